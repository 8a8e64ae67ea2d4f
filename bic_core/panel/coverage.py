"""Find the samples that trials cover and the trials that must be dropped, and copy the samples out."""

from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ..base import limits, validation, wording
from ..base.arrays import Floats, Indices
from ..base.errors import InputError, NoWindowError
from ..base.parallel import thread_map
from ..events.events import Events, Spans, as_events, checked_spans, is_excluded, label_numbers
from ..recording.intervals import (
    are_inside,
    at_least_apart,
    interval_samples,
    merge_trials,
    separate_windows,
)
from ..recording.labels import conditions_of
from ..recording.markers import Marker, picked_trials
from ..recording.recording import Recording
from ..recording.samples import CACHED_VALUES, ArraySamples, blocks
from .design import AMPLITUDE, EDGE, EXCLUDED, GAP, KEPT, MISSING, OUTSIDE, Design
from .gram_band import margin

# The trials' samples over those covered, up to which each trial gets its own copy.
LITTLE_OVERLAP = 1.1


@dataclass(frozen=True)
class Cutting:
    """Which trials are cut around the events. `extract_panel` describes each part."""

    window: tuple[float, float] | None = None
    max_order: int = 20
    reject: float | None = None
    excluded: Spans | None = None
    drop_odd: bool = False
    kept_odd: Spans | None = None
    marker: Marker = None  # these two bear only on data that is cut into trials
    merge_within: float | None = None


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
    options: Cutting
    n_beyond: int = 0  # reference points outside the recording
    downsampled_by: int = 1

    @property
    def length(self) -> int:
        return self.n_times + self.max_order

    @property
    def n_covered(self) -> int:
        return int(np.diff(self.stretches).sum())

    def padded_length(self, n_channels: int) -> int:
        """Return the length of the covered samples with two margins, and refuse more than the limit."""
        length, what = self.n_covered + 2 * margin(self.max_order), "The trials need {} bytes"
        advice = _for_smaller_panel(self.events)
        limits.enforce("MAX_LOADED_BYTES", 8 * length * n_channels, what, *advice)
        return length

    def read(self, recording: Recording, channels: list[int]) -> Floats:
        """Read the covered samples between two margins, as (channel, sample)."""
        pad = margin(self.max_order)
        out = np.zeros((len(channels), self.padded_length(len(channels))))
        recording.samples.take(channels, interval_samples(self.stretches), out[:, pad:-pad])
        return out


def _for_smaller_panel(events: Events) -> tuple[str, str]:
    """Return the advice for a panel that is too large, and the setting that it concerns."""
    if events.alignment == "segments":  # which cover the recording, whatever their length
        return "analyse a part of the recording, downsample it or use fewer channels", "between"
    return "raise the threshold, shorten the window or use fewer channels", "window"


def enforce_panel_size(cut: Cut, n_channels: int) -> None:
    size = len(cut.starts) * cut.length * n_channels
    limits.enforce(
        "MAX_PANEL_VALUES", size, "The panel has {} values", *_for_smaller_panel(cut.events)
    )


