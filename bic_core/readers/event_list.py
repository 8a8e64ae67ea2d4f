"""A user's list of event times in seconds: a plain list, or a table with a column of onsets."""

import math
import re
from pathlib import Path

from ..base import limits
from ..base.errors import InputError
from ..base.wording import TIME_UNITS, quoted
from .columns import SECONDS, Column, split_unit
from .options import ReadOptions
from .text.decoding import TextFile
from .text.dialect import COMMENT, find_dialect

FIELD = "event_times"
_ONSETS = re.compile(
    r"(event |peak )?(onset|start|time|t|latency|timestamp|second)s?( time)?( \w+)?"
)


def read_event_times(path: Path) -> list[float]:
    limits.enforce(
        "MAX_TRIALS", path.stat().st_size / 100, "The list has about {} lines", "shorten it", FIELD
    )
    with TextFile(path, None).open() as file:
        return parse_event_times(file.read())


def parse_event_times(text: str) -> list[float]:
    lines = [line for line in text.splitlines() if line.strip(" \t,;") and not COMMENT.match(line)]
    if not lines:
        raise InputError("Type, paste or load the event times, in seconds.", FIELD)
    dialect = find_dialect(lines[:200], ReadOptions(decimal="." if len(lines) == 1 else None))
    rows = [dialect.split(line.rstrip(" ,;")) for line in lines]
    scale, cells = 1.0, [cell for row in rows for cell in row if cell]
    if len(rows) > 1 and not any(map(dialect.is_number, rows[0])):
        columns = [Column(*split_unit(heading)) for heading in rows[0]]
        named = [n for n, column in enumerate(columns) if _ONSETS.fullmatch(column.words)]
        if not named and len(columns) > 1:
            raise InputError("The list has several columns; head the times with 'onset'.", FIELD)
        at = named[0] if named else 0
        unit = SECONDS.get(columns[at].unit) or SECONDS.get(
            columns[at].words.rpartition(" ")[2], "s"
        )
        scale, cells = TIME_UNITS[unit], [row[at] if at < len(row) else "" for row in rows[1:]]
    elif len(rows) > 1 and min(map(len, rows)) > 1:
        raise InputError(
            "The list has several columns or decimal commas; head the times with 'onset'.", FIELD
        )
    times = [dialect.number(cell) for cell in cells]
    for cell, time in zip(cells, times, strict=True):
        if time is None or not math.isfinite(time):
            raise InputError(f"The event time {quoted(cell)} is not a number.", FIELD)
    return [time * scale for time in times if time is not None]
