"""The fitted VAR model: the choice of estimator, the checks on it, and its coefficients and innovations."""

from typing import Any

from dash import Input, Output, html

from bic_core import InputError
from bic_core.analyses.model_description import model_line, remarks_on_model, why_more_lags
from bic_core.diagnostics.model_checks import advised_checks
from bic_core.model.checks import TITLES, Check, checks_line
from bic_core.pipeline.estimators import ESTIMATORS, estimator_for, fit_model
from bic_core.pipeline.truth import true_model

from ...figures.model import (
    DRAWN_CHECKS,
    STATUS_WORDS,
    check_figure,
    describe_true_error,
    model_figures,
)
from ...widgets import elements, findings, ids, progress
from ...widgets.callbacks import COLUMN, Drawn, callback, draws
from ...widgets.form import FIT_SETTINGS, Context, Form
from ...widgets.ids import JobId
from ...widgets.requests import opened
from .ids import Fold, Id

SWITCHES = {"paper": "Show the paper's fit", "recommended": "Use the recommended model"}
COLUMNS = ("fit_0", "fit_1", "fit_2")
CHECK_FIGURES = {title: f"check_{n}" for n, title in enumerate(DRAWN_CHECKS)}
CHECK_PLACES = {
    Id.CHECKS_TITLE: "children",
    Id.CAUTIONS: "children",
    Id.CHECKS_NOTE: "children",
    **dict.fromkeys(CHECK_FIGURES.values(), "figure"),
    **{f"{name}_verdict": "children" for name in CHECK_FIGURES.values()},
}


def choice_layout() -> list[Any]:
    line: list[Any] = [
        html.Span(id=Id.MODEL_LINE, role="status"),
        " ",
        html.Span(id=Id.MODEL_SWITCH),
    ]
    return [
        html.P(line, className="origin"),
        elements.fold(
            Fold.CHOICE,
            "Another model",
            elements.slot(choice_controls, "inline-fields"),
            html.Div(id=Id.MODEL_REMARKS),
        ),
    ]


def _kinds(order: float | None) -> dict[str, str]:
    """Title the kinds of model. With the user's own order, the first is not the recommended model."""
    titles = {key: kind.title for key, kind in ESTIMATORS.items()}
    return titles | {"recommended": f"Best fit of order {order}"} if order else titles


def choice_controls(context: Context) -> list[Any]:
    settings, kinds = context.settings, _kinds(context.settings.order)
    bins = settings.bins if isinstance(settings.bins, int) else None
    ends = [context.in_unit(end) for end in settings.baseline or (None, None)]
    return [
        elements.select("model", "Kind of model", kinds, estimator_for(settings).key),
        elements.number("order", "Model order", settings.order, "the best"),
        elements.number("bins", "Bins", bins, "auto", class_name="if-shared"),
        elements.interval("baseline", f"Baseline ({context.unit})", ends, "auto"),
    ]


def _switch(key: str) -> html.Button:
    return elements.remedy(SWITCHES[key], set={"model": key, "order": None})


@callback(Output(ids.setting("model"), "options"), Input(ids.setting("order"), "value"))
def _retitle_kinds(order: float | None) -> list[Any]:
    return elements.options_of(_kinds(order))


@draws(Id.REQUEST_FIT, {Id.MODEL_LINE: "children", Id.MODEL_SWITCH: "children"})
def _draw_model_line(form: Form) -> Drawn:
    pipeline, state = opened(form)
    pipeline.analyse(state.settings)  # if this is refused, the answer says why
    is_default = estimator_for(state.settings).needs_links and not state.settings.order
    switch = None if is_default else _switch("recommended")
    try:
        pipeline, state = opened(form, needing=FIT_SETTINGS)
        line = model_line(pipeline, state.settings)
    except InputError as error:
        return {Id.MODEL_LINE: html.Span(str(error), className="wrong"), Id.MODEL_SWITCH: switch}
    has_fallen_back = bool(fit_model(pipeline, state.settings).notices)
    if is_default and not has_fallen_back:
        switch = _switch("paper")
    return {Id.MODEL_LINE: line, Id.MODEL_SWITCH: switch}


