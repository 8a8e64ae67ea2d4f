"""Join figures side by side into one, for a notebook or a paper."""

import re
import textwrap
from collections.abc import Mapping
from copy import deepcopy
from string import ascii_uppercase
from typing import Any

from .sweep import PAPER_LEGEND, PAPER_SIZE
from .theme import Figure, annotation, plain

GAP = 0.14  # of the width; room for a colour bar and the next column's axis
AXIS = re.compile(r"([xy])(axis)?(\d*)( domain)?")
NAMING_AN_AXIS = ("xaxis", "yaxis", "xref", "yref", "anchor")
AXES_IN_A_COLUMN = 10
HEADING_WIDTH, HEADING_LINE = 26, 17  # characters, and pixels


def side_by_side(
    columns: Mapping[str, Figure], has_one_legend: bool = True, gap: float = GAP
) -> Figure:
    """Join figures under their headings. If they share a legend, only the first one's is kept."""
    width = (1 - gap * (len(columns) - 1)) / len(columns)
    data, layout, marks = [], dict[str, Any](), {"shapes": list[Any](), "annotations": list[Any]()}
    for n, (heading, column) in enumerate(columns.items()):
        left = n * (width + gap)
        right = min(1, left + width)
        for trace in column["data"]:
            moved = _renumbered({"xaxis": "x", "yaxis": "y", **trace}, n)
            if n and has_one_legend:
                moved["showlegend"] = False
            if "colorbar" in moved:
                moved["colorbar"] = {**moved["colorbar"], "x": right}
            data.append(moved)
        for key, value in column["layout"].items():
            if key in marks:
                marks[key] += [_renumbered({"xref": "x", "yref": "y", **each}, n) for each in value]
            elif key.startswith("xaxis"):
                layout[_axis_name(key, n)] = _renumbered({"anchor": "y", **value}, n)
                layout[_axis_name(key, n)]["domain"] = [left, right]
            elif key.startswith("yaxis"):
                layout[_axis_name(key, n)] = _renumbered({"anchor": "x", **value}, n)
            else:
                layout.setdefault(key, value)
        marks["annotations"].append(_heading(heading, (left + right) / 2))
    return {"data": data, "layout": layout | marks}


def lettered_columns(columns: Mapping[tuple[str, str], Figure]) -> Figure:
    """Join the `column_figures`, each under its title and details, as the paper's Figure 1.

    They share their scales, so only the first column labels them.
    """
    headings = [f"{textwrap.fill(title, HEADING_WIDTH)}\n\n{details}" for title, details in columns]
    figures = [deepcopy(each) for each in columns.values()]  # which share parts of their layouts
    for trace in figures[0]["data"]:
        if trace.get("yaxis") == "y3" and trace["name"]:  # on the page, their legend stands apart
            trace["showlegend"] = True
    rows = sorted(name for name in figures[0]["layout"] if name.startswith("yaxis"))
    letters = iter(ascii_uppercase)
    for row in rows:
        for n, layout in enumerate(each["layout"] for each in figures):
            layout["annotations"].append(_letter(next(letters), layout[row]["domain"][1], not n))
            if n:
                layout[row] |= {"title": {"text": ""}, "showticklabels": False}
    joined = side_by_side(dict(zip(headings, figures, strict=True)), gap=0.05)
    top = 30 + HEADING_LINE * max(each.count("\n") for each in headings)
    margin = {"l": 84, "r": 12, "t": top, "b": 78}
    joined["layout"] |= {**PAPER_SIZE, "margin": margin, "legend": PAPER_LEGEND}
    return joined


def _letter(letter: str, top: float, is_beside_labels: bool) -> dict[str, Any]:
    place: Any = {
        "x": 0,
        "xref": "x domain",
        "y": top,
        "yref": "paper",
        "yanchor": "top",
        "yshift": 6,
    }
    shift = -76 if is_beside_labels else -12
    return annotation(f"<b>{letter}</b>", size=14, xanchor="center", xshift=shift, **place)


def _axis_name(axis: str, column: int) -> str:
    """Name a column's axis in the joined figure, such as ``y12`` for ``y2``."""
    match = AXIS.fullmatch(axis)
    if not match:  # "paper"
        return axis
    letter, word, number, domain = match.groups("")
    number = str(int(number or 1) + AXES_IN_A_COLUMN * column)
    return f"{letter}{word}{'' if number == '1' else number}{domain}"


def _renumbered(part: Mapping[str, Any], column: int) -> dict[str, Any]:
    return {k: _axis_name(v, column) if k in NAMING_AN_AXIS else v for k, v in part.items()}


def _heading(text: str, x: float) -> dict[str, Any]:
    """Set a heading in bold, but for what follows a blank line."""
    place: Any = {"x": x, "xref": "paper", "xanchor": "center", "y": 1, "yref": "paper"}
    title, *details = map(plain, text.split("\n\n"))
    lines = "<br>".join([f"<b>{title}</b>", *details]).replace("\n", "<br>")
    return annotation(lines, size=13, yanchor="bottom", yshift=24, **place)
