"""Each channel's mean, SD and range, and flags for flat, clipped and duplicate channels."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats
from ..recording.recording import TRIGGER, Recording
from ..recording.samples import BLOCK_VALUES, blocks, spread

N_EXCERPTS = 16
CLIPPED_SHARE = 0.002  # of the samples, held at the channel's minimum or maximum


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

    flat: bool
    clipped: bool
    duplicate_of: str | None
    missing: float  # share of the samples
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
    flags: list[ChannelFlags] = []
    seen: dict[bytes, str] = {}
    for name, unit, values in zip(
        recording.channel_names, recording.units, _read_overview(recording), strict=True
    ):
        if unit == TRIGGER:
            flags.append(ChannelFlags(False, False, None, 0, trigger=True))
            continue
        known = values[np.isfinite(values)]
        missing = 1 - len(known) / len(values)
        if not len(known) or known.min() == known.max():
            flags.append(ChannelFlags(bool(len(known)), False, None, missing))
            continue
        twin = seen.setdefault(_fingerprint(known), name)
        flags.append(
            ChannelFlags(False, _is_clipped(known), None if twin == name else twin, missing)
        )
    marked = (name in recording.bad_channels for name in recording.channel_names)
    return [replace(each, marked_bad=bad) for each, bad in zip(flags, marked, strict=True)]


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
