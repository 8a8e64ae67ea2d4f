"""The causes of a singular covariance: a blanked span, dependent channels, or sparse counts.

A span of the window is singular by itself after blanking a stimulus or a short baseline. After an
average reference or ICA one mix of the channels is zero; stored in 16 bits, it holds the rounding
error instead, which no test for a singular matrix sees, and which the fit amplifies. Counts can be
so sparse that some bin is empty in every trial.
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

MIN_TIMES = 20  # time points; of fewer, no part would be worth keeping
MAX_LOG_RANGE = 3  # of the residual variance elsewhere; rain, which is mostly zero, has more

SUSPECT = 0.02  # the smallest eigenvalue of the correlations, below which steps are looked for
NEARLY_SINGULAR = 1e-7  # the same, below which it is worth a warning whatever the steps
ROUNDING_ONLY = 3.0  # times the variance of the rounding error
STEP_SAMPLES = 20_000  # from which the quantisation step is estimated

MIN_BINS = 4  # in the window
MAX_DOWNSAMPLING = 1000
AMPLE_COUNTS = 15  # counts in a bin over all trials; among such bins, an empty one is no chance
EMPTY_BIN_RISK = 0.01  # that a wider bin is still empty, where its edges are not known


def singular_span(design: Design, evidence: Evidence) -> Notice | None:
    is_singular, times = np.isnan(evidence.residual), design.times
    runs = runs_of(is_singular.sum(axis=0) > 0)
    if len(runs) != 1 or is_singular[-1].all() or len(times) < MIN_TIMES:
        return None
    (first, stop), lags = runs[0], int(is_singular.any(axis=1).argmax()) + 1
    elsewhere = evidence.residual[0, ~is_singular.any(axis=0)] / evidence.n_channels
    if np.subtract(*np.quantile(elsewhere, [0.9, 0.1])) > MAX_LOG_RANGE:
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


def smallest_eigenvalue(moments: Moments) -> float:
    """Return the smallest eigenvalue of the channels' correlation matrix."""
    covariance = moments.band[:, 0].mean(axis=0)
    spread = np.sqrt(np.diag(covariance).clip(0))
    if len(spread) < 2 or not (np.isfinite(covariance).all() and spread.all()):
        return 1.0
    return float(np.linalg.eigvalsh(covariance / spread / spread[:, None])[0])


def is_lost_to_rounding(moments: Moments, channels: Iterable[Floats]) -> bool:
    """Return whether some mix of the ``channels``' samples holds only their rounding error."""
    if smallest_eigenvalue(moments) > SUSPECT:
        return False
    covariance = moments.band[:, 0].mean(axis=0)
    scale = np.sqrt(_rounding_error(np.diag(covariance), channels))
    return bool(np.linalg.eigvalsh(covariance / scale / scale[:, None])[0] < ROUNDING_ONLY)


def independent_channels(
    moments: Moments, channels: Iterable[Floats] | None = None, wanted: int | None = None
) -> list[int]:
    """Choose independent channels, as positions in the panel. ``wanted`` stays if another can go.

    Each step finds the mixes that are all but zero, and leaves out the last channel with a large part
    in them. One with a small part would leave the others nearly dependent.
    """
    covariance = moments.band[:, 0].mean(axis=0)
    variance = np.diag(covariance)
    floor = NEARLY_SINGULAR * variance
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
    """Estimate each channel's rounding variance. One of few levels, such as a count, has none."""
    error = np.array([_quantisation_step(values) for values in channels]) ** 2 / 12
    return np.where(100 * error < variance, error, 0).clip(1e-13 * variance)


def _quantisation_step(values: Floats) -> float:
    """Estimate the spacing of the stored values; next to nothing if they were not rounded."""
    gaps = np.diff(np.unique(values[:: len(values) // STEP_SAMPLES + 1]))
    return float(np.quantile(gaps, 0.02, method="higher")) if len(gaps) else 0.0


def sparse_counts_error(
    design: Design, moments: Moments, channel: int, time: str
) -> InputError | None:
    """Explain a channel that is constant at ``time`` by its sparse counts, or return ``None``."""
    totals = [_total_counts(moments, each) for each in range(moments.n_channels)]
    counts = totals[channel]
    if counts is None or counts.all() or np.quantile(counts[counts > 0], 0.1) > AMPLE_COUNTS:
        return None
    problem = (
        f"The counts of {design.channel_names[channel]} are too sparse for bins of "
        f"{wording.duration(1 / design.sampling_rate)}: at {time} no trial has any."
    )
    factor = _bins_to_join(design, np.array([each for each in totals if each is not None]))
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


def _total_counts(moments: Moments, channel: int) -> Floats | None:
    """Return the count over all trials at each position; ``None`` if the channel holds no counts."""
    mean, variance = moments.mean[:, channel], moments.variance[:, channel]
    varies = variance > moments.floor[:, channel]
    if not varies.any() or mean[varies].min() <= 0:
        return None
    # Where no trial has more than one count, the mean square over the mean is the size of one.
    unit = (variance[varies] / mean[varies] + mean[varies]).min()
    totals = mean * moments.n_trials / unit
    return totals.round() if np.abs(totals - totals.round()).max() < 0.01 else None


def _bins_to_join(design: Design, totals: Floats) -> int | None:
    """Return the fewest bins to join so that none is empty. ``totals`` is (channel, position)."""
    length = totals.shape[1]
    max_factor = min(design.n_times // MIN_BINS, MAX_DOWNSAMPLING // design.downsampled_by)
    first = int(design.events.samples[0]) + design.first_offset + design.n_times - length
    has_known_edges = design.events.alignment == "trials" and first == 0
    for factor in range(2, max_factor + 1):
        sums = np.lib.stride_tricks.sliding_window_view(totals, factor, axis=1).sum(axis=2)
        if has_known_edges:
            has_last_bin = totals[:, -(length % factor) :].any(axis=1).all()
            is_enough = sums[:, ::factor].all() and has_last_bin
        else:  # a Poisson count of mean m is zero with a chance of exp(−m)
            n_bins = len(totals) * (length / factor + design.max_order)
            needed = math.log(n_bins / EMPTY_BIN_RISK)
            is_enough = sums.all() and np.median(sums, axis=1).min() > needed
        if is_enough:
            return factor
    return None
