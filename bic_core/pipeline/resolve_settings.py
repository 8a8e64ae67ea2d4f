"""What settings mean on a given recording, and which of them have no effect there."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from ..base.notices import on_events
from ..readers import as_recording
from ..recording.file_clock import has_own_clock
from ..recording.markers import labels_in, labels_trials, overlap_note
from ..recording.recording import Recording
from .settings import Settings

DEFAULTS = Settings()
DETECTING = ("align_on", "band", "filter_order", "threshold", "polarity", "min_gap", "min_duration")
LISTING = ("event_times", "event_clock")


def fitted_to(recording: Recording, settings: Settings) -> Settings:
    """Data that is already cut keeps its own trials, unless the settings ask for other events."""
    if not recording.n_trials:
        return settings
    labels = labels_in(settings.marker)
    if settings.alignment == "given":
        is_own = bool(labels) and all(labels_trials(recording, label) for label in labels)
    else:
        rule = (*DETECTING[1:], "alignment")
        is_plain = all(getattr(settings, name) == getattr(DEFAULTS, name) for name in rule)
        is_own = is_plain and (settings.window is None or bool(labels and recording.labels))
    return settings.replace(alignment="trials") if is_own else settings


def _without_effect(
    recording: Recording, settings: Settings
) -> Iterator[tuple[Iterable[str], str]]:
    """Settings, each group with the reason."""
    if settings.alignment == "trials":
        yield (*DETECTING, *LISTING), "the recording's own trials are used"
        if not overlap_note(recording):
            yield ["merge_within"], "no trials overlap"
    elif settings.alignment == "given":
        yield DETECTING, "the events are given, and not detected"
        if settings.marker or settings.event_times is None:
            yield LISTING, "the events are markers"
        elif not has_own_clock(recording):
            yield ["event_clock"], "the file has no clock of its own"
    else:
        given = (*LISTING, "merge_within", *([] if recording.n_trials else ["marker"]))
        yield given, "the events are detected; the alignment “given” uses known times"
        if settings.band is None:
            yield ["filter_order"], "there is no band"
    if recording.n_trials and not recording.markers:
        yield ["marker"], "the trials have no labels"
    if not settings.drop_odd:
        yield ["kept_odd"], "odd trials are not left out"


def unused_settings(recording: Recording, settings: Settings) -> dict[str, str]:
    """Those that are not at their default and have no effect, each with the reason."""
    return {
        name: why
        for names, why in _without_effect(recording, settings)
        for name in names
        if getattr(settings, name) != getattr(DEFAULTS, name)
    }


def without_unused(recording: Recording, settings: Settings) -> Settings:
    return settings.replace(
        **{name: getattr(DEFAULTS, name) for name in unused_settings(recording, settings)}
    )


def taken_in(source: Any, settings: Settings) -> tuple[Recording, Settings]:
    """For a public function whose result holds no warnings. It warns only if other events were meant."""
    recording = as_recording(source)
    settings = fitted_to(recording, settings)
    unused = unused_settings(recording, settings)
    if unused.keys() & {"marker", "event_times"}:
        warnings.warn(on_events.unused(unused).text, stacklevel=3)
    return recording, settings
