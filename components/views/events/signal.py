"""The signal with its threshold and events, and the spectrum that helps to choose a band."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from dash import ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update

from bic_core import Events, InputError, Settings
from bic_core.analyses import inspection
from bic_core.base import wording
from bic_core.events import trace_summaries
from bic_core.events.detection import threshold_levels
from bic_core.events.filtering import Trace
from bic_core.pipeline.stages import Pipeline

from ...figures.events import SignalView, signal_figure, spectrum_figure
from ...figures.theme import Figure, channel_colour, empty, signal_time_unit
from ...widgets import elements
from ...widgets.form import IDLE, Form
from ...widgets.requests import opened, signal_of
from ...widgets.view import draws
from .ids import Drawing, Id

Span = tuple[float, float]  # in samples
FIRST_SPAN = 1800  # samples shown at first: few enough to draw each one
MIN_SPAN = 4


def layout() -> html.Div:
    tools = [
        elements.button("‹ Previous event", Id.PREVIOUS_EVENT),
        elements.button("Next event ›", Id.NEXT_EVENT),
        elements.button("Whole recording", Id.WHOLE_SIGNAL),
    ]
    signal = elements.card(
        "Signal",
        elements.graph(
            Id.SIGNAL,
            290,
            doubleClick="autosize",
            modeBarButtons=[["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "toImage"]],
        ),
        html.P(id=Id.SIGNAL_CAPTION, className="hint"),
        dcc.Store(id=Id.SIGNAL_SPAN),
        dcc.Store(id=Id.SIGNAL_ZOOM),
        tools=tools,
    )
    spectrum = elements.card(
        "Spectrum",
        elements.graph(Id.SPECTRUM, 290, modeBarButtons=[["toImage"]]),
        html.P("Drag across the spectrum to set the detection band.", className="hint if-detected"),
    )
    return html.Div([signal, spectrum], className="wide-narrow")


def _events_or_none(pipeline: Pipeline, settings: Settings) -> Events | None:
    """Return the events, or ``None`` if detection fails, which is just when the signal is most useful."""
    try:
        return pipeline.events(settings)
    except InputError:
        return None


def _next_span(
    span: Span | None, zoom: list[float], events: Events | None, total: int, per_unit: float
) -> Span:
    """Return the interval to show after the user's zoom or step."""
    step = {Id.PREVIOUS_EVENT: -1, Id.NEXT_EVENT: 1}.get(ctx.triggered_id, 0)
    if ctx.triggered_id == Id.WHOLE_SIGNAL or (ctx.triggered_id == Id.SIGNAL_ZOOM and not zoom):
        return 0, total
    if ctx.triggered_id == Id.SIGNAL_ZOOM:
        span = zoom[0] * per_unit, zoom[1] * per_unit
    if span is not None and not (step and events):
        middle, width = (span[0] + span[1]) / 2, max(MIN_SPAN, span[1] - span[0])
        middle = min(max(middle, 0), total)
        return (0, total) if width >= total else (middle - width / 2, middle + width / 2)
    width = min(FIRST_SPAN, total / 2, span[1] - span[0] if span else math.inf)
    at = (span[0] + span[1]) / 2 if span else width / 2
    if events:
        at = trace_summaries.neighbouring_event(events.samples, events.event_ids, at, step or 1)
    return at - width / 2, at + width / 2


def _signal_view(
    pipeline: Pipeline, settings: Settings, events: Events | None, span: Span
) -> SignalView:
    recording, channel = pipeline.recording, pipeline.align_index(settings)
    total = recording.samples.n_samples
    start = min(total - 2, max(0, math.floor(span[0])))
    stop = max(start + 2, min(total, math.ceil(span[1]) + 1))
    raw = trace = pipeline.raw_trace(channel)
    levels: list[float] = []
    if settings.is_detected:
        trace = pipeline.trace(settings)
        levels = threshold_levels(trace, settings.threshold, settings.polarity)

    def outline(of: Trace, key: object) -> trace_summaries.Outline:
        key = ("outline", key, start, stop)
        return pipeline.cache.get(key, lambda: trace_summaries.outline(of, start, stop))

    unit, per_unit = signal_time_unit(total, recording.sampling_rate)
    return SignalView(
        name=raw.name,
        seams=[first for _, first in recording.origin.sessions[1:]],
        unit=recording.units[channel],
        colour=channel_colour(raw.name, settings.channels or ()),
        samples_per_unit=per_unit,
        time_unit=unit,
        span=span,
        raw=outline(raw, (recording.key, channel)),
        filtered=outline(trace, pipeline.trace_key(settings)) if trace.filter_order else None,
        levels=levels,
        marks=trace_summaries.marks(
            trace, pipeline.accepted_samples(settings, events), start, stop
        ),
    )


