"""Samples that are held at a rail by saturation, at zero by a dropout, or at a code for missing."""

from collections.abc import Sequence

import numpy as np

from ...base import wording
from ...base.advice import on_artefacts
from ...base.arrays import Floats, Mask
from ...base.errors import Notice
from ..recording import TRIGGER, Recording
from ..samples import settled
from ..stretches import runs_of, stretch_samples
from .character import Blanked, Character, character_of, probed
from .codes import codes_in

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
    """Codes go first, since one would pass for its channel's limit."""
    uncoded = Blanked(recording, lambda values: codes_in(values) or None, np.isin, 1)
    if codes := sorted({code for each in uncoded.usual for code in each or ()}):
        listed = wording.listing((f"{code:g}" for code in codes), 3, "or")
        note = f"Samples with the code {listed} counted as missing."
        recording = recording.replace(data=uncoded).treated(note)
    blanked = Blanked(recording, character_of, are_held, REACH)
    return recording.replace(data=settled(blanked)).treated(
        "Samples that were held at a channel's limit or at zero counted as missing."
    )


def held_share(values: Floats) -> float:
    """Of the samples; zero if no run is long enough to rule out chance."""
    if (usual := character_of(values)) is None:
        return 0.0
    held = are_held(values, usual)
    is_clear = np.diff(runs_of(held)).max(initial=0) > 2
    return float(held.sum() / np.isfinite(values).sum()) if is_clear else 0.0


def held_notices(recording: Recording, channels: Sequence[int]) -> list[Notice]:
    signals = [c for c in channels if recording.units[c] != TRIGGER][:MOST_CHANNELS]
    shares: dict[str, float] = {}
    coded: dict[str, float] = {}
    codes: set[float] = set()
    for channel, values in zip(signals, probed(recording, signals) if signals else (), strict=True):
        name = recording.channel_names[channel]
        if found := codes_in(values):
            codes.update(found)
            coded[name] = float(np.isin(values, found).mean())
        elif share := held_share(values):
            shares[name] = share
    if coded:
        return [on_artefacts.coded(sorted(codes), max(coded.values()), coded)]
    return [on_artefacts.held(max(shares.values()), shares)] if shares else []
