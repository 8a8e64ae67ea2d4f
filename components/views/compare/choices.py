"""The row of choices: whom, which two sets, and which direction to compare."""

from typing import Any

from dash import set_props

from bic_core import Recording
from bic_core.analyses import two_sets
from bic_core.analyses.study.stored import shown_subject
from bic_core.pipeline.state import State

from ...figures.view_options import PAIR_KEYS, RECORDING, SET_KEYS, SUBJECTS
from ...server.workspace import workspace
from ...widgets import elements, ids
from ...widgets.form import Context
from .work import is_study, sets_in

SET_LABELS, PAIR_LABELS = ("First set", "Second set"), ("From", "To")


def controls(context: Context) -> list[Any]:
    state, fields = context.state, []
    has_subjects = bool(workspace().subject_names(state.source))
    if has_subjects:
        scopes = {
            SUBJECTS: "all subjects",
            RECORDING: shown_subject(state.source) or "the pooled trials",
        }
        scope = SUBJECTS if is_study(state) else RECORDING
        fields.append(elements.select("view.scope", "Over", scopes, scope))
    usual = sets_in(context.recording, state) or ("", "")
    for key, label, default in zip(SET_KEYS, SET_LABELS, usual, strict=True):
        name = context.shown(key, default)
        sets = _sets(context.recording, may_be_blank=has_subjects or not name)
        fields.append(elements.select(f"view.{key}", label, sets, name))
    for key, label in zip(PAIR_KEYS, PAIR_LABELS, strict=True):
        fields.append(elements.select(f"view.{key}", label, _ends(state), context.shown(key, "")))
    return fields


def _sets(recording: Recording, may_be_blank: bool) -> dict[str, str]:
    titles = {label: f"during {label}" for label in two_sets.span_sets(recording)}
    for name, title in two_sets.TITLES.items():
        if name not in recording.markers:
            titles.setdefault(name, title)
    offered = {name: titles.get(name, name) for name in two_sets.available_sets(recording)}
    return {"": "none", **offered} if may_be_blank else offered


def _ends(state: State) -> dict[str, str]:
    """A blank leaves the direction to the net influence."""
    return {"": "auto"} | {str(name): str(name) for name in state.settings.channels or ()}


def offer_the_modelled_channels(state: State) -> None:
    """A choice that no longer counts is cleared: a channel that left the model, or the source as target."""
    ends, taken = _ends(state), None
    for key in PAIR_KEYS:
        name = str(state.view.get(key) or "")
        cleared = {"value": ""} if name and (name not in ends or name == taken) else {}
        set_props(ids.setting(f"view.{key}"), {"options": elements.options_of(ends), **cleared})
        taken = name
