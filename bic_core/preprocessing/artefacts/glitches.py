"""Glitches of one or two samples, which ring in a band-pass and pass for events."""

import numpy as np

from ...base.arrays import Floats, Mask
from ...recording.recording import Recording
from ...recording.samples import settled
from ..channel_stats import ChannelStats, MaskedArtefacts, estimate_channel_stats

MIN_JUMP = 8  # times the usual step
MIN_ISOLATION = 3  # times any other step nearby
NEARBY = 4  # steps to either side
REACH = NEARBY + 4


def are_glitches(values: Floats, stats: ChannelStats) -> Mask:
    """Mark where the signal jumps away and straight back, and does nothing like it nearby."""
    is_glitch = np.zeros(len(values), bool)
    with np.errstate(invalid="ignore"):
        steps = np.diff(values)
    large = np.flatnonzero(np.abs(steps) > MIN_JUMP * stats.step)
    for width in (1, 2):
        away = large[(large >= NEARBY) & (large + width + NEARBY < len(steps))]
        size = np.minimum(np.abs(steps[away]), np.abs(steps[away + width]))
        around = np.r_[-NEARBY:0, width + 1 : width + NEARBY + 1]
        is_alone = size > MIN_ISOLATION * np.abs(steps[away[:, None] + around]).max(
            axis=1, initial=0
        )
        returns = np.sign(steps[away]) == -np.sign(steps[away + width])
        is_glitch[away[is_alone & returns, None] + np.arange(1, width + 1)] = True
    return is_glitch


def mask_glitches(recording: Recording) -> Recording:
    masked = MaskedArtefacts(recording, estimate_channel_stats, are_glitches, REACH)
    return recording.replace(data=settled(masked)).treated(
        f"Glitches (one or two samples that jump by {MIN_JUMP} times the usual step) counted as missing."
    )
