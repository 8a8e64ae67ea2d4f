"""Find artefacts, and count their samples as missing.

- Flat segments are held at a rail by clipping, at zero by a dropout, or at a missing-value code such as −99.
- Glitches of one or two samples ring in a band-pass, and pass for events.
- High-amplitude artefacts, as from movement or chewing, inflate the SD.
- Interpolated gaps are the straight lines with which an exporter filled in missing samples.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from ..base import wording
from ..base.arrays import Floats, Mask
from ..base.errors import Notice
from ..base.notices import on_signal
from ..recording.intervals import interval_samples, runs_of
from ..recording.recording import TRIGGER, Recording
from ..recording.samples import Derived, settled
from .channel_stats import RAIL_HITS, ChannelStats, estimate_channel_stats, read_excerpts

NINES = np.array([99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 9999999])
MIN_LEVELS = 12  # beside the code; a column of triggers or of flags has fewer
MIN_CODE_EXCESS = 5  # times as frequent as the values near it
REACH = 256  # samples, from which a run counts whatever lies beside it
MAX_CHANNELS_CHECKED = 64
MIN_JUMP = 8  # times the usual step
MIN_ISOLATION = 3  # times any other step nearby
NEARBY = 4  # steps to either side
GLITCH_REACH = NEARBY + 4
BLOCK_SECONDS, MIN_BLOCK_SAMPLES = 0.25, 32
MIN_BLOCKS = 40
# Times the median block, and times one that is louder than 80% of them. The second spares events
# that are large but frequent.
OVER_MEDIAN, OVER_UPPER = 5.0, 3.0
LINE_REACH = 256  # samples
MIN_GAP = 3  # samples between a line's ends
MAX_BY_CHANCE = 0.25  # of the samples lie in line with their neighbours; a smooth signal has more
MIN_GLITCHES = 3
# So many high-amplitude intervals, if they are this brief, may well be the events.
MANY_INTERVALS, BRIEF_BLOCKS = 20, 3

Criteria = TypeVar("Criteria")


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
        rows = zip(recording.units, read_excerpts(recording, range(self.n_channels)), strict=True)
        self.criteria = [None if unit == TRIGGER else learn(values) for unit, values in rows]

    def _piece(self, channels: list[int], start: int, stop: int) -> Floats:
        first = max(0, start // self._reach - 1) * self._reach
        last = min(self.n_samples, (stop // self._reach + 2) * self._reach)
        values = self._source.read(channels, first, last)
        for row, channel in zip(values, channels, strict=True):
            if (criteria := self.criteria[channel]) is not None:
                row[self._mark(row, criteria)] = np.nan
        return values[:, start - first : stop - first]


def find_missing_value_codes(values: Floats) -> tuple[float, ...]:
    """Find missing-value codes: values far commoner than those near them, to which the signal jumps."""
    known = values[np.isfinite(values)]
    if len(known) < 100:
        return ()
    ends = float(known.min()), float(known.max())
    nines = [
        float(value)
        for nine in np.concatenate([NINES, -NINES])
        if ends[0] - 1e-3 <= nine <= ends[1] + 1e-3
        for value in {nine, float(np.float32(nine))}
        if (known == value).any()
    ]
    repeated = [end for end in ends if end and np.count_nonzero(known == end) >= RAIL_HITS]
    suspects = sorted({*nines, *repeated})
    if not suspects:
        return ()
    is_suspect = np.isin(known, suspects)
    others = known[~is_suspect]
    if len(np.unique(others[:: len(others) // 50_000 + 1])) < MIN_LEVELS:
        return ()
    large_step = float(np.quantile(np.abs(np.diff(others[:200_000])), 0.99))
    return tuple(
        value for value in suspects if _is_code(value, value in nines, known, others, large_step)
    )


def _is_code(
    value: float, is_nines: bool, known: Floats, others: Floats, large_step: float
) -> bool:
    runs = runs_of(known == value)
    near = others[np.abs(others - value) <= 0.1 * abs(value)]
    if value < 0 == others.min() and np.mean(others == 0) > 0.05:
        return True  # such as −1 among amounts of rain
    if not is_nines and (len(near) or np.median(np.diff(runs)) > 2):
        return False  # the limit of an amplifier
    if len(near) and len(runs) < MIN_CODE_EXCESS * len(near) / len(np.unique(near)):
        return False
    beside = known[(runs + np.array([-1, 0])).clip(0, len(known) - 1)]
    is_outside = not others.min() < value < others.max()
    return bool(
        (is_outside or len(runs) >= MIN_CODE_EXCESS)
        and np.median(np.abs(beside - value)) > large_step
    )


def mark_flat_segments(values: Floats, stats: ChannelStats) -> Mask:
    """Mark the samples that are clipped, or that rest at zero for longer than chance gives."""
    runs = runs_of(values[1:] == values[:-1]) + np.array([0, 1])
    runs = runs[np.diff(runs)[:, 0] > stats.longest_rest]
    levels = values[runs[:, 0]]
    # A dropout begins or ends with a jump. A signal that fades below one step of its rounding does not.
    beside = values[(runs + np.array([-1, 0])).clip(0, len(values) - 1)]
    is_sudden = ~(np.abs(beside) <= stats.step / 50).all(axis=1) | (np.diff(runs)[:, 0] >= REACH)
    is_zero = (np.abs(levels) <= stats.near_zero) & is_sudden
    is_fault = (levels <= stats.low) | (levels >= stats.high) | is_zero
    is_flat = np.isin(values, stats.rails)
    is_flat[interval_samples(runs[is_fault])] = True
    return is_flat


def mask_flat_segments(recording: Recording) -> Recording:
    """Count flat segments as missing. Codes go first, since one would pass for a channel's limit."""
    uncoded = MaskedArtefacts(
        recording, lambda values: find_missing_value_codes(values) or None, np.isin, 1
    )
    if codes := sorted({code for each in uncoded.criteria for code in each or ()}):
        listed = wording.listing((f"{code:g}" for code in codes), 3, "or")
        note = f"Samples with the code {listed} counted as missing."
        recording = recording.replace(data=uncoded).treated(note)
    masked = MaskedArtefacts(recording, estimate_channel_stats, mark_flat_segments, REACH)
    return recording.replace(data=settled(masked)).treated(
        "Samples that were held at a channel's limit or at zero counted as missing."
    )


