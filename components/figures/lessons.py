"""The lessons' figures: how an order comes about, the paper's Figure 4, and a result beside its control."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bic_core.analyses.inspection import Prediction
from bic_core.base.arrays import Floats, Indices
from bic_core.connectivity.direction_wording import p_in_words
from bic_core.pipeline.stages import ScoredPanel

from .bias import truth_line
from .orders import order_marks
from .theme import (
    ALIGNMENT_STYLES,
    CHANNEL_COLOURS,
    CRITERION_COLOURS,
    DIVERGING,
    HIGHLIGHT,
    INK,
    MUTED,
    Figure,
    axis,
    channel_colour,
    colour_bar,
    event_time,
    figure,
    interval_band,
    line,
    order_axis,
    rule,
    shade,
    stacked_axes,
    tint,
    with_label,
)

ERROR_COLOUR = "#b3261e"  # of what a model misses or distorts
QUIET_COLOUR = "#8591a1"
LEAST_NATS = 0.01  # that an axis of influences spans, so that a value near zero looks small
CHANNELS = ("effect", "cause")
ROWS = {"effect": 0.0, "cause": 1.0}
STEPS = (-2, -1, 0, 1)
NODE_SIZE = 34  # pixels across


def for_projector(drawn: Figure) -> Figure:
    """Adapt a figure to a projector: all type follows the figure's font, and the margins follow the type."""

    def unsized(value: Any, key: str = "") -> Any:
        if isinstance(value, list):
            return [unsized(each) for each in value]
        if not isinstance(value, dict):
            return value
        kept = {
            k: unsized(v, k) for k, v in value.items() if k != "size" or not key.endswith("font")
        }
        return kept | {"automargin": True, "fixedrange": True} if key[1:5] == "axis" else kept

    return unsized(drawn)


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
    lags = shade(-order - 0.5, -0.5, tint(HIGHLIGHT, 0.2))
    return figure(traces, **axes, shapes=[with_label(lags, "lags", textposition="top center")])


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
            line(points, scores[points], "a trial is cut here", INK, mode="markers", marker=dots),
        ],
        xaxis=axis("Time (ms)", fixedrange=True, range=[0, len(scores)]),
        yaxis=axis("Signal (SD)", range=[-6, 7.5], fixedrange=True),
        shapes=[bar],
        showlegend=True,
        hovermode=False,
        meta="threshold",
    )


def trials_figure(trials: Floats, analysis: ScoredPanel, reach: float) -> Figure:
    """Draw some trials of the first channel as an image, over the mean of all. ``reach`` fixes the scales."""
    x, title, _ = event_time(analysis.times)
    key = colour_bar("Signal", len=0.64, y=1, yanchor="top", ypad=0, tickvals=[-reach, 0, reach])
    key["title"]["side"] = "right"
    cells = {
        "type": "heatmap", "x": x, "y0": 1, "z": trials, "zmin": -reach, "zmax": reach,
        "colorscale": DIVERGING, "colorbar": key, "hoverinfo": "skip",
    }  # fmt: skip
    axes = stacked_axes(title, ["Trial", "Mean"])
    axes["yaxis"] |= {"domain": [0.36, 1], "autorange": "reversed"}
    axes["yaxis2"] |= {"domain": [0, 0.3], "range": [-reach, reach], "dtick": 0.6 * reach}
    mean = line(x, analysis.mean[:, 0], "mean", CHANNEL_COLOURS[0], yaxis="y2", showlegend=False)
    return figure([cells, mean], **axes)


def orders_figure(numbers: Mapping[Any, Mapping[str, Any]], current: Any) -> Figure:
    """Draw the order of each alignment as a bar. One that has no numbers is still to be predicted."""
    colours = dict(ALIGNMENT_STYLES.values())
    orders = [each.get("order", 0) for each in numbers.values()]
    outline = {"color": INK, "width": [3 if name == current else 0 for name in numbers]}
    bars = {
        "type": "bar", "orientation": "h", "y": list(numbers), "x": orders,
        "text": [each.get("written", "?") for each in numbers.values()],
        "textposition": "outside", "cliponaxis": False, "hoverinfo": "skip",
        "marker": {"color": [tint(colours[name], 0.6) for name in numbers], "line": outline},
    }  # fmt: skip
    return figure(
        [bars],
        xaxis=axis("Order", range=[0, 1.3 * max(orders)], dtick=4),
        yaxis=axis(type="category", autorange="reversed", showgrid=False),
        **order_marks(None, numbers[current]["truth"]),
    )


def lags_by_count_figure(numbers: Mapping[Any, Mapping[str, Any]], current: Any) -> Figure:
    """Draw the orders and the link's lags against the counts that have numbers, and mark the current one."""
    shown = [count for count in numbers if numbers[count]]
    curves = (
        ("order at quiet times", "quiet", QUIET_COLOUR, 16),
        ("order at the events", "order", CRITERION_COLOURS["ensemble"], 10),
        ("the link", "link", CRITERION_COLOURS["corrected"], 6),
    )
    ends = np.log10([min(numbers) / 1.3, max(numbers) * 1.3]).tolist()
    traces = []
    for name, key, colour, size in curves:
        style = {"mode": "lines+markers", "width": 3, "marker": {"size": size}}
        traces.append(line(shown, [numbers[n][key] for n in shown], name, colour, **style))
    largest = max(numbers[count]["order"] for count in shown)
    return figure(
        traces,
        xaxis=axis("Event count", type="log", tickvals=list(numbers), range=ends),
        yaxis=axis("Lags", range=[0, 1 + largest], dtick=4),
        shapes=[rule(current, MUTED, "dot")],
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
            customdata=[name] * len(STEPS), hovertemplate=f"Align on the {name}<extra></extra>",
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
    traces = [line(x, fitted, "estimated", colour, mode="lines+markers", width=2.5)]
    return figure(
        traces + truth_line(x, true, "true"),
        xaxis=axis(title),
        yaxis=axis("Coupling", range=[0, 1.25 * true]),
    )


def waves_figure(analysis: ScoredPanel) -> Figure:
    """Draw each channel's mean over the trials, with one SD to either side."""
    x, title, _ = event_time(analysis.times)
    traces = []
    for n, name in enumerate(analysis.design.channel_names):
        mean, sd, colour = analysis.mean[:, n], np.sqrt(analysis.variance[:, n]), CHANNEL_COLOURS[n]
        traces.append(interval_band(x, mean - sd, mean + sd, name, colour, showlegend=False))
        traces.append(line(x, mean, name, colour, width=2.5))
    return figure(traces, xaxis=axis(title), yaxis=axis("Signal"))


def tested_bars(tests: Mapping[str, tuple[float, float]], title: str) -> Figure:
    """Draw a result and its control as bars, each given by name as its value in nats and its p-value."""
    values = [value for value, _ in tests.values()]
    bars = {
        "type": "bar",
        "x": list(tests),
        "y": values,
        "text": [p_in_words(p_value) for _, p_value in tests.values()],
        "textposition": "outside",
        "cliponaxis": False,
        "width": 0.5,
        "marker": {"color": [CRITERION_COLOURS["ensemble"], HIGHLIGHT]},
        "hovertemplate": "%{y:.3g} nats<extra></extra>",
    }
    top = 1.15 * max(*values, LEAST_NATS)
    reach = [min(0, *values) - 0.15 * top, top]
    scale = axis(title, range=reach, nticks=5, zeroline=True, zerolinecolor=INK)
    return figure([bars], xaxis=axis(type="category"), yaxis=scale, showlegend=False)
