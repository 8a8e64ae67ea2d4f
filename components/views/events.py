"""The Events view: the signal and its spectrum, the event rate along the recording, and the trials themselves."""

import math
from enum import StrEnum, auto
from typing import Any

import dash_bootstrap_components as dbc
import numpy as np
from dash import Input, Output, State, ctx, dcc, html, no_update

from bic_core import Events, InputError
from bic_core.analyses import inspection
from bic_core.analyses.study.stored import shown_subject
from bic_core.base import wording
from bic_core.events import trace_summaries
from bic_core.recording.file_clock import date_at
from bic_core.recording.intervals import merge_intervals
from bic_core.recording.spans import NO_END, stages

from ..figures.events import (
    RATE_HEIGHT,
    ROW_HEIGHT,
    overview_figure,
    power_spectrum_figure,
    trial_figures,
)
from ..figures.signal import Span, events_or_none, signal_figure
from ..figures.theme import channel_colour, empty, signal_time_unit, sparkline_path
from ..widgets import elements, ids
from ..widgets.callbacks import Drawn, draws, in_browser
from ..widgets.form import IDLE, Context, Form, clock_unit, signal_settings
from ..widgets.ids import View
from ..widgets.requests import opened, signal_of

FIRST_SPAN = 1800  # samples shown at first: few enough to draw each one
MIN_SPAN = 4
MAX_LABELS = 30
SORT_CHOICES = {"time": "Time", "size": "Size", "odd": "Odd ones first"}
TRACES = {"filtered": "As detected", "raw": "Raw"}
EVENTS_PER_PAGE = 6
DROP_REASONS = {
    "edge": "at the edge",
    "gap": "at a pause",
    "missing": "incomplete",
    "amplitude": "too large",
    "outside": "outside the stretch",
    "overlap": "overlaps a rejected one",
}
REQUEST = ids.request(View.EVENTS)


class Id(StrEnum):
    SIGNAL = auto()
    SIGNAL_SPAN = auto()
    SIGNAL_ZOOM = auto()
    SIGNAL_CAPTION = auto()
    PREVIOUS_EVENT = auto()
    NEXT_EVENT = auto()
    WHOLE_SIGNAL = auto()
    SPECTRUM = auto()
    OVERVIEW = auto()
    OVERVIEW_FRAME = auto()
    WHOLE_STRETCH = auto()
    STACK = auto()
    POWER = auto()
    PICTURES_NOTE = auto()
    GALLERY = auto()
    GALLERY_PAGE = auto()
    GALLERY_AT = auto()
    GALLERY_TITLE = auto()
    GALLERY_NOTE = auto()
    EARLIER_EVENTS = auto()
    LATER_EVENTS = auto()


def layout() -> list[Any]:
    return [_signal_card(), _stretch_card(), _trials_card()]


