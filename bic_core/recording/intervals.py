"""Arithmetic on intervals of a signal, which are rows of (start, stop) in samples."""

from itertools import pairwise

import numpy as np

from ..base.arrays import Indices, Mask


def interval_samples(intervals: Indices) -> Indices:
    """Return every sample of these intervals, in their order."""
    sizes = np.diff(intervals)[:, 0]
    index = np.repeat(intervals[:, 1] - np.cumsum(sizes), sizes)
    index += np.arange(len(index))
    return index


def merge_trials(firsts: Indices, length: int) -> tuple[Indices, Indices]:
    """Merge overlapping trials into intervals; also give each trial's start in their chain."""
    order = np.argsort(firsts, kind="stable")
    ascending = firsts[order]
    spacing = np.diff(ascending, prepend=ascending[:1] - length - 1)
    starts = np.empty_like(firsts)
    starts[order] = np.cumsum(np.minimum(spacing, length)) - length
    opens = spacing > length
    return np.column_stack([ascending[opens], ascending[np.roll(opens, -1)] + length]), starts


def merge_intervals(intervals: Indices) -> Indices:
    """Sort the intervals, merge those that touch or overlap, and leave out empty ones."""
    ordered = intervals[np.argsort(intervals[:, 0], kind="stable")]
    ordered = ordered[ordered[:, 1] > ordered[:, 0]]
    if not len(ordered):
        return ordered
    reached = np.maximum.accumulate(ordered[:, 1])
    opens = np.append(True, ordered[1:, 0] > reached[:-1])
    return np.column_stack([ordered[opens, 0], reached[np.roll(opens, -1)]])


def gaps_between(intervals: Indices, n_samples: int) -> Indices:
    """Return the intervals of a signal that these sorted, separate ones leave uncovered."""
    return merge_intervals(np.concatenate([[0], intervals.ravel(), [n_samples]]).reshape(-1, 2))


def are_inside(intervals: Indices, firsts: Indices, length: int = 1) -> Mask:
    """Return whether each window lies wholly in one of these sorted, separate intervals."""
    if not len(intervals):
        return np.zeros(len(firsts), bool)
    containing = np.searchsorted(intervals[:, 0], firsts, "right") - 1
    return (containing >= 0) & (firsts + length <= intervals[containing, 1])


def intervals_across(edges: Indices, start: int, stop: int) -> list[tuple[int, int]]:
    """Return the intervals between neighbouring ``edges`` that ``start`` to ``stop`` touches."""
    first = np.searchsorted(edges, start, "right") - 1
    return list(pairwise(edges[first : np.searchsorted(edges, stop) + 1].tolist()))


def runs_of(mask: Mask) -> Indices:
    """Return the intervals in which a mask is true, as (run, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
