"""Open the wanted source and build every control for it. On failure the old controls stay."""

from collections.abc import Callable
from typing import Any

from dash import Dash, Input, Output, no_update

from bic_core import InputError, Settings
from bic_core.analysis import Pipeline
from bic_core.defaults import suggest_settings
from bic_core.simulation.presets import preset
from bic_core.source import Source, State

from ..form import Context
from ..ids import Id
from ..server.guard import owner
from ..server.workspace import LOCAL, workspace
from ..widgets import message
from . import comparison, detection, importing, pairs, panel, source, stability

CONTROLS: dict[Id, Callable[[Context], Any]] = {
    Id.SOURCE_CONTROLS: source.controls,
    Id.DETECTION_CONTROLS: detection.controls,
    Id.PANEL_CONTROLS: panel.controls,
    Id.CRITERIA_CONTROLS: comparison.controls,
    Id.GROUP_CONTROLS: pairs.controls,
    Id.STABILITY_CONTROLS: stability.controls,
}


def register(app: Dash) -> None:
    @app.callback(
        [Output(container, "children") for container in (*CONTROLS, Id.IMPORT, Id.SOURCE_TROUBLE)],
        Input(Id.WANTED, "data"),
    )
    def open_wanted(wanted: dict[str, Any] | None) -> list[Any]:
        local = workspace().local
        first = local.source if local else Source(simulation="perturbation")
        wanted = wanted or {"source": first.to_dict()}
        try:
            context = _open(wanted)
        except InputError as error:
            question = importing.question(wanted["source"], error)
            trouble = None if question else message(str(error))
            return [*[no_update] * len(CONTROLS), question or no_update, trouble]
        return [
            *(build(context) for build in CONTROLS.values()),
            importing.report(context, True),
            None,
        ]


def _open(wanted: dict[str, Any]) -> Context:
    chosen = workspace().resolved(Source.from_dict(wanted["source"]))
    wanted["source"] = chosen.to_dict()
    pipeline = workspace().pipeline(chosen)
    flags = workspace().flags(pipeline.recording)
    if chosen.upload not in (None, LOCAL):
        workspace().uploads.remember(owner(), chosen.upload or "", chosen.to_dict())
    if chosen.simulation:
        settings = preset(chosen.simulation).settings
    else:
        settings = _still_valid(pipeline, wanted.get("previous")) or suggest_settings(
            pipeline, flags
        )
    return Context(State(chosen, settings), pipeline.recording, flags)


def _still_valid(pipeline: Pipeline, previous: dict[str, Any] | None) -> Settings | None:
    """The settings from before a read option changed, if they still work."""
    try:
        return None if previous is None else pipeline.analyse(Settings.from_dict(previous)).settings
    except InputError:
        return None
