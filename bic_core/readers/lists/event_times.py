"""Read a list of events or spans: plain times, a table with onsets, or NeuroScope's .evt."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from ...base import limits, validation
from ...base.arrays import Floats
from ...base.errors import InputError
from ...base.wording import TIME_UNITS, count, listing, quoted
from ...recording.file_clock import seconds_since_start
from ...recording.recording import Recording
from ..options import ReadOptions
from ..tables.columns import LINE_BREAK, SECONDS, Column, split_unit
from ..tables.dialect import (
    COMMENT,
    MAX_CHARACTERS_CHECKED,
    MISSING,
    Dialect,
    TextFile,
    find_dialect,
    is_day,
    join_quoted_lines,
)

FIELD = "event_times"
ALL_KINDS = "all"
UNLABELLED = "unlabelled"
NO_TIMES = "Type, paste or load the event times, in seconds."
NO_SPANS = "The table holds no spans; give a start, a stop and a label on each line."
# Headings for the times, from the surest down.
_ONSETS = [
    re.compile(pattern)
    for pattern in (
        r"onsets?",
        r"(event |peak )?(onset|time|t|timestamp|second)s?( time)?",
        r"starts?( time)?",
        r"(event |peak )?(latency|latencies|(onset )?samples?( index| number)?)",
        r"(event |peak )?(onset|start|time|t|latency|timestamp|second)s?( time)? \w+",
    )
]
_KINDS = ("trial type", "event type", "type", "label", "description", "condition", "event")
_IN_SAMPLES = re.compile(r"(.* )?(samples?|frames?)( index| number)?")
_RULE = re.compile(r"[\s,;|:+]*([-=–—_]{2,}[\s,;|:+]*)++")  # a line drawn under the headings
_BETWEEN_CELLS = re.compile(r"[^,;|\s] *\t")
BIDS_MISSING = frozenset({"n/a", ""})  # there, "NA" and "-" are labels like any other
Row = tuple[int, list[str]]  # with its line number
Span = tuple[str, float, float]  # label, start and duration in seconds


@dataclass(frozen=True)
class Reading:
    """What the recording and the user add to a list."""

    sampling_rate: float | None = None  # as stored, for a list in samples
    duration: float = math.inf  # seconds: the latest time that the recording can hold
    column: str | None = None
    unit: str | None = None
    # If the recording has dates: rows of (seconds from its start, seconds since 1970).
    dates: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class EventList:
    """Events with times and durations in seconds. ``kinds`` is empty if the list names none.

    ``columns`` holds a table's cells by heading, and is blank where one is missing.
    """

    times: list[float]
    kinds: list[str]
    durations: list[float]
    columns: dict[str, list[str]] = field(default_factory=dict)
    kind_column: str = ""
    notes: tuple[str, ...] = ()
    is_dated: bool = False

    def of_kind(self, wanted: str | None) -> tuple[list[float], str | None]:
        """Return the times to align on, and their kind if others are left out.

        Several kinds are never pooled unasked.
        """
        counts = Counter(self.kinds)
        is_numbering = wanted is None and len(counts) > max(2, len(self.times) / 2)
        wants_all = wanted == ALL_KINDS and ALL_KINDS not in counts
        if len(counts) < 2 or is_numbering or wants_all:
            return self.times, None
        peaks = [kind for kind in counts if re.search(r"\bpeak\b", kind, re.IGNORECASE)]
        is_one_event = len({re.sub(r"(?i)\b(start|peak|stop|end)\b", "", k) for k in counts}) == 1
        wanted = peaks[0] if wanted is None and is_one_event and len(peaks) == 1 else wanted
        if wanted not in counts:
            kinds = listing((f"{kind} ({n:,})" for kind, n in counts.items()), last="or")
            message = f"The list holds several kinds of event; choose {kinds}, or {ALL_KINDS}."
            raise InputError(message, "marker", [*counts, ALL_KINDS])
        return [t for t, kind in zip(self.times, self.kinds, strict=True) if kind == wanted], wanted


def is_neuroscope(name: str) -> bool:
    return ".evt" in Path(name.lower()).suffixes[-2:]


def read_event_list(path: Path, reading: Reading) -> EventList:
    if not path.is_file():
        raise InputError(f"There is no file {path}.", FIELD)
    with path.open("rb") as stored:
        n_lines = sum(piece.count(b"\n") for piece in iter(lambda: stored.read(1 << 22), b""))
    size = max(n_lines, path.stat().st_size / 100)
    limits.enforce("MAX_TRIALS", size, "The list has about {} lines", "shorten it", FIELD)
    text = TextFile(path).read()
    return _parse_neuroscope(text) if is_neuroscope(path.name) else parse_event_list(text, reading)


def parse_event_times(text: str) -> list[float]:
    """Parse a list of times as it is typed, in seconds."""
    return parse_event_list(text, Reading()).of_kind(None)[0]


def _split_rows(text: str, when_empty: str = NO_TIMES) -> tuple[list[Row], Dialect]:
    numbered = enumerate(text.splitlines(), 1)
    filled = ((n, line) for n, line in numbered if line.strip(" \t,;") and line[:3] != "```")
    lines = [(n, line) for n, line in filled if not (COMMENT.match(line) or _RULE.fullmatch(line))]
    if not lines:
        raise InputError(when_empty, FIELD)
    n_cells = max(sum(map(lines[0][1].count, marks)) for marks in (",;", " \t"))
    limits.enforce("MAX_TRIALS", n_cells + 1, "The list has about {} times", "shorten it", FIELD)
    head = [line for _, line in lines[:200]]
    separator = _evident_separator(head)
    options = ReadOptions(decimal="." if len(lines) == 1 else None, separator=separator)
    dialect = find_dialect(head, options)
    if separator == "tab" and len({line.count("\t") for _, line in lines}) == 1:  # none is quoted
        return [(n, list(map(_unquote, line.split("\t")))) for n, line in lines], dialect
    rows = _join_quoted_rows(lines, dialect)
    return [(n, dialect.split(line.rstrip(" ,;"))) for n, line in rows], dialect


def _evident_separator(lines: list[str]) -> str | None:
    """Return the separator, if tabs or dates show it. A space in a label or a date then splits nothing."""
    if sum(bool(_BETWEEN_CELLS.search(line)) for line in lines) > max(1, len(lines) / 2):
        return "tab"
    for mark in ";,":
        rows = [Dialect(mark, ".").split(line[:MAX_CHARACTERS_CHECKED]) for line in lines]
        if 2 * sum(any(map(is_day, row)) for row in rows) >= len(rows):
            return mark
    return None


def _unquote(cell: str) -> str:
    quoted_text = re.fullmatch(r'"(.*)"', cell.strip())
    return (quoted_text[1].replace('""', '"') if quoted_text else cell).strip()


def _join_quoted_rows(lines: list[tuple[int, str]], dialect: Dialect) -> list[tuple[int, str]]:
    """Join quoted cells that go on over several lines. A row has the number of its first line."""
    rows = join_quoted_lines([line for _, line in lines], dialect)
    numbered = zip((n for n, _ in lines), rows, strict=True)
    return [(n, row.replace(LINE_BREAK, " ")) for n, row in numbered if row]


class _ListTable:
    """A list's headings, if it has any, and the rows below them."""

    def __init__(self, rows: list[Row], dialect: Dialect) -> None:
        at = _find_heading_row(rows, dialect)
        self.headings, self.body = ([], rows) if at is None else (rows[at][1], rows[at + 1 :])
        self.columns = [_parse_heading(heading) for heading in self.headings]
        self.dialect = dialect

    def find(self, pattern: str) -> int | None:
        """Find the first column whose heading has these words."""
        return next((n for n, c in enumerate(self.columns) if re.fullmatch(pattern, c.words)), None)

    def cells(self, at: int) -> list[str]:
        return [row[at] if at < len(row) else "" for _, row in self.body]

    def times(self, at: int) -> list[float]:
        numbered = zip(self.cells(at), self.body, strict=True)
        return [_parse_time(cell, line, self.dialect) for cell, (line, _) in numbered]

    def take_unit_row(self, timed: list[int]) -> bool:
        """Drop a row of units and give its units to the ``timed`` columns; return whether there was one.

        A row that has a label but no times is a span or an event that lacks them.
        """
        if not self.body:
            return False
        cells = [cell.strip("()[] ") for cell in self.body[0][1]] + [""] * len(self.columns)
        stated = {at: cells[at].lower() for at in timed if cells[at] not in MISSING}
        are_units = all(unit in SECONDS or _IN_SAMPLES.fullmatch(unit) for unit in stated.values())
        is_unlabelled = {cell for at, cell in enumerate(cells) if at not in timed} <= MISSING
        if not are_units or not (len(stated) == len(timed) or is_unlabelled):
            return False
        for at, unit in stated.items():
            self.columns[at].unit = SECONDS.get(unit, "samples")
        self.body = self.body[1:]
        return True


