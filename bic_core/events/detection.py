"""Threshold a trace and choose reference points (Shao, Logothetis and Besserve, section 3.1).

A phase-randomised surrogate tells how many events the same threshold finds by chance.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from ..base import limits, validation, wording
from ..base.arrays import Floats, Indices, Mask, Singles
from ..base.choices import DETECTED_ALIGNMENTS, POLARITIES
from ..base.errors import InputError, NoEventsError
from ..readers import as_recording
from ..recording.recording import Channel, Recording
from ..recording.samples import spread
from .events import Events
from .filtering import Trace, band_pass, channel_trace
from .realignment import realign

MAX_SAMPLES = 1 << 21  # of the trace that a surrogate is made from
MIN_SAMPLES = 1 << 19  # of surrogate; a shorter trace is randomised several times
MAX_DRAWS = 20


@dataclass(frozen=True)
class Detection:
    """The rule that finds events on a trace. `detect_events` describes each part."""

    threshold: float
    alignment: str = "peak"
    polarity: str = "positive"
    min_gap: float = 0.1
    seed: int = 0
    min_duration: float | None = None


def detect_events(
    recording: Recording | Any,
    channel: Channel,
    band: tuple[float, float] | None = None,
    threshold: float = 3.0,
    alignment: str = "peak",
    *,
    filter_order: int | None = None,
    polarity: str = "positive",
    min_gap: float = 0.1,
    seed: int = 0,
    min_duration: float | None = None,
) -> Events:
    """Find the events on one channel.

    Args:
        recording: A `Recording`, or what `read_recording` takes.
        channel: Name or index of the channel to detect on.
        band: Pass band in Hz, or ``None`` for no filter.
        threshold: In SD of the whole filtered signal, from its mean.
        alignment: ``"pooled"`` takes every sample at or over the threshold, ``"thinned"`` one
            of those per event, and ``"peak"`` the local maxima at least ``min_gap`` apart.
            ``"realigned"`` shifts each peak to match the mean event, which spans ``min_gap`` to
            either side.
        filter_order: Taps less one. By default it follows from the band and the rate.
        polarity: ``"positive"``, ``"negative"`` or ``"both"``.
        min_gap: Seconds below the threshold that separate two events. Half the window suits.
        seed: For the draw of ``"thinned"``.
        min_duration: Seconds that an event must last, from its first crossing to its last.

    Returns:
        The `Events`, for `extract_panel`.

    Raises:
        InputError: For a bad argument, a flat channel, or if nothing reaches the threshold.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> bic.detect_events(recording, "cause", band=(50, 70), threshold=3).n_events
        200
    """
    recording = as_recording(recording)
    trace = channel_trace(recording, recording.index(channel, "align_on"))
    if band is not None:
        trace = band_pass(recording, trace, band, filter_order)
    rule = Detection(threshold, alignment, polarity, min_gap, seed, min_duration)
    return events_on_trace(recording, trace, rule)


def events_on_trace(recording: Recording, trace: Trace, rule: Detection) -> Events:
    """Detect events as `detect_events` does, on a trace that is already filtered."""
    alignment = validation.choice(rule.alignment, "alignment", DETECTED_ALIGNMENTS)
    gap = gap_samples(recording, rule.min_gap)
    over, heights = _over_threshold(trace, rule.threshold, rule.polarity)
    # A pause in the recording parts two events however close their samples are.
    spacing = np.diff(over, prepend=over[0] - gap - 1)
    spacing[1:][np.diff(np.searchsorted(recording.breaks, over, "right")) > 0] = gap + 1
    if rule.min_duration is not None:
        kept = _is_long_enough(recording, rule, over, spacing > gap)
        if not kept.any():
            duration = wording.duration(rule.min_duration)
            raise InputError(
                f"No event lasts {duration}; shorten the least duration.", "min_duration"
            )
        over, heights, spacing = over[kept], heights[kept], spacing[kept]
    event_ids = np.cumsum(spacing > gap, dtype=np.int64) - 1
    rate = recording.sampling_rate
    if alignment == "pooled":
        return Events(over, event_ids, alignment, trace.name, sampling_rate=rate)
    if alignment == "thinned":
        sizes = np.bincount(event_ids)
        draw = np.random.default_rng(validation.whole(rule.seed, "seed")).integers(sizes)
        chosen = np.cumsum(sizes) - sizes + draw
    else:
        chosen = tallest_peaks(spacing, heights, gap)
    events = Events(over[chosen], np.arange(len(chosen)), alignment, trace.name, sampling_rate=rate)
    return realigned(recording, events, rule.min_gap) if alignment == "realigned" else events


def realigned(recording: Recording, peaks: Events, min_gap: float) -> Events:
    channel, gap = recording.index(peaks.channel or ""), gap_samples(recording, min_gap)
    points, n_false = realign(recording, channel, peaks.samples, gap)
    event_ids, rate = np.arange(len(points)), recording.sampling_rate
    return Events(points, event_ids, "realigned", peaks.channel, n_false, rate)


def gap_samples(recording: Recording, min_gap: float) -> int:
    seconds = validation.number(min_gap, "min_gap", 0)
    return max(1, round(min(seconds * recording.sampling_rate, recording.samples.n_samples)))


def _is_long_enough(recording: Recording, rule: Detection, over: Indices, opens: Mask) -> Mask:
    """Mark the samples over the threshold whose event is long enough. ``opens`` marks each first one."""
    seconds = validation.number(rule.min_duration or 0, "min_duration", 0)
    min_samples = seconds * recording.sampling_rate - 1e-9
    firsts = np.flatnonzero(opens)
    sizes = np.diff(firsts, append=len(over))
    return np.repeat(over[firsts + sizes - 1] - over[firsts] + 1 >= min_samples, sizes)


def threshold_levels(trace: Trace, threshold: float, polarity: str) -> list[float]:
    """Return where the threshold lies, in the trace's unit."""
    signs = {"positive": [1], "negative": [-1], "both": [1, -1]}[polarity]
    return [trace.mean + sign * threshold * trace.sd for sign in signs]


