"""Means and lagged covariances across trials: everything that the criteria and the fit need.

The covariance of (present, lags) at each time point is a window on the band of one Gram matrix,
so only that band is computed, and the lagged copies of the data are never made.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import as_strided, sliding_window_view

from . import limits
from .arrays import Floats, Indices
from .parallel import thread_map

CHUNK = 256  # trials gathered at a time, to stay in cache
BLOCK_ROWS = 24  # rows of one matrix product: few waste little outside the band, many run faster
RESOLUTION = 1e-11  # a variance below this share of its mean square is rounding error
MIN_RUN = 3  # consecutive reference points from which a run's two ends are cheaper than its trials

Sums = tuple[Floats, Floats]  # of samples (position, channel), and of lagged products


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
        """(position, channel)."""
        return np.maximum(np.einsum("uii->ui", self.band[:, 0]), 0)

    def stacked(self, order: int, times: slice = slice(None)) -> tuple[Floats, Floats]:
        """Mean and covariance of (present, lag 1, …, lag ``order``) at the window's times."""
        d, lags = self.n_channels, np.arange(order + 1)
        now = np.arange(self.max_lag, len(self.mean))[times]
        row, column = lags[:, None], lags[None, :]
        tiles = self.band[now[:, None, None] - np.minimum(row, column), np.abs(row - column)]
        tiles = np.where((row <= column)[:, :, None, None], tiles, tiles.swapaxes(-1, -2))
        size = (order + 1) * d
        covariance = tiles.transpose(0, 1, 3, 2, 4).reshape(len(now), size, size)
        return self.mean[now[:, None] - lags].reshape(len(now), size), covariance


def margin(max_lag: int) -> int:
    """Samples of padding that a signal needs at both ends for the blocked products."""
    return max_lag + BLOCK_ROWS + 1


def enforce_band_size(length: int, max_lag: int, d: int) -> None:
    size, what = length * (max_lag + 1) * d * d, "The model needs {} covariances"
    remedy = "use fewer channels, a shorter window or a lower maximum order"
    limits.enforce("MAX_COVARIANCE_VALUES", size, what, remedy, "channels")


def moments_from_sums(sums: Sums, n_trials: int, centre: Floats) -> Moments:
    """Finish the sums over a signal from which ``centre`` was subtracted."""
    mean, band = sums[0] / n_trials, sums[1] / n_trials
    floor = RESOLUTION * np.abs(np.einsum("uii->ui", band[:, 0]))
    earlier = np.arange(len(mean))[:, None] - np.arange(band.shape[1])
    band -= mean[:, None, :, None] * mean[np.maximum(earlier, 0)][:, :, None, :]
    band[earlier < 0] = 0
    return Moments(n_trials, mean + centre, band, floor)


def trial_sums(signal: Floats, starts: Indices, length: int, max_lag: int) -> Sums:
    """Sums over the trials ``signal[start : start + length]``; ``signal`` is (sample, channel)."""
    firsts, sizes = _runs(starts)
    long = sizes >= MIN_RUN
    in_long_run = np.repeat(long, sizes)
    if not long.any():
        return _direct_sums(signal, starts, length, max_lag)
    # Moving a run of consecutive trials on by one position drops its first trial and adds one
    # past its last. So its two ends give the change between positions, whatever its length.
    added = _direct_sums(signal, firsts[long] + sizes[long], length, max_lag)
    dropped = _direct_sums(signal, firsts[long], length, max_lag)
    anchor = _direct_sums(signal, starts[in_long_run] + max_lag, 1, max_lag)
    rest = _direct_sums(signal, starts[~in_long_run], length, max_lag)
    changes = added[0] - dropped[0], added[1] - dropped[1]
    changes[1][np.arange(length)[:, None] < np.arange(max_lag + 1)] = 0  # from before the trial
    totals = [np.concatenate([np.zeros_like(c[:1]), c[:-1].cumsum(axis=0)]) for c in changes]
    return (
        rest[0] + anchor[0] + totals[0] - totals[0][max_lag],
        rest[1] + anchor[1] + totals[1] - totals[1][max_lag],
    )


def _runs(starts: Indices) -> tuple[Indices, Indices]:
    """First value and length of each run of consecutive integers."""
    heads = np.flatnonzero(np.diff(starts, prepend=starts[0] - 2) != 1)
    return starts[heads], np.diff(heads, append=len(starts))


def _direct_sums(signal: Floats, starts: Indices, length: int, max_lag: int) -> Sums:
    d = signal.shape[1]
    layout = BandLayout(length, d, behind=max_lag)

    def part_sums(part: Indices) -> Sums:
        total, tiles = np.zeros(layout.width), layout.empty_tiles()
        windows = layout.windows(signal)
        for first in range(0, len(part), CHUNK):
            trials = windows[(part[first : first + CHUNK] - max_lag) * d]
            total += np.ones(len(trials)) @ trials
            tiles += layout.products(trials, trials)
        return total, tiles

    # The split depends on the data alone, so that every machine adds in the same order.
    work = len(starts) * layout.width
    n_parts = 1 if work < 200_000 else 2 if work < 8_000_000 or d > 8 else 8
    parts = thread_map(part_sums, np.array_split(starts, n_parts))
    total, tiles = reduce(lambda a, b: (a[0] + b[0], a[1] + b[1]), parts)
    return total.reshape(-1, d)[max_lag : max_lag + length], layout.band(tiles)


class BandLayout:
    """Covers the band of a Gram matrix with small tiles, one matrix product each.

    Trials are rows of interleaved channels that begin ``behind`` samples early. The band pairs
    each position with the ``behind`` positions before it and the ``ahead`` after it.
    """

    def __init__(
        self, length: int, d: int, behind: int, ahead: int = 0, rows: int = BLOCK_ROWS
    ) -> None:
        self.length, self.d, self.behind, self.ahead = length, d, behind, ahead
        self.block = min(length, max(1, rows // d))
        self.n_tiles = -(-length // self.block)
        self.reach = self.block + behind + ahead
        self.width = (self.n_tiles * self.block + behind + ahead) * d

    def windows(self, signal: Floats) -> Floats:
        return sliding_window_view(signal.reshape(-1), self.width)

    def empty_tiles(self) -> Floats:
        return np.zeros((self.n_tiles, self.block * self.d, self.reach * self.d))

    def products(self, present: Floats, other: Floats) -> Floats:
        """Tiles of Σ over trials of present[position] × other[nearby position]."""
        n, d, step = len(present), self.d, 8 * self.block * self.d
        left = as_strided(
            present[:, self.behind * d :],
            (self.n_tiles, self.block * d, n),
            (step, 8, present.strides[0]),
        )
        right = as_strided(other, (self.n_tiles, n, self.reach * d), (step, other.strides[0], 8))
        return left @ right

    def band(self, tiles: Floats) -> Floats:
        """(position, lag, channel, channel), the lag running from ``-ahead`` to ``behind``."""
        d, n_lags = self.d, self.behind + self.ahead + 1
        tile, row, _ = tiles.strides
        diagonal = as_strided(
            tiles,
            (self.n_tiles, self.block, n_lags, d, d),
            (tile, d * (row + 8), 8 * d, row, 8),
        )
        return diagonal[:, :, ::-1].reshape(-1, n_lags, d, d)[: self.length]
