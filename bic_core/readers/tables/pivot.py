"""Pivot a table in long format, with a row for each time and channel, into one with a column for each."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...base import wording
from ...base.arrays import Floats, Indices
from ...base.errors import InputError, file_error
from ...recording.labels import MAX_GROUPS, in_natural_order
from ...recording.recording import TRIGGER
from ...recording.samples import ArraySamples
from ..arrays.finding import enforce_loaded
from ..files.companions import check_channel_count
from ..options import ReadOptions
from .columns import Column, Kind, Role, Table
from .grouping import MAX_SLIPS, describe_changing_labels, differ, find_runs, usual_values
from .row_times import RowTimes

MAX_ROWS_CHECKED = 2_000_000
MIN_DISTINCT_RATIO = 1.2  # times as many distinct rows with a column as without it
_CHANNEL_TYPE = re.compile(r"(ch|chan|channel) ?(type|kind)")
_VALUE = re.compile(r"values?|amplitude|voltage|signal|data")


def find_channel_column(table: Table, clock: RowTimes | None) -> int | None:
    """Find the column that names each row's channel, in a long table with no trials or groups."""
    if table.columns_with(Role.TRIAL) or table.columns_with(Role.GROUP):
        return None
    named = table.columns_with(Role.KEY)
    if clock is None:
        return named[0] if named else None
    candidates = named + [
        c for c in table.columns_with(Role.MARKER) if table.columns[c].kind is Kind.TEXT
    ]
    n_rows = min(table.samples.n_samples, MAX_ROWS_CHECKED)
    for c, other in enumerate(table.columns):
        unnamed = other.names_channels and np.isnan(table.values(c, n_rows)).all()
        if unnamed and not named and len(np.unique(clock.seconds(0, n_rows))) < 0.7 * n_rows:
            raise _missing_name_error(table, c, 0)
    for column in candidates:
        keys, times = table.values(column, n_rows), clock.seconds(0, n_rows)
        repeats = len(np.unique(times)) < 0.7 * n_rows
        if column in named and repeats:
            return column
        if repeats and keys.all() and len(np.unique(times + 1j * keys)) > 0.99 * n_rows:
            return column
    return None


def _missing_name_error(table: Table, key: int, row: int) -> InputError:
    name = table.columns[key].name or "the channel"
    return file_error(
        f"{table.place(row)} has an empty cell for {name}, so the rows that share a time cannot "
        f"be told apart; fill in {name} on every row."
    )


def _ends_in_totals(clock: RowTimes) -> bool:
    """Return whether the last row has no time, or the sum of the others'."""
    times = clock.seconds(0, clock.table.samples.n_samples)
    return bool(np.isnan(times[-1]) or np.isclose(times[-1], times[:-1].sum(), rtol=1e-3))


def _find_row_channels(table: Table, key: int, clock: RowTimes | None) -> tuple[list[str], Indices]:
    """Return the names in the column ``key``, and the channel of each row but a last one of totals."""
    keys = table.values(key)
    blank = keys == 0 if table.columns[key].kind is Kind.TEXT else np.isnan(keys)
    if blank[-1] and clock and _ends_in_totals(clock):
        table.notes += (
            f"{table.place(len(keys) - 1)} looks like a row of totals, and is left out.",
        )
        keys, blank = keys[:-1], blank[:-1]
    if blank.any():
        raise _missing_name_error(table, key, int(blank.argmax()))
    codes, channel = np.unique(keys, return_inverse=True)
    labels, key_name = table.columns[key].labels_by_code, table.columns[key].name or "channel"
    names = [labels[int(code)] if labels else f"{key_name} {code:g}" for code in codes]
    check_channel_count(len(names), "check the table")
    n_rows = np.bincount(channel)
    rare = [name for name, k in zip(names, n_rows, strict=True) if 20 * k < n_rows.max()]
    if listed := wording.listing(map(wording.quoted, rare)):
        table.notes += (f"Very few rows have the {key_name} {listed}; check the spelling.",)
    return names, channel


def _read_row_times(clock: RowTimes, n_rows: int) -> Floats:
    """Return the rows' times in seconds, or raise an error that names a row without one."""
    stamps = clock.seconds(0, n_rows)
    if not (is_known := np.isfinite(stamps)).all():
        place = clock.table.place(int(is_known.argmin()))
        raise file_error(f"{place} has no readable time; correct or remove it.")
    return stamps


def _refuse_repeats(table: Table, cells: Indices, key_name: str) -> None:
    """Raise an error if two rows have the same number in ``cells``, for their time and channel."""
    if (repeats := pd.Index(cells).duplicated()).any():
        place = table.place(int(repeats.argmax()))
        raise file_error(f"{place} repeats a time for the same {key_name}; remove such rows.")


def _choose_values(offered: list[str], channels: str, options: ReadOptions) -> list[str]:
    """Return the columns of values to read. Where there are several, the user must choose."""
    if options.variable is None and len(offered) > 1:
        raise InputError(
            f"The table has a row for each time and {channels}; choose the variable to read: "
            f"{wording.listing(offered, 20, 'or')}.",
            "variable",
            offered,
        )
    return options.choose_variables(offered)


def _grouped_by(*columns: Floats | Indices) -> Any:
    """Group the rows that agree in all these columns. Blanks agree with each other."""
    return pd.Series(columns[0]).groupby(list(columns), dropna=False)


def _rank_rows(*columns: Floats | Indices) -> Indices:
    """Return each row's rank among the distinct rows of these columns."""
    return np.asarray(_grouped_by(*columns).ngroup())


