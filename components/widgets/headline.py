"""The answer in a sentence, and the finding that matters most. assets/answer.js shows them."""

from dataclasses import replace
from typing import Any

from dash import ALL, Input, Output, State, html

from bic_core.base import wording
from bic_core.base.errors import REMARK, Notice, Remedy
from bic_core.base.notices.on_events import SEGMENTS_ADVICE, USE_SEGMENTS
from bic_core.events.search.search import ENOUGH
from bic_core.order.selection import choice
from bic_core.pipeline.resolve_settings import segment_window
from bic_core.pipeline.stages import Pipeline, ScoredPanel
from bic_core.pipeline.state import State as SourceState
from bic_core.pipeline.truth import true_order
from bic_core.recording.spans import describe_restriction

from ..figures.panel import alignment_phrase
from ..server.workspace import workspace
from . import ids
from .callbacks import in_browser
from .findings import Findings, describe_warning
from .form import IDLE, SEARCHING
from .ids import PageId

Answer = dict[str, Any]


def layout() -> html.Section:
    parts = [html.Summary("Details"), html.Div(id=PageId.VERDICT)]
    details = html.Details(parts, id=PageId.DETAILS, hidden=True)
    answer = html.Div([html.Div(id=PageId.ANSWER, role="status"), details], className="answer-row")
    return html.Section(answer, className="sheet answer main-answer")


def without_order(headline: str, lead: dict[str, Any] | None = None) -> Answer:
    return {"headline": headline, "isMuted": True, "lead": lead}


def idle(pipeline: Pipeline, state: SourceState) -> Answer:
    """Answer for a recording without events. Saturation comes first, as it may be the reason."""
    name = workspace().title(state.source)
    if state.view[IDLE] == SEARCHING:
        return without_order(f"Looking for events in {name}…")
    why = (
        f"Aligned trials need {ENOUGH} or more separate events, and neither the markers in "
        f"{name} nor a search gave that many. If you see events, choose their channel and "
        "band and move the threshold. If you know their times, align on Given times. "
        f"{SEGMENTS_ADVICE}"
    )
    look = Remedy("Look at the signal", look="events")
    window = segment_window(pipeline.recording, state.settings)
    segments = replace(USE_SEGMENTS, changes={**USE_SEGMENTS.changes, "window": window})
    advice = describe_warning(Notice(why, weight=REMARK, remedies=(segments, look)), is_file=True)
    shown = without_order("No events found, so there is no order", advice)
    if held := pipeline.flat_segment_notices(state.settings.replace(channels=None)):
        shown |= {"lead": describe_warning(held[0], is_file=True), "others": [advice]}
    return shown


def answer(
    pipeline: Pipeline, state: SourceState, analysis: ScoredPanel, findings: Findings
) -> Answer:
    ranked, selection = findings.ranked(), analysis.selection
    order, truth = choice(selection), true_order(pipeline.recording, state.settings)
    judgement = ""
    if truth == order.order:
        judgement = "That is the true order."
    elif truth and order.is_capped and order.order < truth:
        judgement = f"The true order is {truth}."
    elif truth:
        judgement = f"Order {order} is wrong: the true order is {truth}."
    is_right = truth == order.order
    is_on_order = ranked and ranked[0].about != "direction"  # the Model view opens with those
    has_main_notice = is_on_order and (ranked[0].is_doubt or not (is_right or ranked[0].is_aside))
    shown = [describe_warning(each, not state.source.simulation) for each in ranked]
    return {
        "headline": selection.summary(),
        "isSimulated": pipeline.recording.origin.simulated,
        "corrected": findings.other_order(),
        "judgement": judgement,
        "lead": shown[0] if has_main_notice else None,
        "others": shown[1:] if has_main_notice else shown,
        "verdict": findings.verdict(ranked),
        "basis": _basis(pipeline, state),
    }


def _basis(pipeline: Pipeline, state: SourceState) -> str:
    """Say which events a file opened on. A simulation's were chosen by nobody but the user."""
    if state.source.simulation:
        stretch = describe_restriction(state.settings.during, state.settings.between)
        return stretch and f"Only the signal {stretch} is used."
    name = state.source.options.get("subject") or workspace().title(state.source)
    channels = f"{wording.listing(state.settings.channels or (), 3)} in {name}"
    listed = pipeline.listed_times(state.settings)
    clock = f" {listed.note}" if listed and listed.note and not listed.is_in_doubt else ""
    return f"{channels}, {alignment_phrase(state.settings)}.{clock}"


in_browser(
    "form.placeTrouble",
    Output(ids.trouble(ALL), "children"),
    Input(PageId.TROUBLE, "data"),
    State(ids.trouble(ALL), "children"),
)
