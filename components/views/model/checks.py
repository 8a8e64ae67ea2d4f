"""The order of the model, and the verdicts on it."""

from typing import Any

from dash import Dash, html

from bic_core import InputError
from bic_core.model.checks import TITLES, Check

from ...shared import widgets
from ...shared.figures.theme import empty
from ...shared.form import Context, Form
from ...shared.redraw import draws
from ...shared.requests import opened
from .figures import check_figure
from .ids import Drawing, Id, Slot

DRAWN = TITLES[:4]  # the last is a single number
STATUS_WORDS = {"pass": "Pass", "caution": "Caution", "invalid": "Not valid"}


def layout() -> html.Section:
    columns = [
        html.Div(
            [
                html.Div(id=f"check_{n}_verdict", className="verdict"),
                widgets.graph(f"check_{n}", 220),
            ],
            className="column check",
        )
        for n in range(len(DRAWN))
    ]
    return widgets.card(
        html.Span("Check the model", id=Id.CHECKS_TITLE),
        widgets.slot(Slot.ORDER, "inline-fields"),
        html.Div(id=Id.CHECKS_NOTE, className="verdict", role="status"),
        html.Div(columns, className="columns wide pairwise"),
    )


def controls(context: Context) -> Any:
    return widgets.number("order", "Model order", context.settings.order, "the BIC's")


def _verdict(title: str, check: Check) -> list[Any]:
    status = html.Span(STATUS_WORDS[check.status], className=f"pill {check.status}")
    return [html.H3([status, title]), html.P(check.verdict)]


def register(app: Dash) -> None:
    outputs = [(Id.CHECKS_TITLE.value, "children"), (Id.CHECKS_NOTE.value, "children")]
    for n in range(len(DRAWN)):
        outputs += [(f"check_{n}_verdict", "children"), (f"check_{n}", "figure")]

    @draws(app, Drawing.CHECKS, outputs)
    def draw(form: Form) -> list[Any]:
        try:
            pipeline, state = opened(form, needing=["order"])
            checks, order = (
                pipeline.checks(state.settings),
                pipeline.model(state.settings).order,
            )
        except InputError as error:
            nothing = [None, empty("There is no model yet.")]
            return ["Check the model", widgets.message(str(error)), *nothing * len(DRAWN)]
        parts: list[Any] = [
            f"Check the model of order {order}",
            _verdict(TITLES[-1], checks[TITLES[-1]]),
        ]
        for title in DRAWN:
            parts += [_verdict(title, checks[title]), check_figure(title, checks[title], order)]
        return parts
