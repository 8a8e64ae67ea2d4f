"""A table as CSV text."""

import csv
import io
from typing import Any

import numpy as np

from ..base.tables import Table

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_csv(table: Table) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(table)
    columns = (c.tolist() if isinstance(c, np.ndarray) else c for c in table.values())
    writer.writerows(map(_cell, row) for row in zip(*columns, strict=True))
    return out.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.startswith(FORMULA_STARTS) else value
    return None if value != value else value  # NaN is left blank
