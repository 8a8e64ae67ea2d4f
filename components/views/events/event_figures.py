"""The trials as an image, and their mean power by time and frequency."""

from typing import Any

import numpy as np

from bic_core.events.pictures import PowerMap, Stack

from ...shared.figures.theme import DIVERGING, Figure, axis, colour_bar, event_time, figure, plain

MARGIN = {"l": 56, "r": 8, "t": 8, "b": 40}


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
    (x, title, _), hertz = event_time(power.offsets / rate), power.frequencies * rate
    top = float(np.max(power.decibels, where=np.isfinite(power.decibels), initial=6))
    cells = {
        "type": "heatmap", "x": x, "y": hertz, "z": power.decibels, "zmin": -3, "zmax": top,
        "zsmooth": "best", "colorscale": "Viridis", "colorbar": colour_bar("dB"),
        "hovertemplate": "%{x:.4g}, %{y:.3g} Hz: %{z:.1f} dB<extra></extra>",
    }  # fmt: skip
    shapes: list[dict[str, Any]] = []
    if band:
        shapes.append({
            "type": "rect", "xref": "x domain", "x0": 0, "x1": 1, "y0": max(band[0], hertz[0]), "y1": band[1],
            "line": {"color": "white", "width": 1.5, "dash": "dash"},
            "label": {"text": "band", "textposition": "top left", "font": {"color": "white", "size": 11}},
        })  # fmt: skip
    ticks = [float(f"{n}e{power}") for power in range(-9, 7) for n in (1, 2, 5)]
    frequency = axis(
        "Frequency (Hz)",
        type="log",
        range=np.log10(hertz[[0, -1]]).tolist(),
        tickvals=ticks,
        automargin=bool(hertz[0] < 0.01),
    )
    return figure([cells], xaxis=axis(title), yaxis=frequency, shapes=shapes, margin=MARGIN)
