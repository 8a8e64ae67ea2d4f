"""A first guess at the dynamics between events, from the quietest samples of the panel."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from ...base.arrays import Floats, Indices
from ...panel.moments import Moments
from ...panel.panel import Panel

QUIET_TIMES, QUIET_ROWS = 0.2, 0.6  # shares of the window, and of the samples at those times
MOST_ROWS, ROUNDS = 12_000, 5


def quiet_covariance(
    panel: Panel, trials: Indices, moments: Moments, scale: Floats, max_order: int
) -> Floats:
    """Of (present, lags), over ``scale``.

    Large events reach even the quietest times, and a model fitted there would learn their rhythm.
    So the rows that lie furthest out are left out, as for a minimum covariance determinant.
    """
    loudness = np.log(moments.variance[moments.max_lag :]).sum(axis=1)
    times = np.argsort(loudness, kind="stable")[: max(1, round(QUIET_TIMES * len(loudness)))]
    some = trials[:: len(trials) * len(times) // MOST_ROWS + 1]
    windows = sliding_window_view(panel.signal, (max_order + 1, len(scale)))[:, 0, ::-1]
    rows = windows[panel.starts[some, None] + panel.design.max_order - max_order + times] / scale
    rows = (rows - rows.mean(axis=0)).reshape(len(some) * len(times), -1)
    covariance, size = rows.T @ rows / len(rows), rows.shape[1]
    for _ in range(ROUNDS if len(rows) > 20 * size else 0):
        try:
            white = rows @ np.linalg.inv(np.linalg.cholesky(covariance)).T
        except np.linalg.LinAlgError:  # the quiet samples of rain are all zero
            break
        distances = np.einsum("ij,ij->i", white, white)
        kept = rows[distances <= np.quantile(distances, QUIET_ROWS)]
        shrinkage = scipy.special.chdtr(size + 2, scipy.special.chdtri(size, 1 - QUIET_ROWS))
        covariance = kept.T @ kept / len(rows) / shrinkage
    return covariance
