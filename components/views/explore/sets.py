"""Two sets of events as the panel's columns, in place of the alignments."""

from typing import Any

from bic_core.pipeline.source import State
from bic_core.pipeline.stages import Pipeline
from bic_core.recording.joining import session_bounds
from bic_core.recording.spans import stages
from bic_core.studies import two_sets

from ...shared import widgets
from ...shared.form import Context

COLUMNS = {"alignments": "Channels", "sets": "Two sets"}
HALVES = {"early": "The early half", "late": "The late half"}


def is_chosen(state: State) -> bool:
    return state.view.get("columns") == "sets"


def controls(context: Context) -> list[Any]:
    recording = context.recording
    titles = {label: f"Marker {label}" for label in recording.markers}
    titles |= {label: f"During {label}" for label in two_sets.span_sets(recording)}
    titles |= {name: name for name in session_bounds(recording)} | HALVES
    choices = {name: titles[name] for name in two_sets.sets_on_offer(recording) if name in titles}
    by_count = sorted(recording.markers, key=lambda label: -len(recording.markers[label]))
    markers = by_count if context.settings.marker in by_count[:2] else []
    usual = next(
        names
        for names in (list(session_bounds(recording)), markers, stages(recording), list(HALVES))
        if names[1:]
    )
    return [
        widgets.select("view.columns", "Compare", COLUMNS, context.shown("columns", "alignments")),
        *(
            widgets.select(
                f"view.{key}", label, choices, context.shown(key, default), class_name="if-two-sets"
            )
            for key, label, default in zip(
                ("set_a", "set_b"), ("First set", "Second set"), usual, strict=False
            )
        ),
    ]


def sides(pipeline: Pipeline, state: State) -> list[two_sets.Side]:
    names = str(state.view.get("set_a", "early")), str(state.view.get("set_b", "late"))
    return two_sets.two_sides(pipeline, state.settings, names)


def title_of(side: two_sets.Side) -> str:
    return HALVES.get(side.name, side.name)
