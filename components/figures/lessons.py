"""The lessons' figures: how an order comes about, the paper's Figure 4, and a difference at equal source."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bic_core import Comparison
from bic_core.analyses.inspection import Prediction
from bic_core.base.arrays import Floats, Indices
from bic_core.connectivity.direction_wording import p_in_words
from bic_core.pipeline.stages import ScoredPanel

from .bias import truth_line
from .comparison import SUBJECT_COLOUR
from .orders import order_marks
from .theme import (
    CHANNEL_COLOURS,
    CRITERION_COLOURS,
    DIVERGING,
    HIGHLIGHT,
    INK,
    MUTED,
    Figure,
    axis,
    channel_colour,
    event_time,
    figure,
    line,
    order_axis,
    rule,
    shade,
    stacked_axes,
    tint,
)

ERROR_COLOUR = "#b3261e"  # of what a model misses or distorts
CHANNELS = ("effect", "cause")
ROWS = {"effect": 0.0, "cause": 1.0}
STEPS = (-2, -1, 0, 1)
NODE_SIZE = 34  # pixels across


def prediction_figure(prediction: Prediction, order: int) -> Figure:
    """Draw the past samples that predict the last one, and below them the residual at each."""
    x, dots = np.arange(1 - prediction.values.shape[1], 1), {"mode": "lines+markers", "width": 1.2}
    traces = [
        line(x, values, name, colour, **dots)
        for values, name, colour in zip(
            prediction.values, ("effect", "cause"), CHANNEL_COLOURS, strict=False
        )
    ]
    ring = {"symbol": "circle-open", "size": 16, "line": {"width": 3}}
    traces.append(
        line([0], prediction.guesses[-1:], "predicted", ERROR_COLOUR, mode="markers", marker=ring)
    )
    residuals = prediction.values[0] - prediction.guesses
    bars = {"type": "bar", "x": x, "y": residuals, "yaxis": "y2", "name": "residual"}
    traces.append({**bars, "marker": {"color": ERROR_COLOUR}, "showlegend": False})
    axes = stacked_axes("Samples from now", ["Signal", "Residual"])
    reach = float(np.abs(prediction.values[0]).max())
    axes["yaxis"] |= {"domain": [0.4, 1], "range": [-1.25 * reach, 1.25 * reach]}
    axes["yaxis2"] |= {"domain": [0, 0.32], "range": [-reach, reach], "nticks": 3}
    label = {"text": "lags", "textposition": "top center"}
    return figure(
        traces, **axes, shapes=[shade(-order - 0.5, -0.5, tint(HIGHLIGHT, 0.3)) | {"label": label}]
    )


def balance_figure(misfit: Floats, penalty: Floats, order: int) -> Figure:
    """Draw the BIC's misfit and penalty only up to ``order``, so that the minimum is not given away."""
    x, total = np.arange(1, order + 1), misfit + penalty
    dots = {"mode": "lines+markers", "width": 2.5}
    parts = (
        ("misfit", misfit, ERROR_COLOUR),
        ("penalty", penalty, MUTED),
        ("BIC: their sum", total, CRITERION_COLOURS["ensemble"]),
    )
    return figure(
        [line(x, values[:order], name, colour, **dots) for name, values, colour in parts],
        xaxis=order_axis(len(misfit)),
        yaxis=axis("Score", range=[-0.04 * total.max(), 1.06 * total.max()], nticks=5),
    )


def threshold_figure(scores: Floats, points: Indices, threshold: float) -> Figure:
    """Draw the filtered signal's ``scores``, in SD. The only shape is the threshold, which can be dragged."""
    dots = {"size": 7, "color": HIGHLIGHT, "line": {"color": INK, "width": 0.6}}
    label = {"text": "drag me", "textposition": "start", "yanchor": "bottom"}
    bar = rule(threshold, on="y", across="x")
    bar |= {
        "line": {"color": ERROR_COLOUR, "width": 4},
        "label": {**label, "font": {"color": ERROR_COLOUR}},
    }
    return figure(
        [
            line(None, scores, "filtered signal", MUTED, width=1),
            line(points, scores[points], "a trial each", INK, mode="markers", marker=dots),
        ],
        xaxis=axis("Time (ms)", fixedrange=True, range=[0, len(scores)]),
        yaxis=axis("Signal (SD)", range=[-6, 7.5], fixedrange=True),
        shapes=[bar],
        showlegend=True,
        hovermode=False,
        meta="threshold",
    )


def trials_figure(trials: Floats, analysis: ScoredPanel, channel: int, reach: float) -> Figure:
    """Draw some trials as an image, over the mean of all. ``reach`` fixes the scales."""
    x, title, _ = event_time(analysis.times)
    cells = {
        "type": "heatmap", "x": x, "y0": 1, "z": trials, "zmin": -reach, "zmax": reach,
        "colorscale": DIVERGING, "showscale": False, "hoverinfo": "skip",
    }  # fmt: skip
    axes = stacked_axes(title, ["First trials", "Mean"])
    axes["yaxis"] |= {"domain": [0.36, 1], "autorange": "reversed"}
    axes["yaxis2"] |= {"domain": [0, 0.32], "range": [-reach, reach], "nticks": 3}
    mean = line(
        x, analysis.mean[:, channel], "mean", CHANNEL_COLOURS[channel], yaxis="y2", showlegend=False
    )
    return figure([cells, mean], **axes)


