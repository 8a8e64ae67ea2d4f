"""Find the time of each row of a table, from a column of times or the parts of a date."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...base import wording
from ...base.arrays import Floats, Indices
from ...base.errors import InputError
from ...recording.file_clock import clock_of
from ...recording.samples import ReaderSamples, blocks
from ..options import ReadOptions
from ..time_stamps import Timing, own_clock, seconds_per_unit, timing_of, timing_of_long
from .columns import HEAD_ROWS, SECONDS, Column, Kind, Role, Table

DAY = 86400
MAX_DATED_RATE = 1 / 59  # Hz; at faster rates, a moment is named by the time since the start
# Each part's headings, and its largest value.
_DATE_PARTS = {
    "year": (r"year|yr|yyyy", 9999),
    "month": (r"month|mon?|mm", 12),
    "day": (r"day|dy|dd", 31),
    "hour": (r"hour|hr|hh", 24),
    "minute": (r"minute|min|mn", 59),
    "second": (r"second|sec|ss", 60),
}
_SECONDS_IN_PART = {"hour": 3600, "minute": 60, "second": 1}


@dataclass
class RowTimes:
    """The times of a table's rows."""

    table: Table
    columns: list[int]  # summed: a date and a time of day, or just one
    scale: float
    known_rate: float | None
    notes: tuple[str, ...] = ()
    # Whether skipped times stay missing samples. If not, they become pauses in a very long table.
    keeps_gaps: bool = False

    def seconds(self, start: int, stop: int) -> Floats:
        return self.table.samples.read(self.columns, start, stop).sum(axis=0) * self.scale

    def at(self, rows: Indices) -> Floats:
        """Return the seconds of these ascending rows."""
        return self.table.samples.take(self.columns, rows).sum(axis=0) * self.scale

    def file_clock(self, timing: Timing, rate: float) -> Floats:
        """Build `Recording.clock`. Dates are no count of seconds that an event list could share."""
        column = self.table.columns[self.columns[0]]
        if column.kind is Kind.DATE or column.role is Role.CALENDAR:
            return clock_of(0, 0)
        firsts = np.append(0, timing.breaks)
        return own_clock(firsts, self.at(firsts), timing, rate)

    def dates(self, timing: Timing, rate: float) -> tuple[tuple[int, float], ...]:
        """Build `Origin.dates`."""
        if rate > MAX_DATED_RATE or self.table.columns[self.columns[0]].kind is not Kind.DATE:
            return ()
        seconds = self.seconds(0, self.table.samples.n_samples)
        if 0 <= seconds[0] < DAY:  # times of day or elapsed times, with no date
            return ()
        samples = np.arange(len(seconds)) if timing.positions is None else timing.positions
        minutes_off = np.round((seconds - samples / rate) / 60)
        anchors = np.flatnonzero(np.diff(minutes_off, prepend=np.inf))
        return tuple(zip(samples[anchors].tolist(), seconds[anchors].tolist(), strict=True))

    def timing(self) -> Timing | None:
        """Return the rate and pauses, or ``None`` if the stamps are unusable but the rate is known."""
        try:
            timing = self._infer_timing()
        except InputError:
            if self.known_rate is None:
                self._raise_line_error()
                raise
            self.notes += ("The time stamps are uneven or incomplete, and are ignored.",)
            return None
        if self.known_rate and abs(timing.rate / self.known_rate - 1) > 0.02:
            self.notes += (
                f"The time stamps suggest {wording.rate(timing.rate)}, not the rate in use.",
            )
        return replace(timing, notes=()) if self.known_rate and timing.positions is None else timing

    def _infer_timing(self) -> Timing:
        """Infer the rate, the gaps and the pauses from the time stamps."""
        n_rows = self.table.samples.n_samples
        if self.keeps_gaps:
            return timing_of(self.seconds(0, n_rows))
        return timing_of_long(self.seconds, n_rows)

    def _raise_line_error(self) -> None:
        """Raise the cause of unusable stamps, if it lies in one line."""
        for start, stop in blocks(0, self.table.samples.n_samples):
            if len(lacking := np.flatnonzero(~np.isfinite(self.seconds(start, stop)))):
                place = self.table.place(start + int(lacking[0]))
                message = f"{place} has no readable time; correct it, or give the rate."
                raise InputError(message, "sampling_rate")
        steps = np.diff(self.seconds(0, min(HEAD_ROWS, self.table.samples.n_samples)))
        if steps.any() and (steps == 0).mean() > 0.4:
            raise InputError(
                f"{self.table.place(int((steps == 0).argmax()) + 1)} repeats the time before it, as "
                "many do; add a column that names each row's channel, or give the rate.",
                "sampling_rate",
            )


