"""Events and their reference points: detected, given as a list of times, or rejected by the user.

Rejections are kept as spans of time, so that they outlast a new threshold or band.
"""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base import results, validation
from ..base.arrays import Floats, Indices, Mask
from ..base.choices import CLOCKS
from ..base.errors import InputError
from ..base.wording import count, quoted
from ..recording.file_clock import has_own_clock, samples_at
from ..recording.recording import Recording

Spans = tuple[tuple[float, float], ...]  # seconds from the first sample
ONE_TRIAL = 0.9  # of a file's trial: the length of a span that stands for that trial alone


@dataclass(frozen=True, eq=False, repr=False)
class Events:
    """The samples that trials are aligned on, one for each trial. It can stand in for an array of them.

    Attributes:
        samples: Zero-based sample of each reference point.
        event_ids: The event each belongs to. Only ``pooled`` gives an event several.
        alignment: How they were chosen.
        channel: The channel they were detected on.
        n_false_alarms: Peaks that ``realigned`` found to be noise, and left out.
        sampling_rate: The recording's, in Hz, if they were detected in one.
        labels: A number for the label of each reference point, if they have several.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> events = bic.detect_events(recording, "cause", band=(50, 70), alignment="pooled")
        >>> events.n_trials > events.n_events == 200
        True
    """

    samples: Indices
    event_ids: Indices
    alignment: str = "given"
    channel: str | None = None
    n_false_alarms: int = 0
    sampling_rate: float | None = None
    labels: Indices | None = None
    _trial_length: int = 0  # in samples, if these are the trials that a file was cut into
    _extent: tuple[int, int] = (0, 0)  # of a segment: the offsets of its first and last sample

    @property
    def n_trials(self) -> int:
        return len(self.samples)

    @property
    def n_events(self) -> int:
        return count_distinct(self.event_ids)

    @property
    def onsets(self) -> Indices:
        """The first reference point of each event."""
        return self.samples[np.unique(self.event_ids, return_index=True)[1]]

    @cached_property
    def key(self) -> tuple[object, ...]:
        """A cache key that is the same for equal events, as neighbouring thresholds often give."""
        arrays = (self.samples, self.event_ids, self.labels)
        digest = hashlib.sha256(b"".join(a.tobytes() for a in arrays if a is not None)).digest()
        return digest, self.alignment, self.channel, self.n_false_alarms

    def to_dataframe(self) -> "results.DataFrame":
        return results.as_frame({"sample": self.samples, "event": self.event_ids})

    def __len__(self) -> int:
        return len(self.samples)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.samples, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        on = f" on {self.channel}" if self.channel else ""
        counts = f"{count(self.n_trials, 'trial')} of {count(self.n_events, 'event')}"
        return f"<Events: {counts}, {self.alignment}{on}>"


def count_distinct(event_ids: Indices) -> int:
    return int(np.count_nonzero(np.bincount(event_ids)))


def label_numbers(members: Indices, groups: Iterable[Indices]) -> Indices | None:
    """Number each member by the last group that holds it, or return ``None`` if they are all alike."""
    numbers = np.zeros(len(members), np.int64)
    for number, group in enumerate(groups, 1):
        numbers[np.isin(members, group)] = number
    return numbers if count_distinct(numbers) > 1 else None


def distance_to_nearest(points: Indices, ascending: Indices) -> Indices:
    after = np.searchsorted(ascending, points)
    neighbours = ascending[np.clip([after - 1, after], 0, len(ascending) - 1)]
    return np.abs(neighbours - points).min(axis=0)


def as_events(events: Events | ArrayLike) -> Events:
    """Turn sample indices into `Events`. Repeats of one index count as one event."""
    if isinstance(events, Events):
        return events
    points = np.asarray(events)
    if points.ndim != 1 or points.dtype.kind not in "iuf":
        raise InputError("The events must be a flat list of sample indices.", "event_times")
    if not (np.abs(points) < 2**53).all() or (points != np.round(points)).any():
        raise InputError(
            "The events must be whole sample indices; multiply times in seconds by the "
            "sampling rate and round them.",
            "event_times",
        )
    samples = points.astype(np.int64)
    return Events(samples, np.unique(samples, return_inverse=True)[1].astype(np.int64))


def checked_spans(values: Any, field: str = "excluded") -> Spans:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        message = f"The excluded spans must be a list of (start, stop), not {quoted(values)}."
        raise InputError(message, field)
    try:
        return tuple(validation.interval(span, "excluded_span") for span in values)
    except InputError as error:
        raise InputError(str(error), field) from None


