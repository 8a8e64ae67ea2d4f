"""The trials of one channel, small enough to draw: stacked, by frequency, and one by one."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Floats, Indices
from ..recording.samples import CACHED_VALUES, blocks
from .filtering import Trace
from .trace_summaries import snippets

MOST_ROWS, MOST_COLUMNS = 240, 300
N_FREQUENCIES, N_MOMENTS = 36, 192  # the moments span three windows
CYCLES = 5.0  # of the Morlet wavelet
MOST_BLANKED = 0.15  # of a cut trial, at either end
MOST_VALUES = 100_000  # of the trials that are transformed


@dataclass(frozen=True, eq=False)
class Stack:
    """Where there are more trials than rows, a row is the largest of its ``per_row`` trials."""

    offsets: Indices  # samples from the reference point
    values: Floats  # (row, column), each row less its median
    per_row: int


def sizes(trace: Trace, points: Indices, first: int, length: int) -> Floats:
    """The peak-to-peak amplitude in each window."""
    starts = (points + first).clip(0, trace.samples.n_samples - length)
    found = np.empty(len(points))
    for rows, origin, held in trace.covering(starts, length):
        windows = sliding_window_view(held, length)
        for start, stop in blocks(0, len(rows), CACHED_VALUES // length + 1):
            some = windows[starts[rows[start:stop]] - origin]
            found[rows[start:stop]] = np.fmax.reduce(some, axis=1) - np.fmin.reduce(some, axis=1)
    return np.nan_to_num(found)


def narrowed(values: Floats, most: int) -> tuple[Floats, int]:
    """Rows less their medians, in at most so many columns, each the extreme of its samples."""
    values = np.nan_to_num(
        values - np.ma.median(np.ma.masked_invalid(values), axis=1).filled(0)[:, None]
    )
    step = -(-values.shape[1] // most)
    bins = np.pad(values, [(0, 0), (0, -values.shape[1] % step)]).reshape(len(values), -1, step)
    return np.take_along_axis(bins, np.abs(bins).argmax(axis=2)[..., None], 2)[..., 0], step


def stack(trace: Trace, points: Indices, first: int, length: int, by_size: bool) -> Stack:
    amplitudes = sizes(trace, points, first, length)
    order = np.argsort(-amplitudes if by_size else points, kind="stable")
    per_row = -(-len(points) // MOST_ROWS)
    rows = np.pad(order, (0, -len(order) % per_row), "edge").reshape(-1, per_row)
    # An event's pooled trials are equally large. Taking the first of them would hide their jitter.
    rows = np.random.default_rng(0).permuted(rows, axis=1)
    shown = rows[np.arange(len(rows)), amplitudes[rows].argmax(axis=1)]
    values, step = narrowed(snippets(trace, points[shown], first, first + length), MOST_COLUMNS)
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
    """With Morlet wavelets, from two cycles a window, or from ``lowest`` if that is lower.

    Beside a trial that ``is_cut`` lies another, and the step between them is no part of the signal.
    """
    n, most = 3 * max(length, 16), int(np.clip(MOST_VALUES // (3 * length), 24, 150))
    low = np.clip(min(2 / length, lowest), 3 / n, 0.1)
    frequencies, before = np.geomspace(low, min(0.45, 300 * low), N_FREQUENCIES), (n - length) // 2
    some = points[np.unique(np.linspace(0, len(points) - 1, most).astype(int))]
    anywhere = np.linspace(0, max(0, trace.samples.n_samples - n), min(most, 48)).astype(int)
    offsets = np.arange(N_MOMENTS) * n / N_MOMENTS - before
    inside = (offsets >= 0) & (offsets < length)
    if is_cut:
        own, margins = snippets(trace, some, first, first + length), (before, n - length - before)
        mirrored = np.pad(own, [(0, 0), margins], "reflect", reflect_type="odd")
        around = usual = _power(mirrored, frequencies)[..., inside]
    else:
        around, usual = (
            _power(snippets(trace, starts, 0, n), frequencies)[..., inside]
            for starts in (some + first - before, anywhere)
        )
    # The mean of noise's power is its median over log 2. Rain's median is zero; its mean serves.
    level = np.median(usual, axis=(1, 2)) / np.log(2)
    level = np.where(level > 1e-6 * usual.mean(axis=(1, 2)), level, usual.mean(axis=(1, 2)))
    with np.errstate(all="ignore"):
        decibels = 10 * np.log10(around.mean(axis=1) / level[:, None])
    decibels[~np.isfinite(decibels)] = np.nan
    if is_cut:  # even a mirror's seam outshines all else in a band that was filtered out
        reach = np.minimum(4 * CYCLES / (2 * np.pi * frequencies), MOST_BLANKED * length)
        decibels[np.minimum(offsets, length - 1 - offsets)[inside] < reach[:, None]] = np.nan
    return PowerMap(first + offsets[inside], frequencies, decibels, len(some))


def _power(values: Floats, frequencies: Floats) -> Floats:
    """(frequency, row, moment). Each band is shifted to zero, so a short transform gives its power."""
    n = values.shape[1]
    centred = narrowed(values, n)[0]
    taper = (
        np.sin(np.pi / 2 * np.minimum(1, np.minimum(np.arange(n), np.arange(n)[::-1]) / (n / 6)))
        ** 2
    )
    spectra, power = (
        scipy.fft.rfft(centred * taper),
        np.empty((len(frequencies), len(values), N_MOMENTS)),
    )
    for row, centre in enumerate(frequencies * n):
        width = centre / CYCLES
        bins = np.arange(
            max(1, int(centre - 3 * width)), min(spectra.shape[1], int(centre + 3 * width) + 2)
        )
        band = spectra[:, bins] * np.exp(-(((bins - centre) / width) ** 2) / 2)
        folded = np.pad(band, [(0, 0), (0, -len(bins) % N_MOMENTS)]).reshape(
            len(values), -1, N_MOMENTS
        )
        power[row] = np.abs(scipy.fft.ifft(folded.sum(axis=1))) ** 2
    return power
