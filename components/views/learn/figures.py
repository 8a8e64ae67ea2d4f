"""The paper's Figure 4, a causal diagram and the coupling it distorts; and a difference at equal source."""

from typing import Any

from bic_core import Comparison
from bic_core.base.arrays import Floats
from bic_core.model.links.words import p_in_words

from ...shared.figures.alignments import true_line
from ...shared.figures.comparison import SUBJECT_COLOUR
from ...shared.figures.theme import (
    HIGHLIGHT,
    INK,
    MUTED,
    Figure,
    axis,
    channel_colour,
    event_time,
    figure,
    line,
)

CHANNELS = ("effect", "cause")
ROWS = {"effect": 0.0, "cause": 1.0}
STEPS = (-2, -1, 0, 1)
NODE = 34  # pixels across
DISTORTED = "#b3261e"


def _arrow(tail: tuple[float, float], head: tuple[float, float], colour: str) -> dict[str, Any]:
    return {
        "ax": tail[0], "ay": tail[1], "x": head[0], "y": head[1], "axref": "x", "ayref": "y",
        "text": "", "arrowcolor": colour, "arrowhead": 2, "arrowwidth": 2,
        "standoff": NODE / 2 + 2, "startstandoff": NODE / 2 + 2,
    }  # fmt: skip


def _nodes(x: Any, y: Any, name: str, colour: str, **props: Any) -> dict[str, Any]:
    marker = {"size": NODE, "color": colour, "line": {"color": INK, "width": 1}}
    return line(x, y, name, colour, marker=marker, showlegend=False, **{"mode": "markers", **props})


def causal_diagram(selected: str) -> Figure:
    """A node's ``customdata`` is its channel, so that a click can move the selection there."""
    selection = (0, ROWS[selected] + (0.8 if selected == "cause" else -0.8))
    arrows = [_arrow((0, ROWS[selected]), selection, INK)]
    for step in STEPS[1:]:
        arrows += [_arrow((step - 1, row), (step, row), MUTED) for row in ROWS.values()]
        is_distorted = selected == "effect" and step <= 0
        arrows.append(_arrow((step - 1, 1), (step, 0), DISTORTED if is_distorted else INK))
    traces = [
        _nodes(
            STEPS, [row] * len(STEPS), name, channel_colour(name, CHANNELS),
            customdata=[name] * len(STEPS), hovertemplate=f"Select on the {name}<extra></extra>",
        )
        for name, row in ROWS.items()
    ]  # fmt: skip
    label = {"mode": "markers+text", "text": "<b>S</b>", "hoverinfo": "skip", "hovertemplate": None}
    traces.append(_nodes([selection[0]], [selection[1]], "S", HIGHLIGHT, **label))
    if selected == "effect":
        traces.append(line([None], [None], "distorted coupling", DISTORTED, width=2))
    still: Any = {"showgrid": False, "showline": False, "fixedrange": True}
    return figure(
        traces,
        xaxis=axis("Time from event (ms)", range=[-2.4, 1.4], tickvals=STEPS, **still),
        yaxis=axis(range=[-1.1, 2.1], tickvals=list(ROWS.values()), ticktext=list(ROWS), **still),
        annotations=arrows,
        showlegend=True,
    )


def coupling_figure(times: Floats, fitted: Floats, true: float, selected: str) -> Figure:
    x, title, _ = event_time(times)
    colour = channel_colour(selected, CHANNELS)
    traces = [line(x, fitted, "fitted", colour, mode="lines+markers", width=2.5)]
    return figure(
        traces + true_line(x, true, "true"),
        xaxis=axis(title),
        yaxis=axis("Coupling, cause → effect", range=[0, 1.25 * true]),
    )


def difference_bars(comparison: Comparison) -> Figure:
    tested = {"as found": comparison, "at equal source": comparison.at_equal_source}
    found = {name: each for name, each in tested.items() if each}
    bars = {
        "type": "bar",
        "x": list(found),
        "y": [each.difference for each in found.values()],
        "text": [p_in_words(each.p_value) for each in found.values()],
        "textposition": "outside",
        "cliponaxis": False,
        "width": 0.5,
        "marker": {"color": [SUBJECT_COLOUR, HIGHLIGHT]},
        "hovertemplate": "%{y:.3g} nats<extra></extra>",
    }
    values = axis("Difference (nats)", zeroline=True, zerolinecolor=INK)
    return figure([bars], xaxis=axis(type="category"), yaxis=values, showlegend=False)
