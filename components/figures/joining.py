"""Join figures side by side into one, for a notebook or a paper."""

import re
from collections.abc import Mapping
from typing import Any

from .theme import Figure, plain

GAP = 0.14  # of the width; room for a colour bar and the next column's axis
AXIS = re.compile(r"([xy])(axis)?(\d*)( domain)?")
NAMING_AN_AXIS = ("xaxis", "yaxis", "xref", "yref", "anchor")
AXES_IN_A_COLUMN = 10


def side_by_side(columns: Mapping[str, Figure], has_one_legend: bool = True) -> Figure:
    """Join figures under their headings. If they share a legend, only the first one's is kept."""
    width = (1 - GAP * (len(columns) - 1)) / len(columns)
    data, layout, marks = [], dict[str, Any](), {"shapes": list[Any](), "annotations": list[Any]()}
    for n, (heading, column) in enumerate(columns.items()):
        left = n * (width + GAP)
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
    place = {"x": x, "xref": "paper", "xanchor": "center", "y": 1, "yref": "paper"}
    style = {"yanchor": "bottom", "yshift": 24, "showarrow": False, "font": {"size": 13}}
    return {"text": f"<b>{plain(text)}</b>", **place, **style}
