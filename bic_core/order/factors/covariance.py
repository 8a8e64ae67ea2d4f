"""The covariance across trials of all their samples, as something to multiply by."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...base import limits
from ...base.arrays import Floats, Indices
from ...base.parallel import thread_map
from ...base.watching import reporter
from ...panel.moments import Moments
from ...panel.panel import Panel
from ...recording.samples import BLOCK_VALUES, blocks


def enforce_size(n_trials: int, n_times: int, max_lag: int, d: int) -> int:
    """The values that the correction holds."""
    length = (n_times + max_lag) * d
    size = length * min(length, 2 * n_trials) + n_times * (max_lag * d) ** 2
    remedy = "use fewer channels, a shorter window or a lower maximum order"
    limits.enforce(
        "MAX_CORRECTION_VALUES", size, "The correction needs {} values", remedy, "window"
    )
    return size


def trial_vectors(panel: Panel, trials: Indices, about: Moments, scale: Floats) -> Iterator[Floats]:
    """Some trials at a time, (trial, sample): backwards in time, less the mean and over the scale."""
    length, d = about.mean.shape
    windows = sliding_window_view(panel.signal, (length, d))[:, 0, ::-1]
    starts, mean = (
        panel.starts[trials] + panel.design.max_order - about.max_lag,
        about.mean[::-1] - panel.centre,
    )
    offset, weights = mean.ravel(), np.tile(1 / scale, length)
    for start, stop in blocks(0, len(starts), max(512, BLOCK_VALUES // (4 * length * d))):
        vectors = windows[starts[start:stop]].reshape(-1, length * d)
        vectors -= offset
        vectors *= weights
        yield vectors


class Covariance:
    """It is held whole, or as the trials themselves where those are fewer than half its rows."""

    def __init__(self, panel: Panel, trials: Indices, moments: Moments) -> None:
        self.scale = np.sqrt(moments.variance.mean(axis=0))  # of each channel
        self._n_trials, size = len(trials), moments.mean.size
        self._is_whole = size <= 2 * len(trials)

        report = reporter(0, 1)

        def products(some: Indices) -> Floats:
            total = np.zeros((size, size))
            for vectors in trial_vectors(panel, some, moments, self.scale):
                total += vectors.T @ vectors  # SciPy's BLAS calls would hold the interpreter lock
                report(0)
            return total

        if self._is_whole:
            self._values = np.add(*thread_map(products, np.array_split(trials, 2))) / len(trials)
        else:
            self._values = np.vstack(list(trial_vectors(panel, trials, moments, self.scale)))

    def times(self, vectors: Floats) -> Floats:
        if self._is_whole:
            return self._values @ vectors
        return self._values.T @ (self._values @ vectors / self._n_trials)

    def last_columns(self, n: int) -> Floats:
        if self._is_whole:
            return self._values[:, -n:]
        return self._values.T @ self._values[:, -n:] / self._n_trials
