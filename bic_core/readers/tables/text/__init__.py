"""Read delimited text, as people and their programs save it, in pieces and whatever its size."""

import csv
import itertools
from pathlib import Path

from ....base.errors import InputError, file_error
from ....recording.recording import Recording
from ...arrays.finding import enforce_loaded
from ...files.folders import ScratchFolder
from ...options import ReadOptions
from ..dialect import (
    COMMENT,
    MAX_CHARACTERS_CHECKED,
    Dialect,
    TextFile,
    find_dialect,
    join_quoted_lines,
)
from ..table import from_table
from .body import read_body
from .heading import find_heading


def read(path: Path, options: ReadOptions) -> Recording:
    file = TextFile(path, options.encoding)
    dialect = find_dialect(file.head, options)
    file.head = join_quoted_lines(file.head, dialect)
    if not _has_channels_in_rows(file, dialect, options):
        return _read_columns(file, dialect, options, "samples,channels")
    folder = ScratchFolder()
    _transpose(file, dialect, folder.path / path.name)
    transposed, tabbed = TextFile(folder.path / path.name, "utf-8"), Dialect("\t", dialect.decimal)
    recording = _read_columns(transposed, tabbed, options, "channels,samples")
    return recording.noting(*file.notes, "Each row is read as a channel.")


def _read_columns(file: TextFile, dialect: Dialect, options: ReadOptions, axes: str) -> Recording:
    table = read_body(file, dialect, find_heading(file, dialect))
    recording = from_table(table, options, "text")
    return recording.with_origin(axes=axes)


def _has_channels_in_rows(file: TextFile, dialect: Dialect, options: ReadOptions) -> bool:
    if options.axes is not None:
        return options.axes.startswith("channels")
    rows = [line for line in file.head if line and not COMMENT.match(line)]
    longest = max((row for row in rows if _is_mostly_numbers(row, dialect)), key=len, default=" ")
    width = len(dialect.split(longest))
    height = len(rows) if file.head_is_all else file.path.stat().st_size / len(longest)
    if width < max(16, height):
        return False
    if width < 4 * height:
        raise InputError(
            f"The table has about {height:,.0f} rows and {width:,} columns, and either could be the "
            "samples; give its axes.",
            "axes",
            ["samples,channels", "channels,samples"],
        )
    return True


def _is_mostly_numbers(line: str, dialect: Dialect) -> bool:
    cells = dialect.split(line[:MAX_CHARACTERS_CHECKED])
    return 2 * sum(dialect.number(cell) is not None for cell in cells) > len(cells)


def _transpose(file: TextFile, dialect: Dialect, target: Path) -> None:
    """Write a table with a channel in each row again, with a channel in each column."""
    enforce_loaded(12 * file.path.stat().st_size)
    with file.open() as lines:
        joined_lines = [line.rstrip("\n") for line in join_quoted_lines(list(lines), dialect)]
    rows = [[line] if COMMENT.match(line) else dialect.split(line) for line in joined_lines]
    n_filled = [max((n for n, cell in enumerate(row, 1) if cell), default=0) for row in rows]
    is_data = [2 * n > max(n_filled) for n in n_filled]
    data = list(itertools.compress(rows, is_data))
    widths = set(map(len, data))
    if len(widths) > 1:
        message = f"The rows of {file.path.name} differ in length from {min(widths):,} up; it may be cut short."
        raise file_error(message)
    with target.open("w", encoding="utf-8", newline="") as out:
        out.writelines(
            f"# {' '.join(row)[:200]}\n"
            for row, keep in zip(rows, is_data, strict=True)
            if not keep
        )
        csv.writer(out, delimiter="\t").writerows(zip(*data, strict=True))
