"""Take the evoked waveform out of the trials, since it is a common input to all channels that have it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..recording.samples import CACHED_VALUES, blocks
from .gram_band import margin, trial_sums
from .moments import Moments, moments_from_sums
from .panel import Panel, trial_windows

MIN_TRIALS_PER_LABEL = 3  # rarer labels are taken together, as a mean of so few is mostly noise
WHITENING_ORDER = 8
MAX_WAVEFORM_VALUES = 4e7  # of all trials, since each needs its own copy without the waveform


def without_label_means(panel: Panel) -> Panel:
    """Take the trials of each label about their own mean. A panel of one label is returned as it is."""
    groups = trials_by_label(panel)
    if len(groups) == 1:
        return panel
    own, trials = _with_own_samples(panel, panel.design.max_order)
    for members in groups:
        parts = _in_parts(members, trials)
        mean = sum(trials[part].sum(axis=0) for part in parts) / len(members)
        for part in parts:
            trials[part] -= mean
    return own


def n_label_means(panel: Panel) -> int:
    """Count the means that `without_label_means` takes the trials about."""
    return len(trials_by_label(panel))


def without_waveform(panel: Panel, channels: Sequence[int], order: int) -> Panel:
    """Regress the mean waveforms of these channels, and their slopes, out of every trial and channel.

    That removes a wave which varies in size or, to first order, in latency. Each
    label has its own waveforms. The result keeps ``order`` lags.
    """
    n_values = panel.n_trials * (panel.design.n_times + order) * len(panel.channel_names)
    if n_values > MAX_WAVEFORM_VALUES:
        raise InputError("The trials are too many for this control; use fewer, or align on peaks.")
    own, trials = _with_own_samples(panel, order)
    for members in trials_by_label(panel):
        length, first = trials.shape[1], panel.starts[members] + panel.design.max_order - order
        moments = [_moments_of_channel(each, first, length) for each in panel.signal.T]
        mean = np.hstack([each.mean for each in moments])
        regressors = np.hstack([mean[:, channels], np.gradient(mean[:, channels], axis=0)])
        regressors /= np.linalg.norm(regressors, axis=0).clip(np.finfo(float).tiny)
        fitter = _fitter(regressors, moments)
        for part in _in_parts(members, trials):
            deviations = trials[part] - mean
            trials[part] = deviations - regressors @ (fitter @ deviations)
    return own


def _moments_of_channel(values: Floats, starts: Indices, length: int) -> Moments:
    """Compute one channel's moments over whole trials, with as many lags as their whitening has."""
    signal = np.ascontiguousarray(values[:, None])
    sums = trial_sums(signal, starts, length, min(WHITENING_ORDER, length // 8))
    return moments_from_sums(sums, len(starts), np.zeros(1))


def _fitter(regressors: Floats, by_channel: Sequence[Moments]) -> Floats:
    """Return the matrix (regressor, time) that gives a trial's coefficients, fitted after whitening.

    All channels share one autoregressive filter. Without it, slow background would pass for the wave.
    """
    order = by_channel[0].max_lag
    products = np.zeros((order + 1, order + 1))
    for each in by_channel:
        if (each.variance > each.floor).any():
            products += each.stacked(order).sum(axis=0) / each.variance.mean()
    taps = np.append(1, -np.linalg.lstsq(products[1:, 1:], products[1:, 0])[0])[::-1]
    unmixing = np.linalg.pinv(sliding_window_view(regressors, order + 1, axis=0) @ taps)
    return np.array([np.convolve(row, taps) for row in unmixing])


def trials_by_label(panel: Panel) -> list[Indices]:
    """Group the trials that share a mean: those of each common label, and all others."""
    labels = panel.design.trial_labels
    is_common = np.bincount(labels)[labels] >= MIN_TRIALS_PER_LABEL
    labels = np.where(is_common, labels, -1)
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def _in_parts(members: Indices, trials: Floats) -> list[Indices]:
    """Split these trials into parts whose copies stay in the CPU's cache."""
    at_once = max(1, CACHED_VALUES // trials[0].size)
    return [members[start:stop] for start, stop in blocks(0, len(members), at_once)]


def _with_own_samples(panel: Panel, order: int) -> tuple[Panel, Floats]:
    """Copy the trials out, each after ``order`` of its lags, into a panel without labels.

    Also return them as (trial, time, channel), a view through which its samples can be changed.
    """
    design, d = panel.design, panel.signal.shape[1]
    length, room = design.n_times + order, margin(order)
    signal = np.zeros((panel.n_trials * length + 2 * room, d))
    trials = signal[room:-room].reshape(-1, length, d)
    stretches = trial_windows(panel, order)
    for part in _in_parts(np.arange(len(trials)), trials):
        trials[part] = stretches[panel.starts[part]]
    design = replace(design, events=replace(design.events, labels=None), max_order=order)
    return Panel(design, signal, room + length * np.arange(len(trials)), np.zeros(d)), trials
