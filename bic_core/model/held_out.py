"""Leave out runs of whole events, for cross-validation and for the jackknife."""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.parallel import thread_map
from ..order.lattice import log_determinants
from ..panel.design import supported_order
from ..panel.moments import Moments
from ..panel.panel import Panel
from .binned_var import LaggedMoments, residual_taps, shared_order, solving

N_FOLDS = 5
TOO_FEW = "There are too few events to hold some out."


def runs_of_events(event_ids: Indices, n_runs: int) -> Indices:
    """Return the run of consecutive events that each trial is in. Overlapping trials stay together."""
    events, ranks = np.unique(event_ids, return_inverse=True)
    return ranks * min(n_runs, len(events)) // len(events)


def standard_error(left_out: Floats) -> Floats:
    """Return the jackknife's standard error, from the values without each run (first axis)."""
    return np.sqrt((len(left_out) - 1) * np.var(left_out, axis=0))


def folds_by_event(event_ids: Indices) -> Indices:
    """Return each trial's fold, which is a run of events."""
    return runs_of_events(event_ids, N_FOLDS)


def cross_validate(panel: Panel, n_bins: int | None, full_covariance: bool) -> Floats:
    """Cross-validate the orders from 1, of the paper's model or of one with this number of bins."""
    if n_bins is None:
        return held_out_likelihood(panel, full_covariance)
    design, d = panel.design, len(panel.channel_names)
    n_fitted = design.n_events * (N_FOLDS - 1) // N_FOLDS
    in_a_bin = ((n_fitted - 1) * (design.n_times // n_bins) - d) // d
    largest = min(design.max_order, shared_order(design.n_events, design.n_times, d), in_a_bin)
    if largest < 1:
        raise InputError(TOO_FEW)
    return cross_validate_binned(panel, range(1, largest + 1), n_bins, full_covariance)


def held_out_likelihood(panel: Panel, full_covariance: bool = False) -> Floats:
    """Return the held-out log-likelihood of the orders from 1, summed over all trials and times."""
    folds = folds_by_event(panel.design.event_ids)
    fewest = panel.n_trials - int(np.bincount(folds).max())
    lags = min(panel.design.max_order, supported_order(fewest, len(panel.channel_names)))
    if lags < 1:
        raise InputError(TOO_FEW)

    def fold_scores(fold: int) -> Floats:
        fitted, held = (panel.moments_of(part, lags) for part in (folds != fold, folds == fold))
        logs = log_determinants(fitted.band, fitted.floor)
        order = int(np.isfinite(logs.lags + logs.residual_full).all(axis=1).cumprod().sum())
        if not order:
            raise InputError("The covariance is singular once some events are held out.")
        with solving():
            return held.n_trials * _likelihood_per_trial(fitted, held, order, full_covariance)

    scores = thread_map(fold_scores, range(folds.max() + 1))
    return np.sum([each[: min(map(len, scores))] for each in scores], axis=0)


def _gaussian_misfit(noise: Floats, observed: Floats, full_covariance: bool) -> Floats:
    """Return log|Σ| + tr(Σ⁻¹S) at each time, for the fitted Σ and the held-out residuals' S."""
    if not full_covariance:
        noise = noise * np.eye(noise.shape[1])
    return np.linalg.slogdet(noise)[1] + np.einsum("tii->t", np.linalg.solve(noise, observed))


def _likelihood_per_trial(
    fitted: Moments, held: Moments, order: int, full_covariance: bool
) -> Floats:
    d, total = fitted.n_channels, np.zeros(order)
    for times, mean, covariance in fitted.in_blocks(order):
        held_mean, squares = held.stacked(order, times)
        offset = held_mean - mean
        squares += offset[:, :, None] * offset[:, None, :]
        scale = np.sqrt(np.einsum("tii->ti", covariance))
        covariance, squares = (
            m / scale[:, :, None] / scale[:, None, :] for m in (covariance, squares)
        )
        # Whitened lags are uncorrelated, so each order adds one term to the order before.
        whiten = np.linalg.inv(np.linalg.cholesky(covariance[:, d:, d:]))
        gains = (whiten @ covariance[:, d:, :d]).swapaxes(1, 2)
        residual = np.zeros((len(mean), d, mean.shape[1]))  # as weights on (present, lags)
        residual[:, :, :d] = np.eye(d)
        for lag in range(order):
            rows = slice(lag * d, (lag + 1) * d)
            residual[:, :, d:] -= gains[:, :, rows] @ whiten[:, rows]
            noise, observed = (
                residual @ m @ residual.swapaxes(1, 2) for m in (covariance, squares)
            )
            misfit = _gaussian_misfit(noise, observed, full_covariance)
            total[lag] -= (misfit + d * np.log(2 * np.pi)).sum() / 2 + np.log(scale[:, :d]).sum()
    return total


def cross_validate_binned(
    panel: Panel, orders: Sequence[int], n_bins: int, full_covariance: bool = False
) -> Floats:
    """Return the held-out log-likelihood of these orders of a binned VAR. Order 0 has no lags."""
    folds, d = folds_by_event(panel.design.event_ids), len(panel.channel_names)
    if panel.n_trials - int(np.bincount(folds).max()) <= d + 1:
        raise InputError(TOO_FEW)

    def fold_scores(fold: int) -> list[float]:
        lags = max(orders)
        fitted = LaggedMoments.of(panel.moments_of(folds != fold, lags), lags)
        held = LaggedMoments.of(panel.moments_of(folds == fold, lags), lags, fitted.scale)
        offset = held.mean - fitted.mean
        squares = held.covariance + offset[:, :, None] * offset[:, None, :]
        constant = d * np.log(2 * np.pi) + 2 * np.log(fitted.scale).sum()

        def score(order: int) -> float:
            lagged, size = fitted.up_to(order), (order + 1) * d
            coefficients = lagged.coefficients(n_bins) if order else np.empty((d, 0))
            taps = residual_taps(coefficients)
            observed = taps @ squares[:, :size, :size] @ taps.swapaxes(-1, -2)
            misfit = _gaussian_misfit(lagged.left_by(coefficients), observed, full_covariance)
            return float(-(folds == fold).sum() * (misfit + constant).sum() / 2)

        with solving():
            return [score(order) for order in orders]

    return np.sum(thread_map(fold_scores, range(folds.max() + 1)), axis=0)
