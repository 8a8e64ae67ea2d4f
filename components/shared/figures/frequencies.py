"""The frequency axis of a figure, and the detection band on it."""

from typing import Any

import numpy as np

from bic_core.base import wording
from bic_core.base.arrays import Floats

from .theme import axis

Band = tuple[float, float] | None


def in_frequency_unit(rate: float, hertz: Floats, band: Band) -> tuple[str, Floats, Band]:
    """The unit that suits this sampling rate, with the frequencies and the band in it."""
    unit = wording.frequency_unit(rate)
    scale = wording.FREQUENCY_UNITS[unit]
    return unit, hertz / scale, band and (band[0] / scale, band[1] / scale)


def frequency_axis(unit: str, frequencies: Floats) -> dict[str, Any]:
    return axis(
        f"Frequency ({unit})",
        type="log",
        range=np.log10(frequencies[[0, -1]]).tolist(),
        tickvals=[float(f"{n}e{power}") for power in range(-9, 7) for n in (1, 2, 5)],
        automargin=bool(frequencies[0] < 0.01),
    )


def band_frame(band: Band, frequencies: Floats) -> list[dict[str, Any]]:
    """The shapes that mark the band on a time-frequency map."""
    if not band:
        return []
    return [{
        "type": "rect", "xref": "x domain", "x0": 0, "x1": 1, "y0": max(band[0], frequencies[0]), "y1": band[1],
        "line": {"color": "white", "width": 1.5, "dash": "dash"},
        "label": {"text": "band", "textposition": "top left", "font": {"color": "white", "size": 11}},
    }]  # fmt: skip
