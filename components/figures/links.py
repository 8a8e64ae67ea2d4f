"""Draw the links between channels, as arrows or as a matrix, and each pair's net influence."""

import math
from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import Any

import numpy as np

from bic_core import Links
from bic_core.base import wording
from bic_core.base.arrays import Floats, Mask
from bic_core.connectivity.direction_wording import format_nats, p_in_words
from bic_core.connectivity.links.result import Link, all_links, present_links

from .theme import (
    CRITERION_COLOURS,
    DIVERGING,
    MUTED,
    Figure,
    annotation,
    axis,
    channel_colour,
    colour_bar,
    figure,
    plain,
    shortened,
)

MAX_CHANNELS_WITH_ARROWS = 3
MARK = "●"
MARK_MEANS = f"{MARK} marks a direction: a linked pair that passes at a false discovery rate of 5%."
ABOUT_LINKS = (
    "A link means that one channel's past helps to predict another, given all the others. It does "
    "not show that one causes the other. Links share their coefficients over time, so they can find "
    "lags that the BIC's penalty rules out."
)
PLACES: dict[int, list[tuple[float, float]]] = {
    2: [(-1, 0), (1, 0)],
    3: [(-1, -0.6), (1, -0.6), (0, 0.8)],
}

Truth = Mapping[tuple[str, str], int]  # each link's lags, by source and target


def links_height(links: Links) -> int:
    d = len(links.channel_names)
    return {2: 130, 3: 260}.get(d, 140 + 26 * d)


def links_figure(links: Links, truth: Truth | None) -> Figure:
    """Draw the links as arrows between a few channels, or as a matrix for many."""
    if len(links.channel_names) > MAX_CHANNELS_WITH_ARROWS:
        return _reach_map(links)
    names = links.channel_names
    places = dict(zip(names, PLACES[len(names)], strict=True))
    notes = [_node(name, place, channel_colour(name, names)) for name, place in places.items()]
    for each in all_links(links):
        reach = f"up to {wording.duration(each.seconds)}{' or more' if each.is_capped else ''}"
        label = reach if each.order else "no link"
        true = 0 if truth is None else truth[each.source, each.target]
        if truth is not None:
            label += f" (true: {wording.duration(true / links.design.sampling_rate) if true else 'none'})"
        if each.order or true or len(names) == 2:
            notes += _arrow(each, places[each.source], places[each.target], label)
    hidden = {"visible": False, "fixedrange": True}
    return figure(
        [],
        xaxis={**hidden, "range": [-1.4, 1.4]},
        yaxis={**hidden, "range": [-0.45, 0.45] if len(names) == 2 else [-1.05, 1.05]},
        annotations=notes,
        margin=dict.fromkeys("lrtb", 4),
        meta={"title": "Links"},  # of its export, as it shares a heading on the page
    )


def _node(name: str, place: tuple[float, float], colour: str) -> dict[str, Any]:
    frame: Any = {"bordercolor": colour, "borderwidth": 2, "borderpad": 6, "bgcolor": "white"}
    return annotation(f"<b>{plain(shortened(name))}</b>", x=place[0], y=place[1], **frame)


def _arrow(
    link: Link, start: tuple[float, float], stop: tuple[float, float], label: str
) -> list[dict[str, Any]]:
    """Draw a link to the left of the straight line, so that the two directions lie side by side."""
    dx, dy = stop[0] - start[0], stop[1] - start[1]
    left = (-dy / math.hypot(dx, dy), dx / math.hypot(dx, dy))

    def point(along: float, aside: float) -> tuple[float, float]:
        return start[0] + along * dx + aside * left[0], start[1] + along * dy + aside * left[1]

    (tail_x, tail_y) = point(0.2, 0.07)
    (x, y) = point(0.8, 0.07)
    is_slanting = abs(left[0]) > 0.5
    (label_x, label_y) = point(0.5, 0.14 if is_slanting else 0.26)
    colour = CRITERION_COLOURS["ensemble"] if link.order else "#c3cbd6"
    arrow = {
        "x": x, "y": y, "ax": tail_x, "ay": tail_y, "axref": "x", "ayref": "y", "text": "",
        "arrowhead": 2, "arrowwidth": 2.4 if link.order else 1.2, "arrowcolor": colour,
    }  # fmt: skip
    text = annotation(label, colour if link.order else MUTED, 13, x=label_x, y=label_y)
    if is_slanting:  # a centred label would cover the arrow
        text |= {
            "xanchor": "left" if left[0] > 0 else "right",
            "text": label.replace(" or", "<br>or"),
        }
    return [arrow, {**text, "bgcolor": "rgba(255,255,255,0.8)"}]