def flat_share(values: Floats) -> float:
    """Return the share of samples in flat segments; zero if no run is long enough to rule out chance."""
    if (stats := estimate_channel_stats(values)) is None:
        return 0.0
    is_flat = mark_flat_segments(values, stats)
    is_clear = np.diff(runs_of(is_flat)).max(initial=0) > 2
    return float(is_flat.sum() / np.isfinite(values).sum()) if is_clear else 0.0


def flat_segment_notices(recording: Recording, channels: Sequence[int]) -> list[Notice]:
    """Warn of missing-value codes, or else of clipping and dropouts."""
    signals = [c for c in channels if recording.units[c] != TRIGGER][:MAX_CHANNELS_CHECKED]
    shares: dict[str, float] = {}
    coded: dict[str, float] = {}
    codes: set[float] = set()
    for channel, values in zip(signals, read_excerpts(recording, signals), strict=True):
        name = recording.channel_names[channel]
        if channel_codes := find_missing_value_codes(values):
            codes.update(channel_codes)
            coded[name] = float(np.isin(values, channel_codes).mean())
        elif share := flat_share(values):
            shares[name] = share
    if coded:
        return [on_signal.coded(sorted(codes), max(coded.values()), coded)]
    return [on_signal.held(max(shares.values()), shares)] if shares else []


