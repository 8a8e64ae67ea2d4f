"""Moments for sets of trials that differ little, as those of neighbouring thresholds do."""

from collections import deque

import numpy as np

from ..base.arrays import Floats, Indices
from .gram_band import Sums, trial_sums
from .moments import Moments, moments_from_sums

N_KEPT = 8


class RunningSums:
    """Keeps the sums of the last few sets, and multiplies out only the trials that came or went."""

    nbytes = 8_000_000  # about what the kept sets hold

    def __init__(self, length: int, max_lag: int) -> None:
        self._length, self._max_lag = length, max_lag
        self._kept: deque[tuple[Indices, Sums]] = deque(maxlen=N_KEPT)

    def moments(self, signal: Floats, centre: Floats, starts: Indices) -> Moments:
        """``signal`` is the same in every call, and ``starts`` rises strictly."""
        sums = self._from_nearest(signal, starts) or self._sums(signal, starts)
        self._kept.append((starts, sums))
        return moments_from_sums(sums, len(starts), centre)

    def _from_nearest(self, signal: Floats, starts: Indices) -> Sums | None:
        if not self._kept:
            return None
        before, (total, band) = min(list(self._kept), key=lambda k: abs(len(k[0]) - len(starts)))
        came, went = _without(starts, before), _without(before, starts)
        if len(came) + len(went) > len(starts) / 3:
            return None
        for sign, trials in ((1, came), (-1, went)):
            if len(trials):
                more = self._sums(signal, trials)
                total, band = total + sign * more[0], band + sign * more[1]
        return total, band

    def _sums(self, signal: Floats, starts: Indices) -> Sums:
        return trial_sums(signal, starts, self._length, self._max_lag)


def _without(values: Indices, others: Indices) -> Indices:
    return values[np.isin(values, others, invert=True, kind="table")]
