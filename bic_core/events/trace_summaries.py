"""Summaries of a long signal that are small enough to draw."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..base.arrays import Floats, Indices
from ..recording.recording import Recording
from ..recording.samples import BLOCK_VALUES, blocks
from .events import Events
from .filtering import Trace

MAX_SEGMENTS = 200  # of the spectrum, spread evenly over the recording
STRETCH_SAMPLES = 300, 20_000  # the range of lengths in which single events can be seen


@dataclass(frozen=True, eq=False)
class Outline:
    """Evenly spaced values: the samples themselves, or each bin's minimum and maximum in turn."""

    first: int
    step: float  # in samples
    values: Floats


def outline(trace: Trace, start: int, stop: int, n_bins: int = 1000) -> Outline:
    """Reduce an interval of a trace to at most ``2 * n_bins`` points, with no extreme lost."""
    if stop - start <= 2 * n_bins:
        return Outline(start, 1, trace.samples.view(0, start, stop).copy())
    size = -(-(stop - start) // n_bins)
    extremes = []
    for first, last in blocks(start, stop, size * max(1, BLOCK_VALUES // size)):
        values, edges = trace.samples.view(0, first, last), np.arange(0, last - first, size)
        extremes.append(np.column_stack([f.reduceat(values, edges) for f in (np.fmin, np.fmax)]))
    return Outline(start, size / 2, np.concatenate(extremes).ravel())


def in_sd(trace: Trace, drawn: Outline) -> Outline:
    """Rescale an outline to SD from the mean, as the threshold measures it."""
    return Outline(drawn.first, drawn.step, (drawn.values - trace.mean) / (trace.sd or 1))


def typical_interval(events: Events, n_samples: int) -> tuple[int, int]:
    """Choose an interval with a handful of events that lie as close together as they usually do."""
    onsets = np.sort(events.onsets)
    n_gaps = min(5, len(onsets) - 1)
    lengths = onsets[n_gaps:] - onsets[: len(onsets) - n_gaps]
    first = int(np.argsort(lengths, kind="stable")[len(lengths) // 2])
    length = min(n_samples, int(np.clip(1.2 * lengths[first], *STRETCH_SAMPLES)))
    start = int(np.clip(onsets[first] - length // 12, 0, n_samples - length))
    return start, start + length


@dataclass(frozen=True, eq=False)
class Preview:
    names: tuple[str, ...]
    seconds: Floats
    values: Floats  # (channel, sample), each channel between −0.5 and 0.5


def preview(recording: Recording, n_channels: int = 6, n_samples: int = 1200) -> Preview:
    """Read the start of the first channels, scaled to one range."""
    names = recording.channel_names[:n_channels]
    values = recording.samples.read(range(len(names)), 0, min(n_samples, recording.n_samples))
    values[np.isinf(values)] = np.nan
    low, high = (extreme.reduce(values, axis=1, keepdims=True) for extreme in (np.fmin, np.fmax))
    scaled = (values - (low + high) / 2) / np.where(high > low, high - low, 1)
    first = recording.trial_start if recording.n_trials else 0
    return Preview(names, first + np.arange(values.shape[1]) / recording.sampling_rate, scaled)


def marks(trace: Trace, points: Indices, start: int, stop: int, limit: int = 1500) -> Floats:
    """Return (sample, value) of the reference points in an interval, thinned to ``limit``."""
    inside = points[(points >= start) & (points < stop)]
    shown = inside[:: len(inside) // limit + 1]
    return np.column_stack([shown, snippets(trace, shown, 0, 1)])


def neighbouring_event(events: Events, at: float, step: int) -> int:
    """Return the onset of the event after (``step`` 1) or before (−1) sample ``at``, wrapping."""
    onsets = np.sort(events.onsets)
    if step > 0:
        return int(onsets[np.searchsorted(onsets, at + 0.75) % len(onsets)])
    return int(onsets[np.searchsorted(onsets, at - 0.75) - 1])


def spectrum(trace: Trace, sampling_rate: float, n_points: int = 400) -> tuple[Floats, Floats]:
    """Estimate Welch's power density in dB, on a logarithmic grid of frequencies."""
    n_samples = trace.samples.n_samples
    max_length = max(1024, min(4 * sampling_rate, 2**15))
    length = min(n_samples, int(np.clip(n_samples // 16, 64, max_length)))
    n_segments = min(MAX_SEGMENTS, 2 * n_samples // length - 1, 2**21 // length)
    firsts = np.linspace(0, n_samples - length, n_segments).astype(int)
    segments = np.stack([trace.samples.view(0, first, first + length) for first in firsts])
    complete = ~np.isnan(segments).any(axis=1)
    segments = segments[complete] if complete.any() else np.nan_to_num(segments, nan=trace.mean)
    frequencies, power = scipy.signal.periodogram(segments, sampling_rate, "hann")
    edges = np.unique(np.geomspace(1, len(frequencies), n_points).astype(int))
    widths = np.diff(edges)
    frequencies, power = (
        np.add.reduceat(values[: edges[-1]], edges[:-1]) / widths
        for values in (frequencies, power.mean(axis=0))
    )
    return frequencies, 10 * np.log10(np.where(power > 0, power, np.nan))


def snippets(trace: Trace, points: Indices, start: int, stop: int) -> Floats:
    """Cut (point, offset) from ``start`` to ``stop`` samples around each; NaN beyond the ends."""
    index, n_samples = points[:, None] + np.arange(start, stop), trace.samples.n_samples
    values = np.empty(index.shape)
    for rows, first, block in trace.covering((points + start).clip(0, n_samples - 1), stop - start):
        values[rows] = block.take(index[rows] - first, mode="clip")
    return np.where((index >= 0) & (index < n_samples), values, np.nan)
