"""Pivot a long table of trials, subjects or conditions into one with a column for each channel."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats, Indices
from ...recording.labels import MAX_GROUPS, in_natural_order
from ...recording.recording import TRIGGER
from ...recording.samples import ArraySamples
from ..arrays.finding import enforce_loaded
from ..options import ReadOptions
from .columns import Column, Kind, Role, Table
from .grouping import describe_changing_labels, differ, find_runs
from .long_format import (
    MAX_ROWS_CHECKED,
    cumulative_count,
    find_row_channels,
    read_row_times,
    refuse_repeats,
)
from .row_times import RowTimes

MIN_DISTINCT_RATIO = 1.2  # times as many distinct rows with a column as without it
_CHANNEL_TYPE = re.compile(r"(ch|chan|channel) ?(type|kind)")
_VALUE = re.compile(r"values?|amplitude|voltage|signal|data")


@dataclass(frozen=True, eq=False)
class WideTable:
    table: Table
    clock: RowTimes | None
    variable: str
    variables: tuple[str, ...]


def _rank_rows(columns: list[Floats | Indices], n_rows: int) -> Indices:
    """Return each row's rank among the distinct rows of these columns."""
    ranks = np.zeros(n_rows, np.int64)
    for values in columns:
        distinct, inverse = np.unique(values, return_inverse=True)
        ranks = np.unique(ranks * len(distinct) + inverse, return_inverse=True)[1]
    return ranks


def _tells_apart(values: Floats, ranks: Indices) -> bool:
    n_distinct = _rank_rows([ranks, values], len(ranks)).max() + 1
    return bool(n_distinct > MIN_DISTINCT_RATIO * (ranks.max() + 1))


def _is_constant(values: Floats, groups: Indices) -> bool:
    one = np.empty(groups.max() + 1)
    one[groups] = values
    return not differ(values, one[groups]).any()


def _filled_values(table: Table, position: int, n_rows: int) -> Floats:
    """Return a column's values, with the merged cells of trials, subjects and sessions filled down."""
    column = table.columns[position]
    may_be_merged = column.role is Role.TRIAL or column.names_sessions
    runs = find_runs(table, position) if may_be_merged else None
    if runs is not None and (filled := runs.filled_down()) is not runs:
        return filled.at(np.arange(n_rows))
    return table.values(position, n_rows)


def _find_grouping_columns(table: Table, n_rows: int) -> list[int]:
    """Find the columns named as a grouping. In rows of any order, only their few values show it."""
    return [
        c
        for c, column in enumerate(table.columns)
        if column.names_groups
        and table.columns_with(Role.SIGNAL) != [c]
        and len(np.unique(table.values(c, n_rows))) <= min(MAX_GROUPS, n_rows / 8)
    ]


def _times_recur(table: Table, key: int, clock: RowTimes, n_rows: int) -> bool:
    """Return whether each channel has each time thrice or more, as in trials with no numbers."""
    times = clock.seconds(0, n_rows)
    n_distinct = _rank_rows([times, table.values(key, n_rows)], n_rows).max() + 1
    is_dated = table.columns[clock.columns[0]].kind is Kind.DATE
    return bool(
        3 * n_distinct <= n_rows
        and len(np.unique(table.values(key, n_rows))) > 1
        and not is_dated
        and np.isfinite(times).all()
    )


