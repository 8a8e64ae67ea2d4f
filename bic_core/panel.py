"""Cut the peri-event panel out of a recording."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from . import limits, validation, wording
from .arrays import Floats, Indices, Mask
from .errors import InputError
from .events import Events, as_events, count_distinct
from .export import tables
from .moments import Moments, enforce_band_size, margin, moments_from_sums, trial_sums
from .recording import Channel, Recording

if TYPE_CHECKING:
    import pandas

DROP_REASONS = ("", "edge", "gap", "missing", "amplitude")  # indexed by a trial's status
KEPT, EDGE, GAP, MISSING, AMPLITUDE = range(5)
SMALLER_PANEL = "raise the threshold, shorten the window or use fewer channels"
DROP_PHRASES = {
    "edge": "too near the recording's edge",
    "gap": "across a pause in the recording",
    "missing": "with missing samples",
    "amplitude": "over the rejection amplitude",
}


@dataclass(frozen=True, eq=False)
class Design:
    """Which trials, times and channels a panel holds."""

    events: Events
    status: Indices  # per reference point, an index into DROP_REASONS
    first_offset: int
    n_times: int
    max_order: int
    sampling_rate: float
    channel_names: tuple[str, ...]
    units: tuple[str, ...]

    @cached_property
    def event_ids(self) -> Indices:
        """The event of each kept trial."""
        return self.events.event_ids[self.status == KEPT]

    @property
    def n_trials(self) -> int:
        return len(self.event_ids)

    @cached_property
    def n_events(self) -> int:
        return count_distinct(self.event_ids)

    @property
    def times(self) -> Floats:
        return (self.first_offset + np.arange(self.n_times)) / self.sampling_rate

    @property
    def dropped(self) -> dict[str, int]:
        counts = np.bincount(self.status, minlength=len(DROP_REASONS))
        return {why: int(n) for why, n in zip(DROP_REASONS, counts, strict=True) if why and n}

    @property
    def drop_reasons(self) -> list[str]:
        """For each reference point; empty where it is kept."""
        return [DROP_REASONS[status] for status in self.status]

    @property
    def usable_order(self) -> int:
        return min(self.max_order, supported_order(self.n_trials, len(self.channel_names)))

    def describe_dropped(self) -> str:
        return wording.listing(f"{n:,} {DROP_PHRASES[why]}" for why, n in self.dropped.items())


@dataclass(frozen=True, eq=False, repr=False)
class Panel:
    """N trials × T time points × d channels, with ``max_order`` lags before each trial.

    Overlapping trials share their samples, so a panel is never larger than its channels.
    """

    design: Design
    signal: Floats  # (sample, channel): the stretches that trials cover, less ``centre``
    starts: Indices  # each kept trial's earliest lag in ``signal``
    centre: Floats

    @property
    def n_trials(self) -> int:
        return self.design.n_trials

    @property
    def n_events(self) -> int:
        return self.design.n_events

    @property
    def dropped(self) -> dict[str, int]:
        """Trials left out, by reason: ``edge``, ``gap``, ``missing`` or ``amplitude``."""
        return self.design.dropped

    @property
    def channel_names(self) -> tuple[str, ...]:
        return self.design.channel_names

    @property
    def times(self) -> Floats:
        """Seconds from the reference point."""
        return self.design.times

    @property
    def mean(self) -> Floats:
        """Across trials, (time, channel)."""
        return self.moments.mean[self.moments.max_lag :]

    @property
    def variance(self) -> Floats:
        """Across trials, (time, channel)."""
        return self.moments.variance[self.moments.max_lag :]

    @cached_property
    def moments(self) -> Moments:
        return self.moments_of(slice(None), self.design.usable_order)

    def moments_of(self, trials: Indices | Mask | slice, max_lag: int) -> Moments:
        """Moments of some of the trials, repeats allowed."""
        length, d = self.design.n_times + max_lag, self.signal.shape[1]
        enforce_band_size(length, max_lag, d)
        starts = self.starts[trials] + self.design.max_order - max_lag
        sums = trial_sums(self.signal, starts, length, max_lag)
        return moments_from_sums(sums, len(starts), self.centre)

    def to_dataframe(self) -> "pandas.DataFrame":
        """The mean and the variance, a row for each time and channel."""
        return tables.as_frame(tables.statistics(self.design, self.mean, self.variance))

    def __repr__(self) -> str:
        return (
            f"<Panel: {wording.count(self.n_trials, 'trial')} × {self.design.n_times} time points "
            f"of {wording.listing(self.channel_names)}>"
        )


def supported_order(n_trials: int, n_channels: int) -> int:
    """The largest order that this many trials can judge.

    With ν residual degrees of freedom, one more lag gains about N·d²/2ν per time point on pure
    noise, against a penalty of d²/2·log N. Below ν = N/log N the BIC would fall for any data.
    """
    if n_trials < 3:
        return 0
    spare = max(n_channels, n_trials / math.log(n_trials))
    return max(0, math.floor((n_trials - 1 - spare) / n_channels))


def extract_panel(
    recording: Recording,
    events: Events | ArrayLike | None = None,
    channels: Iterable[Channel] | None = None,
    window: tuple[float, float] | None = None,
    max_order: int = 20,
    *,
    reject: float | None = None,
) -> Panel:
    """Collect the trials around the events.

    Args:
        recording: The signal.
        events: From `detect_events`, or sample indices. ``None`` takes the recording's own
            trials, whose first ``max_order`` samples then serve as lags only.
        channels: Names or indices; all by default.
        window: (start, stop) in seconds around each reference point, the stop left out. For a
            recording's own trials it defaults to all that the lags leave.
        max_order: Lags kept before the window, so that every order is scored on the same data.
        reject: Drop trials whose peak-to-peak amplitude on any channel exceeds this.
    """
    picks = recording.indices(channels)
    cut = plan_cut(recording, events, window, max_order)
    enforce_panel_size(cut, len(picks))
    names = tuple(recording.channel_names[c] for c in picks)
    units = tuple(recording.units[c] for c in picks)
    return assemble_panel(cut, cut.read(recording, picks, interleaved=True).T, names, units, reject)


@dataclass(frozen=True, eq=False)
class Cut:
    """Where the trials lie in a recording, whatever the channels."""

    events: Events
    status: Indices
    first_offset: int
    n_times: int
    max_order: int
    sampling_rate: float
    stretches: Indices  # (stretch, 2): start and stop of each run of samples that trials cover
    starts: Indices  # of the trials that fit, among those samples laid end to end after a margin

    @property
    def length(self) -> int:
        return self.n_times + self.max_order

    @property
    def n_covered(self) -> int:
        return int(np.diff(self.stretches).sum())

    def read(self, recording: Recording, channels: list[int], interleaved: bool = False) -> Floats:
        """The covered samples between two margins, (channel, sample)."""
        pad = margin(self.max_order)
        shape = (len(channels), self.n_covered + 2 * pad)
        what = "The trials need {} bytes"
        limits.enforce("MAX_LOADED_BYTES", 8 * math.prod(shape), what, SMALLER_PANEL, "window")
        out = np.zeros(shape, order="F" if interleaved else "C")
        recording.samples.take(channels, stretch_samples(self.stretches), out[:, pad:-pad])
        return out


def enforce_panel_size(cut: Cut, n_channels: int) -> None:
    size = len(cut.starts) * cut.length * n_channels
    limits.enforce("MAX_PANEL_VALUES", size, "The panel has {} values", SMALLER_PANEL, "window")


def plan_cut(
    recording: Recording,
    events: Events | ArrayLike | None,
    window: tuple[float, float] | None,
    max_order: int,
) -> Cut:
    max_order = validation.whole(max_order, "max_order", 1, limits.limit("MAX_ORDER"))
    if events is None:
        events, first_offset, n_times = _own_trials(recording, window, max_order)
    else:
        events = as_events(events)
        first_offset, n_times = window_offsets(recording, window, max_order)
    if not len(events):
        raise InputError("There are no events; give at least one reference point.", "event_times")
    limits.enforce("MAX_TRIALS", len(events), "There are {} trials", "use fewer", "event_times")

    length = n_times + max_order
    firsts = events.samples + first_offset - max_order
    status = np.full(len(firsts), KEPT)
    segment_at = np.searchsorted(recording.breaks, [firsts, firsts + length - 1], "right")
    status[segment_at[0] != segment_at[1]] = GAP
    status[(firsts < 0) | (firsts + length > recording.samples.n_samples)] = EDGE
    stretches, starts = merge_trials(firsts[status == KEPT], length)
    rate, starts = recording.sampling_rate, starts + margin(max_order)
    return Cut(events, status, first_offset, n_times, max_order, rate, stretches, starts)


def window_offsets(
    recording: Recording, window: tuple[float, float] | None, max_order: int
) -> tuple[int, int]:
    """A window's first offset and its length, in samples."""
    if window is None:
        raise InputError("Give a window: its start and stop in seconds from the event.", "window")
    start, stop = validation.interval(window, "window")
    rate = recording.sampling_rate
    first, n_times = round(start * rate), round(stop * rate) - round(start * rate)
    if n_times < 1:
        message = f"The window holds no sample at {wording.rate(rate)}; make it longer."
        raise InputError(message, "window")
    if n_times + max_order > recording.n_samples or abs(first) > recording.samples.n_samples:
        raise InputError(
            f"The window, {wording.duration(start)} to {wording.duration(stop)} plus "
            f"{wording.count(max_order, 'lag')}, is longer than the "
            f"{'trials' if recording.n_trials else 'recording'} "
            f"({wording.duration(recording.duration)}); shorten it.",
            "window",
        )
    return first, n_times


