"""The covariances that the factor model starts from: of whole trials, and of their quietest samples."""

from collections.abc import Iterator

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from ...base import limits
from ...base.arrays import Floats, Indices
from ...base.parallel import thread_map
from ...base.progress import reporter
from ...panel.moments import Moments
from ...panel.panel import Panel
from ...recording.samples import BLOCK_VALUES, blocks

QUIET_TIMES, QUIET_ROWS = 0.2, 0.6  # shares of the window, and of the samples at those times
MAX_ROWS, TRIMMING_ROUNDS = 12_000, 5


def enforce_size(n_trials: int, n_times: int, max_lag: int, d: int) -> int:
    """Return how many values the correction holds, and refuse more than the limit."""
    length = (n_times + max_lag) * d
    size = length * min(length, 2 * n_trials) + n_times * (max_lag * d) ** 2
    remedy = "use fewer channels, a shorter window or a lower maximum order"
    what = "The correction needs {} values"
    limits.enforce("MAX_CORRECTION_VALUES", size, what, remedy, "window")
    return size


def trial_vectors(panel: Panel, trials: Indices, about: Moments, scale: Floats) -> Iterator[Floats]:
    """Yield batches of (trial, sample): backwards in time, less the mean and over the scale."""
    length, d = about.mean.shape
    windows = sliding_window_view(panel.signal, (length, d))[:, 0, ::-1]
    starts = panel.starts[trials] + panel.design.max_order - about.max_lag
    mean = about.mean[::-1] - panel.centre
    offset, weights = mean.ravel(), np.tile(1 / scale, length)
    for start, stop in blocks(0, len(starts), max(512, BLOCK_VALUES // (4 * length * d))):
        vectors = windows[starts[start:stop]].reshape(-1, length * d)
        vectors -= offset
        vectors *= weights
        yield vectors


class Covariance:
    """The covariance across trials of all their samples, as something to multiply by.

    It is held whole, or as the trials themselves where those are fewer than half its rows.
    """

    def __init__(self, panel: Panel, trials: Indices, moments: Moments) -> None:
        self.scale = np.sqrt(moments.variance.mean(axis=0))  # of each channel
        self._n_trials, size = len(trials), moments.mean.size
        self._is_whole = size <= 2 * len(trials)

        report = reporter(0, 1)

        def products(batch: Indices) -> Floats:
            total = np.zeros((size, size))
            for vectors in trial_vectors(panel, batch, moments, self.scale):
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


def quiet_covariance(
    panel: Panel, trials: Indices, moments: Moments, scale: Floats, max_order: int
) -> Floats:
    """Estimate the covariance of (present, lags) at quiet times, in units of ``scale``.

    Large events reach even the quietest times, and a model fitted there would learn their rhythm.
    So the rows that lie furthest out are left out, as for a minimum covariance determinant.
    """
    loudness = np.log(moments.variance[moments.max_lag :]).sum(axis=1)
    times = np.argsort(loudness, kind="stable")[: max(1, round(QUIET_TIMES * len(loudness)))]
    used = trials[:: len(trials) * len(times) // MAX_ROWS + 1]
    windows = sliding_window_view(panel.signal, (max_order + 1, len(scale)))[:, 0, ::-1]
    rows = windows[panel.starts[used, None] + panel.design.max_order - max_order + times] / scale
    rows = (rows - rows.mean(axis=0)).reshape(len(used) * len(times), -1)
    covariance, size = rows.T @ rows / len(rows), rows.shape[1]
    for _ in range(TRIMMING_ROUNDS if len(rows) > 20 * size else 0):
        try:
            white = rows @ np.linalg.inv(np.linalg.cholesky(covariance)).T
        except np.linalg.LinAlgError:  # the quiet samples of rain are all zero
            break
        distances = np.einsum("ij,ij->i", white, white)
        kept = rows[distances <= np.quantile(distances, QUIET_ROWS)]
        shrinkage = scipy.special.chdtr(size + 2, scipy.special.chdtri(size, 1 - QUIET_ROWS))
        covariance = kept.T @ kept / len(rows) / shrinkage
    return covariance
