"""Between a recording's samples and the times on its file's own clock."""

import numpy as np
from numpy.typing import ArrayLike

from ..base import wording
from ..base.arrays import Floats
from .recording import Recording


def clock_of(firsts: ArrayLike, seconds: ArrayLike) -> Floats:
    """`Recording.clock`, from the first sample and the start time of each unbroken stretch."""
    return np.column_stack([np.ravel(firsts), np.ravel(seconds)]).astype(float)


def has_own_clock(recording: Recording) -> bool:
    """Whether it differs from counting samples, and runs forward."""
    firsts, seconds = recording.clock.T
    differs = np.abs(seconds * recording.sampling_rate - firsts) > 0.5
    return bool(differs.any() and (np.diff(seconds) > 0).all() and not recording.n_trials)


def samples_at(recording: Recording, times: ArrayLike, nearest: bool = False) -> Floats:
    """The samples at these times of the file's clock. Where there is none: NaN, or the ``nearest``."""
    (firsts, seconds), rate = recording.clock.T, recording.sampling_rate
    wanted = np.asarray(times, float)
    stretch = (np.searchsorted(seconds, wanted + 0.5 / rate, "right") - 1).clip(0)
    ends = np.append(firsts[1:], recording.samples.n_samples)[stretch]
    at = np.round(firsts[stretch] + (wanted - seconds[stretch]) * rate)
    return at.clip(0, ends) if nearest else np.where((at >= 0) & (at < ends), at, np.nan)


def clock_notes(recording: Recording) -> tuple[str, ...]:
    start = recording.clock[0, 1]
    if not has_own_clock(recording) or abs(start) * recording.sampling_rate < 0.5:
        return ()
    rounded = f" ({wording.duration(start)})" if 300 <= abs(start) < 1e6 else ""
    return (f"The first sample lies at {start:.15g} s{rounded} on the file's own clock.",)
