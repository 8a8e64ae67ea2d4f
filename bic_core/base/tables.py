"""Results as tables, for CSV files and DataFrames.

Channel names are cells and never column names, so that the columns are the same for any recording.
"""

import csv
import html
import io
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .arrays import Floats

if TYPE_CHECKING:
    import pandas

    from ..model.fit import VarModel
    from ..model.influence import Influence
    from ..order.selection import Selection
    from ..panel.contents import Design

Table = Mapping[str, Any]  # columns of equal length, by name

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


def as_frame(table: Table) -> "pandas.DataFrame":
    import pandas

    return pandas.DataFrame(table)


def as_html(summary: str, warnings: Sequence[str], table: Table) -> str:
    """For a notebook."""
    notes = "".join(f"<p>Warning: {html.escape(text)}</p>" for text in warnings)
    rows = as_frame(table).to_html(index=False, max_rows=10)
    return f"<p><strong>{html.escape(summary)}</strong></p>{notes}{rows}"


def _grid(**axes: Any) -> dict[str, Any]:
    """A row for each combination of the axes' values, the last running fastest."""
    columns = np.meshgrid(*map(np.asarray, axes.values()), indexing="ij")
    return {name: column.ravel() for name, column in zip(axes, columns, strict=True)}


def curves(selection: "Selection") -> Table:
    return {
        "order": selection.orders,
        **selection.criteria,
        "log_likelihood": selection.log_likelihood,
    }


def statistics(design: "Design", mean: Floats, variance: Floats) -> Table:
    return {
        **_grid(time=design.times, channel=design.channel_names),
        "unit": np.tile(design.units, design.n_times),
        "mean": mean.ravel(),
        "variance": variance.ravel(),
    }


def trials(design: "Design") -> Table:
    """Every reference point, with the reason if it was dropped."""
    events = design.events
    return {
        "sample": events.samples,
        "time": events.samples / design.sampling_rate,
        "event": events.event_ids,
        "dropped": design.drop_reasons,
    }


def coefficients(model: "VarModel") -> Table:
    names, lags = model.channel_names, np.arange(1, model.order + 1)
    return {
        **_grid(time=model.times, target=names, lag=lags, source=names),
        "coefficient": model.coefficients.ravel(),
    }


def influence(ways: Sequence["Influence"]) -> Table:
    n_times = len(ways[0].times)
    return {
        "time": np.tile(ways[0].times, len(ways)),
        "source": np.repeat([way.source for way in ways], n_times),
        "target": np.repeat([way.target for way in ways], n_times),
        "transfer_entropy": np.concatenate([way.transfer_entropy for way in ways]),
        "causal_strength": np.concatenate([way.causal_strength for way in ways]),
        "relative_causal_strength": np.concatenate([way.relative_causal_strength for way in ways]),
    }
