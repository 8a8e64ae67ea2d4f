"""Find and remove a gain of counts that varies from trial to trial."""

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...recording.recording import TRIGGER, Recording
from ...recording.samples import ScratchSamples

MAX_MEAN = 50  # counts in a bin; a converter's steps are far more
MIN_Z_SCORE = 3.0  # standard errors of a correlation


def could_be_counts(values: Floats) -> bool:
    """Return whether the values are multiples of one unit.

    Unlike `channel_stats.are_counts`, it allows the high, smooth rates that a gain gives.
    """
    levels = np.unique(values[np.isfinite(values)])
    if len(levels) < 2 or levels[0] < 0:
        return False
    step = np.diff(levels).min()
    if np.nanmean(values) > MAX_MEAN * step:
        return False
    return bool(np.allclose(levels / step, np.round(levels / step), rtol=0, atol=0.02))


def share_a_gain(first: Floats, second: Floats) -> bool:
    """Test whether the trials' totals of two channels, each (trial, time), are correlated.

    Even bins are set against odd ones, so that spikes that both channels count do not pass for it.
    """
    a, b = first[:, ::2].sum(axis=1), second[:, 1::2].sum(axis=1)
    return bool(a.std() and b.std() and np.corrcoef(a, b)[0, 1] * np.sqrt(len(a)) > MIN_Z_SCORE)


def without_gain(recording: Recording) -> Recording:
    """Subtract from each trial the mean over trials, scaled to that trial's own total."""
    if not recording.n_trials:
        raise InputError("Only data that is cut into trials has a gain for each.", "remove_gain")
    n_samples, is_changed = recording.samples.n_samples, False
    result = ScratchSamples(recording.n_channels, n_samples)
    for channel, unit in enumerate(recording.units):
        trials = recording.samples.read([channel], 0, n_samples).reshape(recording.n_trials, -1)
        known = np.isfinite(trials)
        counts = np.where(known, trials, 0)
        if unit != TRIGGER and counts.min() >= 0:
            mean = counts.sum(axis=0) / known.sum(axis=0).clip(1)
            expected = known @ mean
            gains = counts.sum(axis=1) / np.where(expected > 0, expected, 1)
            trials -= np.outer(gains, mean)
            is_changed = True
        result.write(channel, 0, trials.ravel())
    if not is_changed:
        message = "Every channel has negative values, so none holds counts or rates with a gain."
        raise InputError(message, "remove_gain")
    return recording.replace(data=result).treated(
        "From each trial of a channel of counts, the mean over trials was subtracted after scaling "
        "it to that trial's total, to remove a gain that varies by trial."
    )
