"""The fold that lists a study's subjects and their files. assets/compare.js acts on its buttons."""

import json
from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from bic_core.base import wording
from bic_core.readers.subjects import Subjects

from ...server.workspace import workspace
from ...widgets import elements
from ...widgets.form import Context
from .ids import Id

ABOUT = (
    "Files with the same subject are joined as its sessions. Type another name to move a file, or "
    "clear the name to leave the file out."
)


def controls(context: Context) -> html.Details | None:
    source = context.state.source
    names, found = workspace().subject_names(source), workspace().subjects(source)
    if not names:
        return None
    subjects = wording.count(len(names), "subject")
    buttons = [part for name in names for part in (" ", _opener(name))]
    parts: list[Any] = [html.P(["Open in Explore:", *buttons], className="openers")]
    if not found or not found.files:
        return elements.folded(f"The {subjects}", *parts)
    corrections: Any = {"data-corrections": json.dumps(source.options.get("grouping") or {})}
    parts += [
        html.P(ABOUT, className="hint"),
        _grouping(found),
        html.Button("Apply the grouping", id=Id.REGROUP, className="remedy", **corrections),
    ]
    files = wording.count(len(found.files), "file")
    return elements.folded(f"How {files} were grouped into {subjects}", *parts)


def _opener(name: str) -> html.Button:
    data: Any = {"data-subject": name}
    return html.Button(name, className="remedy", **data)


def _grouping(found: Subjects) -> html.Table:
    places = {
        file: (subject, f"{n} of {len(sessions)}")
        for subject, sessions in found.grouping.items()
        for n, file in enumerate(sessions.values(), 1)
    }
    places |= {file: ("", "left out") for file in found.files if file not in places}
    rows = []
    for n, (file, (subject, session)) in enumerate(places.items()):
        box = dbc.Input(id=f"subject_of_{n}", value=subject, size="sm", debounce=True)
        cells = [elements.label(file, box.id, ""), box, session]
        data: Any = {"data-file": file, "data-grouped-as": subject}
        rows.append(html.Tr([html.Td(cell) for cell in cells], **data))
    head = html.Tr([html.Th(title) for title in ("File", "Subject", "Session")])
    return html.Table([html.Thead(head), html.Tbody(rows)], className="grouping")