def parse_spans(text: str) -> list[Span]:
    """Parse a table of start, stop or duration, and label."""
    try:
        return _parse_span_rows(*_split_rows(text, NO_SPANS))
    except InputError as error:
        raise InputError(str(error), "spans") from None


def _parse_span_rows(rows: list[Row], dialect: Dialect) -> list[Span]:
    if len(rows) == 1 and not any(map(dialect.is_number, rows[0][1])):
        raise InputError(NO_SPANS)
    table = _ListTable(rows, dialect)
    table.columns = table.columns or [Column("start"), Column("stop"), Column("label")]
    start = table.find(r"(start|onset|begin|from)s?( time)?")
    stop = table.find(r"(stop|end|offset|to)s?( time)?")
    last = table.find("durations?") if stop is None else stop
    label = table.find("|".join([r"(sleep )?stage|state|name|annotation", *_KINDS]))
    if start is None or last is None or label is None:
        raise InputError("Head its columns with start, stop and label.")
    table.take_unit_row([start, last])

    def seconds(at: int) -> Floats:
        return np.array(table.times(at)) * _seconds_per_unit(table.columns[at].unit or "s")

    starts = seconds(start)
    lengths = seconds(last) if stop is None else seconds(stop) - starts
    if (lengths < 0).any():
        line, _ = table.body[(lengths < 0).argmax()]
        raise InputError(f"The span on line {line:,} stops before it starts.")
    return list(zip(table.cells(label), starts.tolist(), lengths.tolist(), strict=True))