@draws(Id.REQUEST_FIT, {Id.MODEL_REMARKS: "children"}, elements.is_folded(Fold.CHOICE), later=True)
def _draw_remarks(form: Form, is_folded: bool) -> Drawn:
    if is_folded:
        return {}
    pipeline, state = opened(form, needing=FIT_SETTINGS)
    texts = why_more_lags(pipeline, state.settings), *remarks_on_model(pipeline, state.settings)
    return {Id.MODEL_REMARKS: [html.P(text) for text in texts if text]}


def checks_fold() -> html.Details:
    columns = [
        html.Div(
            [html.Div(id=f"{name}_verdict", className="verdict"), elements.graph(name, 220)],
            className="column check",
        )
        for name in CHECK_FIGURES.values()
    ]
    return elements.fold(
        Fold.CHECKS,
        html.Span("Checking the model…", id=Id.CHECKS_TITLE),
        html.Div(columns, className="columns wide pairwise"),
        html.Div(id=Id.CHECKS_NOTE, className="verdict"),
    )


def _verdict(title: str, check: Check) -> list[Any]:
    kind = "note" if check.is_note else check.status
    status = html.Span(STATUS_WORDS[kind], className=f"pill {kind}")
    return [html.H3([status, title]), html.P(check.verdict)]


def _no_checks(error: InputError) -> Drawn:
    why = elements.message(str(error))
    return {Id.CHECKS_TITLE: "There is no model to check.", Id.CHECKS_NOTE: why}


@draws(Id.REQUEST_FIT, CHECK_PLACES, progress.after(JobId.INFLUENCE), failed=_no_checks, later=True)
def _draw_checks(form: Form, _: object) -> Drawn:
    pipeline, state = opened(form, needing=FIT_SETTINGS)
    model, is_file = fit_model(pipeline, state.settings), not state.source.simulation
    checks = advised_checks(pipeline, state.settings)
    drawn: Drawn = {
        Id.CHECKS_TITLE: checks_line(checks),
        Id.CAUTIONS: [findings.warning(c.notice, is_file) for c in checks.values() if c.notice],
        Id.CHECKS_NOTE: _verdict(TITLES[-1], checks[TITLES[-1]]),
    }
    for title, name in CHECK_FIGURES.items():
        drawn[name] = check_figure(title, checks[title], model.order, model.design.noun)
        drawn[f"{name}_verdict"] = _verdict(title, checks[title])
    return drawn


def coefficients_fold() -> html.Details:
    columns = [elements.column(name, pixels=380) for name in COLUMNS]
    return elements.fold(
        Fold.COEFFICIENTS,
        "Coefficients",
        elements.slot(lag_control, "inline-fields"),
        html.Div(columns, className="columns"),
        html.P(id=Id.FIT_NOTE, className="hint spaced"),
    )


def lag_control(context: Context) -> html.Div:
    return elements.number("view.lag", "One lag", context.shown("lag", 0) or None, "all")


@draws(
    Id.REQUEST_FIT,
    {**dict.fromkeys(COLUMNS, COLUMN), Id.FIT_NOTE: "children"},
    elements.is_folded(Fold.COEFFICIENTS),
)
def _draw_coefficients(form: Form, is_folded: bool) -> Drawn:
    if is_folded:  # blank, so that it never opens on another model's figures
        return {}
    pipeline, state = opened(form, needing=FIT_SETTINGS)
    columns = [(html.H3(title), drawn) for title, drawn in model_figures(pipeline, state).items()]
    note = "An innovation is what the lags leave unexplained; its mean is the push that all trials share."
    if state.settings.is_detected and true_model(pipeline.recording, state.settings):
        note += " The true mean is shifted by the typical delay of the detected events."
    note += describe_true_error(pipeline, state.settings)
    return {**dict(zip(COLUMNS, columns, strict=False)), Id.FIT_NOTE: note}
