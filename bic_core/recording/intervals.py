"""Arithmetic on intervals, which are rows of (start, stop) in samples, and on trials that overlap."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ..base.arrays import Floats, Indices, Mask
from .samples import BLOCK_VALUES, Samples

STEPS_COMPARED = 8  # at the start of a trial, which are looked for in the trial before
TOLERANCE = 1e-3  # of the usual step, for samples that were rounded after a baseline was removed
TRIALS_TRIED_FIRST = 50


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
    """Return what these intervals leave uncovered of a signal. An empty one parts a gap in two."""
    taken = np.vstack([[[0, 0]], intervals[np.argsort(intervals[:, 0])], [[n_samples, n_samples]]])
    gaps = np.column_stack([np.maximum.accumulate(taken[:-1, 1]), taken[1:, 0]])
    return gaps[gaps[:, 1] > gaps[:, 0]]


def are_inside(intervals: Indices, firsts: Indices, length: int = 1) -> Mask:
    """Return whether each window lies wholly in one of these sorted, separate intervals."""
    if not len(intervals):
        return np.zeros(len(firsts), bool)
    containing = np.searchsorted(intervals[:, 0], firsts, "right") - 1
    return (containing >= 0) & (firsts + length <= intervals[containing, 1])


def overlapping_parts(edges: Indices, start: int, stop: int) -> Iterator[tuple[int, int, int]]:
    """Yield each part that ``start:stop`` touches, and the range within that part."""
    for part in range(np.searchsorted(edges, start, "right") - 1, np.searchsorted(edges, stop)):
        first, end = int(edges[part]), int(edges[part + 1])
        if end > first:
            yield part, max(start, first) - first, min(stop, end) - first


def runs_of(mask: Mask) -> Indices:
    """Return the intervals in which a mask is true, as (run, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def find_onsets(samples: Samples, length: int) -> Indices:
    """Return where each trial begins, in samples, on a line on which only overlapping trials meet.

    The samples themselves are compared, since few formats say where a trial was cut from.
    """
    n_trials = samples.n_samples // length
    spacings = np.full(n_trials - 1, length)
    channels = list(range(0, samples.n_channels, -(-samples.n_channels // 3)))
    first, step = 0, TRIALS_TRIED_FIRST
    while first < n_trials - 1 and length > 2 * STEPS_COMPARED:
        last = min(n_trials, first + step + 1)
        trials = samples.read(channels, first * length, last * length)
        spacings[first : last - 1] = _spacings(trials.reshape(len(channels), -1, length))
        if (spacings == length).all():
            break
        first, step = last - 1, max(1, BLOCK_VALUES // (length * STEPS_COMPARED))
    return np.append(0, np.cumsum(spacings))


def _spacings(trials: Floats) -> Indices:
    """Return the samples from each trial's onset to the next, for (channel, trial, time).

    Second differences are compared, since they ignore a removed trend.
    """
    length = trials.shape[2]
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.nan_to_num(np.diff(trials, 2), posinf=0, neginf=0)
    tolerance = TOLERANCE * np.median(np.abs(steps), axis=(1, 2))
    spacings = np.full(trials.shape[1] - 1, length)
    steps, tolerance = steps[tolerance > 0], tolerance[tolerance > 0]
    if not len(steps):
        return spacings
    heads = steps[0, 1:, :STEPS_COMPARED]
    earlier = sliding_window_view(steps[0, :-1], STEPS_COMPARED, axis=1)
    is_varying = (np.abs(heads) > tolerance[0]).sum(axis=1) > STEPS_COMPARED / 2
    trial, shift = np.nonzero(
        (np.abs(earlier[..., 0] - heads[:, :1]) <= tolerance[0]) & is_varying[:, None]
    )
    fits = (np.abs(earlier[trial, shift] - heads[trial]) <= tolerance[0]).all(axis=1)
    for k, at in zip(trial[fits].tolist(), shift[fits].tolist(), strict=True):
        shared = np.abs(steps[:, k, at:] - steps[:, k + 1, : steps.shape[2] - at])
        if spacings[k] == length and (shared <= tolerance[:, None]).all():
            spacings[k] = at
    return spacings


def separate_windows(onsets: Indices, length: int) -> Indices:
    """Number ascending windows by the non-overlapping window in which each of them starts."""
    opens = np.diff(onsets, prepend=onsets[:1] - length) >= length
    chain = np.cumsum(opens) - 1
    within = (onsets - onsets[opens][chain]) // length
    return np.cumsum(opens | (np.diff(within, prepend=0) != 0)) - 1


def at_least_apart(onsets: Indices, gap: int) -> Indices:
    """Choose among ascending onsets, so that each lies ``gap`` or more after the last one kept."""
    kept = [0]
    while (following := int(np.searchsorted(onsets, onsets[kept[-1]] + max(1, gap)))) < len(onsets):
        kept.append(following)
    return np.array(kept)


def position_within(intervals: Indices, points: ArrayLike) -> Indices:
    """Renumber samples as if the intervals lay end to end. What lies between two goes to their seam."""
    lengths = np.diff(intervals)[:, 0]
    k = (np.searchsorted(intervals[:, 0], points, "right") - 1).clip(0)
    return (np.cumsum(lengths) - lengths)[k] + (points - intervals[k, 0]).clip(0, lengths[k])