def parse_event_list(text: str, reading: Reading) -> EventList:
    rows, dialect = _split_rows(text)
    if reading.column is None and _lists_dates(rows, dialect):
        return _parse_dated_list(rows, reading)
    if (table := _ListTable(rows, dialect)).headings:
        return _parse_event_table(table, reading)
    if len(rows) > 1 and min(sum(map(bool, row)) for _, row in rows) > 1:
        message = "The list has several columns or decimal commas; head the times with 'onset'."
        raise InputError(message, FIELD)
    times = [_parse_time(cell, n, dialect) for n, row in rows for cell in row if cell]
    scale = _seconds_per_unit(reading.unit or "s", reading.sampling_rate)
    return EventList([time * scale for time in times], [], [])


def _lists_dates(rows: list[Row], dialect: Dialect) -> bool:
    """Return whether most rows have a date, and no heading names a column of numbers as the onsets."""
    dated = [row for _, row in rows if any(map(is_day, row))]
    if len(dated) < len(rows) / 2:
        return False
    return not any(_heads_onsets(row, dated[-1], dialect) for _, row in rows[:50])


def _parse_dated_list(rows: list[Row], reading: Reading) -> EventList:
    """Parse dates, each with any time of day after it, into seconds from the recording's start."""
    if not reading.dates:
        raise InputError(
            "The list holds dates. Those work only as a file, and for a recording whose rows have "
            "dates a minute or more apart; otherwise give the times in seconds.",
            FIELD,
        )
    first = next(n for n, (_, row) in enumerate(rows) if any(map(is_day, row)))
    headings = [Column(cell).words for cell in rows[first - 1][1]] if first else []
    body = rows[first:]
    at = list(map(is_day, body[0][1])).index(True)
    if len(body) == 1 and all(map(is_day, body[0][1])):
        body = [(body[0][0], [cell]) for cell in body[0][1]]
    cells = []
    for _, row in body:
        day, clock = [*row[at:], "", ""][:2]
        cells.append(f"{day} {clock}" if is_day(f"{day} {clock}") else day)
    times = _seconds_of_dates(cells, [n for n, _ in body], reading)
    kind_at = next((headings.index(word) for word in _KINDS if word in headings), None)
    kinds = [] if kind_at is None else ["".join(row[kind_at:][:1]) or UNLABELLED for _, row in body]
    return EventList(times.tolist(), kinds, [], is_dated=True)


