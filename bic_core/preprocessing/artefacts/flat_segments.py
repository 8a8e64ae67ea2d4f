"""Samples that are held at a rail by saturation, at zero by a dropout, or at a code for missing.

Numbers such as −99 that a logger or an export writes where a reading is missing.
"""

from collections.abc import Sequence

import numpy as np

from ...base import wording
from ...base.arrays import Floats, Mask
from ...base.errors import Notice
from ...base.notices import on_signal
from ...recording.intervals import runs_of, stretch_samples
from ...recording.recording import TRIGGER, Recording
from ...recording.samples import settled
from ..channel_stats import RAIL_HITS, Blanked, Character, character_of, probed

NINES = np.array([99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 9999999])
FEWEST_LEVELS = 12  # beside the code; a column of triggers or of flags has fewer
HEAPED = 5  # times as frequent as the values near it


REACH = 256  # samples, from which a run counts whatever lies beside it
MOST_CHANNELS = 64  # looked at for a warning


def codes_in(values: Floats) -> tuple[float, ...]:
    """Values that come up far more often than those near them, and to which the signal jumps."""
    known = values[np.isfinite(values)]
    if len(known) < 100:
        return ()
    ends = float(known.min()), float(known.max())
    nines = [
        float(value)
        for nine in np.concatenate([NINES, -NINES])
        if ends[0] - 1e-3 <= nine <= ends[1] + 1e-3
        for value in {nine, float(np.float32(nine))}
        if (known == value).any()
    ]
    repeated = [end for end in ends if end and np.count_nonzero(known == end) >= RAIL_HITS]
    suspects = sorted({*nines, *repeated})
    if not suspects:
        return ()
    is_suspect = np.isin(known, suspects)
    others = known[~is_suspect]
    if len(np.unique(others[:: len(others) // 50_000 + 1])) < FEWEST_LEVELS:
        return ()
    large_step = float(np.quantile(np.abs(np.diff(others[:200_000])), 0.99))
    return tuple(
        value for value in suspects if _is_code(value, value in nines, known, others, large_step)
    )


def _is_code(
    value: float, is_nines: bool, known: Floats, others: Floats, large_step: float
) -> bool:
    runs = runs_of(known == value)
    near = others[np.abs(others - value) <= 0.1 * abs(value)]
    if value < 0 == others.min() and np.mean(others == 0) > 0.05:
        return True  # such as −1 among amounts of rain
    if not is_nines and (len(near) or np.median(np.diff(runs)) > 2):
        return False  # the limit of an amplifier
    if len(near) and len(runs) < HEAPED * len(near) / len(np.unique(near)):
        return False
    beside = known[(runs + np.array([-1, 0])).clip(0, len(known) - 1)]
    is_outside = not others.min() < value < others.max()
    return bool(
        (is_outside or len(runs) >= HEAPED) and np.median(np.abs(beside - value)) > large_step
    )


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
        return [on_signal.coded(sorted(codes), max(coded.values()), coded)]
    return [on_signal.held(max(shares.values()), shares)] if shares else []
