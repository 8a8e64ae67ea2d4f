"""Open what is wanted and build every control for it. On failure the old controls stay."""

import time
from dataclasses import replace
from typing import Any

import dash
from dash import Input, Output, no_update, set_props

from bic_core import InputError, Settings
from bic_core.pipeline.state import State

from ..controls import data_card, importing, lists
from ..controls.ids import Id
from ..server.workspace import workspace
from ..widgets.callbacks import callback, in_browser
from ..widgets.elements import SLOTS, message, slot_name
from ..widgets.form import Context, unused_values
from ..widgets.ids import PageId
from ..widgets.requests import fault_text
from .opening import Opened, Request, UnreadableError, open_request, remember_upload

STORES = (PageId.WANTED, PageId.CONTROLS, PageId.REFUSED)
OUTPUTS: dict[str, str] = {
    PageId.CONTROLS: "data",
    PageId.REFUSED: "data",
    Id.IMPORT: "children",
    Id.SOURCE_TROUBLE: "children",
}

Page = dict[str, Any]  # the places to fill; the others stay as they are


@callback(
    [Output(*place) for place in OUTPUTS.items()],
    Input(PageId.WANTED, "data"),
    dash.State(PageId.LINK, "data"),
)
def _open_wanted(request: Request | None, link: str | None) -> list[Any]:
    page = page_for(request or {}, link)
    if PageId.CONTROLS in page:
        set_props(Id.OFFERS, {"children": None})
    return [{Id.SOURCE_TROUBLE: None, **page}.get(place, no_update) for place in OUTPUTS]


in_browser("history.noteRefusal", Input(PageId.REFUSED, "data"), prevent_initial_call=True)


def page_for(request: Request, link: str | None) -> Page:
    """Return what a request puts on the page. One that ``isFirst`` finds no controls, so it must get some."""
    ticket, is_first = request.get("ticket"), request.get("isFirst", False)
    try:
        return _build_controls(open_request(request, link), request)
    except UnreadableError as failure:
        question = importing.question(failure.source.to_dict(), failure.error, not is_first)
        feedback: Page = (
            {Id.IMPORT: question} if question else {Id.SOURCE_TROUBLE: message(str(failure.error))}
        )
        if is_first:
            waiting = State(failure.source, Settings())
            return _without_controls(waiting, ticket) | feedback
    except Exception as error:
        is_question = isinstance(error, InputError) and lists.can_ask(error)
        text = lists.question(error) if is_question else message(fault_text(error))
        feedback = {Id.SOURCE_TROUBLE: text}
        if is_first and request.keys() - {"ticket", "isFirst"}:
            fallback = {"restore": request["form"]} if request.get("form") else {}
            return page_for({**fallback, "ticket": ticket, "isFirst": True}, None) | feedback
    return {PageId.REFUSED: {"ticket": ticket, "isAsking": Id.IMPORT in feedback}, **feedback}


def _build_controls(opened: Opened, request: Request) -> Page:
    ticket = request.get("ticket")
    if workspace().is_gone(opened.state.source):
        return _without_controls(opened.state, ticket)
    pipeline, exact = workspace().pipeline(opened.state.source), opened.form or {}
    state = replace(opened.state, settings=pipeline.resolve_channels(opened.state.settings))
    remember_upload(state)
    kept_unit = exact.get("unit") if exact.get("values") else None
    context = Context(state, pipeline.recording, pipeline.channel_flags(), kept_unit)
    source_name = state.source.simulation or state.source.key
    controls = {name: build(context) for name, build in SLOTS.items()}
    values = exact.get("values") or unused_values(request.get("form"), context)
    about = {"ticket": ticket, "of": source_name, "values": values}
    messages: list[Any] = [message(" ".join(opened.notes), "warning")] if opened.notes else []
    messages += [lists.question(opened.question)] if opened.question else []
    return {
        PageId.CONTROLS: {**controls, "opened": time.time(), **about},
        Id.IMPORT: importing.report(context),
        Id.SOURCE_TROUBLE: messages or None,
    }


def _without_controls(state: State, ticket: str | None) -> Page:
    about = {"opened": time.time(), "ticket": ticket, "of": ""}
    return {
        PageId.CONTROLS: {slot_name(data_card.controls): data_card.source_menu(state), **about},
        Id.IMPORT: None,
    }
