"""Information criteria for multi-trial VAR models (Shao, Logothetis and Besserve, section 2.3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ..base.arrays import Floats
from ..panel.design import supported_order
from ..panel.moments import Moments, empty_band
from .lattice import log_determinants

CRITERIA = ("ensemble", "ensemble_full", "naive", "aic", "hq", "stationary")


@dataclass(frozen=True)
class Scoring:
    """How a panel is scored. `select_order` describes each part."""

    full_covariance: bool = False


@dataclass(frozen=True, eq=False)
class Evidence:
    """The log determinants that all criteria are made of. NaN marks a singular order."""

    n_channels: int
    residual: Floats  # (order, time): log|Σ̂ₜ|
    lags: Floats  # (order,): Σₜ log|Σ̂_Xp,t|
    stationary: Floats  # (order,): log|Σ̂| of one model for all times
    scoring: Scoring

    @property
    def orders(self) -> Floats:
        return np.arange(1.0, len(self.residual) + 1)

    def misfit(self, n_trials: float, log_determinant: Floats) -> Floats:
        """Return the negative log likelihood of one time point."""
        return n_trials / 2 * (self.n_channels * (math.log(2 * math.pi) + 1) + log_determinant)

    def by_time(self, n_trials: float) -> Floats:
        """Return the ensemble BIC of each time point alone, (order, time)."""
        penalty = self.orders * self.n_channels**2 / 2 * math.log(n_trials)
        return self.misfit(n_trials, self.residual) + penalty[:, None]

    def log_likelihood(self, n_trials: float) -> Floats:
        return -self.misfit(n_trials, self.residual).sum(axis=1)

    def criteria(self, n_trials: float) -> dict[str, Floats]:
        """Score the orders from 1 by every criterion; lower is better."""
        n, d, n_times = n_trials, self.n_channels, self.residual.shape[1]
        misfit, parameters = -self.log_likelihood(n), self.orders * d * d
        ensemble = misfit + n_times * parameters / 2 * math.log(n)
        curvature = d / 2 * (self.lags - self.orders * self.residual.sum(axis=1))
        return {
            "ensemble": ensemble,
            "ensemble_full": ensemble + curvature,
            "naive": misfit + n_times * parameters / 2 * math.log(n * n_times),
            "aic": misfit + n_times * parameters,
            "hq": misfit + n_times * parameters * math.log(math.log(n)),
            "stationary": n_times * self.misfit(n, self.stationary)
            + parameters / 2 * math.log(n * n_times),
        }


def fit_orders(moments: Moments, scoring: Scoring) -> Evidence:
    """Fit every order up to the moments' largest lag."""
    return fit_orders_together([moments], scoring)[0]


def fit_orders_together(panels: Sequence[Moments], scoring: Scoring) -> list[Evidence]:
    """Fit every order for several moments of one shape, in one run of the lattice recursion."""
    n_times, lags, d = panels[0].n_times, panels[0].max_lag, panels[0].n_channels
    # The covariance averaged over time is a band too, with a single time point. It follows each.
    step = n_times + 2 * lags + 1
    band = empty_band(step * len(panels), lags + 1, d)
    floor = np.empty((d, len(band))).T
    firsts = range(0, len(band), step)
    for first, moments in zip(firsts, panels, strict=True):
        _put_with_moving_average(moments.band, n_times, band[first : first + step])
        _put_with_moving_average(moments.floor, n_times, floor[first : first + step])
    logs = log_determinants(band, floor)
    residual = logs.residual_full if scoring.full_covariance else logs.residual_diagonal
    return [
        Evidence(
            d,
            residual[:, first : first + n_times],
            logs.lags[:, first : first + n_times].sum(axis=1),
            residual[:, first + n_times + lags],
            scoring,
        )
        for first in firsts
    ]


def _put_with_moving_average(values: Floats, length: int, out: Floats) -> None:
    n = len(values)
    out[:n], out[n] = values, values[:length].mean(axis=0)
    out[n + 1 :] = out[n] + (values[length:] - values[:-length]).cumsum(axis=0) / length


def best_order(scores: Floats) -> int:
    """Return the order with the lowest score; singular orders are passed over."""
    return int(np.nanargmin(scores)) + 1


@dataclass(frozen=True)
class Choice:
    """A best order. At the largest order scored it is only a bound, and is written as one."""

    order: int
    is_capped: bool

    @classmethod
    def of(cls, scores: Floats) -> "Choice":
        order = best_order(scores)
        return cls(order, not np.isfinite(scores[order:]).any())

    def __str__(self) -> str:
        return f"{self.order} or more" if self.is_capped else str(self.order)


def projected_scores(evidence: Evidence, n_fitted: int, n_trials: int) -> Floats:
    """Project the ensemble BIC, less a constant, to ``n_trials`` and the orders that they support.

    Each log determinant is moved from its expected bias at the one count to that at the other.
    """
    d, n_times = evidence.n_channels, evidence.residual.shape[1]
    orders = evidence.orders[: supported_order(n_trials, d)]

    def bias(n: int) -> Floats:
        # In a full covariance, each channel also spends a degree of freedom on those before it.
        spent = np.arange(d) if evidence.scoring.full_covariance else np.zeros(d, int)
        freedom = n - 1 - d * orders[:, None] - spent
        return (scipy.special.digamma(freedom / 2) - math.log(n / 2)).sum(axis=1)

    logs = evidence.residual[: len(orders)].sum(axis=1)
    misfit = n_trials / 2 * (logs + n_times * (bias(n_trials) - bias(n_fitted)))
    return misfit + n_times * orders * d * d / 2 * math.log(n_trials)
