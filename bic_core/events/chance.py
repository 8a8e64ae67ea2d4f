"""The number of events that a threshold finds by chance, from a phase-randomised surrogate."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..base.arrays import Floats, Singles
from ..recording.recording import Recording
from ..recording.samples import spread
from .detection import Detection, gap_samples, is_long_enough, min_duration_samples, tallest_peaks
from .filtering import Trace

MAX_SAMPLES = 1 << 21  # of the trace that are looked at
MIN_SAMPLES = 1 << 19  # of surrogate; a shorter trace is randomised several times
MAX_DRAWS = 20


@dataclass(frozen=True, eq=False)
class Surrogate:
    """Noise with the trace's spectrum and its background's SD."""

    values: Singles  # in SD of the whole trace, from its mean
    weight: float  # samples of the trace that one of these stands for


def background_sd(values: Floats | Singles) -> float:
    """Estimate the SD from the median absolute deviation, which the events hardly move."""
    thinned = values[:: len(values) // 100_000 | 1]
    return float(np.median(np.abs(thinned - np.median(thinned)))) / 0.6745


def _standardised_excerpts(trace: Trace) -> tuple[Singles, int]:
    """Return the known samples of excerpts, in SD from the mean, and how many were read."""
    spans = spread(trace.samples.n_samples, MAX_SAMPLES // 16, 16)
    pieces = (trace.samples.view(0, *span) for span in spans)
    known = [((v[np.isfinite(v)] - trace.mean) / trace.sd).astype(np.float32) for v in pieces]
    return np.hstack(known), sum(stop - start for start, stop in spans)


def surrogate_of(trace: Trace) -> Surrogate:
    n_samples = trace.samples.n_samples
    known, n_read = _standardised_excerpts(trace)
    if len(known) < 4:
        return Surrogate(np.zeros(1, np.float32), 0.0)
    length = scipy.fft.prev_fast_len(len(known), real=True)
    magnitudes = np.abs(scipy.fft.rfft(known[:length]))
    magnitudes[0] = 0
    shape = (min(MAX_DRAWS, math.ceil(MIN_SAMPLES / length)), len(magnitudes))
    phases = np.random.default_rng(0).random(shape, np.float32) * np.float32(2 * np.pi)
    noise = scipy.fft.irfft(magnitudes * (np.cos(phases) + 1j * np.sin(phases)), length).ravel()
    noise *= background_sd(known) / (noise.std() or 1)
    noise += np.median(known[:: len(known) // 100_000 | 1])
    return Surrogate(noise, n_samples * len(known) / n_read / len(noise))


def count_by_chance(recording: Recording, surrogate: Surrogate, rule: Detection) -> int:
    """Count the surrogate's events at the same absolute level, as the alignment counts them."""
    values, gap = surrogate.values, gap_samples(recording, rule.min_gap)
    heights = np.abs(values) if rule.polarity == "both" else values
    heights = -heights if rule.polarity == "negative" else heights
    over = np.flatnonzero(heights >= rule.threshold)
    spacing = np.diff(over, prepend=over[:1] - gap - 1)
    kept = is_long_enough(over, spacing > gap, min_duration_samples(recording, rule))
    if not kept.any():
        return 0
    if rule.alignment in ("peak", "realigned"):
        n_events = len(tallest_peaks(spacing[kept], heights[over[kept]].astype(float), gap))
    else:
        n_events = int(np.sum(spacing[kept] > gap))
    return round(n_events * surrogate.weight)


def beats_chance(n_events: int, expected: int) -> bool:
    """Return whether most events are beyond chance, and by more than a count's own scatter."""
    return n_events >= 2 * expected and n_events > expected + 3 * math.sqrt(max(expected, 0.5))
