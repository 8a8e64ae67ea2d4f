"""Screen one channel for the bands, and the signs of the raw signal, in which something stands out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from ...base.arrays import Floats, Singles
from ..chance import background_sd

CLEAR_LEVEL = 5.0  # background SD; Gaussian noise gets there a few times in a million samples
MIN_BURSTS, MIN_LEVELS = 8, 12
MIN_CYCLES = 100  # of a band's lower edge, in the signal seen
MIN_FREQUENCY = 1 / 5000  # cycles a sample; anything slower needs downsampling first
MAX_FREQUENCY = 0.4  # cycles a sample: the top band's upper edge
RAYLEIGH_MEDIAN = 1.1774  # of Gaussian noise's envelope, in its SD
MAX_TIME_SHARE = 0.3  # of the time; what stands out for longer is a state, not an event


@dataclass(frozen=True)
class Hit:
    """A channel and band that passed the screening, and may hold events."""

    channel: int
    band: tuple[float, float] | None  # Hz
    polarity: str
    score: float


def screen_bands(values: Floats, channel: int, rate: float, lines: list[float]) -> list[Hit]:
    """Score every band of a signal with no gaps. ``lines`` are the line noise's, in Hz."""
    if len(values) < 200 or not values.std() > 0:
        return []
    centred = ((values - np.median(values)) / values.std()).astype(np.float32)
    hits = []
    # Rain is zero most of the time, and then its own SD has to serve.
    spread = background_sd(centred)
    if spread and len(np.unique(centred[:: len(centred) // 5000 + 1])) < MIN_LEVELS:
        return []  # its steps of rounding would pass for bursts
    for polarity, sign in (("positive", 1), ("negative", -1)):
        hits.append(Hit(channel, None, polarity, _score(sign * centred / (spread or 0.3), 8)))
    for band, envelope in _envelopes(centred, rate, lines) if spread else ():
        background = np.median(envelope[:: len(envelope) // 50_000 | 1]) / RAYLEIGH_MEDIAN
        if background > 1e-6:
            hits.append(Hit(channel, band, "positive", _score(envelope / background, 4)))
    return [hit for hit in hits if hit.score > 0]


def _envelopes(
    values: Singles, rate: float, lines: list[float]
) -> Iterator[tuple[tuple[float, float], Singles]]:
    """Yield octave bands that overlap by half, each with its envelope at the rate that it needs."""
    length = scipy.fft.prev_fast_len(len(values), real=True)
    ramp = np.linspace(values[0], values[length - 1], length, dtype=np.float32)  # so the ends meet
    spectrum = scipy.fft.rfft(values[:length] - ramp)
    for line in lines:
        spectrum[round((line - 1.5) * length / rate) : round((line + 1.5) * length / rate) + 1] = 0
    high = MAX_FREQUENCY
    while high / 2 >= max(MIN_FREQUENCY, MIN_CYCLES / length):
        # A raised cosine, whose half height lies at the edges, keeps a spike from ringing.
        first, last = round(high / 2.83 * length), min(len(spectrum), round(high * 1.41 * length))
        gain = np.sin(np.pi / 2 * np.log2(np.arange(first, last, dtype=np.float32) / first)) ** 2
        analytic = scipy.fft.ifft(
            spectrum[first:last] * gain, scipy.fft.next_fast_len(last - first)
        )
        yield (float(f"{high * rate / 2:.2g}"), float(f"{high * rate:.2g}")), np.abs(analytic)
        high /= 2**0.5


def _score(heights: Singles, gap: int) -> float:
    """Return the mean square of what stands out. A count of peaks would favour the highest bands."""
    over = np.flatnonzero(heights > CLEAR_LEVEL)
    firsts = np.flatnonzero(np.diff(over, prepend=-gap - 1) > gap)
    if len(firsts) < MIN_BURSTS or len(over) > MAX_TIME_SHARE * len(heights):
        return 0.0
    energies = np.add.reduceat(heights[over].astype(float) ** 2, firsts)
    # A few artefacts must not outweigh all the events.
    return float(energies.clip(max=np.quantile(energies, 0.8, method="lower")).sum() / len(heights))
