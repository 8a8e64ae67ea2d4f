"""What in the signal itself inflates an order: mains hum, and filtering before it was saved."""

from collections.abc import Sequence

import numpy as np
import scipy

from ..base.arrays import Floats
from ..base.errors import Notice
from ..base.notices import on_signal
from ..base.wording import FREQUENCY_UNITS, band, frequency_unit, listing
from ..recording.recording import Recording
from .line_noise import find_hum
from .spectra import channel_spectra, find_holes

MOST_CHANNELS = 64  # looked at
SPECTRUM_LENGTH = 512
# A filter's edge: this many dB within an octave, which is twice what a resonance gives, and this
# many in all, with no return.
STEEP, DEEP = 24.0, 50.0
# Of half the sampling rate. Stated edges beyond these leave nearly the whole spectrum alone.
LOW_EDGE, HIGH_EDGE = 0.02, 0.8


def signal_notices(recording: Recording, channels: Sequence[int], needed: float) -> list[Notice]:
    """``needed`` is the highest frequency that the analysis must keep, in Hz."""
    channels = channels[:: -(-len(channels) // MOST_CHANNELS)]
    found = (
        _hum(recording, channels),
        _filtering(recording, channels, needed),
        _hole(recording, channels),
    )
    return [notice for notice in found if notice]


def _hum(recording: Recording, channels: Sequence[int]) -> Notice | None:
    hum = find_hum(recording, channels)
    names = [recording.channel_names[c] for c in np.compress(hum.is_notable_on, channels)]
    if not names:
        return None
    shown = hum.harmonics[:3]
    lines = f"{listing(k * hum.mains for k in shown)} Hz"
    if shown != hum.harmonics:
        lines += " and above"
    return on_signal.hum(names, hum.mains, lines)


def _hole(recording: Recording, channels: Sequence[int]) -> Notice | None:
    if not (holes := find_holes(recording, channels)):
        return None
    low, high = max(holes.values(), key=lambda hole: hole[1] - hole[0])
    names = [name for name, hole in holes.items() if hole[0] < high and low < hole[1]]
    digits = 2 if high < 100 and high - low > high / 20 else 3
    return on_signal.notched(names, band((float(f"{low:.{digits}g}"), float(f"{high:.{digits}g}"))))


def _filtering(recording: Recording, channels: Sequence[int], needed: float) -> Notice | None:
    top = recording.sampling_rate / 2
    low, high = recording.origin.passband or (0.0, top)
    low = low if low >= LOW_EDGE * top else 0.0
    high = high if high <= HIGH_EDGE * top else top
    seen_low, seen_high = _seen_edges(recording, channels)
    if not low and not seen_low and min(high, seen_high) == top:
        return None
    is_stated = bool(low or high < top)
    if not is_stated:
        low, high = seen_low, seen_high
    unit = frequency_unit(recording.sampling_rate)
    cuts = [f"below {low / FREQUENCY_UNITS[unit]:.3g} {unit}"] if low else []
    cuts += [f"above {high / FREQUENCY_UNITS[unit]:.4g} {unit}"] if high < top else []
    edges = " and ".join(cuts)
    if high == top:
        return on_signal.high_passed(edges, is_stated)
    least = max(round(top / high), int(HIGH_EDGE * top / high) + 1)
    factor = min(least, int(top / (1.05 * needed)) if needed else 1000)
    total = factor * recording.origin.downsampled_by
    is_cure = factor > 1 and high > HIGH_EDGE * top / factor
    can_be_used = total <= 1000 and recording.n_samples >= 100 * factor
    return on_signal.filtered(edges, is_stated, total if is_cure and can_be_used else None)


def _seen_edges(recording: Recording, channels: Sequence[int]) -> tuple[float, float]:
    """The narrowest pass band that any channel's spectrum shows."""
    spectra, top = (
        channel_spectra(recording, channels, SPECTRUM_LENGTH),
        recording.sampling_rate / 2,
    )
    frequencies, low, high = spectra.frequencies, 0.0, top
    if len(frequencies) < 32:
        return low, high
    for power in spectra.power[spectra.n_averaged >= 4]:
        if power.all():
            level = 10 * np.log10(
                scipy.ndimage.median_filter(power, 7, mode="mirror")
            )  # without lines
            low = max(low, _edge(frequencies[:2:-1], level[:2:-1]) or 0.0)
            high = min(high, _edge(frequencies[3:], level[3:]) or top)
    return low, high


def _edge(frequencies: Floats, level: Floats) -> float | None:
    """Where the level, read from first to last, falls off a cliff and stays down."""
    octaves = np.abs(np.log2(frequencies / frequencies[0]))
    half_back, one_on = (np.searchsorted(octaves, octaves + step) for step in (-0.5, 1))
    onward = np.maximum.accumulate(level[::-1])[::-1]
    before = np.array([np.median(level[first : at + 1]) for at, first in enumerate(half_back)])
    fall = before - onward[one_on.clip(max=len(level) - 1)]
    cliffs = np.flatnonzero((fall >= STEEP) & (before - level[-1] >= DEEP))
    if not len(cliffs):
        return None
    # The edge itself is where the level last lies within 10 dB of that before the cliff.
    start = cliffs[0]
    return float(f"{frequencies[np.flatnonzero(onward >= before[start] - 10)[-1]]:.2g}")
