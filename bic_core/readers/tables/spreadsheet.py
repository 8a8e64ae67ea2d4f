"""Read Excel workbooks. A sheet is written out as text, and then read like any other table."""

import csv
import dataclasses
import datetime
from pathlib import Path
from typing import Any

import openpyxl

from ...base import wording
from ...base.errors import InputError
from ...recording.recording import Recording
from ..arrays.finding import enforce_loaded
from ..files.folders import ScratchFolder, unpacked_size
from ..options import ReadOptions
from . import text
from .columns import LINE_BREAK


def read(path: Path, options: ReadOptions) -> Recording:
    enforce_loaded(unpacked_size(path))
    folder = ScratchFolder()
    with path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        copies = {
            sheet.title: folder.path / str(n) / path.name for n, sheet in enumerate(book.worksheets)
        }
        if options.sheet is not None and options.sheet not in copies:
            message = f"There is no sheet {wording.quoted(options.sheet)}; choose {wording.listing(copies, last='or')}."
            raise InputError(message, "sheet", list(copies))
        sizes = {
            t: _write_sheet(book[t], copy)
            for t, copy in copies.items()
            if options.sheet in (None, t)
        }
    # Sheets of notes are small beside the data.
    large = [title for title, size in sizes.items() if 10 * size >= max(sizes.values())]
    if len(large) > 1 and max(sizes.values()):
        raise InputError(
            f"Several sheets hold data; choose {wording.listing(large, last='or')}.", "sheet", large
        )
    recording = text.read(
        copies[large[0]], dataclasses.replace(options, separator="tab", encoding="utf-8")
    )
    recording = recording.with_origin(format="Excel")
    return recording.noting(f"The sheet {large[0]} is read.") if len(copies) > 1 else recording


def _write_sheet(sheet: Any, target: Path) -> int:
    """Write a sheet as tab-separated text, and return the count of its filled cells."""
    sheet.reset_dimensions()  # which some programs state wrongly
    target.parent.mkdir()
    n_cells = width = 0
    with target.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t")
        for row in sheet.iter_rows(values_only=True):
            n_cells += sum(value is not None for value in row)
            width = max(width, len(row))  # a row stops at its last filled cell
            writer.writerow([*map(_cell_as_text, row), *[""] * (width - len(row))])
    return n_cells


def _cell_as_text(value: Any) -> Any:
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if isinstance(value, str):
        return LINE_BREAK.join(" ".join(line.split()) for line in value.strip().splitlines())
    return value
