"""Shift each peak to match the mean event. This is our extension, not part of the paper.

A whitened trial is one template, shifted, plus white noise; or it is a false alarm, a mere peak of
the noise. The template and the distribution of the shifts are fitted by expectation-maximisation.
Woody's method (1967) commits each trial to its best shift at once, and so aligns pure noise to a
template of its own making. Here noise yields a distribution that sits at no shift.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..base.arrays import Floats, Indices, Mask, Singles
from ..base.parallel import single_threaded_blas, thread_map
from ..recording.intervals import interval_samples, merge_trials
from ..recording.recording import TRIGGER, Recording
from .events import distance_to_nearest

ORDER = 30  # of the background's VAR model; more lags than needed do no harm here
MAX_CHANNELS = 4
N_EXCERPTS, EXCERPT_LENGTH = 300, 80  # stretches of background that the model is fitted to
RIDGE = 1e-9  # of unit variances, so that a duplicated channel cannot make the fit singular
SEED_QUANTILES = (0.5, 0.7, 0.9)  # of the trials' energy: each such trial starts a fit
PILOT_STEPS, MAX_STEPS = 10, 40
PILOT_TRIALS = 350
STRAY_SHARE = 0.02  # the share of trials that may have any shift
MAX_NOISE_ENERGY = 25.0  # the most energy that the mean false alarm may have: a peak of 5 SD
# False alarms are told apart only from events that are this strong and this common.
CLEAR_ENERGY, CLEAR_SHARE = 40.0, 0.2

MIN_EVENTS = 8
MIN_HALF, MAX_HALF = 16, 30_000  # samples of the template to either side
MAX_TRIALS, MAX_VALUES = 1000, 2_000_000  # whitened at a time; the template is learnt on as many


def read_windows(
    recording: Recording, channels: list[int], points: Indices, before: int, after: int
) -> Floats:
    """Read (point, channel, sample) around the points, with NaN beyond an edge or a pause."""
    stretches, starts = merge_trials(points - before, before + after)
    index, last = interval_samples(stretches), recording.samples.n_samples - 1
    chain = recording.samples.take(channels, index.clip(0, last))
    chain[np.isinf(chain)] = np.nan
    windows = np.lib.stride_tricks.sliding_window_view(chain, before + after, axis=1)
    values = windows.transpose(1, 0, 2)[starts]
    edges = np.array([0, *recording.breaks, last + 1])
    segment = np.searchsorted(recording.breaks, points, "right")
    low, high = edges[segment] - points + before, edges[segment + 1] - points + before
    for row in np.flatnonzero((low > 0) | (high < before + after)):
        values[row, :, : max(0, low[row])] = values[row, :, high[row] :] = np.nan
    return values


def informative_channels(
    recording: Recording, detected_on: int, points: Indices, half: int
) -> list[int]:
    """Choose the channel that events were found on, and those whose mean event stands out most."""
    others = [c for c, unit in enumerate(recording.units) if c != detected_on and unit != TRIGGER]
    if len(others) < MAX_CHANNELS:
        return sorted([detected_on, *others])
    half = min(half, 100)
    n_read = max(4, min(100, 2_000_000 // (half * len(others))))
    values = read_windows(recording, others, points[:: len(points) // n_read + 1], half, half)
    steps = np.nan_to_num(np.diff(values))  # so that slow drift does not decide
    share = (steps.mean(axis=0) ** 2).sum(axis=1) / (steps**2).sum(axis=(0, 2)).clip(1e-300)
    return sorted([detected_on, *(others[c] for c in np.argsort(-share)[: MAX_CHANNELS - 1])])


class Whitener:
    """One VAR model of the signal away from the events. Its residuals have unit covariance."""

    def __init__(self, recording: Recording, channels: list[int], events: Indices) -> None:
        self._recording = recording
        last, half = recording.samples.n_samples - 1, EXCERPT_LENGTH // 2
        centres = np.unique(np.linspace(0, last, 4 * N_EXCERPTS).astype(int))
        furthest = np.argsort(-distance_to_nearest(centres, events))[: 2 * N_EXCERPTS]
        values = read_windows(recording, channels, np.sort(centres[furthest]), half, half)
        known = np.ma.masked_invalid(values)
        level, spread = (np.ma.filled(f(axis=(0, 2)), 0.0) for f in (known.mean, known.std))
        # Flat or mostly missing channels tell nothing about timing.
        live = (spread > 1e-12 * np.abs(level)) & (np.isfinite(values).mean(axis=(0, 2)) > 0.2)
        self.channels = [c for c, is_live in zip(channels, live, strict=True) if is_live]
        self._level, self._spread = level[live, None], spread[live, None]
        scaled = (values[:, live] - self._level) / self._spread
        # Events that stayed under the threshold lie far from the others too, but carry more power.
        power = np.nansum(np.diff(scaled) ** 2, axis=(1, 2))
        power[np.isnan(scaled).any(axis=(1, 2))] = np.inf
        self.taps = _whitening_taps(scaled[np.argsort(power, kind="stable")[:N_EXCERPTS]])

    def stretches(self, points: Indices, half: int) -> Singles:
        """Return whitened (point, channel, 2·half + 1), zero where samples or lags are missing."""
        assert self.taps is not None
        values = read_windows(self._recording, self.channels, points, half + ORDER, half + 1)
        values -= self._level
        values /= self._spread
        missing = np.isnan(values.sum(axis=1))
        if missing.any():
            np.nan_to_num(values, copy=False)
        n = scipy.fft.next_fast_len(values.shape[-1], real=True)
        gains, spectra = (scipy.fft.rfft(x.astype(np.float32), n) for x in (self.taps, values))
        mixed = sum(gains[:, c] * spectra[:, c, None] for c in range(len(gains)))
        white = scipy.fft.irfft(mixed, n)[..., : values.shape[-1]]
        for row in np.flatnonzero(missing.any(axis=1)):
            is_spoilt = scipy.ndimage.maximum_filter1d(missing[row], ORDER + 1, origin=ORDER // 2)
            white[row] *= ~is_spoilt
        return white[..., ORDER:]


def _whitening_taps(values: Floats) -> Floats | None:
    """Fit taps (residual, channel, lag from the present back); ``None`` if too little is known."""
    d = values.shape[1]
    lagged = np.lib.stride_tricks.sliding_window_view(values, ORDER + 1, axis=2)[..., ::-1]
    rows = lagged.transpose(0, 2, 3, 1).reshape(len(values) * lagged.shape[2], (ORDER + 1) * d)
    rows = rows[~np.isnan(rows).any(axis=1)]
    if not d or len(rows) < 5 * rows.shape[1]:
        return None
    covariance = rows.T @ rows / len(rows) + RIDGE * np.eye(rows.shape[1])
    coefficients = np.linalg.solve(covariance[d:, d:], covariance[d:, :d]).T
    taps = np.hstack([np.eye(d), -coefficients])
    taps = np.linalg.solve(np.linalg.cholesky(taps @ covariance @ taps.T), taps)
    return taps.reshape(d, ORDER + 1, d).transpose(0, 2, 1)


@dataclass(frozen=True, eq=False)
class Template:
    event: Singles  # (channel, sample)
    prior: Singles  # over the shifts; what it lacks of 1 is the share of false alarms
    false_alarm: Singles | None = None  # (channel, sample), never shifted
    log_likelihood: float = -np.inf  # per trial, against noise alone


def energy(values: Singles) -> Singles:
    return np.einsum("...ct,...ct->...", values, values)


class WhitenedTrials:
    """Whitened stretches that reach ``reach`` samples beyond the template at both ends."""

    def __init__(self, white: Singles, reach: int) -> None:
        self.middle, self._n_shifts = white[..., reach:-reach], 2 * reach + 1
        self._n = scipy.fft.next_fast_len(white.shape[-1], real=True)
        self._spectra = scipy.fft.rfft(white.swapaxes(0, 1), self._n)  # (channel, trial, frequency)

    def log_odds(self, fit: Template) -> Singles:
        """Return log odds against noise: (trial, each shift of the event, and last a false alarm)."""
        matched = sum(map(np.multiply, self._spectra, scipy.fft.rfft(fit.event, self._n).conj()))
        odds = scipy.fft.irfft(matched, self._n)[:, : self._n_shifts + 1].copy()
        odds[:, :-1] += np.log(fit.prior) - energy(fit.event) / 2
        odds[:, -1] = -np.inf
        if fit.false_alarm is not None:
            odds[:, -1] = np.einsum("nct,ct->n", self.middle, fit.false_alarm)
            odds[:, -1] += np.log(max(1e-4, 1 - fit.prior.sum())) - energy(fit.false_alarm) / 2
        return odds

    def improve(self, fit: Template, n_steps: int) -> Template:
        for _ in range(n_steps):
            fit, previous = self._step(fit), fit
            if abs(fit.log_likelihood - previous.log_likelihood) < 1e-3:
                break
        return fit

    def _step(self, fit: Template) -> Template:
        """Take one EM step. The likelihood in the result is that of the fit before."""
        odds = self.log_odds(fit)
        best = odds.max(axis=1, keepdims=True)
        weights = np.exp((odds - best).clip(-30))
        totals = weights.sum(axis=1, keepdims=True)
        weights /= totals
        shifts, false = weights[:, :-1], weights[:, -1]
        summed = (self._spectra * scipy.fft.rfft(shifts, self._n).conj()).sum(axis=1)
        event = scipy.fft.irfft(summed, self._n)[:, : self.middle.shape[-1]] / shifts.sum()
        prior = shifts.mean(axis=0)
        prior += STRAY_SHARE * (prior.mean() - prior)
        # The template moves to the middle of the shifts, so that all of them stay within reach.
        drift = round(float(np.average(np.arange(len(prior)), weights=prior)) - len(prior) // 2)
        if abs(drift) > len(prior) // 16:
            event, prior = np.roll(event, drift, axis=1), np.roll(prior, -drift)
        alarm = None
        if fit.false_alarm is not None:
            alarm = _limited_to_noise(np.einsum("n,nct->ct", false / false.sum(), self.middle))
        return Template(event, prior, alarm, float((best + np.log(totals)).mean()))


def learn_template(white: Singles, reach: int) -> Template:
    """Fit the mean event from several starts.

    The mean of peaks that fall on different cycles is a local optimum; one trial is not.
    """
    energies = energy(white)
    white = white[energies <= 3 * np.quantile(energies, 0.9)]  # an artefact would outweigh all
    trials = WhitenedTrials(white, reach)
    subset = WhitenedTrials(white[:: -(-len(white) // PILOT_TRIALS)], reach)
    ranked, mean = np.argsort(energy(trials.middle)), trials.middle.mean(axis=0)
    uniform = np.full(2 * reach + 1, 1 / (2 * reach + 1), np.float32)
    seeds = [mean, *(trials.middle[ranked[int(q * len(ranked))]] for q in SEED_QUANTILES)]

    def pilot_fits(seed: Singles) -> list[Template]:
        plain = subset.improve(Template(seed, uniform), 3)
        mixed = Template(plain.event, uniform * np.float32(0.5), _limited_to_noise(mean))
        return [subset.improve(start, PILOT_STEPS) for start in (plain, mixed)]

    def finish(fits: tuple[Template, ...]) -> Template:
        return trials.improve(max(fits, key=lambda fit: fit.log_likelihood), MAX_STEPS)

    plain, mixed = thread_map(finish, list(zip(*thread_map(pilot_fits, seeds), strict=True)))
    is_clear = energy(mixed.event) > CLEAR_ENERGY and mixed.prior.sum() > CLEAR_SHARE
    return mixed if is_clear and mixed.log_likelihood > plain.log_likelihood else plain


def _limited_to_noise(mean: Singles) -> Singles:
    return mean * np.sqrt(MAX_NOISE_ENERGY / np.maximum(energy(mean), MAX_NOISE_ENERGY))


def realign(recording: Recording, channel: int, peaks: Indices, gap: int) -> tuple[Indices, int]:
    """Shift the peaks by up to three quarters of ``gap``; return them and the false alarms' count.

    False alarms are left out, and two peaks of one event become one.
    """
    half = min(max(MIN_HALF, gap), MAX_HALF, recording.n_samples // 2)
    reach = 3 * half // 4
    if len(peaks) < MIN_EVENTS or not reach:
        return peaks, 0
    with single_threaded_blas():
        whitener = Whitener(recording, informative_channels(recording, channel, peaks, half), peaks)
    if whitener.taps is None:
        return peaks, 0
    trial_size = 4 * half * len(whitener.channels)
    n_pieces = -(-len(peaks) // np.clip(MAX_VALUES // trial_size, MIN_EVENTS, MAX_TRIALS))
    template = learn_template(whitener.stretches(peaks[::n_pieces], half + reach), reach)

    def place(batch: Indices) -> tuple[Indices, Singles, Mask]:
        trials = WhitenedTrials(whitener.stretches(batch, half + reach), reach)
        odds, size = trials.log_odds(template), template.event.size
        # An event of another shape is still an event: a false alarm also has the noise's energy.
        is_quiet = energy(trials.middle) < size + 4 * np.sqrt(2 * size) + MAX_NOISE_ENERGY
        best = odds[:, :-1].max(axis=1)
        return odds[:, :-1].argmax(axis=1), best, is_quiet & (odds[:, -1] > best)

    placed = thread_map(place, np.array_split(peaks, n_pieces))
    shifts, odds, is_false = map(np.concatenate, zip(*placed, strict=True))
    # The commonest shift becomes none, so that time zero stays at the typical peak.
    points = peaks + shifts - np.bincount(shifts[~is_false], minlength=1).argmax()
    points = points.clip(0, recording.samples.n_samples - 1)[~is_false]
    if not len(points):
        return peaks, 0
    return _without_duplicates(points, odds[~is_false], max(1, gap // 2)), int(is_false.sum())


def _without_duplicates(points: Indices, odds: Singles, spacing: int) -> Indices:
    """Keep the best match among points that are closer than ``spacing``."""
    order = np.argsort(points, kind="stable")
    points, odds = points[order], odds[order]
    groups = np.cumsum(np.diff(points, prepend=points[0] - spacing) >= spacing)
    ranked = np.lexsort((-odds, groups))
    return points[ranked[np.unique(groups[ranked], return_index=True)[1]]]
