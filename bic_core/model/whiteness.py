"""Test whether a VAR's residuals are white, that is, free of the further past.

At each time point, the residuals of order p are regressed on h more lags, across trials. If p
suffices and the trials are independent and Gaussian, Wilks' Λ of that regression is a product of
Beta variables whatever the past was. So the time points are independent, and their sum has a known
mean and variance even with few trials.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from ..base.arrays import Floats
from ..base.errors import InputError
from ..order.lattice import log_determinants, n_regular_orders
from ..panel.design import Design
from ..panel.gram_band import trial_sums
from ..panel.moments import moments_from_sums
from ..panel.panel import Panel

EXTRA_LAGS = 4
LEVEL = 0.05
SMALL_SHARE = 0.02  # of the residual variance; detection alone leaves up to a quarter of that
SHARP_END = 8


@dataclass(frozen=True, eq=False)
class Whiteness:
    """One test of the residuals against ``n_lags`` further lags."""

    times: Floats
    ratio: Floats  # −log Λ over what white residuals give on average
    limit: float  # that one time point's ratio exceeds by chance with probability `LEVEL`
    p_value: float  # of all time points together
    n_lags: int
    share: float  # of a channel's residual variance that those lags predict, beyond chance


@dataclass(frozen=True, eq=False)
class Dependence:
    """What the residuals of one order still owe to the further past."""

    near: Whiteness  # against the next few lags
    far: Whiteness  # against all lags that can be tested, which may be the same
    enough: int | None  # the order that would take up nearly all of it, if there clearly is one

    @property
    def clearest(self) -> Whiteness:
        return min(self.near, self.far, key=lambda test: (test.p_value, -test.share))


def residual_dependence(
    logs: Mapping[int, Floats], order: int, design: Design, n_factors: int = 0
) -> Dependence:
    """Test the residuals against the near and the far past.

    ``logs`` has log|Σ̂ₜ| by order, from ``order`` on.
    """
    d, last = len(design.channel_names), max(logs)

    def test(start: int, stop: int) -> Whiteness:
        freedom = design.n_trials - 1 - n_factors - stop * d
        return _wilks_test(logs[start] - logs[stop], design, freedom, stop - start)

    far = test(order, last)
    # What is left must shrink towards the last lag in any case, so only a sharp end counts.
    little = min(SMALL_SHARE, far.share / SHARP_END)
    higher = range(order + 1, last - EXTRA_LAGS + 1)
    enough = next((each for each in higher if test(each, last).share < little), None)
    return Dependence(test(order, min(last, order + EXTRA_LAGS)), far, enough)


def whiteness(panel: Panel, order: int) -> Dependence:
    """Test the residuals of the paper's fit of this order."""
    design, d = panel.design, len(panel.channel_names)
    length = design.max_order + design.n_times
    extra = min(EXTRA_LAGS, (design.n_trials - 2) // d - 1 - order, length - 1 - order)
    if extra < 1:
        raise InputError("There are too few trials or time points to test further lags.")
    # Near the maximum order the further lags come out of the window, whose first times go untested.
    lags = max(order + extra, design.usable_order)
    skipped = max(0, design.max_order - lags)
    sums = trial_sums(panel.signal, panel.starts + skipped, length - skipped, lags)
    moments = moments_from_sums(sums, design.n_trials, panel.centre)
    logs = log_determinants(moments.band, moments.floor).residual_full
    regular = n_regular_orders(logs)
    if regular < order + extra:
        raise InputError("The covariance of the further lags is singular.")
    return residual_dependence({p: logs[p - 1] for p in range(order, regular + 1)}, order, design)


def _wilks_test(statistic: Floats, design: Design, freedom: int, extra: int) -> Whiteness:
    """Hold −log Λ at the window's last times against its distribution for white residuals.

    ``freedom`` is the degrees of freedom that are left after ``extra`` more lags.
    """
    d = len(design.channel_names)
    halves, added = (freedom - np.arange(d)) / 2, extra * d / 2
    mean = float((scipy.special.digamma(halves + added) - scipy.special.digamma(halves)).sum())
    variance = float(
        (scipy.special.polygamma(1, halves) - scipy.special.polygamma(1, halves + added)).sum()
    )
    shape, ratio = mean**2 / variance, statistic / mean  # of the gamma law with these moments
    return Whiteness(
        design.times[-len(ratio) :],
        ratio,
        float(scipy.special.gammainccinv(shape, LEVEL)) / shape,
        float(scipy.special.gammaincc(shape * len(ratio), shape * max(0.0, ratio.sum()))),
        extra,
        float(-np.expm1(-max(0.0, statistic.mean() - mean) / d)),
    )
