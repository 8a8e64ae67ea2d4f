"""Find where a text table's rows begin, and the names, units and sampling rate above them."""

import re
from collections import Counter
from dataclasses import dataclass

from ....base import limits, wording
from ....base.errors import file_error
from ..columns import SECONDS, UNIT, Column, Kind, split_unit
from ..dialect import COMMENT, MISSING, Dialect, TextFile, is_date

_NUMBER = r"\W{0,6}?(?P<value>\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)\s*(?P<after>[a-zµ]*)"
_BRACKET = r"\s*(?:[(\[](?P<before>\w+)[)\]])?"
_RATE = re.compile(
    rf"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|s?rate|fs|sfreq){_BRACKET}{_NUMBER}", re.IGNORECASE
)
_INTERVAL = re.compile(
    rf"\b(?:sampl(?:e|ing)[ _]?period|interval|dt){_BRACKET}{_NUMBER}", re.IGNORECASE
)


@dataclass
class Heading:
    columns: list[Column]
    examples: list[str]  # each column's first filled cell
    n_lines: int  # above the first row
    rate: float | None
    openers: set[str]  # the first cells of those lines, by which a repeat of them is known


def find_heading(file: TextFile, dialect: Dialect) -> Heading:
    rows = [
        [] if COMMENT.match(line) else split_comment(dialect.split(line))[0] for line in file.head
    ]
    numeric = [row for row in rows if any(map(dialect.is_number, row)) and not row[0].endswith("=")]
    if len(numeric) < 2:
        raise file_error(f"{file.path.name} holds no table of numbers in its first lines.")
    # Some programs leave out empty cells at a row's end, so the widest of the common widths counts.
    widths = Counter(map(len, numeric))
    width = max(each for each, count in widths.items() if 4 * count > max(widths.values()))
    limits.enforce("MAX_CHANNELS", width, "The table has {} columns", "give its axes", "axes")
    body = [row for row in numeric if len(row) == width]
    filled = [
        [row[c] for row in body[len(body) // 10 :] if row[c] not in MISSING] for c in range(width)
    ]
    kinds = [_infer_kind(cells, dialect) for cells in filled]

    def is_row(row: list[str]) -> bool:
        fits = (
            cell in MISSING
            or (
                is_date(cell) if kind is Kind.DATE else kind is Kind.TEXT or dialect.is_number(cell)
            )
            for cell, kind in zip(row, kinds, strict=False)
        )
        # A row of dashes above the numbers is a row of units.
        blanks = (cell in MISSING for cell in row if cell.strip("-–—"))
        has_value = any(map(dialect.is_number, row)) or any(blanks)
        return 2 * len(row) > width and has_value and all(fits)

    start = next((n for n, row in enumerate(rows) if is_row(row)), len(rows) - 1)
    if _is_default_header(rows[start], body[-1]):
        rows[start] = [f"ch{cell}" if cell else "" for cell in rows[start]]
        file.head[start], start = dialect.separator.join(rows[start]), start + 1
    # A script on Windows often ends its lines twice, so that every other line is blank.
    step = 1 if any(file.head[(start + 1) % 2 :: 2]) else 2
    while start >= step and _is_row_with_bad_cell(rows[start - step], kinds, dialect):
        start -= step
    if start >= 2 * step and _is_row_under_header(
        rows[start - step], rows[start - 2 * step], dialect
    ):
        start -= step
    above = [
        dialect.split(COMMENT.sub("", line, 1) if COMMENT.match(line) else line)
        for line in file.head[:start]
    ]
    names, units = _find_names_and_units(above, rows[:start], width)
    columns = []
    for heading, unit, kind, cells in zip(names, units, kinds, filled, strict=True):
        name, unit_in_name = split_unit(heading)
        columns.append(column := Column(name, unit_in_name or unit, kind))
        if kind is Kind.NUMBER and _holds_identifiers(column, cells):
            column.kind, column.are_numbers = Kind.TEXT, True
    text = "\n".join(line[:500] for line in file.head[:start])
    openers = {row[0] for row in rows[:start] if row and dialect.number(row[0]) is None}
    examples = [cells[0] if cells else "" for cells in filled]
    return Heading(columns, examples, start, _stated_rate(text), openers)


def split_comment(row: list[str]) -> tuple[list[str], str]:
    """Split a row into its cells and the comment at its end."""
    for n, cell in enumerate(row):
        if n and cell.startswith("#") and cell not in MISSING and cell != "#":
            return row[:n], " ".join(row[n:]).lstrip("#*0123456789 ")
    return row, ""


def _infer_kind(cells: list[str], dialect: Dialect) -> Kind:
    if 2 * sum(map(dialect.is_number, cells)) >= len(cells):
        return Kind.NUMBER
    return Kind.DATE if 2 * sum(map(is_date, cells)) > len(cells) else Kind.TEXT


def _holds_identifiers(column: Column, cells: list[str]) -> bool:
    """Return whether a column's numbers name subjects, so that 1.1 is not 1.10 and 01 is not 1.

    SUB may be the subiculum, whose values change, or stay at zero.
    """
    is_steady = 8 * len(set(cells)) <= len(cells) and all(cell.strip("0.,") for cell in cells)
    is_plain = column.words not in ("sub", "rat", "mouse")
    return column.names_subjects and not column.unit and bool(cells) and (is_plain or is_steady)


def _is_default_header(row: list[str], later: list[str]) -> bool:
    """Return whether a row only numbers the columns, as pandas heads unnamed ones 0, 1, 2."""
    cells = row[1:] if row[:1] == [""] else row
    is_counting = any(cells == [str(first + n) for n in range(len(cells))] for first in (0, 1))
    return (
        is_counting and len(cells) > 1 and not all(re.fullmatch(r"-?\d*", cell) for cell in later)
    )


def _is_row_with_bad_cell(row: list[str], kinds: list[Kind], dialect: Dialect) -> bool:
    """Return whether this is a row with one bad cell, which is kept so that it gets its message."""
    if len(row) == len(kinds) and Kind.DATE in kinds and is_date(row[kinds.index(Kind.DATE)]):
        return True
    numbers = sum(map(dialect.is_number, row))
    n_expected = kinds.count(Kind.NUMBER) if len(row) == len(kinds) else len(kinds)
    is_mostly_numbers = numbers > max(1, n_expected / 2) or numbers > len(kinds) / 2
    return is_mostly_numbers and not row[0].endswith("=") and not _is_numbered_header(row, dialect)


def _is_row_under_header(row: list[str], above: list[str], dialect: Dialect) -> bool:
    """Return whether a row with a number stands under a header that names the time.

    In a narrow table, one bad cell leaves a row too few numbers to be known by them.
    """
    is_header = len(above) == len(row) and all(cell[:1].isalpha() for cell in above)
    if not is_header or not any(Column(split_unit(cell)[0]).names_time for cell in above):
        return False
    states_rate = _stated_rate(" ".join(row)[:500])
    return any(map(dialect.is_number, row)) and not (
        states_rate or _is_numbered_header(row, dialect)
    )


def _is_numbered_header(row: list[str], dialect: Dialect) -> bool:
    """Return whether a row is a header like ``time, 1, 2, 3``: a word, and then whole numbers."""
    return dialect.number(row[0]) is None and all(
        cell.isdecimal() or not dialect.is_number(cell) for cell in row
    )


def _find_names_and_units(
    above: list[list[str]], uncommented: list[list[str]], width: int
) -> tuple[list[str], list[str]]:
    """Return the columns' names and units, from the rows above the numbers."""

    def padded(row: list[str]) -> list[str]:
        return (row + [""] * width)[:width]

    keyed = {row[0]: row[1:] for row in above if row}
    if "ChannelTitle=" in keyed:  # LabChart
        n_time_columns = max(0, width - len(keyed["ChannelTitle="]))
        titles, unit_names, ranges = (
            padded([""] * n_time_columns + keyed.get(key, []))
            for key in ("ChannelTitle=", "UnitName=", "Range=")
        )
        units = [
            u if u not in ("", "*") else r.partition(" ")[2]
            for u, r in zip(unit_names, ranges, strict=True)
        ]
        return ["Time (s)"] * n_time_columns + titles[n_time_columns:], units

    names, units = [""] * width, [""] * width
    # A header may be commented out, but one that is not comes first.
    for row in [*reversed(uncommented), *[r for r in above if len(r) == width][-1:]]:
        cells = [cell.strip("()[] ") for cell in row if cell]
        fits = len(row) >= width - 1 and len(cells) >= width / 2 and not any(row[width:])
        if not cells or not fits or _stated_rate(" ".join(row)[:500]):
            continue
        are_units = all(UNIT.fullmatch(cell) or cell in MISSING for cell in cells)
        if are_units and not any(units) and len(set(cells)) < max(3, len(cells)):
            units = ["" if cell in MISSING else cell.strip("()[] ") for cell in padded(row)]
            continue
        names = padded([""] * (width - len(row)) + row)  # R writes no heading over its row names
        break
    if any(names) and not any(units) and not uncommented[-1] and len(above[-1]) == width:
        cells = [cell.strip("()[] ") for cell in above[-1]]  # a row of units may be commented out
        known = [cell for cell in cells if cell not in MISSING]
        n_units = sum(bool(UNIT.fullmatch(cell)) for cell in known)
        if 2 * n_units > len(known) and above[-1] != names:
            units = ["" if cell in MISSING else cell for cell in cells]
    return (names, units) if any(names) or not any(units) else (units, [""] * width)


def _stated_rate(text: str) -> float | None:
    """Return the sampling rate in Hz that the text states, as a rate or as an interval."""
    for pattern in (_RATE, _INTERVAL):
        for match in pattern.finditer(text):
            value = float(match["value"].replace(",", "."))
            unit = (match["before"] or match["after"]).lower()
            if re.fullmatch(r"[1-9]\d{0,2},\d{3}", match["value"]):
                continue  # a thousand times more, or not
            if value and pattern is _INTERVAL and unit in SECONDS:
                return float(f"{1 / (value * wording.TIME_UNITS[SECONDS[unit]]):.12g}")
            is_plain_rate = match[0].lower().startswith("rate")  # which may be a heart rate
            is_in_hertz = unit in ("hz", "khz", "sps") or not (unit or is_plain_rate)
            if value and pattern is _RATE and is_in_hertz:
                return value * (1000 if unit == "khz" else 1)
    return None
