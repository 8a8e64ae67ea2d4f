"""Tables in long format: a row for each time and channel."""

import numpy as np

from ...base import limits, wording
from ...base.errors import InputError
from ...recording.file_clock import clock_of
from ...recording.recording import Origin, Recording
from ..arrays.finding import enforce_loaded
from ..options import ReadOptions
from ..time_stamps import pause_note, timing_of
from .columns import Kind, Role, Table
from .row_times import Clock

MOST_ROWS_PROBED = 2_000_000


def key_column(table: Table, clock: Clock | None) -> int | None:
    """The column that tells apart the rows that share a time, if there is one."""
    named = table.having(Role.KEY)
    if clock is None:
        return named[0] if named else None
    candidates = named + [
        c for c in table.having(Role.MARKER) if table.columns[c].kind is Kind.TEXT
    ]
    n_rows = min(table.samples.n_samples, MOST_ROWS_PROBED)
    for c, each in enumerate(table.columns):
        unnamed = each.names_channels and np.isnan(table.values(c, n_rows)).all()
        if unnamed and not named and len(np.unique(clock.seconds(0, n_rows))) < 0.7 * n_rows:
            raise _no_name(table, c, 0)
    for column in candidates:
        keys, times = table.values(column, n_rows), clock.seconds(0, n_rows)
        repeats = len(np.unique(times)) < 0.7 * n_rows
        if column in named and repeats and not table.having(Role.TRIAL):
            return column
        if repeats and keys.all() and len(np.unique(times + 1j * keys)) > 0.99 * n_rows:
            return column
    return None


def _no_name(table: Table, key: int, row: int) -> InputError:
    name = table.columns[key].name or "the channel"
    return InputError(
        f"{table.place(row)} has an empty cell for {name}, so the rows that share a time cannot "
        f"be told apart; fill in {name} on every row.",
        "file",
    )


def pivot(
    table: Table, key: int, clock: Clock | None, options: ReadOptions, kind: str
) -> Recording:
    enforce_loaded(100 * table.samples.n_samples)
    values = {table.columns[c].name or f"column {c + 1}": c for c in table.having(Role.SIGNAL)}
    keys, notes = table.values(key), table.notes
    blank = keys == 0 if table.columns[key].kind is Kind.TEXT else np.isnan(keys)
    if blank[-1] and clock and np.isnan(clock.seconds(len(keys) - 1, len(keys))[0]):
        notes += (
            f"{table.place(len(keys) - 1)} has no time or name, as a total has not, and is left out.",
        )
        keys, blank = keys[:-1], blank[:-1]
    if blank.any():
        raise _no_name(table, key, int(blank.argmax()))
    codes, channel = np.unique(keys, return_inverse=True)
    labels, key_name = table.columns[key].labels_by_code, table.columns[key].name or "channel"
    names = [labels[int(code)] if labels else f"{key_name} {code:g}" for code in codes]
    limits.enforce(
        "MAX_CHANNELS", len(names), "The data has {} channels", "check the table", "file"
    )
    if options.variable is None and len(values) > 1:
        raise InputError(
            f"The table has a row for each time and {key_name} ({wording.listing(names)}); choose "
            f"the variable to read: {wording.listing(values, 20, 'or')}.",
            "variable",
            list(values),
        )
    chosen = options.choose_variables(list(values))

    n_rows = np.bincount(channel)
    if rare := [
        wording.quoted(n) for n, k in zip(names, n_rows, strict=True) if 20 * k < n_rows.max()
    ]:
        notes += (
            f"Very few rows have the {key_name} {wording.listing(rare)}; check the spelling.",
        )

    timing = None
    if clock is None:  # each channel's rows are taken in their order
        order = np.argsort(channel, kind="stable")
        at = np.empty_like(order)
        at[order] = np.arange(len(order)) - np.searchsorted(channel[order], channel[order])
    else:
        stamps = clock.seconds(0, len(channel))
        if np.isnan(stamps).any():
            place = table.place(int(np.isnan(stamps).argmax()))
            raise InputError(f"{place} has no readable time; correct or remove it.", "file")
        times, at = np.unique(stamps, return_inverse=True)
        distinct = np.unique(at * len(names) + channel, return_index=True)[1]
        if len(distinct) < len(at):
            place = table.place(int(np.setdiff1d(np.arange(len(at)), distinct)[0]))
            message = f"{place} repeats a time for the same {key_name}; remove such rows."
            raise InputError(message, "file")
        timing = timing_of(times)
        at = at if timing.positions is None else timing.positions[at]
        notes += clock.notes + timing.notes + pause_note(len(timing.breaks))
    shape = (len(chosen), len(names), at.max() + 1)
    enforce_loaded(8.0 * np.prod(shape))
    data = np.full(shape, np.nan)
    data[:, channel, at] = [table.values(values[name], len(keys)) for name in chosen]
    note = f"Long format: each {key_name} is a channel of {wording.listing(chosen)}."
    rate, own = options.rate(table.rate or (timing.rate if timing else None)), clock_of(0, 0)
    if clock and timing:
        firsts = np.append(0, timing.breaks)
        own = clock.tied(firsts, times[firsts], timing, rate)
    return Recording(
        data.reshape(-1, shape[2]),
        rate,
        [f"{name} {value}" if len(chosen) > 1 else name for value in chosen for name in names],
        [table.columns[values[value]].unit for value in chosen for _ in names],
        breaks=timing.breaks if timing else (),
        clock=own,
        origin=Origin("", kind, ",".join(chosen), tuple(values), notes=(note, *notes)),
    )
