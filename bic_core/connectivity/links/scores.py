"""Score every link into one channel by the BIC, for every number of lags and of bins.

A bin's lags are whitened once, by W, the inverse of their Cholesky factor. The fit with all lags is
then Wᵀy, where y is the whitened lags' covariance with the target. A coefficient is zero just when y
is orthogonal to its column of W. So to drop a source's lags, from the oldest on, is to take the
orthonormalised columns out of y one by one, and no fit has to be solved anew.

What costs most is the variance that each fit leaves at each time. By Cauchy and Schwarz, it is at
least the squared covariance of its residual with that of the fit with all lags, over the latter's
variance. That is quick to get, and a fit which cannot win even so is not scored.
"""

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats
from ...model.binned_var import LaggedMoments, bin_slices, penalty
from ...order.lattice import inverse_of_lower
from ...recording.samples import CACHED_VALUES, blocks

ROUNDING = 1e-6  # for each value of the target: a bound must lose by more than this
BLOCK_ROWS = 64  # of a covariance, that are multiplied at a time


def scores_into(
    lagged: LaggedMoments, target: int, weights: Floats, n_events: int, bins: Sequence[int]
) -> Floats:
    """Return the BIC as (source, lags from 0), each at the best of these numbers of bins.

    ``bins`` rise by factors of 2. ``weights`` are the target's, at each time.
    """
    n_times, d = len(weights), len(lagged.scale)
    n_orders = lagged.covariance.shape[1] // d
    n_coefficients = np.tile((d - 1) * (n_orders - 1) + np.arange(n_orders), d)
    finest = lagged.binned(weights, bins[-1])
    best = np.full(d * n_orders, np.inf)
    for n_bins in bins:
        sums = finest.reshape(n_bins, -1, *finest.shape[1:]).sum(axis=1)
        taps = _residual_taps(sums, target, d)
        covariances = [lagged.covariance[times] for times in bin_slices(n_times, n_bins)]
        cost = n_coefficients * penalty(n_events, n_times, n_bins)
        may_win = np.isinf(best)
        if not may_win.all():
            least = n_events / 2 * sum(map(_least_misfit, covariances, taps)) + cost
            may_win = least < best + ROUNDING * n_events * n_times
        if may_win.any():
            misfit = sum(map(_misfit, covariances, taps[:, :, may_win]))
            best[may_win] = np.minimum(best[may_win], n_events / 2 * misfit + cost[may_win])
    return best.reshape(d, n_orders)


def _misfit(covariance: Floats, taps: Floats) -> Floats:
    """Sum the log residual variance over time, for each column of ``taps`` (variable, fit).

    ``covariance`` (time, variable, variable) is symmetric, so what lies left of a block of the
    diagonal counts twice, and what lies right of it is never read.
    """
    taps = np.ascontiguousarray(taps)
    variances = np.zeros((len(covariance), taps.shape[1]))
    for first, last in blocks(0, len(taps), BLOCK_ROWS):
        counted = np.vstack([2 * taps[:first], taps[first:last]])
        for start, stop in blocks(0, len(covariance), max(1, CACHED_VALUES // counted.size)):
            products = covariance[start:stop, first:last, :last] @ counted
            variances[start:stop] += np.einsum("tvk,vk->tk", products, taps[first:last])
    return np.log(variances).sum(axis=0)


def _least_misfit(covariance: Floats, taps: Floats) -> Floats:
    """Return a lower bound of `_misfit`. The last column of ``taps`` is the fit with all lags."""
    with_fullest = (covariance @ taps[:, -1]) @ taps  # (time, fit)
    with np.errstate(divide="ignore"):
        return np.log(with_fullest**2 / with_fullest[:, -1:]).sum(axis=0)


def _residual_taps(sums: Floats, target: int, d: int) -> Floats:
    """Return each fit's residual as weights: (bin, variable, source × lags from 0)."""
    coefficients = _nested_fits(sums, target, d)
    n_bins, size, _, n_orders = coefficients.shape
    taps = np.zeros((n_bins, d + size, d * n_orders))
    taps[:, target], taps[:, d:] = 1, -coefficients.reshape(n_bins, size, -1)
    return taps


def _nested_fits(sums: Floats, target: int, d: int) -> Floats:
    """Fit every number of each source's lags: (bin, coefficient, source, its lags from 0)."""
    n_bins, size = len(sums), sums.shape[1] - d
    whitener = inverse_of_lower(np.asarray(np.linalg.cholesky(sums[:, d:, d:]), float))
    gains = whitener @ sums[:, d:, target, None]
    oldest_first = whitener.reshape(n_bins, size, -1, d)[:, :, ::-1].transpose(0, 3, 1, 2)
    basis = np.linalg.qr(oldest_first).Q  # (bin, source, whitened lag, dropped lag)
    parts = basis * (gains.swapaxes(1, 2)[:, None] @ basis)
    dropped = np.concatenate([np.zeros((n_bins, d, size, 1)), parts.cumsum(axis=-1)], axis=-1)
    kept = (gains[:, None] - dropped[..., ::-1]).transpose(0, 2, 1, 3)
    return (whitener.swapaxes(1, 2) @ kept.reshape(n_bins, size, -1)).reshape(kept.shape)
