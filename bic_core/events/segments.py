"""Cut a recording into consecutive trials, which needs no events."""

from itertools import pairwise

import numpy as np

from ..base import validation
from ..base.errors import InputError
from ..recording.recording import Recording
from .events import Events

USUAL_LAGS = 10  # times the maximum order: the length of a segment, if no window is given
USUAL_COUNT = 100  # segments that a short recording should still give


def consecutive_segments(
    recording: Recording, window: tuple[float, float] | None, max_order: int
) -> Events:
    """Return reference points whose windows, each after its own lags, follow one another.

    They fill the analysed stretch, and begin anew after each pause.
    """
    if recording.n_trials:
        message = "The data is already cut into trials, so it has no continuous recording."
        raise InputError(message, "alignment")
    start, stop = (
        round(end * recording.sampling_rate) for end in validation.interval(window, "window")
    )
    length = stop - start + max_order
    stretches = [[0, recording.n_samples]] if recording.kept is None else recording.kept.tolist()
    firsts = []
    for begin, end in stretches:
        edges = [begin, *(at for at in recording.breaks if begin < at < end), end]
        firsts += [np.arange(a, b - length + 1, length) for a, b in pairwise(edges)]
    points = np.concatenate([np.empty(0, np.int64), *firsts]) + max_order - start
    if not len(points):
        raise InputError(
            "The window is longer than any stretch of the recording; shorten it.", "window"
        )
    return Events(points, np.arange(len(points)), "segments")


def usual_segment(recording: Recording, max_order: int) -> tuple[float, float]:
    """Return a window for segments: long against the lags, and short enough to give many trials."""
    n_times = np.clip(
        recording.n_samples // USUAL_COUNT - max_order, max_order, USUAL_LAGS * max_order
    )
    return 0.0, float(n_times / recording.sampling_rate)