def _seconds_of_dates(cells: list[str], lines: list[int], reading: Reading) -> Floats:
    """Convert dates. Day and month may come in either order, if only one order fits the calendar."""
    import pandas as pd  # late, as few lists need it

    from ..tables.dates import DateColumn

    readings = DateColumn(cells[0]).seconds(pd.Series(cells))
    dates = min(readings, key=lambda each: np.isnan(each).sum())
    if np.isnan(dates).any():
        n = int(np.isnan(dates).argmax())
        message = f"Line {lines[n]:,} of the list has {quoted(cells[n])}, which is not a date like the first"
        raise InputError(f"{message}; correct or remove it.", FIELD)
    if any(np.isfinite(each).all() and (each != dates).any() for each in readings):
        message = (
            "The list's dates fit with the day or the month first; write them as year-month-day."
        )
        raise InputError(message, FIELD)
    starts, known = np.transpose(reading.dates)
    latest = (np.searchsorted(known, dates, "right") - 1).clip(0)
    times: Floats = starts[latest] + dates - known[latest]
    # A date in a pause has no sample, and must not land on one after the pause.
    in_pause = times >= np.append(starts[1:], np.inf)[latest]
    if in_pause.any():
        n = int(in_pause.argmax())
        message = f"Nothing was recorded at {quoted(cells[n])}, on line {lines[n]:,} of the list"
        raise InputError(f"{message}; correct or remove it.", FIELD)
    if not ((times >= 0) & (times < reading.duration)).any():
        raise InputError("None of the list's dates lies within the recording.", FIELD)
    return times


def count_time_columns(text: str) -> int:
    """Count the columns of times: 2 for starts with stops or durations, 1, or 0 for a signal."""
    rows, dialect = _split_rows(text)
    if _lists_dates(rows, dialect) and not any(map(dialect.is_number, chain(*dict(rows).values()))):
        return 1
    table = _ListTable(rows, dialect)
    named, body = table.columns, [row for _, row in table.body]
    if not named and len(body) == 1:
        body = [[cell] for cell in body[0]]
    if named and body and not any(map(dialect.is_number, body[0])):
        body = body[1:]  # a row of units
    is_bids = table.find("onset") is not None  # as BIDS heads its events, beside any other columns
    n_times, has_words, has_length = 0, False, False
    for at, cells in enumerate(zip(*body, strict=False)):
        numbers = [number for number in map(dialect.number, cells) if number is not None]
        words = named[at].words if at < len(named) else ""
        if len(numbers) < len(cells) / 2 or words in _KINDS:
            has_words = True
        elif words == "duration":
            has_length = min(numbers) > 0
        elif numbers != sorted(numbers) or numbers[0] == numbers[-1]:
            if not is_bids:
                return 0
        elif words not in ("sample", "index") or not n_times:  # the same times once more
            n_times += 1
    if has_words and n_times + has_length == 2 and not is_bids:
        return 2
    return int(n_times == 1 and (_names_onsets(named) or len(body[0]) == 1))


