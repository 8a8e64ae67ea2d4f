"""The import step: what was understood of a file, and the options that correct it."""

from contextlib import suppress
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Dash, Input, Output, State, ctx, html
from dash.exceptions import PreventUpdate

from bic_core import InputError

from .. import ids, widgets
from ..form import Context, Form, read_form
from ..ids import Id

LABELS = {
    "sampling_rate": "Sampling rate (Hz)",
    "variable": "Variable",
    "axes": "Axes",
    "time_unit": "Time unit",
    "unit": "Signal unit",
}
NUMBERS = ("sampling_rate",)


def layout() -> html.Div:
    return html.Div(id=Id.IMPORT)


def report(context: Context) -> Any:
    source, recording = context.state.source, context.recording
    if source.simulation:
        return None
    notes = html.Ul([html.Li(note) for note in recording.origin.notes])
    return _step(f"Read {source.file}: {recording.describe()}", notes, dict(source.options), None)


def question(wanted: dict[str, Any], error: InputError) -> Any:
    """The step for a file that needs an option; ``None`` if no option can help."""
    if error.field not in LABELS:
        return None
    options = wanted["source"].get("options", {})
    return _step("One more thing about this file", None, options, error)


def _step(title: str, body: Any, options: dict[str, Any], error: InputError | None) -> Any:
    fields = []
    for name, text in LABELS.items():
        kind: Any = "number" if name in NUMBERS else "text"
        box = dbc.Input(id=ids.option(name), value=options.get(name), type=kind, size="sm")
        trouble = widgets.message(str(error)) if error and error.field == name else None
        fields.append(html.Div([widgets.label(text, box.id), box, trouble]))
    apply = widgets.button("Apply", Id.IMPORT_APPLY, primary=True)
    parts = [html.Summary(title), body, html.Div(fields, className="options"), apply]
    return html.Details(parts, open=True, className="sheet import")


def register(app: Dash) -> None:
    @app.callback(
        Output(Id.WANTED, "data", allow_duplicate=True),
        Input(Id.IMPORT_APPLY, "n_clicks"),
        State(ids.option(ALL), "value"),
        State(Id.WANTED, "data"),
        State(Id.FORM, "data"),
        prevent_initial_call=True,
    )
    def apply(clicks: int, values: list[Any], wanted: dict[str, Any], form: Form) -> dict[str, Any]:
        if not clicks:
            raise PreventUpdate
        names = [state["id"]["option"] for state in ctx.states_list[0]]
        options = {n: v for n, v in zip(names, values, strict=True) if v not in (None, "")}
        source = (wanted or form)["source"]
        changed = {"source": {**source, "options": options}}
        if form["source"].get("upload") == source.get("upload"):
            with suppress(InputError):
                changed["previous"] = read_form(form).settings.to_dict()
        return changed
