"""Spans that a file marks as bad become missing samples, which no trial or statistic uses."""

import numpy as np
from numpy.typing import ArrayLike

from ..base import wording
from ..base.arrays import Floats, Indices
from .derived import Derived
from .recording import TRIGGER, Recording
from .samples import Samples
from .stretches import united


class Masked(Derived):
    def __init__(self, source: Samples, spans: Indices, spared: list[int]) -> None:
        super().__init__(source)
        self._spans, self._spared = spans, spared

    def _piece(self, channels: list[int], start: int, stop: int) -> Floats:
        values, spans = self._source.read(channels, start, stop), self._spans
        blanked = np.isin(channels, self._spared, invert=True)
        for first, last, channel in spans[(spans[:, 0] < stop) & (spans[:, 1] > start)].tolist():
            rows = blanked if channel < 0 else np.equal(channels, channel)
            values[rows, max(0, first - start) : last - start] = np.nan
        return values


def masked(recording: Recording, spans: ArrayLike) -> Recording:
    """``spans`` has rows of (start, stop, channel) in samples; channel −1 stands for all."""
    n_samples, rows = recording.samples.n_samples, np.array(spans, float).reshape(-1, 3)
    rows[:, :2] = rows[:, :2].clip(0, n_samples)
    kept = np.round(rows[rows[:, 1] > rows[:, 0]]).astype(np.int64)
    if not len(kept):
        return recording
    triggers = [c for c, unit in enumerate(recording.units) if unit == TRIGGER]
    covered = np.diff(united(kept[:, :2])).sum()
    return recording.replace(data=Masked(recording.samples, kept, triggers)).treated(
        f"{wording.count(len(kept), 'span')} that the file marks as bad "
        f"({wording.duration(covered / recording.sampling_rate)} in all) counted as missing."
    )
