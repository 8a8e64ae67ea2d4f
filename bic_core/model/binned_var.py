"""Fit a binned VAR, whose coefficients are shared within bins of the window: our extension.

The mean and the variance stay free at each time point. docs/method.md gives the scores.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from ..base import limits, validation, wording
from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.parallel import single_threaded_blas
from ..base.wording import quoted
from ..order.singularity import explain_singular
from ..panel.design import Design
from ..panel.moments import RESOLUTION, Moments, regression, residual_covariance
from ..panel.panel import Panel

BINS = (1, 2, 4, 8, 16, 32)  # each bin is two of the next number's
SAMPLES_PER_PARAMETER = 11  # that a bin must hold
MIN_EVENTS = 10  # for links, and for comparisons


def checked_bins(value: object, field: str) -> int | str:
    if isinstance(value, str):
        if value != "auto":
            raise InputError(
                f"The number of bins must be a number or 'auto', not {quoted(value)}.", field
            )
        return value
    return validation.whole(value, field, 1)


def checked_order(order: int, design: Design) -> int:
    """Return the order as a whole number, and refuse one above the maximum order."""
    if (order := validation.whole(order, "order", 1)) > design.max_order:
        message = f"Order {order} is above the maximum order, {design.max_order}; raise that first."
        raise InputError(message, "order")
    return order


@contextmanager
def solving() -> Iterator[None]:
    """Solve on one thread, and refuse a bin that is singular although the whole window is not."""
    try:
        with single_threaded_blas(), np.errstate(divide="raise", invalid="raise"):
            yield
    except (np.linalg.LinAlgError, FloatingPointError):
        raise InputError(
            "The covariance is singular in a part of the window; change the window or lower the order.",
            "window",
        ) from None


def bin_of(n_times: int, n_bins: int) -> Indices:
    """Return the bin of each time point."""
    return np.arange(n_times) * n_bins // n_times


def bin_slices(n_times: int, n_bins: int) -> list[slice]:
    edges = np.searchsorted(bin_of(n_times, n_bins), np.arange(n_bins + 1)).tolist()
    return [slice(edges[k], edges[k + 1]) for k in range(n_bins)]


def affordable_bins(n_events: int, n_times: int, n_parameters: int) -> list[int]:
    """Return the numbers of bins that leave each bin enough samples for its parameters."""
    needed = SAMPLES_PER_PARAMETER * n_parameters
    return [n_bins for n_bins in BINS if (n_events - 1) * (n_times // n_bins) >= needed]


def shared_order(n_events: int, n_times: int, n_channels: int) -> int:
    """Return the largest order that one bin for the whole window can afford."""
    return (n_events - 1) * n_times // (SAMPLES_PER_PARAMETER * n_channels)


def penalty(n_events: int, n_times: int, n_bins: int) -> float:
    """Return the BIC's penalty for one coefficient in every bin."""
    return n_bins / 2 * math.log(n_events * n_times / n_bins)


def bic(coefficients: Floats, noise: Floats, n_bins: int, n_events: int) -> float:
    """Return the BIC of docs/method.md, for a fit's Aₜ and Σₜ."""
    misfit = np.log(np.linalg.diagonal(noise)).sum()
    cost = coefficients[0].size * penalty(n_events, len(noise), n_bins)
    return float(n_events / 2 * misfit + cost)


def enforce_size(n_times: int, order: int, n_channels: int) -> None:
    limits.enforce(
        "MAX_SHARED_VALUES",
        n_times * ((order + 1) * n_channels) ** 2,
        "Coefficients that are shared over time need {} covariances",
        "use fewer channels, a shorter window or a lower maximum order",
        "channels",
    )


@dataclass(frozen=True, eq=False)
class LaggedMoments:
    """The covariance of (present, lag 1, …, lag p), with each channel in units of its own SD."""

    covariance: Floats  # (time, variable, variable)
    scale: Floats  # (channel,)

    @classmethod
    def of(cls, moments: Moments, order: int) -> "LaggedMoments":
        enforce_size(moments.n_times, order, moments.n_channels)
        return cls(moments.up_to(order).in_units_of(moments.scale).stacked(order), moments.scale)

    def up_to(self, order: int) -> "LaggedMoments":
        size = (order + 1) * len(self.scale)
        return LaggedMoments(self.covariance[:, :size, :size], self.scale)

    def weights(self) -> Floats:
        """Return the inverse residual variance of one model for the whole window, (time, channel)."""
        coefficients = regression(self.covariance.sum(axis=0), len(self.scale))
        return 1 / np.linalg.diagonal(residual_covariance(self.covariance, coefficients))

    def binned(self, weights: Floats, n_bins: int) -> Floats:
        """Return the weighted sum of the covariances in each bin."""
        bins = bin_slices(len(weights), n_bins)
        return np.array([np.tensordot(weights[k], self.covariance[k], 1) for k in bins])

    def fit(self, n_bins: int) -> tuple[Floats, Floats]:
        """Fit by weighted least squares within each bin, and return Aₜ and Σₜ."""
        d = len(self.scale)
        rows = [
            regression(self.binned(weights, n_bins), d)[:, target]
            for target, weights in enumerate(self.weights().T)
        ]
        coefficients = np.stack(rows, axis=1)[bin_of(len(self.covariance), n_bins)]
        return coefficients, residual_covariance(self.covariance, coefficients)


