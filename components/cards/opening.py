"""Open the wanted source and build every control for it. On failure the old controls stay."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import dash
from dash import Dash, Input, Output, ctx, no_update

from bic_core import InputError, Settings, saved
from bic_core.analysis import Pipeline
from bic_core.defaults import suggest_settings
from bic_core.simulation.presets import preset
from bic_core.source import Source, State

from ..form import Context, small_file
from ..ids import Id
from ..server.guard import owner
from ..server.workspace import LOCAL, workspace
from ..widgets import message
from . import (
    checks,
    comparison,
    detection,
    fit,
    importing,
    influence,
    pairs,
    panel,
    scan,
    source,
    stability,
)

CONTROLS: dict[Id, Callable[[Context], Any]] = {
    Id.SOURCE_CONTROLS: source.controls,
    Id.DETECTION_CONTROLS: detection.controls,
    Id.PANEL_CONTROLS: panel.controls,
    Id.CRITERIA_CONTROLS: comparison.controls,
    Id.SCAN_CONTROLS: scan.controls,
    Id.GROUP_CONTROLS: pairs.controls,
    Id.STABILITY_CONTROLS: stability.controls,
    Id.ORDER_CONTROLS: checks.controls,
    Id.PAIR_CONTROLS: fit.controls,
    Id.INFLUENCE_CONTROLS: influence.controls,
}
PLACES = (*CONTROLS, Id.IMPORT, Id.SOURCE_TROUBLE)

Page = dict[Id, Any]  # the places to fill; the others stay as they are


def register(app: Dash) -> None:
    @app.callback(
        [Output(place, "children") for place in PLACES],
        Input(Id.WANTED, "data"),
        Input(Id.SETTINGS_FILE, "data"),
        dash.State(Id.LINK, "data"),
    )
    def open_wanted(wanted: dict[str, Any] | None, picked: Any, link: str | None) -> list[Any]:
        current, wanted = saved.from_link(link) if link else None, wanted or {}
        try:
            if ctx.triggered_id == Id.SETTINGS_FILE:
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
    page = {place: build(context) for place, build in CONTROLS.items()}
    return {**page, Id.IMPORT: importing.report(context, unfolded=is_new)}


def _without_controls(state: State) -> Page:
    return {**dict.fromkeys((*CONTROLS, Id.IMPORT)), Id.SOURCE_CONTROLS: source.chooser(state)}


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
    chosen = local.source if local else Source(simulation="perturbation")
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
