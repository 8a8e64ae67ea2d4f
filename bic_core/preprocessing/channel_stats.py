"""Describe each channel: its mean and SD, whether it is flat, clipped or a duplicate, and how it usually behaves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats
from ..recording.recording import TRIGGER, Recording
from ..recording.samples import BLOCK_VALUES, blocks, spread

N_EXCERPTS = 16
CLIPPED_SHARE = 0.002  # of the samples, held at the channel's minimum or maximum
MIN_LEVELS = 50  # counts and trigger lines have fewer
MAX_REPEATS = 0.2  # of the samples equal the one before; a slow, coarse signal has more
RAIL_HITS = 10  # an extreme that comes up so often is a limit
MAX_AUTOCORRELATION = 0.7  # of counts, at lag 1; a digital line or a coarse signal has more


class RunningStatistics:
    """Mean, SD and range of the finite values of a signal that arrives in pieces."""

    def __init__(self) -> None:
        self.count, self.mean, self._squares = 0, 0.0, 0.0
        self.low, self.high = math.inf, -math.inf

    def add(self, values: Floats) -> None:
        if not values.size:
            return
        low, high = float(values.min()), float(values.max())
        if not (math.isfinite(low) and math.isfinite(high)):
            self.add(values[np.isfinite(values)])
            return
        total, mean = self.count + values.size, float(values.mean())
        deviations, shift = values - mean, mean - self.mean
        with np.errstate(over="ignore"):
            self._squares += float(np.einsum("i,i", deviations, deviations))
        self._squares += shift * shift * self.count * values.size / total
        self.mean += shift * values.size / total
        self.count = total
        self.low, self.high = min(self.low, low), max(self.high, high)

    @property
    def sd(self) -> float:
        return math.sqrt(self._squares / self.count) if self.high > self.low else 0.0


@dataclass(frozen=True)
class ChannelFlags:
    """What is wrong with a channel, judged on excerpts spread over the recording."""

    flat: bool = False
    clipped: bool = False
    duplicate_of: str | None = None
    missing: float = 0  # share of the samples
    trigger: bool = False
    marked_bad: bool = False

    @property
    def usable(self) -> bool:
        return (
            not (self.flat or self.trigger or self.marked_bad)
            and self.duplicate_of is None
            and self.missing < 0.6
        )

    @property
    def words(self) -> list[str]:
        faults = {
            "trigger": self.trigger,
            "marked bad": self.marked_bad,
            "flat": self.flat,
            "clipped": self.clipped,
            f"duplicate of {self.duplicate_of}": self.duplicate_of is not None,
            f"{100 * self.missing:.2g}% missing": 0 < self.missing < 0.995,
            "empty": self.missing >= 0.995,
        }
        return [word for word, holds in faults.items() if holds]


def channel_statistics(recording: Recording) -> list[RunningStatistics]:
    """Compute exact statistics of every channel, in one pass."""
    samples = recording.samples
    statistics = [RunningStatistics() for _ in range(samples.n_channels)]
    for start, stop in blocks(0, samples.n_samples, samples.step):
        piece = samples.read(range(samples.n_channels), start, stop)
        for channel, values in zip(statistics, piece, strict=True):
            channel.add(values)
    return statistics


def _read_overview(recording: Recording) -> Floats:
    """Read all of a small recording, or evenly spread excerpts of a large one, as (channel, sample)."""
    samples, channels = recording.samples, range(recording.n_channels)
    length = BLOCK_VALUES // recording.n_channels // N_EXCERPTS
    pieces = spread(samples.n_samples, length, N_EXCERPTS)
    return np.hstack([samples.read(channels, *piece) for piece in pieces])


def flag_channels(recording: Recording) -> list[ChannelFlags]:
    seen: dict[bytes, str] = {}

    def flags_of(name: str, unit: str, values: Floats) -> ChannelFlags:
        flags = ChannelFlags(trigger=unit == TRIGGER, marked_bad=name in recording.bad_channels)
        if flags.trigger:
            return flags
        known = values[np.isfinite(values)]
        missing = 1 - len(known) / len(values)
        if not len(known) or known.min() == known.max():
            return replace(flags, flat=bool(len(known)), missing=missing)
        twin = seen.setdefault(_fingerprint(known), name)
        duplicate_of = None if twin == name else twin
        return replace(
            flags, clipped=_is_clipped(known), duplicate_of=duplicate_of, missing=missing
        )

    return list(map(flags_of, recording.channel_names, recording.units, _read_overview(recording)))


def _fingerprint(values: Floats) -> bytes:
    """Return a fingerprint that ignores scale, sign and offset."""
    shifted = values - values[0]
    shifted = shifted / np.abs(shifted).max()
    weights = np.random.default_rng(0).random((2, len(values)))
    sums = weights @ shifted
    return f"{len(values)} {abs(sums[0]):.6g} {sums[1] / (sums[0] or 1):.6g}".encode()


def _is_clipped(values: Floats) -> bool:
    """Return whether a rail holds the signal for samples on end. Rain resting at zero is not clipped."""
    for rail in (values.min(), values.max()):
        if rail == 0 and abs(values.mean()) < 2 * values.std():
            continue
        at_rail = values == rail
        held = np.count_nonzero(at_rail[1:] & at_rail[:-1])
        if held >= max(3, CLIPPED_SHARE * len(values)) and at_rail.mean() < 0.5:
            return True
    return False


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
    n_levels = len(np.unique(free[:: len(free) // 20_000 + 1]))
    if len(free) < 0.3 * len(values) or n_levels < MIN_LEVELS:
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
    if not channels:
        return np.empty((0, 0))
    length = max(1024, BLOCK_VALUES // len(channels) // 64)
    pieces = spread(recording.samples.n_samples, length, 64)
    return np.hstack([recording.samples.read(channels, *piece) for piece in pieces])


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
    rows = read_excerpts(recording, signals)
    return [c for c, values in zip(signals, rows, strict=True) if are_counts(values)]
