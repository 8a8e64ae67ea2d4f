"""Draw an interval of the signal with its events and its threshold: as a strip, or raw above filtered."""

import math
from typing import Any

import numpy as np

from bic_core import Events, InputError, Settings
from bic_core.base import validation, wording
from bic_core.events import trace_summaries
from bic_core.events.detection import threshold_levels
from bic_core.events.filtering import Trace
from bic_core.pipeline.stages import Pipeline

from . import theme
from .theme import HIGHLIGHT, INK, MUTED, Figure, axis, figure, line, signal_time_unit

Span = tuple[float, float]  # in samples
N_BINS, MAX_MARKS = 500, 300
SIGNS = {"positive": [1], "negative": [-1], "both": [1, -1]}
FAR_SIDE = 0.4  # of the near side's height, that is shown beyond the mean


def events_or_none(pipeline: Pipeline, settings: Settings) -> Events | None:
    """Return the events, or ``None`` if detection fails, which is just when the signal is most useful."""
    try:
        return pipeline.events(settings)
    except InputError:
        return None


def signal_figure(
    pipeline: Pipeline, settings: Settings, events: Events | None, span: Span
) -> Figure:
    """Draw the raw signal in ``span`` and, if detection filters it, the filtered signal below."""
    recording, channel = pipeline.recording, pipeline.align_index(settings)
    total, unit = recording.samples.n_samples, recording.units[channel]
    time_unit, per_unit = signal_time_unit(total, recording.sampling_rate)
    start = min(total - 2, max(0, math.floor(span[0])))
    stop = max(start + 2, min(total, math.ceil(span[1]) + 1))
    raw = pipeline.raw_trace(channel)
    detected = pipeline.trace(settings) if settings.is_detected else raw

    def curve(trace: Trace, key: object, name: str, colour: str, y: str) -> dict[str, Any]:
        key = ("outline", key, start, stop)
        outline = pipeline.cache.get(key, lambda: trace_summaries.outline(trace, start, stop))
        mode = "lines+markers" if len(outline.values) <= 150 else "lines"
        spacing = {"x0": outline.first / per_unit, "dx": outline.step / per_unit}
        return line(None, outline.values, name, colour, width=1, mode=mode, yaxis=y, **spacing)

    colour = theme.channel_colour(raw.name, settings.channels or ())
    traces, lower = [curve(raw, (recording.key, channel), raw.name, colour, "y")], "y"
    axes = {"yaxis": axis(theme.with_unit("Raw", unit), domain=[0, 1], fixedrange=True)}
    if detected.filter_order:
        lower, axes["yaxis"]["domain"] = "y2", [0.54, 1]
        traces.append(curve(detected, pipeline.trace_key(settings), "filtered", MUTED, lower))
        axes["yaxis2"] = axis(theme.with_unit("Filtered", unit), domain=[0, 0.48], fixedrange=True)
    ends = [end / per_unit for end in span]
    if settings.is_detected:
        dashed = {"dash": "dash", "width": 1.2, "yaxis": lower}
        for i, level in enumerate(
            threshold_levels(detected, settings.threshold, settings.polarity)
        ):
            traces.append(line(ends, [level] * 2, "threshold", INK, **dashed, showlegend=not i))
    points = pipeline.accepted_samples(settings, events)
    samples, values = trace_summaries.marks(detected, points, start, stop).T
    dots = {"size": 6, "color": HIGHLIGHT, "line": {"color": INK, "width": 0.6}}
    style = {"mode": "markers", "marker": dots, "yaxis": lower}
    traces.append(line(samples / per_unit, values, "reference points", INK, **style))
    seams = [
        theme.rule(first / per_unit, dash="dot", across=y)
        for _, first in recording.origin.sessions[1:]
        for y in sorted({"y", lower})
    ]
    xaxis = axis(f"Time ({time_unit})", range=ends, anchor=lower)
    return figure(traces, xaxis=xaxis, shapes=seams, **axes)


def signal_strip(
    pipeline: Pipeline, settings: Settings, span: Any, is_held: bool
) -> dict[str, Any]:
    """Draw the signal in ``span``, which stays on show while it ``is_held`` or has events."""
    total, events = pipeline.recording.samples.n_samples, events_or_none(pipeline, settings)
    start, stop = _shown_interval(span, is_held, events, total)
    trace = (
        pipeline.trace(settings)
        if settings.is_detected
        else pipeline.raw_trace(pipeline.align_index(settings))
    )
    outline = pipeline.cache.get(
        ("strip", pipeline.trace_key(settings), settings.is_detected, start, stop),
        lambda: trace_summaries.in_sd(trace, trace_summaries.outline(trace, start, stop, N_BINS)),
    )
    points = pipeline.accepted_samples(settings, events)
    marks = trace_summaries.marks(trace, points, start, stop, MAX_MARKS)
    unit, per_unit = signal_time_unit(total, pipeline.recording.sampling_rate)
    ends, signs = [start / per_unit, stop / per_unit], SIGNS[settings.polarity]
    dots = {"size": 5, "color": HIGHLIGHT}
    traces = [
        line(None, outline.values, trace.name, MUTED, width=1, x0=ends[0], dx=outline.step / per_unit),
        line(
            marks[:, 0] / per_unit, (marks[:, 1] - trace.mean) / (trace.sd or 1), "reference points",
            HIGHLIGHT, mode="markers", marker=dots,
        ),
    ]  # fmt: skip
    top = max(1.0, float(np.fmax.reduce(np.abs(outline.values), initial=0)))
    heights, title = [-1.05 * top, 1.05 * top], trace.name
    if settings.is_detected:
        levels = [sign * settings.threshold for sign in signs]
        traces += [line(ends, [y, y], "threshold", INK, dash="dash", width=1.2) for y in levels]
        top = 1.05 * max(top, settings.threshold + 1)
        heights = [side * top * (1 if side in signs else FAR_SIDE) for side in (-1, 1)]
        title += f", {wording.band(settings.band)}" if settings.band else ""
    at_top = signs == [-1]  # on the side that has no dots, or else beyond them
    if not settings.is_detected or len(signs) > 1:
        heights[0] *= 1.6
    label = {
        "text": theme.plain(title), "x": 0, "y": int(at_top), "xref": "x domain", "yref": "y domain",
        "yanchor": "top" if at_top else "bottom", "borderpad": 0,
        "showarrow": False, "bgcolor": "rgba(255,255,255,0.85)", "font": {"size": 11},
    }  # fmt: skip
    drawn = figure(
        traces,
        xaxis=axis(range=ends, ticksuffix=f" {unit}", showgrid=False, tickfont={"size": 11}),
        yaxis=axis("SD", range=heights, fixedrange=True, nticks=4),
        annotations=[label],
        margin={"l": 56, "r": 12, "t": 4, "b": 20},
        showlegend=False,
    )
    return {"figure": drawn, "span": [start, stop], "side": signs[0] if settings.is_detected else 0}


def _shown_interval(span: Any, is_held: bool, events: Events | None, total: int) -> tuple[int, int]:
    if span:
        start, stop = (int(end) for end in validation.interval(span, "span", low=0))
        has_events = not events or ((events.samples >= start) & (events.samples < stop)).any()
        is_stand_in = events and (start, stop) == (0, total)  # shown for want of events
        if start + 1 < stop <= total and (is_held or (has_events and not is_stand_in)):
            return start, stop
    if not events:
        return 0, total
    return trace_summaries.typical_interval(events, total)
