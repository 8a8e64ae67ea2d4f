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
    scale = np.sqrt(_rounding_error(np.diag(covariance), channels))
    return bool(np.linalg.eigvalsh(covariance / scale / scale[:, None])[0] < ROUNDING_ONLY)


def independent_channels(
    moments: Moments, channels: Iterable[Floats] | None = None, wanted: int | None = None
) -> list[int]:
    """As many as are independent, as positions in the panel. ``wanted`` stays if another can go.

    Each step finds the mixes that are all but zero, and leaves out the last channel with a large part
    in them. One with a small part would leave the others nearly dependent.
    """
    covariance = moments.band[:, 0].mean(axis=0)
    variance = np.diag(covariance)
    floor = NEARLY_LOST * variance
    if channels is not None:
        floor = np.maximum(floor, ROUNDING_ONLY * _rounding_error(variance, channels))
    scaled = covariance / np.sqrt(floor) / np.sqrt(floor)[:, None]
    kept = list(range(len(variance)))
    while len(kept) > 1:
        sizes, mixes = np.linalg.eigh(scaled[np.ix_(kept, kept)])
        if sizes[0] >= 1:
            break
        parts = np.linalg.norm(mixes[:, sizes < 1], axis=1)
        large = np.compress(parts >= parts.max() / 2, kept).tolist()
        kept.remove(max(large, key=lambda channel: (channel != wanted, channel)))
    return kept


def _rounding_error(variance: Floats, channels: Iterable[Floats]) -> Floats:
    """Its variance on each channel. A channel of a few levels, such as a count, is not rounded."""
    error = np.array([_step(values) for values in channels]) ** 2 / 12
    return np.where(100 * error < variance, error, 0).clip(1e-13 * variance)


def _step(values: Floats) -> float:
    """The spacing of the stored values; next to nothing if they were not rounded."""
    gaps = np.diff(np.unique(values[:: len(values) // PROBED + 1]))
    return float(np.quantile(gaps, 0.02, method="higher")) if len(gaps) else 0.0
