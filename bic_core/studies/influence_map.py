"""Influence by frequency in both directions, on a logarithmic scale that suits the events."""

from dataclasses import dataclass

import numpy as np

from ..base import wording
from ..base.arrays import Floats
from ..model.fit import VarModel
from ..model.influence.measures import both_ways
from ..model.influence.spectrum import by_frequency

N_FREQUENCIES = 96
ABOVE_CHANCE = 8  # the least top of the scale, so that noise alone stays pale


@dataclass(frozen=True, eq=False)
class InfluenceMap:
    values: Floats  # (direction, time, frequency)
    frequencies: Floats  # in ``unit``, as ``band`` is
    unit: str
    band: tuple[float, ...]
    chance: float | None  # on average over time, frequency and both directions
    top: float  # of the scale

    @property
    def unstable_share(self) -> float:
        return float(np.isnan(self.values[0, :, 0]).mean())


def influence_map(
    model: VarModel, pair: tuple[str, str], band: tuple[float, float] | None
) -> InfluenceMap:
    rate, edges = model.design.sampling_rate, [edge for edge in band or () if edge]
    lowest = min([rate / max(20, len(model.times)), *(edge / 3 for edge in edges)])
    frequencies = np.geomspace(lowest, rate / 2, N_FREQUENCIES)
    a, b = map(model.channel_names.index, pair)
    values = np.array([by_frequency(model, *way, frequencies) for way in ((a, b), (b, a))])
    levels = [way.chance["transfer_entropy"] for way in both_ways(model, pair, None) if way.chance]
    chance = 2 * float(np.mean(levels)) if levels else None  # Geweke's measure is twice the entropy
    finite = values[np.isfinite(values)]
    top = max(float(np.quantile(finite, 0.998)) if finite.size else 1, ABOVE_CHANCE * (chance or 0))
    unit = wording.frequency_unit(rate)
    size = wording.FREQUENCY_UNITS[unit]
    in_unit = tuple(edge / size for edge in edges)
    return InfluenceMap(values, frequencies / size, unit, in_unit, chance, top or 1)