def plan_cut(recording: Recording, events: Events | ArrayLike | None, options: Cutting) -> Cut:
    max_order = validation.whole(options.max_order, "max_order", 1, limits.limit("MAX_ORDER"))
    window, excluded = options.window, options.excluded
    if events is None:
        events, first_offset, n_times = _stored_trials(recording, options, max_order)
    else:
        events = as_events(events)
        first_offset, n_times = window_offsets(recording, window, max_order)
    if not len(events):
        raise InputError("There are no events; give at least one reference point.", "event_times")
    advice = "use fewer", "event_times"
    if events.alignment == "segments":
        advice = "lengthen the window, or analyse a part of the recording", "window"
    limits.enforce("MAX_TRIALS", len(events), "There are {} trials", *advice)

    length = n_times + max_order
    firsts = events.samples + first_offset - max_order
    status = np.full(len(firsts), KEPT)
    if excluded is not None:
        status[is_excluded(events, checked_spans(excluded), recording.sampling_rate)] = EXCLUDED
    segment_at = np.searchsorted(recording.breaks, [firsts, firsts + length - 1], "right")
    status[segment_at[0] != segment_at[1]] = GAP
    if recording.kept is not None:
        status[~are_inside(recording.kept, firsts, length)] = OUTSIDE
    if recording.n_trials and options.marker and events.alignment != "trials":
        picked = picked_trials(recording, options.marker)
        status[~np.isin(events.samples // recording.n_samples, picked)] = OUTSIDE
    status[(firsts < 0) | (firsts + length > recording.samples.n_samples)] = EDGE
    stretches, starts = merge_trials(firsts[status == KEPT], length)
    rate, starts = recording.sampling_rate, starts + margin(max_order)
    is_beyond = (events.samples < 0) | (events.samples >= recording.samples.n_samples)
    n_beyond = int(np.sum(is_beyond & (status == EDGE)))
    return Cut(
        events,
        status,
        first_offset,
        n_times,
        max_order,
        rate,
        stretches,
        starts,
        options,
        n_beyond,
        recording.origin.downsampled_by,
    )


def window_offsets(
    recording: Recording, window: tuple[float, float] | None, max_order: int
) -> tuple[int, int]:
    """Return a window's first offset and its length, in samples."""
    if window is None:
        raise NoWindowError(
            "Give a window: its start and stop in seconds from the event.", "window"
        )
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


def _stored_trials(
    recording: Recording, options: Cutting, max_order: int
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
    if options.window is not None:
        start, stop = (round(time * rate) for time in validation.interval(options.window, "window"))
        first, n_times = max(start, earliest), stop - max(start, earliest)
        if start < -zero or stop > end or n_times < 1:
            raise InputError(
                f"The window must lie within the trials, {wording.duration(-zero / rate)} to "
                f"{wording.duration(end / rate)}, and reach past their first {max_order} samples.",
                "window",
            )
    numbers, onsets = picked_trials(recording, options.marker), recording.trial_onsets
    if options.merge_within and len(numbers):
        gap = min(length, round(options.merge_within * rate))
        numbers = numbers[at_least_apart(onsets[numbers], gap)]
    event_ids = separate_windows(onsets[numbers], n_times + max_order)
    labels = label_numbers(numbers, conditions_of(recording.labels).values())
    points = numbers * length + zero
    events = Events(points, event_ids, "trials", labels=labels, _trial_length=length)
    return events, first, n_times


def _typical_level(probe: Floats) -> float:
    """Return a level near the data, whose removal keeps an offset from eating the precision."""
    known = probe[np.isfinite(probe)]
    return float(np.median(known)) if known.size else 0.0


def screen_channel(cut: Cut, values: Floats) -> tuple[float, Indices]:
    """Centre one channel in place, and return the level removed and the status of each trial."""
    centre = _typical_level(values[cut.starts[:: len(cut.starts) // 256 + 1]])
    values -= centre
    return centre, trial_status_on_channel(cut, values)


def trial_status_on_channel(cut: Cut, values: Floats) -> Indices:
    """Return the status of each trial on one centred channel, and set its missing samples to zero."""
    status = np.full(len(cut.starts), KEPT)
    missing = np.flatnonzero(~np.isfinite(values))
    values[missing] = 0
    if (reject := cut.options.reject) is not None:
        origin = -(cut.length // 2)
        highest = scipy.ndimage.maximum_filter1d(values, cut.length, origin=origin)[cut.starts]
        lowest = scipy.ndimage.minimum_filter1d(values, cut.length, origin=origin)[cut.starts]
        status[highest - lowest > validation.positive(reject, "reject")] = AMPLITUDE
    if missing.size:
        before = np.searchsorted(missing, [cut.starts, cut.starts + cut.length])
        status[before[1] > before[0]] = MISSING
    return status


def design_of(cut: Cut, spoilt: Indices, names: tuple[str, ...], units: tuple[str, ...]) -> Design:
    status = cut.status.copy()
    status[status == KEPT] = spoilt
    design = Design(
        cut.events, status, cut.first_offset, cut.n_times, cut.max_order, cut.sampling_rate,
        names, units, cut.n_beyond, cut.downsampled_by,
    )  # fmt: skip
    if not design.n_trials:
        remedy, field = "shorten the window", "window"
        if "amplitude" in design.dropped:
            remedy, field = "raise the rejection amplitude", "reject"
        elif "excluded" in design.dropped:
            remedy, field = "restore some", "excluded"
        elif cut.n_beyond:
            remedy, field = "check whether the times are in ms or samples instead", "event_times"
        raise InputError(f"Every trial was dropped ({design.describe_dropped()}); {remedy}.", field)
    return design


def gather(recording: Recording, cut: Cut, channels: list[int]) -> tuple[Cut, Floats, Floats, bool]:
    """Copy the trials' samples out, centred, in blocks that stay in cache through all the steps.

    Returns the cut as it is laid out, the samples (sample, channel), their centre, and whether all
    are finite.
    """
    firsts = cut.events.samples[cut.status == KEPT] + cut.first_offset - cut.max_order
    pad = margin(cut.max_order)
    sampled = np.sort(firsts[:: len(firsts) // 256 + 1])
    centre = np.array([_typical_level(row) for row in recording.samples.take(channels, sampled)])
    loaded = [recording.samples.in_memory(c) for c in channels]
    windows = [sliding_window_view(row, cut.length) for row in loaded if row is not None]
    overlap_little = len(firsts) * cut.length <= LITTLE_OVERLAP * cut.n_covered
    by_trial = len(windows) == len(channels) and overlap_little
    if by_trial:
        starts = pad + cut.length * np.arange(len(firsts))
        cut = replace(cut, stretches=np.column_stack([firsts, firsts + cut.length]), starts=starts)
    signal = np.empty((cut.padded_length(len(channels)), len(channels)))
    signal[:pad] = signal[-pad:] = 0
    places = pad + np.append(0, np.cumsum(np.diff(cut.stretches)))

    def copy(span: tuple[int, int]) -> bool:
        stretches, out = cut.stretches[slice(*span)], signal[places[span[0]] : places[span[1]]]
        if by_trial:
            for c, trials in enumerate(windows):
                np.subtract(trials[stretches[:, 0]].ravel(), centre[c], out=out[:, c])
        else:
            rows = recording.samples.take(channels, interval_samples(stretches))
            rows -= centre[:, None]
            np.stack(list(rows), axis=1, out=out)
        with np.errstate(all="ignore"):
            return bool(np.isfinite(np.vdot(out, out)))

    size = max(4096, 2 * CACHED_VALUES // len(channels))
    at_once = max(1, size * len(cut.stretches) // max(1, cut.n_covered))
    spans = list(blocks(0, len(cut.stretches), at_once))
    may_thread = isinstance(recording.samples, ArraySamples)  # a library's reader may not expect it
    are_finite = thread_map(copy, spans) if may_thread else list(map(copy, spans))
    return cut, signal, centre, all(are_finite)
