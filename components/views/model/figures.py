"""A fitted model over peri-event time, and the curves behind its checks."""

from typing import Any

import numpy as np
from plotly.colors import sample_colorscale

from bic_core import VarModel
from bic_core.model.checks import Check
from bic_core.order.criteria import Choice
from bic_core.recording.recording import Truth

from ...shared.figures.orders import curves_figure, excess_curve
from ...shared.figures.theme import (
    CRITERION_COLOURS,
    INK,
    Figure,
    axis,
    channel_colour,
    empty,
    event_time,
    figure,
    line,
    plain,
    rule,
    stacked_axes,
    with_unit,
)

CHECK_AXES = {
    "White residuals": "Dependence ÷ chance",
    "Stability": "Spectral radius",
    "Independent innovations": "Correlation",
}
TRUE = {"dash": "dash", "width": 1.2}


def check_figure(title: str, check: Check, order: int) -> Figure:
    colour = CRITERION_COLOURS["ensemble"]
    if not len(check.x):
        return empty("Nothing to draw.")
    if title not in CHECK_AXES:
        curve = excess_curve(-check.y, "held out", colour, showlegend=False)
        marked = Choice(order, False) if order <= len(check.y) else None
        result = curves_figure([curve], [-check.y], marked, None)
        result["layout"]["yaxis"]["title"]["text"] = "Log-likelihood below its best"
        return result
    x, time_title, _ = event_time(check.x)
    scale: Any = {"Independent innovations": {"range": [-1, 1]}}.get(title, {"rangemode": "tozero"})
    limit = [] if check.limit is None else [check.limit] * 2
    return figure(
        [
            line(x, check.y, CHECK_AXES[title], colour, width=1.3),
            line([x[0], x[-1]], limit, "limit", INK, hoverinfo="skip", hovertemplate=None, **TRUE),
        ],
        xaxis=axis(time_title),
        yaxis=axis(CHECK_AXES[title], **scale),
        showlegend=False,
        uirevision=f"{x[0]} {x[-1]}",
    )


def _true_key() -> dict[str, Any]:
    return line([None], [None], "true", INK, **TRUE)


def coefficient_figure(
    model: VarModel, target: int, pair: list[int], truth: Truth | None
) -> Figure:
    """One target's equation: a row for each source of the pair, a line for each lag."""
    (x, title, _), names, order = event_time(model.times), model.channel_names, model.order
    colours = sample_colorscale("Viridis", np.linspace(0, 0.88, max(2, order)).tolist())
    traces, shapes = [], []
    for row, source in enumerate(pair):
        y = f"y{row + 1}" if row else "y"
        for lag, values in enumerate(model.coefficients[:, target, source :: len(names)].T):
            listed = not row and (order <= 6 or lag in (0, order // 2, order - 1))
            style = {"width": 1.3, "yaxis": y, "showlegend": listed}
            traces.append(line(x, values, f"lag {lag + 1}", colours[lag], **style))
        if truth:
            true = np.unique(truth.coefficients[target, source :: len(names)])
            shapes += [rule(float(value), INK, "dash", y, "x") for value in true]
    axes = stacked_axes(
        title, [plain(f"From {names[source]}") for source in pair], rangemode="tozero"
    )
    key = [_true_key()] if truth else []
    return figure(traces + key, **axes, shapes=shapes, uirevision=f"{x[0]} {x[-1]} {names}")


def innovation_figure(model: VarModel, pair: list[int], truth: Truth | None, shift: int) -> Figure:
    """``shift`` is how many samples time zero lies after the true events."""
    (x, title, _), names, design = event_time(model.times), model.channel_names, model.design
    traces = []
    for c in pair:
        colour, variance = channel_colour(names[c], names), model.innovation_covariance[:, c, c]
        traces.append(line(x, model.innovation_mean[:, c], names[c], colour))
        traces.append(line(x, variance, names[c], colour, yaxis="y2", showlegend=False))
    if truth:
        offsets = design.first_offset + shift + np.arange(design.n_times)
        for wave in truth.innovation_mean(offsets).T:
            traces.append(line(x, wave, "true", INK, showlegend=False, **TRUE))
        traces += [line([x[0], x[-1]], [1, 1], "true", INK, yaxis="y2", **TRUE)]
    units = {design.units[c] for c in pair}
    unit = units.pop() if len(units) == 1 else ""
    axes = stacked_axes(
        title, [with_unit("Mean", unit), with_unit("Variance", unit and f"{unit}²")]
    )
    axes["yaxis2"]["rangemode"] = "tozero"
    return figure(traces, **axes, uirevision=f"{x[0]} {x[-1]} {names}")
