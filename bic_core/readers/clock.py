"""The time of each row of a table."""

from dataclasses import dataclass

import numpy as np

from ..base import wording
from ..base.arrays import Floats
from ..base.errors import InputError
from .columns import HEAD_ROWS, SECONDS, Kind, Role, Table
from .options import ReadOptions
from .timing import Timing, seconds_per_unit, timing_of_long

DAY = 86400


@dataclass
class Clock:
    table: Table
    columns: list[int]  # summed: a date and a time of day, or just one
    scale: float
    known_rate: float | None
    notes: tuple[str, ...] = ()

    def seconds(self, start: int, stop: int) -> Floats:
        return self.table.samples.read(self.columns, start, stop).sum(axis=0) * self.scale

    @property
    def first(self) -> float:
        return float(self.seconds(0, 1)[0])

    def timing(self) -> Timing | None:
        """``None`` if the stamps make no sense but the rate is known anyway."""
        try:
            timing = timing_of_long(self.seconds, self.table.samples.n_samples)
        except InputError:
            if self.known_rate is None:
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


def find_clock(table: Table, options: ReadOptions) -> Clock | None:
    known = options.sampling_rate or table.rate
    candidates = table.having(Role.TIME)
    dates = [c for c in candidates if table.columns[c].kind is Kind.DATE]
    days = [c for c in dates if not (table.values(c, HEAD_ROWS) % DAY).any()]
    hours = [c for c in dates if c not in days and np.nanmax(table.values(c, HEAD_ROWS)) < DAY]
    if days and hours:
        return Clock(table, [days[0], hours[0]], 1.0, known)
    if not candidates:
        return None
    # The finest one: a date column may stand beside the real clock.
    best = max(candidates, key=lambda c: round(np.log2(len(np.unique(table.values(c, HEAD_ROWS))))))
    column = table.columns[best]
    if column.kind is Kind.DATE:
        return Clock(table, [best], 1.0, known)
    stated = SECONDS.get(column.unit.lower()) or SECONDS.get(column.words.rpartition(" ")[2])
    head = table.values(best, HEAD_ROWS)
    if len(np.unique(head)) < 0.6 * len(head) and table.having(Role.KEY) + table.having(
        Role.MARKER
    ):
        head = np.unique(head)  # each time may come once for every channel
    told = ReadOptions(sampling_rate=known, time_unit=options.time_unit)
    try:
        scale, notes = seconds_per_unit(
            head[np.isfinite(head)], column.name or "The first column", stated, told
        )
    except InputError:
        if known is None:
            raise
        return None
    return Clock(table, [best], scale, known, notes)
