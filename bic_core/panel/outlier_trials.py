"""Find the trials that one VAR model cannot explain, whatever the artefact and the channels' scales."""

from dataclasses import dataclass

import numpy as np

from ..base import limits
from ..base.arrays import Floats, Indices, Mask
from ..events.detection import background_sd
from ..events.events import is_excluded
from .coverage import Cut
from .design import KEPT, ODD

ORDER = 8
LIMIT = 5.0  # robust SD above the median
MIN_EVENTS = 10  # for a median and a spread
FITTED_VALUES = 4e6  # of the regressors; beyond that, evenly spread trials stand for all
COPIES = 4  # of the trials, that are in memory at once
MIN_PEAK_RATIO = 2.0  # times the median trial's peak, from which a channel stands out


@dataclass(frozen=True, eq=False)
class OutlierScores:
    """The outlier score of each trial. The trials of one event share the values of its worst."""

    scores: Floats  # in robust SD
    channels: Indices  # on which an odd trial's artefact seems to lie
    offsets: Indices  # of the moment at which it begins, from the trial's earliest lag

    @property
    def is_odd(self) -> Mask:
        return self.scores > LIMIT


def score_outliers(
    signal: Floats, starts: Indices, length: int, event_ids: Indices
) -> OutlierScores:
    """Score the trials of ``signal`` (sample, channel). An event's first and last one cover it all."""
    _, firsts, event_of = np.unique(event_ids, return_index=True, return_inverse=True)
    if len(firsts) < MIN_EVENTS or length < 4:
        nowhere = np.zeros(len(starts), np.int64)
        return OutlierScores(np.zeros(len(starts)), nowhere, nowhere)
    lasts = len(starts) - 1 - np.unique(event_ids[::-1], return_index=True)[1]
    judged, at = np.unique(np.concatenate([firsts, lasts]), return_inverse=True)
    needed = COPIES * 8 * len(judged) * length * signal.shape[1]
    advice = "use fewer trials or fewer channels"
    limits.enforce(
        "MAX_LOADED_BYTES", needed, "Finding odd trials needs {} bytes", advice, "window"
    )
    windows = np.lib.stride_tricks.sliding_window_view(signal.T, length, axis=1)
    outliers = _score_trials(np.ascontiguousarray(windows[:, starts[judged]]))
    first, last = at.reshape(2, -1)
    worst = np.where(outliers.scores[first] >= outliers.scores[last], first, last)[event_of]
    offsets = outliers.offsets[worst] + starts[judged[worst]] - starts
    return OutlierScores(outliers.scores[worst], outliers.channels[worst], offsets)


def mark_outliers(cut: Cut, spoilt: Indices, signal: Floats) -> Indices:
    """Return the status of the cut's trials, marking the outliers that the user has not kept."""
    sound = np.flatnonzero(spoilt == KEPT)
    points = np.flatnonzero(cut.status == KEPT)[sound]
    event_ids = cut.events.event_ids[points]
    is_odd = score_outliers(signal, cut.starts[sound], cut.length, event_ids).is_odd
    if cut.options.kept_odd:
        is_odd &= ~is_excluded(cut.events, cut.options.kept_odd, cut.sampling_rate)[points]
    status = spoilt.copy()
    status[sound[is_odd]] = ODD
    return status


def _score_trials(trials: Floats) -> OutlierScores:
    """Score ``trials`` (channel, trial, time), overwriting them. A second fit omits the outliers."""
    trials -= np.median(trials, axis=1, keepdims=True)
    spread = trials.std(axis=(1, 2), keepdims=True)
    trials /= np.where(spread > 0, spread, 1)
    order, every = min(ORDER, trials.shape[2] // 4), np.arange(trials.shape[1])
    sound = every
    for _ in range(2):
        sizes = _residual_sizes(trials, _fit_coefficients(trials, sound, order))
        by_channel = np.maximum(
            _robust_z_scores((sizes**2).mean(axis=2)), _robust_z_scores(sizes.max(axis=2))
        )
        scores = by_channel.max(axis=0)
        sound = every[scores <= LIMIT]
        if len(sound) in (0, len(every)):
            break
    channels, onsets = by_channel.argmax(axis=0), np.zeros(len(every), np.int64)
    heights = _over_median_peak(np.abs(trials), scores > LIMIT)
    departures = _over_median_peak(sizes, scores > LIMIT)
    for k, n in enumerate(every[scores > LIMIT]):
        channels[n], onsets[n] = _locate_artefact(heights[:, k], departures[:, k], by_channel[:, n])
    return OutlierScores(scores, channels, order + onsets)


def _over_median_peak(sizes: Floats, chosen: Mask) -> Floats:
    return sizes[:, chosen] / np.median(sizes.max(axis=2), axis=1).clip(1e-30)[:, None, None]


def _locate_artefact(heights: Floats, departures: Floats, scores: Floats) -> tuple[int, int]:
    """Return the channel and the time at which an artefact begins.

    It also spoils the residuals of the channels that its own predicts. So it is put on the outlying
    channel whose signal stands out, or else whose residuals do so first.
    """
    is_far = departures > MIN_PEAK_RATIO
    onsets = np.where(is_far.any(axis=1), is_far.argmax(axis=1), departures.argmax(axis=1))
    odd, peaks = np.flatnonzero(scores > LIMIT), heights.max(axis=1)
    stands_out = peaks[odd].max() > MIN_PEAK_RATIO
    channel = odd[peaks[odd].argmax() if stands_out else onsets[odd].argmin()]
    return int(channel), int(onsets[channel])


def _fit_coefficients(trials: Floats, sound: Indices, order: int) -> Floats:
    """Fit one VAR model for the whole window, as (lag, target, source)."""
    d, _, length = trials.shape
    max_trials = max(MIN_EVENTS, int(FITTED_VALUES / (length * d * (order + 1))))
    used = trials[:, sound[:: -(-len(sound) // max_trials)]]
    rows = np.concatenate([used[:, :, order - lag : length - lag] for lag in range(order + 1)])
    rows = rows.reshape(len(rows), -1)
    gram = rows @ rows.T
    weights = np.linalg.pinv(gram[d:, d:], 1e-13, hermitian=True) @ gram[d:, :d]
    return weights.reshape(order, d, d).transpose(0, 2, 1)


def _residual_sizes(trials: Floats, coefficients: Floats) -> Floats:
    """Return absolute residuals. Trials are filtered end to end, and what straddles two is cut off."""
    order, flat = len(coefficients), trials.reshape(len(trials), -1)
    residuals = flat.copy()
    for lag, weights in enumerate(coefficients, 1):
        residuals[:, lag:] -= weights @ flat[:, :-lag]
    inside = residuals.reshape(trials.shape)[:, :, order:]
    return np.abs(inside - np.median(inside, axis=1, keepdims=True))


def _robust_z_scores(sizes: Floats) -> Floats:
    """Return log sizes in robust SD from each channel's median; 0 if its trials do not differ."""
    logs = np.log(sizes.clip(1e-30))
    above = logs - np.median(logs, axis=1, keepdims=True)
    spread = np.array([[background_sd(channel)] for channel in logs])
    return np.divide(above, spread, out=np.zeros_like(above), where=spread > 1e-6)
