"""The fitted coefficients and innovations of two of the modelled channels."""

from typing import Any

from dash import Dash, html

from bic_core import InputError, Settings
from bic_core.base import validation
from bic_core.pipeline.estimators import ESTIMATORS, fit_model
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State
from bic_core.pipeline.truth import coefficient_errors, shift_from_truth, true_model

from ...figures.model import coefficient_figure, innovation_figure
from ...figures.theme import Figure, empty
from ...widgets import elements
from ...widgets.form import FIT_SETTINGS, Context, Form
from ...widgets.requests import opened
from ...widgets.view import draws
from .ids import Drawing, Fold, Id, Slot

N_COLUMNS = 3
PAIR = ("first", "second")  # in a state's view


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


def is_left_over(state: State) -> bool:
    """Whether the view's pair names a channel that is no longer modelled."""
    modelled = [str(name) for name in state.settings.channels or ()]
    return any(name and name not in modelled for name in map(state.view.get, PAIR))


def chosen_pair(state: State) -> list[str]:
    """Two of the modelled channels, or the only one."""
    modelled = [str(name) for name in state.settings.channels or ()]
    if is_left_over(state):
        return modelled[:2]
    first, second = map(state.view.get, PAIR)
    wanted = [first, None if second == first else second]
    others = (name for name in modelled if name not in wanted)
    return list(filter(None, (name or next(others, None) for name in wanted)))


def figures(pipeline: Pipeline, state: State, lag_shown: bool = True) -> dict[str, Figure]:
    """By title."""
    model, truth = (
        fit_model(pipeline, state.settings),
        true_model(pipeline.recording, state.settings),
    )
    names = model.channel_names
    pair = [names.index(name) for name in chosen_pair(state)]
    lag = state.view.get("lag") if lag_shown else None
    lag = None if lag is None else validation.whole(lag, "lag", 1, model.order)
    shift = shift_from_truth(pipeline.recording, model.design) if truth else 0
    return {
        **{
            f"Coefficients of {names[c]}": coefficient_figure(model, c, pair, truth, lag)
            for c in pair
        },
        "Innovations": innovation_figure(model, pair, truth, shift),
    }


def against_truth(pipeline: Pipeline, settings: Settings) -> str:
    """How far the coupling is from a simulation's, beside the paper's model at the same order."""
    model, truth = fit_model(pipeline, settings), true_model(pipeline.recording, settings)
    if truth is None:
        return ""
    overall, between = coefficient_errors(model, truth)
    found = f" Against the truth, the coefficients are off by {overall:.3f} RMS, and the coupling by {between:.3f}"
    if not settings.correction and not model.bins:
        return f"{found}."
    try:
        plain = fit_model(
            pipeline, settings.replace(**ESTIMATORS["paper"].changes, order=model.order)
        )
    except InputError:  # the shared fit can afford an order that the paper's cannot
        return f"{found}."
    overall, between = coefficient_errors(plain, truth)
    return f"{found}; by {overall:.3f} and {between:.3f} in the paper's model of the same order."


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
                ["column", html.H3(t), f] for t, f in figures(pipeline, state).items()
            ]
            if state.settings.is_detected and true_model(pipeline.recording, state.settings):
                note += " The true mean is shifted by the typical delay of the detected events."
            note += against_truth(pipeline, state.settings)
        except InputError as error:
            columns = [["column", None, empty(str(error))]]
        return [*elements.filled(columns, N_COLUMNS), note]
