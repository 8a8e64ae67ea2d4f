"""Warn of what in the signal inflates an order: line noise, and filtering before it was saved."""

from collections.abc import Sequence

import numpy as np
import scipy

from ..base.arrays import Floats
from ..base.errors import Notice
from ..base.notices import on_signal
from ..base.wording import FREQUENCY_UNITS, band, frequency_unit, listing
from ..recording.recording import Recording
from .downsampling import field_factor
from .line_noise import channel_spectra, find_line_noise, find_notches

MAX_CHANNELS_CHECKED = 64
SPECTRUM_LENGTH = 512
# A filter's edge: this many dB within an octave, which is twice what a resonance gives, and this
# many in all, with no return.
MIN_ROLL_OFF, MIN_ATTENUATION = 24.0, 50.0
# Of half the sampling rate. Stated edges beyond these leave nearly the whole spectrum alone.
LOW_EDGE, HIGH_EDGE = 0.02, 0.8


def filter_notices(recording: Recording, channels: Sequence[int], needed: float) -> list[Notice]:
    """Warn of line noise, filters and notches. The analysis must keep frequencies up to ``needed`` Hz."""
    channels = channels[:: -(-len(channels) // MAX_CHANNELS_CHECKED)]
    notices = (
        _line_noise_notice(recording, channels),
        _filter_notice(recording, channels, needed),
        _notch_notice(recording, channels),
    )
    return [notice for notice in notices if notice]


def _line_noise_notice(recording: Recording, channels: Sequence[int]) -> Notice | None:
    line_noise = find_line_noise(recording, channels)
    names = [recording.channel_names[c] for c in np.compress(line_noise.is_notable_on, channels)]
    if not names:
        return None
    shown = line_noise.harmonics[:3]
    lines = f"{listing(k * line_noise.mains for k in shown)} Hz"
    if shown != line_noise.harmonics:
        lines += " and above"
    return on_signal.hum(names, line_noise.mains, lines)


def _notch_notice(recording: Recording, channels: Sequence[int]) -> Notice | None:
    if not (notches := find_notches(recording, channels)):
        return None
    low, high = max(notches.values(), key=lambda notch: notch[1] - notch[0])
    names = [name for name, notch in notches.items() if notch[0] < high and low < notch[1]]
    digits = 2 if high < 100 and high - low > high / 20 else 3
    return on_signal.notched(names, band((float(f"{low:.{digits}g}"), float(f"{high:.{digits}g}"))))


def _filter_notice(recording: Recording, channels: Sequence[int], needed: float) -> Notice | None:
    """Warn of a pass band that the header states or the spectrum shows; offer downsampling if it cures."""
    nyquist = recording.sampling_rate / 2
    low, high = recording.origin.passband or (0.0, nyquist)
    low = low if low >= LOW_EDGE * nyquist else 0.0
    high = high if high <= HIGH_EDGE * nyquist else nyquist
    seen_low, seen_high = _estimate_passband(recording, channels)
    if not low and not seen_low and min(high, seen_high) == nyquist:
        return None
    is_stated = bool(low or high < nyquist)
    if not is_stated:
        low, high = seen_low, seen_high
    unit = frequency_unit(recording.sampling_rate)
    cuts = [f"below {low / FREQUENCY_UNITS[unit]:.3g} {unit}"] if low else []
    cuts += [f"above {high / FREQUENCY_UNITS[unit]:.4g} {unit}"] if high < nyquist else []
    edges = " and ".join(cuts)
    if high == nyquist:
        return on_signal.high_passed(edges, is_stated)
    least = max(round(nyquist / high), int(HIGH_EDGE * nyquist / high) + 1)
    most = int(nyquist / (1.05 * needed)) if needed else 1000
    for_field = field_factor(recording.sampling_rate)  # which the reader advises too
    factor = for_field if least <= for_field <= most else min(least, most)
    total = factor * recording.origin.downsampled_by
    is_cure = factor > 1 and high > HIGH_EDGE * nyquist / factor
    can_be_used = total <= 1000 and recording.n_samples >= 100 * factor
    return on_signal.filtered(edges, is_stated, total if is_cure and can_be_used else None)


def _estimate_passband(recording: Recording, channels: Sequence[int]) -> tuple[float, float]:
    """Return the narrowest pass band that any channel's spectrum shows."""
    spectra = channel_spectra(recording, channels, SPECTRUM_LENGTH)
    nyquist = recording.sampling_rate / 2
    frequencies, low, high = spectra.frequencies, 0.0, nyquist
    if len(frequencies) < 32:
        return low, high
    for power in spectra.power[spectra.n_averaged >= 4]:
        if power.all():
            without_lines = scipy.ndimage.median_filter(power, 7, mode="mirror")
            level = 10 * np.log10(without_lines)
            low = max(low, _find_cutoff(frequencies[:2:-1], level[:2:-1]) or 0.0)
            high = min(high, _find_cutoff(frequencies[3:], level[3:]) or nyquist)
    return low, high


def _find_cutoff(frequencies: Floats, level: Floats) -> float | None:
    """Return the frequency at which the level, read from first to last, falls steeply and stays down."""
    octaves = np.abs(np.log2(frequencies / frequencies[0]))
    half_back, one_on = (np.searchsorted(octaves, octaves + step) for step in (-0.5, 1))
    onward = np.maximum.accumulate(level[::-1])[::-1]
    before = np.array([np.median(level[first : at + 1]) for at, first in enumerate(half_back)])
    fall = before - onward[one_on.clip(max=len(level) - 1)]
    cliffs = np.flatnonzero((fall >= MIN_ROLL_OFF) & (before - level[-1] >= MIN_ATTENUATION))
    if not len(cliffs):
        return None
    # The edge itself is where the level last lies within 10 dB of that before the cliff.
    start = cliffs[0]
    return float(f"{frequencies[np.flatnonzero(onward >= before[start] - 10)[-1]]:.2g}")
