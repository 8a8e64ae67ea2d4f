"""Means and lagged covariances across trials, and the regression on the lags that they give.

The covariance of (present, lags) at each time point is a window on the band of one Gram matrix,
so only that band is computed, and the lagged copies of the data are never made.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base import limits
from ..base.arrays import Floats, Indices
from ..base.parallel import thread_map
from ..recording.samples import BLOCK_VALUES, blocks
from .gram_band import Sums, trial_sums

RESOLUTION = 1e-11  # a variance below this share of its mean square is rounding error
WIDE = 8  # channels, from which a band is handled a block at a time, and lies so in memory
N_KEPT = 8  # sets of trials whose sums `RunningSums` remembers


@dataclass(frozen=True, eq=False)
class Moments:
    """Statistics across trials at each position: ``max_lag`` lags, then the window.

    ``band[u, k, i, j]`` is the covariance of channel i at position u with channel j at u − k,
    and is defined for k ≤ u.
    """

    n_trials: int
    mean: Floats  # (position, channel)
    band: Floats  # (position, lag, channel, channel)
    floor: Floats  # (position, channel): variances up to this cannot be told from zero

    @property
    def max_lag(self) -> int:
        return self.band.shape[1] - 1

    @property
    def n_channels(self) -> int:
        return self.mean.shape[1]

    @property
    def n_times(self) -> int:
        return len(self.mean) - self.max_lag

    @property
    def variance(self) -> Floats:
        """The variance across trials, (position, channel)."""
        return np.maximum(np.linalg.diagonal(self.band[:, 0]), 0)

    @property
    def scale(self) -> Floats:
        """Each channel's SD across trials, over all positions."""
        return np.sqrt(self.variance.mean(axis=0))

    @property
    def channel_covariance(self) -> Floats:
        """The covariance (channel, channel) at no lag, averaged over the positions."""
        return self.band[:, 0].mean(axis=0)

    def up_to(self, order: int) -> "Moments":
        """Return the moments of the same window with fewer lags."""
        kept = slice(self.max_lag - order, None)
        band = self.band[kept, : order + 1]
        return Moments(self.n_trials, self.mean[kept], band, self.floor[kept])

    def in_units_of(self, scale: Floats) -> "Moments":
        """Divide each channel by its scale, so that no unit can steer a solver's pivoting."""
        band = self.band / np.outer(scale, scale)
        return Moments(self.n_trials, self.mean / scale, band, self.floor / scale**2)

    def about(self, mean: Floats) -> "Moments":
        """Return the moments with the products taken about another mean than their own."""
        band = self.band + lagged_products(self.mean - mean, self.max_lag)
        return replace(self, mean=mean, band=band)

    def lags_mean(self, order: int) -> Floats:
        """Return the mean of (lag 1, …, lag ``order``) at the window's times."""
        return np.hstack([self.mean[self.max_lag - lag : -lag] for lag in range(1, order + 1)])

    def stacked(self, order: int, times: slice = slice(None)) -> Floats:
        """Return the covariance of (present, lag 1, …, lag ``order``) at the window's times."""
        d, now = self.n_channels, np.arange(self.max_lag, len(self.mean))[times]
        tiles = np.empty((len(now), order + 1, d, order + 1, d))
        for lag in range(order + 1):
            with_older = self.band[now - lag, : order + 1 - lag]  # (time, lag, channel, channel)
            tiles[:, lag:, :, lag] = with_older.swapaxes(2, 3)
            tiles[:, lag, :, lag:] = with_older.swapaxes(1, 2)
        size = (order + 1) * d
        return tiles.reshape(len(now), size, size)

    def in_blocks(self, order: int) -> Iterator[tuple[slice, Floats]]:
        """Yield the times and their `stacked` covariance, as many at once as memory allows."""
        step = max(1, BLOCK_VALUES // ((order + 1) * self.n_channels) ** 2)
        for start, stop in blocks(0, self.n_times, step):
            yield slice(start, stop), self.stacked(order, slice(start, stop))


def lagged_products(values: Floats, max_lag: int) -> Floats:
    """Multiply (position, channel) with its own earlier positions, laid out as `Moments.band`."""
    padded = np.pad(values, [(max_lag, 0), (0, 0)])
    earlier = sliding_window_view(padded, (max_lag + 1, values.shape[1]))[:, 0, ::-1]
    return values[:, None, :, None] * earlier[:, :, None, :]


def regression(covariance: Floats, d: int) -> Floats:
    """Regress the first ``d`` variables on the others, and return (…, target, lags)."""
    return np.asarray(np.linalg.solve(covariance[..., d:, d:], covariance[..., d:, :d]), float).mT


def residual_covariance(covariance: Floats, coefficients: Floats) -> Floats:
    """Return what coefficients (…, target, lags) leave of a covariance with that many lags or more."""
    d, size = coefficients.shape[-2:]
    present = np.broadcast_to(np.eye(d), (*coefficients.shape[:-1], d))
    taps = np.concatenate([present, -coefficients], axis=-1)
    return taps @ covariance[..., : d + size, : d + size] @ taps.mT


def correlation(covariance: Floats) -> Floats:
    spread = np.sqrt(np.linalg.diagonal(covariance))
    return covariance / spread[..., :, None] / spread[..., None, :]


def solve_covariance(covariance: Floats, right: Floats) -> Floats:
    """Solve as correlations, so that the channels' units cannot steer the pivoting."""
    scale = np.sqrt(np.linalg.diagonal(covariance))[:, :, None]
    return np.linalg.solve(correlation(covariance), right / scale) / scale


def enforce_band_size(length: int, max_lag: int, d: int) -> None:
    size, what = length * (max_lag + 1) * d * d, "The model needs {} covariances"
    remedy = "use fewer channels, a shorter window or a lower maximum order"
    limits.enforce("MAX_COVARIANCE_VALUES", size, what, remedy, "channels")


def moments_from_sums(sums: Sums, n_trials: int, centre: Floats) -> Moments:
    """Finish the sums over a signal from which ``centre`` was subtracted."""
    mean = sums[0] / n_trials
    floor = RESOLUTION * np.abs(np.linalg.diagonal(sums[1][:, 0]) / n_trials)
    finish = _covariances_in_blocks if mean.shape[1] >= WIDE else _covariances
    return Moments(n_trials, mean + centre, finish(sums[1], n_trials, mean), floor)


def empty_band(length: int, n_lags: int, d: int) -> Floats:
    """Allocate a band. With few channels positions come last in memory, for long vector loops."""
    if d >= WIDE:
        return np.empty((length, n_lags, d, d))
    return np.empty((d, n_lags, d, length)).transpose(3, 1, 0, 2)


def _covariances(products: Floats, n_trials: int, mean: Floats) -> Floats:
    n_lags = products.shape[1]
    band = empty_band(*products.shape[:3])
    stored = np.divide(products.transpose(2, 1, 3, 0), n_trials, out=band.transpose(2, 1, 3, 0))
    padded = np.pad(np.ascontiguousarray(mean.T), [(0, 0), (n_lags - 1, 0)])
    earlier = sliding_window_view(padded, len(mean), axis=1)[:, ::-1].transpose(1, 0, 2)
    stored -= earlier[0][:, None, None] * earlier
    for lag in range(1, n_lags):
        stored[:, lag, :, :lag] = 0
    return band


def _covariances_in_blocks(products: Floats, n_trials: int, mean: Floats) -> Floats:
    band = empty_band(*products.shape[:3])

    def finish(span: tuple[int, int]) -> None:
        for u in range(*span):
            earlier = mean[u::-1][: band.shape[1]]
            np.divide(products[u], n_trials, out=band[u])
            band[u, : len(earlier)] -= mean[u, :, None] * earlier[:, None]
            band[u, len(earlier) :] = 0

    thread_map(finish, list(blocks(0, len(band), 32)))
    return band


class RunningSums:
    """Incremental sums for sets of trials that differ little, as neighbouring thresholds' do.

    It keeps the sums of the last few sets, and multiplies out only the trials added or removed.
    """

    nbytes = 8_000_000  # about what the kept sets hold

    def __init__(self, length: int, max_lag: int) -> None:
        self._length, self._max_lag = length, max_lag
        self._kept: deque[tuple[Indices, Sums]] = deque(maxlen=N_KEPT)

    def sums(self, signal: Floats, starts: Indices) -> Sums:
        """Sum over these trials. ``signal`` is the same in every call, and ``starts`` rises strictly."""
        sums = self._from_nearest(signal, starts) or self._sums(signal, starts)
        self._kept.append((starts, sums))
        return sums

    def _from_nearest(self, signal: Floats, starts: Indices) -> Sums | None:
        if not (kept := list(self._kept)):
            return None
        # Of one size, a threshold's sets are alike. A band's need not be, so the latest is tried too.
        closest = min(reversed(kept), key=lambda each: abs(len(each[0]) - len(starts)))
        tried = [closest] if closest is kept[-1] else [closest, kept[-1]]
        added, removed, (total, band) = min(
            ((*added_and_removed(before, starts), sums) for before, sums in tried),
            key=lambda step: len(step[0]) + len(step[1]),
        )
        if len(added) + len(removed) > len(starts) / 3:
            return None
        for sign, trials in ((1, added), (-1, removed)):
            if len(trials):
                more = self._sums(signal, trials)
                total, band = total + sign * more[0], band + sign * more[1]
        return total, band

    def _sums(self, signal: Floats, starts: Indices) -> Sums:
        return trial_sums(signal, starts, self._length, self._max_lag)


def added_and_removed(before: Indices, now: Indices) -> tuple[Indices, Indices]:
    """Return what only the second of two ascending sets holds, and what only the first."""
    size = max(before[-1], now[-1]) + 1
    was, is_now = np.zeros((2, size), bool)
    was[before] = is_now[now] = True
    return now[~was[now]], before[~is_now[before]]
