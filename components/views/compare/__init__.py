"""The Compare view: two sets of events of one recording, or the subjects of a study.

It is one card: the answer, the choices, the figures, and the list of subjects.
"""

from dataclasses import replace
from functools import partial
from itertools import permutations
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, html, set_props

from bic_core import InputError, Recording
from bic_core.analyses import event_sets
from bic_core.analyses.study.groups import comparable_groups
from bic_core.analyses.study.stored import shown_subject
from bic_core.base import wording
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State
from bic_core.readers.study_table.table import StudyTable
from bic_core.recording.channels import join_terms, split_terms

from ...figures.view_options import (
    GROUPS_KEY,
    KEEP_BAD_KEY,
    PAIR_KEYS,
    RECORDING,
    SET_KEYS,
    SUBJECTS,
    compared_ends,
    modelled_channels,
    region_channels,
    typed_ends,
)
from ...server.workspace import workspace
from ...widgets import elements, ids, progress
from ...widgets.callbacks import COLUMN, Drawn, in_browser
from ...widgets.form import Context, Form
from ...widgets.ids import JobId, View
from ...widgets.requests import opened
from . import answer
from .answer import Id
from .work import chosen_sets, is_study, lack_of_quiet_times, sets_work, study_work

COLUMNS = (Id.COMPARE_ORDERS, Id.COMPARE_NETS, Id.COMPARE_BINS, Id.COMPARE_DIFFERENCES)
PLACES = {Id.COMPARE_ANSWER: "children", Id.COMPARE_BASIS: "children"}
PLACES |= dict.fromkeys(COLUMNS, COLUMN)
SET_LABELS, PAIR_LABELS = ("First set", "Second set"), ("From", "To")
ABOUT_GROUPING = (
    "Files with the same subject are joined as its sessions. Type another name to move a file, or "
    "clear the name to leave the file out; applying also confirms what was guessed. A table of your own "
    "has a column “file” or “subject” or both, and any others, such as “session” or “group”."
)


def layout() -> html.Section:
    columns = [elements.column(name, class_name="unused", displayModeBar=False) for name in COLUMNS]
    waiting = html.P("Comparing…", className="headline muted")
    return html.Section(
        [
            html.H2("Compare", className="visually-hidden"),
            html.Div(waiting, id=Id.COMPARE_ANSWER, role="status"),
            elements.slot(_choices, "compared"),
            progress.layout(JobId.STUDY),
            html.Div(columns, className="columns"),
            html.P(id=Id.COMPARE_BASIS, className="hint spaced"),
            elements.slot(_subjects_fold),
        ],
        className="sheet compare",
    )


def _failed(error: InputError) -> Drawn:
    return {Id.COMPARE_ANSWER: answer.refusal(error)}


@progress.follows(JobId.STUDY, ids.request(View.COMPARE), PLACES, _failed)
def _work(form: Form) -> progress.Work:
    pipeline, state = opened(form)
    _offer_the_ends(pipeline.recording, state)
    _offer_the_sets(pipeline.recording, state)
    state = _with_a_possible_control(pipeline, state)
    if is_study(state):
        return replace(study_work(pipeline, state), draw=partial(answer.of_subjects, state))
    return replace(sets_work(pipeline, state), draw=partial(answer.of_two_sets, pipeline, state))


in_browser("compare.openDot", Input(Id.COMPARE_NETS, "clickData"))
in_browser("compare.openDot", Input(Id.COMPARE_DIFFERENCES, "clickData"))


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
    menus = _set_menus(context.recording, state)
    for key, label, (name, sets) in zip(SET_KEYS, SET_LABELS, menus, strict=True):
        fields.append(elements.select(f"view.{key}", label, sets, name))
    ends = _end_choices(context.recording, state)
    for key, label in zip(PAIR_KEYS, PAIR_LABELS, strict=True):
        fields.append(elements.select(f"view.{key}", label, ends, context.shown(key, "")))
    return [*fields, *_study_choices(context)] if has_subjects else fields


def _study_choices(context: Context) -> list[Any]:
    """Offer each two groups of an attribute. The switch for bad channels is set by a warning's button."""
    subjects = workspace().subjects(context.state.source)
    pairs = {
        join_terms(pair): " − ".join(pair)
        for groups in comparable_groups(subjects.attributes if subjects else {}).values()
        for pair in permutations(groups, 2)
    }
    keeps_bad, chosen = context.shown(KEEP_BAD_KEY, False), context.shown(GROUPS_KEY, "")
    if chosen:  # a settings file may spell them otherwise
        pairs.setdefault(chosen, " − ".join(split_terms(chosen)))
    menu = elements.select(f"view.{GROUPS_KEY}", "Groups", {"": "pooled", **pairs}, chosen)
    switch = elements.switch(f"view.{KEEP_BAD_KEY}", "Use bad channels", keeps_bad)
    return [*([menu] if pairs else []), html.Div(switch, hidden=True)]


