"""What a recording opens on: its trials or markers, else the best events that a search finds, else nothing."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..base.parallel import n_cores
from ..events.search.search import Search
from ..recording.quality import ChannelFlags, flag_channels
from .first_settings import (
    first_with_enough_events,
    fit_to_open_on,
    found_offers,
    marker_offers,
    plain_settings,
)
from .settings import Settings
from .stages import Pipeline

# What is left of a user's settings when the events have to be chosen anew.
LASTING = (
    "during", "between", "excluded", "reject", "drop_odd", "kept_odd", "full_covariance", "event_times",
)  # fmt: skip


@dataclass(frozen=True)
class Opening:
    """Without ``has_events`` the settings are placeholders. ``options`` are read options that they need."""

    settings: Settings
    options: Mapping[str, Any] = field(default_factory=dict)
    has_events: bool = True
    is_searching: bool = False


def opening_of(
    pipeline: Pipeline,
    reread: Callable[[Mapping[str, Any]], Pipeline],
    flags: Sequence[ChannelFlags] | None = None,
    kept: Settings | None = None,
    searched: Callable[[Settings], Search] | None = None,
) -> Opening:
    """
    Args:
        reread: Gives the same recording with further read options.
        kept: Settings that fit this recording, but that no longer say what an event is.
        searched: Gives the search of these settings' stretch, finished or not. By default it is run here.
    """
    recording = pipeline.recording
    flags = flags or flag_channels(recording)
    plain = plain_settings(recording, flags)
    if kept is not None:
        plain = plain.replace(**{name: getattr(kept, name) for name in LASTING})
    if recording.n_trials:
        return Opening(plain)
    on_markers = pipeline.cache.get(
        ("markers", recording.key), lambda: marker_offers(recording, flags)
    )
    if settings := first_with_enough_events(pipeline, on_markers, plain):
        return Opening(settings)
    if searched is None:
        search = Search(recording, pipeline.signal(plain).kept)
        search.job.run_here(n_cores())
    elif not (search := searched(plain)).job.is_complete:
        return Opening(plain, has_events=False, is_searching=True)
    for offer in fit_to_open_on(recording, found_offers(recording, flags, search)):
        options = offer.candidate.read_options if offer.candidate else {}
        if settings := first_with_enough_events(
            reread(options) if options else pipeline, [offer], plain
        ):
            return Opening(settings, options)
    return Opening(plain, has_events=False)
