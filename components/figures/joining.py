"""Join figures side by side into one, for a notebook or a paper."""

import re
import textwrap
from collections.abc import Mapping
from copy import deepcopy
from string import ascii_uppercase
from typing import Any

from .theme import Figure, label_above, plain

GAP = 0.14  # of the width; room for a colour bar and the next column's axis
AXIS = re.compile(r"([xy])(axis)?(\d*)( domain)?")
NAMING_AN_AXIS = ("xaxis", "yaxis", "xref", "yref", "anchor")
AXES_IN_A_COLUMN = 10
HEADING_WIDTH, HEADING_LINE = 26, 17  # characters, and pixels
PAPER_SIZE = {"width": 692, "height": 640}  # 183 mm wide, at 96 pixels to the inch
PAPER_LEGEND = {"orientation": "h", "x": 0.5, "xanchor": "center", "y": -0.085, "yanchor": "top"}


def side_by_side(columns: Mapping[str, Figure], gap: float = GAP) -> Figure:
    """Join figures under their headings, whose first line is the title. The legend has each name once."""
    width = (1 - gap * (len(columns) - 1)) / len(columns)
    data, layout, marks = [], dict[str, Any](), {"shapes": list[Any](), "annotations": list[Any]()}
    in_legend, headings = set[str | None](), [_heading_lines(each) for each in columns]
    for n, column in enumerate(columns.values()):
        left = n * (width + gap)
        right = min(1, left + width)
        for trace in column["data"]:
            moved = _renumbered({"xaxis": "x", "yaxis": "y", **trace}, n)
            if trace.get("name") in in_legend or column["layout"].get("showlegend") is False:
                moved["showlegend"] = False
            if "colorbar" in moved:
                moved["colorbar"] = {**moved["colorbar"], "x": right}
            data.append(moved)
        in_legend |= {trace.get("name") for trace in column["data"]}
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
        heading = "<br>".join(headings[n])
        marks["annotations"].append(label_above(heading, (left + right) / 2, 1, 13, yshift=24))
    margins = [column["layout"]["margin"] for column in columns.values()]
    top = 40 + HEADING_LINE * max(map(len, headings))
    margin = margins[0] | {"r": margins[-1]["r"], "t": top, "b": max(each["b"] for each in margins)}
    return {"data": data, "layout": layout | marks | {"margin": margin, "showlegend": True}}


def lettered_columns(columns: Mapping[str, Figure]) -> Figure:
    """Join columns of rows as a figure of the paper, at `PAPER_SIZE` and with a letter for each panel.

    They share their scales, so only the first column labels them. One with only a message has no letters.
    """
    columns = deepcopy(columns)
    drawn = [each["layout"] for each in columns.values() if each["data"]]
    letters = iter(ascii_uppercase)
    for row in sorted({name for layout in drawn for name in layout if name.startswith("yaxis")}):
        for n, layout in enumerate(drawn):
            letter = label_above(f"<b>{next(letters)}</b>", 0, layout[row]["domain"][1], 14)
            letter |= {"xref": "x domain", "xshift": -12 if n else -76, "yshift": -14}
            layout.setdefault("annotations", []).append(letter)
            if n:
                layout[row] |= {"title": {"text": ""}, "showticklabels": False}
    joined = side_by_side(columns, 0.05 if len(drawn) == len(columns) else GAP)
    margin = {"l": 84, "r": 12, "t": joined["layout"]["margin"]["t"], "b": 78}
    joined["layout"] |= {**PAPER_SIZE, "margin": margin, "legend": PAPER_LEGEND}
    return joined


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


def _heading_lines(heading: str) -> list[str]:
    title, *details = heading.split("\n")
    bold = [f"<b>{plain(part)}</b>" for part in textwrap.wrap(title, HEADING_WIDTH)]
    return [*bold, *map(plain, details)]
