"""Find the time of each row of a table, from a column of times or the parts of a date."""

from dataclasses import dataclass

import numpy as np

from ...base import wording
from ...base.arrays import Floats, Indices
from ...base.errors import InputError
from ...recording.file_clock import clock_of
from ...recording.samples import blocks
from ..options import ReadOptions
from ..time_stamps import Timing, own_clock, seconds_per_unit, timing_of_long
from .columns import HEAD_ROWS, SECONDS, Kind, Role, Table

DAY = 86400


@dataclass
class Clock:
    """The times of a table's rows."""

    table: Table
    columns: list[int]  # summed: a date and a time of day, or just one
    scale: float
    known_rate: float | None
    notes: tuple[str, ...] = ()

    def seconds(self, start: int, stop: int) -> Floats:
        return self.table.samples.read(self.columns, start, stop).sum(axis=0) * self.scale

    def at(self, rows: Indices) -> Floats:
        """Return the seconds of these ascending rows."""
        out = np.empty((len(self.columns), len(rows)))
        self.table.samples.take(self.columns, rows, out)
        return out.sum(axis=0) * self.scale

    def tied(self, firsts: Indices, seconds: Floats, timing: Timing, rate: float) -> Floats:
        """Build `Recording.clock`. Dates are no count of seconds that an event list could share."""
        column = self.table.columns[self.columns[0]]
        if column.kind is Kind.DATE or column.role is Role.CALENDAR:
            return clock_of(0, 0)
        return own_clock(firsts, seconds, timing, rate)

    def timing(self) -> Timing | None:
        """Return the rate and pauses, or ``None`` if the stamps are unusable but the rate is known."""
        try:
            timing = timing_of_long(self.seconds, self.table.samples.n_samples)
        except InputError:
            if self.known_rate is None:
                self._explain()
                raise
            self.notes += ("The time stamps are uneven or incomplete, and are ignored.",)
            return None
        if self.known_rate and abs(timing.rate / self.known_rate - 1) > 0.02:
            self.notes += (
                f"The time stamps suggest {wording.rate(timing.rate)}, not the rate in use.",
            )
        return (
            Timing(timing.rate, timing.positions, timing.breaks)
            if self.known_rate and timing.positions is None
            else timing
        )

    def _explain(self) -> None:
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


def _serial_dates(table: Table) -> Clock | None:
    """Find a column of spreadsheet dates that have lost their format, and are days since 1900."""
    for c in table.having(Role.CALENDAR):
        head = table.values(c, HEAD_ROWS)
        if table.columns[c].words == "date" and ((head > 10_000) & (head < 80_000)).all():
            note = f"{table.columns[c].name} is read as a spreadsheet's count of days."
            return Clock(table, [c], DAY, None, (note,))
    return None


def find_clock(table: Table, options: ReadOptions) -> Clock | None:
    """Find the columns that give the rows' times, and their unit."""
    known_rate = options.sampling_rate or table.rate
    candidates = table.having(Role.TIME)
    dates = [c for c in candidates if table.columns[c].kind is Kind.DATE]
    days = [c for c in dates if not (table.values(c, HEAD_ROWS) % DAY).any()]
    hours = [c for c in dates if c not in days and np.nanmax(table.values(c, HEAD_ROWS)) < DAY]
    if days and hours:
        return Clock(table, [days[0], hours[0]], 1.0, known_rate)
    if not candidates:
        return None if known_rate else _serial_dates(table)
    # The finest one: a date column may stand beside the real clock.
    best = max(candidates, key=lambda c: round(np.log2(len(np.unique(table.values(c, HEAD_ROWS))))))
    column = table.columns[best]
    if column.kind is Kind.DATE:
        return Clock(table, [best], 1.0, known_rate)
    stated_unit = SECONDS.get(column.unit.lower()) or SECONDS.get(column.words.rpartition(" ")[2])
    head = table.values(best, HEAD_ROWS)
    is_grouped = any(map(table.having, (Role.KEY, Role.MARKER, Role.GROUP)))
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
    return Clock(table, [best], scale, known_rate, notes)
