"""TranCIT's order selection, given a correct lag array."""

import contextlib
import io
import logging
from types import SimpleNamespace
from typing import Any

import numpy as np

from bic_core.arrays import Floats, Indices

logging.disable(logging.INFO)
from trancit.config import BicParams  # noqa: E402 - it logs while it is imported
from trancit.models.bic_selection import BICSelector  # noqa: E402


def lag_array(data: Floats, points: Indices, offsets: Indices, max_order: int) -> Floats:
    """(lag × channel, time, trial), the present first. TranCIT 1.1.1's own misorders the lags."""
    lagged = np.empty(((max_order + 1) * len(data), len(offsets), len(points)))
    at = offsets[:, None] + points
    for row, out in enumerate(lagged):
        lag, channel = divmod(row, len(data))
        np.take(data[channel], at - lag, out=out, mode="clip")
    return lagged


def ensemble_bic(lagged: Floats, max_order: int) -> Floats:
    config: Any = SimpleNamespace(bic=BicParams(1, max_order, 1, "biased", "OLS"))
    with contextlib.redirect_stdout(io.StringIO()):
        return BICSelector(config)._compute_multi_trial_bic(lagged)["bic"][:, 0]
