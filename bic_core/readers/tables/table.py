"""From a table's columns to a recording: which are signals, which tell the time, which mark events."""

from typing import Any

import numpy as np

from ...base import wording
from ...base.arrays import Floats, Indices
from ...base.errors import InputError
from ...recording.channel_kinds import QUALITY
from ...recording.recording import Origin, Recording
from ...recording.samples import ReaderSamples, Samples
from ..events.digital import Decoded, together, trigger_markers
from ..options import ReadOptions
from ..time_stamps import pause_note
from .columns import Role, Table, assign_roles
from .long_format import key_column, pivot
from .row_times import find_clock
from .trials import find_trials

SLOW = 1.0  # Hz


def from_table(table: Table, options: ReadOptions, kind: str) -> Recording:
    assign_roles(table)
    table.notes += tuple(note for column in table.columns for note in column.notes[:3])
    signals = table.having(Role.SIGNAL)
    if not signals:
        texts = [(c.name, text) for c in table.columns for text in list(c.codes)[1:50]]
        odd = [f"; {n} holds {wording.quoted(t)}" for n, t in texts if not _is_plain(t)]
        raise InputError(f"The table has no column of signal values{''.join(odd[:1])}.", "file")
    clock = find_clock(table, options)
    key = key_column(table, clock)
    if key is not None:
        return pivot(table, key, clock, options, kind)
    names = [table.columns[c].name for c in signals]
    if options.variable is not None:
        signals = [signals[names.index(name)] for name in options.choose_variables(names)]
    timing = clock.timing() if clock else None
    rate = options.rate(table.rate or (timing.rate if timing else None))
    notes = table.notes + (clock.notes if clock else ())
    triggers = together(_markers_in(table, c, rate) for c in table.having(Role.MARKER))
    markers = {**table.markers, **{k: at.astype(np.int64) for k, at in triggers.markers.items()}}
    notes += triggers.notes

    samples, breaks = _picked(table.samples, signals), np.array(table.breaks, np.int64)
    if timing is None:
        breaks = np.union1d(breaks, table.empty_rows).astype(np.int64)
    elif timing.positions is None:
        breaks = np.union1d(breaks, timing.breaks)
    else:
        samples, breaks = _on_grid(samples, timing.positions), timing.positions[breaks]
        markers = {label: timing.positions[rows] for label, rows in markers.items()}
    notes += timing.notes if timing else ()
    layout: dict[str, Any] = {"breaks": breaks}
    as_stored = samples.n_samples == table.samples.n_samples
    if as_stored and (trials := find_trials(table, clock, timing, rate)):
        samples, notes = trials.cut(samples), notes + trials.notes
        markers = {label: trials.positions(rows) for label, rows in markers.items()}
        layout = {"trial_length": trials.length, "trial_start": trials.start}
    else:
        notes += pause_note(len(breaks))
        if clock and timing:
            firsts = np.append(0, timing.breaks)
            layout["clock"] = clock.tied(firsts, clock.at(firsts), timing, rate)
    if others := [
        c.name or f"column {n}"
        for n, c in enumerate(table.columns, 1)
        if c.role not in (Role.SIGNAL, Role.EMPTY)
    ]:
        notes += (f"Not read as signals: {wording.listing(dict.fromkeys(others))}.",)
    return Recording(
        samples,
        rate,
        [table.columns[c].name for c in signals],
        [table.columns[c].unit for c in signals],
        markers=markers,
        origin=Origin(format=kind, no_events=triggers.no_events, notes=notes),
        **layout,
    )


def _markers_in(table: Table, position: int, rate: float) -> Decoded:
    """Letters beside daily or hourly readings are quality flags, unless their heading says otherwise."""
    column = table.columns[position]
    found = trigger_markers(table.samples, position, column.name, rate, column.labels_by_code)
    are_letters = rate < SLOW and all(len(label) <= 3 for label in found.markers)
    if not found.markers or not (
        QUALITY.search(column.name) or (are_letters and not column.names_markers)
    ):
        return found
    note = f"{column.name} looks like quality flags, so it is not offered as events."
    return Decoded(found.markers, tuple(found.markers), (*found.notes, note))


def _is_plain(text: str) -> bool:
    return not text.strip("+-.,0123456789eE")


def _picked(stored: Samples, columns: list[int]) -> Samples:
    def read(channels: list[int], start: int, stop: int) -> Floats:
        return stored.read([columns[c] for c in channels], start, stop)

    return ReaderSamples(read, (len(columns), stored.n_samples), stored.nbytes)


def _on_grid(rows: Samples, positions: Indices) -> Samples:
    """With NaN where the time stamps skip."""

    def read(channels: list[int], start: int, stop: int) -> Floats:
        first, last = (int(row) for row in np.searchsorted(positions, [start, stop]))
        out = np.full((len(channels), stop - start), np.nan)
        out[:, positions[first:last] - start] = rows.read(channels, first, last)
        return out

    return ReaderSamples(read, (rows.n_channels, positions[-1] + 1), rows.nbytes + positions.nbytes)
