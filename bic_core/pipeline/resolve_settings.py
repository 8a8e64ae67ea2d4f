"""Resolve what settings mean on a given recording, and which of them have no effect there."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ..base.errors import is_of_kind
from ..base.notices import on_events
from ..events.segments import usual_segment
from ..preprocessing.downsampling import FIELD_RATE
from ..readers import as_recording
from ..recording.file_clock import has_own_clock
from ..recording.markers import labels_in, labels_trials, overlap_note
from ..recording.recording import Recording
from ..recording.spans import restricted
from .settings import ESTIMATOR_SETTINGS, Settings

DEFAULTS = Settings()
DETECTION_RULE = ("band", "filter_order", "threshold", "polarity", "min_gap", "min_duration")
DETECTING = ("align_on", *DETECTION_RULE)
LISTING = ("event_times", "event_clock")


def complete_settings(
    recording: Recording, settings: Settings | None, given: Mapping[str, Any] | None = None
) -> Settings:
    """Complete a user's settings for this recording. Every way into the program does it here.

    Data that is already cut keeps its own trials, unless the user asks for other events.

    Args:
        settings: Whole settings, as a script, the page or a settings file has them, or ``None``.
        given: Single values that override them, as a command's flags do.
    """
    given = given or {}
    if settings is None:
        asks_for_events = given.keys() & {"alignment", *DETECTION_RULE}
        keeps_trials = recording.n_trials and not asks_for_events
        settings = Settings(alignment="trials") if keeps_trials else DEFAULTS
    if given.keys() & ESTIMATOR_SETTINGS:  # in place of the stored kind of model, not on top of it
        given = {**dict.fromkeys(ESTIMATOR_SETTINGS), **given}
    if given:
        settings = settings.replace(**given)
    if recording.n_trials and _means_own_trials(recording, settings):
        return settings.replace(alignment="trials")
    if settings.alignment == "segments" and settings.window is None:
        return settings.replace(window=segment_window(recording, settings))
    return settings


def segment_window(recording: Recording, settings: Settings) -> tuple[float, float]:
    """Return the usual window of segments, for the stretch and the lags of these settings."""
    if settings.during or settings.between:
        recording = restricted(recording, settings.during, settings.between)
    return usual_segment(recording, settings.max_order)


def _means_own_trials(recording: Recording, settings: Settings) -> bool:
    labels = labels_in(settings.marker)
    if settings.alignment == "given":
        return bool(labels) and all(labels_trials(recording, label) for label in labels)
    picks_trials = bool(labels and recording.labels)
    return has_default_detection(settings) and (settings.window is None or picks_trials)


def has_default_detection(settings: Settings) -> bool:
    names = ("alignment", *DETECTION_RULE)
    return all(getattr(settings, name) == getattr(DEFAULTS, name) for name in names)


def drop_conflicting_suggestions(suggested: Settings, given: Mapping[str, Any]) -> Settings:
    """Withdraw what the program suggested, where it would keep a user's values from having effect."""
    if given.keys() & DETECTION_RULE and not suggested.is_detected:
        suggested = suggested.replace(alignment="peak", marker=None)
    if "channels" in given and suggested.align_on not in given["channels"]:
        suggested = suggested.replace(align_on=None)
    return suggested


def _without_effect(
    recording: Recording, settings: Settings
) -> Iterator[tuple[Iterable[str], str]]:
    """Yield each group of settings that has no effect, with the reason."""
    if settings.alignment == "trials":
        yield (*DETECTING, *LISTING), "the recording's own trials are used"
        if not overlap_note(recording):
            yield ["merge_within"], "no trials overlap"
    elif settings.alignment == "segments":
        yield (
            (*DETECTING, *LISTING, "marker", "merge_within", "equal_counts", "corrected_pairs"),
            "the trials are consecutive segments",
        )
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
    """Find the settings that are not at their default and have no effect, each with the reason."""
    return {
        name: why
        for names, why in _without_effect(recording, settings)
        for name in names
        if getattr(settings, name) != getattr(DEFAULTS, name)
    }


def applicable_notes(recording: Recording, settings: Settings) -> list[str]:
    """Return the reader's notes, without advice to downsample that would remove the band in use."""
    band, notes = settings.band, recording.origin.notes
    is_above_field = settings.is_detected and band and band[1] > FIELD_RATE / 2
    return [note for note in notes if not (is_above_field and is_of_kind(note, "wideband"))]


def without_unused(recording: Recording, settings: Settings) -> Settings:
    return settings.replace(
        **{name: getattr(DEFAULTS, name) for name in unused_settings(recording, settings)}
    )


def resolve_inputs(source: Any, settings: Settings) -> tuple[Recording, Settings]:
    """Read a public function's recording, complete its settings, and warn if other events were meant."""
    recording = as_recording(source)
    settings = complete_settings(recording, settings)
    unused = unused_settings(recording, settings)
    if unused.keys() & {"marker", "event_times"}:
        warnings.warn(on_events.unused(unused).text, stacklevel=3)
    return recording, settings
