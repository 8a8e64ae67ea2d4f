"""Small pictures of a trace, which need no plotting library."""

import numpy as np

from bic_core.base.arrays import Floats
from bic_core.events.pictures import narrowed

WIDTH, HEIGHT = 200, 100


def path_of(values: Floats, reach: float | None = None) -> str:
    """An SVG path on which ±``reach`` fills the height. By default the trace's own extremes do."""
    (points,), _ = narrowed(values[None], WIDTH)
    if reach is None:
        points = points - (points.max() + points.min()) / 2
        reach = float(points.max())
    y = HEIGHT / 2 * (1 - 0.92 * (points / (reach or 1)).clip(-1.05, 1.05))
    x = np.linspace(0, WIDTH, len(y))
    return "M" + " ".join(f"{a:.1f},{b:.0f}" for a, b in zip(x, y, strict=True))
