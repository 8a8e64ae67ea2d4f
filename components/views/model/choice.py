"""Which model the figures come from, and the controls that choose another."""

import json
from typing import Any

from dash import Dash, html

from bic_core import InputError, Settings
from bic_core.analyses.model_description import describe_model, remarks_on_model
from bic_core.pipeline.estimators import ESTIMATORS, estimator_for, fit_model

from ...widgets import elements
from ...widgets.form import FIT_SETTINGS, Context, Form
from ...widgets.requests import opened
from ...widgets.view import draws
from .ids import Drawing, Fold, Id, Slot

SWITCHES = {"paper": "Show the paper's fit", "recommended": "Use the recommended model"}


def layout() -> list[Any]:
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


def controls(context: Context) -> list[Any]:
    settings = context.settings
    kinds = {key: kind.title for key, kind in ESTIMATORS.items()}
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


def register(app: Dash) -> None:
    outputs = [(Id.MODEL_LINE.value, "children"), (Id.MODEL_LINE.value, "className")]
    outputs += [(Id.MODEL_SWITCH, prop) for prop in ("children", "data-set", "hidden")]

    @draws(app, Drawing.CHOICE, outputs, request=Id.REQUEST_FIT)
    def draw(form: Form) -> list[Any]:
        try:
            pipeline, state = opened(form)
            pipeline.analyse(state.settings)
        except InputError:  # the answer says why
            return ["", "", *_switch("paper", is_hidden=True)]
        try:
            pipeline, state = opened(form, needing=FIT_SETTINGS)
            line = describe_model(pipeline, state.settings)
        except InputError as error:
            return [str(error), "wrong", *_switch("recommended", _is_default(state.settings))]
        if not _is_default(state.settings):
            return [line, "", *_switch("recommended")]
        has_fallen_back = bool(fit_model(pipeline, state.settings).notices)
        return [line, "", *_switch("paper", has_fallen_back)]

    remarks = [(Id.MODEL_REMARKS, "children")]

    @draws(
        app,
        Drawing.CHOICE,
        remarks,
        elements.is_folded(Fold.CHOICE),
        request=Id.REQUEST_FIT,
        later=True,
    )
    def remark(form: Form, is_folded: bool) -> list[Any]:
        if is_folded:
            return [None]
        try:
            pipeline, state = opened(form, needing=FIT_SETTINGS)
            return [[html.P(text) for text in remarks_on_model(pipeline, state.settings)]]
        except InputError:  # the line above says why
            return [None]
