"""The trials as an image, and their mean power by time and frequency."""

import numpy as np

from bic_core.events.pictures import PowerMap, Stack

from ...shared.figures.frequencies import band_frame, frequency_axis, in_frequency_unit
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
