"""Load a list of events into the box of times, and ask whatever the list leaves open."""

import tempfile
from pathlib import Path
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Dash, Input, Output, State, ctx, html, no_update
from dash.exceptions import PreventUpdate

from bic_core import InputError
from bic_core.pipeline.source import Source
from bic_core.readers.lists import event_times

from ..server.workspace import workspace
from ..shared import ids, widgets
from ..shared.form import Form, small_file
from ..shared.ids import PageId
from .ids import Id

QUESTIONS = {
    "event_column": "Column of times",
    "event_unit": "Unit of the list",
    "marker": "Kind of event",
}


def _answer(name: Any) -> dict[str, Any]:
    return {"list_answer": name}


def _times(
    picked: dict[str, Any], source: Source, answers: dict[str, str]
) -> tuple[list[float], str | None]:
    recording = workspace().recording(source)
    reading = event_times.reading_for(
        recording, answers.get("event_column"), answers.get("event_unit")
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / (
            "The list.evt" if event_times.is_neuroscope(str(picked.get("name"))) else "The list"
        )
        path.write_bytes(small_file(picked))
        return event_times.read_event_list(path, reading).of_kind(answers.get("marker"))


def _question(error: InputError) -> html.Div:
    choices = widgets.options_of({choice: choice for choice in error.choices})
    menu = dbc.Select(choices, id=_answer(error.field), size="sm", placeholder="choose")
    return html.Div(
        [
            widgets.message(str(error), "warning"),
            widgets.label(QUESTIONS[error.field], menu.id),
            menu,
        ]
    )


def register(app: Dash) -> None:
    @app.callback(
        Output(ids.setting("event_times"), "value"),
        Output(Id.EVENT_FILE_TROUBLE, "children"),
        Output(Id.EVENT_ANSWERS, "data"),
        Input(Id.EVENT_FILE, "data"),
        Input(_answer(ALL), "value"),
        State(Id.EVENT_ANSWERS, "data"),
        State(PageId.FORM, "data"),
        prevent_initial_call=True,
    )
    def load(picked: dict[str, Any], values: list[str], before: Any, form: Form) -> tuple[Any, ...]:
        answers = {}
        if ctx.triggered_id != Id.EVENT_FILE:
            if not any(values):
                raise PreventUpdate
            answers = {**(before or {}), ctx.triggered_id["list_answer"]: values[0]}
        try:
            times, kind = _times(picked, Source.from_dict(form["source"]), answers)
        except InputError as error:
            can_ask = error.field in QUESTIONS and error.choices
            return no_update, _question(error) if can_ask else widgets.message(str(error)), answers
        note = (
            html.Div(f"Loaded the events of the kind “{kind}”.", className="hint") if kind else None
        )
        return "\n".join(f"{time:.15g}" for time in times), note, answers
