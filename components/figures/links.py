"""Draw the links between channels, as arrows or as a matrix, and each pair's net influence."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bic_core import Links
from bic_core.base import wording
from bic_core.base.arrays import Floats, Mask
from bic_core.connectivity.direction_wording import format_nats, p_in_words, span_in_words
from bic_core.connectivity.links.result import Link, all_links, is_linked, link_between, pair_of
from bic_core.connectivity.net_influence import SPAN_NAMES
from bic_core.recording.recording import Channel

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
    rule,
    short_name,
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
        return _matrix(links)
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
    return annotation(f"<b>{short_name(name)}</b>", x=place[0], y=place[1], **frame)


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


def _matrix(links: Links) -> Figure:
    names, rate = links.channel_names, links.design.sampling_rate
    unit = wording.time_unit(links.max_order / rate)
    scale = wording.TIME_UNITS[unit]
    rows = [[None if a == b else link_between(links, a, b) for b in names] for a in names]

    def cell(link: Link | None) -> str:
        if not link or not link.order:
            return ""
        return f"{'≥' if link.is_capped else ''}{link.seconds / scale:.3g}"

    labels = [plain(name) for name in names]
    cells = {
        "type": "heatmap", "x": labels, "y": labels, "xgap": 2, "ygap": 2, "hoverongaps": False,
        "z": [[each.seconds / scale if each and each.order else None for each in row] for row in rows],
        "text": [[cell(each) for each in row] for row in rows], "texttemplate": "%{text}",
        "colorscale": "Viridis", "zmin": 0, "zmax": links.max_order / rate / scale,
        "colorbar": colour_bar(f"Reach ({unit})"),
        "hovertemplate": f"%{{y}} predicts %{{x}} from up to %{{text}} {unit} before<extra></extra>",
    }  # fmt: skip
    style: Any = {"type": "category", "automargin": True, "showgrid": False, "dtick": 1}
    return figure(
        [cells],
        xaxis=axis("Predicted channel (blank: no link)", **style),
        yaxis=axis("From the past of", autorange="reversed", **style),
        plot_bgcolor="#f3f5f8",
        meta={"title": "Links"},
        margin={"l": 62, "r": 12, "t": 8, "b": 42},
    )


def net_figure(links: Links, pair: Sequence[Channel]) -> Figure:
    """Draw the net influence in each span and in the whole window, with 95% intervals."""
    a, b = (links.channel_names[c] for c in pair_of(links, *pair))
    a, b = links.direction(a, b) or (a, b)  # so that it has the sign of the sentence
    net = links.net(a, b)
    parts, names = [*net.spans, net], [*SPAN_NAMES, "whole"]
    colours = [*[MUTED] * len(net.spans), CRITERION_COLOURS["ensemble"]]
    passed = [part.is_significant and is_linked(links, a, b) for part in parts]
    points = {
        "type": "scatter", "mode": "markers", "x": names, "y": [part.value for part in parts],
        "error_y": {"array": [part.interval[1] - part.value for part in parts], "color": MUTED, "thickness": 1.3},
        "marker": {
            "size": 10, "line": {"color": colours, "width": 2},
            "color": [colour if is_clear else "white" for colour, is_clear in zip(colours, passed, strict=True)],
        },
        "text": [
            f"{span_in_words(part)}<br>{format_nats(part.value, part.error)}, {p_in_words(part.p_value)}"
            for part in parts
        ],
        "hovertemplate": "%{text}<extra></extra>",
    }  # fmt: skip
    reach = 1.35 * max(abs(edge) for part in parts for edge in part.interval)
    lowest = min(-0.3 * reach, min(part.interval[0] for part in parts) - 0.25 * reach)
    note = {"xref": "paper", "yref": "paper", "x": 0, "showarrow": False, "font": {"color": MUTED}}
    return figure(
        [points],
        xaxis=axis("95% intervals; ● significant", type="category", range=[-0.5, 3.5]),
        yaxis=axis("Net influence (nats)", range=[lowest, reach], nticks=5),
        shapes=[rule(0, MUTED, "dot", on="y", across="x")],
        annotations=[
            {**note, "y": 1, "text": f"{short_name(a)} → {short_name(b)}"},
            {**note, "y": 0, "text": f"{short_name(b)} → {short_name(a)}"},
        ],
        showlegend=False,
        meta={"title": "Net influence"},
        margin={"l": 62, "r": 12, "t": 8, "b": 42},
    )


@dataclass(frozen=True, eq=False)
class NetTable:
    """The net influence from each row's channel to each column's. NaN is a pair without a test."""

    rows: Sequence[str]
    columns: Sequence[str]
    values: Floats
    errors: Floats
    p_values: Floats
    q_values: Floats
    is_named: Mask  # whether the pair has a direction, either way

    @classmethod
    def of(cls, links: Links) -> "NetTable":
        names = links.channel_names
        numbers = np.full((4, len(names), len(names)), np.nan)
        is_named = np.zeros(numbers.shape[1:], bool)
        for i, j in np.argwhere(~np.eye(len(names), dtype=bool)).tolist():
            net = links.net(i, j)
            numbers[:, i, j] = net.value, net.error, net.p_value, net.q_value
            is_named[i, j] = links.direction(i, j) is not None
        values, errors, p_values, q_values = numbers
        return cls(names, names, values, errors, p_values, q_values, is_named)


def net_matrix(nets: Links | NetTable, limit: float | None = None) -> Figure:
    """Draw a matrix that is red where the influence runs from row to column, and blue where it runs back.

    A cell's ``customdata`` is [row's name, column's name]. The colours end at ± ``limit``.
    """
    table = NetTable.of(nets) if isinstance(nets, Links) else nets
    is_tested = np.isfinite(table.values)
    limit = limit or float(np.abs(table.values[is_tested]).max(initial=0)) or 1.0

    def hover(i: int, j: int) -> str:
        if not is_tested[i, j]:
            return ""
        return (
            f"From {plain(table.rows[i])} to {plain(table.columns[j])}: "
            f"{format_nats(table.values[i, j], table.errors[i, j])}<br>"
            f"{p_in_words(table.p_values[i, j])}, {p_in_words(table.q_values[i, j], 'q')}"
            f"{'' if table.is_named[i, j] else ', no direction'}"
        )

    n_rows, n_columns = table.values.shape
    cells = {
        "type": "heatmap", "x": list(map(plain, table.columns)), "y": list(map(plain, table.rows)),
        "z": np.where(is_tested, table.values, np.array(None)).tolist(),
        "customdata": [[[row, column] for column in table.columns] for row in table.rows],
        "text": np.where(table.is_named, MARK, "").tolist(), "texttemplate": "%{text}",
        "textfont": {"size": 11 if max(n_rows, n_columns) <= 16 else 7},
        "hovertext": [[hover(i, j) for j in range(n_columns)] for i in range(n_rows)],
        "hovertemplate": "%{hovertext}<extra></extra>", "hoverongaps": False, "xgap": 1, "ygap": 1,
        "colorscale": DIVERGING, "zmin": -limit, "zmax": limit, "colorbar": colour_bar("Net (nats)"),
    }  # fmt: skip
    style: Any = {"type": "category", "automargin": True, "showgrid": False}
    if max(n_rows, n_columns) <= 16:
        style["dtick"] = 1
    return figure(
        [cells],
        xaxis=axis(f"To ({MARK} a direction)", **style),
        yaxis=axis("From", autorange="reversed", **style),
        plot_bgcolor="#d9d9d9",
        margin={"l": 62, "r": 12, "t": 8, "b": 42},
    )