def regular_moments(panel: Panel, order: int, field: str) -> Moments:
    """Return moments with at least this many lags, and refuse them if they are singular.

    The lags may be more than the trials support at one time point.
    """
    design, d = panel.design, len(panel.channel_names)
    moments = (
        panel.moments if order <= design.usable_order else panel.moments_of(slice(None), order)
    )
    used = moments.up_to(order)
    if not np.isfinite(used.band).all() or (used.variance <= used.floor)[order:].any():
        raise explain_singular(design, moments)
    pooled = pooled_covariance(used)

    def is_regular(lags: int) -> bool:
        size = (lags + 1) * d
        return bool(np.linalg.eigvalsh(pooled[:size, :size])[0] > RESOLUTION)

    if is_regular(order):
        return moments
    if not (highest := next((lags for lags in range(order - 1, 0, -1) if is_regular(lags)), 0)):
        raise explain_singular(design, moments)
    raise InputError(
        f"The covariance of {order} lags is singular, as for a delayed copy of a channel or a signal "
        f"without noise; choose {highest} or less.",
        field,
    )


def choose_bins(panel: Panel, order: int, bins: int | str) -> tuple[Moments, int]:
    """Return the moments to fit, and the number of bins, which the BIC chooses for ``"auto"``."""
    design, d = panel.design, len(panel.channel_names)
    order, bins = checked_order(order, design), checked_bins(bins, "bins")
    if order > shared_order(design.n_events, design.n_times, d) or design.n_events <= d + 1:
        events = wording.count(design.n_events, design.noun)
        raise InputError(f"Order {order} needs more than {events} in this window.", "order")
    moments = regular_moments(panel, order, "order")
    if isinstance(bins, int):
        _require_bins(design, order, bins)
        return moments, bins
    candidates = affordable_bins(design.n_events, design.n_times, order * d)
    with solving():
        lagged = LaggedMoments.of(moments, order)
        return moments, min(candidates, key=lambda n_bins: _score(lagged, n_bins, design))


def _score(lagged: LaggedMoments, n_bins: int, design: Design) -> float:
    try:
        return bic(*lagged.fit(n_bins), n_bins, design.n_events)
    except (np.linalg.LinAlgError, FloatingPointError):  # a singular bin, which fewer may avoid
        return np.inf


def _require_bins(design: Design, order: int, n_bins: int) -> None:
    if n_bins > design.n_times:
        message = f"There cannot be more bins than the window's {design.n_times:,} time points."
        raise InputError(message, "bins")
    d = len(design.channel_names)
    if (design.n_trials - 1) * (design.n_times // n_bins) < (order + 1) * d:
        message = f"There are too few trials for order {order} in {n_bins:,} bins; use fewer bins."
        raise InputError(message, "bins")


def pooled_covariance(moments: Moments) -> Floats:
    """Average the covariance of (present, lags) over the window, in units of `Moments.scale`."""
    return sum_in_bins(moments.in_units_of(moments.scale).band, 1)[0] / moments.n_times


def sum_in_bins(band: Floats, n_bins: int) -> Floats:
    """Sum `Moments.stacked` over each bin's times, without forming it at any of them."""
    order, d = band.shape[1] - 1, band.shape[2]
    edges = np.array([[k.start, k.stop] for k in bin_slices(len(band) - order, n_bins)]) + order
    before = np.concatenate([np.zeros((1, *band.shape[1:])), band.cumsum(axis=0)])
    row, column = np.indices((order + 1, order + 1))
    shift, lag = np.minimum(row, column), np.abs(row - column)
    start, stop = (before[edge[:, None, None] - shift, lag] for edge in edges.T)
    tiles = stop - start
    tiles = np.where((row <= column)[:, :, None, None], tiles, tiles.swapaxes(-1, -2))
    return tiles.transpose(0, 1, 3, 2, 4).reshape(n_bins, (order + 1) * d, -1)
