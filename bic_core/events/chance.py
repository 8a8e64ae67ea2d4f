"""How many events a threshold would find in the trace's background alone."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..base.arrays import Floats, Singles
from ..base.errors import Notice
from ..base.notices import on_events
from ..recording.recording import Recording
from ..recording.samples import spread
from .detection import Detection, gap_samples, lasting, least_samples, tallest_peaks
from .filtering import Trace

MOST_SAMPLES = 1 << 21  # of the trace that are looked at
FEWEST_SAMPLES = 1 << 19  # of surrogate; a shorter trace is randomised several times
MOST_DRAWS = 20


@dataclass(frozen=True, eq=False)
class Surrogate:
    """Noise with the trace's spectrum and its background's SD."""

    values: Singles  # in SD of the whole trace, from its mean
    weight: float  # samples of the trace that one of these stands for


def background_sd(values: Floats | Singles) -> float:
    """From the median absolute deviation, because the plain SD includes the events."""
    some = values[:: len(values) // 100_000 | 1]
    return float(np.median(np.abs(some - np.median(some)))) / 0.6745


def _looked_at(trace: Trace) -> tuple[Singles, int]:
    """The samples that are not missing, in SD from the mean, and how many there were in all."""
    spans = spread(trace.samples.n_samples, MOST_SAMPLES // 16, 16)
    pieces = (trace.samples.view(0, *span) for span in spans)
    known = [((v[np.isfinite(v)] - trace.mean) / trace.sd).astype(np.float32) for v in pieces]
    return np.hstack(known), sum(stop - start for start, stop in spans)


def surrogate_of(trace: Trace, seed: int = 0) -> Surrogate:
    n_samples = trace.samples.n_samples
    known, n_seen = _looked_at(trace)
    if len(known) < 4:
        return Surrogate(np.zeros(1, np.float32), 0.0)
    length = scipy.fft.prev_fast_len(len(known), real=True)
    sizes = np.abs(scipy.fft.rfft(known[:length]))
    sizes[0] = 0
    shape = (min(MOST_DRAWS, math.ceil(FEWEST_SAMPLES / length)), len(sizes))
    phases = np.random.default_rng(seed).random(shape, np.float32) * np.float32(2 * np.pi)
    noise = scipy.fft.irfft(sizes * (np.cos(phases) + 1j * np.sin(phases)), length).ravel()
    noise *= background_sd(known) / (noise.std() or 1)
    noise += np.median(known[:: len(known) // 100_000 | 1])
    return Surrogate(noise, n_samples * len(known) / n_seen / len(noise))


def count_by_chance(recording: Recording, surrogate: Surrogate, rule: Detection) -> int:
    """Events at the same absolute level, counted as the alignment counts them."""
    values, gap = surrogate.values, gap_samples(recording, rule.min_gap)
    heights = np.abs(values) if rule.polarity == "both" else values
    heights = -heights if rule.polarity == "negative" else heights
    over = np.flatnonzero(heights >= rule.threshold)
    spacing = np.diff(over, prepend=over[:1] - gap - 1)
    kept = lasting(over, spacing > gap, least_samples(recording, rule))
    if not kept.any():
        return 0
    if rule.alignment in ("peak", "realigned"):
        found = len(tallest_peaks(spacing[kept], heights[over[kept]].astype(float), gap))
    else:
        found = int(np.sum(spacing[kept] > gap))
    return round(found * surrogate.weight)


def beats_chance(found: int, expected: int) -> bool:
    """Most of the events are beyond what noise gives, and by more than a count's own scatter."""
    return found >= 2 * expected and found > expected + 3 * math.sqrt(max(expected, 0.5))


def chance_notices(found: int, expected: int) -> list[Notice]:
    return [] if beats_chance(found, expected) else [on_events.chance(found, expected)]
