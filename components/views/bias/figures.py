"""The alignments' orders: side by side, and against one parameter."""

from collections.abc import Mapping
from typing import Any

from bic_core.order.criteria import Choice
from bic_core.studies.bias import Scan, Scored

from ...shared.figures.alignments import true_line
from ...shared.figures.orders import order_marks
from ...shared.figures.theme import (
    ALIGNMENT_STYLES,
    CRITERION_COLOURS,
    GRID,
    MUTED,
    Figure,
    axis,
    best_order_axis,
    figure,
    line,
    rule,
    shade,
)

MARKERS = dict(
    zip(
        ALIGNMENT_STYLES,
        ("circle", "cross", "circle", "square", "diamond", "triangle-up", "x", "star", "circle"),
        strict=True,
    )
)


def alignment_bars(scored: Mapping[str, Scored], largest: int, truth: int | None) -> Figure:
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
    result = figure(
        [bars],
        xaxis=best_order_axis(largest) | {"range": [0, 1.17 * largest]},
        yaxis=axis(range=[max(3, len(rows)) - 0.5, -0.5], showgrid=False),
        **order_marks(None, truth),
        bargap=0.35,
    )
    result["layout"]["margin"]["l"] = 125
    return result


def scan_figure(scan: Scan, title: str, largest: int, truth: int | None) -> Figure:
    orders, x = scan.orders(), list(scan.values)
    traces = [
        line(
            x, found, *ALIGNMENT_STYLES[name],
            mode="lines+markers",
            marker={"size": 15 - 1.6 * rank, "symbol": MARKERS[name]},
            cliponaxis=False,
        )
        for rank, (name, found) in enumerate(orders.items())
    ]  # fmt: skip
    is_count = x[0] > 0 and x[-1] / x[0] > 20
    return figure(
        traces + true_line(x, truth),
        xaxis=axis(title, type="log" if is_count else "linear", tickvals=x),
        yaxis=best_order_axis(largest),
        shapes=[rule(scan.current, MUTED, "dot")],
        uirevision=f"{title} {largest}",
    )


def counts_figure(
    events: Mapping[int, Choice],
    quiet: Mapping[int, Choice],
    in_hand: int,
    largest: int,
    truth: int | None,
) -> Figure:
    def curve(found: Mapping[int, Choice], name: str, colour: str, **props: Any) -> dict[str, Any]:
        return line(
            list(found), [each.order for each in found.values()], name, colour,
            mode="lines+markers", cliponaxis=False, customdata=[str(c) for c in found.values()],
            hovertemplate="%{x:,} events: order %{customdata}", **props,
        )  # fmt: skip

    x, colour = list(events), CRITERION_COLOURS["ensemble"]
    traces = [curve(quiet, "quiet times", "#9aa5b4", width=4, marker={"size": 10})] if quiet else []
    traces.append(curve({n: c for n, c in events.items() if n <= in_hand}, "the events", colour))
    shapes = [rule(in_hand, MUTED, "dot")]
    if x[-1] > in_hand:
        beyond = {n: c for n, c in events.items() if n >= in_hand}
        traces.append(
            curve(beyond, "projection", colour, dash="dash", marker={"symbol": "circle-open"})
        )
        label = {"text": "projection", "textposition": "bottom right", "font": {"size": 12}}
        shapes.append(shade(in_hand, x[-1], GRID) | {"label": label})
    return figure(
        traces + true_line(x, truth),
        xaxis=axis("Number of events", type="log", tickvals=x, tickformat=",d"),
        yaxis=best_order_axis(largest),
        shapes=shapes,
        showlegend=True,
    )
