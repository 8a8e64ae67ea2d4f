"""Where the order is inflated: across alignments, and over time."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bic_core import Selection
from bic_core.studies.bias import Scored

from .orders import curves_figure, excess_curve
from .theme import (
    ALIGNMENT_STYLES,
    CRITERION_COLOURS,
    HIGHLIGHT,
    INK,
    Figure,
    axis,
    best_order_axis,
    empty,
    event_time,
    figure,
    line,
    rule,
    shade,
)

Span = tuple[float, float]
WORST = "#8fa1bb"


def named_curves(curves: Mapping[tuple[str, str], Scored], truth: int | None) -> Figure:
    """Keyed by name and colour. Each is narrower than the one before, so all show where they agree."""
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


def alignment_curves(scored: Mapping[str, Scored], truth: int | None) -> Figure:
    return named_curves({ALIGNMENT_STYLES[name]: row for name, row in scored.items()}, truth)


def true_line(x: Any, truth: float | None, name: str = "true order") -> list[dict[str, Any]]:
    if truth is None:
        return []
    return [line([x[0], x[-1]], [truth] * 2, name, INK, dash="dash", width=1.4, hoverinfo="skip")]


def time_map(selection: Selection, reach: Span | None, truth: int | None) -> Figure:
    """Each time point's BIC above its own minimum, with the best order drawn on top."""
    x, title, scale = event_time(selection.design.times)
    scores, largest = selection.bic_by_time, len(selection.orders)
    heights = np.log10(1 + scores - np.nanmin(scores, axis=0))
    bar = {
        "title": {"text": "BIC above its minimum", "side": "right"},
        "tickvals": np.log10([1, 11, 101, 1001]).tolist(),
        "ticktext": ["0", "10", "100", "1000+"],
        "thickness": 12,
        "outlinewidth": 0,
    }
    cells = {
        "type": "heatmap",
        "x": x,
        "y": selection.orders,
        "z": heights,
        "zmin": 0,
        "zmax": 3.001,
        "colorscale": [[0, "#ffffff"], [0.5, "#dde4ee"], [1, WORST]],
        "colorbar": bar,
        "hoverinfo": "skip",
    }
    orders, colour = selection.best_by_time, CRITERION_COLOURS["ensemble"]
    is_capped = orders == np.isfinite(scores).sum(axis=0)
    best = line(x, np.where(is_capped, np.nan, orders), "best order", colour, width=2.2)
    best["line"]["shape"] = "hvh"
    traces, shapes = [cells, best, *true_line(x, truth)], []
    if is_capped.any():  # a bound, and so no point of the line
        arrows = {"symbol": "triangle-up", "size": 8}
        traces.append(
            line(
                x[is_capped],
                orders[is_capped],
                "this or more",
                colour,
                mode="markers",
                marker=arrows,
            )
        )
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
        plot_bgcolor=WORST,  # shows where an order is singular
        uirevision=f"{x[0]} {x[-1]} {largest}",
    )
