"""Find gaps that an exporter filled by linear interpolation."""

import math
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Mask
from ...recording.intervals import runs_of
from ...recording.recording import Recording
from ...recording.samples import settled
from ..channel_stats import MaskedArtefacts, read_excerpts

REACH = 256  # samples
MIN_GAP = 3  # samples between a line's ends
MAX_BY_CHANCE = 0.25  # of the samples lie in line with their neighbours; a smooth signal has more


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
    masked = MaskedArtefacts(recording, estimate_straightness, mark_interpolated, REACH)
    return recording.replace(data=settled(masked)).treated(
        "Samples on a straight line, as where a gap was bridged, counted as missing."
    )
