"""The order that another number of independent trials would give, with no new fit."""

import math

import numpy as np
import scipy

from ..base.arrays import Floats
from ..panel.contents import supported_order
from .criteria import Evidence


def projected_scores(evidence: Evidence, n_fitted: int, n_trials: int) -> Floats:
    """The ensemble BIC at ``n_trials``, less a constant, over the orders that so many support.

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
