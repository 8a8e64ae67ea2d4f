"""Two sets of events as the panel's columns, in place of the alignments."""

from typing import Any

from bic_core.pipeline.source import State
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.truth import true_order
from bic_core.recording.joining import session_bounds
from bic_core.studies import two_sets

from ...shared import widgets
from ...shared.columns import titled_head
from ...shared.figures.panel import column_figure
from ...shared.form import Context

COLUMNS = {"alignments": "Aligning channels", "sets": "Two sets of events"}
HALVES = {"early": "The early half", "late": "The late half"}


def is_chosen(state: State) -> bool:
    return state.view.get("columns") == "sets"


def controls(context: Context) -> list[Any]:
    recording = context.recording
    titles = {label: f"Marker {label}" for label in recording.markers}
    titles |= {name: name for name in session_bounds(recording)} | HALVES
    choices = {name: titles[name] for name in two_sets.sets_on_offer(recording)}
    by_count = sorted(recording.markers, key=lambda label: -len(recording.markers[label]))
    markers = by_count if context.settings.marker in by_count[:2] else []
    usual = next(
        names for names in (list(session_bounds(recording)), markers, list(HALVES)) if names[1:]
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


def columns(pipeline: Pipeline, state: State, shown: list[str]) -> tuple[list[list[Any]], str]:
    """With the sentence that compares them."""
    names = str(state.view.get("set_a", "early")), str(state.view.get("set_b", "late"))
    sides, truth = (
        two_sets.two_sides(pipeline, state.settings, names),
        true_order(pipeline.recording, state.settings),
    )
    drawn = [
        [
            "column",
            titled_head(HALVES.get(s.name, s.name), s.analysis.selection),
            column_figure(s.analysis, shown, truth),
        ]
        for s in sides
    ]
    return drawn, two_sets.summary(sides)
