"""Channels that follow from each other, where rounding hides it.

After an average reference or ICA one mix of the channels is zero. Stored in 16 bits, that mix holds
the rounding error instead, which no test for a singular matrix sees, and the fit amplifies it.
"""

from collections.abc import Iterable

import numpy as np

from ..base.arrays import Floats
from ..panel.moments import Moments

SUSPECT = 0.02  # the smallest eigenvalue of the correlations, below which steps are looked for
NEARLY_LOST = 1e-7  # the same, below which it is worth a warning whatever the steps
ROUNDING_ONLY = 3.0  # times the variance of the rounding error
PROBED = 20_000  # samples


def smallest_share(moments: Moments) -> float:
    """The variance of the quietest mix of the channels, each scaled to variance 1."""
    covariance = moments.band[:, 0].mean(axis=0)
    spread = np.sqrt(np.diag(covariance).clip(0))
    if len(spread) < 2 or not (np.isfinite(covariance).all() and spread.all()):
        return 1.0
    return float(np.linalg.eigvalsh(covariance / spread / spread[:, None])[0])


def is_lost_to_rounding(moments: Moments, channels: Iterable[Floats]) -> bool:
    """``channels`` holds each modelled channel's samples."""
    if smallest_share(moments) > SUSPECT:
        return False
    covariance = moments.band[:, 0].mean(axis=0)
    variance = np.diag(covariance)
    error = np.array([_step(values) for values in channels]) ** 2 / 12
    # A channel of a few levels, such as a count, is not a rounded signal.
    error = np.where(100 * error < variance, error, 0).clip(1e-13 * variance)
    scale = np.sqrt(error)
    return bool(np.linalg.eigvalsh(covariance / scale / scale[:, None])[0] < ROUNDING_ONLY)


def _step(values: Floats) -> float:
    """The spacing of the stored values; next to nothing if they were not rounded."""
    gaps = np.diff(np.unique(values[:: len(values) // PROBED + 1]))
    return float(np.quantile(gaps, 0.02, method="higher")) if len(gaps) else 0.0
