"""The order of the model, and the verdicts on it."""

from typing import Any

from dash import Dash, html

from bic_core import InputError, Settings, VarModel
from bic_core.base import wording
from bic_core.events.chance import beats_chance
from bic_core.model.checks import TITLES, Check
from bic_core.model.unselection import ASSUMPTION
from bic_core.pipeline.models import fit_model, held_out_gains, run_model_checks
from bic_core.pipeline.stages import Pipeline

from ...shared import widgets
from ...shared.figures.theme import empty
from ...shared.form import FIT_SETTINGS, SHARED, Context, Form
from ...shared.redraw import draws
from ...shared.requests import opened
from .figures import check_figure
from .ids import Drawing, Id, Slot

DRAWN = TITLES[:4]  # the last is a single number
MODELS = {
    "": "The paper's",
    SHARED: "Shared over time",
    "factors": "With event factors",
    "selection": "Selection undone",
}
STATUS_WORDS = {"pass": "Pass", "caution": "Caution", "invalid": "Not valid", "note": "Note"}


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
    settings = context.settings
    bins = settings.bins if isinstance(settings.bins, int) else None
    return [
        widgets.select(
            "correction", "Kind of model", MODELS, SHARED if settings.bins else settings.correction
        ),
        widgets.number("order", "Model order", settings.order, "the best"),
        widgets.number("bins", "Bins", bins, "auto", class_name="if-shared"),
    ]


def name_of(model: VarModel, settings: Settings) -> str:
    kind = {
        None: "",
        "factors": f" with {wording.count(model.n_factors, 'event factor')}",
        "selection": " with selection undone",
    }[settings.correction]
    if model.bins:
        kind = f" shared within {wording.count(model.bins, 'bin')}"
    return f"model of order {model.order}{kind}"


def gain_of_sharing(pipeline: Pipeline, settings: Settings) -> str:
    try:
        shared, papers = held_out_gains(pipeline, settings)
    except InputError as error:
        return str(error)
    found = f"On events left out of the fit, the lags gain {shared:.3f} nats a sample with shared coefficients"
    if papers is None:
        return f"{found}. Too few events are left for the paper's fit of this order."
    if abs(shared - papers) < 0.0005:
        return f"{found}, as they do in the paper's fit."
    better = "the shared fit" if shared > papers else "the paper's fit"
    return f"{found}, and {papers:.3f} in the paper's fit. So {better} predicts better."


def _about(pipeline: Pipeline, settings: Settings) -> list[Any]:
    """What the chosen correction assumes; or an offer of the one that suits events like these."""
    if settings.bins:
        return [html.P(gain_of_sharing(pipeline, settings), className="gain")]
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
    kind = "note" if check.is_note else check.status
    status = html.Span(STATUS_WORDS[kind], className=f"pill {kind}")
    return [html.H3([status, title]), html.P(check.verdict)]


def register(app: Dash) -> None:
    outputs = [(Id.CHECKS_TITLE.value, "children"), (Id.CHECKS_NOTE.value, "children")]
    for n in range(len(DRAWN)):
        outputs += [(f"check_{n}_verdict", "children"), (f"check_{n}", "figure")]

    @draws(app, Drawing.CHECKS, outputs)
    def draw(form: Form) -> list[Any]:
        try:
            pipeline, state = opened(form, needing=FIT_SETTINGS)
            checks, model = (
                run_model_checks(pipeline, state.settings),
                fit_model(pipeline, state.settings),
            )
        except InputError as error:
            nothing = [None, empty("There is no model yet.")]
            return ["Check the model", widgets.message(str(error)), *nothing * len(DRAWN)]
        is_ours = model.bins or state.settings.correction == "factors"
        parts: list[Any] = [
            f"Check the {name_of(model, state.settings)}{' (our extension)' if is_ours else ''}",
            [*_about(pipeline, state.settings), *_verdict(TITLES[-1], checks[TITLES[-1]])],
        ]
        for title in DRAWN:
            parts += [
                _verdict(title, checks[title]),
                check_figure(title, checks[title], model.order),
            ]
        return parts
