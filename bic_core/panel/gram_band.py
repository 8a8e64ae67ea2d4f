"""Sums over trials of each sample times its neighbours: the band of the trials' Gram matrix.

Only products up to the largest lag apart are needed. With lags to 2 and tiles of 2 positions:

                 earlier position
                -2 -1  0  1  2  3
              0  x  x  x  o            tile 0: rows 0 and 1, times columns -2 to 1
    position  1  o  x  x  x
              2        x  x  x  o      tile 1: the same shape, one block further on
              3        o  x  x  x

An x is a d × d block of the band, and an o is computed and thrown away. Each tile is one small
matrix product over the trials, and the band is a strided view along the tiles' diagonals.
"""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Floats, Indices
from ..base.jobs import reporter
from ..base.parallel import thread_map
from ..recording.samples import blocks

CHUNK = 512  # trials gathered at a time, to stay in cache
BLOCK_ROWS = 16  # rows of one matrix product: few waste little outside the band, many run faster
MAX_RUN = 8  # consecutive trials that are summed as one; a longer run is split
LONGEST_BLOCK = 1 << 14  # values of a trial at a time, so that a long window needs no more memory
Sums = tuple[Floats, Floats]  # of samples (position, channel), and of lagged products


def margin(max_lag: int) -> int:
    """Return the samples of padding that a signal needs at both ends for the blocked products."""
    return max_lag + BLOCK_ROWS + MAX_RUN


def trial_sums(signal: Floats, starts: Indices, length: int, max_lag: int) -> Sums:
    """Sum over the trials ``signal[start : start + length]``; ``signal`` is (sample, channel)."""
    d = signal.shape[1]
    step = max(LONGEST_BLOCK // d, 50 * max_lag)
    if length <= step:
        return _block_sums(signal, starts, length, max_lag)
    total, band = np.empty((length, d)), np.empty((length, max_lag + 1, d, d))
    for first, last in blocks(0, length, step):
        sums = _block_sums(signal, starts + first, last - first, max_lag)
        total[first:last], band[first:last] = sums
    return total, band


def _block_sums(signal: Floats, starts: Indices, length: int, max_lag: int) -> Sums:
    d, runs = signal.shape[1], Runs(starts - max_lag)
    layout = BandLayout(length + runs.longest - 1, d, behind=max_lag)
    # The split depends on the data alone, so that every machine adds in the same order.
    work = len(runs.firsts) * layout.width
    n_parts = 1 if work < 200_000 else 2 if work < 16_000_000 or d > 8 else 8

    report, done = reporter(0, 0.5), itertools.count(1)
    n_chunks = len(runs.firsts) // CHUNK + n_parts * runs.longest

    def part_sums(part: int) -> Sums:
        sums, windows = BandSums(layout, length), layout.windows(signal)
        for shift, chunks in runs.by_length(CHUNK, part, n_parts):
            for chunk in chunks:
                trials = windows[chunk * d]
                sums.add(trials, trials)
                report(next(done) / n_chunks)
            sums.take(shift)
        return sums.total, sums.band

    (total, band), *others = thread_map(part_sums, range(n_parts))
    for more in others:
        total += more[0]
        band += more[1]
    return total, band


class Runs:
    """Trials in runs of consecutive starts, as pooled reference points come.

    A run's second trial is its first, one position on. So only the first is multiplied out, and
    its products count once for each trial of the run, shifted.
    """

    def __init__(self, starts: Indices) -> None:
        index = np.arange(len(starts))
        heads = np.where(np.diff(starts, prepend=starts[0] - 2) != 1, index, 0)
        heads = np.flatnonzero((index - np.maximum.accumulate(heads)) % MAX_RUN == 0)
        self.firsts, self._sizes = starts[heads], np.diff(heads, append=len(starts))
        self.longest = int(self._sizes.max())

    def by_length(
        self, chunk: int, part: int = 0, n_parts: int = 1
    ) -> Iterator[tuple[int, list[Indices]]]:
        """Yield runs by length, longest first: their last trial's shift, and their starts in chunks."""
        for size in range(self.longest, 0, -1):
            firsts = np.array_split(self.firsts[self._sizes == size], n_parts)[part]
            yield size - 1, [firsts[at : at + chunk] for at in range(0, len(firsts), chunk)]


class BandSums:
    """The sums of samples and of lagged products, over runs added in `Runs.by_length` order."""

    def __init__(self, layout: "BandLayout", length: int) -> None:
        self._layout, self._length, d = layout, length, layout.d
        self._samples = np.zeros(layout.width)
        self._tiles = np.zeros((layout.n_tiles, layout.block * d, layout.reach * d))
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
    """A cover of a Gram matrix's band by small tiles, one matrix product each.

    Trials are rows of interleaved channels that begin ``behind`` samples early. The band pairs
    each position with the ``behind`` positions before it and the ``ahead`` after it. In the
    module's diagram, ``block`` is a tile's rows and ``reach`` its columns, both in positions.
    """

    def __init__(self, length: int, d: int, behind: int, ahead: int = 0) -> None:
        self.length, self.d, self.behind, self.ahead = length, d, behind, ahead
        self.block = min(length, max(1, BLOCK_ROWS // max(2, d)))
        self.n_tiles = -(-length // self.block)
        self.reach = self.block + behind + ahead
        self.width = (self.n_tiles * self.block + behind + ahead) * d

    def windows(self, signal: Floats) -> Floats:
        return sliding_window_view(signal.reshape(-1), self.width)

    def products(self, present: Floats, other: Floats) -> Floats:
        """Return the tiles of Σ over trials of present[position] × other[nearby position]."""
        n, d, step = len(present), self.d, 8 * self.block * self.d
        rows, columns = self.block * d, self.reach * d
        # (tile, row, trial) @ (tile, trial, column); ``step`` is the bytes from tile to tile.
        left = _view(
            present, (self.n_tiles, rows, n), (step, 8, present.strides[0]), self.behind * d
        )
        right = _view(other, (self.n_tiles, n, columns), (step, other.strides[0], 8))
        return left @ right

    def band(self, tiles: Floats) -> Floats:
        """Return the band (position, lag, channel, channel), with lags from ``-ahead`` to ``behind``."""
        d, n_lags = self.d, self.behind + self.ahead + 1
        tile, row, _ = tiles.strides
        # The next position lies one block down and one to the right; the next lag one to the right.
        shape = (self.n_tiles, self.block, n_lags, d, d)
        diagonal = _view(tiles, shape, (tile, d * (row + 8), 8 * d, row, 8))
        return diagonal[:, :, ::-1].reshape(-1, n_lags, d, d)[: self.length]


def _view(of: Floats, shape: tuple[int, ...], strides: tuple[int, ...], first: int = 0) -> Floats:
    """Return a strided view like ``as_strided``'s, but bounds-checked and ten times as quick."""
    return np.ndarray(shape, of.dtype, of, 8 * first, strides)
