"""A control panel: the same trials, moved to quiet times."""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Indices
from ..base.errors import InputError
from ..events.detection import background_sd
from ..events.events import Events
from ..events.filtering import Trace
from ..events.segments import unbroken_stretches
from ..recording.intervals import are_inside, gaps_between, interval_samples, merge_trials, runs_of
from ..recording.recording import Recording
from .coverage import Cutting
from .design import Design, subsample_trials
from .panel import Panel, cut_panel, part_of

MIN_EVENTS = 20  # a control of fewer, in place of more, would say nothing
SPARE_COPIES = 4  # times as many are cut if some have to be dropped
LOUD_LEVELS = (4, 8, 16)  # in SD of the background, which alone seldom reaches the first
BACKGROUND_SAMPLES = 100_000  # samples, spread over the trace, that give the background's SD


def high_amplitude_intervals(trace: Trace) -> list[Indices]:
    """Find, for each of `LOUD_LEVELS`, the intervals where the trace is that far from its background.

    Events inflate the trace's own SD, so that many which are plain to see can miss a threshold in
    that unit. The background's SD comes from the median deviation, which they hardly move.
    """
    step = max(1, trace.samples.n_samples // BACKGROUND_SAMPLES)
    thinned = np.concatenate([values[::step].copy() for _, values in trace.pieces()])
    thinned = thinned[np.isfinite(thinned)]
    if not len(thinned):
        return []
    centre, background = np.median(thinned), background_sd(thinned)
    by_level: list[list[Indices]] = [[] for _ in LOUD_LEVELS]
    for first, values in trace.pieces():
        deviation = np.abs(values - centre)
        for runs, level in zip(by_level, LOUD_LEVELS, strict=True):
            runs.append(first + runs_of(deviation > level * background))
    return [np.vstack(runs) for runs in by_level]


def quiet_panel(
    recording: Recording,
    design: Design,
    options: Cutting,
    seed: int,
    loud: Sequence[Indices] = (),
) -> Panel:
    """Cut as many quiet trials as ``design`` holds, or as fit. An event's trials move together.

    No trial, with its lags, touches an event's window or another event's control. Trials also
    keep clear of what is ``loud``, from `high_amplitude_intervals`, as it may be an event that was missed.

    Raises:
        InputError: If there are no quiet times, saying why.
    """
    if design.events.alignment == "trials":
        raise InputError("The data is cut into trials, so it has no quiet times.")
    if design.events.alignment == "segments":
        raise InputError("The segments fill the recording, so no other times are left to compare.")
    needed = min(MIN_EVENTS, design.n_events)
    free = _avoiding_loud(loud, _between_events(recording, design), design)

    def cut(n_copies: int) -> Panel:
        events = _move_events(free, design, n_copies, np.random.default_rng(seed))
        if events.n_events < needed:
            fit = f"only {events.n_events} fit" if len(events) else "none fits"
            raise InputError(
                f"The events leave no quiet times: of such windows, {fit} between them."
            )
        try:
            return cut_panel(recording, events, design.channel_names, options)
        except InputError as error:
            raise InputError("No quiet time is free of missing or rejected samples.") from error

    panel = cut(1)
    if panel.dropped:
        panel = cut(SPARE_COPIES)
    if panel.n_events < needed:
        raise InputError("Too few quiet times are free of missing or rejected samples.")
    return part_of(panel, subsample_trials(panel.design.event_ids, design.n_trials, seed))


def _between_events(recording: Recording, design: Design) -> Indices:
    """Return the intervals between the pauses and the events' windows, dropped ones too."""
    start, stop = min(0, design.first_offset), max(1, design.first_offset + design.n_times)
    busy = merge_trials(design.events.samples + start, stop - start)[0]
    return _without(unbroken_stretches(recording), busy)


def _without(stretches: Indices, taken: Indices) -> Indices:
    """Cut intervals out of these stretches. Those that touch, as at a pause, stay apart."""
    end, seams = stretches[-1, 1], stretches[:, [0, 0]]
    return gaps_between(np.vstack([gaps_between(stretches, end), seams, taken.clip(0, end)]), end)


def _avoiding_loud(loud: Sequence[Indices], free: Indices, design: Design) -> Indices:
    """Remove half a window around what is loud in ``free``, at the lowest level that leaves room.

    There must be room for half of the trials that fitted before, and for `MIN_EVENTS`.
    """
    if not len(free):
        return free
    length, reach = design.max_order + design.n_times, design.n_times // 2

    def room_in(stretches: Indices) -> int:
        return min(design.n_events, int((np.diff(stretches) // length).sum()))

    needed = max(room_in(free) / 2, min(MIN_EVENTS, design.n_events))
    for stretches in loud:
        missed = stretches[are_inside(free, stretches[:, 0])]
        if not len(missed):
            break
        clear = _without(free, missed + np.array([-reach, reach]))
        if room_in(clear) >= needed:
            return clear
    return free


def _move_events(free: Indices, design: Design, n_copies: int, rng: np.random.Generator) -> Events:
    """Lay copies of the events into the free intervals, each with all of its reference points."""
    points = design.kept_samples[np.lexsort((design.kept_samples, design.event_ids))]
    sizes = np.unique(design.event_ids, return_counts=True)[1]
    stops = np.cumsum(sizes)
    heads, length = stops - sizes, design.max_order + design.n_times
    lengths = length + points[stops - 1] - points[heads]
    copies = np.tile(rng.permutation(len(sizes)), n_copies)
    placed, firsts = _pack(free, lengths[copies], length, rng)
    events = copies[placed]
    shifts = firsts + design.max_order - design.first_offset - points[heads[events]]
    ids = np.repeat(np.arange(len(events)), sizes[events])
    trials = interval_samples(np.column_stack([heads, stops])[events])
    return Events(points[trials] + shifts[ids], ids, "quiet")


def _pack(
    free: Indices, lengths: Indices, shortest: int, rng: np.random.Generator
) -> tuple[Indices, Indices]:
    """Lay pieces into the free intervals at random; return those that fit, and their starts."""
    sizes = free[:, 1] - free[:, 0]
    room, wanted, homes = sizes.tolist(), lengths.tolist(), np.full(len(lengths), -1)
    waiting = list(range(len(lengths)))[::-1]
    for stretch in rng.permutation(np.repeat(np.arange(len(free)), sizes // shortest)):
        if not waiting:
            break
        # A long piece waits for a larger stretch, and must not hold up all the others.
        for back in range(1, min(8, len(waiting)) + 1):
            if wanted[waiting[-back]] <= room[stretch]:
                piece = waiting.pop(-back)
                homes[piece] = stretch
                room[stretch] -= wanted[piece]
                break
    placed = np.flatnonzero(homes >= 0)
    slack = rng.integers(np.array(room, np.int64)[homes[placed]] + 1)
    order = np.lexsort((slack, homes[placed]))
    placed, slack = placed[order], slack[order]
    before = np.cumsum(lengths[placed]) - lengths[placed]
    before -= before[np.searchsorted(homes[placed], homes[placed])]
    return placed, free[homes[placed], 0] + slack + before
