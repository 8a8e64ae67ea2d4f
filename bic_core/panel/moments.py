"""Means and lagged covariances across trials: everything that the criteria and the fit need.

The covariance of (present, lags) at each time point is a window on the band of one Gram matrix,
so only that band is computed, and the lagged copies of the data are never made.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base import limits
from ..base.arrays import Floats, Indices
from ..base.parallel import thread_map
from ..recording.samples import BLOCK_VALUES, blocks

CHUNK = 512  # trials gathered at a time, to stay in cache
BLOCK_ROWS = 16  # rows of one matrix product: few waste little outside the band, many run faster
RESOLUTION = 1e-11  # a variance below this share of its mean square is rounding error
LONGEST_RUN = 8  # consecutive trials that are summed as one; a longer run is split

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

    def in_blocks(self, order: int) -> Iterator[tuple[slice, Floats, Floats]]:
        """`stacked` for as many times at once as memory allows, each block with its times."""
        step = max(1, BLOCK_VALUES // ((order + 1) * self.n_channels) ** 2)
        for start, stop in blocks(0, self.n_times, step):
            yield slice(start, stop), *self.stacked(order, slice(start, stop))


def margin(max_lag: int) -> int:
    """Samples of padding that a signal needs at both ends for the blocked products."""
    return max_lag + BLOCK_ROWS + LONGEST_RUN


def enforce_band_size(length: int, max_lag: int, d: int) -> None:
    size, what = length * (max_lag + 1) * d * d, "The model needs {} covariances"
    remedy = "use fewer channels, a shorter window or a lower maximum order"
    limits.enforce("MAX_COVARIANCE_VALUES", size, what, remedy, "channels")


def moments_from_sums(sums: Sums, n_trials: int, centre: Floats) -> Moments:
    """Finish the sums over a signal from which ``centre`` was subtracted."""
    mean, n_lags = sums[0] / n_trials, sums[1].shape[1]
    # Laid out as (channel, lag, channel, position), so that every step is a few long loops.
    stored = np.divide(sums[1].transpose(2, 1, 3, 0), n_trials, order="C")
    floor = RESOLUTION * np.abs(np.einsum("iiu->ui", stored[:, 0]))
    padded = np.pad(np.ascontiguousarray(mean.T), [(0, 0), (n_lags - 1, 0)])
    earlier = sliding_window_view(padded, len(mean), axis=1)[:, ::-1].transpose(1, 0, 2)
    stored -= earlier[0][:, None, None] * earlier
    for lag in range(1, n_lags):
        stored[:, lag, :, :lag] = 0
    band = stored.transpose(3, 1, 0, 2)
    return Moments(n_trials, mean + centre, band, floor)


def trial_sums(signal: Floats, starts: Indices, length: int, max_lag: int) -> Sums:
    """Sums over the trials ``signal[start : start + length]``; ``signal`` is (sample, channel)."""
    d, runs = signal.shape[1], Runs(starts - max_lag)
    layout = BandLayout(length + runs.longest - 1, d, behind=max_lag)
    # The split depends on the data alone, so that every machine adds in the same order.
    work = len(runs.firsts) * layout.width
    n_parts = 1 if work < 200_000 else 2 if work < 16_000_000 or d > 8 else 8

    def part_sums(part: int) -> Sums:
        sums, windows = BandSums(layout, length), layout.windows(signal)
        for shift, chunks in runs.by_length(CHUNK, part, n_parts):
            for chunk in chunks:
                trials = windows[chunk * d]
                sums.add(trials, trials)
            sums.take(shift)
        return sums.total, sums.band

    parts = thread_map(part_sums, range(n_parts))
    return reduce(lambda a, b: (a[0] + b[0], a[1] + b[1]), parts)


class Runs:
    """Trials in runs of consecutive starts, as pooled reference points come.

    A run's second trial is its first, one position on. So only the first is multiplied out, and
    its products count once for each trial of the run, shifted.
    """

    def __init__(self, starts: Indices) -> None:
        index = np.arange(len(starts))
        heads = np.where(np.diff(starts, prepend=starts[0] - 2) != 1, index, 0)
        heads = np.flatnonzero((index - np.maximum.accumulate(heads)) % LONGEST_RUN == 0)
        self.firsts, self._sizes = starts[heads], np.diff(heads, append=len(starts))
        self.longest = int(self._sizes.max())

    def by_length(
        self, chunk: int, part: int = 0, n_parts: int = 1
    ) -> Iterator[tuple[int, list[Indices]]]:
        """The longest first: the shift of their last trial, and their first starts in chunks."""
        for size in range(self.longest, 0, -1):
            firsts = np.array_split(self.firsts[self._sizes == size], n_parts)[part]
            yield size - 1, [firsts[at : at + chunk] for at in range(0, len(firsts), chunk)]


class BandSums:
    """``total`` (position, channel) and ``band`` of runs that are added in `Runs.by_length` order."""

    def __init__(self, layout: "BandLayout", length: int) -> None:
        self._layout, self._length, d = layout, length, layout.d
        self._samples, self._tiles = np.zeros(layout.width), layout.empty_tiles()
        self.total = np.zeros((length, d))
        self.band = np.zeros((length, layout.behind + layout.ahead + 1, d, d))

    def add(self, present: Floats, other: Floats) -> None:
        if other is present:
            self._samples += np.ones(len(present)) @ present[:, : self._layout.width]
        self._tiles += self._layout.products(present, other)

    def take(self, shift: int) -> None:
        """Count all runs added so far, since each of them has a trial at this shift."""
        first = self._layout.behind + shift
        self.total += self._samples.reshape(-1, self._layout.d)[first : first + self._length]
        self.band += self._layout.band(self._tiles)[shift : shift + self._length]


class BandLayout:
    """Covers the band of a Gram matrix with small tiles, one matrix product each.

    Trials are rows of interleaved channels that begin ``behind`` samples early. The band pairs
    each position with the ``behind`` positions before it and the ``ahead`` after it.
    """

    def __init__(self, length: int, d: int, behind: int, ahead: int = 0) -> None:
        self.length, self.d, self.behind, self.ahead = length, d, behind, ahead
        self.block = min(length, max(1, BLOCK_ROWS // max(2, d)))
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
        rows, columns = self.block * d, self.reach * d
        left = _view(
            present, (self.n_tiles, rows, n), (step, 8, present.strides[0]), self.behind * d
        )
        right = _view(other, (self.n_tiles, n, columns), (step, other.strides[0], 8))
        return left @ right

    def band(self, tiles: Floats) -> Floats:
        """(position, lag, channel, channel), the lag running from ``-ahead`` to ``behind``."""
        d, n_lags = self.d, self.behind + self.ahead + 1
        tile, row, _ = tiles.strides
        diagonal = _view(
            tiles,
            (self.n_tiles, self.block, n_lags, d, d),
            (tile, d * (row + 8), 8 * d, row, 8),
        )
        return diagonal[:, :, ::-1].reshape(-1, n_lags, d, d)[: self.length]


def _view(of: Floats, shape: tuple[int, ...], strides: tuple[int, ...], first: int = 0) -> Floats:
    """As ``as_strided``, but checked against the bounds, and a tenth of its time under the GIL."""
    return np.ndarray(shape, of.dtype, of, 8 * first, strides)
