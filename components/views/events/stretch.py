"""The event rate and the labelled spans along the recording, and the choice of the part to analyse."""

from typing import Any

import dash_bootstrap_components as dbc
import numpy as np
from dash import ClientsideFunction, Dash, Input, html

from bic_core import InputError
from bic_core.analyses.inspection import overview
from bic_core.base import wording
from bic_core.recording.intervals import merge_intervals
from bic_core.recording.spans import NO_END, stages

from ...figures.events import RATE_HEIGHT, ROW_HEIGHT, overview_figure
from ...figures.theme import empty
from ...widgets import elements, ids
from ...widgets.form import IDLE, Context, Form
from ...widgets.requests import signal_of
from ...widgets.view import draws
from .ids import Drawing, Id, Slot

MAX_LABELS = 30


def layout() -> html.Section:
    return elements.card(
        "Along the recording",
        elements.graph(Id.OVERVIEW, RATE_HEIGHT + 50, modeBarButtons=[["toImage"]]),
        html.P("Drag across the figure to analyse only that time range.", className="hint"),
        elements.slot(Slot.STRETCH),
        class_name="unless-trials",
    )


def controls(context: Context) -> Any:
    recording, settings = context.recording, context.settings
    if recording.n_trials:
        return None
    labels = dict.fromkeys([*(settings.during or ()), *stages(recording), *recording.spans])

    def title(label: str) -> str:
        if label not in recording.spans:
            return f"{label} (not available)"
        seconds = np.diff(merge_intervals(recording.spans[label])).sum() / recording.sampling_rate
        return f"{label} ({wording.duration(seconds)})"

    choices = elements.options_of({label: title(label) for label in list(labels)[:MAX_LABELS]})
    during = dbc.Checklist(
        choices, list(settings.during or ()), id=ids.setting("during"), inline=True
    )
    ends = [
        None if end == NO_END else context.on_clock(end) for end in settings.between or (None, None)
    ]
    clear = html.Button("Clear the range", id=Id.WHOLE_STRETCH, className="btn btn-sm btn-link")
    between = elements.interval("between", f"Time range ({context.clock_unit})", ends, "all")
    heading = html.Span("During", className="form-label")
    return elements.folded(
        "Keep only a part",
        elements.field("during", heading, during) if labels else None,
        html.Div([between, clear], className="inline-fields"),
        is_open=bool(settings.during or settings.between or stages(recording)),
    )


def register(app: Dash) -> None:
    @draws(app, Drawing.OVERVIEW, [(Id.OVERVIEW, "figure"), (Id.OVERVIEW, "style")], later=True)
    def draw(form: Form) -> list[Any]:
        try:
            pipeline, state = signal_of(form)
            timeline = overview(pipeline, state.settings, with_events=IDLE not in state.view)
        except InputError as error:
            return [empty(str(error)), elements.height(RATE_HEIGHT)]
        recording = pipeline.recording
        drawn = overview_figure(
            timeline,
            recording.samples.n_samples,
            recording.sampling_rate,
            recording.origin.sessions,
        )
        return [drawn, elements.height(RATE_HEIGHT + 50 + ROW_HEIGHT * len(timeline.spans))]

    app.clientside_callback(
        ClientsideFunction("form", "rangeFromOverview"),
        Input(Id.OVERVIEW, "selectedData"),
    )
