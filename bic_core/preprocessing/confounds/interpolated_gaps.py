"""Gaps that an exporter bridged by straight lines."""

import math
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Mask
from ...recording.intervals import runs_of
from ...recording.recording import Recording
from ...recording.samples import settled
from ..channel_stats import Blanked, probed

REACH = 256  # samples
SHORTEST = 3  # samples between a line's ends
MOST_BY_CHANCE = (
    0.25  # of the samples lie on a line with their neighbours; a smooth signal has more
)


@dataclass(frozen=True)
class Straightness:
    tolerance: float  # how far rounding can move a sample off its line
    shortest: int  # samples in a line that chance does not give


def straightness_of(values: Floats) -> Straightness | None:
    """``None`` for a signal so smooth or so coarse that it often runs straight by itself."""
    values = values[np.abs(values) < 1e150]
    if len(values) < 200 or len(levels := np.unique(values)) < 50:
        return None
    tolerance = max(1.01 * np.diff(levels).min(), 2e-7 * np.quantile(np.abs(values), 0.99))
    is_straight = np.abs(np.diff(values, 2)) <= 2 * tolerance
    chance = is_straight[1:][~is_straight[:-1]].mean() if not is_straight[:-1].all() else 1.0
    if chance > MOST_BY_CHANCE or is_straight.mean() > 0.9:
        return None
    by_chance = math.log(1e-4 / len(values)) / math.log(chance) if chance else 0
    return Straightness(float(tolerance), max(SHORTEST, math.ceil(by_chance)))


def are_bridged(values: Floats, usual: Straightness) -> Mask:
    """The ends of a line were measured, and stay. A level line is a held sample, not a bridge."""
    with np.errstate(invalid="ignore"):  # an infinite sample is missing
        runs = runs_of(np.abs(np.diff(values, 2)) <= 2 * usual.tolerance)
    bridged = np.zeros(len(values), bool)
    for start, stop in runs[np.diff(runs)[:, 0] >= usual.shortest].tolist():
        line = values[start : stop + 2]
        off = np.abs(line - np.linspace(line[0], line[-1], len(line))).max()
        if off <= 3 * usual.tolerance < np.ptp(line[1:-1]):
            bridged[start + 1 : stop + 1] = True
    return bridged


def bridged_share(recording: Recording, channel: int) -> float:
    values = probed(recording, [channel])[0]
    usual = straightness_of(values)
    return float(are_bridged(values, usual).mean()) if usual else 0.0


def without_bridges(recording: Recording) -> Recording:
    blanked = Blanked(recording, straightness_of, are_bridged, REACH)
    return recording.replace(data=settled(blanked)).treated(
        "Samples on a straight line, as where a gap was bridged, counted as missing."
    )
