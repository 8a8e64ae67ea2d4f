"""Draw the paper's Figures 2 and 3, maps of a sweep's pairs, and histograms of best orders."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import permutations
from operator import attrgetter
from typing import Any

import numpy as np

from bic_core import Sweep
from bic_core.analyses.sweep.result import NET_COLUMNS, example_pair, noun_of, pair_matrix
from bic_core.analyses.sweep.scoring import CORRECTED, PairOrder
from bic_core.base.arrays import Floats, Indices
from bic_core.pipeline.bootstrap import KEYS

from .joining import lettered_columns
from .links import net_cells, pair_map
from .orders import SHORT_EXCESS_TITLE, criterion_curves, excess_axis, order_marks
from .panel import Scale
from .theme import (
    CRITERION_COLOURS,
    CRITERION_NAMES,
    DIVERGING,
    INK,
    LEGEND,
    Figure,
    axis,
    cell_frame,
    channel_colour,
    colour_bar,
    empty,
    event_time,
    figure,
    interval_band,
    label_above,
    line,
    order_axis,
    plain,
    rule,
    with_unit,
)

MAX_LABELS = 12  # on an axis of a map
ROWS = ([0.74, 1], [0.395, 0.625], [0, 0.235])  # from the top down
Parts = list[dict[str, Any]]
Row = tuple[Parts, dict[str, Any], dict[str, Any]]  # its traces, its x axis and its y axis


def _bars(orders: Mapping[str, Floats | Indices], largest: int) -> Parts:
    return [
        {
            "type": "bar",
            "x": np.arange(1, largest + 1),
            "y": np.bincount(best[np.isfinite(best)].astype(int), minlength=largest + 1)[1:],
            "name": CRITERION_NAMES[key],
            "legendgroup": CRITERION_NAMES[key],
            "marker": {"color": CRITERION_COLOURS[key]},
            "hovertemplate": "Order %{x}: %{y}",
        }
        for key, best in orders.items()
    ]


def _count_axis(title: str, most: int) -> dict[str, Any]:
    return axis(title, range=[0, 1.08 * max(1, most)], dtick=1 if most < 4 else None, nticks=4)


def _histogram_axis(orders: Iterable[int], largest: int) -> dict[str, Any]:
    """Span the orders that occur, and one more each way. The largest tried is labelled as a bound."""
    occurring = list(orders)
    low, high = max(1, min(occurring) - 1), min(max(largest, *occurring), max(occurring) + 1)
    ticks = list(range(high, low - 1, -1 - (high - low) // 8))[::-1]
    labels = [f"≥{tick}" if tick == largest else str(tick) for tick in ticks]
    return axis("Best order", range=[low - 0.6, high + 0.6], tickvals=ticks, ticktext=labels)


def _largest(sweep: Sweep) -> int:
    return max((p.largest_order for part in sweep.parts for p in part.pairs), default=0) or 1


def _waveform_row(sweep: Sweep, side: int) -> Row:
    """Draw each group's mean over pairs, with the root of its variance as a band."""
    sides = {n: each for n in range(sweep.n_sides) if (each := sweep.statistics(n)) is not None}
    mean, variance = np.concatenate(list(sides.values()), axis=1)
    scale = Scale.of(mean, variance, sweep.units)
    mean, variance = scale.applied(mean, variance)
    low, high = float((mean - variance**0.5).min()), float((mean + variance**0.5).max())
    room = 0.04 * (high - low)
    (x, title, _), bands, means = event_time(sweep.times, noun_of(sweep)), [], []
    mean, variance = scale.applied(*sides[side])
    for name, centre, spread in zip(sweep.group_names, mean.T, variance.T**0.5, strict=True):
        colour = channel_colour(name, sweep.group_names)
        limits = centre - spread, centre + spread
        bands.append(interval_band(x, *limits, name, colour, showlegend=False))
        means.append(line(x, centre, name, colour, width=1.3))
    y_axis = axis(with_unit("Mean ± SD", scale.unit), range=[low - room, high + room], nticks=5)
    return bands + means, axis(title, range=[x[0], x[-1]]), y_axis


