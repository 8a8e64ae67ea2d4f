"""The links between channels: arrows for a few, and a matrix for many."""

import math
from collections.abc import Mapping
from typing import Any

from bic_core import Links
from bic_core.base import wording
from bic_core.model.links.result import Link, all_links, link

from .theme import CRITERION_COLOURS, MUTED, Figure, axis, channel_colour, colour_bar, figure, plain

MOST_WITH_ARROWS = 3
PLACES: dict[int, list[tuple[float, float]]] = {
    2: [(-1, 0), (1, 0)],
    3: [(-1, -0.6), (1, -0.6), (0, 0.8)],
}

Truth = Mapping[tuple[str, str], int]  # each link's lags, by source and target


def height_of(links: Links) -> int:
    d = len(links.channel_names)
    return {2: 130, 3: 260}.get(d, 140 + 26 * d)


def links_figure(links: Links, truth: Truth | None) -> Figure:
    if len(links.channel_names) > MOST_WITH_ARROWS:
        return _matrix(links)
    names = links.channel_names
    places = dict(zip(names, PLACES[len(names)], strict=True))
    notes = [_node(name, place, channel_colour(name, names)) for name, place in places.items()]
    for each in all_links(links):
        reach = f"{'≥ ' if each.is_capped else ''}{wording.duration(each.seconds)}"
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
    )


def _node(name: str, place: tuple[float, float], colour: str) -> dict[str, Any]:
    text = plain(name if len(name) <= 12 else f"{name[:5]}…{name[-6:]}")
    frame = {"bordercolor": colour, "borderwidth": 2, "borderpad": 6, "bgcolor": "white"}
    return {"x": place[0], "y": place[1], "text": f"<b>{text}</b>", "showarrow": False, **frame}


def _arrow(
    found: Link, start: tuple[float, float], stop: tuple[float, float], label: str
) -> list[dict[str, Any]]:
    """Drawn to the left of the straight line, so that the two directions lie side by side."""
    dx, dy = stop[0] - start[0], stop[1] - start[1]
    left = (-dy / math.hypot(dx, dy), dx / math.hypot(dx, dy))

    def point(along: float, aside: float) -> tuple[float, float]:
        return start[0] + along * dx + aside * left[0], start[1] + along * dy + aside * left[1]

    (tail_x, tail_y), (x, y), (label_x, label_y) = (
        point(0.2, 0.07),
        point(0.8, 0.07),
        point(0.5, 0.26),
    )
    colour = CRITERION_COLOURS["ensemble"] if found.order else "#c3cbd6"
    arrow = {
        "x": x, "y": y, "ax": tail_x, "ay": tail_y, "axref": "x", "ayref": "y", "text": "",
        "arrowhead": 2, "arrowwidth": 2.4 if found.order else 1.2, "arrowcolor": colour,
    }  # fmt: skip
    font = {"size": 13, "color": colour if found.order else MUTED}
    text = {"x": label_x, "y": label_y, "text": label, "showarrow": False, "font": font}
    return [arrow, {**text, "bgcolor": "rgba(255,255,255,0.8)"}]


def _matrix(links: Links) -> Figure:
    names, rate = links.channel_names, links.design.sampling_rate
    unit = wording.time_unit(links.max_order / rate)
    scale = wording.TIME_UNITS[unit]
    rows = [[None if a == b else link(links, a, b) for b in names] for a in names]

    def cell(found: Link | None) -> str:
        if not found or not found.order:
            return ""
        return f"{'≥' if found.is_capped else ''}{found.seconds / scale:.3g}"

    labels = [plain(name) for name in names]
    cells = {
        "type": "heatmap", "x": labels, "y": labels, "xgap": 2, "ygap": 2, "hoverongaps": False,
        "z": [[each.seconds / scale if each and each.order else None for each in row] for row in rows],
        "text": [[cell(each) for each in row] for row in rows], "texttemplate": "%{text}",
        "colorscale": "Viridis", "zmin": 0, "zmax": links.max_order / rate / scale,
        "colorbar": colour_bar(f"Lag ({unit})"),
        "hovertemplate": f"%{{y}} predicts %{{x}} from up to %{{text}} {unit} before<extra></extra>",
    }  # fmt: skip
    style: Any = {"type": "category", "automargin": True, "showgrid": False, "dtick": 1}
    return figure(
        [cells],
        xaxis=axis("Predicted channel (blank: no link)", **style),
        yaxis=axis("From the past of", autorange="reversed", **style),
        plot_bgcolor="#f3f5f8",
        margin={"l": 62, "r": 12, "t": 8, "b": 42},
    )