def _count_repeats(*columns: Floats | Indices) -> Indices:
    """Count, for each row, the earlier rows that agree with it in all these columns."""
    return np.asarray(_grouped_by(*columns).cumcount())


def _tells_apart(values: Floats, ranks: Indices) -> bool:
    return bool(_grouped_by(ranks, values).ngroups > MIN_DISTINCT_RATIO * (ranks.max() + 1))


def _is_constant(values: Floats, groups: Indices) -> bool:
    one = np.empty(groups.max() + 1)
    one[groups] = values
    return not differ(values, one[groups]).any()


def _mend_slips(table: Table, position: int, values: Floats, trial: Indices) -> None:
    """Give a few odd cells of a grouping the value of their trial."""
    one = np.empty(trial.max() + 1)
    one[trial] = values
    changing = np.unique(trial[differ(values, one[trial])])[: MAX_SLIPS + 1]
    rows = [np.flatnonzero(trial == each) for each in changing]
    usual = usual_values(table, position, [(each, values[each]) for each in rows])
    for each, value in zip(rows, usual, strict=False):
        values[each] = value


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
    n_distinct = _grouped_by(times, table.values(key, n_rows)).ngroups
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
    ranks = _rank_rows(clock.seconds(0, n_rows), *known)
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
    ranks = _rank_rows(*places, *(cells[c] for c in outer + trials))
    # The trials' numbers may start again for each condition, whatever its heading.
    for c in sorted(cells, key=lambda c: columns[c].role is not Role.GROUP):
        is_value = columns[c].role is Role.SIGNAL and (
            len(table.columns_with(Role.SIGNAL)) == 1 or len(np.unique(cells[c])) > 12
        )
        is_candidate = not is_value and (len(places) > 1 or columns[c].role is Role.GROUP)
        if is_candidate and ranks.max() + 1 < n_rows and _tells_apart(cells[c], ranks):
            outer.append(c)
            ranks = _rank_rows(ranks, cells[c])
    if trials:
        return _rank_rows(*(_natural_codes(columns[c], cells[c]) for c in outer + trials))
    # Trials that only their times tell apart come in the same order for each channel.
    repeats = _count_repeats(ranks)
    is_repeated = len(places) > 1 and np.mean(repeats > 0) >= 0.5
    return _rank_rows(*(cells[c] for c in outer), repeats * is_repeated)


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
    ranks = _rank_rows(*keys, stamps)
    if ranks.max() + 1 < n_rows:
        return clock
    rows = table.samples.read(range(len(table.columns)), 0, n_rows)[:, np.argsort(ranks)]
    notes = (*table.notes, "The rows are sorted by trial and time.")
    return replace(clock, table=Table(table.columns, ArraySamples(rows), table.rate, notes=notes))


def pivot_to_wide(
    table: Table, key: int, clock: RowTimes | None, options: ReadOptions, is_grouped: bool
) -> tuple[Table, RowTimes | None]:
    """Pivot a long table, sorting by trial and time and keeping the columns that channels share.

    Unless it ``is_grouped`` into trials or sessions, all its rows count as one trial.
    """
    enforce_loaded((100 + 8 * len(table.columns)) * table.samples.n_samples)
    names, channel = _find_row_channels(table, key, clock)
    columns, n_rows, key_name = table.columns, len(channel), table.columns[key].name or "channel"
    for c in _find_grouping_columns(table, n_rows):
        columns[c].role = Role.GROUP
    roles = (Role.SIGNAL, Role.TRIAL, Role.GROUP, Role.MARKER, Role.KEY)
    cells = {
        c: _filled_values(table, c, n_rows)
        for role in roles
        for c in table.columns_with(role)
        if c != key
    }
    stamps = _read_row_times(clock, n_rows) if clock else None
    places: list[Floats | Indices] = [channel] if stamps is None else [channel, stamps]
    trial = _number_trials(table, cells, places) if is_grouped else np.zeros_like(channel)
    row = _rank_rows(trial, _count_repeats(trial, channel) if stamps is None else stamps)
    _refuse_repeats(table, row * len(names) + channel, key_name)
    for c in (c for c in cells if columns[c].names_groups):
        _mend_slips(table, c, cells[c], trial)

    signals = table.columns_with(Role.SIGNAL)
    # A number that is constant in each trial or each channel describes them, and is no value.
    varying = [
        c
        for c in (signals if is_grouped else ())
        if not (_is_constant(cells[c], trial) or _is_constant(cells[c], channel))
    ]
    values = {table.heading(c): c for c in varying or signals}
    chosen = _choose_values(list(values), f"{key_name} ({wording.listing(names)})", options)

    types = [c for c in cells if _CHANNEL_TYPE.fullmatch(columns[c].words)]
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

    shape = (len(wide_columns) + len(chosen) * len(names), row.max() + 1)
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
            for n, name in enumerate(names)
        ]
    # One that describes the channels, such as their group, is not missed.
    lost = [c for c in cells if columns[c].role is Role.GROUP and c not in shared]
    changing = [c for c in lost if not _is_constant(cells[c], channel)]
    listed = wording.listing(chosen)
    note = f"Long format: {key_name} names the channels, and their values are in {listed}."
    notes = (note, *table.notes, *describe_changing_labels(table, changing))
    wide = Table(wide_columns, ArraySamples(data), table.rate, notes=notes)
    wide.variable, wide.variables = ",".join(chosen), tuple(values)
    if clock is None:
        return wide, None
    return wide, replace(clock, table=wide, columns=[0], scale=1.0, keeps_gaps=not is_grouped)
