"""Draw the paper's Figures 2 and 3, maps of a sweep's pairs, and histograms of best orders."""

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

from .links import NetTable, net_matrix
from .orders import criterion_curves, excess_axis, order_marks
from .panel import Scale
from .theme import (
    CRITERION_COLOURS,
    CRITERION_NAMES,
    DIVERGING,
    INK,
    Figure,
    annotation,
    axis,
    cell_frame,
    channel_colour,
    colour_bar,
    empty,
    event_time,
    figure,
    line,
    order_axis,
    plain,
    rule,
    tint,
    with_unit,
)

MAX_LABELS = 12
PAPER_SIZE = {"width": 692, "height": 640}  # 183 mm wide, at 96 pixels to the inch
ROWS = ([0.74, 1], [0.395, 0.625], [0, 0.235])  # from the top down
PAPER_LEGEND = {"orientation": "h", "x": 0.5, "xanchor": "center", "y": -0.085, "yanchor": "top"}
PAPER_ROWS = ([0.745, 1], [0.37, 0.615], [0, 0.24])
PAPER_COLUMNS = [[0, 0.445], [0.555, 1]]
Parts = list[dict[str, Any]]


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


def _waveform_row(sweep: Sweep, side: int) -> Figure:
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
        outline = np.r_[x, x[::-1]], np.r_[centre + spread, (centre - spread)[::-1]]
        fill = {"fill": "toself", "fillcolor": tint(colour, 0.2), "hoverinfo": "skip"}
        bands.append(line(*outline, name, colour, width=0, showlegend=False, **fill))
        bands[-1].pop("hovertemplate")  # which would override ``hoverinfo``
        means.append(line(x, centre, name, colour, width=1.3))
    y_axis = axis(with_unit("Mean ± SD", scale.unit), range=[low - room, high + room], nticks=5)
    return {"data": bands + means, "x": axis(title, range=[x[0], x[-1]]), "y": y_axis}


def _curves_row(sweep: Sweep, side: int, example: Sequence[PairOrder]) -> Figure:
    """Draw one pair's BIC curves, with a rule at the lowest point of each."""
    name = plain(f"{example[0].channel_a} with {example[0].channel_b}")
    y_axis = excess_axis([c for panel in example for c in panel.curves.values()], most_ticks=3)
    y_axis["title"]["text"] = "BIC − lowest"
    own = next((panel for panel in example if panel.side == side), None)
    blank = line([1], [None], "", INK, showlegend=False)  # Plotly leaves out axes with no trace
    return {
        "data": criterion_curves(own.curves, KEYS, showlegend=False) if own else [blank],
        "x": order_axis(_largest(sweep), f"Order, for {name}"),
        "y": y_axis,
        "rules": {key: own.best[key] for key in KEYS} if own else {},
    }


def _histogram_row(sweep: Sweep, side: int) -> Figure:
    keys, largest = (*KEYS, CORRECTED) if sweep.corrected else KEYS, _largest(sweep)
    bars = [_bars({k: sweep.orders(n, k) for k in keys}, largest) for n in range(sweep.n_sides)]
    counts = np.max([bar["y"] for each in bars for bar in each], axis=0)
    return {
        "data": bars[side],
        "x": _histogram_axis((np.flatnonzero(counts) + 1).tolist(), largest),
        "y": _count_axis("Pairs", int(counts.max())),
    }


def _column(
    sweep: Sweep, side: int, example: Sequence[PairOrder], heights: Sequence[Any], first: int = 1
) -> tuple[Parts, dict[str, Any], Parts]:
    """Return one side's traces, axes and rules, on both sides' scales. Axes count from ``first``."""
    rows = (
        _waveform_row(sweep, side),
        _curves_row(sweep, side, example),
        _histogram_row(sweep, side),
    )
    traces, axes, rules = [], {}, []
    for number, (row, height) in enumerate(zip(rows, heights, strict=True), first):
        end = str(number) if number > 1 else ""
        x, y = f"x{end}", f"y{end}"
        traces += [trace | {"xaxis": x, "yaxis": y} for trace in row["data"]]
        axes[f"xaxis{end}"] = row["x"] | {"anchor": y}
        axes[f"yaxis{end}"] = row["y"] | {"anchor": x, "domain": height}
        for key, order in reversed(row.get("rules", {}).items()):
            rules.append(rule(order, CRITERION_COLOURS[key], "dot", x, y))
    for each in axes.values():
        each["title"]["font"]["size"] = 11.5
    return traces, axes, rules


