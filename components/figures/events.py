"""Figures of the signal and its events: trace, spectrum, event rate, trials, power and a file's preview."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bic_core.base.arrays import Floats
from bic_core.events.trace_summaries import Outline, Preview
from bic_core.events.trial_images import PowerMap, Stack

from .theme import (
    DIVERGING,
    HIGHLIGHT,
    INK,
    MUTED,
    Figure,
    axis,
    band_frame,
    colour_bar,
    event_time,
    figure,
    frequency_axis,
    in_frequency_unit,
    line,
    plain,
    rule,
    shade,
    tint,
    with_unit,
)

MARGIN = {"l": 56, "r": 8, "t": 8, "b": 40}


@dataclass(frozen=True)
class SignalView:
    name: str
    unit: str
    colour: str
    samples_per_unit: float
    time_unit: str
    span: tuple[float, float]  # in samples
    raw: Outline
    filtered: Outline | None
    levels: Sequence[float]
    marks: Floats  # (sample, value) rows
    seams: Sequence[int] = ()  # the first samples of all sessions but the first


def signal_figure(view: SignalView) -> Figure:
    per_unit = view.samples_per_unit

    def trace(outline: Outline, name: str, colour: str, y: str) -> dict[str, Any]:
        mode = "lines+markers" if len(outline.values) <= 150 else "lines"
        spacing = {"x0": outline.first / per_unit, "dx": outline.step / per_unit}
        return line(None, outline.values, name, colour, width=1, mode=mode, yaxis=y, **spacing)

    lower = "y2" if view.filtered else "y"
    traces = [trace(view.raw, view.name, view.colour, "y")]
    domain = [0.54, 1] if view.filtered else [0, 1]
    axes = {"yaxis": axis(with_unit("Raw", view.unit), domain=domain, fixedrange=True)}
    if view.filtered:
        traces.append(trace(view.filtered, "filtered", MUTED, "y2"))
        axes["yaxis2"] = axis(with_unit("Filtered", view.unit), domain=[0, 0.48], fixedrange=True)
    ends = [end / per_unit for end in view.span]
    traces += [
        line(
            ends,
            [level] * 2,
            "threshold",
            INK,
            dash="dash",
            width=1.2,
            yaxis=lower,
            showlegend=not i,
        )
        for i, level in enumerate(view.levels)
    ]
    dots = {"size": 6, "color": HIGHLIGHT, "line": {"color": INK, "width": 0.6}}
    x, y = view.marks[:, 0] / per_unit, view.marks[:, 1]
    traces.append(line(x, y, "reference points", INK, mode="markers", marker=dots, yaxis=lower))
    seams = [
        rule(at / per_unit, dash="dot", across=y) for at in view.seams for y in sorted({"y", lower})
    ]
    xaxis = axis(f"Time ({view.time_unit})", range=ends, anchor=lower)
    return figure(traces, xaxis=xaxis, shapes=seams, **axes)


def spectrum_figure(
    hertz: Floats, decibels: Floats, colour: str, band: tuple[float, float] | None, rate: float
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
        xaxis=axis(
            f"Frequency ({unit})", type="log", range=np.log10([low, high]).tolist(), dtick=ticks
        ),
        yaxis=axis("Power density (dB)"),
        shapes=shapes,
        showlegend=False,
        dragmode="select",
        selectdirection="h",
    )


def stack_figure(stack: Stack, rate: float, unit: str, by_size: bool) -> Figure:
    x, title, _ = event_time(stack.offsets / rate)
    reach = (
        float(np.quantile(np.abs(stack.values), 0.995)) or float(np.abs(stack.values).max()) or 1
    )
    cells = {
        "type": "heatmap", "x": x, "y0": (1 + stack.per_row) / 2, "dy": stack.per_row, "z": stack.values,
        "zmin": -reach, "zmax": reach, "colorscale": DIVERGING, "colorbar": colour_bar(plain(unit)),
        "hovertemplate": "%{x:.4g}, trial %{y:,.0f}: %{z:.3g}<extra></extra>",
    }  # fmt: skip
    rows = axis(
        "Trial, largest first" if by_size else "Trial, in time",
        autorange="reversed",
        tickformat="~s",
    )
    return figure([cells], xaxis=axis(title), yaxis=rows, margin=MARGIN)


def power_figure(power: PowerMap, rate: float, band: tuple[float, float] | None) -> Figure:
    x, title, _ = event_time(power.offsets / rate)
    unit, y, band = in_frequency_unit(rate, power.frequencies * rate, band)
    top = float(np.max(power.decibels, where=np.isfinite(power.decibels), initial=6))
    cells = {
        "type": "heatmap", "x": x, "y": y, "z": power.decibels, "zmin": -3, "zmax": top,
        "zsmooth": "best", "colorscale": "Viridis", "colorbar": colour_bar("dB"),
        "hovertemplate": f"%{{x:.4g}}, %{{y:.3g}} {unit}: %{{z:.1f}} dB<extra></extra>",
    }  # fmt: skip
    return figure(
        [cells],
        xaxis=axis(title),
        yaxis=frequency_axis(unit, y),
        shapes=band_frame(band, y),
        margin=MARGIN,
    )


def preview_figure(preview: Preview) -> Figure:
    x, title, _ = event_time(preview.seconds)
    rows = range(len(preview.names))
    labels = [plain(name if len(name) < 20 else f"{name[:18]}…") for name in preview.names]
    return figure(
        [line(x, 0.9 * preview.values[row] - row, labels[row], MUTED, width=1) for row in rows],
        xaxis=axis(f"{title.replace(' from event', '')}: the first samples, each channel scaled"),
        yaxis=axis(
            tickvals=[-row for row in rows], ticktext=labels, automargin=True, showgrid=False
        ),
        showlegend=False,
        margin={"l": 30, "r": 8, "t": 4, "b": 36},
    )
