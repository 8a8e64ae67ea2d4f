"""Detectors that can also explain why an analysis is refused, as when no event is left."""

from collections.abc import Sequence
from dataclasses import replace

from ..base.errors import InputError, Notice
from ..base.notices import on_direction, on_events
from ..events.detection import Detection, Surrogate, beats_chance, count_by_chance, events_on_trace
from ..events.filtering import Trace
from ..events.search.search import ENOUGH
from ..preprocessing.confounds.repeated_values import repeats_in
from ..recording.recording import Channel, Recording
from .settings import Settings

LONG_SAMPLES, LONG_SECONDS = 20_000, 10  # of a window
OPPOSITES = {"positive": "negative", "negative": "positive"}
FAR_MORE = 4  # times as many events


def add_likely_cause(error: InputError, causes: Sequence[Notice]) -> InputError:
    """Add the first of these causes to a refusal, since its own advice would then not help."""
    if not causes:
        return error
    return InputError(f"{error} {causes[0].text}", error.field, remedies=causes[0].remedies)


def repeated_channels(recording: Recording, channels: Sequence[Channel]) -> list[Notice]:
    """Warn of each channel whose values were repeated to fill a faster rate."""
    repeats = repeats_in(recording).items()
    return [on_direction.repeated(name, each, "") for name, each in repeats if name in channels]


def long_window(recording: Recording, settings: Settings) -> list[Notice]:
    """Warn if the window was probably given in milliseconds."""
    start, stop = settings.window or (0, 0)
    n_samples = round((stop - start) * recording.sampling_rate)
    is_long = n_samples >= LONG_SAMPLES and LONG_SECONDS <= stop - start <= 1000 * LONG_SECONDS
    return [on_events.long_window((start, stop), n_samples)] if is_long else []


def opposite_polarity(
    recording: Recording, trace: Trace, surrogate: Surrogate, rule: Detection
) -> list[Notice]:
    """Warn if the events do not beat chance, and far more of the opposite polarity do."""
    if rule.polarity not in OPPOSITES:
        return []
    peaks = replace(rule, alignment="peak")
    opposite = replace(peaks, polarity=OPPOSITES[rule.polarity])
    n_own = _count_events(recording, trace, peaks)
    if n_own >= ENOUGH and beats_chance(n_own, count_by_chance(recording, surrogate, peaks)):
        return []
    n_opposite = _count_events(recording, trace, opposite)
    if n_opposite < max(ENOUGH, FAR_MORE * n_own):
        return []
    if not beats_chance(n_opposite, count_by_chance(recording, surrogate, opposite)):
        return []
    return [on_events.opposite_polarity(trace.name, opposite.polarity)]


def _count_events(recording: Recording, trace: Trace, rule: Detection) -> int:
    try:
        return events_on_trace(recording, trace, rule).n_events
    except InputError:  # nothing crosses the threshold
        return 0
