"""The recursion of `lattice` for many channels, where each block is worth a LAPACK call of its own.

Positions come first here. Each step updates both residuals in place, a few positions at a time so
that they stay in cache. b(t) takes the place of b(t − 1), so after p steps it lies p places back.
"""

from functools import partial

import numpy as np

from ..base.arrays import Floats
from ..base.parallel import thread_map
from ..base.progress import reporter
from ..recording.samples import blocks

CACHED_VALUES = 100_000


def pivots_and_variances(band: Floats, floor: Floats) -> tuple[Floats, Floats, Floats]:
    """Return residual variances and the pivots of cov(f) and cov(b), as (order, channel, time)."""
    n_positions, n_lags, d, _ = band.shape
    max_order, report = n_lags - 1, reporter(0.5, 1)
    # (position, channel, lag × channel): the covariances with the samples further back.
    forward, backward = (np.empty((n_positions, d, n * d)) for n in (n_lags, max_order))
    residual = band[:, 0].copy()
    results = np.empty((3, max_order + 1, n_positions, d))
    variances, forward_pivots, backward_pivots = results

    def fill(span: tuple[int, int]) -> None:
        at = slice(*span)
        forward[at].reshape(-1, d, n_lags, d)[:] = band[at].swapaxes(1, 2)
        backward[at] = forward[at, :, :-d]

    def step(order: int, span: tuple[int, int]) -> None:
        now, before = slice(*span), slice(span[0] - order - 1, span[1] - order - 1)
        f, b = forward[now, :, (order + 1) * d :], backward[before, :, : (max_order - order) * d]
        partial_covariance = f[..., :d]
        forward_gain, backward_pivots[order, now] = _gain(
            b[..., :d], partial_covariance.swapaxes(1, 2), floor[before]
        )
        backward_gain, forward_pivots[order, now] = _gain(
            residual[now], partial_covariance, floor[now]
        )
        residual[now] -= forward_gain @ partial_covariance.swapaxes(1, 2)
        variances[order, now] = np.einsum("tii->ti", residual[now])
        for batch in blocks(0, len(f), max(1, CACHED_VALUES // f[0].size)):
            at = slice(*batch)
            change = backward_gain[at] @ f[at, :, :-d]
            f[at, :, d:] -= forward_gain[at] @ b[at, :, d:]
            b[at, :, :-d] -= change

    thread_map(fill, list(blocks(0, n_positions, 8)))
    at_once = max(1, min(n_positions // 8, CACHED_VALUES // (2 * d * d)))
    for order in range(max_order):
        thread_map(partial(step, order), list(blocks(order + 1, n_positions, at_once)))
        report(1 - ((max_order - order - 1) / max_order) ** 1.5)
    last = residual[max_order:]
    forward_pivots[-1, max_order:] = _gain(last, last[..., :1], floor[max_order:])[1]
    by_time = results[:, :, max_order:].swapaxes(2, 3)
    return by_time[0, :-1], by_time[1, 1:], by_time[2, :-1]


def _gain(covariance: Floats, shared: Floats, floor: Floats) -> tuple[Floats, Floats]:
    """Return (covariance⁻¹·shared)ᵀ and the pivots. Both are NaN where a pivot is down at ``floor``."""
    with np.errstate(all="ignore"):
        roots = _cholesky_or_nan(covariance)
        pivots = np.einsum("tii->ti", roots) ** 2
        is_regular = (pivots > floor).all(axis=1)
        # Inverted as a correlation's root, so that the channels' units cannot steer the pivoting.
        scale = np.sqrt(np.einsum("tii->ti", covariance))
        roots /= scale[:, :, None]
        roots[~is_regular] = np.eye(covariance.shape[1])
        whitener = _inverse_of_lower(roots) / scale[:, None]
        gain = (whitener @ shared).swapaxes(1, 2) @ whitener
    gain[~is_regular] = pivots[~is_regular] = np.nan
    return gain, pivots


def _inverse_of_lower(roots: Floats) -> Floats:
    """Invert lower triangular matrices by halves, since NumPy would take no notice of the zeros."""
    if roots.shape[1] <= 16:
        return np.linalg.inv(roots).astype(float, copy=False)
    half, inverse = roots.shape[1] // 2, np.zeros_like(roots)
    inverse[:, :half, :half] = upper = _inverse_of_lower(roots[:, :half, :half])
    inverse[:, half:, half:] = lower = _inverse_of_lower(roots[:, half:, half:])
    inverse[:, half:, :half] = -lower @ roots[:, half:, :half] @ upper
    return inverse


def _cholesky_or_nan(covariances: Floats) -> Floats:
    try:
        return np.linalg.cholesky(covariances).astype(float, copy=False)
    except np.linalg.LinAlgError:
        if len(covariances) == 1:
            return np.full_like(covariances, np.nan)
        return np.concatenate([_cholesky_or_nan(each[None]) for each in covariances])
