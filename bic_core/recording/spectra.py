"""Power spectra of a recording's channels, from stretches spread over it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ..base.arrays import Floats
from .recording import Recording
from .samples import BLOCK_VALUES

FEWEST_STRETCHES, MOST_STRETCHES = 8, 96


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
