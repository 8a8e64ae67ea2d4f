"""Cut a recording into consecutive trials, which needs no events."""

import math

import numpy as np

from ..base import validation, wording
from ..base.arrays import Indices
from ..base.errors import InputError
from ..recording.intervals import gaps_between
from ..recording.recording import Recording
from .events import Events

USUAL_LAGS = 10  # times the maximum order: the length of a segment, if no window is given
USUAL_COUNT = 100  # segments that a short recording should still give
PER_LAG = 8  # segments that it should give for each lag: four for each coefficient of a pair


def consecutive_segments(
    recording: Recording, window: tuple[float, float] | None, max_order: int
) -> Events:
    """Return reference points whose windows, each after its own lags, follow one another.

    They fill the analysed stretch, and begin anew after each pause.
    """
    if recording.n_trials:
        message = "The data is already cut into trials, so it has no continuous recording."
        raise InputError(message, "alignment")
    rate = recording.sampling_rate
    start, stop = (round(end * rate) for end in validation.interval(window, "window"))
    length, stretches = stop - start + max_order, unbroken_stretches(recording)
    if length > (longest := np.diff(stretches).max()):
        has_room = max_order < longest
        raise InputError(
            f"A segment and its {wording.count(max_order, 'lag')} last {wording.duration(length / rate)}, "
            f"and the longest unbroken stretch only {wording.duration(longest / rate)}; "
            f"{'shorten the window' if has_room else 'lower the maximum order'}.",
            "window" if has_room else "max_order",
        )
    firsts = np.concatenate([np.arange(a, b - length + 1, length) for a, b in stretches])
    points, extent = firsts + max_order - start, (start - max_order, stop - 1)
    return Events(points, np.arange(len(points)), "segments", _extent=extent)


def usual_segment(recording: Recording, max_order: int) -> tuple[float, float]:
    """Return a window for segments: the longest that leaves enough of them in the analysed stretch."""
    wanted = max(USUAL_COUNT, PER_LAG * max_order)
    sizes = np.diff(unbroken_stretches(recording))
    lengths = range(USUAL_LAGS * max_order, max_order, -max_order)
    n_times = next((n for n in lengths if (sizes // (n + max_order)).sum() >= wanted), max_order)
    return 0.0, _rounded_down(n_times / recording.sampling_rate)


def _rounded_down(seconds: float) -> float:
    """Keep two digits of a duration, in the unit that it reads best in."""
    unit = wording.TIME_UNITS[wording.time_unit(seconds)]
    step = unit * 10 ** (math.floor(math.log10(seconds / unit)) - 1)
    return float(f"{math.floor(seconds / step + 1e-9) * step:.12g}")


def unbroken_stretches(recording: Recording) -> Indices:
    """Return the (start, stop) of the analysed stretches, parted at each pause."""
    end, pauses = recording.samples.n_samples, np.column_stack([recording.breaks] * 2)
    if recording.kept is None:
        return gaps_between(pauses, end)
    return gaps_between(np.vstack([pauses, gaps_between(recording.kept, end)]), end)
