"""A control panel: the same trials, moved to quiet times."""

import numpy as np

from ..base.arrays import Indices
from ..base.errors import InputError
from ..events.events import Events
from ..recording.recording import Recording
from ..recording.stretches import gaps_between, merge_trials
from .contents import KEPT, Design
from .coverage import Cutting
from .panel import Panel, cut_panel, part_of
from .resampling import some_trials

FEWEST_EVENTS = 20  # a control of fewer, in place of more, would say nothing
SPARE = 4  # times as many are cut if some have to be dropped


def quiet_panel(recording: Recording, design: Design, options: Cutting, seed: int) -> Panel:
    """As many trials as ``design`` holds, or as fit. Each event's run of trials moves as a whole.

    No trial, with its lags, touches an event's window or another event's control.

    Raises:
        InputError: If there are no quiet times, saying why.
    """
    if design.events.alignment == "trials":
        raise InputError("The data is cut into trials, so it has no quiet times.")
    needed = min(FEWEST_EVENTS, design.n_events)

    def cut(n_copies: int) -> Panel:
        events = _moved(recording, design, n_copies, np.random.default_rng(seed))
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
        panel = cut(SPARE)
    if panel.n_events < needed:
        raise InputError("Too few quiet times are free of missing or rejected samples.")
    return part_of(panel, some_trials(panel.design.event_ids, design.n_trials, seed))


def quiet_stretches(recording: Recording, design: Design) -> Indices:
    """(stretch, 2): what lies between the events' windows, dropped ones too, and the pauses."""
    start, stop = min(0, design.first_offset), max(1, design.first_offset + design.n_times)
    busy = merge_trials(design.events.samples + start, stop - start)[0]
    ends = np.array([0, *recording.breaks, recording.samples.n_samples])
    taken = np.vstack([busy.clip(0, ends[-1]), np.column_stack([ends, ends])])
    if recording.kept is not None:
        taken = np.vstack([taken, gaps_between(recording.kept, ends[-1])])
    taken = taken[np.argsort(taken[:, 0], kind="stable")]
    free = np.column_stack([np.maximum.accumulate(taken[:-1, 1]), taken[1:, 0]])
    return free[free[:, 1] > free[:, 0]]


def _moved(recording: Recording, design: Design, n_copies: int, rng: np.random.Generator) -> Events:
    points = design.events.samples[design.status == KEPT]
    points = points[np.lexsort((points, design.event_ids))]
    sizes = np.unique(design.event_ids, return_counts=True)[1]
    heads = np.cumsum(sizes) - sizes
    runs = np.tile(rng.permutation(len(sizes)), n_copies)
    length = design.max_order + design.n_times
    lengths = length + points[heads + sizes - 1] - points[heads]
    placed, firsts = _pack(quiet_stretches(recording, design), lengths[runs], length, rng)
    runs = runs[placed]
    ids = np.repeat(np.arange(len(runs)), sizes[runs])
    within = np.arange(len(ids)) - (np.cumsum(sizes[runs]) - sizes[runs])[ids]
    offsets = points[heads[runs][ids] + within] - points[heads[runs][ids]]
    return Events(firsts[ids] + design.max_order - design.first_offset + offsets, ids, "quiet")


def _pack(
    free: Indices, lengths: Indices, shortest: int, rng: np.random.Generator
) -> tuple[Indices, Indices]:
    """Lay pieces into the free stretches at random. Gives those that fit, and their first samples."""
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
