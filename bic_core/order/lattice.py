"""Residual covariances of every order at every time point, in one pass over the band.

Neighbouring time points share all but one of their lags. The time-varying Schur (lattice)
recursion uses that: it gives the pivots of each time point's Cholesky factor in O(P²) block
operations per time point, where factorising each matrix alone takes O(P³).

At order p, let f(t) be what the p lags leave of the sample at t (the forward residual), and b(t)
what the p samples up to t leave of the one before them (the backward residual). One more lag is

    f′(t) = f(t) − K·b(t − 1),    K = cov(f(t), b(t − 1)) · cov(b(t − 1))⁻¹
    b′(t) = b(t − 1) − J·f(t),    J = cov(b(t − 1), f(t)) · cov(f(t))⁻¹

The residuals themselves are never formed. Their covariances with older samples obey the same two
equations, and start as the band. cov(f) is Σ̂ₜ, and the cov(b) multiply up to the lags' determinant.

The recursion for several channels is Whittle's (1963, Biometrika 50, 129). For covariances that change
with time, see Lev-Ari and Kailath (1984, doi:10.1109/TIT.1984.1056849).
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.arrays import Floats
from ..base.jobs import reporter
from ..base.parallel import thread_map
from ..panel.moments import WIDE
from ..recording.samples import blocks

LONGEST_BLOCK = 1 << 14  # time points at a time, so that a long window needs no more memory
CACHED_VALUES = 100_000


@dataclass(frozen=True, eq=False)
class LogDeterminants:
    """Log determinants as (order, time), orders from 1, and NaN where a covariance is singular."""

    residual_diagonal: Floats  # of the residual variances alone
    residual_full: Floats  # of the whole residual covariance
    lags: Floats  # of the covariance of the lags


def log_determinants(band: Floats, floor: Floats) -> LogDeterminants:
    """Run the recursion on `Moments.band`. Results are for positions from the largest lag on."""
    max_order = band.shape[1] - 1
    n_times = len(band) - max_order
    method = _wide_pivots_and_variances if band.shape[2] >= WIDE else _pivots_and_variances
    diagonal, full, lags = (np.empty((max_order, n_times)) for _ in range(3))
    for first, last in blocks(0, n_times, LONGEST_BLOCK):
        with_lags = slice(first, last + max_order)
        variances, forward_pivots, backward_pivots = method(band[with_lags], floor[with_lags])
        variances[~(variances > floor[with_lags][max_order:].T)] = np.nan
        diagonal[:, first:last] = np.log(variances).sum(axis=1)
        full[:, first:last] = np.log(forward_pivots).sum(axis=1)
        lags[:, first:last] = np.log(backward_pivots).sum(axis=1).cumsum(axis=0)
    return LogDeterminants(diagonal, full, lags)


def n_regular_orders(logs: Floats) -> int:
    """Count the orders before the first that is singular at any time, in (order, time)."""
    return int(np.isfinite(logs).all(axis=1).cumprod().sum())


def _pivots_and_variances(band: Floats, floor: Floats) -> tuple[Floats, Floats, Floats]:
    n_positions, n_lags, d, _ = band.shape
    max_order = n_lags - 1
    n_times = n_positions - max_order
    # (channel, lag × channel, position): positions last, so each step is a few long vector loops
    moments = np.ascontiguousarray(band.transpose(2, 1, 3, 0)).reshape(d, -1, n_positions)
    floor = np.ascontiguousarray(floor.T)
    # Covariances of the forward and the backward residual with the samples further back.
    residual, forward, backward = moments[:, :d], moments[:, d:], moments[:, :-d]
    variances = np.empty((max_order, d, n_times))
    forward_pivots = np.empty((max_order + 1, d, n_times))
    backward_pivots = np.empty((max_order, d, n_times))

    with np.errstate(all="ignore"):
        for order in range(max_order):
            # Pair f(t) with b(t − 1). ``partial`` is their covariance.
            residual, forward, backward = residual[..., 1:], forward[..., 1:], backward[..., :-1]
            partial, n = forward[:, :d], forward.shape[-1]
            inverses, pivots = _invert(  # cov(b), then cov(f), in one call
                np.concatenate([backward[:, :d], residual], axis=-1),
                np.concatenate([floor[:, :n], floor[:, -n:]], axis=-1),
            )
            backward_pivots[order] = pivots[:, n - n_times : n]
            forward_pivots[order] = pivots[:, -n_times:]
            forward_gain = _multiply(partial, inverses[..., :n])  # K
            backward_gain = _multiply(partial.swapaxes(0, 1), inverses[..., n:])  # J
            residual = _subtract_product(residual, forward_gain, partial.swapaxes(0, 1))
            forward, backward = (
                _subtract_product(forward[:, d:], forward_gain, backward[:, d:]),
                _subtract_product(backward[:, :-d], backward_gain, forward[:, :-d]),
            )
            variances[order] = np.einsum("iit->it", residual[..., -n_times:])
        forward_pivots[-1] = _invert(residual.copy(), floor[:, -n_times:])[1]
    return variances, forward_pivots[1:], backward_pivots


def _multiply(left: Floats, right: Floats) -> Floats:
    """Multiply the matrices that are stacked along the last axis."""
    if len(left) <= 6:
        return np.einsum("ijt,jkt->ikt", left, right)
    first, second = (np.ascontiguousarray(m.transpose(2, 0, 1)) for m in (left, right))
    return (first @ second).transpose(1, 2, 0)


def _subtract_product(minuend: Floats, left: Floats, right: Floats) -> Floats:
    product = _multiply(left, right)
    return np.subtract(minuend, product, out=product)


def _invert(matrices: Floats, floor: Floats) -> tuple[Floats, Floats]:
    """Invert covariances along the last axis in place, by Gauss-Jordan steps, with their pivots.

    A pivot down at ``floor`` turns that matrix alone into NaN.
    """
    pivots = np.empty_like(floor)
    if len(matrices) == 2:  # the usual case, in a third of the steps
        (a, b), (c, d) = matrices
        pivots[0] = np.where(a > floor[0], a, np.nan)
        gain = b / pivots[0]
        rest = d - gain * b
        pivots[1] = np.where(rest > floor[1], rest, np.nan)
        np.reciprocal(pivots[1], out=d)
        c[:] = b[:] = -gain * d
        a[:] = 1 / pivots[0] - gain * b
        return matrices, pivots
    for k in range(len(matrices)):
        pivots[k] = np.where(matrices[k, k] > floor[k], matrices[k, k], np.nan)
        column = matrices[:, k].copy()
        matrices[:, k] = 0
        matrices[k, k] = 1
        row = matrices[k] / pivots[k]
        matrices -= column[:, None] * row
        matrices[k] = row
    return matrices, pivots


def _wide_pivots_and_variances(band: Floats, floor: Floats) -> tuple[Floats, Floats, Floats]:
    """Return residual variances and the pivots of cov(f) and cov(b), as (order, channel, time).

    With many channels each block is worth a LAPACK call of its own, so positions come first here.
    Each step updates both residuals in place, a few positions at a time so that they stay in cache.
    b(t) takes the place of b(t − 1), so after p steps it lies p places back.
    """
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
        variances[order, now] = np.linalg.diagonal(residual[now])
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
        pivots = np.linalg.diagonal(roots) ** 2
        is_regular = (pivots > floor).all(axis=1)
        # Inverted as a correlation's root, so that the channels' units cannot steer the pivoting.
        scale = np.sqrt(np.linalg.diagonal(covariance))
        roots /= scale[:, :, None]
        roots[~is_regular] = np.eye(covariance.shape[1])
        whitener = inverse_of_lower(roots) / scale[:, None]
        gain = (whitener @ shared).swapaxes(1, 2) @ whitener
    gain[~is_regular] = pivots[~is_regular] = np.nan
    return gain, pivots


def inverse_of_lower(roots: Floats) -> Floats:
    """Invert lower triangular matrices by halves, since NumPy would take no notice of the zeros."""
    if roots.shape[1] <= 16:
        return np.linalg.inv(roots).astype(float, copy=False)
    half, inverse = roots.shape[1] // 2, np.zeros_like(roots)
    inverse[:, :half, :half] = upper = inverse_of_lower(roots[:, :half, :half])
    inverse[:, half:, half:] = lower = inverse_of_lower(roots[:, half:, half:])
    inverse[:, half:, :half] = -lower @ roots[:, half:, :half] @ upper
    return inverse


def _cholesky_or_nan(covariances: Floats) -> Floats:
    try:
        return np.linalg.cholesky(covariances).astype(float, copy=False)
    except np.linalg.LinAlgError:
        if len(covariances) == 1:
            return np.full_like(covariances, np.nan)
        return np.concatenate([_cholesky_or_nan(each[None]) for each in covariances])
