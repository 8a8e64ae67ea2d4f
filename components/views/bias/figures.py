"""The alignments' orders: side by side, and against one parameter."""

from collections.abc import Mapping

from bic_core.studies.bias import Scan, Scored

from ...shared.figures.alignments import true_line
from ...shared.figures.orders import order_marks
from ...shared.figures.theme import (
    ALIGNMENT_STYLES,
    MUTED,
    Figure,
    axis,
    figure,
    line,
    order_axis,
    rule,
)

MARKERS = dict(
    zip(
        ALIGNMENT_STYLES,
        ("circle", "cross", "circle", "square", "diamond", "triangle-up", "x", "star"),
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
        "text": [f"{'≥ ' * row.is_capped}{row.order or 'none'}" for row in rows],
        "textposition": "outside",
        "textfont": {"size": 14},
        "cliponaxis": False,
        "hoverinfo": "skip",
        "marker": {"color": [ALIGNMENT_STYLES[name][1] for name in scored]},
    }
    result = figure(
        [bars],
        xaxis=order_axis(largest, "Best order") | {"range": [0, 1.17 * largest]},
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
        yaxis=order_axis(largest, "Best order"),
        shapes=[rule(scan.current, MUTED, "dot")],
        uirevision=f"{title} {largest}",
    )
