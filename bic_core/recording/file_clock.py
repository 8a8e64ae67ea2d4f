"""Convert times on a file's own clock, with its start and its pauses, to samples."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..base import wording
from ..base.arrays import Floats, Indices, Mask
from ..base.errors import Note
from .recording import Recording

Stamps = Callable[[int, int], Floats]  # the time of each sample from a start to a stop
STAMPS_AT_ONCE = 1 << 16


@dataclass(frozen=True, eq=False)
class Clock:
    """The one conversion from a time to a sample.

    It counts samples from the start of each unbroken segment. Where the file has a time stamp for each
    sample it goes by those, since no clock runs at exactly its stated rate.
    """

    firsts: Floats | Indices  # the first sample of each segment
    starts: Floats  # its time in seconds
    lengths: Floats | Indices
    rate: float
    stamps: Stamps | None = None

    def samples_at(self, times: ArrayLike, nearest: bool = False) -> Floats:
        """Return each time's sample. Where none was recorded, give NaN or the ``nearest`` segment's end."""
        wanted = np.asarray(times, float)
        at, is_recorded = (
            self._by_stamps(wanted, self.stamps) if self.stamps else self._by_counting(wanted)
        )
        return np.where(is_recorded | (nearest & np.isfinite(wanted)), at, np.nan)

    def place(self, times: ArrayLike) -> Indices:
        """Return the samples at these times, without the times at which nothing was recorded."""
        at = self.samples_at(times)
        return at[np.isfinite(at)].astype(np.int64)

    def _by_counting(self, times: Floats) -> tuple[Floats, Mask]:
        segment = (np.searchsorted(self.starts, times + 0.5 / self.rate, "right") - 1).clip(0)
        within, length = np.round((times - self.starts[segment]) * self.rate), self.lengths[segment]
        return self.firsts[segment] + within.clip(0, length), (within >= 0) & (within < length)

    def _by_stamps(self, times: Floats, stamps: Stamps) -> tuple[Floats, Mask]:
        n_samples = int(self.firsts[-1] + self.lengths[-1])
        edges = np.arange(0, n_samples, STAMPS_AT_ONCE).tolist()
        opening = np.array([stamps(edge, edge + 1)[0] for edge in edges])
        blocks = (np.searchsorted(opening, times, "right") - 1).clip(0)
        at, is_recorded = np.zeros(times.shape), np.zeros(times.shape, bool)
        for block in np.unique(blocks):
            is_in_block = blocks == block
            block_times = stamps(edges[block], min(n_samples, edges[block] + STAMPS_AT_ONCE + 1))
            after = np.searchsorted(block_times, times[is_in_block])
            beside = np.clip([after - 1, after], 0, len(block_times) - 1)
            apart = np.abs(block_times[beside] - times[is_in_block])
            is_recorded[is_in_block] = apart.min(axis=0) <= 0.6 / self.rate
            closest = np.where(apart[0] < apart[1], beside[0], beside[1])
            at[is_in_block] = edges[block] + np.where(is_recorded[is_in_block], closest, after)
        return at, is_recorded


def clock_of(firsts: ArrayLike, seconds: ArrayLike) -> Floats:
    """Build `Recording.clock` from the first sample and the start time of each unbroken segment."""
    return np.column_stack([np.ravel(firsts), np.ravel(seconds)]).astype(float)


def has_own_clock(recording: Recording) -> bool:
    """Return whether the file's clock differs from counting samples, and runs forward."""
    firsts, seconds = recording.clock.T
    differs = np.abs(seconds * recording.sampling_rate - firsts) > 0.5
    return bool(differs.any() and (np.diff(seconds) > 0).all() and not recording.n_trials)


def samples_at(recording: Recording, times: ArrayLike, nearest: bool = False) -> Floats:
    """Return the sample at each time on the recording's own clock, as `Clock.samples_at` does."""
    firsts, seconds = recording.clock.T
    lengths = np.diff(firsts, append=recording.samples.n_samples)
    return Clock(firsts, seconds, lengths, recording.sampling_rate).samples_at(times, nearest)


def seconds_since_start(recording: Recording, samples: Indices | int) -> Floats:
    """Return the time of these samples since the first. The file's clock runs on through a pause."""
    firsts, starts = recording.clock.T
    row = (np.searchsorted(firsts, samples, "right") - 1).clip(0)
    return starts[row] - starts[0] + (samples - firsts[row]) / recording.sampling_rate


def elapsed(recording: Recording) -> float:
    """Return the seconds from the first sample to the end, pauses included."""
    if not has_own_clock(recording):
        return recording.duration
    return float(seconds_since_start(recording, recording.samples.n_samples))


def date_at(recording: Recording, sample: int) -> str | None:
    """Write a sample's date, with its time unless samples are days apart; ``None`` if it has none."""
    earlier = [row for row in recording.origin.dates if row[0] <= sample]
    if recording.n_trials or not earlier:
        return None
    (first, seconds), step = earlier[-1], 1 / recording.sampling_rate
    date = str(np.datetime64(round((seconds + (sample - first) * step) / 60), "m"))
    is_daily = round(step) >= wording.TIME_UNITS["days"]
    return (date.removesuffix("T00:00") if is_daily else date).replace("T", " ")


def clock_notes(recording: Recording) -> tuple[str, ...]:
    """Say where the first sample lies on the file's clock, if that is not at zero."""
    start = recording.clock[0, 1]
    if not has_own_clock(recording) or abs(start) * recording.sampling_rate < 0.5:
        return ()
    rounded = f" ({wording.duration(start)})" if 300 <= abs(start) < 1e6 else ""
    text = f"The first sample lies at {start:.15g} s{rounded} on the file's own clock."
    return (Note(text, "clock start"),)
