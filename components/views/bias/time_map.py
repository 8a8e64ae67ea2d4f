"""The BIC of each time point alone, which shows where in the window the order rises."""

from typing import Any

from dash import Dash, html

from bic_core import InputError, Selection
from bic_core.pipeline.truth import true_order
from bic_core.studies.bias import orders_by_reach, reach

from ...shared import widgets
from ...shared.figures.alignments import time_map
from ...shared.figures.theme import empty
from ...shared.form import Form
from ...shared.redraw import draws
from ...shared.requests import opened
from .ids import Drawing, Id


def layout() -> html.Section:
    return widgets.card(
        "The best order at each time point",
        widgets.graph(Id.TIME_MAP, 340),
        html.P(id=Id.TIME_MAP_NOTE, className="hint"),
    )


def _note(selection: Selection, span: tuple[float, float] | None) -> str:
    if span is None:
        return "These trials were not detected here, so there is no filter's reach to mark."
    inside, outside = orders_by_reach(selection, span)
    found = f"The threshold selects on the marked sample{'s' if span[1] else ''}."
    if inside is None or outside is None:
        return found
    top, usual = (f"{n:g}{' or more' * (n >= len(selection.orders))}" for n in (inside, outside))
    return f"{found} There the order reaches {top}; elsewhere its median is {usual}."


def register(app: Dash) -> None:
    outputs = [(Id.TIME_MAP, "figure"), (Id.TIME_MAP_NOTE, "children")]

    @draws(app, Drawing.TIME_MAP, outputs)
    def draw(form: Form) -> list[Any]:
        try:
            pipeline, state = opened(form)
            selection = pipeline.analyse(state.settings).selection
        except InputError as error:
            return [empty(str(error)), ""]
        span, truth = (
            reach(pipeline, state.settings),
            true_order(pipeline.recording, state.settings),
        )
        return [time_map(selection, span, truth), _note(selection, span)]
