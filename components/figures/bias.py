"""Draw the bias in the order by alignment, time point, parameter and count, and the event factors."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bic_core import Correction, Selection
from bic_core.analyses.bias import AlignmentScores, ParameterScan
from bic_core.order.criteria import Choice

from .orders import curves_figure, excess_curve, order_marks
from .theme import (
    ALIGNMENT_STYLES,
    CRITERION_COLOURS,
    HIGHLIGHT,
    INK,
    MUTED,
    NO_HOVER,
    ORDER_COLOURS,
    TRANSLUCENT_GREY,
    Figure,
    axis,
    best_order_axis,
    colour_bar,
    empty,
    event_time,
    figure,
    line,
    rule,
    shade,
    stacked_axes,
    with_label,
    with_unit,
)

Span = tuple[float, float]
WORST_COLOUR = "#8fa1bb"

MARKERS = {  # of the alignments that a scan draws
    "true": "circle",
    "given": "cross",
    "pooled": "square",
    "pooled_per_event": "diamond",
    "thinned": "triangle-up",
    "peak": "x",
    "realigned": "star",
}
MAX_FACTORS_SHOWN, MAX_CHANNELS_SHOWN = 3, 3
NO_FACTOR = "The trials vary no more than the lags explain, or are too few to show it."


def named_curves(curves: Mapping[tuple[str, str], AlignmentScores], truth: int | None) -> Figure:
    """Draw BIC curves keyed by name and colour, each narrower than the last, so all show where they agree."""
    shown = [
        (*key, row.scores, row.choice) for key, row in curves.items() if row.scores is not None
    ]
    if not shown:
        return empty(next(iter(curves.values())).note)
    widths = np.linspace(4.5, 1.6, len(shown)) if len(shown) > 1 else [2.0]
    traces = [
        excess_curve(scores, f"{name}: {order}", colour, width=float(width))
        for (name, colour, scores, order), width in zip(shown, widths, strict=True)
    ]
    return curves_figure(traces, [scores for _, _, scores, _ in shown], None, truth)


def alignment_curves(scored: Mapping[str, AlignmentScores], truth: int | None) -> Figure:
    return named_curves({ALIGNMENT_STYLES[name]: row for name, row in scored.items()}, truth)


def truth_line(x: Any, truth: float | None, name: str = "true order") -> list[dict[str, Any]]:
    if truth is None:
        return []
    return [line([x[0], x[-1]], [truth] * 2, name, INK, dash="dash", width=1.4, **NO_HOVER)]


def time_map(selection: Selection, reach: Span | None, truth: int | None) -> Figure:
    """Map each time point's BIC above its own minimum, with the best order drawn on top."""
    x, title, scale = event_time(selection.design.times, selection.design.noun)
    scores, largest = selection.bic_by_time, len(selection.orders)
    heights = np.log10(1 + scores - np.nanmin(scores, axis=0))
    ticks = np.log10([1, 11, 101, 1001]).tolist()
    bar = colour_bar("BIC above its minimum", tickvals=ticks, ticktext=["0", "10", "100", "1000+"])
    bar["title"]["side"] = "right"
    cells = {
        "type": "heatmap",
        "x": x,
        "y": selection.orders,
        "z": heights,
        "zmin": 0,
        "zmax": 3.001,
        "colorscale": [[0, "#ffffff"], [0.5, "#dde4ee"], [1, WORST_COLOUR]],
        "colorbar": bar,
        "hoverinfo": "skip",
    }
    orders, colour = selection.best_by_time, CRITERION_COLOURS["ensemble"]
    is_capped = orders == np.isfinite(scores).sum(axis=0)
    best = line(x, np.where(is_capped, np.nan, orders), "best order", colour, width=2.2)
    best["line"]["shape"] = "hvh"
    traces, shapes = [cells, best, *truth_line(x, truth)], []
    if is_capped.any():  # a bound, and so no point of the line
        arrows = {"symbol": "triangle-up", "size": 8}
        capped = x[is_capped], orders[is_capped]
        traces.append(line(*capped, "this or more", colour, mode="markers", marker=arrows))
    if reach is not None:
        start, stop = (end / scale for end in reach)
        shapes = [shade(start, stop, HIGHLIGHT) | {"layer": "above", "y1": 0.03}]
        shapes += [rule(end, HIGHLIGHT, "solid") for end in (start, stop)]
        name = "the filter's reach" if stop else "the thresholded sample"
        traces.append(line([None], [None], name, HIGHLIGHT, width=6))
    return figure(
        traces,
        xaxis=axis(title, range=[x[0], x[-1]], showgrid=False),
        yaxis=best_order_axis(largest, showgrid=False) | {"range": [0.5, largest + 0.5]},
        shapes=shapes,
        plot_bgcolor=WORST_COLOUR,  # shows where an order is singular
        uirevision=f"{x[0]} {x[-1]} {largest}",
    )


