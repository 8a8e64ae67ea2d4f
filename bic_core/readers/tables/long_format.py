"""Read tables in long format, which have a row for each time and channel."""

from dataclasses import dataclass

import numpy as np

from ...base import wording
from ...base.arrays import Floats, Indices
from ...base.errors import InputError, file_error
from ...recording.file_clock import clock_of
from ...recording.recording import Origin, Recording
from ..arrays.finding import enforce_loaded
from ..files.companions import check_channel_count
from ..options import ReadOptions
from ..time_stamps import pause_note, timing_of
from .columns import Kind, Role, Table
from .row_times import RowTimes

MAX_ROWS_CHECKED = 2_000_000


def find_channel_column(table: Table, clock: RowTimes | None) -> int | None:
    """Find the column that tells apart the rows that share a time, if there is one."""
    if table.columns_with(Role.TRIAL) or table.columns_with(Role.GROUP):
        return None  # see `from_long_table`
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


@dataclass(frozen=True, eq=False)
class RowChannels:
    """The channels of a long table, which are named in the column ``heading``."""

    heading: str
    names: list[str]
    of_row: Indices  # for every row but a last one of totals
    notes: tuple[str, ...]

    def choose_values(self, offered: list[str], options: ReadOptions) -> list[str]:
        """Return the columns of values to read. Where there are several, the user must choose."""
        if options.variable is None and len(offered) > 1:
            raise InputError(
                f"The table has a row for each time and {self.heading} ({wording.listing(self.names)}); "
                f"choose the variable to read: {wording.listing(offered, 20, 'or')}.",
                "variable",
                offered,
            )
        return options.choose_variables(offered)

    def notes_for(self, chosen: list[str]) -> tuple[str, ...]:
        values = wording.listing(chosen)
        note = f"Long format: {self.heading} names the channels, and their values are in {values}."
        return note, *self.notes


def _ends_in_totals(clock: RowTimes) -> bool:
    """Return whether the last row has no time, or the sum of the others'."""
    times = clock.seconds(0, clock.table.samples.n_samples)
    return bool(np.isnan(times[-1]) or np.isclose(times[-1], times[:-1].sum(), rtol=1e-3))


def find_row_channels(table: Table, key: int, clock: RowTimes | None) -> RowChannels:
    """Name the channels in the column ``key``, and find the channel of each row."""
    keys, notes = table.values(key), table.notes
    blank = keys == 0 if table.columns[key].kind is Kind.TEXT else np.isnan(keys)
    if blank[-1] and clock and _ends_in_totals(clock):
        notes += (f"{table.place(len(keys) - 1)} looks like a row of totals, and is left out.",)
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
        notes += (f"Very few rows have the {key_name} {listed}; check the spelling.",)
    return RowChannels(key_name, names, channel, notes)


def cumulative_count(groups: Indices) -> Indices:
    """Count, for each row, the earlier rows of its group."""
    order = np.argsort(groups, kind="stable")
    counts = np.empty_like(order)
    counts[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return counts


def read_row_times(clock: RowTimes, n_rows: int) -> Floats:
    """Return the rows' times in seconds, or raise an error that names a row without one."""
    stamps = clock.seconds(0, n_rows)
    if not (is_known := np.isfinite(stamps)).all():
        place = clock.table.place(int(is_known.argmin()))
        raise file_error(f"{place} has no readable time; correct or remove it.")
    return stamps


def refuse_repeats(table: Table, cells: Indices, key_name: str) -> None:
    """Raise an error if two rows have the same number in ``cells``, for their time and channel."""
    if (repeats := cumulative_count(cells) > 0).any():
        place = table.place(int(repeats.argmax()))
        raise file_error(f"{place} repeats a time for the same {key_name}; remove such rows.")


def from_long_table(
    table: Table, key: int, clock: RowTimes | None, options: ReadOptions, kind: str
) -> Recording:
    """Build a continuous recording from a long table with no trials or groups."""
    enforce_loaded(100 * table.samples.n_samples)
    values = {table.heading(c): c for c in table.columns_with(Role.SIGNAL)}
    channels = find_row_channels(table, key, clock)
    chosen = channels.choose_values(list(values), options)
    names, channel, notes = channels.names, channels.of_row, channels.notes_for(chosen)
    timing = None
    if clock is None:  # each channel's rows are taken in their order
        at = cumulative_count(channel)
    else:
        times, at = np.unique(read_row_times(clock, len(channel)), return_inverse=True)
        refuse_repeats(table, at * len(names) + channel, channels.heading)
        timing = timing_of(times)
        at = at if timing.positions is None else timing.positions[at]
        notes += clock.notes + timing.notes + pause_note(len(timing.breaks))
    shape = (len(chosen), len(names), at.max() + 1)
    enforce_loaded(8.0 * np.prod(shape))
    data = np.full(shape, np.nan)
    data[:, channel, at] = [table.values(values[name], len(channel)) for name in chosen]
    rate, file_clock = options.rate(table.rate or (timing.rate if timing else None)), clock_of(0, 0)
    if clock and timing:
        firsts = np.append(0, timing.breaks)
        file_clock = clock.file_clock(firsts, times[firsts], timing, rate)
    return Recording(
        data.reshape(-1, shape[2]),
        rate,
        [f"{name} {value}" if len(chosen) > 1 else name for value in chosen for name in names],
        [table.columns[values[value]].unit for value in chosen for _ in names],
        breaks=timing.breaks if timing else (),
        clock=file_clock,
        origin=Origin("", kind, ",".join(chosen), tuple(values), notes=notes),
    )
