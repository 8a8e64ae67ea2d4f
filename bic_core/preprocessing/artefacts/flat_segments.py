"""Flat segments: samples held at a rail by clipping, at zero by a dropout, or at a missing-value code.

Such a code is a number like −99 that a logger or an export writes where a reading is missing.
"""

from collections.abc import Sequence

import numpy as np

from ...base import wording
from ...base.arrays import Floats, Mask
from ...base.errors import Notice
from ...base.notices import on_signal
from ...recording.intervals import interval_samples, runs_of
from ...recording.recording import TRIGGER, Recording
from ...recording.samples import settled
from ..channel_stats import (
    RAIL_HITS,
    ChannelStats,
    MaskedArtefacts,
    estimate_channel_stats,
    read_excerpts,
)

NINES = np.array([99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 9999999])
MIN_LEVELS = 12  # beside the code; a column of triggers or of flags has fewer
MIN_CODE_EXCESS = 5  # times as frequent as the values near it
REACH = 256  # samples, from which a run counts whatever lies beside it
MAX_CHANNELS_CHECKED = 64


def find_missing_value_codes(values: Floats) -> tuple[float, ...]:
    """Find missing-value codes: values far commoner than those near them, to which the signal jumps."""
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
    if len(np.unique(others[:: len(others) // 50_000 + 1])) < MIN_LEVELS:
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
    if len(near) and len(runs) < MIN_CODE_EXCESS * len(near) / len(np.unique(near)):
        return False
    beside = known[(runs + np.array([-1, 0])).clip(0, len(known) - 1)]
    is_outside = not others.min() < value < others.max()
    return bool(
        (is_outside or len(runs) >= MIN_CODE_EXCESS)
        and np.median(np.abs(beside - value)) > large_step
    )


def mark_flat_segments(values: Floats, stats: ChannelStats) -> Mask:
    """Mark the samples that are clipped, or that rest at zero for longer than chance gives."""
    runs = runs_of(values[1:] == values[:-1]) + np.array([0, 1])
    runs = runs[np.diff(runs)[:, 0] > stats.longest_rest]
    levels = values[runs[:, 0]]
    # A dropout begins or ends with a jump. A signal that fades below one step of its rounding does not.
    beside = values[(runs + np.array([-1, 0])).clip(0, len(values) - 1)]
    is_sudden = ~(np.abs(beside) <= stats.step / 50).all(axis=1) | (np.diff(runs)[:, 0] >= REACH)
    is_zero = (np.abs(levels) <= stats.near_zero) & is_sudden
    is_fault = (levels <= stats.low) | (levels >= stats.high) | is_zero
    is_flat = np.isin(values, stats.rails)
    is_flat[interval_samples(runs[is_fault])] = True
    return is_flat


def mask_flat_segments(recording: Recording) -> Recording:
    """Count flat segments as missing. Codes go first, since one would pass for a channel's limit."""
    uncoded = MaskedArtefacts(
        recording, lambda values: find_missing_value_codes(values) or None, np.isin, 1
    )
    if codes := sorted({code for each in uncoded.criteria for code in each or ()}):
        listed = wording.listing((f"{code:g}" for code in codes), 3, "or")
        note = f"Samples with the code {listed} counted as missing."
        recording = recording.replace(data=uncoded).treated(note)
    masked = MaskedArtefacts(recording, estimate_channel_stats, mark_flat_segments, REACH)
    return recording.replace(data=settled(masked)).treated(
        "Samples that were held at a channel's limit or at zero counted as missing."
    )


def flat_share(values: Floats) -> float:
    """Return the share of samples in flat segments; zero if no run is long enough to rule out chance."""
    if (stats := estimate_channel_stats(values)) is None:
        return 0.0
    is_flat = mark_flat_segments(values, stats)
    is_clear = np.diff(runs_of(is_flat)).max(initial=0) > 2
    return float(is_flat.sum() / np.isfinite(values).sum()) if is_clear else 0.0


def flat_segment_notices(recording: Recording, channels: Sequence[int]) -> list[Notice]:
    """Warn of missing-value codes, or else of clipping and dropouts."""
    signals = [c for c in channels if recording.units[c] != TRIGGER][:MAX_CHANNELS_CHECKED]
    shares: dict[str, float] = {}
    coded: dict[str, float] = {}
    codes: set[float] = set()
    for channel, values in zip(
        signals, read_excerpts(recording, signals) if signals else (), strict=True
    ):
        name = recording.channel_names[channel]
        if channel_codes := find_missing_value_codes(values):
            codes.update(channel_codes)
            coded[name] = float(np.isin(values, channel_codes).mean())
        elif share := flat_share(values):
            shares[name] = share
    if coded:
        return [on_signal.coded(sorted(codes), max(coded.values()), coded)]
    return [on_signal.held(max(shares.values()), shares)] if shares else []
