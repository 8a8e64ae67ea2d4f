"""A span of the window that is singular by itself, as after blanking a stimulus or a short baseline."""

import numpy as np

from ..base import wording
from ..base.advice import on_signal
from ..base.errors import Notice
from ..panel.contents import Design
from ..recording.stretches import runs_of
from .criteria import Evidence

SHORTEST = 20  # time points; of fewer, no part would be worth keeping
UNEVEN = 3  # the range of the log residual variance elsewhere; rain, which is mostly zero, has more


def singular_span(design: Design, evidence: Evidence) -> Notice | None:
    is_singular, times = np.isnan(evidence.residual), design.times
    runs = runs_of(is_singular.sum(axis=0) > 0)
    if len(runs) != 1 or is_singular[-1].all() or len(times) < SHORTEST:
        return None
    (first, stop), lags = runs[0], int(is_singular.any(axis=1).argmax()) + 1
    elsewhere = evidence.residual[0, ~is_singular.any(axis=0)] / evidence.n_channels
    if np.subtract(*np.quantile(elsewhere, [0.9, 0.1])) > UNEVEN:
        return None
    # The lags of the first singular time belong to the span. Its end is where the fewest lags fail.
    start, last = max(0, first - lags), int(np.flatnonzero(is_singular[lags - 1])[-1])
    after, step = min(len(times), max(stop, last + 1 + design.max_order)), 1 / design.sampling_rate
    # What follows is preferred, since a baseline also colours the times that lead up to it.
    ends = (0, start) if start > 2 * (len(times) - after) else (after, len(times))
    if ends[1] <= ends[0]:
        return None
    window = tuple(float(f"{times[0] + end * step:.9g}") for end in ends)
    span, clear = (
        " to ".join(map(wording.duration, each)) for each in (times[[start, last]], window)
    )
    if lags > 2 and design.events.alignment == "trials":  # blanking needs no more than two lags
        edge = wording.round_number(design.sampling_rate / len(times) / 5)
        return on_signal.baselined(span, clear, edge)
    return on_signal.blanked(span, clear, window)