def pair_map(
    cells: dict[str, Any], rows: Sequence[str], columns: Sequence[str], titles: Sequence[str]
) -> Figure:
    """Draw a heatmap over pairs of channels, grey where it has no value. The rows' title comes first."""
    names = {"x": list(map(plain, columns)), "y": list(map(plain, rows))}
    return figure(
        [{"type": "heatmap", "hoverongaps": False, **names, **cells}],
        xaxis=_names_axis(titles[1], columns, [-0.5, len(columns) - 0.5]),
        yaxis=_names_axis(titles[0], rows, [len(rows) - 0.5, -0.5]),
        plot_bgcolor="#d9d9d9",
        margin={"t": 8},
    )


def _names_axis(title: str, names: Sequence[str], ends: list[float]) -> dict[str, Any]:
    text = "" if [title] == list(names) else plain(title)
    style: Any = {"automargin": True, "showgrid": False, "ticks": "", "tickfont": {"size": 11}}
    without_standoff = {"text": text, "font": {"size": 12.5}}  # which would put it on the names
    return axis(type="category", range=ends, dtick=1, **style) | {"title": without_standoff}


def _reach_map(links: Links) -> Figure:
    names, longest = links.channel_names, links.max_order / links.design.sampling_rate
    unit = wording.time_unit(longest)
    scale = wording.TIME_UNITS[unit]
    shape = len(names), len(names)
    reaches, labels = np.full(shape, None), np.full(shape, "", object)
    for link in present_links(links):
        cell = names.index(link.source), names.index(link.target)
        reaches[cell] = link.seconds / scale
        labels[cell] = f"{'≥' if link.is_capped else ''}{reaches[cell]:.3g}"
    cells = {
        "z": reaches, "text": labels, "texttemplate": "%{text}", "xgap": 2, "ygap": 2,
        "colorscale": "Viridis", "zmin": 0, "zmax": longest / scale,
        "colorbar": colour_bar(f"Reach ({unit})"),
        "hovertemplate": f"%{{y}} predicts %{{x}} from up to %{{text}} {unit} before<extra></extra>",
    }  # fmt: skip
    drawn = pair_map(cells, names, names, ("From the past of", "Predicted channel (grey: no link)"))
    drawn["layout"]["meta"] = {"title": "Links"}
    return drawn


def net_cells(numbers: Floats, is_named: Mask, limit: float) -> dict[str, Any]:
    """Build a `pair_map`'s cells: red where the influence runs from row to column, and blue back.

    ``numbers`` is (value, error, p-value or q-value; row; column), with NaN for a pair without a test.
    ``is_named`` marks the pairs that have a direction, and the colours end at ± ``limit``.
    """
    is_tested, limit = np.isfinite(numbers[0]), limit or 1.0
    hovers = np.full(is_tested.shape, "", object)
    for i, j in np.argwhere(is_tested):
        value, error, p_value, q_value = numbers[:, i, j]
        hovers[i, j] = (
            f"{format_nats(value, error)}<br>{p_in_words(p_value)}, {p_in_words(q_value, 'q')}"
            f"{'' if is_named[i, j] else ', no direction'}"
        )
    return {
        "z": np.where(is_tested, numbers[0], np.array(None)), "xgap": 1, "ygap": 1,
        "text": np.where(is_named, MARK, ""), "texttemplate": "%{text}",
        "textfont": {"size": 11 if max(is_tested.shape) <= 16 else 7},
        "hovertext": hovers, "hovertemplate": "From %{y} to %{x}: %{hovertext}<extra></extra>",
        "colorscale": DIVERGING, "zmin": -limit, "zmax": limit, "colorbar": colour_bar("Net (nats)"),
    }  # fmt: skip


def net_matrix(links: Links) -> Figure:
    """Map the net influence of all pairs. A cell's ``customdata`` is [row's name, column's name]."""
    names = links.channel_names
    numbers = np.full((4, len(names), len(names)), np.nan)
    is_named = np.zeros(numbers.shape[1:], bool)
    for i, j in permutations(range(len(names)), 2):
        net = links.net(i, j)
        numbers[:, i, j] = net.value, net.error, net.p_value, net.q_value
        is_named[i, j] = links.direction(i, j) is not None
    cells = net_cells(numbers, is_named, float(np.nanmax(np.abs(numbers[0]))))
    cells["customdata"] = [[[row, column] for column in names] for row in names]
    return pair_map(cells, names, names, ("From", f"To ({MARK} a direction)"))