def _curves_row(sweep: Sweep, own: PairOrder | None, example: Sequence[PairOrder]) -> Row:
    """Draw the BIC curves of one panel, on a scale that holds all panels of the ``example`` pair."""
    name = plain(f"{example[0].channel_a} with {example[0].channel_b}")
    curves = [curve for panel in example for curve in panel.curves.values()]
    blank = line([1], [None], "", INK, showlegend=False)  # Plotly leaves out axes with no trace
    return (
        criterion_curves(own.curves, KEYS, showlegend=False) if own else [blank],
        order_axis(_largest(sweep), f"Order, for {name}"),
        excess_axis(curves, SHORT_EXCESS_TITLE, 3),
    )


def _histogram_row(sweep: Sweep, side: int) -> Row:
    keys, largest = (*KEYS, CORRECTED) if sweep.corrected else KEYS, _largest(sweep)
    bars = [_bars({k: sweep.orders(n, k) for k in keys}, largest) for n in range(sweep.n_sides)]
    counts = np.max([bar["y"] for each in bars for bar in each], axis=0)
    x_axis = _histogram_axis((np.flatnonzero(counts) + 1).tolist(), largest)
    return bars[side], x_axis, _count_axis("Pairs", int(counts.max()))


def _column(sweep: Sweep, side: int, chosen: Sequence[object]) -> Figure:
    """Draw one side's three rows on both sides' scales, or say why it has no scored pair."""
    if sweep.statistics(side) is None:
        notes = (pair.note for pair in sweep.pairs if pair.side == side)
        return empty(next(notes, "No pair has been scored yet."))
    example = example_pair(sweep, chosen)
    own = next((panel for panel in example if panel.side == side), None)
    rows = _waveform_row(sweep, side), _curves_row(sweep, own, example), _histogram_row(sweep, side)
    traces, axes = [], dict[str, Any]()
    for end, (data, x_axis, y_axis), height in zip(("", "2", "3"), rows, ROWS, strict=True):
        traces += [trace | {"xaxis": f"x{end}", "yaxis": f"y{end}"} for trace in data]
        axes[f"xaxis{end}"] = x_axis | {"anchor": f"y{end}"}
        axes[f"yaxis{end}"] = y_axis | {"anchor": f"x{end}", "domain": height}
    for each in axes.values():
        each["title"]["font"]["size"] = 11.5
    lowest = {key: own.best[key] for key in reversed(KEYS)} if own else {}
    rules = [rule(n, CRITERION_COLOURS[key], "dot", "x2", "y2") for key, n in lowest.items()]
    return figure(traces, **axes, shapes=rules, bargap=0.2)


def side_figure(sweep: Sweep, side: int, chosen: Sequence[object] = ()) -> Figure:
    """Draw one column of `paper_figure`, with a legend of its own."""
    drawn, key = _column(sweep, side, chosen), []
    if not drawn["data"]:
        return drawn
    # A legend of the criteria would take a line for each, so they get a line of text.
    for bars in (trace for trace in drawn["data"] if trace["type"] == "bar"):
        bars["showlegend"] = False
        key.append(f'<span style="color:{bars["marker"]["color"]}">■</span> {bars["name"]}')
    drawn["layout"] |= {
        "annotations": [label_above("  ".join(key), 1, ROWS[2][1], 11, xanchor="right")],
        "legend": LEGEND | {"x": 1, "xanchor": "right", "font": {"size": 11}},
        "margin": {"l": 52, "r": 10, "t": 24, "b": 36, "autoexpand": False},
    }
    return drawn


def paper_figure(sweep: Sweep, chosen: Sequence[object] = ()) -> Figure:
    """Draw the paper's Figure 2 or 3, with a column for each alignment.

    The rows are the mean and its spread over all pairs, the BIC curves of the ``chosen`` pair or of
    a typical one, and the histogram of the orders. A side with no scored pair says why.
    """
    sides = range(sweep.n_sides)
    return lettered_columns({sweep.heading(side): _column(sweep, side, chosen) for side in sides})


def _order_cells(values: Floats, shown: str, hover: str) -> dict[str, Any]:
    """Build a map's cells, which hold the template ``shown`` if there is room for it."""
    cells = {"z": values, "hovertemplate": f"%{{y}} with %{{x}}: {hover}<extra></extra>"}
    has_room = max(values.shape) <= 8
    return cells | ({"texttemplate": shown, "xgap": 2, "ygap": 2} if has_room else {})