def orders_figure(numbers: Mapping[Any, Mapping[str, Any]], upto: Any) -> Figure:
    """Draw the best order as a bar for each value of the control so far."""
    shown = list(numbers)[: list(numbers).index(upto) + 1]
    bars = {
        "type": "bar", "orientation": "h", "y": shown, "x": [numbers[v]["order"] for v in shown],
        "text": [numbers[v]["written"] for v in shown], "textposition": "outside", "cliponaxis": False,
        "marker": {"color": [CRITERION_COLOURS["ensemble"] if v == upto else "#b9b3d9" for v in shown]},
        "hoverinfo": "skip",
    }  # fmt: skip
    largest = max(each["order"] for each in numbers.values())
    names = axis(
        type="category",
        categoryarray=list(numbers),
        range=[len(numbers) - 0.5, -0.5],
        showgrid=False,
    )
    scale = axis("Best order", range=[0, 1.5 * largest], tickvals=list(range(0, largest, 4)))
    return figure([bars], xaxis=scale, yaxis=names, **order_marks(None, numbers[upto]["truth"]))


def counts_figure(numbers: Mapping[Any, Mapping[str, Any]], down_to: Any) -> Figure:
    shown = [count for count in numbers if count >= down_to]
    curves = (
        ("quiet times", "quiet", "#8591a1", 16),
        ("the events", "order", CRITERION_COLOURS["ensemble"], 10),
        ("the link", "link", CRITERION_COLOURS["corrected"], 6),
    )
    ends = np.log10([min(numbers) / 1.3, max(numbers) * 1.3]).tolist()
    traces = []
    for name, key, colour, size in curves:
        style = {"mode": "lines+markers", "width": 3, "marker": {"size": size}}
        traces.append(line(shown, [numbers[n][key] for n in shown], name, colour, **style))
    largest = max(each["order"] for each in numbers.values())
    return figure(
        traces,
        xaxis=axis("Number of trials", type="log", tickvals=list(numbers), range=ends),
        yaxis=axis("Best order", range=[0, 1 + largest], dtick=1),
    )


def _arrow(tail: tuple[float, float], head: tuple[float, float], colour: str) -> dict[str, Any]:
    return {
        "ax": tail[0], "ay": tail[1], "x": head[0], "y": head[1], "axref": "x", "ayref": "y",
        "text": "", "arrowcolor": colour, "arrowhead": 2, "arrowwidth": 2,
        "standoff": NODE_SIZE / 2 + 2, "startstandoff": NODE_SIZE / 2 + 2,
    }  # fmt: skip


def _nodes(x: Any, y: Any, name: str, colour: str, **props: Any) -> dict[str, Any]:
    marker = {"size": NODE_SIZE, "color": colour, "line": {"color": INK, "width": 1}}
    return line(x, y, name, colour, marker=marker, showlegend=False, **{"mode": "markers", **props})


def causal_diagram(selected: str) -> Figure:
    """Draw the causal graph. A node's ``customdata`` is its channel, so a click can select on it."""
    selection = (0, ROWS[selected] + (0.8 if selected == "cause" else -0.8))
    arrows = [_arrow((0, ROWS[selected]), selection, INK)]
    for step in STEPS[1:]:
        arrows += [_arrow((step - 1, row), (step, row), MUTED) for row in ROWS.values()]
        is_distorted = selected == "effect" and step <= 0
        arrows.append(_arrow((step - 1, 1), (step, 0), ERROR_COLOUR if is_distorted else INK))
    traces = [
        _nodes(
            STEPS, [row] * len(STEPS), name, channel_colour(name, CHANNELS),
            customdata=[name] * len(STEPS), hovertemplate=f"Select on the {name}<extra></extra>",
        )
        for name, row in ROWS.items()
    ]  # fmt: skip
    label = {"mode": "markers+text", "text": "<b>S</b>", "hoverinfo": "skip", "hovertemplate": None}
    traces.append(_nodes([selection[0]], [selection[1]], "S", HIGHLIGHT, **label))
    if selected == "effect":
        traces.append(line([None], [None], "distorted coupling", ERROR_COLOUR, width=2))
    still: Any = {"showgrid": False, "showline": False, "fixedrange": True}
    return figure(
        traces,
        xaxis=axis("Time from event (ms)", range=[-2.4, 1.4], tickvals=STEPS, **still),
        yaxis=axis(range=[-1.1, 2.1], tickvals=list(ROWS.values()), ticktext=list(ROWS), **still),
        annotations=arrows,
        showlegend=True,
    )


def coupling_figure(times: Floats, fitted: Floats, true: float, selected: str) -> Figure:
    x, title, _ = event_time(times)
    colour = channel_colour(selected, CHANNELS)
    traces = [line(x, fitted, "fitted", colour, mode="lines+markers", width=2.5)]
    return figure(
        traces + truth_line(x, true, "true"),
        xaxis=axis(title),
        yaxis=axis("Coupling, cause → effect", range=[0, 1.25 * true]),
    )


def difference_bars(comparison: Comparison) -> Figure:
    tested = {"as found": comparison, "at equal source": comparison.at_equal_source}
    results = {name: each for name, each in tested.items() if each}
    bars = {
        "type": "bar",
        "x": list(results),
        "y": [each.difference for each in results.values()],
        "text": [p_in_words(each.p_value) for each in results.values()],
        "textposition": "outside",
        "cliponaxis": False,
        "width": 0.5,
        "marker": {"color": [SUBJECT_COLOUR, HIGHLIGHT]},
        "hovertemplate": "%{y:.3g} nats<extra></extra>",
    }
    values = axis("Difference (nats)", zeroline=True, zerolinecolor=INK)
    return figure([bars], xaxis=axis(type="category"), yaxis=values, showlegend=False)
