"""Tell counts of spikes or other events from a sampled signal."""

import numpy as np

from ..base.arrays import Floats
from .cleaning.character import FEWEST_LEVELS, probed
from .recording import TRIGGER, Recording

SMOOTH = 0.7  # the correlation of neighbouring samples; a digital line or a coarse signal has more


def are_counts(values: Floats) -> bool:
    """Small multiples of one unit from zero up, as a rate in Hz is too, which do not hold their level."""
    values = values[np.isfinite(values)]
    if len(values) < 3 or values.min() != 0 or values.max() == 0:
        return False
    counts = values / values[values > 0].min()
    if counts.max() >= FEWEST_LEVELS or not np.allclose(counts, counts.round(), atol=1e-3):
        return False
    counts -= counts.mean()
    return bool(counts[1:] @ counts[:-1] < SMOOTH * (counts @ counts))


def counting_channels(recording: Recording) -> list[int]:
    signals = [c for c, unit in enumerate(recording.units) if unit != TRIGGER]
    rows = probed(recording, signals) if signals else ()
    return [c for c, values in zip(signals, rows, strict=True) if are_counts(values)]
