"""Sums for sets of trials that differ little, as those of neighbouring thresholds do."""

from collections import deque

import numpy as np

from ..base.arrays import Floats, Indices
from .gram_band import Sums, trial_sums

N_KEPT = 8


class RunningSums:
    """Keeps the sums of the last few sets, and multiplies out only the trials that came or went."""

    nbytes = 8_000_000  # about what the kept sets hold

    def __init__(self, length: int, max_lag: int) -> None:
        self._length, self._max_lag = length, max_lag
        self._kept: deque[tuple[Indices, Sums]] = deque(maxlen=N_KEPT)

    def sums(self, signal: Floats, starts: Indices) -> Sums:
        """``signal`` is the same in every call, and ``starts`` rises strictly."""
        sums = self._from_nearest(signal, starts) or self._sums(signal, starts)
        self._kept.append((starts, sums))
        return sums

    def _from_nearest(self, signal: Floats, starts: Indices) -> Sums | None:
        if not (kept := list(self._kept)):
            return None
        # Of one size, a threshold's sets are alike. A band's need not be, so the latest is tried too.
        closest = min(reversed(kept), key=lambda each: abs(len(each[0]) - len(starts)))
        tried = [closest] if closest is kept[-1] else [closest, kept[-1]]
        came, went, (total, band) = min(
            ((*came_and_went(before, starts), sums) for before, sums in tried),
            key=lambda step: len(step[0]) + len(step[1]),
        )
        if len(came) + len(went) > len(starts) / 3:
            return None
        for sign, trials in ((1, came), (-1, went)):
            if len(trials):
                more = self._sums(signal, trials)
                total, band = total + sign * more[0], band + sign * more[1]
        return total, band

    def _sums(self, signal: Floats, starts: Indices) -> Sums:
        return trial_sums(signal, starts, self._length, self._max_lag)


def came_and_went(before: Indices, now: Indices) -> tuple[Indices, Indices]:
    """Of two rising sets, what only the second holds, and what only the first."""
    size = max(before[-1], now[-1]) + 1
    was, is_now = np.zeros((2, size), bool)
    was[before] = is_now[now] = True
    return now[~was[now]], before[~is_now[before]]
