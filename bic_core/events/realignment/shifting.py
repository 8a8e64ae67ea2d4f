"""Shift each peak to match the mean event. This is our extension, not part of the paper."""

import numpy as np

from ...base.arrays import Indices, Mask, Singles
from ...base.parallel import single_threaded_blas, thread_map
from ...recording.recording import Recording
from .mean_event import NOISE_PEAK, Trials, energy, learn_template
from .whitening import Whitener, telling_channels

FEWEST_EVENTS = 8
SHORTEST_HALF, LONGEST_HALF = 16, 30_000  # samples of the template to either side
MOST_TRIALS, MOST_VALUES = 1000, 2_000_000  # whitened at a time; the template is learnt on as many


def realign(recording: Recording, channel: int, peaks: Indices, gap: int) -> tuple[Indices, int]:
    """The peaks, shifted by up to three quarters of ``gap``, and how many were false alarms.

    False alarms are left out, and two peaks of one event become one.
    """
    half = min(max(SHORTEST_HALF, gap), LONGEST_HALF, recording.n_samples // 2)
    reach = 3 * half // 4
    if len(peaks) < FEWEST_EVENTS or not reach:
        return peaks, 0
    with single_threaded_blas():
        whitener = Whitener(recording, telling_channels(recording, channel, peaks, half), peaks)
    if not whitener.is_usable:
        return peaks, 0
    at_once = np.clip(
        MOST_VALUES // (4 * half * len(whitener.channels)), FEWEST_EVENTS, MOST_TRIALS
    )
    n_pieces = -(-len(peaks) // at_once)
    template = learn_template(whitener.stretches(peaks[::n_pieces], half + reach), reach)

    def place(some: Indices) -> tuple[Indices, Singles, Mask]:
        trials = Trials(whitener.stretches(some, half + reach), reach)
        odds, size = trials.log_odds(template), template.event.size
        # An event of another shape is still an event: a false alarm also has the noise's energy.
        is_quiet = energy(trials.middle) < size + 4 * np.sqrt(2 * size) + NOISE_PEAK
        best = odds[:, :-1].max(axis=1)
        return odds[:, :-1].argmax(axis=1), best, is_quiet & (odds[:, -1] > best)

    placed = thread_map(place, np.array_split(peaks, n_pieces))
    shifts, odds, is_false = map(np.concatenate, zip(*placed, strict=True))
    # The commonest shift becomes none, so that time zero stays at the typical peak.
    points = peaks + shifts - np.bincount(shifts[~is_false], minlength=1).argmax()
    points = points.clip(0, recording.samples.n_samples - 1)[~is_false]
    if not len(points):
        return peaks, 0
    return _distinct(points, odds[~is_false], max(1, gap // 2)), int(is_false.sum())


def _distinct(points: Indices, odds: Singles, spacing: int) -> Indices:
    """Of points closer than ``spacing``, the best match."""
    order = np.argsort(points, kind="stable")
    points, odds = points[order], odds[order]
    groups = np.cumsum(np.diff(points, prepend=points[0] - spacing) >= spacing)
    ranked = np.lexsort((-odds, groups))
    return points[ranked[np.unique(groups[ranked], return_index=True)[1]]]
