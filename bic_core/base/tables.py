"""Columns by name, and their forms for a script or a notebook.

Channel names are cells and never column names, so that the columns are the same for any recording.
"""

import html
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:  # pandas is slow to load, so results take the name from here
    from pandas import DataFrame as DataFrame

Table = Mapping[str, Any]  # columns of equal length, by name


def as_frame(table: Table) -> "DataFrame":
    import pandas

    return pandas.DataFrame(table)


def as_html(summary: str, warnings: Sequence[str], table: Table) -> str:
    """Render a result for a notebook."""
    notes = "".join(f"<p>Warning: {html.escape(text)}</p>" for text in warnings)
    rows = as_frame(table).to_html(index=False, max_rows=10)
    return f"<p><strong>{html.escape(summary)}</strong></p>{notes}{rows}"


def grid(**axes: Any) -> dict[str, Any]:
    """Make a row for each combination of the axes' values, the last running fastest."""
    columns = np.meshgrid(*map(np.asarray, axes.values()), indexing="ij")
    return {name: column.ravel() for name, column in zip(axes, columns, strict=True)}
