"""Find and remove offsets between subjects, sessions or other groups, and a gain that varies by trial."""

from collections.abc import Sequence

import numpy as np
import scipy

from ..base import validation
from ..base.arrays import Floats, Indices
from ..base.errors import InputError, Notice
from ..base.notices import on_events, on_signal
from ..recording.joining import session_intervals
from ..recording.labels import groups_of
from ..recording.recording import TRIGGER, Recording
from ..recording.samples import (
    BLOCK_VALUES,
    Derived,
    Samples,
    ScratchSamples,
    blocks,
    settled,
    spread,
)

SESSIONS = "session"  # the joined ones, if no column has that name
MIN_SHARE = 0.03  # of a channel's variance, that lies between the groups
ALPHA = 1e-4  # of the test that they differ by more than their trials do
MAX_CHANNELS_CHECKED = 16
MAX_MEAN_SHIFT, MAX_SD_RATIO = 2.0, 2.0  # in SD, and as a ratio of SDs
MAX_MEAN = 50  # counts in a bin; a converter's steps are far more
MIN_Z_SCORE = 3.0  # standard errors of a correlation


class _Centred(Derived):
    def __init__(self, source: Samples, firsts: Indices, means: Floats) -> None:
        """Subtract ``means``, as (channel, interval), from the intervals that begin at ``firsts``."""
        super().__init__(source)
        self._firsts, self._means = firsts, means

    def _piece(self, channels: list[int], start: int, stop: int) -> Floats:
        interval = np.searchsorted(self._firsts, np.arange(start, stop), "right") - 1
        return self._source.read(channels, start, stop) - self._means[channels][:, interval]


def demean_by(recording: Recording, column: str) -> Recording:
    """Subtract each group's mean from each channel."""
    if column in recording.labels:
        firsts = np.arange(recording.n_trials or 0) * recording.n_samples
        groups = np.unique(recording.labels[column], return_inverse=True)[1]
    else:
        validation.choice(column, "centre_by", [*recording.labels, SESSIONS])
        names, starts = zip(*recording.origin.sessions or [("", 0)], strict=True)
        firsts, groups = np.array(starts), np.unique(names, return_inverse=True)[1]
    samples = recording.samples
    sums = np.zeros((2, samples.n_channels, groups.max() + 1))  # of the values, and their count
    for start, stop in blocks(0, samples.n_samples, samples.step):
        sample_groups = groups[np.searchsorted(firsts, np.arange(start, stop), "right") - 1]
        for channel, values in enumerate(samples.read(range(samples.n_channels), start, stop)):
            known = np.isfinite(values)
            sums[0, channel] += np.bincount(sample_groups[known], values[known], sums.shape[2])
            sums[1, channel] += np.bincount(sample_groups[known], minlength=sums.shape[2])
    means = sums[0] / sums[1].clip(1)
    means[np.equal(recording.units, TRIGGER)] = 0
    return recording.replace(data=settled(_Centred(samples, firsts, means[:, groups]))).treated(
        f"The mean of each {column} was removed from each channel."
    )


def offset_notices(recording: Recording, channels: Sequence[int], trials: Indices) -> list[Notice]:
    """Warn of the column whose groups differ most in their means, among these trials."""
    if not recording.labels:
        return []
    checked, length = list(channels[:MAX_CHANNELS_CHECKED]), recording.n_samples
    trials = trials[:: len(trials) * length * len(checked) // (4 * BLOCK_VALUES) + 1]
    values = np.stack(
        [recording.samples.read(checked, k * length, (k + 1) * length) for k in trials]
    )
    is_whole = np.isfinite(values).all(axis=(1, 2))
    trials, values = trials[is_whole], values[is_whole]
    offsets = []
    for column in recording.labels:
        members = [np.isin(trials, each) for each in groups_of(recording.labels, column).values()]
        groups = [values[each].mean(axis=2) for each in members if each.any()]
        for share, channel in _unequal_means(groups, values):
            offsets.append((share, column, recording.channel_names[checked[channel]]))
    return [on_events.levels(*max(offsets))] if offsets else []


def _unequal_means(groups: list[Floats], values: Floats) -> list[tuple[float, int]]:
    """Find the channels whose groups differ in mean, by a one-way ANOVA of the trials' means.

    Each of ``groups`` is (trial, channel). The result pairs the share of the variance that lies
    between the groups with the channel.
    """
    n_trials = sum(map(len, groups))
    if not 1 < len(groups) < n_trials:
        return []
    centre = np.vstack(groups).mean(axis=0)
    between = sum(len(each) * (each.mean(axis=0) - centre) ** 2 for each in groups)
    within = sum(len(each) * each.var(axis=0) for each in groups)
    freedom = len(groups) - 1, n_trials - len(groups)
    with np.errstate(divide="ignore", invalid="ignore"):
        p_values = scipy.special.fdtrc(*freedom, between / freedom[0] / (within / freedom[1]))
        shares = between / n_trials / values.var(axis=0).mean(axis=1)
    differ = (p_values < ALPHA) & (shares > MIN_SHARE)
    return [(float(shares[c]), int(c)) for c in np.flatnonzero(differ)]


def session_notices(recording: Recording, channels: Sequence[int]) -> list[Notice]:
    """Warn if sessions differ in gain or offset, since one threshold and one model serve all."""
    if not recording.origin.sessions:
        return []
    checked, means, sds = list(channels[:MAX_CHANNELS_CHECKED]), [], []
    for first, stop in session_intervals(recording):
        excerpts = spread(stop - first, 4096, 16)
        pieces = [recording.samples.read(checked, first + a, first + b) for a, b in excerpts]
        values = np.ma.masked_invalid(np.hstack(pieces))
        means.append(values.mean(axis=1).filled(np.nan))
        sds.append(values.std(axis=1).filled(np.nan))
    for c, mean, sd in zip(checked, np.transpose(means), np.transpose(sds), strict=False):
        name = recording.channel_names[c]
        mean, sd = mean[np.isfinite(sd)], sd[np.isfinite(sd)]  # a session may be left out
        if not len(sd):
            continue
        if sd.max() > MAX_SD_RATIO * sd.min():
            return [on_signal.sessions(name, "SD", sd.min(), sd.max())]
        if np.ptp(mean) > MAX_MEAN_SHIFT * sd.max():
            return [on_signal.sessions(name, "mean", mean.min(), mean.max())]
    return []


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