def find_grouped_channel_column(table: Table, clock: RowTimes | None) -> int | None:
    """Find the column that names each row's channel, in a long table with trials or groups."""
    named, trials = table.columns_with(Role.KEY), table.columns_with(Role.TRIAL)
    if not (named or trials or table.columns_with(Role.GROUP)):
        return None
    n_rows = min(table.samples.n_samples, MAX_ROWS_CHECKED)
    groups, signals = _find_grouping_columns(table, n_rows), table.columns_with(Role.SIGNAL)
    signals = [c for c in signals if c not in groups]
    has_values = any(_VALUE.fullmatch(table.columns[c].words) for c in signals)
    # Under another heading, words that last for whole trials are conditions.
    others = [
        c
        for c in table.columns_with(Role.MARKER)
        if table.columns[c].kind is Kind.TEXT
        and c not in groups
        and (has_values or not trials or find_runs(table, c) is None)
        and table.values(c, n_rows).all()
    ]
    if trials and len(signals) > 1 and not has_values:  # a site may be where a subject was recorded
        named = [
            c for c in named if table.columns[c].words != "site" or find_runs(table, c) is None
        ]
    if not (trials or groups):
        recur = named and clock and _times_recur(table, named[0], clock, n_rows)
        return named[0] if recur else None
    if not (named or others):
        return None
    if clock is None:
        is_long = named and (len(signals) == 1 or find_runs(table, named[0]) is None)
        return named[0] if is_long else None
    known = [_filled_values(table, c, n_rows) for c in trials + groups]
    ranks = _rank_rows([clock.seconds(0, n_rows), *known], n_rows)
    distinguishing = [c for c in named + others if _tells_apart(table.values(c, n_rows), ranks)]
    if not distinguishing and named and has_values and len(signals) == 1:
        return named[0]  # of one channel
    return distinguishing[0] if distinguishing else None


def _natural_codes(column: Column, values: Floats) -> Floats:
    """Recode a column of text by the natural order of its labels, and not that of the rows."""
    if column.kind is not Kind.TEXT:
        return values
    ranks = {text: n for n, text in enumerate(sorted(column.codes, key=in_natural_order))}
    return np.array([ranks[text] for text in column.codes], float)[values.astype(np.int64)]


def _number_trials(
    table: Table, cells: dict[int, Floats], places: list[Floats | Indices]
) -> Indices:
    """Number each row's trial, or its session if there are none.

    ``places`` are the rows' channels and, if they have any, their times.
    """
    n_rows, columns, trials = len(places[0]), table.columns, table.columns_with(Role.TRIAL)
    outer = [c for c in table.columns_with(Role.GROUP) if columns[c].names_sessions]
    outer.sort(key=lambda c: not columns[c].names_subjects)
    ranks = _rank_rows([*places, *(cells[c] for c in outer + trials)], n_rows)
    # The trials' numbers may start again for each condition, whatever its heading.
    for c in sorted(cells, key=lambda c: columns[c].role is not Role.GROUP):
        is_value = columns[c].role is Role.SIGNAL and (
            len(table.columns_with(Role.SIGNAL)) == 1 or len(np.unique(cells[c])) > 12
        )
        is_candidate = not is_value and (len(places) > 1 or columns[c].role is Role.GROUP)
        if is_candidate and ranks.max() + 1 < n_rows and _tells_apart(cells[c], ranks):
            outer.append(c)
            ranks = _rank_rows([ranks, cells[c]], n_rows)
    if trials:
        return _rank_rows([_natural_codes(columns[c], cells[c]) for c in outer + trials], n_rows)
    # Trials that only their times tell apart come in the same order for each channel.
    repeats = cumulative_count(ranks)
    is_repeated = len(places) > 1 and np.mean(repeats > 0) >= 0.5
    return _rank_rows([*(cells[c] for c in outer), repeats * is_repeated], n_rows)


