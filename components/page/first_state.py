"""What a recording opens on: its markers, else the best events that a search finds, else nothing."""

from bic_core import Settings
from bic_core.pipeline.first_settings import (
    first_with_enough_events,
    fit_to_open_on,
    plain_settings,
)
from bic_core.pipeline.source import Source, State
from bic_core.pipeline.stages import Pipeline

from ..controls import offers
from ..server.scheduler import Tab
from ..server.workspace import workspace
from ..shared.form import IDLE, NOTHING_FOUND, SEARCHING

PATIENCE = 4.0  # seconds; a longer search goes on beside the signal
# What is left of a user's settings when the events have to be chosen anew.
LASTING = (
    "during", "between", "excluded", "reject", "drop_odd", "kept_odd", "full_covariance", "event_times",
)  # fmt: skip


def first_state(
    source: Source, pipeline: Pipeline, kept: Settings | None, patience: float | None = None
) -> State:
    """``kept`` are settings that fit this recording, but that no longer say what an event is."""
    recording = pipeline.recording
    plain = plain_settings(recording, workspace().flags(recording))
    if kept is not None:
        plain = plain.replace(**{name: getattr(kept, name) for name in LASTING})
    if recording.n_trials:
        return State(source, plain)
    if settings := first_with_enough_events(pipeline, offers.on_markers(recording), plain):
        return State(source, settings)
    search = offers.searched(pipeline, plain, Tab(), patience or PATIENCE)
    if not search.job.is_complete:
        return State(source, plain, {IDLE: SEARCHING})
    for offer in fit_to_open_on(recording, offers.found_by(search, recording)):
        read = offers.source_for(offer, source)
        if settings := first_with_enough_events(workspace().pipeline(read), [offer], plain):
            return State(read, settings)
    return State(source, plain, {IDLE: NOTHING_FOUND})
