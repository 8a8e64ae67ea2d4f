"""Take out drift, as a Butterworth high-pass of order 2 does if it is run both ways.

What that filter removes is slow, so it is worked out once on the means of short blocks, and then
subtracted from whatever is read.
"""

import threading

import numpy as np
import scipy

from ..base import wording
from ..base.arrays import Floats
from ..base.errors import InputError
from ..recording.intervals import overlapping_parts
from ..recording.recording import TRIGGER, Recording
from ..recording.samples import Derived, ScratchSamples, blocks, settled

BLOCKS_PER_CYCLE = 64


def remove_drift(recording: Recording, hertz: float) -> Recording:
    rate = recording.sampling_rate
    if hertz >= rate / 2:
        message = f"The high-pass edge must be below {rate / 2:g} Hz, half the sampling rate."
        raise InputError(message, "highpass")
    return recording.replace(data=settled(HighPassed(recording, hertz))).treated(
        f"Drift was removed by a zero-phase high-pass at {wording.frequency(hertz)} "
        "(Butterworth of order 2, run both ways)."
    )


class HighPassed(Derived):
    """The samples less their drift. Each unbroken segment is filtered alone."""

    def __init__(self, recording: Recording, hertz: float) -> None:
        super().__init__(recording.samples)
        self._units = recording.units
        cycle = min(recording.sampling_rate / hertz, self.n_samples)
        self._size = max(1, int(cycle / BLOCKS_PER_CYCLE))
        self._cutoff = max(1e-4, hertz * self._size / recording.sampling_rate)  # cycles a block
        self._ends = np.array([0, *recording.breaks, self.n_samples])
        self._firsts = np.append(0, np.cumsum(-(-np.diff(self._ends) // self._size)))  # blocks
        self._drift = ScratchSamples(self.n_channels, int(self._firsts[-1]))
        self.nbytes += self._drift.nbytes
        self._known: set[int] = set()
        self._lock = threading.Lock()

    def _piece(self, channels: list[int], start: int, stop: int) -> Floats:
        signals = [c for c in channels if self._units[c] != TRIGGER]
        with self._lock:
            if new := sorted(set(signals) - self._known):
                self._find_drift(new)
                self._known.update(new)
        values = self._source.read(channels, start, stop)
        for k, low, high in overlapping_parts(self._ends, start, stop):
            at = self._firsts[k] + (np.arange(low, high) - (self._size - 1) / 2) / self._size
            first = max(self._firsts[k], int(at[0]))
            last = min(self._firsts[k + 1], int(at[-1]) + 2)
            inside = values[:, self._ends[k] + low - start : self._ends[k] + high - start]
            for row, channel in zip(inside, channels, strict=True):
                if channel in self._known:
                    drift = self._drift.view(channel, first, last)
                    row -= np.interp(at, np.arange(first, last), drift)
        return values

    def _find_drift(self, channels: list[int]) -> None:
        """Low-pass these channels' block means, and store the drift.

        Forked workers share the drift's file, so nothing but the result is written to it.
        """
        low_pass = scipy.signal.butter(2, self._cutoff, fs=1, output="sos")
        step = max(1, self._source.step // self._size) * self._size
        means = ScratchSamples(len(channels), self._drift.n_samples)
        for k, first in enumerate(self._firsts[:-1].tolist()):
            for start, stop in blocks(self._ends[k], self._ends[k + 1], step):
                block_means = _block_means(self._source.read(channels, start, stop), self._size)
                for row, values in enumerate(block_means):
                    means.write(row, first + (start - self._ends[k]) // self._size, values)
            for row, channel in enumerate(channels):
                drift = self._smoothed(means.view(row, first, self._firsts[k + 1]), low_pass)
                self._drift.write(channel, first, drift)

    def _smoothed(self, means: Floats, low_pass: Floats) -> Floats:
        if not (known := np.isfinite(means)).any():
            return means
        if not known.all():
            means = np.interp(np.arange(len(means)), np.flatnonzero(known), means[known])
        # Mirrored as often as it takes, so that a short trial only loses its mean.
        padding = round(3 / self._cutoff)
        mirrored = np.pad(means, padding, "symmetric")
        smooth: Floats = scipy.signal.sosfiltfilt(low_pass, mirrored, padlen=0)
        return smooth[padding:-padding]


def _block_means(values: Floats, size: int) -> Floats:
    """Return each block's mean over the samples that are not missing; NaN if all are."""
    known, starts = np.isfinite(values), np.arange(0, values.shape[1], size)
    sums = np.add.reduceat(np.where(known, values, 0), starts, axis=1)
    counts = np.add.reduceat(known, starts, axis=1, dtype=np.int64)
    return np.divide(sums, counts, out=np.full_like(sums, np.nan), where=counts > 0)
