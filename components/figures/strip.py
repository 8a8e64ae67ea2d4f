"""A stretch of the signal as the detection sees it, with its events and its threshold."""

from contextlib import suppress
from typing import Any

import numpy as np

from bic_core import Events, InputError, Settings
from bic_core.base import validation, wording
from bic_core.events import trace_summaries
from bic_core.pipeline.stages import Pipeline

from .theme import HIGHLIGHT, INK, MUTED, axis, figure, line, plain, signal_time_unit

N_BINS, MAX_MARKS = 500, 300
SIGNS = {"positive": [1], "negative": [-1], "both": [1, -1]}
FAR_SIDE = 0.4  # of the near side's height, that is shown beyond the mean


def signal_strip(
    pipeline: Pipeline, settings: Settings, span: Any, is_held: bool
) -> dict[str, Any]:
    """Draw the signal in ``span``, which stays on show while it ``is_held`` or has events."""
    total, events = pipeline.recording.samples.n_samples, None
    with suppress(InputError):  # the signal is most useful just when detection finds nothing
        events = pipeline.events(settings)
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
        "text": plain(title), "x": 0, "y": int(at_top), "xref": "x domain", "yref": "y domain",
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
    return trace_summaries.typical_interval(events.samples, events.event_ids, total)
