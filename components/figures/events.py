"""Draw the signal's spectrum, the event rate, the trials and their power, and a file's preview."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bic_core.analyses import inspection
from bic_core.base import wording
from bic_core.base.arrays import Floats
from bic_core.events.trace_summaries import Preview
from bic_core.events.trial_images import PowerMap, Stack
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State

from .theme import (
    CHANNEL_COLOURS,
    DIVERGING,
    HIGHLIGHT,
    MUTED,
    Band,
    Figure,
    axis,
    colour_bar,
    event_time,
    figure,
    frequency_axis,
    in_frequency_unit,
    label_above,
    line,
    plain,
    rule,
    shade,
    shortened,
    signal_time_unit,
    tint,
)

MARGIN = {"l": 56, "r": 8, "t": 8, "b": 40}
MAX_NAMED_SESSIONS = 4
RATE_HEIGHT, ROW_HEIGHT = 90, 18  # pixels of the event rate, and of each label's row of spans


def power_spectrum_figure(
    hertz: Floats, decibels: Floats, colour: str, band: Band, rate: float
) -> Figure:
    unit, frequencies, band = in_frequency_unit(rate, hertz, band)
    low, high = frequencies[0], frequencies[-1]
    shapes = []
    if band is not None:
        shapes = [shade(max(band[0], low), band[1], tint(HIGHLIGHT, 0.25))]
        shapes += [rule(edge, "#b07800", "solid") for edge in band if edge > 0]
    hover = f"%{{x:.3g}} {unit}, %{{y:.1f}} dB<extra></extra>"
    ticks = "D2" if high / low < 1e2 else 1
    return figure(
        [line(frequencies, decibels, "power", colour, width=1.4, hovertemplate=hover)],
        xaxis=frequency_axis(unit, low, high, dtick=ticks),
        yaxis=axis("Power density (dB)"),
        shapes=shapes,
        showlegend=False,
        dragmode="select",
        selectdirection="h",
    )


def overview_figure(
    overview: inspection.Overview,
    n_samples: int,
    sampling_rate: float,
    sessions: Sequence[tuple[str, int]] = (),
    noun: str = "event",
) -> Figure:
    """Draw the event rate and the labelled spans. ``sessions`` are each one's name and first sample."""
    unit, per_unit = signal_time_unit(n_samples, sampling_rate)
    steps = np.append(overview.rate, overview.rate[-1])
    rate = line(overview.edges / per_unit, steps, "rate", HIGHLIGHT, fill="tozeroy")
    rate["line"]["shape"], traces = "hv", [rate]
    for n, (label, rows) in enumerate(overview.spans.items()):
        x = np.column_stack([rows / per_unit, np.full(len(rows), np.nan)]).ravel()
        y = np.full(len(x), float(n))
        colour, hover = CHANNEL_COLOURS[n % len(CHANNEL_COLOURS)], f"{plain(label)}<extra></extra>"
        traces.append(line(x, y, label, colour, width=12, yaxis="y2", hovertemplate=hover))
    n_labels, rate_title = len(overview.spans), f"{noun.capitalize()}s<br>{overview.per}"
    split = RATE_HEIGHT / (RATE_HEIGHT + ROW_HEIGHT * n_labels)
    labels = [plain(label[:24]) for label in overview.spans]
    rows_axis = axis(
        domain=[split, 1], range=[n_labels - 0.3, -0.5], tickvals=list(range(n_labels)),
        ticktext=labels, automargin=True, showgrid=False, fixedrange=True,
    )  # fmt: skip
    left_out = [
        shade(start / per_unit, stop / per_unit, "rgba(86,99,115,0.18)")
        for start, stop in overview.left_out
    ]
    named = sessions if len(sessions) <= MAX_NAMED_SESSIONS else ()
    return figure(
        traces,
        xaxis=axis(f"Time ({unit})", range=[0, n_samples / per_unit]),
        yaxis=axis(rate_title, domain=[0, split], rangemode="tozero", fixedrange=True, nticks=3),
        **({"yaxis2": rows_axis} if n_labels else {}),
        shapes=left_out + [rule(first / per_unit, dash="dot") for _, first in sessions[1:]],
        annotations=[_session_name(name, first / per_unit) for name, first in named],
        showlegend=False,
        dragmode="select",
        selectdirection="h",
        margin={"t": 20 if named else 6},
    )


def _session_name(name: str, start: float) -> dict[str, Any]:
    text = plain(shortened(name, 18))
    return label_above(text, start, 1, 11, xref="x", xanchor="left", hovertext=plain(name))


