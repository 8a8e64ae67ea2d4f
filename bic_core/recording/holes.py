"""Find the holes that a band-stop filter leaves in a spectrum."""

from collections.abc import Sequence

import numpy as np
import scipy

from ..base.arrays import Floats
from .recording import TRIGGER, Recording
from .spectra import channel_spectra
from .stretches import runs_of

SPECTRUM_LENGTH = 2048
RIM, FLOOR = 6.0, 20.0  # dB under the level on both sides
# Of half the sampling rate. What a lag gains from a hole goes with the square of its width.
NARROWEST = 0.01
HUM_WIDTH = 4.0  # Hz; what our own removal of hum takes from a line's surroundings is narrower

Hole = tuple[float, float]  # Hz


def find_holes(recording: Recording, channels: Sequence[int]) -> dict[str, Hole]:
    """The widest hole of each channel that has one, by the channel's name."""
    spectra = channel_spectra(recording, channels, SPECTRUM_LENGTH)
    frequencies, found = spectra.frequencies, {}
    if len(frequencies) < 64:
        return {}
    is_dehummed = any("hum" in note for note in recording.origin.treatments)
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
