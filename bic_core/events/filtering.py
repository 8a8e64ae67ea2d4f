"""The trace that events are detected on: one channel, as recorded or through a band-pass FIR filter."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import as_strided

from ..base import limits, validation, wording
from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.parallel import single_threaded_blas
from ..preprocessing.channel_stats import RunningStatistics
from ..recording.recording import Recording
from ..recording.samples import BLOCK_VALUES, CACHED_VALUES, ScratchSamples, blocks

PAPER_FILTER_ORDER = 49
SHORT_FILTER = 128  # taps; up to here, matrix products beat the FFT
TILE = 16  # filtered samples from one row of a matrix product; more would multiply more zeros


@dataclass(frozen=True, eq=False)
class Trace:
    """One signal with the mean and SD of its samples that are not missing."""

    name: str
    samples: ScratchSamples
    mean: float
    sd: float
    filter_order: int = 0

    def pieces(self, start: int = 0, stop: int | None = None) -> Iterator[tuple[int, Floats]]:
        """Yield (first sample, values) of consecutive blocks."""
        for first, last in blocks(start, self.samples.n_samples if stop is None else stop):
            yield first, self.samples.view(0, first, last)

    def statistics(self, intervals: Iterable[Sequence[int]]) -> RunningStatistics:
        statistics = RunningStatistics()
        for start, stop in intervals:
            for _, values in self.pieces(start, stop):
                statistics.add(values)
        return statistics

    def covering(self, starts: Indices, length: int) -> Iterator[tuple[Indices, int, Floats]]:
        """Yield (positions in ``starts``, first sample, values) of blocks that hold those windows.

        One map of a long trace would keep every page that was touched in memory.
        """
        parts = starts // BLOCK_VALUES
        for part in np.unique(parts):
            rows = np.flatnonzero(parts == part)
            first, last = int(starts[rows].min()), int(starts[rows].max()) + length
            yield rows, first, self.samples.view(0, first, min(last, self.samples.n_samples))


def channel_trace(recording: Recording, channel: int) -> Trace:
    """Return a channel as recorded, with NaN for infinite samples."""
    n_samples = recording.samples.n_samples
    loaded, statistics = recording.samples.in_memory(channel), RunningStatistics()
    shared = loaded is not None and not np.isinf(loaded).any()
    samples = ScratchSamples.around(np.asarray(loaded)) if shared else ScratchSamples(1, n_samples)
    for start, stop in blocks(0, n_samples, 4 * CACHED_VALUES):
        if not shared:
            values = recording.samples.read([channel], start, stop)[0]
            values[np.isinf(values)] = np.nan
            samples.write(0, start, values)
        statistics.add(samples.view(0, start, stop))
    return Trace(recording.channel_names[channel], samples, statistics.mean, statistics.sd)


def default_filter_order(band: tuple[float, float], sampling_rate: float) -> int:
    """Choose an order that spans 2.5 cycles of the lower edge and resolves the band.

    It is never below the paper's.
    """
    low, high = band
    seconds = max(2.5 / (low or high), 1 / (high - low))
    return max(PAPER_FILTER_ORDER, math.ceil(min(seconds * sampling_rate, 1e15) - 1e-9) - 1)


def filter_taps(recording: Recording, band: tuple[float, float], order: int | None) -> Floats:
    """Design a Hamming-window FIR of ``order + 1`` taps. A lower edge of 0 makes a low-pass."""
    low, high = band = validation.interval(band, "band", low=0)
    rate = recording.sampling_rate
    if high >= rate / 2 and rate / 2 < wording.SLOW:
        raise InputError(
            f"The band's shortest period, {wording.duration(1 / high)}, must be longer than two "
            f"samples, {wording.duration(2 / rate)}; lower its upper edge.",
            "band",
        )
    if high >= rate / 2:
        raise InputError(
            f"The band's upper edge, {high:g} Hz, must be below {rate / 2:g} Hz, "
            f"half the {rate:g} Hz sampling rate.",
            "band",
        )
    field = "band" if order is None else "filter_order"
    order = default_filter_order(band, rate) if order is None else validation.whole(order, field, 2)
    remedy = "raise the band's lower edge, widen the band or set a lower filter order"
    if order >= recording.n_samples:
        raise InputError(
            f"The filter needs {order + 1:,} samples but the recording has "
            f"{recording.n_samples:,}; {remedy}.",
            field,
        )
    limits.enforce("MAX_FILTER_ORDER", order, "The filter's order is {}", remedy, field)
    return scipy.signal.firwin(order + 1, band if low else high, pass_zero=not low, fs=rate)


def filter_reach(order: int) -> tuple[int, int]:
    """Return how many samples behind and ahead enter one filtered sample."""
    return order - order // 2, order // 2


def band_pass(
    recording: Recording, raw: Trace, band: tuple[float, float], order: int | None = None
) -> Trace:
    """Filter once and undo the delay. Each unbroken stretch is filtered alone, less its mean."""
    taps = filter_taps(recording, band, order)
    samples, statistics = ScratchSamples(1, raw.samples.n_samples), RunningStatistics()
    convolve = _convolution(taps)
    with single_threaded_blas():
        for segment in recording.segments():
            mean = raw.statistics([segment]).mean if recording.breaks.size else raw.mean
            for start, stop in blocks(*segment, max(CACHED_VALUES, 16 * len(taps))):
                values = _filter_block(raw, convolve, len(taps) - 1, mean, segment, start, stop)
                samples.write(0, start, values)
                statistics.add(values)
    sd = statistics.sd if raw.sd else 0.0
    return Trace(raw.name, samples, statistics.mean, sd, len(taps) - 1)


def _filter_block(
    raw: Trace,
    convolve: Callable[[Floats], Floats],
    order: int,
    mean: float,
    segment: tuple[int, int],
    start: int,
    stop: int,
) -> Floats:
    behind, ahead = filter_reach(order)
    first, last = max(segment[0], start - behind), min(segment[1], stop + ahead)
    padded = np.zeros(stop - start + order)
    inside = padded[first - start + behind : last - start + behind]
    np.subtract(raw.samples.view(0, first, last), mean, out=inside)
    missing = np.isnan(padded)
    if not missing.any():
        return convolve(padded)
    if missing.all():
        return np.full(stop - start, np.nan)
    # A straight line keeps the filter from ringing at a gap; the gap is blanked again below.
    known = np.flatnonzero(~missing)
    padded[missing] = np.interp(np.flatnonzero(missing), known, padded[known])
    return np.where(missing[behind : behind + stop - start], np.nan, convolve(padded))


def _convolution(taps: Floats) -> Callable[[Floats], Floats]:
    """Return a function that convolves with the taps, wherever they all lie on the values."""
    if len(taps) > SHORT_FILTER:
        return lambda values: scipy.signal.oaconvolve(values, taps, mode="valid")
    order = len(taps) - 1
    toeplitz = scipy.linalg.convolution_matrix(taps, TILE + order, "valid").T.copy()
    # BLAS takes no rows that overlap, so neighbouring tiles go to different matrix products.
    n_products = 1 << math.ceil(math.log2(len(toeplitz) / TILE))
    width = n_products * TILE

    def convolve(values: Floats) -> Floats:
        n_filtered = len(values) - order
        if spare := -n_filtered % width:
            values = np.append(values, np.zeros(spare))
        out = np.empty(((n_filtered + spare) // width, n_products, TILE))
        shape, strides = (n_products, len(out), len(toeplitz)), (8 * TILE, 8 * width, 8)
        np.matmul(as_strided(values, shape, strides), toeplitz, out=out.swapaxes(0, 1))
        return out.ravel()[:n_filtered]

    return convolve


@dataclass(frozen=True)
class NamedBand:
    edges: tuple[float, float]  # Hz
    half_window: float  # seconds that hold a typical event


NAMED_BANDS = {
    "Theta": NamedBand((4, 10), 0.5),
    "Spindles": NamedBand((11, 16), 1.0),
    "Beta": NamedBand((15, 30), 0.25),
    "Gamma": NamedBand((30, 80), 0.1),
    "Ripples, human": NamedBand((80, 150), 0.1),
    "Ripples, rodent": NamedBand((140, 230), 0.1),
    "Fast ripples": NamedBand((250, 500), 0.05),
}


def bands_for(sampling_rate: float) -> dict[str, NamedBand]:
    return {name: band for name, band in NAMED_BANDS.items() if band.edges[1] < sampling_rate / 2}


def suggest_band(sampling_rate: float) -> tuple[float, float]:
    return wording.round_number(sampling_rate / 20), wording.round_number(sampling_rate / 5)
