"""Anderson's acceleration of a fixed-point iteration (Walker and Ni 2011)."""

import numpy as np

from ...base.arrays import Floats

MEMORY = 8


class Anderson:
    """Mixes the last few steps so that their changes, measured with ``weights``, cancel best."""

    def __init__(self, weights: Floats) -> None:
        self._weights, self._reach = weights, 4.0  # the longest leap, in plain steps
        self._results: list[Floats] = []
        self._changes: list[Floats] = []

    @property
    def has_leapt(self) -> bool:
        return len(self._results) > 1

    def forget(self) -> None:
        self._results, self._changes = [], []

    def retreat(self) -> None:
        """After a leap that did harm."""
        self._reach = max(2.0, self._reach / 4)
        self._results, self._changes = self._results[-1:], self._changes[-1:]

    def leap(self, before: Floats, after: Floats) -> Floats:
        self._results = [*self._results[-MEMORY:], after.ravel()]
        self._changes = [*self._changes[-MEMORY:], ((after - before) * self._weights).ravel()]
        if not self.has_leapt:
            return after
        differences = np.diff(self._changes, axis=0)
        mix = np.linalg.lstsq(
            differences @ differences.T, differences @ self._changes[-1], rcond=1e-10
        )[0]
        leap, step = -(mix @ np.diff(self._results, axis=0)).reshape(after.shape), self._changes[-1]
        weighted = (leap * self._weights).ravel()
        length = float(np.linalg.norm(weighted) / (np.linalg.norm(step) or 1))
        if (
            weighted @ step < 0 and length > 1
        ):  # it points back at a saddle that the steps are leaving
            leap, length = (after - before) * self._reach, self._reach
        if length >= self._reach:
            leap *= self._reach / length
            self._reach *= 2
        return after + leap
