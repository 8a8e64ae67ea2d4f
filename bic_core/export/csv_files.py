"""A table as CSV text."""

import csv
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..base.tables import Table

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_csv(table: Table) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    rows: list[str] = []
    # The writer quotes only the line breaks that are in its own terminator.
    writer = csv.writer(SimpleNamespace(write=rows.append), lineterminator="\r\n")
    writer.writerow(table)
    columns = (c.tolist() if isinstance(c, np.ndarray) else c for c in table.values())
    writer.writerows(map(_cell, row) for row in zip(*columns, strict=True))
    return "".join(row.removesuffix("\r\n") + "\n" for row in rows)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.startswith(FORMULA_STARTS) else value
    return None if value != value else value  # NaN is left blank