def are_glitches(values: Floats, stats: ChannelStats) -> Mask:
    """Mark where the signal jumps away and straight back, and does nothing like it nearby."""
    is_glitch = np.zeros(len(values), bool)
    with np.errstate(invalid="ignore"):
        steps = np.diff(values)
    large = np.flatnonzero(np.abs(steps) > MIN_JUMP * stats.step)
    for width in (1, 2):
        away = large[(large >= NEARBY) & (large + width + NEARBY < len(steps))]
        size = np.minimum(np.abs(steps[away]), np.abs(steps[away + width]))
        around = np.r_[-NEARBY:0, width + 1 : width + NEARBY + 1]
        largest_nearby = np.abs(steps[away[:, None] + around]).max(axis=1, initial=0)
        is_alone = size > MIN_ISOLATION * largest_nearby
        returns = np.sign(steps[away]) == -np.sign(steps[away + width])
        is_glitch[away[is_alone & returns, None] + np.arange(1, width + 1)] = True
    return is_glitch


def mask_glitches(recording: Recording) -> Recording:
    masked = MaskedArtefacts(recording, estimate_channel_stats, are_glitches, GLITCH_REACH)
    return recording.replace(data=settled(masked)).treated(
        f"Glitches (one or two samples that jump by {MIN_JUMP} times the usual step) counted as missing."
    )


def block_length(sampling_rate: float) -> int:
    return max(MIN_BLOCK_SAMPLES, min(round(BLOCK_SECONDS * sampling_rate), 10_000))


