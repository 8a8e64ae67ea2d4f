"""The trials of one channel, small enough to draw: stacked, by frequency, and one by one."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Floats, Indices
from ..recording.samples import CACHED_VALUES, blocks
from .filtering import Trace
from .trace_summaries import snippets

MAX_ROWS, MAX_COLUMNS = 240, 300
N_FREQUENCIES, N_TIMES = 36, 192  # the times span three windows
CYCLES = 5.0  # of the Morlet wavelet
MAX_BLANKED = 0.15  # of a cut trial, at either end
MAX_VALUES = 100_000  # of the trials that are transformed


@dataclass(frozen=True, eq=False)
class Stack:
    """An image of trials. If they outnumber the rows, a row is the largest of ``per_row`` trials."""

    offsets: Indices  # samples from the reference point
    values: Floats  # (row, column), each row less its median
    per_row: int


def sizes(trace: Trace, points: Indices, first: int, length: int) -> Floats:
    """Measure the peak-to-peak amplitude in each window."""
    starts = (points + first).clip(0, trace.samples.n_samples - length)
    amplitudes = np.empty(len(points))
    for rows, origin, block in trace.covering(starts, length):
        windows = sliding_window_view(block, length)
        for start, stop in blocks(0, len(rows), CACHED_VALUES // length + 1):
            batch = windows[starts[rows[start:stop]] - origin]
            highest, lowest = np.fmax.reduce(batch, axis=1), np.fmin.reduce(batch, axis=1)
            amplitudes[rows[start:stop]] = highest - lowest
    return np.nan_to_num(amplitudes)


def narrowed(values: Floats, max_columns: int) -> tuple[Floats, int]:
    """Centre rows on their medians and reduce them to ``max_columns``, keeping each bin's extreme."""
    medians = np.ma.median(np.ma.masked_invalid(values), axis=1).filled(0)
    values = np.nan_to_num(values - medians[:, None])
    step = -(-values.shape[1] // max_columns)
    bins = np.pad(values, [(0, 0), (0, -values.shape[1] % step)]).reshape(len(values), -1, step)
    return np.take_along_axis(bins, np.abs(bins).argmax(axis=2)[..., None], 2)[..., 0], step


def stack(trace: Trace, points: Indices, first: int, length: int, by_size: bool) -> Stack:
    amplitudes = sizes(trace, points, first, length)
    order = np.argsort(-amplitudes if by_size else points, kind="stable")
    per_row = -(-len(points) // MAX_ROWS)
    rows = np.pad(order, (0, -len(order) % per_row), "edge").reshape(-1, per_row)
    # An event's pooled trials are equally large. Taking the first of them would hide their jitter.
    rows = np.random.default_rng(0).permuted(rows, axis=1)
    shown = rows[np.arange(len(rows)), amplitudes[rows].argmax(axis=1)]
    values, step = narrowed(snippets(trace, points[shown], first, first + length), MAX_COLUMNS)
    return Stack(first + step * np.arange(values.shape[1]), values, per_row)


@dataclass(frozen=True, eq=False)
class PowerMap:
    offsets: Floats  # samples from the reference point
    frequencies: Floats  # cycles a sample
    decibels: Floats  # (frequency, offset): mean power over the recording's typical power
    n_trials: int


def power_map(
    trace: Trace, points: Indices, first: int, length: int, lowest: float, is_cut: bool
) -> PowerMap:
    """Compute Morlet power from two cycles a window upwards, or from ``lowest`` if that is lower.

    Beside a trial that ``is_cut`` lies another, and the step between them is no part of the signal.
    """
    n, n_used = 3 * max(length, 16), int(np.clip(MAX_VALUES // (3 * length), 24, 150))
    low = np.clip(min(2 / length, lowest), 3 / n, 0.1)
    frequencies, before = np.geomspace(low, min(0.45, 300 * low), N_FREQUENCIES), (n - length) // 2
    used = points[np.unique(np.linspace(0, len(points) - 1, n_used).astype(int))]
    anywhere = np.linspace(0, max(0, trace.samples.n_samples - n), min(n_used, 48)).astype(int)
    offsets = np.arange(N_TIMES) * n / N_TIMES - before
    inside = (offsets >= 0) & (offsets < length)
    if is_cut:
        trials = snippets(trace, used, first, first + length)
        margins = (before, n - length - before)
        mirrored = np.pad(trials, [(0, 0), margins], "reflect", reflect_type="odd")
        around = baseline = _morlet_power(mirrored, frequencies)[..., inside]
    else:
        around, baseline = (
            _morlet_power(snippets(trace, starts, 0, n), frequencies)[..., inside]
            for starts in (used + first - before, anywhere)
        )
    # The mean of noise's power is its median over log 2. Rain's median is zero; its mean serves.
    level = np.median(baseline, axis=(1, 2)) / np.log(2)
    level = np.where(level > 1e-6 * baseline.mean(axis=(1, 2)), level, baseline.mean(axis=(1, 2)))
    with np.errstate(all="ignore"):
        decibels = 10 * np.log10(around.mean(axis=1) / level[:, None])
    decibels[~np.isfinite(decibels)] = np.nan
    if is_cut:  # even a mirror's seam outshines all else in a band that was filtered out
        reach = np.minimum(4 * CYCLES / (2 * np.pi * frequencies), MAX_BLANKED * length)
        decibels[np.minimum(offsets, length - 1 - offsets)[inside] < reach[:, None]] = np.nan
    return PowerMap(first + offsets[inside], frequencies, decibels, len(used))


def _morlet_power(values: Floats, frequencies: Floats) -> Floats:
    """Return the power (frequency, row, time). Each band is shifted to zero for a short transform."""
    n = values.shape[1]
    centred = narrowed(values, n)[0]
    from_edge = np.minimum(np.arange(n), np.arange(n)[::-1])
    taper = np.sin(np.pi / 2 * np.minimum(1, from_edge / (n / 6))) ** 2
    spectra = scipy.fft.rfft(centred * taper)
    power = np.empty((len(frequencies), len(values), N_TIMES))
    for row, centre in enumerate(frequencies * n):
        width = centre / CYCLES
        stop = min(spectra.shape[1], int(centre + 3 * width) + 2)
        bins = np.arange(max(1, int(centre - 3 * width)), stop)
        band = spectra[:, bins] * np.exp(-(((bins - centre) / width) ** 2) / 2)
        padded = np.pad(band, [(0, 0), (0, -len(bins) % N_TIMES)])
        folded = padded.reshape(len(values), -1, N_TIMES).sum(axis=1)
        power[row] = np.abs(scipy.fft.ifft(folded)) ** 2
    return power
