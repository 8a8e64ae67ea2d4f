"""Undo the selection of a Gaussian signal's tail (Pearson 1903, Aitken 1934).

Pooling selects on one linear function D of the samples: the detection trace at the reference point.
Given D, the samples are distributed as before, so only D's own mean and variance need restoring.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..events.filtering import Trace
from ..events.trace_summaries import snippets
from ..panel.moments import Moments
from ..panel.panel import Panel
from ..recording.samples import CACHED_VALUES, blocks

ASSUMPTION = (
    "This assumes that the events are only the tail of a Gaussian signal. It is wrong for events "
    "that were added to one."
)


def undo_selection(panel: Panel, trace: Trace, trials: Indices, moments: Moments) -> Moments:
    """Return ``moments``, which are those of these trials, as they were before the selection."""
    design, (length, d) = panel.design, moments.mean.shape
    if design.events.alignment != "pooled":
        raise InputError(
            "Selection can be undone only for the pooled alignment; choose that.", "correction"
        )
    selected = snippets(trace, design.kept_samples[trials], 0, 1)[:, 0]
    variance = selected.var()
    if not variance > 0:
        raise InputError("The selected samples are all alike; lower the threshold.", "threshold")
    windows, slopes = sliding_window_view(panel.signal, (length, d))[:, 0], np.zeros((length, d))
    starts = panel.starts[trials] + design.max_order - moments.max_lag
    weights = selected - selected.mean()
    for start, stop in blocks(0, len(starts), CACHED_VALUES // length + 1):
        slopes += np.tensordot(weights[start:stop], windows[starts[start:stop]], 1)
    slopes /= len(starts) * variance  # of each sample on D
    earlier: Floats = sliding_window_view(
        np.pad(slopes, [(moments.max_lag, 0), (0, 0)]), (moments.max_lag + 1, d)
    )[:, 0, ::-1]
    band = (
        moments.band + (trace.sd**2 - variance) * slopes[:, None, :, None] * earlier[:, :, None, :]
    )
    return replace(moments, mean=moments.mean + slopes * (trace.mean - selected.mean()), band=band)
