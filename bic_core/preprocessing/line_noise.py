"""Find line noise (mains hum) in the spectrum, and regress it out in short overlapping frames.

The notches that band-stop filters leave are found in the same spectra.

In a frame, each harmonic is a sinusoid whose amplitude and phase follow a low polynomial, which
lets it drift. Unlike a notch filter this does not ring at edges, pauses or missing samples, and a
sample's value depends only on the two frames around it, so a large file is cleaned as it is read.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from numpy.polynomial import legendre

from ..base import wording
from ..base.arrays import Floats
from ..base.errors import InputError, Note, is_of_kind
from ..recording.intervals import overlapping_parts, runs_of
from ..recording.recording import TRIGGER, Recording
from ..recording.samples import BLOCK_VALUES, Derived, settled

MIN_WINDOWS, MAX_WINDOWS = 8, 96
SPECTRUM_LENGTH = 2048
RIM, FLOOR = 6.0, 20.0  # dB under the level on both sides
# Of half the sampling rate. What a lag gains from a notch goes with the square of its width.
MIN_WIDTH = 0.01
LINE_NOISE_WIDTH = 4.0  # Hz; what our own removal of line noise takes from the spectrum is narrower

Notch = tuple[float, float]  # Hz
MAINS = (50, 60)  # Hz
DRIFT = 0.12  # Hz to either side, at the fundamental
MAX_HARMONICS = 40
WINDOW_SECONDS = 4.0  # of each window of the spectrum
MAX_RESOLUTION = 5.0  # Hz between frequencies, beyond which a line cannot be told from a rhythm
MIN_PEAK_RATIO = 3.0  # times the highest power beside it; a train of events has lines there too
# A line's power over that of white noise as dense as its surroundings. A lag gains about the
# square of this, so a weaker line moves no order.
MIN_STRENGTH = 0.01
FRAME_SECONDS = 2.0
MAX_DEGREE = 8
Lines = tuple[tuple[float, float], ...]  # each one's frequency and drift, in cycles a sample


@dataclass(frozen=True, eq=False)
class Spectra:
    frequencies: Floats
    power: Floats  # (channel, frequency), in any unit; zero for a channel with nothing to see
    n_averaged: Floats  # (channel,)


def channel_spectra(recording: Recording, channels: Sequence[int], length: int) -> Spectra:
    """Estimate spectra by Welch's method, with shorter windows if the unbroken segments are short."""
    segments = np.array(recording.segments())
    sizes = np.sort(np.diff(segments)[:, 0])
    typical = sizes[np.searchsorted(np.cumsum(sizes), sizes.sum() / 2)]
    length = int(max(2, min(length, typical, sizes.sum() // 4)))
    places = np.maximum(0, (np.diff(segments)[:, 0] - length) // (length // 2) + 1)
    n_windows = np.clip(BLOCK_VALUES // (length * len(channels)), MIN_WINDOWS, MAX_WINDOWS)
    n_windows = n_windows if places.any() else 0
    chosen = np.unique(np.linspace(0, places.sum() - 1, n_windows, dtype=int))
    segment = np.searchsorted(np.cumsum(places), chosen, "right")
    firsts = segments[segment, 0] + (chosen - (np.cumsum(places) - places)[segment]) * (length // 2)
    taper = np.kaiser(length, 10)  # its leakage lies some 75 dB down, and falls from there
    power, counts = np.zeros((len(channels), length // 2 + 1)), np.zeros(len(channels))
    for first in firsts.tolist():
        values = recording.samples.read(channels, first, first + length)
        whole = (np.abs(values) < 1e150).all(axis=1)
        values = values[whole] - values[whole].mean(axis=1, keepdims=True)
        power[whole] += np.abs(scipy.fft.rfft(values * taper)) ** 2
        counts += whole
    return Spectra(scipy.fft.rfftfreq(length, 1 / recording.sampling_rate), power, counts)


def find_notches(recording: Recording, channels: Sequence[int]) -> dict[str, Notch]:
    """Return the widest notch of each channel that has one, by the channel's name."""
    spectra = channel_spectra(recording, channels, SPECTRUM_LENGTH)
    frequencies, widest = spectra.frequencies, {}
    if len(frequencies) < 64:
        return {}
    was_cleaned = any(
        is_of_kind(note, "line noise removed") for note in recording.origin.treatments
    )
    min_width = max(MIN_WIDTH * frequencies[-1], LINE_NOISE_WIDTH if was_cleaned else 0)
    for channel, power, n_averaged in zip(channels, spectra.power, spectra.n_averaged, strict=True):
        if n_averaged < 4 or not power.all() or recording.units[channel] == TRIGGER:
            continue
        notches = [(frequencies[first], frequencies[stop]) for first, stop in _notch_runs(power)]
        low, high = max(notches, key=lambda notch: notch[1] - notch[0], default=(0, 0))
        if high - low >= min_width:
            widest[recording.channel_names[channel]] = float(low), float(high)
    return widest


def _notch_runs(power: Floats) -> list[tuple[int, int]]:
    """Find runs of under an octave with steep walls and a deep floor, unlike a valley between rhythms."""
    level = 10 * np.log10(power)
    beside = [_level_beside(level, len(level) // parts) for parts in (4, 16)]
    depth = np.maximum(*beside) - level
    return [
        (first, stop)
        for first, stop in runs_of(depth > RIM).tolist()
        if stop <= 2 * first and stop < len(level) and np.mean(depth[first:stop] > FLOOR) >= 1 / 3
    ]


def _level_beside(level: Floats, reach: int) -> Floats:
    """Return at each frequency the lower of the medians over ``reach`` frequencies to either side."""
    half = reach // 2
    padded = np.pad(level, half, "edge")
    medians = scipy.ndimage.median_filter(padded, 2 * half + 1, mode="nearest")
    return np.minimum(medians[: -2 * half], medians[2 * half :])


@dataclass(frozen=True, eq=False)
class LineNoise:
    """The strength of each harmonic of one mains frequency, on each channel."""

    mains: int
    # (channel, harmonic from 1), as `MIN_STRENGTH` is; zero where there is no line
    strengths: Floats

    @property
    def harmonics(self) -> list[int]:
        return (np.flatnonzero(self.strengths.any(axis=0)) + 1).tolist()

    @property
    def is_notable_on(self) -> list[bool]:
        """Whether each channel has enough to move an order. One high harmonic alone may be any device's."""
        is_mains = len(self.harmonics) > 1 or self.strengths[:, :3].any()
        return (is_mains & (self.strengths.sum(axis=1) >= MIN_STRENGTH)).tolist()


def find_line_noise(
    recording: Recording, channels: Sequence[int], among: Sequence[int] = MAINS
) -> LineNoise:
    """Measure the lines of whichever mains frequency has the stronger ones; there may be none."""
    spectra = channel_spectra(recording, channels, round(WINDOW_SECONDS * recording.sampling_rate))
    candidates = []
    for mains in among:
        strengths = [_line_strength(spectra, mains, k) for k in range(1, MAX_HARMONICS + 1)]
        candidates.append(LineNoise(mains, np.column_stack(strengths)))
    return max(
        candidates, key=lambda line_noise: np.log1p(line_noise.strengths / MIN_STRENGTH).sum()
    )


def _line_strength(spectra: Spectra, mains: int, harmonic: int) -> Floats:
    """Return each channel's power in one harmonic, on the scale of `MIN_STRENGTH`; zero without a line."""
    frequencies, nothing = spectra.frequencies, np.zeros(len(spectra.power))
    step, distance = frequencies[1], np.abs(frequencies - mains * harmonic)
    core = DRIFT * harmonic + 0.6 * step
    width = core + 2.6 * step  # the taper spreads a line this far
    beside = (distance > width) & (distance <= width + max(3.0, 4 * step))
    if step > MAX_RESOLUTION or mains * harmonic + core >= frequencies[-1] or beside.sum() < 4:
        return nothing
    flanks = spectra.power[:, beside]
    floor = np.median(flanks, axis=1)
    peak = spectra.power[:, distance <= core].max(axis=1)
    # Few windows leave the spectrum rough, and its highest point may then be chance.
    rough = 1 + 12 / np.maximum(spectra.n_averaged, 1)
    # At a coarse resolution, an event's own rhythm is as narrow as a line.
    min_peak_ratio = MIN_PEAK_RATIO * (10 if step > MAX_RESOLUTION / 2 else 1)
    is_narrow = peak > min_peak_ratio * flanks.max(axis=1)
    is_line = is_narrow & (peak > MIN_PEAK_RATIO * rough * floor) & (floor > 0)
    excess = (spectra.power[:, distance <= width] - floor[:, None]).sum(axis=1)
    return np.divide(excess.clip(0), floor * len(frequencies), out=nothing, where=is_line)


def remove_hum(recording: Recording, mains: int | str) -> Recording:
    """Remove line noise at 50, 60 or ``"auto"`` Hz, with the harmonics that the spectrum shows."""
    rate = recording.sampling_rate
    signals = [c for c, unit in enumerate(recording.units) if unit != TRIGGER]
    if isinstance(mains, int) and mains >= rate / 2:
        message = (
            f"Hum at {mains} Hz lies above half the sampling rate, {wording.rate(rate)}; leave it."
        )
        raise InputError(message, "remove_hum")
    among = [mains] if isinstance(mains, int) else MAINS
    line_noise = find_line_noise(recording, signals or [0], among)
    if mains == "auto" and not line_noise.harmonics:
        return recording.noting("No mains hum was found, so none was removed.")
    harmonics = sorted({1, *line_noise.harmonics})
    lines = tuple((k * line_noise.mains / rate, k * DRIFT / rate) for k in harmonics)
    cleaned = _WithoutLineNoise(recording, signals, lines, round(FRAME_SECONDS * rate / 2))
    named = wording.listing(k * line_noise.mains for k in harmonics)
    text = f"Mains hum at {named} Hz was removed, by regression in frames of {FRAME_SECONDS:g} s."
    return recording.replace(data=settled(cleaned)).treated(Note(text, "line noise removed"))


class _WithoutLineNoise(Derived):
    def __init__(self, recording: Recording, signals: list[int], lines: Lines, hop: int) -> None:
        super().__init__(recording.samples)
        self._signals, self._lines, self._hop = signals, lines, hop
        self._edges = np.array([0, *recording.breaks, self.n_samples])

    def _piece(self, channels: list[int], start: int, stop: int) -> Floats:
        parts = overlapping_parts(self._edges, start, stop)
        return np.hstack([self._within(channels, *part) for part in parts])

    def _within(self, channels: list[int], segment: int, start: int, stop: int) -> Floats:
        """Clean ``start`` to ``stop``, which count from the beginning of an unbroken segment."""
        low, high = self._edges[segment : segment + 2].tolist()
        start, stop = low + start, low + stop
        hop, length = self._hop, min(2 * self._hop, high - low)
        centres = low + hop * np.arange((start - low) // hop, (stop - 1 - low) // hop + 2)
        firsts = (centres - hop).clip(low, high - length)  # at the ends, a frame moves inside
        values = self._source.read(channels, firsts[0], firsts[-1] + length)
        out = values[:, start - firsts[0] : stop - firsts[0]].copy()
        rows = np.flatnonzero(np.isin(channels, self._signals))
        for centre, first in zip(centres.tolist(), firsts.tolist(), strict=True):
            a, b = max(start, centre - hop), min(stop, centre + hop)
            frame = values[rows, first - firsts[0] : first - firsts[0] + length]
            line_noise = _fit_line_noise(frame, self._lines)
            fade = 1 - np.abs(np.arange(a, b) - centre) / hop
            out[rows, a - start : b - start] -= fade * line_noise[:, a - first : b - first]
        return out


def _fit_line_noise(frame: Floats, lines: Lines) -> Floats:
    """Fit the line noise in one frame, and return it as (channel, sample)."""
    basis, weights, solver, n_waves = _regression(frame.shape[1], lines)
    known = np.isfinite(frame)
    amplitudes = np.where(known, frame, 0) @ solver.T
    for row in np.flatnonzero(~known.all(axis=1)):
        at, amplitudes[row] = known[row], 0
        if at.sum() > 4 * basis.shape[1]:
            wanted = frame[row, at] - frame[row, at].mean()
            weighted = basis[at] * weights[at, None]
            solution = np.linalg.lstsq(weighted, wanted * weights[at], rcond=1e-4)[0]
            amplitudes[row] = solution[:n_waves]
    return amplitudes @ basis[:, :n_waves].T


@lru_cache(maxsize=4)
def _regression(length: int, lines: Lines) -> tuple[Floats, Floats, Floats, int]:
    """Return the regressors, the samples' weights, the solver for amplitudes, and the count of waves."""
    n, position = np.arange(length), np.linspace(-1, 1, length)
    waves = []
    for frequency, drift in lines:
        # A line that is off by ``drift`` turns this far from the frame's middle to its end.
        turn = np.pi * drift * length
        degree = min(MAX_DEGREE, round(turn + min(2, 3 * turn)))
        polynomials, angles = legendre.legvander(position, degree), 2 * np.pi * frequency * n
        waves += [polynomials * wave(angles)[:, None] for wave in (np.cos, np.sin)]
    n_waves = sum(wave.shape[1] for wave in waves)
    basis = np.hstack([*waves, legendre.legvander(position, 2)])  # the trend is fitted, and stays
    weights = np.sqrt(np.sin(np.pi * (n + 0.5) / length))
    solver = (np.linalg.pinv(basis * weights[:, None]) * weights)[:n_waves]
    if length <= 2 * basis.shape[1]:  # too short to tell hum from signal, so nothing is removed
        solver = np.zeros_like(solver)
    return basis, weights, solver, n_waves
