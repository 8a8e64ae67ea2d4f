"""The answer in a sentence, its warnings, and each trouble beside its control."""

import hashlib
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, html, no_update

from bic_core import Analysis, InputError
from bic_core.base import wording
from bic_core.events.search.search import ENOUGH
from bic_core.pipeline import saved
from bic_core.pipeline.source import State as SourceState
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.truth import true_order

from ..server.workspace import workspace
from . import ids, verdict
from .form import IDLE, SEARCHING, Form, read_form
from .ids import PageId
from .requests import IdleError, in_turn, opened
from .widgets import message, no_answer, simulated_badge

WHAT_TO_TRY = (
    "Look at the signal below. If you see events, choose their channel, drag across the spectrum or "
    "pick a usual band, and move the threshold. If you know their times, align on Given times."
)


def working() -> html.P:
    return html.P("Working out the first result…", className="headline muted")


def _idle(state: SourceState) -> list[Any]:
    if state.view[IDLE] == SEARCHING:
        return [html.P(f"Looking for events in {state.source.file}…", className="headline muted")]
    why = (
        f"An order needs {ENOUGH} or more separate events. In {state.source.file}, neither the markers "
        "nor a search for bursts and transients gave that many."
    )
    return [
        html.P("No events found, so there is no order", className="headline muted"),
        html.P(why, className="detail"),
        html.P(WHAT_TO_TRY, className="detail"),
    ]


def layout() -> html.Section:
    answer = html.Div(working(), id=PageId.ANSWER, role="status")
    return html.Section([answer, *verdict.layout()], className="sheet answer main-answer")


def alignment_phrase(analysis: Analysis) -> str:
    settings = analysis.settings
    if settings.is_detected:
        band = f" at {settings.band[0]:g}–{settings.band[1]:g} Hz" if settings.band else ""
        return f"{settings.alignment} alignment on {settings.align_on}{band}"
    if settings.alignment == "trials":
        return "the file's own trials"
    return f"aligned on {settings.marker or 'the given times'}"


def _sentences(pipeline: Pipeline, analysis: Analysis, file: str | None) -> list[Any]:
    recording, listed = pipeline.recording, pipeline.listed(analysis.settings)
    channels = wording.listing(analysis.design.channel_names) + (f" in {file}" if file else "")
    detail = f"Ensemble BIC of {channels}, {alignment_phrase(analysis)}."
    if true_order(recording, analysis.settings):
        detail += f" The true order is {recording.true_order}."
    if listed and not listed.is_in_doubt:
        detail += f" {listed.note}"
    badge = simulated_badge(recording.origin.simulated)
    return [
        html.P(analysis.selection.summary(), className="headline"),
        html.P([badge, detail], className="detail"),
        *(message(text, "warning") for text in analysis.selection.warnings),
    ]


def register(app: Dash) -> None:
    # Dash discards an overtaken response unless the callback has a wildcard output, so the
    # troubles go to a store, and the browser hands them to their places.
    @app.callback(
        Output(PageId.ANSWER, "children"),
        Output(PageId.TROUBLES, "data"),
        Output(PageId.LINK, "data"),
        Output(PageId.ANSWERED, "data"),
        Output(PageId.VERDICT, "children", allow_duplicate=True),
        Input(PageId.FORM, "data"),
        State(PageId.ANSWERED, "data"),
        prevent_initial_call=True,
    )
    @in_turn
    def answer(form: Form, before: dict[str, Any] | None) -> tuple[Any, ...]:
        link: Any = no_update
        try:
            link = saved.to_link(read_form(form))
            pipeline, state = opened(form)
            key = hashlib.sha256(verdict.key_of(state).encode()).hexdigest()
            is_new = key != (before or {}).get("key")
            if is_new:
                workspace().jobs.release(verdict.watcher(form))
            analysis = pipeline.analyse(state.settings)
        except IdleError:
            return _idle(read_form(form)), [], link, {"of": form.get("serial")}, None
        except InputError as error:
            troubles = [(error.field, message(str(error)))]
            return (
                no_answer("No order yet", error),
                troubles,
                link,
                {"of": form.get("serial")},
                None,
            )
        troubles = [(n.field, message(n.text, "warning")) for n in analysis.selection.notices]
        answered = {"key": key, "of": form.get("serial")}
        blank = [verdict.corrected(analysis.selection, None), verdict.lines({})]
        sentences = _sentences(pipeline, analysis, state.source.file)
        return sentences, troubles, link, answered, blank if is_new else no_update

    app.clientside_callback(
        ClientsideFunction("form", "placeTroubles"),
        Output(ids.trouble(ALL), "children"),
        Input(PageId.TROUBLES, "data"),
        State(ids.trouble(ALL), "children"),
    )