def _find_heading_row(rows: list[Row], dialect: Dialect) -> int | None:
    """Find the row of headings, which titles may precede."""
    words = [n for n, (_, row) in enumerate(rows[:50]) if not any(map(dialect.is_number, row))]
    # A heading may be a number, if another stands over the onsets.
    for n, ((_, row), (_, below)) in enumerate(pairwise(rows[:50])):
        if n not in words and words[:n] == [*range(n)] and _heads_onsets(row, below, dialect):
            return n
    named = [n for n in words if _names_onsets(map(_parse_heading, rows[n][1]))]
    if not named and (len(rows) < 2 or words[:1] != [0]):
        return None
    leading = [n for position, n in enumerate(words) if position == n]
    # A row of units may read "seconds", which is a heading too.
    named = [n for n in named if n - 1 not in named or rows[n][1][0].strip("()[]") not in SECONDS]
    return max((n for n in named if n in leading), default=named[0] if named else leading[-1])


def _heads_onsets(row: list[str], below: list[str], dialect: Dialect) -> bool:
    """Return whether a row has a name for the onsets above a number."""
    over_numbers = (
        cell for cell, under in zip(row, below, strict=False) if dialect.is_number(under)
    )
    return _names_onsets(map(_parse_heading, over_numbers))


def _parse_heading(heading: str) -> Column:
    name, unit = split_unit(heading)
    stem, _, last = Column(name).words.rpartition(" ")
    is_unit = stem and not unit and (last in SECONDS or last in ("samples", "frames"))
    return Column(stem, last) if is_unit and last not in ("d", "h") else Column(name, unit)


def _rank_as_onset(column: Column) -> int | None:
    """Rank a heading as a name for the onsets, with 0 for the surest."""
    return next((n for n, pattern in enumerate(_ONSETS) if pattern.fullmatch(column.words)), None)


def _names_onsets(columns: Iterable[Column]) -> bool:
    return any(_rank_as_onset(column) is not None for column in columns)


def _parse_event_table(table: _ListTable, reading: Reading) -> EventList:
    at, duration = _onset_column(table.headings, table.columns, reading), table.find("duration")
    if duration is None or not table.take_unit_row([at, duration]):
        table.take_unit_row([at])
    is_tabbed = table.dialect.separator == "\t"
    is_bids = is_tabbed and table.columns[at].words == "onset" and duration is not None
    notes: tuple[str, ...] = ()
    if is_bids and (n_untimed := table.cells(at).count("n/a")):
        table.body = [(n, row) for n, row in table.body if row[at : at + 1] != ["n/a"]]
        notes = (f"Left out, as the onset is n/a: {count(n_untimed, 'event')}.",)
    times = table.times(at)
    if not times:
        raise InputError("The list is empty: it has headings but no times.", FIELD)
    unit = reading.unit or _infer_unit(table.columns[at], times, reading)
    scale = _seconds_per_unit(unit, reading.sampling_rate)
    missing = BIDS_MISSING if is_bids else MISSING - {"none", "null"}
    texts = {
        heading: ["" if cell in missing else cell for cell in table.cells(c)]
        for c, heading in enumerate(table.headings)
        if heading and c != at and heading not in table.headings[:c]
    }
    kind_column = _kind_column(texts)
    kinds = [kind or UNLABELLED for kind in texts.get(kind_column, ())]
    durations = [] if duration is None else _parse_durations(table, duration, unit, reading)
    return EventList([time * scale for time in times], kinds, durations, texts, kind_column, notes)


def _kind_column(texts: dict[str, list[str]]) -> str:
    """Return the heading of the column that names the kinds of event, or nothing."""
    named = [name for word in _KINDS for name in texts if _parse_heading(name).words == word]
    # A column that tells each row from the next numbers the events, and names no kinds.
    sorting = [n for n in named if any(texts[n]) and len(set(texts[n])) < len(texts[n])]
    return next(iter(sorting + named), "")


