"""The Data card: pick a simulation or upload a recording."""

import json
from typing import Any

import dash_bootstrap_components as dbc
from dash import dcc, html

from bic_core.analyses.study.stored import shown_subject
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.state import Source
from bic_core.pipeline.state import State as SourceState
from bic_core.readers.options import ALL_MEMBERS

from ..server.workspace import workspace
from ..widgets import elements
from ..widgets.form import Context, blank_form
from ..widgets.ids import PageId
from .ids import Id

WAVEFORMS = {"in_band": "64 Hz (the paper's)", "off_band": "32 Hz"}
# The boxes under "About this simulation", in order. A simulation gets those of its own parameters.
PARAMETER_LABELS = {
    "n_subjects": "Subjects",
    "more_coupling": "Coupling in “coupled” (×)",
    "more_source": "Source in “louder” (×)",
    "late_coupling": "Coupling at lag 12",
    "frequency": "Frequency (Hz)",
    "brief_coupling": "Coupling at lag 9",
    "waveform": "Wave",
    "size_spread": "Size spread",
    "duration_spread": "Duration spread",
    "seed": "Simulation seed",
}
PARAMETER_HINTS = {
    "brief_coupling": "It acts only within 50 ms of an event, and makes the true order 9.",
    "duration_spread": "A spread of 0.1 makes events differ by about 10%.",
}


def layout() -> html.Section:
    upload = html.Button(
        [html.Strong("Upload a recording"), " or drop it on the page"],
        id=Id.UPLOAD_BUTTON,
        className="dropzone",
    )
    folder = dbc.Button("Choose a folder", id=Id.UPLOAD_FOLDER_BUTTON, color="link", size="sm")
    progress = html.Progress(id=Id.UPLOAD_PROGRESS, max="100", hidden=True, title="Upload progress")
    return elements.card(
        "Data",
        upload,
        progress,
        html.Div(id=Id.UPLOAD_STATUS, className="hint", role="status"),
        html.Div(id=Id.UPLOAD_TROUBLE, className="message error", role="alert"),
        elements.slot(controls),
        tools=folder,
    )


def source_menu(state: SourceState, *units: str) -> list[Any]:
    """Build the menu of sources, and the store that tells the other controls what they belong to."""
    offered = _available_sources(state.source)
    choices = {
        _menu_value(other): _title(other) + _upload_suffix(other, offered) for other in offered
    }
    choices.setdefault(_menu_value(state.source), f"{_title(state.source)} (to be uploaded)")
    menu = dbc.Select(
        elements.options_of(choices), _menu_value(state.source), id=Id.SOURCE, size="sm"
    )
    return [
        dcc.Store(id=PageId.CONTEXT, data=blank_form(state, *(units or ["s"]))),
        elements.field("file", elements.label("Source", Id.SOURCE, "visually-hidden"), menu),
    ]


def controls(context: Context) -> list[Any]:
    source = context.state.source
    parts = source_menu(context.state, context.unit, context.band_unit, context.clock_unit)
    if names := workspace().subject_names(source):
        parts.append(_subject_menu(source, names))
    if not source.simulation:
        return [*parts, html.Div(context.recording.describe(), className="hint")]
    return [*parts, *_simulation_controls(source, not any(context.recording.units))]


def _subject_menu(source: Source, names: list[str]) -> html.Div:
    """Build the menu whose choice assets/requests.js opens. Only a table can pool all its subjects."""
    subjects = workspace().subjects(source)
    choices = {name: name for name in names}
    if subjects and subjects.can_pool:
        choices[ALL_MEMBERS] = "All, pooled"
    menu = dbc.Select(
        elements.options_of(choices), shown_subject(source) or ALL_MEMBERS, id=Id.SUBJECT, size="sm"
    )
    return elements.field("subject", elements.labelled("Subject", menu))


def _parameter_control(name: str, value: Any) -> html.Div:
    setting, label = f"simulation.{name}", PARAMETER_LABELS[name]
    if name == "waveform":
        return elements.select(setting, label, WAVEFORMS, value)
    return elements.number(setting, label, value, hint=PARAMETER_HINTS.get(name, ""))


def _simulation_controls(source: Source, is_var: bool) -> list[Any]:
    values = source.parameters
    label, largest, most = ("Amplitude", 20, 5000) if is_var else ("Amplitude (µV)", 400, 1000)
    return [
        elements.slider(
            "simulation.amplitude", label, values["amplitude"], 0, largest, largest / 40
        ),
        elements.slider("simulation.n_events", "Event count", values["n_events"], 50, most, 50),
        elements.folded(
            "About this simulation",
            html.P(PRESETS[source.simulation or ""].description, className="hint"),
            *(
                _parameter_control(name, values[name])
                for name in PARAMETER_LABELS
                if name in values
            ),
        ),
    ]


def _available_sources(current: Source) -> list[Source]:
    files = [current if file.upload == current.upload else file for file in workspace().sources()]
    return [*files, *(Source(simulation=name) for name in PRESETS)]


def _menu_value(source: Source) -> str:
    return json.dumps({"simulation": source.simulation}) if source.simulation else source.key


def _title(source: Source) -> str:
    return (
        f"Simulated: {PRESETS[source.simulation].title}"
        if source.simulation
        else workspace().title(source)
    )


def _upload_suffix(source: Source, offered: list[Source]) -> str:
    """Return a suffix that tells uploads of one name apart, by the order in which they came."""
    uploads = [each.upload or "" for each in offered if each.file and each.file == source.file]
    if len(uploads) < 2:
        return ""
    uploads.sort(key=workspace().uploads.arrival)
    return f" (upload {uploads.index(source.upload or '') + 1} of {len(uploads)})"
