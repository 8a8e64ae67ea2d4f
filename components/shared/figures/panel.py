"""One column of the paper's Figure 1: panel mean and variance above, criteria below."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bic_core import Analysis
from bic_core.base.arrays import Floats
from bic_core.order.selection import choice

from .orders import criterion_curves, excess_axis, order_marks
from .theme import Figure, axis, channel_colour, event_time, figure, line, order_axis, with_unit

MOST_CHANNELS = 7  # drawn; more lines than colours would only hide each other


def statistics_rows(
    times: Floats, mean: Floats, variance: Floats, names: Sequence[str], units: Sequence[str]
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """Traces and axes for mean and variance, in the upper half of a figure."""
    x, title, _ = event_time(times)
    spread = np.sqrt(variance.mean(axis=0))
    unit, squared = units[0], f"{units[0]}²" if units[0] else ""
    # On a shared axis, a channel in another unit or far from zero would flatten the others.
    level = np.ptp(mean.mean(axis=0))
    if len(set(units)) > 1 or spread.max() > 30 * spread.min() or level > 10 * spread.max():
        mean, variance = (mean - mean.mean(axis=0)) / spread, variance / spread**2
        unit, squared = "SD", "SD²"
    traces = []
    for c, name in enumerate(names[:MOST_CHANNELS]):
        colour = channel_colour(name, names)
        traces.append(line(x, mean[:, c], name, colour))
        traces.append(line(x, variance[:, c], name, colour, yaxis="y2", showlegend=False))
    axes = {
        "xaxis": axis(title, anchor="y2", uirevision=f"{x[0]} {x[-1]}"),
        "yaxis": axis(with_unit("Mean", unit), domain=[0.77, 1], nticks=5),
        "yaxis2": axis(
            with_unit("Variance", squared), domain=[0.53, 0.73], rangemode="tozero", nticks=4
        ),
    }
    return traces, axes


def column_figure(analysis: Analysis, shown: Sequence[str], true_order: int | None) -> Figure:
    design, selection = analysis.design, analysis.selection
    traces, axes = statistics_rows(
        analysis.times, analysis.mean, analysis.variance, design.channel_names, design.units
    )
    largest = len(selection.orders)
    return figure(
        traces
        + criterion_curves(selection.criteria, shown, xaxis="x3", yaxis="y3", showlegend=False),
        **axes,
        xaxis3=order_axis(largest, anchor="y3", uirevision=largest),
        yaxis3=excess_axis(
            [selection.criteria[key] for key in shown], domain=[0, 0.38], anchor="x3"
        ),
        **order_marks(choice(selection), true_order, "x3", "y3"),
        showlegend=True,
        uirevision=str(design.channel_names),
    )
