"""The three measures of influence, in both directions on the same scales."""

from collections.abc import Mapping, Sequence

import numpy as np

from bic_core import Influence
from bic_core.base.arrays import Floats

from ...shared.figures.theme import (
    GRID,
    Figure,
    event_time,
    figure,
    line,
    shade,
    stacked_axes,
    tint,
)

TITLES = (
    "Transfer entropy<br>(nats)",
    "Causal strength<br>(nats)",
    "Relative causal<br>strength (nats)",
)
AXES = ("y", "y2", "y3")


Curves = Mapping[tuple[str, str], Influence]  # by name and colour


def influence_figures(ways: Sequence[Curves], bands: Floats | None) -> list[Figure]:
    """``bands`` belongs to each direction's first curve: (direction, lower or upper, measure, time)."""
    drawn = [way.measures for curves in ways for way in curves.values()]
    tops = np.max([*drawn, *([] if bands is None else bands[:, 1])], axis=(0, 2))
    return [
        _one_way(curves, None if bands is None else bands[n], tops) for n, curves in enumerate(ways)
    ]


def _one_way(curves: Curves, band: Floats | None, tops: Floats) -> Figure:
    (_, first_colour), first = next(iter(curves.items()))
    x, title, scale = event_time(first.times)
    traces = []
    for row, y in enumerate(AXES):
        if band is not None:
            outline = (
                np.concatenate([x, x[::-1]]),
                np.concatenate([band[0, row], band[1, row, ::-1]]),
            )
            traces.append(
                line(
                    *outline, "95% band", first_colour, width=0, yaxis=y, showlegend=not row,
                    fill="toself", fillcolor=tint(first_colour, 0.25), hoverinfo="skip",
                    hovertemplate=None,
                )
            )  # fmt: skip
        traces += [
            line(x, way.measures[row], *style, width=1.5, yaxis=y, showlegend=not row)
            for style, way in curves.items()
        ]
    axes = stacked_axes(title, TITLES, automargin=True)
    for y, top in zip(AXES, tops.tolist(), strict=True):
        axes[y.replace("y", "yaxis")]["range"] = [-0.04 * top, 1.08 * top]
    start, stop = (end / scale for end in first.baseline)
    label = {"text": "baseline", "textposition": "top left", "font": {"size": 11}}
    return figure(
        traces,
        **axes,
        shapes=[shade(start, stop, GRID, across=AXES[-1]) | {"label": label}],
        showlegend=True,
        uirevision=f"{x[0]} {x[-1]} {first.source} {first.target}",
    )
