"""Numbers such as −99 that a logger or an export writes where a reading is missing."""

import numpy as np

from ...base.arrays import Floats
from ..stretches import runs_of
from .character import RAIL_HITS

NINES = np.array([99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 9999999])
FEWEST_LEVELS = 12  # beside the code; a column of triggers or of flags has fewer
HEAPED = 5  # times as frequent as the values near it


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
