"""Parse a text table's rows: pandas takes each tidy piece, and the others go line by line."""

import csv
import io
import itertools
from typing import Any

import numpy as np
import pandas as pd

from ....base import wording
from ....base.arrays import Floats
from ....base.errors import InputError, file_error
from ....recording.samples import ArraySamples, FileSamples, Samples
from ...files.companions import loss_note
from ...files.folders import ScratchFolder
from ...markers import by_label
from ..columns import Kind, Table, pick_columns
from ..dates import DateColumn, score_irregularity
from ..dialect import (
    COMMENT,
    MAX_LINES_IN_A_CELL,
    MISSING,
    Dialect,
    TextFile,
    ends_inside_a_cell,
    join_quoted_lines,
)
from .heading import Heading, split_comment

PIECE_CHARACTERS = 2_000_000
IN_MEMORY_BYTES = 48_000_000
MAX_FOOTER_LINES = 20
# From 3.1 on, pandas parses floats exactly by itself, and warns if it is asked to.
_PANDAS_VERSION = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT_FLOATS = {} if _PANDAS_VERSION >= (3, 1) else {"float_precision": "round_trip"}


def read_body(file: TextFile, dialect: Dialect, heading: Heading) -> Table:
    body = _RowParser(file.path.name, dialect, heading)
    with file.open() as lines:
        for _ in range(heading.n_lines):
            lines.readline()
        while piece := lines.readlines(PIECE_CHARACTERS):
            is_open = "".join(piece).count('"') % 2
            for _ in range(MAX_LINES_IN_A_CELL):
                if not is_open or not (line := lines.readline()):
                    break
                piece.append(line)
                is_open ^= line.count('"') % 2
            body.add(join_quoted_lines(piece, dialect))
    table = body.finish()
    table.notes = file.notes + table.notes
    return table


