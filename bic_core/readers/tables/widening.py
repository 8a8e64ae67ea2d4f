"""Pivot a long table of trials, subjects or conditions into one with a column for each channel."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...base import wording
from ...base.arrays import Floats, Indices
from ...recording.labels import MOST_VALUES, in_natural_order
from ...recording.recording import TRIGGER
from ...recording.samples import ArraySamples
from ..arrays.finding import enforce_loaded
from ..options import ReadOptions
from .columns import Column, Kind, Role, Table
from .grouping import changing_note, differ, runs_of
from .long_format import (
    MOST_ROWS_PROBED,
    channels_of,
    chosen_values,
    count_before,
    refuse_repeats,
    stamps_of,
)
from .row_times import Clock

TELLS_APART = 1.2  # times as many distinct rows with a column as without it
_CHANNEL_TYPE = re.compile(r"(ch|chan|channel) ?(type|kind)")
_VALUE = re.compile(r"values?|amplitude|voltage|signal|data")


@dataclass(frozen=True, eq=False)
class Widened:
    table: Table
    clock: Clock | None
    variable: str
    variables: tuple[str, ...]


def _numbered(columns: list[Floats | Indices], n_rows: int) -> Indices:
    """Return each row's rank among the distinct rows of these columns."""
    ranks = np.zeros(n_rows, np.int64)
    for values in columns:
        distinct, inverse = np.unique(values, return_inverse=True)
        ranks = np.unique(ranks * len(distinct) + inverse, return_inverse=True)[1]
    return ranks


def _tells_apart(values: Floats, ranks: Indices) -> bool:
    return bool(_numbered([ranks, values], len(ranks)).max() + 1 > TELLS_APART * (ranks.max() + 1))


def _is_constant(values: Floats, groups: Indices) -> bool:
    one = np.empty(groups.max() + 1)
    one[groups] = values
    return not differ(values, one[groups]).any()


def _cells(table: Table, position: int, n_rows: int) -> Floats:
    """Return a column's values, with the merged cells of trials, subjects and sessions filled down."""
    column = table.columns[position]
    runs = runs_of(table, position) if column.role is Role.TRIAL or column.names_sessions else None
    if runs is not None and (filled := runs.filled_down()) is not runs:
        return filled.at(np.arange(n_rows))
    return table.values(position, n_rows)


def _groupings(table: Table, n_rows: int) -> list[int]:
    """Find the columns named as a grouping. In rows of any order, only their few values show it."""
    return [
        c
        for c, column in enumerate(table.columns)
        if column.names_groups
        and table.having(Role.SIGNAL) != [c]
        and len(np.unique(table.values(c, n_rows))) <= min(MOST_VALUES, n_rows / 8)
    ]


def _times_recur(table: Table, key: int, clock: Clock, n_rows: int) -> bool:
    """Return whether each channel has each time thrice or more, as in trials with no numbers."""
    times = clock.seconds(0, n_rows)
    n_distinct = _numbered([times, table.values(key, n_rows)], n_rows).max() + 1
    is_dated = table.columns[clock.columns[0]].kind is Kind.DATE
    return bool(
        3 * n_distinct <= n_rows
        and len(np.unique(table.values(key, n_rows))) > 1
        and not is_dated
        and np.isfinite(times).all()
    )


def grouped_key(table: Table, clock: Clock | None) -> int | None:
    """Find the column that names each row's channel, in a long table with trials or groups."""
    named, trials = table.having(Role.KEY), table.having(Role.TRIAL)
    if not (named or trials or table.having(Role.GROUP)):
        return None
    n_rows = min(table.samples.n_samples, MOST_ROWS_PROBED)
    groups, signals = _groupings(table, n_rows), table.having(Role.SIGNAL)
    signals = [c for c in signals if c not in groups]
    has_values = any(_VALUE.fullmatch(table.columns[c].words) for c in signals)
    # Under another heading, words that last for whole trials are conditions.
    others = [
        c
        for c in table.having(Role.MARKER)
        if table.columns[c].kind is Kind.TEXT
        and c not in groups
        and (has_values or not trials or runs_of(table, c) is None)
        and table.values(c, n_rows).all()
    ]
    if trials and len(signals) > 1 and not has_values:  # a site may be where a subject was recorded
        named = [c for c in named if table.columns[c].words != "site" or runs_of(table, c) is None]
    if not (trials or groups):
        return (
            named[0] if named and clock and _times_recur(table, named[0], clock, n_rows) else None
        )
    if not (named or others):
        return None
    if clock is None:
        is_long = named and (len(signals) == 1 or runs_of(table, named[0]) is None)
        return named[0] if is_long else None
    known = [_cells(table, c, n_rows) for c in trials + groups]
    ranks = _numbered([clock.seconds(0, n_rows), *known], n_rows)
    distinguishing = [c for c in named + others if _tells_apart(table.values(c, n_rows), ranks)]
    if not distinguishing and named and has_values and len(signals) == 1:
        return named[0]  # of one channel
    return distinguishing[0] if distinguishing else None


