"""The paper's Figure 1, live: one column for each alignment."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import Dash, html

from bic_core import InputError, Settings
from bic_core.order.selection import choice
from bic_core.pipeline.source import State
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.truth import compared_settings, true_order

from ...shared import ids, widgets
from ...shared.columns import N_COLUMNS, column_head, titled_head
from ...shared.figures.panel import column_figure
from ...shared.figures.theme import CRITERION_COLOURS, CRITERION_NAMES, empty
from ...shared.form import Context, Form
from ...shared.redraw import draws
from ...shared.requests import opened
from . import sets
from .ids import Drawing, Id, Slot

DEFAULT_CRITERIA = ["ensemble", "ensemble_full"]
TRUST = {
    "ensemble": "The paper's criterion, and the answer above. It assumes independent trials.",
    "ensemble_full": "Keeps the curvature term that the ensemble BIC drops. That term rewards lags "
    "that are nearly redundant, so distrust it with few trials or beside singular orders.",
    "naive": "Counts N·T samples for each coefficient, which the paper warns against. Never higher "
    "than the ensemble BIC.",
    "aic": "Aims at prediction, not at the true order, and takes more lags.",
    "hq": "Its penalty lies between the AIC's and the BIC's, given 16 trials or more.",
    "stationary": "One model for the whole window. Trust it only if the dynamics stay the same.",
}
CONTROL = "column_quiet"


def layout() -> html.Section:
    columns = [
        widgets.column(f"column_{n}", widgets.graph(f"column_{n}", 560)) for n in range(N_COLUMNS)
    ]
    columns.insert(0, widgets.column(CONTROL, widgets.graph(CONTROL, 560), class_name="unused"))
    return widgets.card(
        "The panel and its best order",
        html.P(id=Id.SETS_NOTE, className="if-two-sets", role="status"),
        html.Div(columns, className="columns"),
        widgets.slot(Slot.CRITERIA),
        html.Div(id=Id.CRITERIA_NOTES, className="criteria-notes"),
        tools=widgets.slot(Slot.COLUMNS, "inline-fields"),
        class_name="needs-events",
    )


def swatch(key: str) -> html.Span:
    return html.Span(className="swatch", style={"background": CRITERION_COLOURS[key]})


def shown_criteria(view: Any) -> list[str]:
    wanted = view.get("criteria")
    return [
        key for key in TRUST if key in (wanted if isinstance(wanted, list) else DEFAULT_CRITERIA)
    ]


def controls(context: Context) -> dbc.Checklist:
    options: Any = [
        {"label": html.Span([swatch(k), CRITERION_NAMES[k]]), "value": k} for k in TRUST
    ]
    shown = shown_criteria(context.state.view)
    return dbc.Checklist(
        options, shown, id=ids.setting("view.criteria"), inline=True, class_name="criteria"
    )


def _column(pipeline: Pipeline, settings: Settings, shown: list[str], chosen: bool) -> list[Any]:
    style = "column chosen" if chosen else "column"
    try:
        analysis = pipeline.analyse(settings)
    except InputError as error:
        return [style, column_head(settings, None), empty(str(error))]
    drawn = column_figure(analysis, shown, true_order(pipeline.recording, settings))
    return [style, column_head(settings, analysis.selection), drawn]


def _notes(pipeline: Pipeline, settings: Settings, shown: list[str]) -> list[html.P]:
    try:
        selection = pipeline.analyse(settings).selection
        orders = {key: f": order {choice(selection, key)}" for key in shown}
    except InputError:
        orders = {}
    return [
        html.P([swatch(k), html.Strong(f"{CRITERION_NAMES[k]}{orders.get(k, '')}. "), TRUST[k]])
        for k in shown
    ]


def _control(form: Form) -> list[Any]:
    """A recording's counterpart of the true times. Beside those, there is room for it only at times."""
    try:
        pipeline, state = opened(form)
        pipeline.analyse(state.settings)
    except InputError:
        return widgets.filled([], 1)
    is_full = len(compared_settings(pipeline, state.settings)) == N_COLUMNS
    if is_full or pipeline.recording.n_trials or sets.is_chosen(state):
        return widgets.filled([], 1)
    try:
        quiet = pipeline.quiet(state.settings)
    except InputError as error:
        return ["column later", titled_head("At quiet times", None), empty(str(error))]
    drawn = column_figure(
        quiet, shown_criteria(state.view), true_order(pipeline.recording, state.settings)
    )
    return ["column later", titled_head("At quiet times", quiet.selection), drawn]


def _alignments(pipeline: Pipeline, state: State, shown: list[str]) -> list[list[Any]]:
    compared = compared_settings(pipeline, state.settings)
    # The answer's own callback is at work on the chosen column, so that comes last.
    drawn = {
        each: _column(pipeline, each, shown, chosen=each == state.settings)
        for each in sorted(compared, key=state.settings.__eq__)
    }
    return [drawn[each] for each in compared]


def register(app: Dash) -> None:
    draws(app, Drawing.CONTROL, widgets.column_outputs(CONTROL), later=True)(_control)
    outputs = [output for n in range(N_COLUMNS) for output in widgets.column_outputs(f"column_{n}")]

    @draws(
        app,
        Drawing.COMPARISON,
        [*outputs, (Id.CRITERIA_NOTES, "children"), (Id.SETS_NOTE, "children")],
    )
    def draw(form: Form) -> list[Any]:
        notes, sentence = [], ""
        try:
            pipeline, state = opened(form)
            shown = shown_criteria(state.view)
            if sets.is_chosen(state):
                columns, sentence = sets.columns(pipeline, state, shown)
            else:
                columns = _alignments(pipeline, state, shown)
            notes = _notes(pipeline, state.settings, shown)
        except InputError as error:
            columns = [["column", None, empty(str(error))]]
        return [*widgets.filled(columns, N_COLUMNS), notes, sentence]
