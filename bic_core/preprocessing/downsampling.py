"""Keep every n-th sample, after a low-pass filter against aliasing. Counts are summed into wider bins."""

from dataclasses import replace

import numpy as np
import scipy

from ..base import wording
from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..recording.file_clock import clock_of
from ..recording.intervals import overlapping_parts
from ..recording.recording import TRIGGER, Recording, Skew
from ..recording.samples import Derived, Samples, settled
from .channel_stats import find_count_channels

REACH = 10  # output samples to either side that the filter covers
WIDEBAND_RATE, FIELD_RATE = 9990, 1250  # Hz; a clock that is set to 10 kHz may run a little slow


class _Downsampled(Derived):
    """Every n-th sample, with each segment filtered alone. A missing sample blanks all that it touches."""

    def __init__(self, recording: Recording, factor: int) -> None:
        source, segments = recording.samples, recording.segments()
        self._segments, self._factor = segments, factor
        self.edges = np.cumsum([0, *(-(-(stop - start) // factor) for start, stop in segments)])
        self._taps = scipy.signal.firwin(2 * REACH * factor + 1, 1 / factor, window=("kaiser", 5.0))
        self.counting = find_count_channels(recording)
        n_signals = sum(unit != TRIGGER for unit in recording.units)
        self.is_all_counts = 0 < len(self.counting) == n_signals
        self._bin = _bin_taps(factor, is_centred=not self.is_all_counts)
        super().__init__(source, int(self.edges[-1]))

    @property
    def step(self) -> int:
        return max(64, super().step // self._factor)

    def _piece(self, channels: list[int], start: int, stop: int) -> Floats:
        parts = overlapping_parts(self.edges, start, stop)
        return np.hstack([self._within(channels, *part) for part in parts])

    def _within(self, channels: list[int], part: int, first: int, end: int) -> Floats:
        segment, count = self._segments[part], end - first
        low = segment[0] + (first - REACH) * self._factor
        high = segment[0] + (end - 1 + REACH) * self._factor + 1
        start, stop = max(low, segment[0]), min(high, segment[1])
        values = self._source.read(channels, start, stop)
        values = np.pad(values, [(0, 0), (start - low, high - stop)], "reflect")
        out, is_count = np.empty((len(channels), count)), np.isin(channels, self.counting)
        for rows, taps in ((~is_count, self._taps), (is_count, self._bin)):
            if rows.any():
                chosen = values if rows.all() else values[rows]
                filtered = scipy.signal.upfirdn(taps, chosen, down=self._factor)
                out[rows] = filtered[:, 2 * REACH : 2 * REACH + count]
        return out


def _bin_taps(factor: int, is_centred: bool) -> Floats:
    """Return the taps of a sum over ``factor`` samples.

    Beside filtered channels it is centred, or it would lead them.
    """
    ahead = REACH * factor - np.arange(2 * REACH * factor + 1)
    if is_centred:
        return ((factor + 1) / 2 - np.abs(ahead)).clip(0, 1)
    return ((ahead >= 0) & (ahead < factor)).astype(float)


def field_factor(sampling_rate: float) -> int:
    """Return the factor that leaves the field potential of a wideband signal, or 1 for any other."""
    return min(round(sampling_rate / FIELD_RATE), 1000) if sampling_rate >= WIDEBAND_RATE else 1


def downsample(recording: Recording, factor: int) -> Recording:
    if factor == 1:
        return recording
    if recording.n_samples < 8 * factor:
        message = (
            f"Downsampling {recording.n_samples:,} samples by {factor} leaves too few; use less."
        )
        raise InputError(message, "downsample")
    lazy, firsts = _Downsampled(recording, factor), np.array(recording.segments())[:, 0]
    how = "with an anti-aliasing filter"
    if lazy.is_all_counts:
        how = f"by summing the counts of {factor} bins"
    elif lazy.counting:
        names = wording.listing((recording.channel_names[c] for c in lazy.counting), 3)
        how += f"; the counts of {names} were summed instead"
    lower = at_lower_rate(recording, lazy, lazy.edges, firsts, factor)
    return lower.treated(f"Downsampled from {wording.rate(recording.sampling_rate)}, {how}.")


def at_lower_rate(
    recording: Recording, samples: Samples, edges: Indices, firsts: Indices, factor: int
) -> Recording:
    """Return the recording with these slower samples, and with its markers, spans and clock moved.

    ``edges`` bound the unbroken segments in ``samples``, and ``firsts`` are their old first
    samples.
    """
    origin = recording.origin
    skews = tuple(Skew(s.channel, s.late / factor, s.mixed / factor) for s in origin.skews)

    def moved(points: Floats | Indices) -> Floats:
        k = np.searchsorted(recording.breaks, points, "right")
        return edges[k] + np.round((points - firsts[k]) / factor)

    sessions = tuple((name, int(moved(np.array(first)))) for name, first in origin.sessions)
    dates = tuple((int(moved(np.array(at))), seconds) for at, seconds in origin.dates)
    scale = edges[1] / recording.n_samples  # so that trials which abut still do
    return recording.replace(
        trial_onsets=np.round(recording.trial_onsets * scale),
        data=settled(samples),
        sampling_rate=recording.sampling_rate / factor,
        markers={label: moved(points) for label, points in recording.markers.items()},
        spans={label: moved(rows) for label, rows in recording.spans.items()},
        clock=clock_of(moved(recording.clock[:, 0]).clip(0), recording.clock[:, 1]),
        origin=replace(
            origin,
            downsampled_by=origin.downsampled_by * factor,
            skews=skews,
            sessions=sessions,
            dates=dates,
        ),
        breaks=edges,
        trial_length=int(edges[1]) if recording.trial_length else None,
    )
