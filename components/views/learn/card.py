"""The Learn view: one lesson at a time, large enough to project."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, dcc, html

from bic_core.base import validation
from bic_core.pipeline import saved

from ...server.workspace import workspace
from ...shared import widgets
from ...shared.figures.theme import enlarged
from ...shared.form import Form
from ...shared.redraw import draws
from .ids import Drawing, Id
from .lessons import LESSONS


def chooser() -> html.Div:
    titles = {number: f"{number}. {lesson.title}" for number, lesson in LESSONS.items()}
    return html.Div(widgets.tabs(Id.LESSON, titles, "Lessons"), className="view view-learn lessons")


def layout() -> html.Section:
    return html.Section(
        [
            html.Div(_head("1"), id=Id.LESSON_HEAD),
            html.P(id=Id.LESSON_SENTENCE, className="finding", role="status"),
            html.Div(id=Id.LESSON_FIGURES, className="side-by-side"),
            html.Div(
                [
                    widgets.folded("The maths", html.Div(id=Id.LESSON_MATHS)),
                    html.A("Open this in the explorer ›", id=Id.LESSON_LINK),
                ],
                className="lesson-foot",
            ),
        ],
        className="sheet lesson",
    )


def _head(number: str) -> list[Any]:
    lesson = LESSONS[number]
    slider = dcc.Slider(
        0,
        len(lesson.values) - 1,
        1,
        marks={index: str(value) for index, value in enumerate(lesson.values)},
        value=lesson.values.index(lesson.first),
        id=Id.LESSON_CONTROL,
        allow_direct_input=False,
        persistence=number,
        persistence_type="session",
    )
    label = html.Strong(lesson.control)
    return [
        html.H2(lesson.claim),
        html.P([widgets.simulated_badge(True), lesson.introduction]),
        html.Div([label, widgets.named_slider(lesson.control, slider)], className="lesson-control"),
        dcc.Store(Id.LESSON_SHOWN, data=number),
    ]


def register(app: Dash) -> None:
    @app.callback(Output(Id.LESSON_HEAD, "children"), Input(Id.LESSON, "value"))
    def turn(number: str) -> list[Any]:
        return _head(validation.choice(number, "lesson", LESSONS))

    @draws(
        app,
        Drawing.LESSON,
        [
            (Id.LESSON_SENTENCE, "children"),
            (Id.LESSON_FIGURES, "children"),
            (Id.LESSON_MATHS, "children"),
            (Id.LESSON_LINK, "href"),
        ],
        Input(Id.LESSON_CONTROL, "value"),
        Input(Id.LESSON_SHOWN, "data"),
    )
    def draw(_: Form, position: int, number: str) -> list[Any]:
        lesson = LESSONS[validation.choice(number, "lesson", LESSONS)]
        position = validation.whole(position, "position", 0, len(lesson.values) - 1)
        state = lesson.state(lesson.values[position])
        outcome = lesson.show(workspace().pipeline(state.source), state)
        figures = {Id.LESSON_DIAGRAM: outcome.diagram, Id.LESSON_FIGURE: outcome.figure}
        return [
            outcome.sentence,
            [widgets.graph(name, 400, enlarged(drawn)) for name, drawn in figures.items() if drawn],
            # With an id of its own it is typeset anew; otherwise the last lesson's formulas stay.
            dcc.Markdown(lesson.maths, id=f"maths_{number}", mathjax=True),
            f"#tab={lesson.view}&lesson={number}&s={saved.to_link(state)}",
        ]

    app.clientside_callback(
        ClientsideFunction("form", "selectFromDiagram"),
        Input(Id.LESSON_DIAGRAM, "clickData"),
        prevent_initial_call=True,
    )
