"""Open the wanted source and build every control for it. On failure the old controls stay."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

import dash
from dash import Dash, Input, Output, ctx, no_update

from bic_core import InputError, Settings
from bic_core.pipeline import saved
from bic_core.pipeline.first_settings import suggest_settings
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
            elif wanted.get("link"):
                page = _restore(saved.from_link(wanted["link"]))
            else:
                page = _open(wanted, current)
        except InputError as error:
            page = {} if current or "source" in wanted else _open({}, None)
            page[Id.SOURCE_TROUBLE] = message(str(error))
        return [{Id.SOURCE_TROUBLE: None, **page}.get(place, no_update) for place in PLACES]


def _page(state: State, pipeline: Pipeline, is_new: bool) -> Page:
    context = Context(state, pipeline.recording, workspace().flags(pipeline.recording))
    if state.source.upload not in (None, LOCAL):
        workspace().uploads.remember(owner(), state.source.upload or "", state.source.to_dict())
    controls = {str(slot): build(context) for slot, build in CONTROLS.items()}
    return {
        PageId.CONTROLS: {**controls, "opened": time.time()},
        Id.IMPORT: importing.report(context, unfolded=is_new),
    }


def _without_controls(state: State) -> Page:
    controls = {Slot.SOURCE.value: source.chooser(state), "opened": time.time()}
    return {PageId.CONTROLS: controls, Id.IMPORT: None}


def _restore(state: State) -> Page:
    """Everything as it was saved. Without its recording, the state waits for an upload."""
    if workspace().is_gone(state.source):
        return _without_controls(state)
    pipeline = workspace().pipeline(state.source)
    return _page(replace(state, settings=pipeline.named(state.settings)), pipeline, is_new=False)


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
    waiting = current if current and workspace().is_gone(current.source) else None
    try:
        chosen = workspace().resolved(chosen)
        if waiting and waiting.source.file == chosen.file and not chosen.options:
            chosen = replace(chosen, options=waiting.source.options)
        pipeline = workspace().pipeline(chosen)
    except InputError as error:
        question = importing.question(chosen.to_dict(), error)
        page = {} if current else _without_controls(State(chosen, Settings()))
        if question is None:
            return {**page, Id.SOURCE_TROUBLE: message(str(error))}
        return {**page, Id.IMPORT: question}
    misfit = None
    if waiting:
        try:
            kept = State(chosen, pipeline.named(waiting.settings), waiting.view)
            return _page(kept, pipeline, is_new=False)
        except InputError as error:
            misfit = message(f"The kept settings do not fit this file. {error}", "warning")
    settings = _first_settings(pipeline, wanted.get("previous"))
    return {**_page(State(chosen, settings), pipeline, is_new=True), Id.SOURCE_TROUBLE: misfit}


def _first_settings(pipeline: Pipeline, previous: dict[str, Any] | None) -> Settings:
    """Those from before a read option changed, if they still work."""
    if previous is not None:
        with suppress(InputError):
            return pipeline.analyse(Settings.from_dict(previous)).settings
    return suggest_settings(pipeline, workspace().flags(pipeline.recording))