def _signal_card() -> html.Div:
    tools = [
        elements.button(elements.with_noun("‹ Previous {}"), Id.PREVIOUS_EVENT),
        elements.button(elements.with_noun("Next {} ›"), Id.NEXT_EVENT),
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
        at = trace_summaries.neighbouring_event(events, at, step or 1)
    return at - width / 2, at + width / 2


@draws(
    REQUEST,
    {Id.SIGNAL: "figure", Id.SIGNAL_SPAN: "data"},
    Input(Id.SIGNAL_ZOOM, "data"),
    [Input(name, "n_clicks") for name in (Id.PREVIOUS_EVENT, Id.NEXT_EVENT, Id.WHOLE_SIGNAL)],
    State(Id.SIGNAL_SPAN, "data"),
    failed=lambda error: {Id.SIGNAL: empty(str(error)), Id.SIGNAL_SPAN: no_update},
)
def _draw_signal(form: Form, zoom: list[float], *rest: Any) -> Drawn:
    pipeline, state = signal_of(form)
    settings = signal_settings(state)
    total, spans_by_source = pipeline.recording.samples.n_samples, rest[-1] or {}
    source = state.source.simulation or state.source.key
    events = events_or_none(pipeline, settings)
    per_unit = signal_time_unit(total, pipeline.recording.sampling_rate)[1]
    whole = (0, total) if IDLE in state.view else None
    before = spans_by_source.get(source, whole)
    intervals = pipeline.signal(settings).kept
    if before and intervals is not None and not np.diff(intervals.clip(*before)).any():
        before = None  # it lies outside the intervals that are analysed
    span = _next_span(before, zoom, events, total, per_unit)
    return {
        Id.SIGNAL: signal_figure(pipeline, settings, events, span),
        Id.SIGNAL_SPAN: no_update if whole == span else {source: span},
    }


@draws(REQUEST, {Id.SIGNAL_CAPTION: "children"}, later=True)
def _draw_signal_caption(form: Form) -> Drawn:
    pipeline, state = opened(form)
    settings, noun = state.settings, wording.noun_for(state.settings.alignment)
    caption = (
        "The trials are laid end to end." if settings.alignment == "trials" else f"No {noun}s."
    )
    if events := events_or_none(pipeline, settings):
        expected = pipeline.expected_by_chance(settings)
        by_chance = "" if expected is None else f"; noise alone would give about {expected:,}"
        caption = f"{wording.count(events.n_events, noun)}{by_chance}."
        if n_rejected := inspection.count_rejected(pipeline, settings, events):
            n_left = events.n_events - n_rejected
            caption += f" You rejected {n_rejected:,}, which leaves {n_left:,}."
    if settings.is_detected and settings.band:
        caption += f" Filter order {pipeline.trace(settings).filter_order:,}."
    return {Id.SIGNAL_CAPTION: f"{caption} Drag to zoom in; double-click to see it all."}


@draws(REQUEST, {Id.SPECTRUM: "figure"})
def _draw_spectrum(form: Form) -> Drawn:
    pipeline, state = signal_of(form)
    settings, rate = state.settings, pipeline.recording.sampling_rate
    spectrum = pipeline.cache.get(
        ("spectrum", pipeline.signal(settings).key, pipeline.align_index(settings)),
        lambda: trace_summaries.spectrum(pipeline.trace(settings.replace(band=None)), rate),
    )
    colour = channel_colour(settings.align_on, settings.channels or ())
    band = settings.band if settings.is_detected else None
    return {Id.SPECTRUM: power_spectrum_figure(*spectrum, colour, band, rate)}


in_browser(
    "form.zoomOf",
    Output(Id.SIGNAL_ZOOM, "data"),
    Input(Id.SIGNAL, "relayoutData"),
    prevent_initial_call=True,
)
in_browser("form.bandFromSpectrum", Input(Id.SPECTRUM, "selectedData"))


def _stretch_card() -> html.Section:
    overview = elements.graph(Id.OVERVIEW, None, modeBarButtons=[["toImage"]])
    return elements.card(
        "Along the recording",
        html.Div(overview, id=Id.OVERVIEW_FRAME, style=elements.height(RATE_HEIGHT + 50)),
        html.P("Drag across the figure to analyse only that time range.", className="hint"),
        elements.slot(_stretch_controls),
        class_name="unless-trials",
    )


def _stretch_controls(context: Context) -> Any:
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
    clear = html.Button("Clear the range", id=Id.WHOLE_STRETCH, className=elements.LINK_BUTTON)
    between = elements.interval("between", f"Time range ({context.clock_unit})", ends, "all")
    heading = html.Span("During", className="form-label")
    return elements.folded(
        "Keep only a part",
        elements.field("during", heading, during) if labels else None,
        html.Div([between, clear], className="inline-fields"),
        is_open=bool(settings.during or settings.between or stages(recording)),
    )


def _no_overview(error: InputError) -> Drawn:
    return {Id.OVERVIEW: empty(str(error)), Id.OVERVIEW_FRAME: elements.height(RATE_HEIGHT)}


@draws(
    REQUEST, {Id.OVERVIEW: "figure", Id.OVERVIEW_FRAME: "style"}, failed=_no_overview, later=True
)
def _draw_overview(form: Form) -> Drawn:
    pipeline, state = signal_of(form)
    timeline = inspection.overview(pipeline, state.settings, with_events=IDLE not in state.view)
    recording = pipeline.recording
    figure = overview_figure(
        timeline,
        recording.samples.n_samples,
        recording.sampling_rate,
        recording.origin.sessions,
        wording.noun_for(state.settings.alignment),
    )
    pixels = RATE_HEIGHT + 50 + ROW_HEIGHT * len(timeline.spans)
    return {Id.OVERVIEW: figure, Id.OVERVIEW_FRAME: elements.height(pixels)}


in_browser("form.rangeFromOverview", Input(Id.OVERVIEW, "selectedData"))


def _trials_card() -> html.Section:
    turns = [
        elements.button("‹ Back", Id.EARLIER_EVENTS),
        elements.button("More ›", Id.LATER_EVENTS),
    ]
    aria = elements.aria(label="Single trials; press one to reject or restore it")
    return elements.card(
        elements.with_noun("The {}s"),
        html.Div(
            [elements.graph(Id.STACK, 240), elements.graph(Id.POWER, 240)], className="side-by-side"
        ),
        html.P(id=Id.PICTURES_NOTE, className="hint spaced"),
        html.Div(
            [html.H3(id=Id.GALLERY_TITLE), html.Div(turns, className="tools")],
            className="card-head gallery-head",
        ),
        html.Div(id=Id.GALLERY, className="gallery", role="group", **aria),
        html.P(
            [
                html.Span("Raw above filtered. ", className="if-detected if-filtered"),
                "Click one to reject or restore it, or step with ← → and press X. ",
                html.Span(id=Id.GALLERY_NOTE),
            ],
            className="hint",
        ),
        dcc.Store(Id.GALLERY_PAGE),
        dcc.Store(Id.GALLERY_AT),
        tools=elements.slot(_trials_controls, "inline-fields"),
        class_name="needs-events",
    )


def _trials_controls(context: Context) -> list[Any]:
    controls = [
        elements.select(
            "view.stack",
            "Stack",
            TRACES,
            context.shown("stack", "filtered"),
            class_name="unless-segments",
        ),
        elements.select("view.sort", "Sort by", SORT_CHOICES, context.shown("sort", "time")),
    ]
    if not shown_subject(context.state.source):
        return controls
    # The browser's Back would undo the rejections.
    back = elements.remedy("Return to the comparison", show=f"{View.COMPARE} compare_answer")
    return [*controls, back]


@draws(REQUEST, {Id.STACK: "figure", Id.POWER: "figure", Id.PICTURES_NOTE: "children"})
def _draw_trials(form: Form) -> Drawn:
    stack, power, note = trial_figures(*opened(form))
    return {Id.STACK: stack, Id.POWER: power, Id.PICTURES_NOTE: note}


@draws(
    REQUEST,
    {Id.GALLERY_PAGE: "data", Id.GALLERY_TITLE: "children", Id.GALLERY_NOTE: "children"},
    Input(Id.GALLERY_AT, "data"),
    failed=lambda error: {Id.GALLERY_TITLE: "Nothing to show"},
)
def _draw_gallery(form: Form, at: int | None) -> Drawn:
    pipeline, state = opened(form)
    at = int(at or 0)
    filtered, sort = state.view.get("stack") != "raw", state.view.get("sort", "time")
    page = inspection.page_of_events(pipeline, state.settings, filtered, sort, at, EVENTS_PER_PAGE)
    rate, rows = pipeline.recording.sampling_rate, range(len(page.raw))
    unit = clock_unit(pipeline.recording)

    # An odd event may be of another channel, so it has its own scale.
    heights = np.abs(page.raw).max(axis=1)
    common_height = max((heights[n] for n in rows if not page.odd[n]), default=1.0)

    def name(n: int) -> str:
        if state.settings.alignment == "trials":
            return f"Trial {page.numbers[n] + 1:,}"
        middle = page.ends[n].mean()
        elapsed = f"{middle / rate / wording.TIME_UNITS[unit]:,.2f} {unit}"
        return date_at(pipeline.recording, round(middle)) or elapsed

    channels = [mark[0] if mark else state.settings.align_on for mark in page.odd]
    colours = [channel_colour(channel, state.settings.channels or ()) for channel in channels]
    filtered_paths = [""] * len(rows)
    if page.filtered is not None:
        filtered_paths = [
            sparkline_path(trace, np.abs(page.filtered).max()) for trace in page.filtered
        ]
    events = [
        {
            "title": name(n),
            "points": (page.ends[n] / rate).tolist(),
            "span": [float(f"{end:.12g}") for end in page.spans[n] / rate],
            "raw": sparkline_path(page.raw[n], heights[n] if page.odd[n] else common_height),
            "odd": page.odd[n],
            "colour": colours[n],
            "filtered": filtered_paths[n],
            "dropped": DROP_REASONS.get(page.reasons[n], ""),
        }
        for n in rows
    ]
    noun = {"trials": "Trials", "segments": "Segments"}.get(state.settings.alignment, "Events")
    title = f"{noun} {page.first + 1:,} to {page.first + len(rows):,} of {page.total:,}"
    title += f"; {page.n_rejected:,} rejected" if page.n_rejected else ""
    return {
        Id.GALLERY_PAGE: {"first": page.first, "total": page.total, "events": events},
        Id.GALLERY_TITLE: title,
        Id.GALLERY_NOTE: inspection.describe_overlap(page.total, page.n_events),
    }


# Having no output, it still runs after Events has left the page.
in_browser(
    "gallery.show",
    Input(Id.GALLERY_PAGE, "data", allow_optional=True),
    Input(ids.setting("excluded"), "value", allow_optional=True),
    Input(ids.setting("kept_odd"), "value", allow_optional=True),
)
