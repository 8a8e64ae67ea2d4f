"""Map spectral Granger causality over time, both ways, on a log scale that suits the events."""

from dataclasses import dataclass

import numpy as np

from ..base import wording
from ..base.arrays import Floats
from ..model.fit import VarModel
from .influence import Influence, influence_both_ways
from .spectral_granger import spectral_granger_causality

N_FREQUENCIES = 96
ABOVE_CHANCE = 8  # the least top of the scale, so that noise alone stays pale


@dataclass(frozen=True, eq=False)
class InfluenceMap:
    values: Floats  # (direction, time, frequency); its mean over frequency is the transfer entropy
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
    ways = influence_both_ways(model, pair, None)
    values = np.array([_transfer_entropy_by_frequency(model, way, frequencies) for way in ways])
    levels = [way.chance["transfer_entropy"] for way in ways if way.chance]
    chance = float(np.mean(levels)) if levels else None
    finite = values[np.isfinite(values)]
    top = max(float(np.quantile(finite, 0.998)) if finite.size else 1, ABOVE_CHANCE * (chance or 0))
    unit = wording.frequency_unit(rate)
    size = wording.FREQUENCY_UNITS[unit]
    in_unit = tuple(edge / size for edge in edges)
    return InfluenceMap(values, frequencies / size, unit, in_unit, chance, top or 1)


def _transfer_entropy_by_frequency(model: VarModel, way: Influence, frequencies: Floats) -> Floats:
    """Divide the transfer entropy in the proportions of Geweke's measure, as (time, frequency).

    Geweke's measure freezes the model, as if each time's innovations had always been that large. So
    it peaks when the source is struck, a lag or more before the target can feel it. The transfer
    entropy rests on the source's actual past, and therefore gives the size.
    """
    source, target = map(model.channel_names.index, (way.source, way.target))
    from_zero = np.concatenate([[0], frequencies])
    spectrum = spectral_granger_causality(model, source, target, from_zero)
    mean = np.trapezoid(spectrum, from_zero) / from_zero[-1]
    scale = way.transfer_entropy / np.where(mean > 0, mean, np.inf)
    return np.asarray(spectrum[:, 1:] * scale[:, None])
