"""The Learn view: lessons on simulations, to project in a class.

assets/learn.js shows their frames, does the presenting, and uses the ids by their text.
"""

from enum import StrEnum, auto, nonmember
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, dcc, html
from dash.exceptions import PreventUpdate

from bic_core.base import validation

from ...server.guard import owner
from ...server.workspace import workspace
from ...widgets import elements
from ...widgets.ids import Drawings, View
from ...widgets.view import Card, Contents
from .lessons import LESSONS, LessonPreloader, prepared


class Id(StrEnum):
    LESSON = auto()  # the key of the one chosen
    LESSON_FRAMES = auto()
    LESSON_SHEET = auto()
    LESSON_HEADING = auto()
    LESSON_INTRODUCTION = auto()
    LESSON_QUESTION = auto()
    LESSON_OPTIONS = auto()
    LESSON_CONTROL_NAME = auto()
    LESSON_CONTROL = auto()
    LESSON_SENTENCE = auto()
    LESSON_FIRST = auto()
    LESSON_SECOND = auto()
    LESSON_MATHS = auto()
    LESSON_MATHS_TITLE = auto()
    LESSON_LINK = auto()
    LESSON_TURN = auto()  # changes when the student predicts, or presenting begins or ends
    PRESENT = auto()


class Drawing(Drawings):
    view = nonmember(View.LEARN)


GRAPHS = (Id.LESSON_FIRST, Id.LESSON_SECOND)


def chooser() -> html.Div:
    titles = {key: f"{n}. {lesson.title}" for n, (key, lesson) in enumerate(LESSONS.items(), 1)}
    return html.Div(
        elements.tabs(Id.LESSON, titles, "Lessons"), className="view view-learn lessons"
    )


def layout() -> html.Section:
    slider = dcc.Slider(
        0,
        1,
        1,
        marks=None,
        value=0,
        id=Id.LESSON_CONTROL,
        allow_direct_input=False,
        updatemode="drag",
    )
    aria: Any = {"aria-label": "Lesson slider"}
    track = html.Div(slider, role="group", className="track", **aria)
    asking = [
        html.Strong(id=Id.LESSON_QUESTION),
        html.Div(id=Id.LESSON_OPTIONS, className="choices"),
    ]
    control = [html.Strong(id=Id.LESSON_CONTROL_NAME), track]
    telling = [
        html.Div(control, className="lesson-control"),
        html.P(id=Id.LESSON_SENTENCE, className="finding", role="status"),
    ]
    graphs = [
        elements.graph(name, None, displayModeBar=False, edits={"shapePosition": name == GRAPHS[0]})
        for name in GRAPHS
    ]
    maths = html.Details(
        [html.Summary("The maths", id=Id.LESSON_MATHS_TITLE), html.Div(id=Id.LESSON_MATHS)],
        className="folded",
    )
    foot = [
        maths,
        html.Span(
            "→ reveal and go on · ← back · ↑ ↓ control · 1 2 3 predict · Esc leave",
            className="keys",
        ),
        html.A("Open this in the explorer ›", id=Id.LESSON_LINK),
        elements.button("Present", Id.PRESENT),
    ]
    return html.Section(
        [
            html.H2("Preparing the lesson…", id=Id.LESSON_HEADING),
            html.P([elements.simulated_badge(True), html.Span(id=Id.LESSON_INTRODUCTION)]),
            html.Div(
                [html.Div(asking, className="predict"), html.Div(telling, className="telling")],
                className="talk",
            ),
            html.Div(graphs, className="lesson-figures"),
            html.Div(foot, className="lesson-foot"),
            dcc.Store(Id.LESSON_FRAMES),
            dcc.Store(Id.LESSON_TURN),
        ],
        id=Id.LESSON_SHEET,
        className="sheet lesson preparing",
    )


def register(app: Dash) -> None:
    @app.callback(Output(Id.LESSON_FRAMES, "data"), Input(Id.LESSON, "value"))
    def turn(key: str) -> dict[str, Any]:
        key, cache = validation.choice(key, "lesson", LESSONS), workspace().cache
        frames = prepared(key, cache)
        scheduler = workspace().scheduler
        tab = scheduler.tab((owner(), "lessons"))
        scheduler.follow(tab, "lessons", ("lessons", key), lambda: LessonPreloader(key, cache))
        return frames

    @app.callback(
        Output(Id.LESSON_MATHS, "children"),
        Input(Id.LESSON_MATHS_TITLE, "n_clicks"),
        Input(Id.LESSON, "value"),
    )
    def typeset(clicks: int | None, key: str) -> dcc.Markdown:
        if not clicks:  # MathJax is large, and loads with the first formula
            raise PreventUpdate
        # With an id of its own it is typeset anew; otherwise the last lesson's formulas stay.
        lesson = LESSONS[validation.choice(key, "lesson", LESSONS)]
        return dcc.Markdown(lesson.maths, id=f"maths_{key}", mathjax=True)

    texts = (
        Id.LESSON_HEADING,
        Id.LESSON_INTRODUCTION,
        Id.LESSON_QUESTION,
        Id.LESSON_OPTIONS,
        Id.LESSON_CONTROL_NAME,
        Id.LESSON_SENTENCE,
    )
    app.clientside_callback(
        ClientsideFunction("learn", "show"),
        [Output(name, "children") for name in texts],
        [Output(Id.LESSON_CONTROL, prop) for prop in ("value", "max", "marks")],
        [Output(name, "figure") for name in GRAPHS],
        Output(Id.LESSON_LINK, "href"),
        Output(Id.LESSON_SHEET, "className"),
        Input(Id.LESSON_FRAMES, "data"),
        Input(Id.LESSON_CONTROL, "value"),
        Input(Id.LESSON_TURN, "data"),
    )
    app.clientside_callback(
        ClientsideFunction("learn", "followFigure"),
        Input(Id.LESSON_FIRST, "relayoutData"),
        Input(Id.LESSON_FIRST, "clickData"),
        prevent_initial_call=True,
    )


CONTENTS = Contents("Learn", Drawing, [Card(layout, register)])
