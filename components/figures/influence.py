"""The three measures of influence in one direction."""

from collections.abc import Mapping

import numpy as np

from bic_core import Influence
from bic_core.arrays import Floats

from .theme import GRID, Figure, event_time, figure, line, shade, stacked_axes, tint

TITLES = (
    "Transfer entropy<br>(nats)",
    "Causal strength<br>(nats)",
    "Relative causal<br>strength (nats)",
)
AXES = ("y", "y2", "y3")


def influence_figure(curves: Mapping[tuple[str, str], Influence], band: Floats | None) -> Figure:
    """Curves are keyed by name and colour. The band, (lower or upper, measure, time), is the first's."""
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
    start, stop = (end / scale for end in first.baseline)
    label = {"text": "baseline", "textposition": "top center", "font": {"size": 11}}
    return figure(
        traces,
        **stacked_axes(title, TITLES, rangemode="tozero"),
        shapes=[shade(start, stop, GRID, across=AXES[-1]) | {"label": label}],
        showlegend=True,
        uirevision=f"{x[0]} {x[-1]} {first.source} {first.target}",
    )
