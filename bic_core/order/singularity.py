"""Name the cause of a singular covariance: a blanked span, dependent channels, or sparse counts.

A span of the window is singular by itself after blanking a stimulus or a short baseline. After an
average reference or ICA one mix of the channels is zero; stored in 16 bits, it holds the rounding
error instead, which no test for a singular matrix sees, and which the fit amplifies. Counts can be
so sparse that some bin is empty in every trial.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ..base import wording
from ..base.arrays import Floats
from ..base.errors import InputError, Notice, Remedy
from ..base.notices import on_signal
from ..panel.design import Design
from ..panel.moments import RESOLUTION, Moments, correlation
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


def explain_singular(
    design: Design, moments: Moments, channels: Iterable[Floats] | None = None
) -> InputError:
    """Explain why even order 1 fails. ``channels`` holds each one's samples, if they are at hand."""
    names, variance = design.channel_names, moments.variance
    if not np.isfinite(moments.band).all():
        return InputError("The samples are too large to square; rescale the data.", "channels")
    constant = variance <= moments.floor
    if constant.all(axis=0).any():
        flat = wording.listing(names[c] for c in np.flatnonzero(constant.all(axis=0)))
        return InputError(
            f"Channel {flat} is flat (the same in every trial); leave it out of the model.",
            "channels",
        )
    copies = np.argwhere(np.triu(np.abs(correlation(moments.channel_covariance)), 1) > 1 - 1e-9)
    kept = _independent_names(design, moments, channels)
    if len(copies) and len(kept) == len(names) - 1:
        first, second = (names[i] for i in copies[0])
        return InputError(
            f"Channel {second} duplicates {first}, up to scale and offset; leave one of them out.",
            "channels",
            remedies=[on_signal.keep_independent(kept)],
        )
    if constant[moments.max_lag - 1 :].any():
        position, channel = np.argwhere(constant[moments.max_lag - 1 :])[0]
        time = wording.duration((design.first_offset + position - 1) / design.sampling_rate)
        return _sparse_counts_error(design, moments, channel, time) or InputError(
            f"Channel {names[channel]} has the same value in every trial at {time}; "
            "leave it out, change the window or gather more trials.",
            "channels",
        )
    if len(kept) < len(names):
        return _dependence_error(design, kept, "exactly from the others")
    return InputError(
        f"The covariance of {wording.listing(names)} is singular: at some time, one channel follows exactly "
        "from the others or from the past; leave one out.",
        "channels",
    )


def require_rank(design: Design, moments: Moments, channels: Sequence[Floats] | Floats) -> None:
    """Refuse the ``channels``' samples if some mix of them holds only their rounding error."""
    if not RESOLUTION < smallest_eigenvalue(moments) <= SUSPECT:
        return
    covariance = moments.channel_covariance
    scale = np.sqrt(_rounding_error(np.diag(covariance), channels))
    if np.linalg.eigvalsh(covariance / np.outer(scale, scale))[0] < ROUNDING_ONLY:
        kept = _independent_names(design, moments, channels)
        raise _dependence_error(
            design, kept, "from the others but for the rounding of the stored samples"
        )


def _dependence_error(design: Design, kept: list[str], how: str) -> InputError:
    lost = [name for name in design.channel_names if name not in kept]
    follow, them = ("follows", "it") if len(lost) == 1 else ("follow", "them")
    return InputError(
        f"{on_signal.independent_count(len(kept), len(design.channel_names))}, so their covariance is "
        f"singular. {wording.listing(lost, 4)} {follow} {how}, as after interpolation, ICA or an average "
        f"reference; leave {them} out.",
        "channels",
        remedies=[on_signal.keep_independent(kept)],
    )


def rank_notices(moments: Moments, design: Design) -> list[Notice]:
    if (share := smallest_eigenvalue(moments)) >= NEARLY_SINGULAR:
        return []
    return [on_signal.rank(share, _independent_names(design, moments), moments.n_channels)]


def singular_span(design: Design, evidence: Evidence) -> Notice | None:
    """Warn of one span of the window that is singular by itself, and offer the rest."""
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
    covariance = moments.channel_covariance
    if len(covariance) < 2 or not np.isfinite(covariance).all() or np.diag(covariance).min() <= 0:
        return 1.0
    return float(np.linalg.eigvalsh(correlation(covariance))[0])


def _independent_names(
    design: Design, moments: Moments, channels: Iterable[Floats] | None = None
) -> list[str]:
    """Name independent channels. The one that events were found on stays if another can go.

    Each step finds the mixes that are all but zero, and leaves out the last channel with a large part
    in them. One with a small part would leave the others nearly dependent.
    """
    names, covariance = design.channel_names, moments.channel_covariance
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
        kept.remove(max(large, key=lambda c: (names[c] != design.events.channel, c)))
    return [names[c] for c in kept]


def _rounding_error(variance: Floats, channels: Iterable[Floats]) -> Floats:
    """Estimate each channel's rounding variance. One of few levels, such as a count, has none."""
    error = np.array([_quantisation_step(values) for values in channels]) ** 2 / 12
    return np.where(100 * error < variance, error, 0).clip(1e-13 * variance)


def _quantisation_step(values: Floats) -> float:
    """Estimate the spacing of the stored values; next to nothing if they were not rounded."""
    gaps = np.diff(np.unique(values[:: len(values) // STEP_SAMPLES + 1]))
    return float(np.quantile(gaps, 0.02, method="higher")) if len(gaps) else 0.0


def _sparse_counts_error(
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
