"""Dates that are spread over columns for the year, month, day and hour."""

import dataclasses
import re

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...recording.samples import ReaderSamples
from .columns import HEAD_ROWS, Column, Kind, Role, Table

# Each part's headings, and its largest value.
_PARTS = {
    "year": (r"year|yr|yyyy", 9999),
    "month": (r"month|mon?|mm", 12),
    "day": (r"day|dy|dd", 31),
    "hour": (r"hour|hr|hh", 24),
    "minute": (r"minute|min|mn", 59),
    "second": (r"second|sec|ss", 60),
}
_SECONDS = {"hour": 3600, "minute": 60, "second": 1}


def _leading_parts(table: Table) -> dict[str, int]:
    """Find the column of each part of a date, from the year down to the first that is absent."""
    columns = {}
    for part, (pattern, largest) in _PARTS.items():
        for c, column in enumerate(table.columns):
            if column.kind is Kind.NUMBER and re.fullmatch(pattern, column.words):
                head = table.values(c, HEAD_ROWS)
                if np.isin(head, np.arange(largest + 1)).mean() > 0.9:
                    columns[part] = c
        if part not in columns:
            break
    return columns


def with_dates(table: Table) -> Table:
    """Add a column of dates to a table that has columns for year, month and day."""
    parts, width = _leading_parts(table), len(table.columns)
    if "day" not in parts or not np.nanmin(table.values(parts["year"], HEAD_ROWS)) > 1000:
        return table
    for c in parts.values():
        table.columns[c].role = Role.CALENDAR

    def seconds(start: int, stop: int) -> Floats:
        cells = dict(zip(parts, table.samples.read(list(parts.values()), start, stop), strict=True))
        digits = np.nan_to_num(1e4 * cells["year"] + 100 * cells["month"] + cells["day"])
        days = pd.to_datetime(digits.astype(np.int64).astype(str), format="%Y%m%d", errors="coerce")
        midnight = (days.as_unit("s") - pd.Timestamp(0).as_unit("s")).total_seconds()
        return np.array(midnight) + sum(n * cells.get(part, 0) for part, n in _SECONDS.items())

    def read(columns: list[int], start: int, stop: int) -> Floats:
        out = table.samples.read([min(c, width - 1) for c in columns], start, stop).copy()
        if width in columns:
            out[columns.index(width)] = seconds(start, stop)
        return out

    dates = Column(table.columns[parts["day"]].name, kind=Kind.DATE, role=Role.TIME)
    samples = ReaderSamples(read, (width + 1, table.samples.n_samples), table.samples.nbytes)
    return dataclasses.replace(table, columns=[*table.columns, dates], samples=samples)
