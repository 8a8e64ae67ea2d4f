"""Power spectra of a recording's channels, and the notches that band-stop filters leave in them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ..base.arrays import Floats
from ..base.errors import is_of_kind
from ..recording.intervals import runs_of
from ..recording.recording import TRIGGER, Recording
from ..recording.samples import BLOCK_VALUES

MIN_WINDOWS, MAX_WINDOWS = 8, 96
SPECTRUM_LENGTH = 2048
RIM, FLOOR = 6.0, 20.0  # dB under the level on both sides
# Of half the sampling rate. What a lag gains from a notch goes with the square of its width.
MIN_WIDTH = 0.01
LINE_NOISE_WIDTH = 4.0  # Hz; what our own removal of line noise takes from the spectrum is narrower

Notch = tuple[float, float]  # Hz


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
