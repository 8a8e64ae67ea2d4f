"""Leave out runs of whole events, for cross-validation and for the jackknife."""

from collections.abc import Callable, Sequence

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.parallel import thread_map
from ..order.lattice import inverse_of_lower, log_determinants, n_regular_orders
from ..panel.design import supported_order
from ..panel.moments import Moments, residual_covariance
from ..panel.panel import Panel
from .binned_var import LaggedMoments, shared_order, solving

N_FOLDS = 5
TOO_FEW = "There are too few events to hold some out."
SINGULAR = "The covariance is singular once some events are held out."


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
    d = len(panel.channel_names)
    lags = min(panel.design.max_order, supported_order(_fewest_fitted(panel), d))
    if lags < 1:
        raise InputError(TOO_FEW)

    def scores(fitted: Moments, held: Moments) -> Floats:
        logs = log_determinants(fitted.band, fitted.floor)
        if not (highest := n_regular_orders(logs.lags + logs.residual_full)):
            raise InputError(SINGULAR)
        total = np.zeros(highest)
        for times, covariance in fitted.in_blocks(highest):
            squares = held.stacked(highest, times)
            # Whitened lags are uncorrelated, so each order's fit is the first part of the highest's.
            whitener = inverse_of_lower(np.asarray(np.linalg.cholesky(covariance[:, d:, d:])))
            gains = covariance[:, :d, d:] @ whitener.mT
            for order in range(1, highest + 1):
                coefficients = gains[..., : order * d] @ whitener[:, : order * d, : order * d]
                noise = residual_covariance(covariance, coefficients)
                observed = residual_covariance(squares, coefficients)
                total[order - 1] += _log_likelihood(noise, observed, full_covariance)
        return total

    return _sum_over_folds(panel, lags, scores)


def cross_validate_binned(
    panel: Panel, orders: Sequence[int], n_bins: int, full_covariance: bool = False
) -> Floats:
    """Return the held-out log-likelihood of these orders of a binned VAR. Order 0 has no lags."""
    d, lags = len(panel.channel_names), max(orders)
    if _fewest_fitted(panel) <= d + 1:
        raise InputError(TOO_FEW)

    def scores(fitted: Moments, held: Moments) -> Floats:
        lagged, squares = LaggedMoments.of(fitted, lags), held.stacked(lags)
        total = np.empty(len(orders))
        for k, order in enumerate(orders):
            coefficients, noise = lagged.up_to(order).fit(n_bins)
            observed = residual_covariance(squares, coefficients)
            total[k] = _log_likelihood(noise, observed, full_covariance)
        return total

    return _sum_over_folds(panel, lags, scores)


def _fewest_fitted(panel: Panel) -> int:
    """Count the trials that are left when the largest fold is held out."""
    return panel.n_trials - int(np.bincount(folds_by_event(panel.design.event_ids)).max())


def _sum_over_folds(
    panel: Panel, lags: int, scores: Callable[[Moments, Moments], Floats]
) -> Floats:
    """Hold out each fold in turn, and sum the log-likelihood of the orders that all folds reach.

    ``scores`` gives that of one trial, from the moments of the fitted and of the held-out trials.
    Both come in units of the fitted trials' SD, and about their mean.
    """
    folds = folds_by_event(panel.design.event_ids)

    def fold_scores(fold: int) -> Floats:
        fitted, held = (panel.moments_of(part, lags) for part in (folds != fold, folds == fold))
        if not (scale := fitted.scale).all():
            raise InputError(SINGULAR)
        with solving():
            fitted, held = fitted.in_units_of(scale), held.about(fitted.mean).in_units_of(scale)
            return held.n_trials * (scores(fitted, held) - held.n_times * np.log(scale).sum())

    by_fold = thread_map(fold_scores, range(folds.max() + 1))
    return np.sum([each[: min(map(len, by_fold))] for each in by_fold], axis=0)


def _log_likelihood(noise: Floats, observed: Floats, full_covariance: bool) -> float:
    """Sum a trial's Gaussian log-likelihood over time, for the fitted Σₜ and the held-out residuals'."""
    d = noise.shape[1]
    if not full_covariance:
        noise = noise * np.eye(d)
    misfit = np.linalg.slogdet(noise)[1] + np.linalg.trace(np.linalg.solve(noise, observed))
    return float(-(misfit + d * np.log(2 * np.pi)).sum() / 2)
