"""Between a recording's samples and the times on its file's own clock."""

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

    It counts samples from the start of each unbroken stretch. Where the file has a time stamp for each
    sample it goes by those, since no clock runs at exactly its stated rate.
    """

    firsts: Floats | Indices  # the first sample of each stretch
    starts: Floats  # its time in seconds
    lengths: Floats | Indices
    rate: float
    stamps: Stamps | None = None

    @classmethod
    def of_stamps(cls, stamps: Stamps, n_samples: int, rate: float) -> "Clock":
        return cls(np.zeros(1), stamps(0, 1), np.array([n_samples]), rate, stamps)

    def samples_at(self, times: ArrayLike, nearest: bool = False) -> Floats:
        """Where nothing was recorded at a time: NaN, or the ``nearest`` end of a stretch."""
        wanted = np.asarray(times, float)
        at, is_recorded = (
            self._by_stamps(wanted, self.stamps) if self.stamps else self._by_counting(wanted)
        )
        return np.where(is_recorded | (nearest & np.isfinite(wanted)), at, np.nan)

    def place(self, times: ArrayLike) -> Indices:
        """Without the times at which nothing was recorded."""
        at = self.samples_at(times)
        return at[np.isfinite(at)].astype(np.int64)

    def _by_counting(self, times: Floats) -> tuple[Floats, Mask]:
        stretch = (np.searchsorted(self.starts, times + 0.5 / self.rate, "right") - 1).clip(0)
        within, length = np.round((times - self.starts[stretch]) * self.rate), self.lengths[stretch]
        return self.firsts[stretch] + within.clip(0, length), (within >= 0) & (within < length)

    def _by_stamps(self, times: Floats, stamps: Stamps) -> tuple[Floats, Mask]:
        n_samples = int(self.firsts[-1] + self.lengths[-1])
        edges = np.arange(0, n_samples, STAMPS_AT_ONCE).tolist()
        opening = np.array([stamps(edge, edge + 1)[0] for edge in edges])
        homes = (np.searchsorted(opening, times, "right") - 1).clip(0)
        at, is_recorded = np.zeros(times.shape), np.zeros(times.shape, bool)
        for home in np.unique(homes):
            own = homes == home
            known = stamps(edges[home], min(n_samples, edges[home] + STAMPS_AT_ONCE + 1))
            after = np.searchsorted(known, times[own])
            beside = np.clip([after - 1, after], 0, len(known) - 1)
            apart = np.abs(known[beside] - times[own])
            is_recorded[own] = apart.min(axis=0) <= 0.6 / self.rate
            closest = np.where(apart[0] < apart[1], beside[0], beside[1])
            at[own] = edges[home] + np.where(is_recorded[own], closest, after)
        return at, is_recorded


def clock_of(firsts: ArrayLike, seconds: ArrayLike) -> Floats:
    """`Recording.clock`, from the first sample and the start time of each unbroken stretch."""
    return np.column_stack([np.ravel(firsts), np.ravel(seconds)]).astype(float)


def has_own_clock(recording: Recording) -> bool:
    """Whether it differs from counting samples, and runs forward."""
    firsts, seconds = recording.clock.T
    differs = np.abs(seconds * recording.sampling_rate - firsts) > 0.5
    return bool(differs.any() and (np.diff(seconds) > 0).all() and not recording.n_trials)


def samples_at(recording: Recording, times: ArrayLike, nearest: bool = False) -> Floats:
    """`Clock.samples_at`, on the recording's own clock."""
    firsts, seconds = recording.clock.T
    lengths = np.diff(firsts, append=recording.samples.n_samples)
    return Clock(firsts, seconds, lengths, recording.sampling_rate).samples_at(times, nearest)


def elapsed(recording: Recording) -> float:
    """Seconds from the first sample to the end, pauses included."""
    if not has_own_clock(recording):
        return recording.duration
    first, seconds = recording.clock[-1]
    last_stretch = (recording.samples.n_samples - first) / recording.sampling_rate
    return float(seconds + last_stretch - recording.clock[0, 1])


def clock_notes(recording: Recording) -> tuple[str, ...]:
    start = recording.clock[0, 1]
    if not has_own_clock(recording) or abs(start) * recording.sampling_rate < 0.5:
        return ()
    rounded = f" ({wording.duration(start)})" if 300 <= abs(start) < 1e6 else ""
    text = f"The first sample lies at {start:.15g} s{rounded} on the file's own clock."
    return (Note(text, "clock start"),)
