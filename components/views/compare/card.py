"""The view as one card: the answer, the choices, the figures, and what they rest on."""

from dataclasses import replace
from typing import Any

from dash import ClientsideFunction, Dash, Input, html

from ...figures.theme import empty
from ...widgets import elements, progress
from ...widgets.form import Form
from ...widgets.requests import opened
from . import answer, choices, work
from .ids import Drawing, Id, Slot

COLUMNS = (Id.COMPARE_ORDERS, Id.COMPARE_NETS, Id.COMPARE_BINS, Id.COMPARE_DIFFERENCES)


def layout() -> html.Section:
    columns = [
        elements.column(name, elements.graph(name, None, displayModeBar=False), class_name="unused")
        for name in COLUMNS
    ]
    waiting = html.P("Comparing…", className="headline muted")
    return html.Section(
        [
            html.H2("Compare", className="visually-hidden"),
            html.Div(waiting, id=Id.COMPARE_ANSWER, role="status"),
            elements.slot(Slot.COMPARED, "compared"),
            progress.layout(Drawing.STUDY),
            html.Div(columns, className="columns"),
            html.P(id=Id.COMPARE_BASIS, className="hint spaced"),
            elements.slot(Slot.SUBJECTS),
        ],
        className="sheet compare",
    )


def _work(form: Form) -> progress.Work:
    pipeline, state = opened(form)
    choices.offer_the_modelled_channels(state)
    if work.is_study(state):
        return replace(
            work.study_work(pipeline, state),
            draw=lambda plan: _outputs(answer.of_subjects(state, plan)),
        )
    return replace(
        work.sets_work(pipeline, state),
        draw=lambda plan: _outputs(answer.of_two_sets(pipeline, state, plan)),
    )


def _outputs(shown: answer.Answer) -> list[Any]:
    values: list[Any] = [shown.words, shown.basis]
    for name in COLUMNS:
        if name in shown.columns:
            title, hint, figure = shown.columns[name]
            values += ["column", [html.H3(title), html.Span(hint, className="hint")], figure]
        else:
            values += ["column unused", None, empty("")]
    return values


def register(app: Dash) -> None:
    outputs: list[tuple[str, str]] = [
        (Id.COMPARE_ANSWER, "children"),
        (Id.COMPARE_BASIS, "children"),
    ]
    outputs += [output for name in COLUMNS for output in elements.column_outputs(name)]
    progress.register(
        app, Drawing.STUDY, outputs, _work, lambda error: _outputs(answer.refusal(error))
    )
    for dots in (Id.COMPARE_NETS, Id.COMPARE_DIFFERENCES):
        app.clientside_callback(
            ClientsideFunction("compare", "openDot"),
            Input(dots, "clickData"),
            prevent_initial_call=True,
        )