def _find_serial_dates(table: Table) -> RowTimes | None:
    """Find a column of spreadsheet dates that have lost their format, and are days since 1900."""
    for c in table.columns_with(Role.CALENDAR):
        head = table.values(c, HEAD_ROWS)
        if table.columns[c].words == "date" and ((head > 10_000) & (head < 80_000)).all():
            note = f"{table.columns[c].name} is read as a spreadsheet's count of days."
            return RowTimes(table, [c], DAY, None, (note,))
    return None


def find_row_times(table: Table, options: ReadOptions) -> RowTimes | None:
    """Find the columns that give the rows' times, and their unit."""
    known_rate = options.sampling_rate or table.rate
    candidates = table.columns_with(Role.TIME)
    dates = [c for c in candidates if table.columns[c].kind is Kind.DATE]
    days = [c for c in dates if not (table.values(c, HEAD_ROWS) % DAY).any()]
    hours = [c for c in dates if c not in days and np.nanmax(table.values(c, HEAD_ROWS)) < DAY]
    if days and hours:
        return RowTimes(table, [days[0], hours[0]], 1.0, known_rate)
    if not candidates:
        return None if known_rate else _find_serial_dates(table)
    # The finest one: a date column may stand beside the real clock.
    best = max(candidates, key=lambda c: round(np.log2(len(np.unique(table.values(c, HEAD_ROWS))))))
    column = table.columns[best]
    if column.kind is Kind.DATE:
        return RowTimes(table, [best], 1.0, known_rate)
    stated_unit = SECONDS.get(column.unit.lower()) or SECONDS.get(column.words.rpartition(" ")[2])
    head = table.values(best, HEAD_ROWS)
    is_grouped = any(map(table.columns_with, (Role.KEY, Role.MARKER, Role.GROUP)))
    if is_grouped and len(np.unique(head)) < 0.6 * len(head):
        head = np.unique(head)  # each time may come once for every channel
    time_options = ReadOptions(sampling_rate=known_rate, time_unit=options.time_unit)
    try:
        scale, notes = seconds_per_unit(
            head[np.isfinite(head)], column.name or "The first column", stated_unit, time_options
        )
    except InputError:
        if known_rate is None:
            raise
        return None
    return RowTimes(table, [best], scale, known_rate, notes)


def _find_date_parts(table: Table) -> dict[str, int]:
    """Find the column of each part of a date, from the year down to the first that is absent."""
    columns = {}
    for part, (pattern, largest) in _DATE_PARTS.items():
        for c, column in enumerate(table.columns):
            if column.kind is Kind.NUMBER and re.fullmatch(pattern, column.words):
                head = table.values(c, HEAD_ROWS)
                if np.isin(head, np.arange(largest + 1)).mean() > 0.9:
                    columns[part] = c
        if part not in columns:
            break
    return columns


def add_date_column(table: Table) -> Table:
    """Add a column of dates to a table that has columns for year, month and day."""
    parts, width = _find_date_parts(table), len(table.columns)
    if "day" not in parts or not np.nanmin(table.values(parts["year"], HEAD_ROWS)) > 1000:
        return table
    for c in parts.values():
        table.columns[c].role = Role.CALENDAR

    def seconds(start: int, stop: int) -> Floats:
        cells = dict(zip(parts, table.samples.read(list(parts.values()), start, stop), strict=True))
        digits = np.nan_to_num(1e4 * cells["year"] + 100 * cells["month"] + cells["day"])
        days = pd.to_datetime(digits.astype(np.int64).astype(str), format="%Y%m%d", errors="coerce")
        midnight = (days.as_unit("s") - pd.Timestamp(0).as_unit("s")).total_seconds()
        time_of_day = sum(n * cells.get(part, 0) for part, n in _SECONDS_IN_PART.items())
        return np.array(midnight) + time_of_day

    def read(columns: list[int], start: int, stop: int) -> Floats:
        out = table.samples.read([min(c, width - 1) for c in columns], start, stop).copy()
        if width in columns:
            out[columns.index(width)] = seconds(start, stop)
        return out

    dates = Column(table.columns[parts["day"]].name, kind=Kind.DATE, role=Role.TIME)
    samples = ReaderSamples(read, (width + 1, table.samples.n_samples), table.samples.nbytes)
    return replace(table, columns=[*table.columns, dates], samples=samples)
