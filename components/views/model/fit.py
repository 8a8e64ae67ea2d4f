"""The fitted VAR model: the choice of estimator, the checks on it, and its coefficients and innovations."""

import json
from typing import Any

from dash import Dash, Input, Output, html

from bic_core import InputError, Settings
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
from ...figures.theme import empty
from ...widgets import elements, findings, ids, progress
from ...widgets.form import FIT_SETTINGS, Context, Form
from ...widgets.ids import JobId
from ...widgets.requests import opened
from ...widgets.view import draws
from .ids import Fold, Id, Slot

SWITCHES = {"paper": "Show the paper's fit", "recommended": "Use the recommended model"}
COLUMNS = ("fit_0", "fit_1", "fit_2")


def choice_layout() -> list[Any]:
    action: Any = {"data-set": "{}"}
    switch = html.Button(id=Id.MODEL_SWITCH, className="remedy", hidden=True, **action)
    return [
        html.P([html.Span(id=Id.MODEL_LINE, role="status"), " ", switch], className="origin"),
        elements.fold(
            Fold.CHOICE,
            "Another model",
            elements.slot(Slot.CHOICE, "inline-fields"),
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


def _switch(key: str, is_hidden: bool = False) -> list[Any]:
    return [SWITCHES[key], json.dumps({"model": key, "order": None}), is_hidden]


def _is_default(settings: Settings) -> bool:
    return estimator_for(settings).needs_links and not settings.order


def _register_choice(app: Dash) -> None:
    @app.callback(Output(ids.setting("model"), "options"), Input(ids.setting("order"), "value"))
    def retitle(order: float | None) -> list[Any]:
        return elements.options_of(_kinds(order))

    outputs = [(Id.MODEL_LINE.value, "children"), (Id.MODEL_LINE.value, "className")]
    outputs += [(Id.MODEL_SWITCH, prop) for prop in ("children", "data-set", "hidden")]

    @draws(app, Id.REQUEST_FIT, outputs)
    def draw(form: Form) -> list[Any]:
        try:
            pipeline, state = opened(form)
            pipeline.analyse(state.settings)
        except InputError:  # the answer says why
            return ["", "", *_switch("paper", is_hidden=True)]
        try:
            pipeline, state = opened(form, needing=FIT_SETTINGS)
            line = model_line(pipeline, state.settings)
        except InputError as error:
            return [str(error), "wrong", *_switch("recommended", _is_default(state.settings))]
        if not _is_default(state.settings):
            return [line, "", *_switch("recommended")]
        has_fallen_back = bool(fit_model(pipeline, state.settings).notices)
        return [line, "", *_switch("paper", has_fallen_back)]

    remarks = [(Id.MODEL_REMARKS, "children")]

    @draws(app, Id.REQUEST_FIT, remarks, elements.is_folded(Fold.CHOICE), later=True)
    def remark(form: Form, is_folded: bool) -> list[Any]:
        if is_folded:
            return [None]
        try:
            pipeline, state = opened(form, needing=FIT_SETTINGS)
            texts = (
                why_more_lags(pipeline, state.settings),
                *remarks_on_model(pipeline, state.settings),
            )
            return [[html.P(text) for text in texts if text]]
        except InputError:  # the line above says why
            return [None]


def checks_fold() -> html.Details:
    columns = [
        html.Div(
            [
                html.Div(id=f"check_{n}_verdict", className="verdict"),
                elements.graph(f"check_{n}", 220),
            ],
            className="column check",
        )
        for n in range(len(DRAWN_CHECKS))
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


def _register_checks(app: Dash) -> None:
    outputs = [(each.value, "children") for each in (Id.CHECKS_TITLE, Id.CAUTIONS, Id.CHECKS_NOTE)]
    for n in range(len(DRAWN_CHECKS)):
        outputs += [(f"check_{n}_verdict", "children"), (f"check_{n}", "figure")]
    after_the_curves = progress.after(JobId.INFLUENCE)

    @draws(app, Id.REQUEST_FIT, outputs, after_the_curves, later=True)
    def draw(form: Form, _: object) -> list[Any]:
        try:
            pipeline, state = opened(form, needing=FIT_SETTINGS)
            model = fit_model(pipeline, state.settings)
            checks = advised_checks(pipeline, state.settings)
        except InputError as error:
            nothing = [None, empty("")] * len(DRAWN_CHECKS)
            return ["There is no model to check.", None, elements.message(str(error)), *nothing]
        is_file = not state.source.simulation
        cautions = [findings.warning(c.notice, is_file) for c in checks.values() if c.notice]
        last = _verdict(TITLES[-1], checks[TITLES[-1]])
        parts: list[Any] = [checks_line(checks), cautions, last]
        for title in DRAWN_CHECKS:
            drawn = check_figure(title, checks[title], model.order, model.design.noun)
            parts += [_verdict(title, checks[title]), drawn]
        return parts


def coefficients_fold() -> html.Details:
    columns = [elements.column(name, pixels=380) for name in COLUMNS]
    return elements.fold(
        Fold.COEFFICIENTS,
        "Coefficients",
        elements.slot(Slot.LAG, "inline-fields"),
        html.Div(columns, className="columns"),
        html.P(id=Id.FIT_NOTE, className="hint spaced"),
    )


def lag_control(context: Context) -> html.Div:
    return elements.number("view.lag", "One lag", context.shown("lag", 0) or None, "all")


def _register_coefficients(app: Dash) -> None:
    outputs = [*elements.column_outputs(*COLUMNS), (Id.FIT_NOTE, "children")]
    folded = elements.is_folded(Fold.COEFFICIENTS)

    @draws(app, Id.REQUEST_FIT, outputs, folded)
    def draw(form: Form, is_folded: bool) -> list[Any]:
        if is_folded:  # blank, so that it never opens on another model's figures
            return [*elements.column_values([], len(COLUMNS)), ""]
        note = "An innovation is what the lags leave unexplained; its mean is the push that all trials share."
        try:
            pipeline, state = opened(form, needing=FIT_SETTINGS)
            figures = model_figures(pipeline, state)
            columns: list[Any] = [(html.H3(title), drawn) for title, drawn in figures.items()]
            if state.settings.is_detected and true_model(pipeline.recording, state.settings):
                note += " The true mean is shifted by the typical delay of the detected events."
            note += describe_true_error(pipeline, state.settings)
        except InputError as error:
            columns = [(None, empty(str(error)))]
        return [*elements.column_values(columns, len(COLUMNS)), note]


def register(app: Dash) -> None:
    _register_choice(app)
    _register_checks(app)
    _register_coefficients(app)