def trial_figures(pipeline: Pipeline, state: State) -> list[Any]:
    """Return the image of the trials, the map of their mean power, and the caption of both."""
    settings, rate = state.settings, pipeline.recording.sampling_rate
    filtered, by_size = state.view.get("stack") != "raw", state.view.get("sort") == "size"
    stack = inspection.trial_image(pipeline, settings, filtered, by_size)
    power = inspection.time_frequency_power(pipeline, settings)
    band = settings.band if settings.is_detected else None
    n_trials = pipeline.analyse(settings).design.n_trials
    unit = pipeline.recording.units[pipeline.align_index(settings)]
    thinned = f"; each row is the largest of {stack.per_row}" if stack.per_row > 1 else ""
    kind = "filtered" if filtered and band else "less their medians"
    note = (
        f"The stack shows {wording.count(n_trials, 'trial')} of {settings.align_on}, {kind}{thinned}. "
        f"The map shows the mean power of {power.n_trials:,} of them, "
        "over the recording's typical power at each frequency."
    )
    noun = wording.noun_for(settings.alignment)
    return [
        _stack_figure(stack, rate, unit, by_size, noun),
        _power_figure(power, rate, band, noun),
        note,
    ]


def _stack_figure(stack: Stack, rate: float, unit: str, by_size: bool, noun: str) -> Figure:
    x, title, _ = event_time(stack.offsets / rate, noun)
    sizes = np.abs(stack.values)
    reach = float(np.quantile(sizes, 0.995)) or float(sizes.max()) or 1
    cells = {
        "type": "heatmap", "x": x, "y0": (1 + stack.per_row) / 2, "dy": stack.per_row, "z": stack.values,
        "zmin": -reach, "zmax": reach, "colorscale": DIVERGING, "colorbar": colour_bar(plain(unit)),
        "hovertemplate": "%{x:.4g}, trial %{y:,.0f}: %{z:.3g}<extra></extra>",
    }  # fmt: skip
    rows_title = "Trial, largest first" if by_size else "Trial, in time"
    rows = axis(rows_title, autorange="reversed", tickformat="~s")
    return figure([cells], xaxis=axis(title), yaxis=rows, margin=MARGIN)


def _power_figure(power: PowerMap, rate: float, band: Band, noun: str) -> Figure:
    x, title, _ = event_time(power.offsets / rate, noun)
    unit, y, band = in_frequency_unit(rate, power.frequencies * rate, band)
    top = float(np.max(power.decibels, where=np.isfinite(power.decibels), initial=6))
    cells = {
        "type": "heatmap", "x": x, "y": y, "z": power.decibels, "zmin": -3, "zmax": top,
        "zsmooth": "best", "colorscale": "Viridis", "colorbar": colour_bar("dB"),
        "hovertemplate": f"%{{x:.4g}}, %{{y:.3g}} {unit}: %{{z:.1f}} dB<extra></extra>",
    }  # fmt: skip
    ticks = [float(f"{n}e{exponent}") for exponent in range(-9, 7) for n in (1, 2, 5)]
    rows = frequency_axis(unit, y[0], y[-1], tickvals=ticks, automargin=bool(y[0] < 0.01))
    return figure(
        [cells], xaxis=axis(title), yaxis=rows, shapes=_band_frame(band, y), margin=MARGIN
    )


def _band_frame(band: Band, frequencies: Floats) -> list[dict[str, Any]]:
    """Return the shapes that mark the band on a time-frequency map."""
    if not band:
        return []
    return [{
        "type": "rect", "xref": "x domain", "x0": 0, "x1": 1, "y0": max(band[0], frequencies[0]), "y1": band[1],
        "line": {"color": "white", "width": 1.5, "dash": "dash"},
        "label": {"text": "band", "textposition": "top left", "font": {"color": "white", "size": 11}},
    }]  # fmt: skip


def preview_figure(preview: Preview) -> Figure:
    x, title, _ = event_time(preview.seconds)
    rows = range(len(preview.names))
    labels = [plain(shortened(name, 19)) for name in preview.names]
    return figure(
        [line(x, 0.9 * preview.values[row] - row, labels[row], MUTED, width=1) for row in rows],
        xaxis=axis(f"{title.replace(' from event', '')}: the first samples, each channel scaled"),
        yaxis=axis(
            tickvals=[-row for row in rows], ticktext=labels, automargin=True, showgrid=False
        ),
        showlegend=False,
        margin={"l": 30, "r": 8, "t": 4, "b": 36},
    )