def _why_unscored(sweep: Sweep, side: int) -> Figure:
    notes = (pair.note for pair in sweep.pairs if pair.side == side)
    return empty(next(notes, "No pair has been scored yet."))


def side_figure(sweep: Sweep, side: int, chosen: Sequence[object] = ()) -> Figure:
    """Draw one column of `paper_figure`, with a legend of its own."""
    if sweep.statistics(side) is None:
        return _why_unscored(sweep, side)
    traces, axes, rules = _column(sweep, side, example_pair(sweep, chosen), ROWS)
    # A legend of the criteria would take a line for each, so they get a line of text.
    bars = [trace for trace in traces if trace["type"] == "bar"]
    key = "  ".join(
        f'<span style="color:{b["marker"]["color"]}">■</span> {b["name"]}' for b in bars
    )
    small = {"xanchor": "right", "font": {"size": 11}}
    return figure(
        [trace | {"showlegend": False} if trace["type"] == "bar" else trace for trace in traces],
        **axes,
        shapes=rules,
        annotations=[_label(key, 1, ROWS[2][1]) | small],
        legend={"orientation": "h", "x": 1, "y": 1, "yanchor": "bottom", **small},
        margin={"l": 52, "r": 10, "t": 24, "b": 36, "autoexpand": False},
        bargap=0.2,
    )


def paper_figure(sweep: Sweep, chosen: Sequence[object] = ()) -> Figure:
    """Draw the paper's Figure 2 or 3 at `PAPER_SIZE`, with a column for each alignment.

    The rows are the mean and its spread over all pairs, the BIC curves of the ``chosen`` pair or of
    a typical one, and the histogram of the orders. A side with no scored pair says why.
    """
    example, letters = example_pair(sweep, chosen), iter("ABCDEF")
    widths = PAPER_COLUMNS if sweep.n_sides > 1 else [[0.0, 1.0]]
    scored = [side for side in range(sweep.n_sides) if sweep.statistics(side) is not None]
    data, layout, shapes, labels = [], dict[str, Any](), [], []
    for side, width in enumerate(widths):
        middle = sum(width) / 2
        labels.append(_label(f"<b>{plain(sweep.heading(side))}</b>", middle, 1))
        if side not in scored:
            (reason,) = _why_unscored(sweep, side)["layout"]["annotations"]
            labels.append(_label("", middle, 0.5) | reason)
            continue
        traces, axes, rules = _column(sweep, side, example, PAPER_ROWS, 1 + 3 * scored.index(side))
        data += [trace | {"showlegend": False} if side != scored[0] else trace for trace in traces]
        layout |= {name: {"domain": width} | each for name, each in axes.items()}
        shapes += rules
    for _, top in PAPER_ROWS:
        for side in scored:
            letter = _label(f"<b>{next(letters)}</b>", widths[side][0], top)
            labels.append(letter | {"xshift": -48})
    return figure(
        data,
        **layout,
        **PAPER_SIZE,
        shapes=shapes,
        annotations=labels,
        legend=PAPER_LEGEND,
        margin={"l": 60, "r": 12, "t": 30, "b": 78},
        bargap=0.2,
    )


def _label(text: str, x: float, y: float) -> dict[str, Any]:
    place: Any = {"x": x, "xref": "paper", "xanchor": "center", "y": y, "yref": "paper"}
    return annotation(text, size=14, yanchor="bottom", **place)


