"""The Compare view: two sets of events of one recording, or the subjects of a study.

It is one card: the answer, the choices, the figures, and the list of subjects.
"""

import json
from dataclasses import replace
from enum import StrEnum, auto
from typing import Any

import dash_bootstrap_components as dbc
from dash import ClientsideFunction, Dash, Input, html, set_props

from bic_core import Recording
from bic_core.analyses import two_sets
from bic_core.analyses.study.stored import shown_subject
from bic_core.base import wording
from bic_core.pipeline.state import State
from bic_core.readers.subjects import Subjects

from ...figures.theme import empty
from ...figures.view_options import PAIR_KEYS, RECORDING, SET_KEYS, SUBJECTS
from ...server.workspace import workspace
from ...widgets import elements, ids, progress
from ...widgets.form import Context, Form
from ...widgets.requests import opened
from ...widgets.view import Card, Contents
from . import answer
from .answer import Id
from .work import Drawing, chosen_sets, is_study, sets_work, study_work

COLUMNS = (Id.COMPARE_ORDERS, Id.COMPARE_NETS, Id.COMPARE_BINS, Id.COMPARE_DIFFERENCES)
SET_LABELS, PAIR_LABELS = ("First set", "Second set"), ("From", "To")
ABOUT_GROUPING = (
    "Files with the same subject are joined as its sessions. Type another name to move a file, or "
    "clear the name to leave the file out."
)


class Slot(StrEnum):
    COMPARED = auto()
    SUBJECTS = auto()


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
    _offer_the_modelled_channels(state)
    if is_study(state):
        return replace(
            study_work(pipeline, state),
            draw=lambda plan: _outputs(answer.of_subjects(state, plan)),
        )
    return replace(
        sets_work(pipeline, state),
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


def _choices(context: Context) -> list[Any]:
    state, fields = context.state, []
    has_subjects = bool(workspace().subject_names(state.source))
    if has_subjects:
        scopes = {
            SUBJECTS: "all subjects",
            RECORDING: shown_subject(state.source) or "the pooled trials",
        }
        scope = SUBJECTS if is_study(state) else RECORDING
        fields.append(elements.select("view.scope", "Over", scopes, scope))
    usual = chosen_sets(context.recording, state) or ("", "")
    for key, label, default in zip(SET_KEYS, SET_LABELS, usual, strict=True):
        name = context.shown(key, default)
        sets = _set_choices(context.recording, may_be_blank=has_subjects or not name)
        fields.append(elements.select(f"view.{key}", label, sets, name))
    for key, label in zip(PAIR_KEYS, PAIR_LABELS, strict=True):
        fields.append(
            elements.select(f"view.{key}", label, _end_choices(state), context.shown(key, ""))
        )
    return fields


def _set_choices(recording: Recording, may_be_blank: bool) -> dict[str, str]:
    titles = {label: f"during {label}" for label in two_sets.span_sets(recording)}
    for name, title in two_sets.TITLES.items():
        if name not in recording.markers:
            titles.setdefault(name, title)
    offered = {name: titles.get(name, name) for name in two_sets.available_sets(recording)}
    return {"": "none", **offered} if may_be_blank else offered


def _end_choices(state: State) -> dict[str, str]:
    """List the channels. A blank leaves the direction to the net influence."""
    return {"": "auto"} | {str(name): str(name) for name in state.settings.channels or ()}


def _offer_the_modelled_channels(state: State) -> None:
    """Update the menus, and clear a channel that left the model or that is both source and target."""
    ends, taken = _end_choices(state), None
    for key in PAIR_KEYS:
        name = str(state.view.get(key) or "")
        cleared = {"value": ""} if name and (name not in ends or name == taken) else {}
        set_props(ids.setting(f"view.{key}"), {"options": elements.options_of(ends), **cleared})
        taken = name


def _subjects_fold(context: Context) -> html.Details | None:
    source = context.state.source
    names, subjects = workspace().subject_names(source), workspace().subjects(source)
    if not names:
        return None
    counted = wording.count(len(names), "subject")
    buttons = [part for name in names for part in (" ", _subject_button(name))]
    parts: list[Any] = [html.P(["Open in Explore:", *buttons], className="openers")]
    if not subjects or not subjects.files:
        return elements.folded(f"The {counted}", *parts)
    corrections: Any = {"data-corrections": json.dumps(source.options.get("grouping") or {})}
    parts += [
        html.P(ABOUT_GROUPING, className="hint"),
        _grouping_table(subjects),
        html.Button("Apply the grouping", id=Id.REGROUP, className="remedy", **corrections),
    ]
    files = wording.count(len(subjects.files), "file")
    return elements.folded(f"How {files} were grouped into {counted}", *parts)


def _subject_button(name: str) -> html.Button:
    data: Any = {"data-subject": name}
    return html.Button(name, className="remedy", **data)


def _grouping_table(subjects: Subjects) -> html.Table:
    places = {
        file: (subject, f"{n} of {len(sessions)}")
        for subject, sessions in subjects.grouping.items()
        for n, file in enumerate(sessions.values(), 1)
    }
    places |= {file: ("", "left out") for file in subjects.files if file not in places}
    rows = []
    for n, (file, (subject, session)) in enumerate(places.items()):
        box = dbc.Input(id=f"subject_of_{n}", value=subject, size="sm", debounce=True)
        cells = [elements.label(file, box.id, ""), box, session]
        data: Any = {"data-file": file, "data-grouped-as": subject}
        rows.append(html.Tr([html.Td(cell) for cell in cells], **data))
    head = html.Tr([html.Th(title) for title in ("File", "Subject", "Session")])
    return html.Table([html.Thead(head), html.Tbody(rows)], className="grouping")


CONTENTS = Contents(
    "Compare",
    Drawing,
    [Card(layout, register)],
    {Slot.COMPARED: _choices, Slot.SUBJECTS: _subjects_fold},
)
