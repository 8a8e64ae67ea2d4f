"""The order of the model, and the verdicts on it."""

from typing import Any

from dash import Dash, html

from bic_core import InputError, Settings
from bic_core.base import wording
from bic_core.events.chance import beats_chance
from bic_core.model.checks import TITLES, Check
from bic_core.model.unselection import ASSUMPTION
from bic_core.pipeline.models import checked, fitted
from bic_core.pipeline.stages import Pipeline

from ...shared import widgets
from ...shared.figures.theme import empty
from ...shared.form import Context, Form
from ...shared.redraw import draws
from ...shared.requests import opened
from .figures import check_figure
from .ids import Drawing, Id, Slot

DRAWN = TITLES[:4]  # the last is a single number
MODELS = {"": "The paper's", "factors": "With event factors", "selection": "Selection undone"}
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
    return [
        widgets.select("correction", "Kind of model", MODELS, context.settings.correction),
        widgets.number("order", "Model order", context.settings.order, "the best"),
    ]


def _about(pipeline: Pipeline, settings: Settings) -> list[Any]:
    """What the chosen correction assumes; or an offer of the one that suits events like these."""
    expected, design = pipeline.expected_by_chance(settings), pipeline.analyse(settings).design
    is_tail = expected is not None and not beats_chance(design.events.n_events, expected)
    if settings.correction == "selection":
        doubt = "" if is_tail else " These events beat chance, so it probably does not hold here."
        return [widgets.message(f"Selection undone. {ASSUMPTION}{doubt}", "warning")]
    if settings.correction is None and is_tail and settings.alignment == "pooled":
        offer = "These events do not beat chance, so selection may distort the "
        offer += f"coefficients. The model “{MODELS['selection']}” corrects that."
        return [widgets.message(f"{offer} {ASSUMPTION}", "warning")]
    return []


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
                checked(pipeline, state.settings),
                fitted(pipeline, state.settings).order,
            )
        except InputError as error:
            nothing = [None, empty("There is no model yet.")]
            return ["Check the model", widgets.message(str(error)), *nothing * len(DRAWN)]
        factors = wording.count(fitted(pipeline, state.settings).n_factors, "event factor")
        kind = f", with {factors} (our extension)" * (state.settings.correction == "factors")
        parts: list[Any] = [
            f"Check the model of order {order}{kind}",
            [*_about(pipeline, state.settings), *_verdict(TITLES[-1], checks[TITLES[-1]])],
        ]
        for title in DRAWN:
            parts += [_verdict(title, checks[title]), check_figure(title, checks[title], order)]
        return parts
