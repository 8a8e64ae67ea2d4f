"""Open the wanted source and build every control for it. On failure the old controls stay."""

import time
from dataclasses import replace
from typing import Any

import dash
from dash import Dash, Input, Output, ctx, no_update, set_props

from bic_core import InputError, Settings
from bic_core.pipeline import saved
from bic_core.pipeline.presets import preset
from bic_core.pipeline.source import Source, State
from bic_core.pipeline.stages import Pipeline

from ..controls import detection, importing, panel, source
from ..controls.ids import Id, Slot
from ..server.guard import owner
from ..server.workspace import FIRST_SIMULATION, LOCAL, workspace
from ..shared.form import Context, small_file
from ..shared.ids import PageId
from ..shared.view import Controls
from ..shared.widgets import message
from .first_state import first_state
from .views import VIEWS

CONTROLS: Controls = {
    Slot.SOURCE: source.controls,
    Slot.DETECTION: detection.controls,
    Slot.PANEL: panel.controls,
    **{slot: build for view in VIEWS.values() for slot, build in view.controls.items()},
}
PLACES: dict[str, str] = {
    PageId.CONTROLS: "data",
    Id.IMPORT: "children",
    Id.SOURCE_TROUBLE: "children",
}

Page = dict[str, Any]  # the places to fill; the others stay as they are


def register(app: Dash) -> None:
    @app.callback(
        [Output(*place) for place in PLACES.items()],
        Input(PageId.WANTED, "data"),
        Input(PageId.SETTINGS_FILE, "data"),
        dash.State(PageId.LINK, "data"),
    )
    def open_wanted(wanted: dict[str, Any] | None, picked: Any, link: str | None) -> list[Any]:
        current, wanted = saved.from_link(link) if link else None, wanted or {}
        try:
            if ctx.triggered_id == PageId.SETTINGS_FILE:
                page = _restore(_on_open_file(saved.from_file(small_file(picked)), current))
            elif "settings" in wanted:
                page = _restore(
                    State(
                        Source.from_dict(wanted["source"]),
                        Settings.from_dict(wanted["settings"]),
                        wanted["view"],
                    )
                )
            elif wanted.get("link"):
                page = _restore(saved.from_link(wanted["link"]))
            else:
                page = _open(wanted, current)
        except InputError as error:
            page = {} if current or "source" in wanted else _open({}, None)
            page[Id.SOURCE_TROUBLE] = message(str(error))
        is_other = current and page.get(PageId.CONTROLS, {}).get("of") != _name_of(current.source)
        if PageId.CONTROLS in page and is_other:  # assets/views.js does the same for the views
            set_props(Id.OFFERS, {"children": None})
        return [{Id.SOURCE_TROUBLE: None, **page}.get(place, no_update) for place in PLACES]


def _name_of(source: Source) -> str:
    return source.simulation or source.key


def _page(state: State, pipeline: Pipeline) -> Page:
    context = Context(state, pipeline.recording, workspace().flags(pipeline.recording))
    if state.source.upload not in (None, LOCAL):
        workspace().uploads.remember(owner(), state.source.upload or "", state.source.to_dict())
    controls = {str(slot): build(context) for slot, build in CONTROLS.items()}
    return {
        PageId.CONTROLS: {**controls, "opened": time.time(), "of": _name_of(state.source)},
        Id.IMPORT: importing.report(context),
    }


def _without_controls(state: State) -> Page:
    controls = {Slot.SOURCE.value: source.chooser(state), "opened": time.time(), "of": ""}
    return {PageId.CONTROLS: controls, Id.IMPORT: None}


def _restore(state: State) -> Page:
    """Everything as it was saved. Without its recording, the state waits for an upload."""
    if workspace().is_gone(state.source):
        return _without_controls(state)
    pipeline = workspace().pipeline(state.source)
    return _page(replace(state, settings=pipeline.named(state.settings)), pipeline)


def _on_open_file(state: State, current: State | None) -> State:
    """A settings file names a recording, but applies to whichever one is open."""
    if state.source.simulation or current is None or current.source.simulation:
        return state
    if workspace().is_gone(current.source):
        return state
    if state.source.file != current.source.file:
        return replace(state, source=current.source)
    return replace(state, source=replace(current.source, options=state.source.options))


def _open(wanted: dict[str, Any], current: State | None) -> Page:
    """A source by itself: it gets the settings that wait for it, or else its own first ones."""
    local = workspace().local
    chosen = local.source if local else Source(simulation=FIRST_SIMULATION)
    if "source" in wanted:
        chosen = Source.from_dict(wanted["source"])
    if chosen.simulation:
        return _restore(State(chosen, preset(chosen.simulation).settings))
    held = workspace().in_memory(chosen)
    if held and held.settings and not chosen.options and "previous" not in wanted:
        return _restore(State(chosen, held.settings))
    waiting = current if current and workspace().is_gone(current.source) else None
    try:
        chosen = workspace().resolved(chosen)
        if waiting and waiting.source.file == chosen.file and not chosen.options:
            chosen = replace(chosen, options=waiting.source.options)
        pipeline = workspace().pipeline(chosen)
    except InputError as error:
        question = importing.question(chosen.to_dict(), error, can_cancel=current is not None)
        page = {} if current else _without_controls(State(chosen, Settings()))
        if question is None:
            return {**page, Id.SOURCE_TROUBLE: message(str(error))}
        return {**page, Id.IMPORT: question}
    misfit = None
    if waiting:
        try:
            kept = State(chosen, pipeline.named(waiting.settings), waiting.view)
            return _page(kept, pipeline)
        except InputError as error:
            misfit = message(f"The kept settings do not fit this file. {error}", "warning")
    state = first_state(chosen, pipeline, wanted.get("previous"))
    if state.source != chosen:
        why = "Mains hum hid the events, so it is removed"
        if state.source.options.get("downsample") != chosen.options.get("downsample"):
            why = "The events are in the field potential, so the signal is downsampled"
        misfit = message(f"{why}; the import step can undo that.", "warning")
    return {**_page(state, workspace().pipeline(state.source)), Id.SOURCE_TROUBLE: misfit}
