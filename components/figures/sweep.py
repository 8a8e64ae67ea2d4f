"""The paper's Figures 2 and 3: one alignment side of a sweep, and histograms of best orders."""

from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from bic_core import Sweep
from bic_core.analyses.sweep.result import NET_COLUMNS, pair_matrix
from bic_core.analyses.sweep.scoring import CORRECTED
from bic_core.base.arrays import Floats, Indices
from bic_core.pipeline.bootstrap import KEYS

from .links import NetTable, net_matrix
from .orders import order_marks
from .panel import statistics_rows
from .theme import (
    CRITERION_COLOURS,
    CRITERION_NAMES,
    INK,
    Figure,
    axis,
    best_order_axis,
    empty,
    figure,
    order_scale,
    plain,
)

MAX_LABELS = 16


def _bars(
    orders: Mapping[str, Floats | Indices], largest: int, **props: Any
) -> list[dict[str, Any]]:
    return [
        {
            "type": "bar",
            "x": np.arange(1, largest + 1),
            "y": np.bincount(best[np.isfinite(best)].astype(int), minlength=largest + 1)[1:],
            "name": CRITERION_NAMES[key],
            "marker": {"color": CRITERION_COLOURS[key]},
            "hovertemplate": "Order %{x}: %{y}",
            **props,
        }
        for key, best in orders.items()
    ]


def _count_axis(title: str, most: int, **props: Any) -> dict[str, Any]:
    return axis(title, range=[0, 1.08 * max(1, most)], dtick=1 if most < 6 else None, **props)


def _largest(sweep: Sweep, asked: int) -> int:
    return max((p.largest_order for part in sweep.parts for p in part.pairs), default=0) or asked


def side_figure(sweep: Sweep, side: int, largest: int, unit: str) -> Figure:
    """Draw one side's mean and variance, averaged over pairs, above its histogram of orders."""
    statistics = sweep.statistics(side)
    if statistics is None:
        return empty("No pair has been scored on this side.")
    largest = _largest(sweep, largest)
    traces, axes = statistics_rows(sweep.times, statistics[0], statistics[1], sweep.labels, [unit])
    keys = (*KEYS, CORRECTED) if sweep.corrected else KEYS
    bars = [
        _bars(
            {key: sweep.orders(each, key) for key in keys},
            largest,
            xaxis="x3",
            yaxis="y3",
            legend="legend2",
        )
        for each in range(sweep.n_sides)
    ]
    most = max(int(bar["y"].max()) for each in bars for bar in each)  # one scale for both sides
    return figure(
        traces + bars[side],
        **axes,
        xaxis3=best_order_axis(largest, anchor="y3"),
        yaxis3=_count_axis("Pairs", most, domain=[0, 0.34], anchor="x3"),
        legend2={"orientation": "h", "x": 0, "y": 0.34, "yanchor": "bottom"},
        bargap=0.2,
        uirevision=f"{sweep.labels}{largest}",
    )


def _names_axis(label: str, names: Sequence[str], **props: Any) -> dict[str, Any]:
    step = -(-len(names) // MAX_LABELS)
    return axis(
        "" if [label] == list(names) else plain(label),
        type="category",
        automargin=True,
        dtick=step,
        showgrid=False,
        tickfont={"size": 11},
        **props,
    )


def order_map(sweep: Sweep, side: int, largest: int, chosen: Sequence[object]) -> Figure:
    """Map the order of each pair, and frame the chosen one."""

    a, b, orders = sweep.group_a, sweep.group_b, sweep.orders(side)
    all_orders = np.array(
        [sweep.orders(each) for each in range(sweep.n_sides)]
    )  # one scale for both
    all_orders = all_orders[np.isfinite(all_orders)]
    signs, largest = (
        np.where(orders == pair_matrix(sweep, side, attrgetter("largest_order")), "≥", "").tolist(),
        _largest(sweep, largest),
    )
    has_text = max(len(a), len(b)) <= 12
    cells = {
        "type": "heatmap",
        "z": orders,
        "text": signs,
        "x": [plain(name) for name in b],
        "y": [plain(name) for name in a],
        **order_scale(
            int(all_orders.min(initial=largest)), int(all_orders.max(initial=1)), largest
        ),
        "hovertemplate": "%{y} with %{x}: order %{text}%{z}<extra></extra>",
        "hoverongaps": False,
        **({"texttemplate": "%{text}%{z}", "xgap": 2, "ygap": 2} if has_text else {}),
    }
    return figure([cells], **_map_layout(sweep, chosen))


def direction_map(sweep: Sweep, side: int, chosen: Sequence[object] = ()) -> Figure:
    """Map the net influence of each pair as `order_map` does, on one scale for both sides."""
    values, errors, p_values, q_values = (
        pair_matrix(sweep, side, attrgetter(name)) for name in NET_COLUMNS
    )
    is_named = np.abs(sweep.directions(side)) == 1
    table = NetTable(sweep.group_a, sweep.group_b, values, errors, p_values, q_values, is_named)
    limit = max((abs(pair.net or 0) for pair in sweep.pairs), default=0)
    drawn = net_matrix(table, limit)
    drawn["layout"] |= _map_layout(sweep, chosen)
    return drawn


def _map_layout(sweep: Sweep, chosen: Sequence[object]) -> dict[str, Any]:
    a, b = sweep.group_a, sweep.group_b
    frames = [
        {
            "type": "rect",
            "x0": x - 0.5,
            "x1": x + 0.5,
            "y0": y - 0.5,
            "y1": y + 0.5,
            "line": {"color": colour, "width": width},
        }
        for y, x in [
            (a.index(p), b.index(q))
            for p in a
            if p in chosen
            for q in b
            if q in chosen and len(chosen) == 2
        ]
        for colour, width in (("white", 5), (INK, 2))
    ]
    return {
        "xaxis": _names_axis(sweep.labels[1], b, range=[-0.5, len(b) - 0.5]),
        "yaxis": _names_axis(sweep.labels[0], a, range=[len(a) - 0.5, -0.5]),
        "shapes": frames,
        "margin": {"l": 56, "r": 12, "t": 8, "b": 42},
        "uirevision": f"{len(a)} {len(b)}",
    }


def repeats_figure(orders: Mapping[str, Indices], largest: int, truth: int | None) -> Figure:
    """Draw the histogram of the orders that resamples or seeds gave."""
    n_repeats = len(orders["ensemble"])
    if not n_repeats:
        return empty("No repeat could be scored; there may be too few events.")
    return figure(
        _bars(orders, largest),
        xaxis=best_order_axis(largest),
        yaxis=_count_axis("Repeats", n_repeats),
        **order_marks(None, truth),
        showlegend=False,
        bargap=0.2,
    )
