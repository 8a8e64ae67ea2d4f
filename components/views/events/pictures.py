"""The events themselves: all trials stacked, their mean power by frequency, and a gallery to reject from."""

from typing import Any

import numpy as np
from dash import ClientsideFunction, Dash, Input, dcc, html

from bic_core import InputError
from bic_core.analyses import inspection
from bic_core.base import wording
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State

from ...figures.events import pictures
from ...figures.theme import channel_colour, empty, path_of
from ...widgets import elements, ids
from ...widgets.form import Context, Form, clock_unit
from ...widgets.requests import opened
from ...widgets.view import draws
from .ids import Drawing, Id, Slot

SORT_CHOICES = {"time": "Time", "size": "Size", "odd": "Odd ones first"}
TRACES = {"filtered": "As detected", "raw": "Raw"}
EVENTS_PER_PAGE = 6
DROP_REASONS = {
    "edge": "at the edge",
    "gap": "at a pause",
    "missing": "incomplete",
    "amplitude": "too large",
}


def layout() -> html.Section:
    turns = [
        elements.button("‹ Back", Id.EARLIER_EVENTS),
        elements.button("More ›", Id.LATER_EVENTS),
    ]
    aria: Any = {"aria-label": "Single events; press one to reject or restore it"}
    return elements.card(
        "The events",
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
                "Click an event to reject or restore it, or step with ← → and press X.",
            ],
            className="hint",
        ),
        dcc.Store(Id.GALLERY_PAGE),
        dcc.Store(Id.GALLERY_AT),
        tools=elements.slot(Slot.PICTURES, "inline-fields"),
        class_name="needs-events",
    )


def controls(context: Context) -> list[Any]:
    return [
        elements.select("view.stack", "Stack", TRACES, context.shown("stack", "filtered")),
        elements.select("view.sort", "Sort by", SORT_CHOICES, context.shown("sort", "time")),
    ]


def _gallery_page(pipeline: Pipeline, state: State, at: int) -> list[Any]:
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
        return f"{page.ends[n].mean() / rate / wording.TIME_UNITS[unit]:,.2f} {unit}"

    channels = [mark[0] if mark else state.settings.align_on for mark in page.odd]
    colours = [channel_colour(channel, state.settings.channels or ()) for channel in channels]
    filtered_paths = [""] * len(rows)
    if page.filtered is not None:
        filtered_paths = [path_of(trace, np.abs(page.filtered).max()) for trace in page.filtered]
    events = [
        {
            "title": name(n),
            "points": (page.ends[n] / rate).tolist(),
            "span": [float(f"{end:.12g}") for end in page.spans[n] / rate],
            "raw": path_of(page.raw[n], heights[n] if page.odd[n] else common_height),
            "odd": page.odd[n],
            "colour": colours[n],
            "filtered": filtered_paths[n],
            "dropped": DROP_REASONS.get(page.reasons[n], ""),
        }
        for n in rows
    ]
    title = f"Events {page.first + 1:,} to {page.first + len(rows):,} of {page.total:,}"
    title += f"; {page.n_rejected:,} rejected" if page.n_rejected else ""
    return [{"first": page.first, "total": page.total, "events": events}, title]


def register(app: Dash) -> None:
    outputs = [(Id.STACK, "figure"), (Id.POWER, "figure"), (Id.PICTURES_NOTE, "children")]

    @draws(app, Drawing.PICTURES, outputs)
    def draw(form: Form) -> list[Any]:
        try:
            return pictures(*opened(form))
        except InputError as error:
            return [empty(str(error)), empty(""), ""]

    outputs = [(Id.GALLERY_PAGE, "data"), (Id.GALLERY_TITLE, "children")]

    @draws(app, Drawing.GALLERY, outputs, Input(Id.GALLERY_AT, "data"))
    def turn(form: Form, at: int | None) -> list[Any]:
        try:
            return _gallery_page(*opened(form), int(at or 0))
        except InputError:
            return [None, "No events to show"]

    # Having no output, it still runs after Events has left the page.
    app.clientside_callback(
        ClientsideFunction("gallery", "show"),
        Input(Id.GALLERY_PAGE, "data", allow_optional=True),
        Input(ids.setting("excluded"), "value", allow_optional=True),
        Input(ids.setting("kept_odd"), "value", allow_optional=True),
    )
