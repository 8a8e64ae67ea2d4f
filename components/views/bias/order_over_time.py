"""The BIC of each time point alone, which shows where in the window the order rises."""

from typing import Any

import numpy as np
from dash import Dash, html

from bic_core import InputError, Selection
from bic_core.analyses.bias import detection_span, orders_by_detection_span
from bic_core.pipeline.truth import true_order

from ...figures.bias import time_map
from ...figures.theme import empty
from ...widgets import elements
from ...widgets.form import Form
from ...widgets.requests import opened
from ...widgets.view import draws
from .ids import Drawing, Id


def layout() -> html.Section:
    return elements.card(
        "The best order at each time point",
        elements.graph(Id.TIME_MAP, 340),
        html.P(id=Id.TIME_MAP_NOTE, className="hint"),
    )


def _caption(selection: Selection, span: tuple[float, float] | None) -> str:
    if span is None:
        return "These events were not detected here, so no samples are marked as having triggered them."
    inside, outside = orders_by_detection_span(selection, span)
    opening = f"Detection used the marked sample{'s' if span[1] else ''}."
    if not (len(inside) and len(outside)):
        return opening
    median, highest, median_outside, highest_outside = (
        f"{n:g} or more" if n >= len(selection.orders) else f"{n:g}"
        for orders in (inside, outside)
        for n in (np.median(orders), orders.max())
    )
    return (
        f"{opening} The median order is {median} there and {median_outside} elsewhere, "
        f"and the highest is {highest} there and {highest_outside} elsewhere."
    )


def register(app: Dash) -> None:
    outputs = [(Id.TIME_MAP, "figure"), (Id.TIME_MAP_NOTE, "children")]

    @draws(app, Drawing.TIME_MAP, outputs)
    def draw(form: Form) -> list[Any]:
        try:
            pipeline, state = opened(form)
            selection = pipeline.analyse(state.settings).selection
        except InputError as error:
            return [empty(str(error)), ""]
        span = detection_span(pipeline, state.settings)
        truth = true_order(pipeline.recording, state.settings)
        return [time_map(selection, span, truth), _caption(selection, span)]
