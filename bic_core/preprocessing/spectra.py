"""Power spectra of a recording's channels, from stretches spread over it.

Find the holes that a band-stop filter leaves in a spectrum.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ..base.arrays import Floats
from ..base.errors import is_of_kind
from ..recording.intervals import runs_of
from ..recording.recording import TRIGGER, Recording
from ..recording.samples import BLOCK_VALUES

FEWEST_STRETCHES, MOST_STRETCHES = 8, 96

SPECTRUM_LENGTH = 2048
RIM, FLOOR = 6.0, 20.0  # dB under the level on both sides
# Of half the sampling rate. What a lag gains from a hole goes with the square of its width.
NARROWEST = 0.01
HUM_WIDTH = 4.0  # Hz; what our own removal of hum takes from a line's surroundings is narrower

Hole = tuple[float, float]  # Hz


@dataclass(frozen=True, eq=False)
class Spectra:
    frequencies: Floats
    power: Floats  # (channel, frequency), in any unit; zero for a channel with nothing to see
    n_averaged: Floats  # (channel,)


def channel_spectra(recording: Recording, channels: Sequence[int], length: int) -> Spectra:
    """Welch's estimate. The stretches are shorter if the signal's unbroken ones are."""
    segments = np.array(recording.segments())
    sizes = np.sort(np.diff(segments)[:, 0])
    typical = sizes[np.searchsorted(np.cumsum(sizes), sizes.sum() / 2)]
    length = int(max(2, min(length, typical, sizes.sum() // 4)))
    places = np.maximum(0, (np.diff(segments)[:, 0] - length) // (length // 2) + 1)
    most = np.clip(BLOCK_VALUES // (length * len(channels)), FEWEST_STRETCHES, MOST_STRETCHES)
    chosen = np.unique(np.linspace(0, places.sum() - 1, most if places.any() else 0, dtype=int))
    home = np.searchsorted(np.cumsum(places), chosen, "right")
    firsts = segments[home, 0] + (chosen - (np.cumsum(places) - places)[home]) * (length // 2)
    taper = np.kaiser(length, 10)  # its leakage lies some 75 dB down, and falls from there
    power, counts = np.zeros((len(channels), length // 2 + 1)), np.zeros(len(channels))
    for first in firsts.tolist():
        values = recording.samples.read(channels, first, first + length)
        whole = (np.abs(values) < 1e150).all(axis=1)
        values = values[whole] - values[whole].mean(axis=1, keepdims=True)
        power[whole] += np.abs(scipy.fft.rfft(values * taper)) ** 2
        counts += whole
    return Spectra(scipy.fft.rfftfreq(length, 1 / recording.sampling_rate), power, counts)


def find_holes(recording: Recording, channels: Sequence[int]) -> dict[str, Hole]:
    """The widest hole of each channel that has one, by the channel's name."""
    spectra = channel_spectra(recording, channels, SPECTRUM_LENGTH)
    frequencies, found = spectra.frequencies, {}
    if len(frequencies) < 64:
        return {}
    is_dehummed = any(
        is_of_kind(note, "line noise removed") for note in recording.origin.treatments
    )
    narrowest = max(NARROWEST * frequencies[-1], HUM_WIDTH if is_dehummed else 0)
    for channel, power, n_averaged in zip(channels, spectra.power, spectra.n_averaged, strict=True):
        if n_averaged < 4 or not power.all() or recording.units[channel] == TRIGGER:
            continue
        holes = [(frequencies[first], frequencies[stop]) for first, stop in _holes(power)]
        low, high = max(holes, key=lambda hole: hole[1] - hole[0], default=(0, 0))
        if high - low >= narrowest:
            found[recording.channel_names[channel]] = float(low), float(high)
    return found


def _holes(power: Floats) -> list[tuple[int, int]]:
    """Runs of under an octave, with steep walls and a deep floor, unlike a valley between rhythms."""
    level = 10 * np.log10(power)
    beside = [_level_beside(level, len(level) // parts) for parts in (4, 16)]
    depth = np.maximum(*beside) - level
    return [
        (first, stop)
        for first, stop in runs_of(depth > RIM).tolist()
        if stop <= 2 * first and stop < len(level) and np.mean(depth[first:stop] > FLOOR) >= 1 / 3
    ]


def _level_beside(level: Floats, reach: int) -> Floats:
    """At each frequency, the lower of the medians over ``reach`` frequencies to either side."""
    half = reach // 2
    padded = np.pad(level, half, "edge")
    medians = scipy.ndimage.median_filter(padded, 2 * half + 1, mode="nearest")
    return np.minimum(medians[: -2 * half], medians[2 * half :])