def _in_order(column: Column, values: Floats) -> Floats:
    """Recode a column of text by the natural order of its labels, and not that of the rows."""
    if column.kind is not Kind.TEXT:
        return values
    ranks = {text: n for n, text in enumerate(sorted(column.codes, key=in_natural_order))}
    return np.array([ranks[text] for text in column.codes], float)[values.astype(np.int64)]


def _units(table: Table, cells: dict[int, Floats], places: list[Floats | Indices]) -> Indices:
    """Number each row's trial, or its session if there are none.

    ``places`` are the rows' channels and, if they have any, their times.
    """
    n_rows, columns, trials = len(places[0]), table.columns, table.having(Role.TRIAL)
    outer_columns = [c for c in table.having(Role.GROUP) if columns[c].names_sessions]
    outer_columns.sort(key=lambda c: not columns[c].names_subjects)
    ranks = _numbered([*places, *(cells[c] for c in outer_columns + trials)], n_rows)
    # The trials' numbers may start again for each condition, whatever its heading.
    for c in sorted(cells, key=lambda c: columns[c].role is not Role.GROUP):
        is_value = columns[c].role is Role.SIGNAL and (
            len(table.having(Role.SIGNAL)) == 1 or len(np.unique(cells[c])) > 12
        )
        is_candidate = not is_value and (len(places) > 1 or columns[c].role is Role.GROUP)
        if is_candidate and ranks.max() + 1 < n_rows and _tells_apart(cells[c], ranks):
            outer_columns.append(c)
            ranks = _numbered([ranks, cells[c]], n_rows)
    if trials:
        return _numbered([_in_order(columns[c], cells[c]) for c in outer_columns + trials], n_rows)
    # Trials that only their times tell apart come in the same order for each channel.
    repeats = count_before(ranks)
    is_repeated = len(places) > 1 and np.mean(repeats > 0) >= 0.5
    return _numbered([*(cells[c] for c in outer_columns), repeats * is_repeated], n_rows)


def sorted_by_trial(table: Table, clock: Clock) -> Clock:
    """Return the clock of a wide table of trials, with its rows sorted if trials are interleaved."""
    trials, n_rows = table.having(Role.TRIAL), table.samples.n_samples
    if not trials or runs_of(table, trials[0]) is not None:
        return clock
    enforce_loaded((100 + 16 * len(table.columns)) * n_rows)
    stamps = clock.seconds(0, n_rows)
    if not np.isfinite(stamps).all() or len(np.unique(stamps)) > n_rows / 2:
        return clock
    groups = _groupings(table, n_rows)
    outer = sorted(groups, key=lambda c: not table.columns[c].names_subjects)
    keys = [_in_order(table.columns[c], table.values(c)) for c in outer + trials]
    ranks = _numbered([*keys, stamps], n_rows)
    if ranks.max() + 1 < n_rows:
        return clock
    rows = table.samples.read(range(len(table.columns)), 0, n_rows)[:, np.argsort(ranks)]
    notes = (*table.notes, "The rows are sorted by trial and time.")
    return replace(clock, table=Table(table.columns, ArraySamples(rows), table.rate, notes=notes))


def widened(table: Table, key: int, clock: Clock | None, options: ReadOptions) -> Widened:
    """Pivot a long table, sorting by trial and time and keeping the columns that channels share."""
    enforce_loaded((100 + 8 * len(table.columns)) * table.samples.n_samples)
    channels, columns = channels_of(table, key, clock), table.columns
    channel, n_rows = channels.of_row, len(channels.of_row)
    key_name = columns[key].name or "channel"
    for c in _groupings(table, n_rows):
        columns[c].role = Role.GROUP
    roles = (Role.SIGNAL, Role.TRIAL, Role.GROUP, Role.MARKER, Role.KEY)
    cells = {c: _cells(table, c, n_rows) for role in roles for c in table.having(role) if c != key}
    stamps = stamps_of(clock, n_rows) if clock else None
    trial = _units(table, cells, [channel] if stamps is None else [channel, stamps])
    times = count_before(trial * len(channels.names) + channel) if stamps is None else stamps
    row = _numbered([trial, times], n_rows)
    refuse_repeats(table, row * len(channels.names) + channel, key_name)

    types = [c for c in cells if _CHANNEL_TYPE.fullmatch(columns[c].words)]
    signals = table.having(Role.SIGNAL)
    varying = [
        c for c in signals if not (_is_constant(cells[c], trial) or _is_constant(cells[c], channel))
    ]
    values = {columns[c].name or f"column {c + 1}": c for c in varying or signals}
    chosen = chosen_values(list(values), key_name, channels.names, options)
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
    note = f"Long format: {key_name} names the channels, and their values are in {wording.listing(chosen)}."
    # One that describes the channels, such as their group, is not missed.
    lost = [c for c in table.having(Role.GROUP) if c not in shared]
    changing = changing_note(table, [c for c in lost if not _is_constant(cells[c], channel)])
    wide = Table(
        wide_columns, ArraySamples(data), table.rate, notes=(note, *channels.notes, *changing)
    )
    wide_clock = replace(clock, table=wide, columns=[0], scale=1.0) if clock else None
    return Widened(wide, wide_clock, ",".join(chosen), tuple(values))
