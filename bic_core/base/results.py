"""What all results have in common, so that they behave alike, and the tables that they give.

Channel names are cells and never column names, so that the columns are the same for any recording.
"""

import html
import importlib
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .cache import cached_property
from .errors import Notice

if TYPE_CHECKING:  # pandas is slow to load, so results take the name from here
    from pandas import DataFrame as DataFrame

Table = Mapping[str, Any]  # columns of equal length, by name


class Result:
    """A result has `summary`, ``notices``, `warnings`, ``to_dataframe`` and `plot`."""

    if TYPE_CHECKING:  # each result has its own, as a field or as a property

        @property
        def notices(self) -> Sequence[Notice]: ...

    def summary(self) -> str:
        """Return the answer in a sentence."""
        raise NotImplementedError

    @cached_property
    def warnings(self) -> list[str]:
        """The text of each of ``notices``, with the arguments that would mend it."""
        return [str(notice) for notice in self.notices]

    def plot(self) -> Any:
        """Draw the page's figure of this result, as `bic_explorer.plot` does."""
        # The engine knows no plotting library, so it finds its backend only now, as pandas does.
        return importlib.import_module("bic_explorer").plot(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary()}>"


def from_rows(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> Table:
    """Turn rows into a table. ``columns`` are its headings if there are no rows."""
    return {name: [row[name] for row in rows] for name in (rows[0] if rows else columns)}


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