def _caption(pipeline: Pipeline, settings: Settings, events: Events | None) -> str:
    caption = "The trials are laid end to end." if settings.alignment == "trials" else "No events."
    if events:
        expected = pipeline.expected_by_chance(settings)
        by_chance = "" if expected is None else f"; noise alone would give about {expected:,}"
        caption = f"{wording.count(events.n_events, 'event')}{by_chance}."
        if n_rejected := inspection.count_rejected(pipeline, settings, events):
            caption += (
                f" You rejected {n_rejected:,}, which leaves {events.n_events - n_rejected:,}."
            )
    if settings.is_detected and settings.band:
        caption += f" Filter order {pipeline.trace(settings).filter_order:,}."
    return f"{caption} Drag to zoom in; double-click to see it all."


def _spectrum(form: Form) -> Figure:
    try:
        pipeline, state = signal_of(form)
        settings, recording = state.settings, pipeline.recording
        channel = pipeline.align_index(settings)
        spectrum = pipeline.cache.get(
            ("spectrum", pipeline.signal(settings).key, channel),
            lambda: trace_summaries.spectrum(
                pipeline.trace(settings.replace(band=None)), recording.sampling_rate
            ),
        )
    except InputError as error:
        return empty(str(error))
    colour = channel_colour(settings.align_on, settings.channels or ())
    band = settings.band if settings.is_detected else None
    return spectrum_figure(*spectrum, colour, band, recording.sampling_rate)


def register(app: Dash) -> None:
    @draws(
        app,
        Drawing.SIGNAL,
        [(Id.SIGNAL, "figure"), (Id.SIGNAL_SPAN, "data"), (Id.SPECTRUM, "figure")],
        Input(Id.SIGNAL_ZOOM, "data"),
        [Input(name, "n_clicks") for name in (Id.PREVIOUS_EVENT, Id.NEXT_EVENT, Id.WHOLE_SIGNAL)],
        State(Id.SIGNAL_SPAN, "data"),
    )
    def draw_signal(form: Form, zoom: list[float], *rest: Any) -> tuple[Any, ...]:
        try:
            pipeline, state = signal_of(form)
            if IDLE in state.view:  # so that no threshold is drawn, and no events are claimed
                state = replace(state, settings=state.settings.replace(alignment="trials"))
            total, spans_by_source = pipeline.recording.samples.n_samples, rest[-1] or {}
            source = state.source.simulation or state.source.key
            events = _events_or_none(pipeline, state.settings)
            per_unit = signal_time_unit(total, pipeline.recording.sampling_rate)[1]
            whole = (0, total) if IDLE in state.view else None
            before, intervals = (
                spans_by_source.get(source, whole),
                pipeline.signal(state.settings).kept,
            )
            if before and intervals is not None and not np.diff(intervals.clip(*before)).any():
                before = None  # it lies outside the intervals that are analysed
            span = _next_span(before, zoom, events, total, per_unit)
            figure = signal_figure(_signal_view(pipeline, state.settings, events, span))
        except InputError as error:
            return empty(str(error)), no_update, _spectrum(form)
        return figure, no_update if whole == span else {source: span}, _spectrum(form)

    @draws(app, Drawing.CAPTION, [(Id.SIGNAL_CAPTION, "children")], later=True)
    def draw_caption(form: Form) -> list[str]:
        try:
            pipeline, state = opened(form)
            return [_caption(pipeline, state.settings, _events_or_none(pipeline, state.settings))]
        except InputError:
            return [""]

    app.clientside_callback(
        ClientsideFunction("form", "zoomOf"),
        Output(Id.SIGNAL_ZOOM, "data"),
        Input(Id.SIGNAL, "relayoutData"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        ClientsideFunction("form", "bandFromSpectrum"), Input(Id.SPECTRUM, "selectedData")
    )
