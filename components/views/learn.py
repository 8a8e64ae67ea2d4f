"""The Learn view: lessons on simulations, to take alone or to project in a class.

assets/lessons.js builds and plays them, and assets/learn.js joins it to these components by their ids.
"""

from enum import StrEnum, auto
from functools import partial
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, dcc, html

from bic_core.base import validation
from bic_core.base.cache import Cache

from ..lessons import COURSE, LESSONS, lessons_html, prepared
from ..server.guard import owner
from ..server.workspace import workspace
from ..widgets import elements, progress
from ..widgets.callbacks import callback, in_browser

SAVE, SAVING = "Save the lessons as a file", "Preparing the file…"


class Id(StrEnum):
    LESSON = auto()  # the key of the one chosen
    COURSE = auto()
    LESSON_FRAMES = auto()
    LESSON_PLAYER = auto()
    SAVE_LESSONS = auto()
    LESSONS_FILE = auto()


def _prepare_next_lessons(key: str, cache: Cache) -> progress.Steps:
    """Plan the two lessons after this one, to be computed while it is being taught."""

    def prepare(other: str) -> None:
        prepared(other, cache)

    keys = list(LESSONS)
    after = keys.index(key) + 1
    return progress.Steps(partial(prepare, other) for other in keys[after : after + 2])


def lasting_parts() -> html.Div:
    """Build what stays on the page when the view is left: the chosen lesson, and a download under way."""
    about = "One HTML file with all lessons, which works offline and without Python."
    parts = [
        elements.button(SAVE, Id.SAVE_LESSONS, title=about),
        dcc.Download(Id.LESSONS_FILE),
        dbc.Input(id=Id.LESSON, type="hidden", value=next(iter(LESSONS))),
        dcc.Store(Id.COURSE, data=COURSE),
    ]
    return html.Div(parts, className="view view-learn save-lessons")


def layout() -> html.Div:
    return html.Div([html.Div(id=Id.LESSON_PLAYER), dcc.Store(Id.LESSON_FRAMES)])


@callback(Output(Id.LESSON_FRAMES, "data"), Input(Id.LESSON, "value"))
def _turn(key: str) -> dict[str, Any]:
    key, cache = validation.choice(key, "lesson", LESSONS), workspace().cache
    frames = prepared(key, cache)
    scheduler = workspace().scheduler
    tab = scheduler.tab((owner(), "lessons"))
    scheduler.follow(tab, "lessons", ("lessons", key), partial(_prepare_next_lessons, key, cache))
    return frames


@callback(
    Output(Id.LESSONS_FILE, "data"),
    Input(Id.SAVE_LESSONS, "n_clicks"),
    running=[
        (Output(Id.SAVE_LESSONS, "disabled"), True, False),
        (Output(Id.SAVE_LESSONS, "children"), SAVING, SAVE),
    ],
    prevent_initial_call=True,
)
def _save(_: int) -> dict[str, Any]:
    return dcc.send_string(lessons_html(workspace().cache), "lessons.html", "text/html")


in_browser("learn.show", Input(Id.LESSON_FRAMES, "data"), State(Id.COURSE, "data"))