def _set_menus(recording: Recording, state: State) -> list[tuple[str, dict[str, str]]]:
    """Return each set's name and choices. After the single labels come the set with each further one."""
    usual = chosen_sets(recording, state) or ("", "")
    given = [state.view.get(key) for key in SET_KEYS]
    names = [own if isinstance(own, str) else name for own, name in zip(given, usual, strict=True)]
    has_subjects, menus = bool(workspace().subject_names(state.source)), []
    for name, other in (names, names[::-1]):
        choices = _set_choices(recording, may_be_blank=has_subjects or not name)
        for wider, labels in event_sets.wider_sets(recording, name, other).items():
            choices.setdefault(wider, " + ".join(labels))
        menus.append((name, choices))
    return menus


def _offer_the_sets(recording: Recording, state: State) -> None:
    for key, (name, choices) in zip(SET_KEYS, _set_menus(recording, state), strict=True):
        if name in choices:
            set_props(ids.setting(f"view.{key}"), {"options": elements.options_of(choices)})


def _set_choices(recording: Recording, may_be_blank: bool) -> dict[str, str]:
    titles = {label: f"during {label}" for label in event_sets.span_sets(recording)}
    for name, title in event_sets.TITLES.items():
        if name not in recording.markers:
            titles.setdefault(name, name if name == event_sets.THROUGHOUT else title)
    offered = {name: titles.get(name, name) for name in event_sets.available_sets(recording)}
    return {"": "none", **offered} if may_be_blank else offered


def _end_choices(recording: Recording, state: State) -> dict[str, str]:
    """List the modelled channels, and as regions the file's groups and those of any view.

    A blank leaves the direction to the net influence.
    """
    groups = (join_terms(terms or ()) for terms in (state.settings.group_a, state.settings.group_b))
    chosen = filter(None, compared_ends(recording, state))
    regions = {
        terms: f"{terms} ({len(channels)} channels)"
        for terms in (*recording.groups, *groups, *typed_ends(state), *chosen)
        if (channels := region_channels(recording, terms))
    }
    return {"": "auto"} | {name: name for name in modelled_channels(state)} | regions


def _offer_the_ends(recording: Recording, state: State) -> None:
    """Update the menus, and clear a channel that left the model or an end that is both source and target."""
    options = elements.options_of(_end_choices(recording, state))
    for key, end in zip(PAIR_KEYS, compared_ends(recording, state), strict=True):
        cleared = {"value": ""} if state.view.get(key) and not end else {}
        set_props(ids.setting(f"view.{key}"), {"options": options, **cleared})


def _with_a_possible_control(pipeline: Pipeline, state: State) -> State:
    """Set the events against the whole recording if they leave no quiet times. The answer says so."""
    recording = pipeline.recording
    is_against_quiet = chosen_sets(recording, state) == (event_sets.EVENTS, event_sets.QUIET)
    if not is_against_quiet or recording.n_trials or is_study(state):
        return state
    if event_sets.QUIET in (*recording.markers, *recording.spans):  # a label of the file's own
        return state
    if not lack_of_quiet_times(pipeline, state):
        return state
    set_props(ids.setting(f"view.{SET_KEYS[1]}"), {"value": event_sets.THROUGHOUT})
    sets = dict(zip(SET_KEYS, (event_sets.EVENTS, event_sets.THROUGHOUT), strict=True))
    return replace(state, view={**state.view, **sets})


def _subjects_fold(context: Context) -> html.Details | None:
    source = context.state.source
    names, subjects = workspace().subject_names(source), workspace().subjects(source)
    if not names:
        return None
    counted = wording.count(len(names), "subject")
    buttons = [part for name in names for part in (" ", elements.remedy(name, subject=name))]
    parts: list[Any] = [html.P(["Open in Explore:", *buttons], className="openers")]
    if not subjects or not subjects.files:
        return elements.folded(f"The {counted}", *parts)
    table = subjects.table
    parts += [
        html.P(ABOUT_GROUPING, className="hint"),
        html.Div(_grouping_table(table), className="grouping-frame"),
        *(html.P(sentence, className="hint") for sentence in table.describe_set_aside()),
        html.Button("Apply the grouping", id=Id.REGROUP, className="remedy"),
        " ",
        elements.file_button("Use a table of your own", "studyTable", "remedy"),
    ]
    return elements.folded(f"How {table.describe()}", *parts)


def _grouping_table(table: StudyTable) -> html.Table:
    headings, texts = table.cells()
    rows = []
    for n, (row, (file, _, *others)) in enumerate(zip(table.rows, texts, strict=True)):
        subject = "" if row.left_out else row.subject
        box = dbc.Input(id=f"subject_of_{n}", value=subject, size="sm", debounce=True)
        cells = [elements.label(file, box.id, ""), box, *others]
        # A guess has no subject to compare with, so that applying confirms it.
        known = {} if subject and table.guess else {"grouped_as": subject}
        rows.append(html.Tr([html.Td(cell) for cell in cells], **elements.data(file=file, **known)))
    head = html.Tr([html.Th(title) for title in headings])
    return html.Table([html.Thead(head), html.Tbody(rows)], className="grouping")
