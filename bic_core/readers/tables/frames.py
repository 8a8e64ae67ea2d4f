"""Read a pandas DataFrame, taking its index and columns as a text table's columns."""

from typing import Any

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...recording.recording import Recording
from ...recording.samples import ArraySamples
from ..options import ReadOptions
from .columns import Column, Kind, Table, split_unit
from .table import from_table


def from_frame(frame: Any, options: ReadOptions) -> Recording:
    if frame.empty:
        raise InputError("The DataFrame is empty.", "file")
    series = [frame.iloc[:, n] for n in range(frame.shape[1])]
    names = [f"ch{name}" if isinstance(name, int) else str(name) for name in frame.columns]
    if not isinstance(frame.index, pd.RangeIndex):
        levels = [frame.index.get_level_values(n) for n in range(frame.index.nlevels)]
        series[:0] = map(pd.Series, levels)
        names[:0] = [
            str(each.name or ("time" if each.dtype.kind == "f" else "index")) for each in levels
        ]
    columns, rows = [], []
    for name, values in zip(names, series, strict=True):
        column = Column(*split_unit(name))
        if values.dtype.kind in "mM":
            column.kind, values = Kind.DATE, (values - values.min()).dt.total_seconds()
        elif values.dtype.kind not in "fiub":
            column.kind, values = Kind.TEXT, pd.Series(column.encode(values.fillna("").astype(str)))
        columns.append(column)
        rows.append(values.to_numpy(float, na_value=np.nan))
    return from_table(Table(columns, ArraySamples(np.array(rows))), options, "DataFrame")
