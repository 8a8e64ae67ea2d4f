"""Stretches that are held at a rail by saturation, or at zero by a dropout."""

from collections.abc import Sequence

import numpy as np

from ...base.advice import on_signal
from ...base.arrays import Floats, Mask
from ...base.errors import Notice
from ..recording import TRIGGER, Recording
from ..samples import settled
from ..stretches import runs_of, stretch_samples
from .character import Blanked, Character, character_of, probed

REACH = 256  # samples, from which a run counts whatever lies beside it
MOST_CHANNELS = 64  # looked at for a warning


def are_held(values: Floats, usual: Character) -> Mask:
    runs = runs_of(values[1:] == values[:-1]) + np.array([0, 1])
    runs = runs[np.diff(runs)[:, 0] > usual.longest_rest]
    levels = values[runs[:, 0]]
    # A dropout begins or ends with a jump. A signal that fades below one step of its rounding does not.
    beside = values[(runs + np.array([-1, 0])).clip(0, len(values) - 1)]
    is_sudden = ~(np.abs(beside) <= usual.step / 50).all(axis=1) | (np.diff(runs)[:, 0] >= REACH)
    is_zero = (np.abs(levels) <= usual.near_zero) & is_sudden
    is_fault = (levels <= usual.low) | (levels >= usual.high) | is_zero
    held = np.isin(values, usual.rails)
    held[stretch_samples(runs[is_fault])] = True
    return held


def without_held_samples(recording: Recording) -> Recording:
    return recording.replace(data=settled(Blanked(recording, are_held, REACH))).treated(
        "Samples that were held at a channel's limit or at zero counted as missing."
    )


def held_notices(recording: Recording, channels: Sequence[int]) -> list[Notice]:
    signals = [c for c in channels if recording.units[c] != TRIGGER][:MOST_CHANNELS]
    shares = {}
    for channel, values in zip(signals, probed(recording, signals) if signals else (), strict=True):
        if usual := character_of(values):
            held = are_held(values, usual)
            if np.diff(runs_of(held)).max(initial=0) > 2:
                shares[recording.channel_names[channel]] = held.sum() / np.isfinite(values).sum()
    return [on_signal.held(max(shares.values()), shares)] if shares else []
