"""Apply an uploaded list of event times or of labelled spans, and ask whatever it leaves open."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from dash import html

from bic_core import InputError, Recording
from bic_core.base import wording
from bic_core.pipeline.state import Source, State
from bic_core.readers.lists.event_times import is_neuroscope, read_event_list, reading_for
from bic_core.readers.lists.sidecars import kind_of_list, read_spans

from ..server.workspace import LOCAL, workspace
from ..widgets import elements
from ..widgets.form import clock_unit, small_file, with_events, with_options

QUESTIONS = {
    "event_column": "Column of times",
    "event_unit": "Unit of the list",
    "marker": "Kind of event",
}
MAX_FILES_EXAMINED = 20  # of an upload; a folder with more is a recording system's own


def holds_spans(path: Path) -> bool:
    return kind_of_list(path) == "spans"


def find_in_upload(source: Source) -> tuple[list[Path], bool]:
    """Return the lists in an upload that its reader does not take by name, and whether they are all of it."""
    if source.upload == LOCAL:
        return [], False
    (top,) = workspace().paths(source)
    if top.is_file():
        return ([top], True) if kind_of_list(top) else ([], False)
    while len(inside := sorted(top.iterdir())) == 1 and inside[0].is_dir():
        top = inside[0]
    list_files = [
        file for file in inside[:MAX_FILES_EXAMINED] if file.is_file() and kind_of_list(file)
    ]
    return list_files, len(list_files) == len(inside)


@contextmanager
def as_temporary_file(picked: Mapping[str, Any]) -> Iterator[Path]:
    """Write a picked list to a temporary file. The browser's name for it is never used as a path."""
    with tempfile.TemporaryDirectory() as folder:
        name = "The list.evt" if is_neuroscope(str(picked.get("name"))) else "The list"
        path = Path(folder) / name
        path.write_bytes(small_file(picked))
        yield path


def apply_list(state: State, path: Path, answers: Mapping[str, str]) -> tuple[State, str]:
    """Return the state with this list in use, and a sentence that says so."""
    recording = workspace().recording(state.source)
    if recording.n_trials:
        raise InputError("The data is already cut into trials, so a list has no times to refer to.")
    if _is_sidecar(path, state.source, recording):
        return state, ""
    if holds_spans(path):
        return _apply_spans(state, recording, path)
    times, kind, notes = _read_times(recording, path, answers)
    settings = state.settings.replace(alignment="given", marker=None, event_times=times)
    of_kind = f" of the kind “{kind}”" if kind else ""
    note = f"{path.name} gives {wording.count(len(times), 'time')}{of_kind}, on which the trials are now aligned."
    return State(state.source, settings, with_events(state.view)), " ".join([note, *notes])


def _is_sidecar(path: Path, source: Source, recording: Recording) -> bool:
    """Return whether a list came in the recording's own upload, and its reader has taken it by name."""
    is_beside = any(map(path.is_relative_to, workspace().paths(source)))
    return is_beside and path.name in recording.origin.sidecars


def _read_times(
    recording: Recording, path: Path, answers: Mapping[str, str]
) -> tuple[list[float], str | None, tuple[str, ...]]:
    reading = reading_for(recording, answers.get("event_column"), answers.get("event_unit"))
    listed = read_event_list(path, reading)
    times, kind = listed.of_kind(answers.get("marker"))
    unit = clock_unit(recording)
    could_be_slow = max(times, default=0) * wording.TIME_UNITS[unit] <= recording.duration
    if unit != "s" and reading.unit is None and could_be_slow and not listed.is_dated:
        message = f"The list may be in {unit} or in seconds; give its unit."
        raise InputError(message, "event_unit", [unit, "s", "samples"])
    return times, kind, listed.notes


def _apply_spans(state: State, recording: Recording, path: Path) -> tuple[State, str]:
    if state.source.simulation:
        raise InputError("It labels spans of a recording; open that recording first.")
    recording_file = next(filter(Path.is_file, workspace().paths(state.source)), None)
    rows = read_spans(recording, path, recording_file)
    labels = dict.fromkeys(label for label, _, _ in rows)
    other_rows = [
        row for row in state.source.options.get("labelled_spans", ()) if row[0] not in labels
    ]
    source = with_options(state.source, {"labelled_spans": other_rows + rows})
    workspace().recording(source)  # which refuses spans beyond its end
    note = (
        f"{path.name} labels spans as {wording.listing(labels, 6)}. "
        "Choose among them in Events, under “Keep only a part”."
    )
    return replace(state, source=source), note


def can_ask(error: InputError) -> bool:
    return error.field in QUESTIONS and bool(error.choices)


def question(error: Any) -> html.Div:
    """Ask what a list leaves open. assets/requests.js sends the last request again, with the answer."""
    options = [html.Option("choose", value=""), *map(html.Option, error.choices)]
    marks = elements.data(answer=error.field) | elements.aria(label=QUESTIONS[error.field])
    menu = html.Select(options, className="form-select form-select-sm", key=error.field, **marks)
    return html.Div([elements.message(str(error), "warning"), menu], className="list-question")
