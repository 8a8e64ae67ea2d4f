"""Read a pandas DataFrame as the table that it would be in a file."""

from typing import Any

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.errors import file_error
from ...recording.recording import Recording
from ...recording.samples import ArraySamples
from ..options import ReadOptions
from .columns import HEAD_ROWS, Column, Kind, Table, split_unit
from .dates import DateColumn, score_irregularity
from .dialect import is_date
from .table import from_table


def from_frame(frame: Any, options: ReadOptions) -> Recording:
    if frame.empty:
        raise file_error("The DataFrame is empty.")
    series = [frame.iloc[:, n] for n in range(frame.shape[1])]
    names = [f"ch{name}" if isinstance(name, int) else str(name) for name in frame.columns]
    if not isinstance(frame.index, pd.RangeIndex) or frame.index.name is not None:
        levels = [frame.index.get_level_values(n) for n in range(frame.index.nlevels)]
        series[:0] = map(pd.Series, levels)
        names[:0] = [
            str(each.name or ("time" if each.dtype.kind == "f" else "index")) for each in levels
        ]
    columns, rows = [], []
    for name, values in zip(names, map(pd.Series.infer_objects, series), strict=True):
        column = Column(*split_unit(name))
        if (seconds := _as_seconds(values)) is not None:
            column.kind, values = Kind.DATE, pd.Series(seconds)
        elif values.dtype.kind not in "fiub":
            column.kind, values = Kind.TEXT, pd.Series(column.encode(_as_text(values)))
        columns.append(column)
        rows.append(values.to_numpy(float, na_value=np.nan))
    return from_table(Table(columns, ArraySamples(np.array(rows))), options, "DataFrame")


def _as_text(values: Any) -> Any:
    return values.astype(object).where(values.notna(), "").astype(str)


def _as_seconds(values: Any) -> Floats | None:
    """Convert a column of dates, periods or elapsed times, also if they are text; else return ``None``."""
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.to_timestamp()
    if values.dtype.kind == "M":
        dates = pd.to_datetime(values, utc=True)
        # Seconds since 1970 would round the steps of a fast signal, and only slow ones keep dates.
        is_slow = dates.drop_duplicates().diff().abs().median() >= pd.Timedelta(seconds=1)
        values = dates - (pd.Timestamp(0, tz="UTC") if is_slow else dates.min())
    if values.dtype.kind == "m":
        return np.asarray(values / pd.Timedelta(seconds=1), float)
    if values.dtype.kind in "fiub":
        return None
    head = _as_text(values.dropna().head(HEAD_ROWS))
    if head.empty or not all(map(is_date, head)):
        return None
    return min(DateColumn(head.iloc[0]).seconds(_as_text(values)), key=score_irregularity)
