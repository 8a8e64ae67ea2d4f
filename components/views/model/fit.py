"""The fitted coefficients and innovations of two of the modelled channels."""

from typing import Any

from dash import Dash, html

from bic_core import InputError
from bic_core.pipeline.truth import true_model

from ...figures.model import describe_true_error, model_figures
from ...figures.theme import empty
from ...widgets import elements
from ...widgets.form import FIT_SETTINGS, Context, Form
from ...widgets.requests import opened
from ...widgets.view import draws
from .ids import Drawing, Fold, Id, Slot

N_COLUMNS = 3


def fold() -> html.Details:
    columns = [
        elements.column(f"fit_{n}", elements.graph(f"fit_{n}", 380)) for n in range(N_COLUMNS)
    ]
    return elements.fold(
        Fold.COEFFICIENTS,
        "Coefficients",
        elements.slot(Slot.LAG, "inline-fields"),
        html.Div(columns, className="columns"),
        html.P(id=Id.FIT_NOTE, className="hint spaced"),
    )


def controls(context: Context) -> html.Div:
    return elements.number("view.lag", "One lag", context.shown("lag", 0) or None, "all")


def register(app: Dash) -> None:
    outputs = [output for n in range(N_COLUMNS) for output in elements.column_outputs(f"fit_{n}")]
    outputs.append((Id.FIT_NOTE, "children"))
    folded = elements.is_folded(Fold.COEFFICIENTS)

    @draws(app, Drawing.FIT, outputs, folded, request=Id.REQUEST_FIT)
    def draw(form: Form, is_folded: bool) -> list[Any]:
        if is_folded:  # blank, so that it never opens on another model's figures
            return [*elements.filled([], N_COLUMNS), ""]
        note = "An innovation is what the lags leave unexplained; its mean is the event's own push."
        try:
            pipeline, state = opened(form, needing=FIT_SETTINGS)
            columns: list[Any] = [
                ["column", html.H3(t), f] for t, f in model_figures(pipeline, state).items()
            ]
            if state.settings.is_detected and true_model(pipeline.recording, state.settings):
                note += " The true mean is shifted by the typical delay of the detected events."
            note += describe_true_error(pipeline, state.settings)
        except InputError as error:
            columns = [["column", None, empty(str(error))]]
        return [*elements.filled(columns, N_COLUMNS), note]
