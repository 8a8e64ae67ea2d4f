"""The log-likelihood of events that the model was not fitted to."""

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.parallel import thread_map
from ..order.lattice import log_determinants
from ..panel.contents import supported_order
from ..panel.moments import Moments
from ..panel.panel import Panel

N_FOLDS = 5


def folds_by_event(event_ids: Indices) -> Indices:
    """Each trial's fold. A fold is a run of events, so that overlapping trials stay together."""
    events, ranks = np.unique(event_ids, return_inverse=True)
    return ranks * min(N_FOLDS, len(events)) // len(events)


def held_out_likelihood(panel: Panel, full_covariance: bool = False) -> Floats:
    """Summed over all trials and times, for orders from 1; higher is better."""
    folds = folds_by_event(panel.design.event_ids)
    fewest = panel.n_trials - int(np.bincount(folds).max())
    lags = min(panel.design.max_order, supported_order(fewest, len(panel.channel_names)))
    if lags < 1:
        raise InputError("There are too few events to hold some out.")

    def fold_scores(fold: int) -> Floats:
        fitted, held = (panel.moments_of(part, lags) for part in (folds != fold, folds == fold))
        logs = log_determinants(fitted.band, fitted.floor)
        order = int(np.isfinite(logs.lags + logs.residual_full).all(axis=1).cumprod().sum())
        if not order:
            raise InputError("The covariance is singular once some events are held out.")
        return held.n_trials * _per_trial(fitted, held, order, full_covariance)

    scores = thread_map(fold_scores, range(folds.max() + 1))
    return np.sum([each[: min(map(len, scores))] for each in scores], axis=0)


def _per_trial(fitted: Moments, held: Moments, order: int, full_covariance: bool) -> Floats:
    d, total = fitted.n_channels, np.zeros(order)
    kept = np.ones((d, d)) if full_covariance else np.eye(d)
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
            noise, seen = (residual @ m @ residual.swapaxes(1, 2) for m in (covariance, squares))
            noise *= kept
            misfit = np.linalg.slogdet(noise)[1] + np.einsum("tii->t", np.linalg.solve(noise, seen))
            total[lag] -= (misfit + d * np.log(2 * np.pi)).sum() / 2 + np.log(scale[:, :d]).sum()
    return total
