"""TranCIT's order selection, given a correct lag array."""

import contextlib
import io
import logging
import tempfile
from types import SimpleNamespace
from typing import Any

import numpy as np

from bic_core.base.arrays import Floats, Indices

logging.disable(logging.INFO)
with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, contextlib.chdir(scratch):
    # Importing it opens a log file in the current folder.
    from trancit.config import BicParams
    from trancit.models.bic_selection import BICSelector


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
