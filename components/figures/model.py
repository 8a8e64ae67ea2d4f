"""Draw a fitted VAR model over peri-event time, and the curves behind its checks."""

from typing import Any

import numpy as np

from bic_core import InputError, Settings, VarModel
from bic_core.base import validation
from bic_core.base.arrays import Floats
from bic_core.model.checks import TITLES, Check
from bic_core.order.criteria import Choice
from bic_core.pipeline.estimators import ESTIMATORS, fit_model
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State
from bic_core.pipeline.truth import coefficient_errors, shift_from_truth, true_model
from bic_core.recording.recording import Truth

from .orders import curves_figure, excess_curve
from .theme import (
    CRITERION_COLOURS,
    DIVERGING,
    INK,
    NO_HOVER,
    ORDER_COLOURS,
    Figure,
    axis,
    channel_colour,
    empty,
    event_time,
    figure,
    line,
    plain,
    row_colour_bar,
    rule,
    stacked_axes,
    with_unit,
)
from .view_options import model_pair

CHECK_AXES = {
    "White residuals": "Dependence ÷ chance",
    "Stability": "Spectral radius",
    "Independent innovations": "Correlation",
}
DRAWN_CHECKS = TITLES[:4]  # the last is a single number
STATUS_WORDS = {"pass": "Pass", "caution": "Caution", "invalid": "Not valid", "note": "Note"}
MAX_LINES = 3
TRUE = {"dash": "dash", "width": 1.2}


def check_figure(title: str, check: Check, order: int, noun: str) -> Figure:
    """Draw the curve behind one check of the model, with its limit."""
    colour = CRITERION_COLOURS["ensemble"]
    if not len(check.x):
        return empty("Nothing to draw.")
    if title not in CHECK_AXES:
        curve = excess_curve(-check.y, "held out", colour, showlegend=False)
        marked = Choice(order, False) if order <= len(check.y) else None
        return curves_figure([curve], [-check.y], marked, None, "Log-likelihood below its best")
    x, time_title, _ = event_time(check.x, noun)
    scale: Any = {"Independent innovations": {"range": [-1, 1]}}.get(title, {"rangemode": "tozero"})
    limit = [] if check.limit is None else [check.limit] * 2
    mode = "lines+markers" if len(x) < 12 else "lines"
    return figure(
        [
            line(x, check.y, CHECK_AXES[title], colour, width=1.3, mode=mode),
            line([x[0], x[-1]], limit, "limit", INK, **NO_HOVER, **TRUE),
        ],
        xaxis=axis(time_title),
        yaxis=axis(CHECK_AXES[title], **scale),
        showlegend=False,
        uirevision=f"{x[0]} {x[-1]}",
    )


def coefficient_figures(
    model: VarModel, pair: list[int], truth: Truth | None = None, lag: int | None = None
) -> dict[str, Figure]:
    """Draw the coefficients of each channel of the pair, by their titles."""
    names = model.channel_names
    return {f"Coefficients of {names[c]}": _coefficients(model, c, pair, truth, lag) for c in pair}


def _coefficients(
    model: VarModel, target: int, pair: list[int], truth: Truth | None, lag: int | None
) -> Figure:
    """Draw one target's VAR coefficients in a row for each source: one lag, a few lines, or else a map."""
    x, title, _ = event_time(model.times, model.design.noun)
    names, order = model.channel_names, model.order
    by_source = [model.coefficients[:, target, source :: len(names)].T for source in pair]
    titles, axes = [plain(f"From {names[source]}") for source in pair], ["y", "y2"]
    if lag is None and order > MAX_LINES:
        return _coefficient_map(x, title, by_source, titles)
    lags, traces, shapes = range(order) if lag is None else [lag - 1], [], []
    for source, values, y in zip(pair, by_source, axes, strict=False):
        style: Any = {"width": 1.3, "yaxis": y, "showlegend": y == "y"}
        traces += [
            line(x, values[k], f"lag {k + 1}", ORDER_COLOURS[2 * n], **style)
            for n, k in enumerate(lags)
        ]
        if truth:
            true = np.pad(truth.coefficients[target, source :: len(names)], (0, order))
            shapes += [rule(float(true[k]), INK, "dash", y, "x") for k in lags]
    key = [line([None], [None], "true", INK, **TRUE)] if truth else []
    return figure(
        traces + key,
        **stacked_axes(title, titles, rangemode="tozero"),
        shapes=shapes,
        showlegend=True,
        uirevision=f"{x[0]} {x[-1]} {names} {lag}",
    )


def _coefficient_map(x: Floats, title: str, by_source: list[Floats], titles: list[str]) -> Figure:
    """Map the coefficients by lag. Each source has its own scale, since its unit may be another."""
    axes, traces = stacked_axes(title, [f"{each}: lag" for each in titles], tickformat="d"), []
    for values, y in zip(by_source, ("y", "y2"), strict=False):
        bar = row_colour_bar(axes[y.replace("y", "yaxis")]["domain"], nticks=5)
        reach = float(np.quantile(np.abs(values), 0.995)) or 1
        traces.append({
            "type": "heatmap", "x": x, "y0": 1, "z": values, "yaxis": y, "zmin": -reach, "zmax": reach,
            "colorscale": DIVERGING, "colorbar": bar, "hovertemplate": "%{x:.4g}, lag %{y}: %{z:.3g}<extra></extra>",
        })  # fmt: skip
    return figure(traces, **axes)


def innovation_figure(model: VarModel, pair: list[int], truth: Truth | None, shift: int) -> Figure:
    """Draw the innovations' mean and variance. Time zero lies ``shift`` samples after the true events."""
    names, design = model.channel_names, model.design
    x, title, _ = event_time(model.times, design.noun)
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


def model_figures(pipeline: Pipeline, state: State, lag_shown: bool = True) -> dict[str, Figure]:
    """Draw the coefficients and the innovations of the pair on show, by their titles."""
    model = fit_model(pipeline, state.settings)
    truth = true_model(pipeline.recording, state.settings)
    names = model.channel_names
    pair = [names.index(name) for name in model_pair(state)]
    lag = state.view.get("lag") if lag_shown else None
    lag = None if lag is None else validation.whole(lag, "lag", 1, model.order)
    shift = shift_from_truth(pipeline.recording, model.design) if truth else 0
    return {
        **coefficient_figures(model, pair, truth, lag),
        "Innovations": innovation_figure(model, pair, truth, shift),
    }


def describe_true_error(pipeline: Pipeline, settings: Settings) -> str:
    """Say how far the coupling is from a simulation's, beside the paper's model at the same order."""
    model, truth = fit_model(pipeline, settings), true_model(pipeline.recording, settings)
    if truth is None:
        return ""
    overall, between = coefficient_errors(model, truth)
    text = f" Against the truth, the coefficients are off by {overall:.3f} RMS, and the coupling by {between:.3f}"
    if not settings.correction and not model.bins:
        return f"{text}."
    papers_settings = settings.replace(**ESTIMATORS["paper"].changes, order=model.order)
    try:
        by_the_paper = fit_model(pipeline, papers_settings)
    except InputError:  # the shared fit can afford an order that the paper's cannot
        return f"{text}."
    overall, between = coefficient_errors(by_the_paper, truth)
    return f"{text}; by {overall:.3f} and {between:.3f} in the paper's model of the same order."