def _names_axis(label: str, names: Sequence[str], **props: Any) -> dict[str, Any]:
    step = -(-len(names) // MAX_LABELS)
    title = "" if [label] == list(names) else plain(label)
    return axis(
        type="category",
        automargin=True,
        dtick=step,
        showgrid=False,
        ticks="",
        tickfont={"size": 11},
        **props,
    ) | {"title": {"text": title, "font": {"size": 12.5}}}  # a standoff would put it on the names


def _cells(sweep: Sweep, values: Floats, shown: str, hover: str) -> dict[str, Any]:
    """Build a map's cells, which hold the template ``shown`` if there is room for it."""
    has_room = max(values.shape) <= 8
    return {
        "type": "heatmap",
        "z": values,
        "x": [plain(name) for name in sweep.group_b],
        "y": [plain(name) for name in sweep.group_a],
        "hovertemplate": f"%{{y}} with %{{x}}: {hover}<extra></extra>",
        "hoverongaps": False,
        **({"texttemplate": shown, "xgap": 2, "ygap": 2} if has_room else {}),
    }


def _order_scale(lowest: int, highest: int, cap: int) -> dict[str, Any]:
    """Return the colour scale of a map of orders."""
    bar = {"title": {"text": "Order"}, "thickness": 12, "outlinewidth": 0, "tickformat": "d"}
    step = max(1, (highest - lowest) // 5)
    bar |= {"dtick": step, "tick0": highest, "labelalias": {str(cap): f"≥{cap}"}}
    return {"colorscale": "Viridis", "zmin": lowest - 0.5, "zmax": highest + 0.5, "colorbar": bar}


def order_map(sweep: Sweep, side: int, chosen: Sequence[object] = ()) -> Figure:
    """Map the order of each pair, on one scale for both sides, and frame the chosen pair."""
    orders, largest = sweep.orders(side), _largest(sweep)
    both = np.array([sweep.orders(each) for each in range(sweep.n_sides)])
    both = both[np.isfinite(both)]
    is_capped = orders == pair_matrix(sweep, side, attrgetter("largest_order"))
    cells = _cells(sweep, orders, "%{text}%{z}", "order %{text}%{z}")
    cells["text"] = np.where(is_capped, "≥", "").tolist()
    cells |= _order_scale(int(both.min(initial=largest)), int(both.max(initial=1)), largest)
    if sweep.n_sides > 1:
        cells["colorbar"]["title"]["text"] = f"Order, aligned on {plain(sweep.group_names[side])}"
    return _as_pair_map(figure([cells]), sweep, chosen)


def difference_map(sweep: Sweep, chosen: Sequence[object] = ()) -> Figure:
    """Map each pair's order when aligned on group B, less that when aligned on group A."""
    difference = sweep.orders(1) - sweep.orders(0)
    limit = int(np.abs(difference[np.isfinite(difference)]).max(initial=1))
    a, b = map(plain, sweep.group_names)
    cells = _cells(sweep, difference, "%{z}", "the orders differ by %{z}")
    bar = colour_bar(f"Order on {b} − order on {a}", dtick=1 + limit // 4)
    cells |= {"colorscale": DIVERGING, "zmin": -limit, "zmax": limit, "colorbar": bar}
    return _as_pair_map(figure([cells], plot_bgcolor="#d9d9d9"), sweep, chosen)


def direction_map(sweep: Sweep, side: int, chosen: Sequence[object] = ()) -> Figure:
    """Map the net influence of each pair as `order_map` does, on one scale for both sides."""
    values, errors, p_values, q_values = (
        pair_matrix(sweep, side, attrgetter(name)) for name in NET_COLUMNS
    )
    is_named = np.abs(sweep.directions(side)) == 1
    table = NetTable(sweep.group_a, sweep.group_b, values, errors, p_values, q_values, is_named)
    limit = max((abs(pair.net or 0) for pair in sweep.pairs), default=0)
    return _as_pair_map(net_matrix(table, limit), sweep, chosen)


def _as_pair_map(drawn: Figure, sweep: Sweep, chosen: Sequence[object]) -> Figure:
    """Give a map the groups as its axes, its colour bar on top, and a frame on the chosen pair."""
    a, b = sweep.group_a, sweep.group_b
    cells = [(a.index(p), b.index(q)) for p, q in permutations(chosen, 2) if p in a and q in b]
    frames = [
        cell_frame(row, column, colour, width)
        for row, column in (cells if len(chosen) == 2 else ())
        for colour, width in (("white", 5), (INK, 2))
    ]
    bar = drawn["data"][0]["colorbar"]
    bar |= {"orientation": "h", "y": 1, "yanchor": "bottom", "xpad": 0, "ypad": 4}
    bar["title"] |= {"side": "top", "font": {"size": 11.5}}
    drawn["layout"] |= {
        "xaxis": _names_axis(sweep.group_names[1], b, range=[-0.5, len(b) - 0.5]),
        "yaxis": _names_axis(sweep.group_names[0], a, range=[len(a) - 0.5, -0.5]),
        "shapes": frames,
        "margin": {"l": 48, "r": 14, "t": 60, "b": 42},
        "uirevision": f"{len(a)} {len(b)}",
    }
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
