"""Take the evoked waveform out of the trials, since it is a common input to all channels that have it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from .gram_band import margin
from .panel import Panel

MIN_TRIALS_PER_LABEL = 3  # rarer labels are taken together, as a mean of so few is mostly noise
WHITENING_ORDER = 8
MAX_WAVEFORM_VALUES = 4e7  # of all trials, since each needs its own copy without the waveform


def without_label_means(panel: Panel) -> Panel:
    """Take the trials of each label about their own mean. A panel of one label is returned as it is."""
    groups = _trials_by_label(panel)
    if len(groups) == 1:
        return panel
    trials = _trials_with_lags(panel, panel.design.max_order)
    for members in groups:
        trials[members] -= trials[members].mean(axis=0)
    return _panel_from(panel, trials)


def n_label_means(panel: Panel) -> int:
    """Count the means that `without_label_means` takes the trials about."""
    return len(_trials_by_label(panel))


def without_waveform(panel: Panel, channels: Sequence[int], order: int) -> Panel:
    """Regress the mean waveforms of these channels, and their slopes, out of every trial and channel.

    That removes a wave which varies in size or, to first order, in latency. Each
    label has its own waveforms. The result keeps ``order`` lags.
    """
    n_values = panel.n_trials * (panel.design.n_times + order) * len(panel.channel_names)
    if n_values > MAX_WAVEFORM_VALUES:
        raise InputError("The trials are too many for this control; use fewer, or align on peaks.")
    trials = _trials_with_lags(panel, order)
    for members in _trials_by_label(panel):
        mean = trials[members].mean(axis=0)
        deviations, waveforms = trials[members] - mean, mean[:, channels]
        regressors = np.hstack([waveforms, np.gradient(waveforms, axis=0)])
        regressors /= np.linalg.norm(regressors, axis=0).clip(np.finfo(float).tiny)
        trials[members] = deviations - regressors @ (_fitter(regressors, deviations) @ deviations)
    return _panel_from(panel, trials)


def _fitter(regressors: Floats, deviations: Floats) -> Floats:
    """Return the matrix (regressor, time) that gives a trial's coefficients, fitted after whitening.

    All channels share one autoregressive filter. Without it, slow background would pass for the wave.
    """
    n_times = len(regressors)
    order = min(WHITENING_ORDER, n_times // 8)
    products = np.zeros((order + 1, order + 1))
    for channel in deviations.transpose(2, 0, 1):
        lagged = sliding_window_view(channel / (channel.std() or 1), order + 1, axis=1)
        products += np.einsum("ntk,ntl->kl", lagged, lagged, optimize=True)
    taps = np.append(-np.linalg.lstsq(products[:-1, :-1], products[:-1, -1])[0], 1)
    unmixing = np.linalg.pinv(sliding_window_view(regressors, order + 1, axis=0) @ taps)
    return np.array([np.convolve(row, taps) for row in unmixing])


def _trials_by_label(panel: Panel) -> list[Indices]:
    labels = panel.design.trial_labels
    is_common = np.bincount(labels)[labels] >= MIN_TRIALS_PER_LABEL
    labels = np.where(is_common, labels, -1)
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def _trials_with_lags(panel: Panel, order: int) -> Floats:
    """Copy the trials out as (trial, time, channel), each after ``order`` of its lags."""
    design = panel.design
    offsets = np.arange(design.max_order - order, design.max_order + design.n_times)
    return panel.signal[panel.starts[:, None] + offsets]


def _panel_from(panel: Panel, trials: Floats) -> Panel:
    """Return a panel of the same events with these samples. They have no labels' means left."""
    n_trials, length, d = trials.shape
    order = length - panel.design.n_times
    signal = np.pad(trials.reshape(-1, d), [(margin(order), margin(order)), (0, 0)])
    events = replace(panel.design.events, labels=None)
    design = replace(panel.design, events=events, max_order=order)
    return Panel(design, signal, margin(order) + length * np.arange(n_trials), np.zeros(d))
