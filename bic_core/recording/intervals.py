"""Stretches of a signal, as rows of (start, stop) in samples."""

from itertools import pairwise

import numpy as np

from ..base.arrays import Indices, Mask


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


def united(stretches: Indices) -> Indices:
    """In order, with those that touch or overlap made one, and empty ones left out."""
    ordered = stretches[np.argsort(stretches[:, 0], kind="stable")]
    ordered = ordered[ordered[:, 1] > ordered[:, 0]]
    if not len(ordered):
        return ordered
    reached = np.maximum.accumulate(ordered[:, 1])
    opens = np.append(True, ordered[1:, 0] > reached[:-1])
    return np.column_stack([ordered[opens, 0], reached[np.roll(opens, -1)]])


def gaps_between(stretches: Indices, n_samples: int) -> Indices:
    """What `united` stretches leave of a signal."""
    return united(np.concatenate([[0], stretches.ravel(), [n_samples]]).reshape(-1, 2))


def are_inside(stretches: Indices, firsts: Indices, length: int = 1) -> Mask:
    """Whether each window lies wholly in one of the `united` stretches."""
    if not len(stretches):
        return np.zeros(len(firsts), bool)
    home = np.searchsorted(stretches[:, 0], firsts, "right") - 1
    return (home >= 0) & (firsts + length <= stretches[home, 1])


def stretches_across(edges: Indices, start: int, stop: int) -> list[tuple[int, int]]:
    """Of the stretches between neighbouring ``edges``, those that ``start`` to ``stop`` touches."""
    first = np.searchsorted(edges, start, "right") - 1
    return list(pairwise(edges[first : np.searchsorted(edges, stop) + 1].tolist()))


def runs_of(holds: Mask) -> Indices:
    """(run, 2): the stretches in which it holds."""
    return np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)
