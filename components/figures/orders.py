"""Draw the criteria against the order, and histograms of the chosen orders."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bic_core import Selection
from bic_core.base.arrays import Floats
from bic_core.order.criteria import Choice
from bic_core.order.selection import choice

from .theme import (
    CRITERION_COLOURS,
    CRITERION_NAMES,
    INK,
    LEGEND,
    Figure,
    annotation,
    axis,
    figure,
    line,
    order_axis,
    plain,
    rule,
)

SHORT_EXCESS_TITLE = "BIC − lowest"  # for one row of several


def excess_curve(scores: Floats, name: str, colour: str, **props: Any) -> dict[str, Any]:
    """Draw scores as log(1 + score − minimum), so that order 1 stays in view and the minimum stands out."""
    excess = scores - np.nanmin(scores)
    sizes = np.where(excess == 0, 11, 4.5)
    return line(
        np.arange(1, len(scores) + 1),
        np.log10(1 + excess),
        name,
        colour,
        mode="lines+markers",
        marker={"size": sizes.tolist(), "opacity": 1, "line": {"width": 0}},
        customdata=excess,
        hovertemplate="Order %{x}: %{customdata:,.1f} above the minimum",
        cliponaxis=False,
        **props,
    )


def excess_axis(
    curves: Sequence[Floats], title: str, most_ticks: int = 7, **props: Any
) -> dict[str, Any]:
    """Build the axis of these `excess_curve`s, with ticks at zero and at powers of ten."""
    top = np.log10(1 + max((float(np.nanmax(c) - np.nanmin(c)) for c in curves), default=0) + 9)
    step = -(-int(top) // most_ticks)
    powers = range(step, int(top) + 1, step)
    return axis(
        title,
        range=[-0.06 * top, 1.14 * top],
        tickvals=[0, *(float(np.log10(1 + 10.0**p)) for p in powers)],
        ticktext=["0", *(f"{10**p}" if p < 3 else f"10<sup>{p}</sup>" for p in powers)],
        **props,
    )


def criterion_curves(
    criteria: Mapping[str, Floats], shown: Sequence[str], **props: Any
) -> list[dict[str, Any]]:
    """Draw the criteria, the first last and the others wider, so that all show where they agree."""
    return [
        excess_curve(
            criteria[key], CRITERION_NAMES[key], CRITERION_COLOURS[key],
            width=3.6 if rank else 1.6, legendrank=rank + 1, **props,
        )
        for rank, key in reversed(list(enumerate(shown)))
    ]  # fmt: skip


def order_marks(
    chosen: Choice | None, truth: int | None, x: str = "x", y: str = "y"
) -> dict[str, list[dict[str, Any]]]:
    """Build labelled rules at the chosen and the true order."""
    best = chosen.order if chosen else None
    is_capped = chosen is not None and chosen.is_capped
    word = "chosen ≥" if is_capped else "chosen"
    marks = [("true", truth, INK, "dash"), (word, best, CRITERION_COLOURS["ensemble"], "dot")]
    if best == truth:
        marks = [("chosen = true", truth, INK, "dash")]
    shapes, annotations = [], []
    for row, (word, order, colour, dash) in enumerate(m for m in marks if m[1] is not None):
        assert order is not None
        shapes.append(rule(order, colour, dash, x, y))
        place = {
            "x": order,
            "xref": x,
            "y": 1,
            "yref": f"{y} domain",
            "yanchor": "bottom" if row == 0 else "top",
            "xanchor": "right" if is_capped and order != truth else "center",
        }
        annotations.append(annotation(f"{word} {order}", colour, 12, bgcolor="white", **place))
    return {"shapes": shapes, "annotations": annotations}


def curves_figure(
    traces: Sequence[dict[str, Any]],
    curves: Sequence[Floats],
    chosen: Choice | None,
    truth: int | None,
    title: str = "Score above its minimum",
) -> Figure:
    return figure(
        traces,
        xaxis=order_axis(max(map(len, curves))),
        yaxis=excess_axis(curves, title),
        legend=LEGEND | {"y": 1.07},
        **order_marks(chosen, truth),
    )


def selection_figure(selection: Selection, shown: Sequence[str], truth: int | None) -> Figure:
    """Draw a selection's curves for these criteria, with its chosen order marked."""
    curves = [selection.criteria[key] for key in shown]
    return curves_figure(
        criterion_curves(selection.criteria, shown), curves, choice(selection), truth
    )


def order_histogram(
    choices: Sequence[Choice], largest: int, name: str, colour: str
) -> dict[str, Any]:
    """Count how often each order was chosen, as bars. An order that is only a bound is marked."""
    counts = np.bincount([each.order for each in choices], minlength=largest + 1)[1:]
    bounds = {each.order for each in choices if each.is_capped}
    orders = list(range(1, len(counts) + 1))
    return {
        "type": "bar",
        "x": orders,
        "y": counts,
        "customdata": counts,
        "text": ["≥" if order in bounds else "" for order in orders],
        "name": plain(name),
        "marker": {"color": colour},
        "hovertemplate": f"Order %{{text}}%{{x}} in %{{customdata}} of {len(choices)}<extra></extra>",
    }