def _own_trials(
    recording: Recording, window: tuple[float, float] | None, max_order: int
) -> tuple[Events, int, int]:
    if recording.n_trials is None:
        message = "This recording is not cut into trials; detect events or give their times."
        raise InputError(message, "alignment")
    rate, length = recording.sampling_rate, recording.n_samples
    zero = -round(recording.trial_start * rate)
    earliest, end = max_order - zero, length - zero
    if earliest >= end:
        message = f"Trials of {length} samples leave no room after {max_order} lags; use fewer."
        raise InputError(message, "max_order")
    first, n_times = earliest, end - earliest
    if window is not None:
        start, stop = (round(time * rate) for time in validation.interval(window, "window"))
        first, n_times = max(start, earliest), stop - max(start, earliest)
        if start < -zero or stop > end or n_times < 1:
            raise InputError(
                f"The window must lie within the trials, {wording.duration(-zero / rate)} to "
                f"{wording.duration(end / rate)}, and reach past their first {max_order} samples.",
                "window",
            )
    numbers = np.arange(recording.n_trials)
    return Events(numbers * length + zero, numbers, "trials"), first, n_times


def stretch_samples(stretches: Indices) -> Indices:
    """Every sample of these stretches, in their order."""
    sizes = np.diff(stretches)[:, 0]
    index = np.repeat(stretches[:, 1] - np.cumsum(sizes), sizes)
    index += np.arange(len(index))
    return index


