"""Build a recording from the columns of a table: its signals, times and markers."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...base import wording
from ...base.arrays import Floats, Indices
from ...base.errors import file_error
from ...recording.channels import QUALITY
from ...recording.intervals import are_inside, position_within
from ...recording.recording import Origin, Recording
from ...recording.samples import ReaderSamples, Samples, concatenate_intervals
from ..markers import Decoded, together, trigger_markers
from ..options import ReadOptions
from ..time_stamps import pause_note
from .columns import Kind, Role, Table, assign_roles, pick_columns
from .grouping import (
    constant_in_trials,
    describe_changing_labels,
    find_groups,
    find_sessions_and_spans,
    find_trials,
    trial_labels,
    values_by_session,
)
from .pivot import find_channel_column, find_grouped_channel_column, pivot_to_wide, sort_by_trial
from .row_times import RowTimes, add_date_column, find_row_times

MAX_FLAGGED_RATE = 1.0  # Hz


def from_table(table: Table, options: ReadOptions, kind: str) -> Recording:
    assign_roles(table)
    table.notes += tuple(note for column in table.columns for note in column.notes[:3])
    if not (options.sampling_rate or table.rate):
        table = add_date_column(table)
    if not table.columns_with(Role.SIGNAL):
        texts = [(c.name, text) for c in table.columns for text in list(c.codes)[1:50]]
        odd = [f"; {n} holds {wording.quoted(t)}" for n, t in texts if not _looks_numeric(t)]
        raise file_error(f"The table has no column of signal values{''.join(odd[:1])}.")
    _mark_as_groupings(table, list(find_groups(table)), options)
    clock = find_row_times(table, options)
    grouped_key = find_grouped_channel_column(table, clock)
    key = find_channel_column(table, clock) if grouped_key is None else grouped_key
    if key is not None:
        table, clock = pivot_to_wide(table, key, clock, options, grouped_key is not None)
        options = replace(options, variable=None)  # which has chosen the columns of values
    elif clock and (clock := sort_by_trial(table, clock)).table is not table:
        table = clock.table
        _mark_as_groupings(table, list(find_groups(table)), options)
    return _from_wide_table(table, clock, options, kind)


def _mark_as_groupings(table: Table, columns: list[int], options: ReadOptions) -> None:
    """Mark columns as groupings, but not the last signal or one that the user names as a variable."""
    asked = [name.strip() for name in (options.variable or "").split(",")]
    for c in columns:
        if table.columns[c].name not in asked and table.columns_with(Role.SIGNAL) != [c]:
            table.columns[c].role = Role.GROUP


def _from_wide_table(
    table: Table, clock: RowTimes | None, options: ReadOptions, kind: str
) -> Recording:
    """Build a recording from a table with a column for each channel."""
    timing = clock.timing() if clock else None
    rate = options.rate(table.rate or (timing.rate if timing else None))
    positions = timing.positions if timing else None
    groups = {c: r for c, r in find_groups(table).items() if table.columns[c].role is Role.GROUP}
    trials = find_trials(table, groups, clock, timing, rate) if positions is None else None
    constant = constant_in_trials(table, trials.rows, trials.length) if trials else {}
    _mark_as_groupings(table, list(constant), options)
    notes = table.notes + (clock.notes if clock else ()) + (timing.notes if timing else ())

    signals = table.columns_with(Role.SIGNAL)
    names = [table.columns[c].name for c in signals]
    if options.variable is not None:
        signals = [signals[names.index(name)] for name in options.choose_variables(names)]
    samples = pick_columns(table.samples, signals, table.samples.nbytes)
    texts = (c for c in table.columns_with(Role.GROUP) if table.columns[c].kind is Kind.TEXT)
    worded = [c for c in texts if not table.columns[c].are_numbers]
    marking = sorted({*table.columns_with(Role.MARKER), *worded} - set(constant))
    triggers = together(_column_markers(table, c, rate) for c in marking)
    markers = {**table.markers, **{k: at.astype(np.int64) for k, at in triggers.markers.items()}}
    notes += triggers.notes

    sessions: tuple[tuple[str, int], ...] = ()
    dates = clock.dates(timing, rate) if clock and timing and not trials else ()
    layout: dict[str, Any]
    if trials:
        samples = concatenate_intervals(samples, trials.rows, trials.length)
        kept = np.column_stack([trials.rows, trials.rows + trials.length])
        markers = {k: position_within(kept, at[are_inside(kept, at)]) for k, at in markers.items()}
        labels = trial_labels(table, constant)
        changing = [c for c in groups if c not in constant]
        notes += trials.notes + describe_changing_labels(table, changing)
        layout = {"trial_length": trials.length, "trial_start": trials.start, "labels": labels}
    else:
        breaks = np.union1d(table.breaks, timing.breaks if timing else table.empty_rows).astype(int)
        if positions is not None:
            samples, breaks = _place_on_grid(samples, positions), positions[breaks]
            markers = {label: positions[rows] for label, rows in markers.items()}
        sessions, spans = find_sessions_and_spans(table, groups, positions)
        seams = [first for _, first in sessions]
        notes += _describe_sessions(sessions) + pause_note(len(np.setdiff1d(breaks, seams)))
        layout = {"breaks": np.union1d(breaks, seams), "spans": spans}
        if clock and timing:
            layout["clock"] = clock.file_clock(timing, rate)
    ordinary = (Role.SIGNAL, Role.EMPTY)
    if others := [table.heading(n) for n, c in enumerate(table.columns) if c.role not in ordinary]:
        notes += (f"Not read as signals: {wording.listing(dict.fromkeys(others))}.",)
    return Recording(
        samples,
        rate,
        [table.columns[c].name for c in signals],
        [table.columns[c].unit for c in signals],
        markers=markers,
        origin=Origin(
            format=kind,
            variable=table.variable,
            variables=table.variables,
            no_events=triggers.no_events,
            notes=notes,
            sessions=sessions,
            dates=dates,
            session_values=values_by_session(table, groups) if sessions else (),
        ),
        **layout,
    )


def _describe_sessions(sessions: tuple[tuple[str, int], ...]) -> tuple[str, ...]:
    if not sessions:
        return ()
    return (
        f"The table has {len(sessions):,} parts, from {sessions[0][0]} to {sessions[-1][0]}. They "
        "are read as joined sessions, and no trial crosses from one to the next.",
    )


def _column_markers(table: Table, position: int, rate: float) -> Decoded:
    """Return a column's markers.

    Letters beside daily or hourly readings are quality flags, unless their heading says otherwise.
    """
    column = table.columns[position]
    decoded = trigger_markers(table.samples, position, column.name, rate, column.labels_by_code)
    if column.role is Role.GROUP and column.names_sessions:
        return Decoded(decoded.markers, tuple(decoded.markers))
    if column.kind is Kind.TEXT and not (decoded.markers or column.names_markers):
        return Decoded()  # free text is no trigger
    are_letters = rate < MAX_FLAGGED_RATE and all(len(label) <= 3 for label in decoded.markers)
    if not decoded.markers or not (
        QUALITY.search(column.name) or (are_letters and not column.names_markers)
    ):
        return decoded
    note = f"{column.name} looks like quality flags, so it is not offered as events."
    return Decoded(decoded.markers, tuple(decoded.markers), (*decoded.notes, note))


def _looks_numeric(text: str) -> bool:
    return not text.strip("+-.,0123456789eE")


def _place_on_grid(rows: Samples, positions: Indices) -> Samples:
    """Place the rows at their samples, with NaN where the time stamps skip."""

    def read(channels: list[int], start: int, stop: int) -> Floats:
        first, last = (int(row) for row in np.searchsorted(positions, [start, stop]))
        out = np.full((len(channels), stop - start), np.nan)
        out[:, positions[first:last] - start] = rows.read(channels, first, last)
        return out

    return ReaderSamples(read, (rows.n_channels, positions[-1] + 1), rows.nbytes + positions.nbytes)
