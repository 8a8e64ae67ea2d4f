"""The statistics of a signal that is too long to hold at once."""

import math

import numpy as np

from ..base.arrays import Floats


class RunningStatistics:
    """Mean, SD and range of the finite values of a signal that arrives in pieces."""

    def __init__(self) -> None:
        self.count, self.mean, self._squares = 0, 0.0, 0.0
        self.low, self.high = math.inf, -math.inf

    def add(self, values: Floats) -> None:
        if not values.size:
            return
        low, high = float(values.min()), float(values.max())
        if not (math.isfinite(low) and math.isfinite(high)):
            self.add(values[np.isfinite(values)])
            return
        total, mean = self.count + values.size, float(values.mean())
        deviations, shift = values - mean, mean - self.mean
        with np.errstate(over="ignore"):
            self._squares += float(np.einsum("i,i", deviations, deviations))
        self._squares += shift * shift * self.count * values.size / total
        self.mean += shift * values.size / total
        self.count = total
        self.low, self.high = min(self.low, low), max(self.high, high)

    @property
    def sd(self) -> float:
        return math.sqrt(self._squares / self.count) if self.high > self.low else 0.0
