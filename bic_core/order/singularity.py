"""A span of the window that is singular by itself, as after blanking a stimulus or a short baseline.

Channels that follow from each other, where rounding hides it.

After an average reference or ICA one mix of the channels is zero. Stored in 16 bits, that mix holds
the rounding error instead, which no test for a singular matrix sees, and the fit amplifies it.

Counts that are so sparse that some bin is empty in every trial, and the bins that would do.
"""

import math
from collections.abc import Iterable

import numpy as np

from ..base import wording
from ..base.arrays import Floats
from ..base.errors import InputError, Notice, Remedy
from ..base.notices import on_signal
from ..panel.design import Design
from ..panel.moments import Moments
from ..recording.intervals import runs_of
from .criteria import Evidence

SHORTEST = 20  # time points; of fewer, no part would be worth keeping
UNEVEN = 3  # the range of the log residual variance elsewhere; rain, which is mostly zero, has more

SUSPECT = 0.02  # the smallest eigenvalue of the correlations, below which steps are looked for
NEARLY_LOST = 1e-7  # the same, below which it is worth a warning whatever the steps
ROUNDING_ONLY = 3.0  # times the variance of the rounding error
PROBED = 20_000  # samples

FEWEST_BINS = 4  # in the window
MOST_DOWNSAMPLING = 1000
PLENTY = 15  # counts in a bin over all trials; among such bins, an empty one is no chance
RISK = 0.01  # that a wider bin is still empty, where its edges are not known


def singular_span(design: Design, evidence: Evidence) -> Notice | None:
    is_singular, times = np.isnan(evidence.residual), design.times
    runs = runs_of(is_singular.sum(axis=0) > 0)
    if len(runs) != 1 or is_singular[-1].all() or len(times) < SHORTEST:
        return None
    (first, stop), lags = runs[0], int(is_singular.any(axis=1).argmax()) + 1
    elsewhere = evidence.residual[0, ~is_singular.any(axis=0)] / evidence.n_channels
    if np.subtract(*np.quantile(elsewhere, [0.9, 0.1])) > UNEVEN:
        return None
    # The lags of the first singular time belong to the span. Its end is where the fewest lags fail.
    start, last = max(0, first - lags), int(np.flatnonzero(is_singular[lags - 1])[-1])
    after, step = min(len(times), max(stop, last + 1 + design.max_order)), 1 / design.sampling_rate
    # What follows is preferred, since a baseline also colours the times that lead up to it.
    ends = (0, start) if start > 2 * (len(times) - after) else (after, len(times))
    if ends[1] <= ends[0]:
        return None
    window = tuple(float(f"{times[0] + end * step:.9g}") for end in ends)
    span, clear = (
        " to ".join(map(wording.duration, each)) for each in (times[[start, last]], window)
    )
    if lags > 2 and design.events.alignment == "trials":  # blanking needs no more than two lags
        edge = wording.round_number(design.sampling_rate / len(times) / 5)
        return on_signal.baselined(span, clear, edge)
    return on_signal.blanked(span, clear, window)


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


def too_sparse(design: Design, moments: Moments, channel: int, time: str) -> InputError | None:
    """``None`` unless this channel, which is the same in every trial at ``time``, holds few counts."""
    totals = [_totals(moments, each) for each in range(moments.n_channels)]
    if (own := totals[channel]) is None or own.all() or np.quantile(own[own > 0], 0.1) > PLENTY:
        return None
    problem = (
        f"The counts of {design.channel_names[channel]} are too sparse for bins of "
        f"{wording.duration(1 / design.sampling_rate)}: at {time} no trial has any."
    )
    factor = _widening(design, np.array([each for each in totals if each is not None]))
    if factor is None:
        return InputError(f"{problem} Gather more trials, or leave it out.", "channels")
    width = wording.duration(factor / design.sampling_rate)
    changes = {"downsample": factor * design.downsampled_by}
    advice = f"Use wider bins, of {width}"
    if design.events.alignment == "trials":  # whose lags come out of the window
        changes["max_order"] = max(1, design.max_order // factor)
        advice += f", and a maximum order of {changes['max_order']}"
    remedy = Remedy(f"Use bins of {width}", changes)
    return InputError(f"{problem} {advice}.", "downsample", remedies=[remedy])


def _totals(moments: Moments, channel: int) -> Floats | None:
    """The count over all trials at each position; ``None`` for a channel that holds no counts."""
    mean, variance = moments.mean[:, channel], moments.variance[:, channel]
    varies = variance > moments.floor[:, channel]
    if not varies.any() or mean[varies].min() <= 0:
        return None
    # Where no trial has more than one count, the mean square over the mean is the size of one.
    unit = (variance[varies] / mean[varies] + mean[varies]).min()
    totals = mean * moments.n_trials / unit
    return totals.round() if np.abs(totals - totals.round()).max() < 0.01 else None


def _widening(design: Design, totals: Floats) -> int | None:
    """The fewest bins to join so that none is empty. ``totals`` is (channel, position)."""
    length = totals.shape[1]
    most = min(design.n_times // FEWEST_BINS, MOST_DOWNSAMPLING // design.downsampled_by)
    first = int(design.events.samples[0]) + design.first_offset + design.n_times - length
    has_known_edges = design.events.alignment == "trials" and first == 0
    for factor in range(2, most + 1):
        sums = np.lib.stride_tricks.sliding_window_view(totals, factor, axis=1).sum(axis=2)
        if has_known_edges:
            is_enough = (
                sums[:, ::factor].all() and totals[:, -(length % factor) :].any(axis=1).all()
            )
        else:  # a Poisson count of mean m is zero with a chance of exp(−m)
            n_bins = len(totals) * (length / factor + design.max_order)
            is_enough = sums.all() and np.median(sums, axis=1).min() > math.log(n_bins / RISK)
        if is_enough:
            return factor
    return None