def sort_by_trial(table: Table, clock: RowTimes) -> RowTimes:
    """Return the clock of a wide table of trials, with its rows sorted if trials are interleaved."""
    trials, n_rows = table.columns_with(Role.TRIAL), table.samples.n_samples
    if not trials or find_runs(table, trials[0]) is not None:
        return clock
    enforce_loaded((100 + 16 * len(table.columns)) * n_rows)
    stamps = clock.seconds(0, n_rows)
    if not np.isfinite(stamps).all() or len(np.unique(stamps)) > n_rows / 2:
        return clock
    groups = _find_grouping_columns(table, n_rows)
    outer = sorted(groups, key=lambda c: not table.columns[c].names_subjects)
    keys = [_natural_codes(table.columns[c], table.values(c)) for c in outer + trials]
    ranks = _rank_rows([*keys, stamps], n_rows)
    if ranks.max() + 1 < n_rows:
        return clock
    rows = table.samples.read(range(len(table.columns)), 0, n_rows)[:, np.argsort(ranks)]
    notes = (*table.notes, "The rows are sorted by trial and time.")
    return replace(clock, table=Table(table.columns, ArraySamples(rows), table.rate, notes=notes))


def pivot_to_wide(
    table: Table, key: int, clock: RowTimes | None, options: ReadOptions
) -> WideTable:
    """Pivot a long table, sorting by trial and time and keeping the columns that channels share."""
    enforce_loaded((100 + 8 * len(table.columns)) * table.samples.n_samples)
    channels, columns = find_row_channels(table, key, clock), table.columns
    channel, n_rows = channels.of_row, len(channels.of_row)
    for c in _find_grouping_columns(table, n_rows):
        columns[c].role = Role.GROUP
    roles = (Role.SIGNAL, Role.TRIAL, Role.GROUP, Role.MARKER, Role.KEY)
    cells = {
        c: _filled_values(table, c, n_rows)
        for role in roles
        for c in table.columns_with(role)
        if c != key
    }
    stamps = read_row_times(clock, n_rows) if clock else None
    trial = _number_trials(table, cells, [channel] if stamps is None else [channel, stamps])
    times = cumulative_count(trial * len(channels.names) + channel) if stamps is None else stamps
    row = _rank_rows([trial, times], n_rows)
    refuse_repeats(table, row * len(channels.names) + channel, channels.heading)

    types = [c for c in cells if _CHANNEL_TYPE.fullmatch(columns[c].words)]
    signals = table.columns_with(Role.SIGNAL)
    varying = [
        c for c in signals if not (_is_constant(cells[c], trial) or _is_constant(cells[c], channel))
    ]
    values = {table.heading(c): c for c in varying or signals}
    chosen = channels.choose_values(list(values), options)
    shared = [
        c
        for c in sorted(cells)
        if c not in (*types, *values.values()) and _is_constant(cells[c], row)
    ]
    wide_columns = [
        replace(columns[c], role=Role.GROUP) if c in signals else columns[c] for c in shared
    ]
    shared_cells = [cells[c] for c in shared]
    if clock and stamps is not None:
        wide_columns.insert(0, columns[clock.columns[0]])
        shared_cells.insert(0, stamps)

    shape = (len(wide_columns) + len(chosen) * len(channels.names), row.max() + 1)
    enforce_loaded(8.0 * np.prod(shape))
    data = np.full(shape, np.nan)
    for n, column_cells in enumerate(shared_cells):
        data[n, row] = column_cells
    triggers = {n for c in types for n in channel[cells[c] == columns[c].codes.get("stim", np.nan)]}
    for value in chosen:
        data[len(wide_columns) + channel, row] = cells[values[value]]
        wide_columns += [
            Column(
                f"{name} {value}" if len(chosen) > 1 else name,
                TRIGGER if n in triggers else columns[values[value]].unit,
            )
            for n, name in enumerate(channels.names)
        ]
    # One that describes the channels, such as their group, is not missed.
    lost = [c for c in table.columns_with(Role.GROUP) if c not in shared]
    changing = [c for c in lost if not _is_constant(cells[c], channel)]
    notes = channels.notes_for(chosen) + describe_changing_labels(table, changing)
    wide = Table(wide_columns, ArraySamples(data), table.rate, notes=notes)
    wide_clock = replace(clock, table=wide, columns=[0], scale=1.0) if clock else None
    return WideTable(wide, wide_clock, ",".join(chosen), tuple(values))
