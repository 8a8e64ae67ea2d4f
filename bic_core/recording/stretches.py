"""Overlapping windows as runs of samples, so that each sample is read once."""

import numpy as np

from ..base.arrays import Indices


def stretch_samples(stretches: Indices) -> Indices:
    """Every sample of these stretches, in their order."""
    sizes = np.diff(stretches)[:, 0]
    index = np.repeat(stretches[:, 1] - np.cumsum(sizes), sizes)
    index += np.arange(len(index))
    return index


def merge_trials(firsts: Indices, length: int) -> tuple[Indices, Indices]:
    """Merge overlapping trials into stretches; also give each trial's start in their chain."""
    order = np.argsort(firsts, kind="stable")
    ascending = firsts[order]
    spacing = np.diff(ascending, prepend=ascending[:1] - length - 1)
    starts = np.empty_like(firsts)
    starts[order] = np.cumsum(np.minimum(spacing, length)) - length
    opens = spacing > length
    return np.column_stack([ascending[opens], ascending[np.roll(opens, -1)] + length]), starts