def block_sizes(values: Floats, block: int) -> Floats:
    """Return the RMS change over 1, 4, 16… samples within each block, as (scale, block).

    A change over few samples shows what is large at high frequencies only, as muscle is.
    """
    padded = np.full(-(-len(values) // block) * block, np.nan, np.float32)
    with np.errstate(over="ignore", invalid="ignore"):
        padded[: len(values)] = values
        rows, amplitudes = padded.reshape(-1, block), []
        for lag in (lag for lag in (1, 4, 16, 64, 256, 1024) if 2 * lag <= block):
            changes = rows[:, lag:] - rows[:, :-lag]
            changes[np.isnan(changes)] = 0
            amplitudes.append(np.einsum("bi,bi->b", changes, changes) / (block - lag))
    return np.sqrt(amplitudes, dtype=float)


def amplitude_limits(amplitudes: Floats) -> Floats | None:
    """Return the amplitude at each scale beyond which a block is an artefact; ``None`` for few blocks."""
    known = amplitudes[:, (amplitudes > 0).all(axis=0)]
    if known.shape[1] < MIN_BLOCKS:
        return None
    median, upper = np.quantile(known, [0.5, 0.8], axis=1)
    return np.maximum(OVER_MEDIAN * median, OVER_UPPER * upper)


def high_amplitude_blocks(amplitudes: Floats, limits: Floats) -> Mask:
    """Mark the blocks beyond the limits, and the neighbours into which they spill."""
    excess = (amplitudes / limits[:, None]).max(axis=0)
    is_beyond = np.pad(excess > 1, 1)
    return is_beyond[1:-1] | ((is_beyond[:-2] | is_beyond[2:]) & (excess > 0.5))


def channel_limits(values: Floats, block: int) -> Floats | None:
    """Return a channel's limits; ``None`` if it rests by nature, as all its events would exceed them."""
    return amplitude_limits(block_sizes(values, block)) if estimate_channel_stats(values) else None


def mark_high_amplitude(values: Floats, limits: Floats, block: int) -> Mask:
    is_artefact = high_amplitude_blocks(block_sizes(values, block), limits)
    return np.repeat(is_artefact, block)[: len(values)]


def mask_high_amplitude(recording: Recording) -> Recording:
    block = block_length(recording.sampling_rate)
    learn, mark = partial(channel_limits, block=block), partial(mark_high_amplitude, block=block)
    return recording.replace(data=settled(MaskedArtefacts(recording, learn, mark, block))).treated(
        f"Stretches over {OVER_MEDIAN:g} times as loud as usual for their channel counted as missing."
    )


@dataclass(frozen=True)
class Straightness:
    tolerance: float  # how far rounding can move a sample off its line
    shortest: int  # samples in a line that chance does not give


def estimate_straightness(values: Floats) -> Straightness | None:
    """Estimate what counts as a line; ``None`` for a smooth or coarse signal that often runs straight."""
    values = values[np.abs(values) < 1e150]
    if len(values) < 200 or len(levels := np.unique(values)) < 50:
        return None
    tolerance = max(1.01 * np.diff(levels).min(), 2e-7 * np.quantile(np.abs(values), 0.99))
    is_straight = np.abs(np.diff(values, 2)) <= 2 * tolerance
    chance = is_straight[1:][~is_straight[:-1]].mean() if not is_straight[:-1].all() else 1.0
    if chance > MAX_BY_CHANCE or is_straight.mean() > 0.9:
        return None
    by_chance = math.log(1e-4 / len(values)) / math.log(chance) if chance else 0
    return Straightness(float(tolerance), max(MIN_GAP, math.ceil(by_chance)))


def mark_interpolated(values: Floats, straightness: Straightness) -> Mask:
    """Mark the samples inside sloping lines, whose ends were measured. A level line is a flat segment."""
    with np.errstate(invalid="ignore"):  # an infinite sample is missing
        runs = runs_of(np.abs(np.diff(values, 2)) <= 2 * straightness.tolerance)
    is_filled = np.zeros(len(values), bool)
    for start, stop in runs[np.diff(runs)[:, 0] >= straightness.shortest].tolist():
        line = values[start : stop + 2]
        off = np.abs(line - np.linspace(line[0], line[-1], len(line))).max()
        if off <= 3 * straightness.tolerance < np.ptp(line[1:-1]):
            is_filled[start + 1 : stop + 1] = True
    return is_filled


def interpolated_share(recording: Recording, channel: int) -> float:
    """Return the share of a channel's samples that were interpolated."""
    values = read_excerpts(recording, [channel])[0]
    straightness = estimate_straightness(values)
    return float(mark_interpolated(values, straightness).mean()) if straightness else 0.0


def mask_interpolated_gaps(recording: Recording) -> Recording:
    masked = MaskedArtefacts(recording, estimate_straightness, mark_interpolated, LINE_REACH)
    return recording.replace(data=settled(masked)).treated(
        "Samples on a straight line, as where a gap was bridged, counted as missing."
    )


def _has_flat_segments(values: Floats, rate: float) -> bool:
    return bool(find_missing_value_codes(values) or flat_share(values))


def _has_glitches(values: Floats, rate: float) -> bool:
    stats = estimate_channel_stats(values)
    return stats is not None and are_glitches(values, stats).sum() >= MIN_GLITCHES


def _has_high_amplitude(values: Floats, rate: float) -> bool:
    block = block_length(rate)
    if (limits := channel_limits(values, block)) is None:
        return False
    lengths = np.diff(runs_of(mark_high_amplitude(values, limits, block)))
    if len(lengths) < MANY_INTERVALS:
        return len(lengths) > 0
    return bool(np.median(lengths) > BRIEF_BLOCKS * block)


@dataclass(frozen=True)
class Artefact:
    name: str
    is_in: Callable[[Floats, float], bool]  # of one channel's samples and their rate
    remove: Callable[[Recording], Recording]


ARTEFACTS = {  # in the order of their removal
    "held_samples": Artefact("saturated or missing samples", _has_flat_segments, mask_flat_segments),
    "glitches": Artefact("glitches", _has_glitches, mask_glitches),
    "loud_stretches": Artefact("loud stretches", _has_high_amplitude, mask_high_amplitude),
}  # fmt: skip


def artefact_names(options: Collection[str]) -> str:
    return wording.listing(ARTEFACTS[option].name for option in ARTEFACTS if option in options)


def cleaned_channel(channel: Recording) -> tuple[Recording, tuple[str, ...]]:
    """Remove the artefacts that one channel shows, and return it with their read options."""
    options = []
    for option, artefact in ARTEFACTS.items():
        if artefact.is_in(channel.data[0], channel.sampling_rate):
            channel = artefact.remove(channel)
            options.append(option)
    return channel, tuple(options)