class _RowParser:
    """A parser that takes a table's lines piece by piece, and stores their numbers on disk."""

    def __init__(self, name: str, dialect: Dialect, heading: Heading) -> None:
        self._name, self._dialect, self._heading = name, dialect, heading
        self._columns = heading.columns
        self._dates = {
            c: DateColumn(heading.examples[c])
            for c, column in enumerate(self._columns)
            if column.kind is Kind.DATE
        }
        self._undecided = {c for c, example in enumerate(heading.examples) if not example}
        self._folder, self._n_rows, self._n_lines = ScratchFolder(), 0, heading.n_lines
        n_second_readings = sum(date.n_readings - 1 for date in self._dates.values())
        self._n_stored = len(self._columns) + n_second_readings
        self._breaks: list[int] = []
        self._empty_rows: list[int] = []
        self._lines: list[tuple[int, int]] = []
        self._remarks: dict[int, str] = {}  # by row
        self._footer: list[InputError] = []  # lines that are no rows: an error if a row follows
        self._n_short, self._notes = 0, list[str]()

    def add(self, lines: list[str]) -> None:
        if ends_inside_a_cell(lines, self._dialect, [column.kind for column in self._columns]):
            self._note_cut(self._n_lines + len(lines))
            lines = lines[:-1]
        self._record_line(self._n_rows, self._n_lines + 1)
        frame = None if self._footer or not lines else self._parse_tidy(lines)
        frame = self._parse_line_by_line(lines) if frame is None else frame
        self._n_lines += len(lines)
        if len(frame):
            with (self._folder.path / "rows").open("ab") as stored:
                stored.write(self._as_numbers(frame).tobytes())
            self._n_rows += len(frame)

    def _note_cut(self, line: int) -> None:
        self._notes.append(loss_note(f"The last line, {line:,}, is cut off and is left out."))

    def _record_line(self, row: int, line: int) -> None:
        """Record the line number of a row, where it does not follow from the rows before."""
        if not self._lines or line - row != self._lines[-1][1] - self._lines[-1][0]:
            self._lines.append((row, line))

    def _parse_tidy(self, lines: list[str]) -> Any:
        """Return the piece as a frame, or ``None`` unless every line is a full row of plain cells."""
        separator, width, text = self._dialect.separator, len(self._columns), "".join(lines)
        is_uneven = separator != " " and text.count(separator) != len(lines) * (width - 1)
        if "#" in text or "\x00" in text or is_uneven:
            return None
        numbers = [c for c, column in enumerate(self._columns) if column.kind is Kind.NUMBER]
        try:
            frame = pd.read_csv(
                io.StringIO(text),
                sep=r"\s+" if separator == " " else separator,
                decimal=self._dialect.decimal,
                header=None,
                dtype={c: np.dtype(float) if c in numbers else str for c in range(width)},
                keep_default_na=False,
                na_values=dict.fromkeys(numbers, MISSING),
                skipinitialspace=True,
                low_memory=False,
                **_EXACT_FLOATS,
            )
        except (ValueError, csv.Error):
            return None
        if frame.shape != (len(lines), width):
            return None
        blank = frame[numbers].isna()
        ragged = separator == " " and bool(blank.to_numpy().any())
        return None if ragged or blank.all(axis=1).any() else frame

    def _parse_line_by_line(self, lines: list[str]) -> Any:
        rows: list[list[Any]] = []
        width = len(self._columns)
        for number, line in enumerate(lines, self._n_lines + 1):
            text, at = line.strip("\n\x00\x1a\ufeff"), self._n_rows + len(rows)
            if not text.strip(" ") or COMMENT.match(text):
                continue
            cells, remark = split_comment(self._dialect.split(text))
            if not any(cells):
                self._empty_rows.append(at)
            elif cells[0] in self._heading.openers or self._is_header(cells):
                self._breaks.append(at)
            elif not line.endswith("\n") and len(cells) < width:
                self._note_cut(number)
            elif isinstance(row := self._parse_row(cells, number), InputError):
                self._footer.append(row)
                if len(self._footer) > MAX_FOOTER_LINES:
                    raise self._footer[0]
            elif self._footer:
                raise self._footer[0]
            else:
                self._remarks |= {at: remark} if remark else {}
                self._n_short += len(cells) < width
                self._record_line(at, number)
                rows.append(row)
        return pd.DataFrame(rows)

    def _is_header(self, cells: list[str]) -> bool:
        return any(
            cell and cell == column.name
            for cell, column in zip(cells[:3], self._columns, strict=False)
            if column.kind is Kind.NUMBER and not cell.isdecimal()
        )

    def _parse_row(self, cells: list[str], number: int) -> list[Any] | InputError:
        """Return the values of the line with this number, or the error that makes it no row."""
        place, width = f"Line {number:,} of {self._name}", len(self._columns)
        if any(cells[width:]) or (len(cells) < width and self._dialect.separator == " "):
            return file_error(
                f"{place} has {len(cells)} cells where the others have {width}; correct it."
            )
        row: list[Any] = []
        for c, column in enumerate(self._columns):
            cell = cells[c] if c < len(cells) else ""
            value = self._dialect.number(cell) if column.kind is Kind.NUMBER else cell
            if value is None and c in self._undecided:  # blank so far, and now text
                column.kind, value = Kind.TEXT, cell
            if value is None or (
                c in self._dates and cell not in MISSING and not any(map(str.isdigit, cell))
            ):
                where = column.name or f"column {c + 1}"
                return file_error(
                    f"{place} has {wording.quoted(cell)} for {where}, which is not a "
                    f"{'date' if c in self._dates else 'number'}; correct it, or leave it empty."
                )
            if cell not in MISSING:
                self._undecided.discard(c)
            row.append(value)
        return row

    def _as_numbers(self, frame: Any) -> Floats:
        """Return the frame as a row-major array, with the second readings of dates at the end."""
        first, second = [], []
        for c, column in enumerate(self._columns):
            if column.kind is Kind.NUMBER:
                first.append(frame[c].to_numpy(float))
                if c in self._undecided and np.isfinite(first[-1]).any():
                    self._undecided.discard(c)
            elif column.kind is Kind.TEXT:
                first.append(column.encode(frame[c].fillna("").astype(str)))
            else:
                readings = self._dates[c].seconds(frame[c].fillna("").astype(str))
                first.append(readings[0])
                second += readings[1:]
        return np.column_stack(first + second)

    def finish(self) -> Table:
        if self._n_rows < 2 and self._footer:
            raise self._footer[0]
        if self._n_rows < 2:
            raise file_error(f"{self._name} has no rows of numbers.")
        if self._footer:
            self._notes.append(
                f"Left out at the end: {wording.count(len(self._footer), 'line')}. {self._footer[0]}"
            )
        if self._n_short:
            self._notes.append(
                f"{wording.count(self._n_short, 'row')} with too few cells: the last ones count as missing."
            )
        shape = self._n_stored, self._n_rows
        stored: Samples = FileSamples(self._folder.path / "rows", float, shape)
        if 8 * self._n_stored * self._n_rows <= IN_MEMORY_BYTES:
            stored = ArraySamples(stored.read(range(self._n_stored), 0, self._n_rows))
        else:
            stored.keeps.append(self._folder)
        picks = self._choose_date_readings(stored)

        def inner(rows: list[int]) -> list[int]:
            return sorted({row for row in rows if 0 < row < self._n_rows})

        return Table(
            self._columns,
            pick_columns(stored, picks, stored.nbytes or IN_MEMORY_BYTES),
            self._heading.rate,
            inner(self._breaks),
            inner(self._empty_rows),
            markers=by_label(self._remarks.values(), self._remarks),
            notes=tuple(self._notes),
            lines=self._lines,
        )

    def _choose_date_readings(self, stored: Samples) -> list[int]:
        """Return each column's place in ``stored``, choosing day or month first for dates."""
        picks, spare = list(range(len(self._columns))), itertools.count(len(self._columns))
        for c in (c for c, date in self._dates.items() if date.n_readings > 1):
            readings = [c, next(spare)]
            both = stored.read(readings, 0, min(self._n_rows, 10**6))
            scores = [score_irregularity(values) for values in both]
            picks[c] = readings[scores[1] < scores[0]]
            if scores[0][0] != scores[1][0]:  # some dates exist only one way round
                continue
            if scores[0] != scores[1]:
                self._notes.append(
                    f"Dates are read {'month' if picks[c] != c else 'day'} first, which makes them evenly spaced."
                )
            elif not np.array_equal(both[0], both[1], equal_nan=True):
                self._notes.append(
                    "Dates are read day first, though month first fits as well; if that is "
                    "wrong, write them as year-month-day."
                )
        return picks