def _over_threshold(trace: Trace, threshold: float, polarity: str) -> tuple[Indices, Floats]:
    """Return the samples at or beyond the threshold, and how far each lies from the mean."""
    threshold = validation.number(threshold, "threshold", 0)
    validation.choice(polarity, "polarity", POLARITIES)
    if not 0 < trace.sd < np.inf:
        message = f"Channel {trace.name} is flat or empty, so it has no events; align on another."
        raise NoEventsError(message, "align_on")
    high, low = threshold_levels(trace, threshold, "both")
    samples, heights, total = [], [], 0
    for first, values in trace.pieces():
        if polarity == "both":
            over = np.flatnonzero((values >= high) | (values <= low))
        else:
            over = np.flatnonzero(values >= high if polarity == "positive" else values <= low)
        total += len(over)
        what = "At least {} samples reach the threshold"
        limits.enforce("MAX_TRIALS", total, what, "raise the threshold", "threshold")
        samples.append(over + first)
        heights.append(np.abs(values[over] - trace.mean))
    if not total:
        raise NoEventsError(
            f"No events: {trace.name} never reaches {threshold:g} SD (its extreme is "
            f"{_extreme(trace, polarity):.1f} SD); lower the threshold or change the band.",
            "threshold",
        )
    return np.concatenate(samples), np.concatenate(heights)


def _extreme(trace: Trace, polarity: str) -> float:
    high = np.nanmax([np.fmax.reduce(values) for _, values in trace.pieces()]) - trace.mean
    low = trace.mean - np.nanmin([np.fmin.reduce(values) for _, values in trace.pieces()])
    return float({"positive": high, "negative": low, "both": max(high, low)}[polarity] / trace.sd)


def tallest_peaks(spacing: Indices, heights: Floats, gap: int) -> Indices:
    """Return which of the samples over the threshold are peaks at least ``gap`` apart."""
    # Quiet stretches shrink to just over the gap: the same peaks, on a far shorter signal.
    positions = np.cumsum(np.minimum(spacing, gap + 1))
    shortened = np.full(positions[-1] + 2, -1.0)
    shortened[positions] = heights
    return np.searchsorted(positions, scipy.signal.find_peaks(shortened, distance=gap)[0])


@dataclass(frozen=True, eq=False)
class Surrogate:
    """Noise with the trace's spectrum and its background's SD."""

    values: Singles  # in SD of the whole trace, from its mean
    weight: float  # samples of the trace that one of these stands for


def background_sd(values: Floats | Singles) -> float:
    """Estimate the SD from the median absolute deviation, which the events hardly move."""
    thinned = values[:: len(values) // 100_000 | 1]
    return float(np.median(np.abs(thinned - np.median(thinned)))) / 0.6745


def surrogate_of(trace: Trace) -> Surrogate:
    """Randomise the phases of excerpts of the trace, in SD from its mean and without missing samples."""
    n_samples = trace.samples.n_samples
    spans = spread(n_samples, MAX_SAMPLES // 16, 16)
    read = np.hstack([trace.samples.view(0, *span) for span in spans])
    known = ((read[np.isfinite(read)] - trace.mean) / trace.sd).astype(np.float32)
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
    return Surrogate(noise, n_samples * len(known) / len(read) / len(noise))


def count_by_chance(recording: Recording, surrogate: Surrogate, rule: Detection) -> int:
    """Count the surrogate's events at the same absolute level, as the alignment counts them."""
    values, gap = surrogate.values, gap_samples(recording, rule.min_gap)
    heights = np.abs(values) if rule.polarity == "both" else values
    heights = -heights if rule.polarity == "negative" else heights
    over = np.flatnonzero(heights >= rule.threshold)
    spacing = np.diff(over, prepend=over[:1] - gap - 1)
    kept = _is_long_enough(recording, rule, over, spacing > gap)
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