def merge_trials(firsts: Indices, length: int) -> tuple[Indices, Indices]:
    """Merge overlapping trials into stretches; also give each trial's start in their chain."""
    order = np.argsort(firsts, kind="stable")
    ascending = firsts[order]
    spacing = np.diff(ascending, prepend=ascending[:1] - length - 1)
    starts = np.empty_like(firsts)
    starts[order] = np.cumsum(np.minimum(spacing, length)) - length
    opens = spacing > length
    return np.column_stack([ascending[opens], ascending[np.roll(opens, -1)] + length]), starts


def assemble_panel(
    cut: Cut, signal: Floats, names: tuple[str, ...], units: tuple[str, ...], reject: float | None
) -> Panel:
    """Drop the spoilt trials. ``signal`` is `Cut.read` transposed, and is centred in place."""
    spoilt = np.zeros(len(cut.starts), np.int64)
    centre = np.empty(len(names))
    for channel in range(len(names)):
        centre[channel], verdicts = screen_channel(cut, signal[:, channel], reject)
        spoilt = np.where(spoilt == KEPT, verdicts, spoilt)
    design = design_of(cut, spoilt, names, units)
    return Panel(design, np.ascontiguousarray(signal), cut.starts[spoilt == KEPT], centre)


def screen_channel(cut: Cut, values: Floats, reject: float | None) -> tuple[float, Indices]:
    """Centre one channel in place. Gives the level removed and the status of each trial."""
    status = np.full(len(cut.starts), KEPT)
    # Any level near the data keeps an offset from eating the precision of the products.
    probe = values[cut.starts[:: len(cut.starts) // 256 + 1]]
    probe = probe[np.isfinite(probe)]
    centre = float(np.median(probe)) if probe.size else 0.0
    values -= centre
    missing = np.flatnonzero(~np.isfinite(values))
    values[missing] = 0
    if reject is not None:
        origin = -(cut.length // 2)
        highest = ndimage.maximum_filter1d(values, cut.length, origin=origin)[cut.starts]
        lowest = ndimage.minimum_filter1d(values, cut.length, origin=origin)[cut.starts]
        status[highest - lowest > validation.positive(reject, "reject")] = AMPLITUDE
    if missing.size:
        before = np.searchsorted(missing, [cut.starts, cut.starts + cut.length])
        status[before[1] > before[0]] = MISSING
    return centre, status


def design_of(cut: Cut, spoilt: Indices, names: tuple[str, ...], units: tuple[str, ...]) -> Design:
    status = cut.status.copy()
    status[status == KEPT] = spoilt
    design = Design(
        cut.events, status, cut.first_offset, cut.n_times, cut.max_order, cut.sampling_rate,
        names, units,
    )  # fmt: skip
    if not design.n_trials:
        rejected = "amplitude" in design.dropped
        remedy = "raise the rejection amplitude" if rejected else "shorten the window"
        message = f"Every trial was dropped ({design.describe_dropped()}); {remedy}."
        raise InputError(message, "reject" if rejected else "window")
    return design