def alignment_bars(
    scored: Mapping[str, AlignmentScores], largest: int, truth: int | None
) -> Figure:
    rows = list(scored.values())
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": [row.order or 0 for row in rows],
        "y": [
            f"{ALIGNMENT_STYLES[name][0]}<br><span style='font-size:11px'>N = {row.n_trials:,}</span>"
            for name, row in scored.items()
        ],
        "text": [f"≥ {row.order}" if row.is_capped else str(row.order or "none") for row in rows],
        "textposition": "outside",
        "textfont": {"size": 14},
        "cliponaxis": False,
        "hoverinfo": "skip",
        "marker": {"color": [ALIGNMENT_STYLES[name][1] for name in scored]},
    }
    return figure(
        [bars],
        xaxis=best_order_axis(largest) | {"range": [0, 1.17 * largest]},
        yaxis=axis(range=[max(3, len(rows)) - 0.5, -0.5], showgrid=False),
        **order_marks(None, truth),
        bargap=0.35,
        margin={"l": 125},
    )


def scan_figure(scan: ParameterScan, title: str, largest: int, truth: int | None) -> Figure:
    """Draw each alignment's order against the scanned parameter, with a rule at its value in use."""
    orders, x = scan.orders(), list(scan.values)
    traces = [
        line(
            x, best_orders, *ALIGNMENT_STYLES[name],
            mode="lines+markers",
            marker={"size": 15 - 1.6 * rank, "symbol": MARKERS[name]},
            cliponaxis=False,
        )
        for rank, (name, best_orders) in enumerate(orders.items())
    ]  # fmt: skip
    is_count = x[0] > 0 and x[-1] / x[0] > 20
    return figure(
        traces + truth_line(x, truth),
        xaxis=axis(title, type="log" if is_count else "linear", tickvals=x),
        yaxis=best_order_axis(largest),
        shapes=[rule(scan.current, MUTED, "dot")],
        uirevision=f"{title} {largest}",
    )


def counts_figure(
    events: Mapping[int, Choice],
    quiet: Mapping[int, Choice],
    selection: Selection,
    truth: int | None,
) -> Figure:
    """Draw the order against the number of events, for the events and for quiet times."""
    n_events, noun = selection.n_events, selection.design.noun
    largest = max(len(selection.orders), *(c.order for c in (*events.values(), *quiet.values())))

    def curve(
        choices: Mapping[int, Choice], name: str, colour: str, **props: Any
    ) -> dict[str, Any]:
        return line(
            list(choices), [each.order for each in choices.values()], name, colour,
            mode="lines+markers", cliponaxis=False, customdata=[str(c) for c in choices.values()],
            hovertemplate=f"%{{x:,}} {noun}s: order %{{customdata}}", **props,
        )  # fmt: skip

    x, colour = list(events), CRITERION_COLOURS["ensemble"]
    traces = [curve(quiet, "quiet times", "#9aa5b4", width=4, marker={"size": 10})] if quiet else []
    traces.append(curve({n: c for n, c in events.items() if n <= n_events}, f"the {noun}s", colour))
    shapes = [rule(n_events, MUTED, "dot")]
    if x[-1] > n_events:
        beyond = {n: c for n, c in events.items() if n >= n_events}
        traces.append(
            curve(beyond, "projection", colour, dash="dash", marker={"symbol": "circle-open"})
        )
        span = shade(n_events, x[-1], TRANSLUCENT_GREY)
        shapes.append(
            with_label(span, "projection", textposition="bottom right", font={"size": 12})
        )
    return figure(
        traces + truth_line(x, truth),
        xaxis=axis(f"Number of {noun}s", type="log", tickvals=x, tickformat=",d"),
        yaxis=best_order_axis(largest),
        shapes=shapes,
        showlegend=True,
    )


def factors_figure(correction: Correction) -> Figure:
    """Draw the waveforms of the largest event factors, in a row for each channel."""
    if not correction.n_factors:
        return empty(NO_FACTOR)
    design = correction.model.design
    (x, title, _), names = event_time(design.times), design.channel_names[:MAX_CHANNELS_SHOWN]
    traces = []
    for n, wave in enumerate(correction.waveforms[:MAX_FACTORS_SHOWN]):
        for c in range(len(names)):
            style = {"width": 1.5, "yaxis": f"y{c + 1}", "showlegend": not c}
            traces.append(line(x, wave[:, c], f"factor {n + 1}", ORDER_COLOURS[2 * n], **style))
    axes = stacked_axes(
        title, [with_unit(*each) for each in zip(names, design.units, strict=False)]
    )
    return figure(traces, **axes, showlegend=True)
