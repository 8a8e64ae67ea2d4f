"""Prewhitening: the signal around events, with the background's own dynamics filtered out."""

import numpy as np
import scipy

from ..base.arrays import Floats, Indices, Singles
from ..recording.intervals import interval_samples, merge_trials
from ..recording.recording import TRIGGER, Recording
from .events import distance_to_nearest

ORDER = 30  # of the background's VAR model; more lags than needed do no harm here
MAX_CHANNELS = 4
N_EXCERPTS, EXCERPT_LENGTH = 300, 80  # stretches of background that the model is fitted to
RIDGE = 1e-9  # of unit variances, so that a duplicated channel cannot make the fit singular


def read_windows(
    recording: Recording, channels: list[int], points: Indices, before: int, after: int
) -> Floats:
    """Read (point, channel, sample) around the points, with NaN beyond an edge or a pause."""
    stretches, starts = merge_trials(points - before, before + after)
    index, last = interval_samples(stretches), recording.samples.n_samples - 1
    chain = np.empty((len(channels), len(index)))
    recording.samples.take(channels, index.clip(0, last), chain)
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
        self._taps = _whitening_taps(scaled[np.argsort(power, kind="stable")[:N_EXCERPTS]])

    @property
    def is_usable(self) -> bool:
        return self._taps is not None

    def stretches(self, points: Indices, half: int) -> Singles:
        """Return whitened (point, channel, 2·half + 1), zero where samples or lags are missing."""
        assert self._taps is not None
        values = read_windows(self._recording, self.channels, points, half + ORDER, half + 1)
        values -= self._level
        values /= self._spread
        missing = np.isnan(values.sum(axis=1))
        if missing.any():
            np.nan_to_num(values, copy=False)
        n = scipy.fft.next_fast_len(values.shape[-1], real=True)
        gains, spectra = (scipy.fft.rfft(x.astype(np.float32), n) for x in (self._taps, values))
        mixed = sum(gains[:, c] * spectra[:, c, None] for c in range(len(gains)))
        white = scipy.fft.irfft(mixed, n)[..., : values.shape[-1]]
        for row in np.flatnonzero(missing.any(axis=1)):
            white[row] *= ~scipy.ndimage.maximum_filter1d(
                missing[row], ORDER + 1, origin=ORDER // 2
            )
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
