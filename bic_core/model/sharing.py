"""VAR coefficients that are shared within bins of the window: our extension.

The mean and the variance stay free at each time point. docs/links.md gives the scores.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from ..base import limits, validation
from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.parallel import single_threaded_blas
from ..base.wording import quoted
from ..panel.moments import Moments

BINS = (1, 2, 4, 8, 16, 32)  # each bin is two of the next number's
SAMPLES_PER_PARAMETER = 11  # that a bin must hold


def checked_bins(value: object, field: str) -> int | str:
    if isinstance(value, str):
        if value != "auto":
            raise InputError(
                f"The number of bins must be a number or 'auto', not {quoted(value)}.", field
            )
        return value
    return validation.whole(value, field, 1)


@contextmanager
def solving() -> Iterator[None]:
    """A bin can be singular where the whole window is not."""
    try:
        with single_threaded_blas(), np.errstate(divide="raise", invalid="raise"):
            yield
    except (np.linalg.LinAlgError, FloatingPointError):
        raise InputError(
            "The covariance is singular in a part of the window; change the window or lower the order.",
            "window",
        ) from None


def bin_of(n_times: int, n_bins: int) -> Indices:
    return np.arange(n_times) * n_bins // n_times


def bin_slices(n_times: int, n_bins: int) -> list[slice]:
    edges = np.searchsorted(bin_of(n_times, n_bins), np.arange(n_bins + 1)).tolist()
    return [slice(edges[k], edges[k + 1]) for k in range(n_bins)]


def affordable_bins(n_events: int, n_times: int, n_parameters: int) -> list[int]:
    needed = SAMPLES_PER_PARAMETER * n_parameters
    return [n_bins for n_bins in BINS if (n_events - 1) * (n_times // n_bins) >= needed]


def shared_order(n_events: int, n_times: int, n_channels: int) -> int:
    """The largest order that one bin for the whole window can afford."""
    return (n_events - 1) * n_times // (SAMPLES_PER_PARAMETER * n_channels)


def penalty(n_events: int, n_times: int, n_bins: int) -> float:
    """For one coefficient in every bin."""
    return n_bins / 2 * math.log(n_events * n_times / n_bins)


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
    """The statistics of (present, lag 1, …, lag p), with each channel in units of its own SD."""

    mean: Floats  # (time, variable)
    covariance: Floats  # (time, variable, variable)
    scale: Floats  # (channel,)

    @classmethod
    def of(cls, moments: Moments, order: int, scale: Floats | None = None) -> "LaggedMoments":
        enforce_size(moments.n_times, order, moments.n_channels)
        if scale is None:
            scale = np.sqrt(moments.variance.mean(axis=0))
        mean, covariance = moments.stacked(order)
        each = np.tile(scale, order + 1)
        covariance /= each[:, None] * each
        return cls(mean / each, covariance, scale)

    def up_to(self, order: int) -> "LaggedMoments":
        size = (order + 1) * len(self.scale)
        return LaggedMoments(self.mean[:, :size], self.covariance[:, :size, :size], self.scale)

    def left_by(self, coefficients: Floats) -> Floats:
        """The residuals' covariance at each time, for coefficients of ([time,] target, lags)."""
        taps = residual_taps(coefficients)
        return taps @ self.covariance @ taps.swapaxes(-1, -2)

    def weights(self) -> Floats:
        """(time, channel): the inverse of what one model for the whole window leaves."""
        return 1 / np.einsum(
            "tii->ti", self.left_by(regression(self.covariance.sum(axis=0), len(self.scale)))
        )

    def binned(self, weights: Floats, n_bins: int) -> Floats:
        """The weighted sum of the covariances in each bin."""
        bins = bin_slices(len(weights), n_bins)
        return np.array([np.tensordot(weights[k], self.covariance[k], 1) for k in bins])

    def coefficients(self, n_bins: int) -> Floats:
        """(time, target, lags), by weighted least squares within each bin."""
        d = len(self.scale)
        rows = [
            regression(self.binned(weights, n_bins), d)[:, target]
            for target, weights in enumerate(self.weights().T)
        ]
        return np.stack(rows, axis=1)[bin_of(len(self.mean), n_bins)]

    def score(self, n_bins: int, n_events: int) -> float:
        coefficients = self.coefficients(n_bins)
        misfit = np.log(np.einsum("tii->ti", self.left_by(coefficients))).sum()
        cost = coefficients[0].size * penalty(n_events, len(self.mean), n_bins)
        return float(n_events / 2 * misfit + cost)


def regression(covariance: Floats, d: int) -> Floats:
    """(…, target, lags): the first ``d`` variables on the others."""
    solved = np.linalg.solve(covariance[..., d:, d:], covariance[..., d:, :d])
    return np.asarray(solved, float).swapaxes(-1, -2)


def residual_taps(coefficients: Floats) -> Floats:
    """The residuals as weights on (present, lags)."""
    d = coefficients.shape[-2]
    present = np.broadcast_to(np.eye(d), (*coefficients.shape[:-1], d))
    return np.concatenate([present, -coefficients], axis=-1)
