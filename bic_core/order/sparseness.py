"""Counts that are so sparse that some bin is empty in every trial, and the bins that would do."""

import math

import numpy as np

from ..base import wording
from ..base.arrays import Floats
from ..base.errors import InputError, Remedy
from ..panel.contents import Design
from ..panel.moments import Moments

FEWEST_BINS = 4  # in the window
MOST_DOWNSAMPLING = 1000
PLENTY = 15  # counts in a bin over all trials; among such bins, an empty one is no chance
RISK = 0.01  # that a wider bin is still empty, where its edges are not known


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
