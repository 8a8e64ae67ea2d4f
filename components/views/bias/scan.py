"""The order of every alignment against the threshold, or against a simulation's parameter."""

from typing import Any

from dash import Dash, html

from bic_core.analyses.bias import ParameterScan, scan_parameter
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State
from bic_core.pipeline.truth import true_order

from ...figures.bias import scan_figure
from ...figures.theme import empty
from ...widgets import elements, progress
from ...widgets.form import Context
from ...widgets.requests import opened
from .ids import Drawing, Id, Slot

PARAMETERS = {"threshold": "Threshold (SD)", "amplitude": "Amplitude", "n_events": "Event count"}


def layout() -> html.Section:
    return elements.card(
        "Does the order depend on the settings?",
        elements.slot(Slot.SCAN, "inline-fields"),
        progress.layout(Drawing.SCAN),
        elements.graph(Id.SCAN, 360),
        html.P("The dotted line marks your current setting.", className="hint"),
        class_name="unless-trials",
    )


def _offered(simulated: bool) -> dict[str, str]:
    return PARAMETERS if simulated else {"threshold": PARAMETERS["threshold"]}


def controls(context: Context) -> Any:
    offered = _offered(context.recording.origin.simulated)
    chosen = context.shown("against", "threshold")
    return elements.select(
        "view.against", "Against", offered, chosen if chosen in offered else "threshold"
    )


def parameter_of(state: State) -> str:
    parameter = str(state.view.get("against"))
    return parameter if parameter in _offered(bool(state.source.simulation)) else "threshold"


def work_for(pipeline: Pipeline, state: State) -> progress.Work:
    settings, parameter = state.settings.for_panel(), parameter_of(state)
    if settings.is_detected:
        settings = settings.replace(alignment="peak")  # all are drawn, whichever is chosen

    def draw(result: ParameterScan) -> list[Any]:
        truth = true_order(pipeline.recording, settings)
        return [scan_figure(result, PARAMETERS[parameter], settings.max_order, truth)]

    key = (state.source.key, settings, parameter)
    return progress.Work(
        key, "value", lambda: scan_parameter(pipeline, state.source, settings, parameter), draw
    )


def register(app: Dash) -> None:
    progress.register(
        app,
        Drawing.SCAN,
        [(Id.SCAN, "figure")],
        lambda form: work_for(*opened(form)),
        lambda e: [empty(str(e))],
    )
