"""Statistics of a channel's usual behaviour, by which artefacts and spike counts are recognised."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ..base.arrays import Floats, Mask
from ..recording.recording import TRIGGER, Recording
from ..recording.samples import BLOCK_VALUES, Derived, spread

MIN_LEVELS = 50  # counts and trigger lines have fewer
MAX_REPEATS = 0.2  # of the samples equal the one before; a slow, coarse signal has more
RAIL_HITS = 10  # an extreme that comes up so often is a limit
MAX_AUTOCORRELATION = 0.7  # of counts, at lag 1; a digital line or a coarse signal has more

Criteria = TypeVar("Criteria")


@dataclass(frozen=True)
class ChannelStats:
    """The range, rails and typical step of a signal that is always on the move."""

    low: float
    high: float
    rails: tuple[float, ...]
    near_zero: float
    longest_rest: int  # samples of one value that chance can give
    step: float  # the SD from one sample to the next, without outliers


def estimate_channel_stats(values: Floats) -> ChannelStats | None:
    """Estimate the statistics; ``None`` for what rests by nature, such as rain, counts and triggers."""
    is_finite = (values > -1e150) & (values < 1e150)
    values = values if is_finite.all() else values[is_finite]
    if len(values) < 200:
        return None
    low, high = float(values.min()), float(values.max())
    free = values[(values != low) & (values != high) & (values != 0)]
    if (
        len(free) < 0.3 * len(values)
        or len(np.unique(free[:: len(free) // 20_000 + 1])) < MIN_LEVELS
    ):
        return None
    repeats, sd = float(np.mean(free[1:] == free[:-1])), float(free.std())
    rises_from_zero = 0 in (low, high) and abs(np.median(free)) < 2 * sd
    if repeats > MAX_REPEATS or rises_from_zero:
        return None
    rails = tuple(end for end in (low, high) if np.count_nonzero(values == end) >= RAIL_HITS)
    longest = math.ceil(math.log(1e-4 / len(values)) / math.log(repeats)) if repeats else 0
    every = (len(free) - 1) // 50_000 + 1
    step = float(np.median(np.abs(free[1::every] - free[:-1:every]))) / 0.6745
    return ChannelStats(low, high, rails, 0.005 * sd, max(3, longest), step)


def read_excerpts(recording: Recording, channels: Sequence[int]) -> Floats:
    """Read all of a short recording, or excerpts spread over a long one, as (channel, sample)."""
    length = max(1024, BLOCK_VALUES // len(channels) // 64)
    pieces = spread(recording.samples.n_samples, length, 64)
    return np.hstack([recording.samples.read(channels, *piece) for piece in pieces])


class MaskedArtefacts(Derived, Generic[Criteria]):
    """A recording's samples, with those that ``mark`` picks as missing.

    ``learn`` gives the criteria for a channel from excerpts of it, or ``None`` to leave it alone.
    ``mark`` is given ``reach`` samples or more to either side, from a multiple of ``reach`` on.
    """

    def __init__(
        self,
        recording: Recording,
        learn: Callable[[Floats], Criteria | None],
        mark: Callable[[Floats, Criteria], Mask],
        reach: int,
    ) -> None:
        super().__init__(recording.samples)
        self._mark, self._reach = mark, reach
        self.criteria = [
            None if unit == TRIGGER else learn(values)
            for unit, values in zip(
                recording.units, read_excerpts(recording, range(self.n_channels)), strict=True
            )
        ]

    def _piece(self, channels: list[int], start: int, stop: int) -> Floats:
        first = max(0, start // self._reach - 1) * self._reach
        last = min(self.n_samples, (stop // self._reach + 2) * self._reach)
        values = self._source.read(channels, first, last)
        for row, channel in zip(values, channels, strict=True):
            if (criteria := self.criteria[channel]) is not None:
                row[self._mark(row, criteria)] = np.nan
        return values[:, start - first : stop - first]


def are_counts(values: Floats) -> bool:
    """Return whether these are counts, as of spikes, and not a sampled signal.

    Counts are small multiples of one unit from zero up, as a rate in Hz is too, and do not hold
    their level.
    """
    values = values[np.isfinite(values)]
    if len(values) < 3 or values.min() != 0 or values.max() == 0:
        return False
    counts = values / values[values > 0].min()
    if counts.max() >= MIN_LEVELS or not np.allclose(counts, counts.round(), atol=1e-3):
        return False
    counts -= counts.mean()
    return bool(counts[1:] @ counts[:-1] < MAX_AUTOCORRELATION * (counts @ counts))


def find_count_channels(recording: Recording) -> list[int]:
    """Return the channels that hold counts."""
    signals = [c for c, unit in enumerate(recording.units) if unit != TRIGGER]
    rows = read_excerpts(recording, signals) if signals else ()
    return [c for c, values in zip(signals, rows, strict=True) if are_counts(values)]
