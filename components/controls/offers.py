"""Offer a recording's markers, and the events that the search finds, as buttons that apply them."""

import time
from dataclasses import replace
from typing import Any
from urllib.parse import quote

from dash import Input, Output, State, dcc, html, set_props
from dash.exceptions import PreventUpdate

from bic_core import InputError, Settings
from bic_core.base import validation, wording
from bic_core.events.search.search import Search
from bic_core.pipeline.first_settings import (
    EventOffer,
    follow_new_search,
    marker_offers,
    search_offers,
    settings_for,
)
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State as SourceState

from ..figures.theme import CHANNEL_COLOURS, sparkline_path
from ..server.scheduler import Tab
from ..server.workspace import workspace
from ..widgets import elements
from ..widgets.callbacks import callback, in_browser
from ..widgets.form import IDLE, SEARCHING, Form, with_events, with_options
from ..widgets.requests import signal_of, tab_of
from .ids import Id

SIDES = {"positive": "upward", "negative": "downward"}
POLL_SECONDS = 0.6  # seconds for which a request stays open for the search
RESULT_TIMEOUT = 30  # seconds for which a request waits, if it needs the search's result


def layout() -> html.Div:
    stores = [dcc.Store(name) for name in (Id.OFFERS_REQUEST, Id.SEARCHED, Id.OFFERS_SHOWN)]
    poll = dcc.Interval(Id.OFFERS_POLL, interval=100, max_intervals=0)
    return html.Div([html.Div(id=Id.OFFERS), poll, *stores], className="offers-place")


def all_offers(pipeline: Pipeline, search: Search) -> list[EventOffer]:
    return marker_offers(pipeline) + search_offers(pipeline, search)


def run_search(pipeline: Pipeline, settings: Settings, tab: Tab, patience: float) -> Search:
    """Return the search for events, finished if that takes no longer than ``patience`` seconds."""
    signal = pipeline.signal(settings)
    scheduler, key = workspace().scheduler, ("search", signal.key)
    search = scheduler.follow(tab, "search", key, lambda: Search(pipeline.recording, signal.kept))
    scheduler.wait_for(key, patience)
    return search


def offers_from_search(pipeline: Pipeline, settings: Settings) -> list[EventOffer]:
    return search_offers(pipeline, run_search(pipeline, settings, Tab(), RESULT_TIMEOUT))


def update_threshold(before: SourceState, after: SourceState) -> SourceState:
    """Search again for the threshold, if it came from the search and the signal has changed."""
    old, new = (workspace().pipeline(state.source) for state in (before, after))
    settings = before.settings
    is_changed = old.signal(settings).key != new.signal(after.settings).key
    if not (is_changed and settings.is_detected and after.settings.threshold == settings.threshold):
        return after
    for offer in offers_from_search(old, settings):
        if offer.is_in_use(settings) and offer.rule["threshold"] == settings.threshold:
            new_offers = offers_from_search(new, after.settings)
            return replace(after, settings=follow_new_search(after.settings, offer, new_offers))
    return after


def apply_offer(state: SourceState, number: Any) -> SourceState:
    """Return the state with the offer of this number applied."""
    pipeline = workspace().pipeline(state.source)
    search = run_search(pipeline, state.settings, Tab(), RESULT_TIMEOUT)
    offers = all_offers(pipeline, search)
    offer = offers[validation.whole(number, "offer", 0, len(offers) - 1)]
    source = with_options(state.source, offer.read_options)
    settings = settings_for(workspace().pipeline(source), offer, state.settings, keep_channels=True)
    return SourceState(source, settings, with_events(state.view))


def _button(number: int, offer: EventOffer, is_in_use: bool) -> html.Button:
    title, counts = f"Marker {offer.rule.get('marker')}", wording.count(offer.n_events, "event")
    if candidate := offer.candidate:
        band = candidate.band
        kind = wording.band(band) if band else f"unfiltered, {SIDES[candidate.polarity]}"
        title = f"{candidate.channel}, {kind}"
        if candidate.is_estimate:
            counts = f"about {counts}"
        counts += f", {candidate.expected_by_chance:,} by chance{candidate.conditions}"
    if not offer.is_enough:
        counts += "; too few stand apart"
    svg = (
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 200 100'><path fill='none' stroke-width='3' "
        f"stroke='{CHANNEL_COLOURS[0]}' d='{sparkline_path(offer.mean)}'/></svg>"
    )
    marks = elements.data(offer=number) | elements.aria(pressed=str(is_in_use).lower())
    picture = html.Img(src=f"data:image/svg+xml,{quote(svg)}", alt="", title="The mean event")
    return html.Button([picture, html.Strong(title), html.Span(counts)], className="offer", **marks)


def _offers_section(
    offers: list[EventOffer], in_use: list[bool], search: Search
) -> html.Section | None:
    buttons = [_button(n, *each) for n, each in enumerate(zip(offers, in_use, strict=True))]
    parts: list[Any] = [html.Div(buttons, className="offers")]
    if not search.job.is_complete:
        done, total = search.job.done, search.job.total
        bar = html.Progress(value=str(done), max=str(total), title="Search")
        text = f"Looking for events: {done} of {wording.count(total, 'channel')}"
        parts.append(html.Div([bar, html.Span(text, className="hint")], className="job"))
    elif not offers and not search.note:
        return None
    aria = elements.aria(label="Events on offer")
    return html.Section([*parts, html.P(search.note, className="hint")], className="sheet", **aria)


@callback(
    Output(Id.OFFERS, "children"),
    Output(Id.OFFERS_POLL, "max_intervals"),
    Output(Id.OFFERS_SHOWN, "data"),
    Input(Id.OFFERS_REQUEST, "data"),
    Input(Id.OFFERS_POLL, "n_intervals"),
    State(Id.OFFERS_SHOWN, "data"),
    prevent_initial_call=True,
)
def _show_offers(form: Form | None, n_polls: int | None, shown: str | None) -> tuple[Any, ...]:
    if not form or form["source"].get("simulation"):
        raise PreventUpdate
    try:
        pipeline, state = signal_of(form)
        search = run_search(pipeline, state.settings, tab_of(form), POLL_SECONDS)
    except InputError:
        raise PreventUpdate from None
    is_complete, idle = search.job.is_complete, state.view.get(IDLE)
    if is_complete and idle == SEARCHING:
        set_props(Id.SEARCHED, {"data": {"source": state.source.to_dict(), "at": time.time()}})
    offers = all_offers(pipeline, search)
    in_use = [not idle and offer.is_in_use(state.settings) for offer in offers]
    showing = repr((form["opened"], in_use, state.settings.during, state.settings.between))
    if is_complete and showing == shown:
        raise PreventUpdate
    polls = 0 if is_complete else (n_polls or 0) + 1
    return _offers_section(offers, in_use, search), polls, showing if is_complete else None


in_browser("requests.noteSearchEnd", Input(Id.SEARCHED, "data"), prevent_initial_call=True)
