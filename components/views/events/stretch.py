"""The event rate and the labelled spans along the recording, and the choice of the part to analyse."""

from collections.abc import Sequence
from typing import Any

import dash_bootstrap_components as dbc
import numpy as np
from dash import ClientsideFunction, Dash, Input, html

from bic_core import InputError
from bic_core.analyses.inspection import Overview, overview
from bic_core.base import wording
from bic_core.recording.intervals import united
from bic_core.recording.spans import NO_END, stages

from ...figures.theme import (
    CHANNEL_COLOURS,
    HIGHLIGHT,
    Figure,
    axis,
    empty,
    figure,
    line,
    plain,
    rule,
    shade,
    signal_time_unit,
)
from ...widgets import elements, ids
from ...widgets.form import IDLE, Context, Form
from ...widgets.redraw import draws
from ...widgets.requests import signal_of
from .ids import Drawing, Id, Slot

MOST_LABELS = 30
MOST_NAMED_SESSIONS = 4
RATE_HEIGHT, ROW_HEIGHT = 90, 18  # pixels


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
        seconds = np.diff(united(recording.spans[label])).sum() / recording.sampling_rate
        return f"{label} ({wording.duration(seconds)})"

    choices = elements.options_of({label: title(label) for label in list(labels)[:MOST_LABELS]})
    during = dbc.Checklist(
        choices, list(settings.during or ()), id=ids.setting("during"), inline=True
    )
    ends = [
        None if end == NO_END else context.on_clock(end) for end in settings.between or (None, None)
    ]
    clear = html.Button("Clear the range", id=Id.WHOLE_STRETCH, className="btn btn-sm btn-link")
    return elements.folded(
        "Keep only a part",
        elements.field("during", html.Span("During", className="form-label"), during)
        if labels
        else None,
        html.Div(
            [
                elements.interval("between", f"Time range ({context.clock_unit})", ends, "all"),
                clear,
            ],
            className="inline-fields",
        ),
        is_open=bool(settings.during or settings.between or stages(recording)),
    )


def overview_figure(
    overview: Overview,
    n_samples: int,
    sampling_rate: float,
    sessions: Sequence[tuple[str, int]] = (),
) -> Figure:
    """Draw the event rate and the labelled spans. ``sessions`` are each one's name and first sample."""
    unit, per_unit = signal_time_unit(n_samples, sampling_rate)
    rate = line(
        overview.edges / per_unit,
        np.append(overview.rate, overview.rate[-1]),
        "rate",
        HIGHLIGHT,
        fill="tozeroy",
    )
    rate["line"]["shape"], traces = "hv", [rate]
    for n, (label, rows) in enumerate(overview.spans.items()):
        x = np.column_stack([rows / per_unit, np.full(len(rows), np.nan)]).ravel()
        colour, hover = CHANNEL_COLOURS[n % len(CHANNEL_COLOURS)], f"{plain(label)}<extra></extra>"
        traces.append(
            line(
                x,
                np.full(len(x), float(n)),
                label,
                colour,
                width=12,
                yaxis="y2",
                hovertemplate=hover,
            )
        )
    split = RATE_HEIGHT / (RATE_HEIGHT + ROW_HEIGHT * len(overview.spans))
    rows_axis = axis(
        domain=[split, 1], range=[len(overview.spans) - 0.3, -0.5], tickvals=list(range(len(overview.spans))),
        ticktext=[plain(label[:24]) for label in overview.spans], automargin=True, showgrid=False, fixedrange=True,
    )  # fmt: skip
    veils = [
        shade(start / per_unit, stop / per_unit, "rgba(86,99,115,0.18)")
        for start, stop in overview.left_out
    ]
    named = sessions if len(sessions) <= MOST_NAMED_SESSIONS else ()
    return figure(
        traces,
        xaxis=axis(f"Time ({unit})", range=[0, n_samples / per_unit]),
        yaxis=axis(
            f"Events<br>{overview.per}",
            domain=[0, split],
            rangemode="tozero",
            fixedrange=True,
            nticks=3,
        ),
        **({"yaxis2": rows_axis} if overview.spans else {}),
        shapes=veils + [rule(first / per_unit, dash="dot") for _, first in sessions[1:]],
        annotations=[_session_name(name, first / per_unit) for name, first in named],
        showlegend=False,
        dragmode="select",
        selectdirection="h",
        margin={"l": 62, "r": 12, "t": 20 if named else 6, "b": 42},
    )


def _session_name(name: str, start: float) -> dict[str, Any]:
    text = name if len(name) <= 18 else f"{name[:6]}…{name[-11:]}"
    place = {"x": start, "xanchor": "left", "y": 1, "yref": "paper", "yanchor": "bottom"}
    words = {"text": plain(text), "hovertext": plain(name), "font": {"size": 11}}
    return {**words, **place, "showarrow": False}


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