def order_map(sweep: Sweep, side: int, chosen: Sequence[object] = ()) -> Figure:
    """Map the order of each pair, on one scale for both sides, and frame the chosen pair."""
    orders, largest = sweep.orders(side), _largest(sweep)
    both = np.array([sweep.orders(each) for each in range(sweep.n_sides)])
    both = both[np.isfinite(both)]
    lowest, highest = int(both.min(initial=largest)), int(both.max(initial=1))
    title = f"Order, aligned on {plain(sweep.group_names[side])}" if sweep.n_sides > 1 else "Order"
    bar = colour_bar(title, tickformat="d", dtick=max(1, (highest - lowest) // 5), tick0=highest)
    bar["labelalias"] = {str(largest): f"≥{largest}"}
    is_capped = orders == pair_matrix(sweep, side, attrgetter("largest_order"))
    cells = _order_cells(orders, "%{text}%{z}", "order %{text}%{z}")
    cells["text"] = np.where(is_capped, "≥", "")
    cells |= {"colorscale": "Viridis", "zmin": lowest - 0.5, "zmax": highest + 0.5, "colorbar": bar}
    return _map_of_groups(cells, sweep, chosen)


def difference_map(sweep: Sweep, chosen: Sequence[object] = ()) -> Figure:
    """Map each pair's order when aligned on group B, less that when aligned on group A."""
    difference = sweep.orders(1) - sweep.orders(0)
    limit = int(np.abs(difference[np.isfinite(difference)]).max(initial=1))
    a, b = map(plain, sweep.group_names)
    cells = _order_cells(difference, "%{z}", "the orders differ by %{z}")
    bar = colour_bar(f"Order on {b} − order on {a}", dtick=1 + limit // 4)
    cells |= {"colorscale": DIVERGING, "zmin": -limit, "zmax": limit, "colorbar": bar}
    return _map_of_groups(cells, sweep, chosen)


def direction_map(sweep: Sweep, side: int, chosen: Sequence[object] = ()) -> Figure:
    """Map the net influence of each pair as `order_map` does, on one scale for both sides."""
    numbers = np.array([pair_matrix(sweep, side, attrgetter(name)) for name in NET_COLUMNS])
    is_named = np.abs(sweep.directions(side)) == 1
    limit = max((abs(pair.net or 0) for pair in sweep.pairs), default=0)
    return _map_of_groups(net_cells(numbers, is_named, limit), sweep, chosen)


def _map_of_groups(cells: dict[str, Any], sweep: Sweep, chosen: Sequence[object]) -> Figure:
    """Draw a map with the groups as its axes, its colour bar on top, and a frame on the chosen pair."""
    a, b = sweep.group_a, sweep.group_b
    framed = [(a.index(p), b.index(q)) for p, q in permutations(chosen, 2) if p in a and q in b]
    frames = [
        cell_frame(row, column, colour, width)
        for row, column in (framed if len(chosen) == 2 else ())
        for colour, width in (("white", 5), (INK, 2))
    ]
    cells["colorbar"] |= {"orientation": "h", "y": 1, "yanchor": "bottom", "xpad": 0, "ypad": 4}
    cells["colorbar"]["title"] |= {"side": "top", "font": {"size": 11.5}}
    drawn = pair_map(cells, a, b, sweep.group_names)
    for name, group in (("yaxis", a), ("xaxis", b)):
        drawn["layout"][name]["dtick"] = math.ceil(len(group) / MAX_LABELS)
    drawn["layout"]["margin"] |= {"l": 48, "r": 14, "t": 60}
    drawn["layout"] |= {"shapes": frames, "uirevision": f"{len(a)} {len(b)}"}
    return drawn


def repeats_figure(
    orders: Mapping[str, Indices], largest: int, truth: int | None, beside: Sequence[int] = ()
) -> Figure:
    """Draw the histogram of the orders that resamples or seeds gave. It also spans those ``beside`` it."""
    n_repeats = len(orders["ensemble"])
    if not n_repeats:
        return empty("No repeat could be scored; there may be too few events.")
    spanned = [*np.concatenate(list(orders.values())).tolist(), *beside, truth]
    return figure(
        _bars(orders, largest),
        xaxis=_histogram_axis(filter(None, spanned), largest),
        yaxis=_count_axis("Repeats", n_repeats),
        **order_marks(None, truth),
        showlegend=False,
        bargap=0.2,
    )