def _parse_durations(table: _ListTable, at: int, unit: str, reading: Reading) -> list[float]:
    """Parse durations into seconds. They have the onsets' ``unit``, unless they state their own."""
    if not reading.unit and table.columns[at].unit in (*SECONDS, "samples"):
        unit = table.columns[at].unit
    scale = _seconds_per_unit(unit, reading.sampling_rate)
    return [(table.dialect.number(cell) or 0.0) * scale for cell in table.cells(at)]


def _onset_column(headings: list[str], columns: list[Column], reading: Reading) -> int:
    if reading.column is not None:
        return headings.index(validation.choice(reading.column, "event_column", headings))
    ranks = [_rank_as_onset(column) for column in columns]
    best = min((rank for rank in ranks if rank is not None), default=None)
    tied = [n for n, rank in enumerate(ranks) if rank == best and headings[n]]
    # The same onsets in two units are no real tie.
    if len({columns[n].words for n in tied}) == 1 and (best is not None or len(tied) == 1):
        return min(tied, key=lambda n: columns[n].unit in ("samples", "frames"))
    offered = [headings[n] for n in tied]
    message = f"The list has several columns; head the times with 'onset', or choose {listing(offered, last='or')}."
    raise InputError(message, "event_column", offered)


def _infer_unit(column: Column, times: list[float], reading: Reading) -> str:
    if _IN_SAMPLES.fullmatch(column.unit or column.words):
        return "samples"
    if stated := SECONDS.get(column.unit or column.words.rpartition(" ")[2]):
        return stated
    # EEGLAB's latencies are samples, and other programs' are milliseconds or seconds.
    is_whole, fits = all(time.is_integer() for time in times), max(times) <= reading.duration
    if "latenc" in column.words and (is_whole or not fits):
        message = f"{column.name} has no unit, and may be in samples, ms or s; give the unit."
        raise InputError(message, "event_unit", ["samples", "ms", "s"])
    return "s"


def _seconds_per_unit(unit: str, rate: float | None = None) -> float:
    if unit != "samples":
        return TIME_UNITS[validation.choice(SECONDS.get(unit, unit), "event_unit", TIME_UNITS)]
    if rate is None:
        raise InputError("These times are in samples; load them as a file, or give seconds.", FIELD)
    return 1 / rate


def _parse_time(cell: str, line: int, dialect: Dialect) -> float:
    time = dialect.number(cell)
    if time is None or not math.isfinite(time):
        cause = f"has {quoted(cell)} for its time, which is not a number" if cell else "has no time"
        raise InputError(f"Line {line:,} of the list {cause}; correct or remove it.", FIELD)
    return time


def _parse_neuroscope(text: str) -> EventList:
    """Parse lines of milliseconds and a label, which often ends in a channel or a running number."""
    rows = [(n, line.split(None, 1)) for n, line in enumerate(text.splitlines(), 1) if line.strip()]
    times = [_parse_time(row[0], n, Dialect(" ", ".")) / 1000 for n, row in rows]
    kinds = [row[1].strip() if len(row) > 1 else UNLABELLED for _, row in rows]
    bare = [re.sub(r"\s+\d+$", "", kind) for kind in kinds]
    numbers_name_kinds = len(set(bare)) < len(set(kinds)) <= len(kinds) / 2
    return EventList(times, kinds if numbers_name_kinds else bare, [])


def reading_for(recording: Recording, column: str | None, unit: str | None) -> Reading:
    stored_rate = recording.sampling_rate * recording.origin.downsampled_by
    end = recording.clock[0, 1] + float(seconds_since_start(recording, recording.samples.n_samples))
    dates = tuple((at / recording.sampling_rate, date) for at, date in recording.origin.dates)
    return Reading(stored_rate, max(end, recording.duration), column, unit, dates)
