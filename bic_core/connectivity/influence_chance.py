"""Find the chance level of Granger causality: each measure's mean if the source had no effect.

The source's fitted coefficients b are then Gaussian about zero, with a covariance σ²U/N, and the
fitted variance is σ²χ²ᵥ/N. Every measure is made of ratios bᵀMb/σ̂², whose first two moments need only
the traces of UM and of its square.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..base.arrays import Floats
from ..base.errors import Notice
from ..base.notices import on_model
from ..model.binned_var import LaggedMoments, bin_of, solving
from ..model.fit import VarModel
from ..panel.moments import solve_covariance


@dataclass(frozen=True, eq=False)
class SourceLags:
    """The statistics of the source's lags across trials, at each time."""

    covariance: Floats  # (time, lag, lag)
    unshared: Floats  # the same, given the lags of all other channels
    at_rest: Floats  # the baseline's
    shift: Floats  # (time, lag): of the mean, from the baseline's


def no_chance_notices(model: VarModel) -> list[Notice]:
    """Return the warning that this model has no chance level, or nothing if it has one."""
    trials_overlap = model.design.n_trials > model.design.n_events
    return [on_model.no_chance_level(trials_overlap)] if trials_overlap or model.n_factors else []


def chance_levels(model: VarModel, lags: SourceLags, source: int, target: int) -> list[Floats]:
    """Return the chance levels of transfer entropy, causal strength and relative causal strength."""
    n_times, _, n_coefficients = model.coefficients.shape
    freedom = model.design.n_trials - 1 - n_coefficients * (model.bins or n_times) / n_times
    with solving():
        spread = _coefficient_covariance(model, lags, source, target)
    at_rest = spread @ lags.at_rest
    beyond_rest = (
        spread @ (lags.covariance + lags.shift[:, :, None] * lags.shift[:, None]) - at_rest
    )
    return [
        _mean_log(spread @ lags.unshared, freedom) / 2,
        _mean_log(spread @ lags.covariance, freedom) / 2,
        (_mean_log(at_rest, freedom) + _mean_ratio(beyond_rest, at_rest, freedom)) / 2,
    ]


def _coefficient_covariance(model: VarModel, lags: SourceLags, source: int, target: int) -> Floats:
    """Return U, the scaled covariance of the source's fitted coefficients, as (time, lag, lag)."""
    if not model.bins:
        return solve_covariance(
            lags.unshared, np.broadcast_to(np.eye(model.order), lags.unshared.shape)
        )
    lagged, d = LaggedMoments.of(model.moments, model.order), len(model.channel_names)
    weights = 1 / model.innovation_covariance[:, target, target]
    inverse = np.linalg.inv(lagged.binned(weights, model.bins)[:, d:, d:])[:, source::d, source::d]
    return (
        inverse[bin_of(len(weights), model.bins)]
        * weights[:, None, None]
        / lagged.scale[source] ** 2
    )


def _trace(first: Floats, second: Floats | None = None) -> Floats:
    return np.einsum("tii->t", first) if second is None else np.einsum("tij,tji->t", first, second)


def _mean_log(form: Floats, freedom: float) -> Floats:
    """Return E log(1 + zᵀMz/χ²ᵥ), with χ²ᵥ + zᵀMz taken as the scaled χ² of its mean and variance."""
    mean, half_variance = freedom + _trace(form), freedom + _trace(form, form)
    digamma = scipy.special.digamma
    return (
        np.log(half_variance / mean) + digamma(mean**2 / half_variance / 2) - digamma(freedom / 2)
    )


def _mean_ratio(above: Floats, below: Floats, freedom: float) -> Floats:
    """Return E zᵀAz/(χ²ᵥ + zᵀBz), to second order."""
    mean, half_variance = freedom + _trace(below), freedom + _trace(below, below)
    return (
        _trace(above) / mean * (1 + 2 * half_variance / mean**2)
        - 2 * _trace(above, below) / mean**2
    )
