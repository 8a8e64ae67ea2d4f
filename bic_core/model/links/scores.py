"""The score of every link into one channel, for every number of lags and of bins.

A bin's lags are whitened once, by W, the inverse of their Cholesky factor. The fit with all lags is
then Wᵀy, where y is the whitened lags' covariance with the target. A coefficient is zero just when y
is orthogonal to its column of W. So to drop a source's lags, from the oldest on, is to take the
orthonormalised columns out of y one by one, and no fit has to be solved anew.
"""

import numpy as np

from ...base.arrays import Floats
from ..sharing import LaggedMoments, bin_slices, penalty


def scores_into(
    lagged: LaggedMoments, target: int, weights: Floats, n_events: int, n_bins: int
) -> Floats:
    """(source, lags from 0) with this number of bins. ``weights`` are the target's, at each time."""
    n_times, d = len(weights), len(lagged.scale)
    coefficients = _nested_fits(lagged.binned(weights, n_bins), target, d)
    _, size, _, n_orders = coefficients.shape
    taps = np.zeros((n_bins, d + size, d * n_orders))
    taps[:, target], taps[:, d:] = 1, -coefficients.reshape(n_bins, size, -1)
    misfit = np.zeros(d * n_orders)
    for times, own in zip(bin_slices(n_times, n_bins), taps, strict=True):
        products = (lagged.covariance[times].reshape(-1, d + size) @ own).reshape(-1, *own.shape)
        misfit += np.log(np.einsum("tvk,vk->tk", products, own)).sum(axis=0)
    n_coefficients = (d - 1) * (n_orders - 1) + np.arange(n_orders)
    cost = n_coefficients * penalty(n_events, n_times, n_bins)
    return n_events / 2 * misfit.reshape(d, n_orders) + cost


def _nested_fits(sums: Floats, target: int, d: int) -> Floats:
    """(bin, coefficient, source, lags of that source from 0)."""
    n_bins, size = len(sums), sums.shape[1] - d
    whitener = np.linalg.inv(np.linalg.cholesky(sums[:, d:, d:]))
    gains = whitener @ sums[:, d:, target, None]
    oldest_first = whitener.reshape(n_bins, size, -1, d)[:, :, ::-1].transpose(0, 3, 1, 2)
    basis = np.linalg.qr(oldest_first).Q  # (bin, source, whitened lag, dropped lag)
    parts = basis * (gains.swapaxes(1, 2)[:, None] @ basis)
    dropped = np.concatenate([np.zeros((n_bins, d, size, 1)), parts.cumsum(axis=-1)], axis=-1)
    kept = (gains[:, None] - dropped[..., ::-1]).transpose(0, 2, 1, 3)
    return (whitener.swapaxes(1, 2) @ kept.reshape(n_bins, size, -1)).reshape(kept.shape)
