"""Tell a band-pass filter's ringing on sharp transients ("false ripples") from real oscillations.

Morlet wavelets are laid on the unfiltered signal at each event. A transient is broadband and brief:
it stands out over a whole octave beside the band, and is gone two cycles earlier and later. An
oscillation fails one or the other, even on a sharp wave, whose spectrum ends well below the band.
"""

import numpy as np

from ..base.arrays import Floats, Indices
from .filtering import Trace
from .trace_summaries import snippets

MOSTLY_RINGING = 0.75  # the share of the events from which a band is said to find only ringing

WIDEST_BAND = 8  # upper edge over lower edge; a wider filter keeps a transient's shape
PER_OCTAVE = 4  # wavelets
WAVELET_SD, SIDE_SHIFT = 0.8, 2.0  # in cycles: of the envelope, and to the wavelets on either side
REACH = 6.0  # cycles of the band's lower edge that are read to either side of an event
BROADBAND_POWER, LASTING_POWER = 3.5, 3.0  # times the background's, to count as standing out
MIN_POWER_RATIO = 0.03  # of the event's own power in the band; less is only the wavelets' overlap
MIN_EVENTS = 8  # of fewer, a share would say nothing
MAX_EVENTS, MAX_VALUES = 200, 500_000  # that are read


def transient_share(
    raw: Trace, trace: Trace, points: Indices, band: tuple[float, float] | None, rate: float
) -> float:
    """Estimate the share of events that are only the filter's ringing on a sharp transient.

    Args:
        raw, trace: The channel as recorded, and band-passed.
        points: A sample of each event. Of many, some are judged; very few give 0.
        band, rate: The pass band and the sampling rate, in Hz. No band, a low-pass and a very wide
            band give 0.
    """
    if band is None or band[1] > WIDEST_BAND * band[0] or not len(points):
        return 0.0
    low, high = band[0] / rate, band[1] / rate
    n_read = int(np.clip(MAX_VALUES * low / (2 * REACH), 4 * MIN_EVENTS, MAX_EVENTS))
    centres = _strongest_nearby(trace, points[:: -(-len(points) // n_read)], round(2 / low))
    anywhere = np.linspace(0, raw.samples.n_samples - 1, n_read // 2 + 2).astype(int)[1:-1]
    n_in_band = round(PER_OCTAVE * np.log2(high / low)) + 1
    frequencies = low * 2 ** (np.arange(-PER_OCTAVE, n_in_band + PER_OCTAVE) / PER_OCTAVE)
    power = _wavelet_power(raw, np.append(centres, anywhere), frequencies[frequencies <= 0.5])
    at_events, elsewhere = (
        part[np.isfinite(part).all(axis=(1, 2))] for part in np.split(power, [len(centres)])
    )
    if len(at_events) < MIN_EVENTS or not len(elsewhere):
        return 0.0
    # The mean power of noise, from a quantile so low that even heartbeats leave it alone.
    background = np.quantile(elsewhere, 0.2, axis=(0, 1)) / -np.log(0.8)
    in_band = slice(PER_OCTAVE, PER_OCTAVE + n_in_band)

    central, both_sides = at_events[:, 0], at_events[:, 1:].min(axis=1)
    floor = MIN_POWER_RATIO * central[:, in_band].max(axis=1, keepdims=True)
    lasts = both_sides > np.maximum(LASTING_POWER * background, floor)
    stands_out = central > np.maximum(BROADBAND_POWER * background, floor)
    below = stands_out[:, : in_band.start + 1].all(axis=1)
    above = stands_out[:, in_band.stop - 1 :].sum(axis=1) > PER_OCTAVE  # if below the Nyquist rate
    return float(np.mean((below | above) & ~lasts[:, in_band].any(axis=1)))


def _strongest_nearby(trace: Trace, points: Indices, reach: int) -> Indices:
    """Move each point to the trace's extreme nearby, since it may lie on a side lobe."""
    heights = np.nan_to_num(np.abs(snippets(trace, points, -reach, reach + 1) - trace.mean))
    return np.unique(points - reach + heights.argmax(axis=1))


def _wavelet_power(raw: Trace, points: Indices, frequencies: Floats) -> Floats:
    """Return the power (point, at it or before or after, frequency); an impulse's is flat.

    ``frequencies`` are in cycles a sample, and begin an octave below the band.
    """
    step = max(1, int(0.2 / frequencies[-1]))  # samples that are averaged into one
    half = round(REACH / frequencies[PER_OCTAVE] / step)
    values = snippets(raw, points, -half * step, half * step)
    values = values.reshape(len(points), 2 * half, step).mean(axis=2)
    values -= values.mean(axis=1, keepdims=True)
    cycles = np.outer(np.arange(-half, half) * step + (step - 1) / 2, frequencies)[:, None]
    envelopes = np.exp(-(((cycles - [[0], [-SIDE_SHIFT], [SIDE_SHIFT]]) / WAVELET_SD) ** 2) / 2)
    phases = 2 * np.pi * cycles
    real, imaginary = (np.tensordot(values, envelopes * f(phases), 1) for f in (np.cos, np.sin))
    return real**2 + imaginary**2