def is_excluded(events: Events, spans: Spans, sampling_rate: float) -> Mask:
    """Mark the reference points of every event that has any of its points in a span.

    A span of `ONE_TRIAL` marks only its own trial, and not those that overlap it. A segment is marked
    if any of its samples is in a span, since another window moves the segments.
    """
    rows, times = np.reshape(spans, (-1, 2)), events.samples / sampling_rate
    lengths = np.diff(rows)[:, 0] * sampling_rate
    # Downsampling rounds a trial's length up, hence the tolerance.
    is_one_trial = np.isclose(lengths, ONE_TRIAL * events._trial_length, rtol=0.05, atol=0)
    widened = rows[~is_one_trial] - np.flip(events._extent) / sampling_rate
    touched = events.event_ids[are_in_spans(times, widened)]
    return np.isin(events.event_ids, touched) | are_in_spans(times, rows[is_one_trial])


def are_in_spans(times: Floats, spans: ArrayLike) -> Mask:
    starts, stops = np.sort(np.reshape(spans, (-1, 2)), axis=0).T
    return np.searchsorted(starts, times, "right") > np.searchsorted(stops, times, "left")


def extents(events: Events) -> Floats:
    """Return each event's first and last reference point, as (event, 2) in the order of time."""
    order = np.lexsort((events.samples, events.event_ids))
    heads = np.unique(events.event_ids[order], return_index=True)[1]
    ends = events.samples[order][np.column_stack([heads, np.append(heads[1:], len(order)) - 1])]
    return ends[np.argsort(ends[:, 0], kind="stable")].astype(float)


def spans_around(ends: Floats, reach: float) -> Floats:
    """Widen events' (first, last) by ``reach`` samples, but less than half way to a neighbour."""
    room = np.minimum(0.45 * (ends[1:, 0] - ends[:-1, 1]), reach).clip(0.25)
    return ends + np.column_stack([-np.append(reach, room), np.append(room, reach)])


@dataclass(frozen=True, eq=False)
class PlacedTimes:
    samples: Floats
    note: str = ""  # says which clock, if the file has one of its own
    is_in_doubt: bool = False
    clock: str | None = None  # the one of `CLOCKS` that was used, if there was a choice


def place_times(recording: Recording, times: Sequence[float], clock: str | None) -> PlacedTimes:
    """Convert event times to samples, on the file's own clock or from the first sample.

    With no ``clock``, the file's is taken only if more of the times fall on samples with it.
    """
    elapsed = np.round(np.array(times) * recording.sampling_rate)
    if not has_own_clock(recording):
        return PlacedTimes(elapsed)
    on_clock = samples_at(recording, times)
    n_on_clock = int(np.isfinite(on_clock).sum())
    n_elapsed = int(((elapsed >= 0) & (elapsed < recording.samples.n_samples)).sum())
    chosen = clock or ("file" if n_on_clock > n_elapsed else "elapsed")
    note = f"The list was read {CLOCKS[chosen]}."
    if chosen == "file":
        if n_lost := len(on_clock) - n_on_clock:
            note += f" It has {count(n_lost, 'time')} at which nothing was recorded."
        return PlacedTimes(on_clock[np.isfinite(on_clock)], note, clock=chosen)
    # A time or two in a pause do not rule out the file's clock.
    if clock is None and n_on_clock >= 0.9 * n_elapsed and (on_clock != elapsed).any():
        note += (
            f" It also fits {CLOCKS['file']}; if it was taken there, set the event clock to “file”."
        )
        return PlacedTimes(elapsed, note, is_in_doubt=True, clock=chosen)
    return PlacedTimes(elapsed, note, clock=chosen)


def from_mne_events(recording: Recording, events: Indices) -> Events:
    """Convert MNE's (event, 3) array, which counts from the acquisition's start. Its codes are labels."""
    stored_rate = recording.sampling_rate * recording.origin.downsampled_by
    seconds = events[:, 0] / stored_rate - recording.clock[0, 1]
    labels = np.unique(events[:, 2], return_inverse=True)[1]
    return replace(as_events(np.round(seconds * recording.sampling_rate)), labels=labels)


def are_repeats(points: Indices, within: float) -> Mask:
    """Mark the ascending samples that follow the one before within so many samples."""
    return np.append(False, np.diff(points) <= round(within))[: len(points)]


def merged(points: Indices, within: float) -> Indices:
    """Keep the first of each run of repeats, as a bouncing trigger's first edge is the true one."""
    ascending = np.sort(points)
    return ascending[~are_repeats(ascending, within)]
