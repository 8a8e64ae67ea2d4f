"""Find trials that were cut from the same samples, as sliding windows are."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Floats, Indices
from .samples import BLOCK_VALUES, Samples

STEPS_COMPARED = 8  # at the start of a trial, which are looked for in the trial before
TOLERANCE = 1e-3  # of the usual step, for samples that were rounded after a baseline was removed
TRIALS_TRIED_FIRST = 50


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
    heads, earlier = (
        steps[0, 1:, :STEPS_COMPARED],
        sliding_window_view(steps[0, :-1], STEPS_COMPARED, axis=1),
    )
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
