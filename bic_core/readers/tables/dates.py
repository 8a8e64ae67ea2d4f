"""Parse a column of dates, times of day or elapsed times into seconds."""

import re
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from ...base.arrays import Floats
from .dialect import CLOCK, ELAPSED

_DAY_AND_MONTH = r"^(\d\d?)[-/.](\d\d?)[-/.]"  # in either order
_EPOCH = pd.Timestamp(0, tz="UTC")


class DateColumn:
    """A parser of one column's dates.

    Where 01/02 could be either way round, both readings are kept until all rows are seen.
    """

    def __init__(self, example: str) -> None:
        self._example = example
        self._formats: list[str | None] = [None]  # a time of day
        if re.match(r"\d{4}-", example):
            self._formats = ["ISO8601"]
        elif not re.fullmatch(f"{CLOCK}|{ELAPSED}", example):
            ways = [False] if re.match(r"\d{4}", example) else [True, False]
            self._formats = list(dict.fromkeys(_guess_format(example, first) for first in ways))

    @property
    def n_readings(self) -> int:
        return len(self._formats)

    def seconds(self, cells: Any) -> list[Floats]:
        """Return the seconds of each reading of a pandas Series of text, with NaN where it fails."""
        cells = cells.str.strip().str.replace(r"(:\d\d),(\d)", r"\1.\2", regex=True)
        return [
            self._read(cells, layout).dt.total_seconds().to_numpy(float) for layout in self._formats
        ]

    def _read(self, cells: Any, layout: str | None) -> Any:
        if layout is None:
            if self._example.count(":") == 1:  # minutes and seconds if there is a fraction
                cells = "0:" + cells if re.search("[.,]", self._example) else cells + ":00"
            return pd.to_timedelta(cells, errors="coerce")
        day_first = layout == "day first"
        if layout.endswith("first"):
            # pandas would turn round each date that does not fit, such as 13.01. month first.
            leading = cells.str.extract(_DAY_AND_MONTH).astype(float)
            cells = cells.mask(leading[1 if day_first else 0] > 12, "")
        layout = "mixed" if layout.endswith("first") else layout
        dates = pd.to_datetime(cells, format=layout, dayfirst=day_first, utc=True, errors="coerce")
        for other in _other_precisions(layout):
            if not dates.isna().any():
                break
            again = pd.to_datetime(cells[dates.isna()], format=other, utc=True, errors="coerce")
            dates = pd.concat([dates.dropna(), again]).reindex(cells.index)
        return dates - _EPOCH


def _other_precisions(layout: str) -> list[str]:
    """Return the format's variants, since programs omit a fraction, seconds or a time of zero."""
    match = re.fullmatch(r"(.*?)(,?[ T]+%H:%M)(?::%S)?(?:\.%f)?(.*)", layout)
    if match is None:
        return []
    day, clock, zone = match.groups()
    return [day, *(f"{day}{clock}{finer}{zone}" for finer in ("", ":%S", ":%S.%f"))]


def _guess_format(example: str, day_first: bool) -> str:
    """Return the example's strptime format, or only the order of day and month if it has none."""
    order = "day first" if day_first else "month first"
    if ":" not in example or "M" in example[-2:]:
        return order
    # pandas warns if it is asked for an order that the example rules out.
    if (match := re.match(_DAY_AND_MONTH, example)) and max(map(int, match.groups())) > 12:
        day_first = int(match[1]) > 12
    return guess_datetime_format(example, dayfirst=day_first) or order


def score_irregularity(seconds: Floats) -> tuple[int, ...]:
    """Score a reading of dates: lower if it parses more rows, and then if it steps more evenly."""
    steps = np.diff(np.unique(seconds[np.isfinite(seconds)]))
    errors = np.abs(steps / np.median(steps) - 1) if len(steps) else steps
    # Months differ in length by up to 11 %.
    return int(np.isnan(seconds).sum()), int((errors > 0.12).sum()), int((errors > 0.01).sum())
