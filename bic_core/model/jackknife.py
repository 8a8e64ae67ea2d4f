"""Covariances summed within bins of the window, with one run of whole events left out at a time."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Floats, Indices
from ..panel.moments import Moments
from ..panel.panel import Panel
from .binned_var import in_bins


def runs_of_events(event_ids: Indices, n_runs: int) -> Indices:
    """Each trial's run. Overlapping trials stay together."""
    events, ranks = np.unique(event_ids, return_inverse=True)
    return ranks * min(n_runs, len(events)) // len(events)


def binned_sums(panel: Panel, order: int, n_bins: int, n_runs: int) -> Iterator[Floats]:
    """Of all trials, and then without each run: (bin, variable, variable).

    The variables are (present, lag 1, …, lag ``order``), each channel in units of its own SD.
    """
    whole = panel.moments_of(slice(None), order)
    scale = np.sqrt(whole.variance.mean(axis=0))
    n_bins, units = min(n_bins, whole.n_times), scale[:, None] * scale
    total = in_bins(whole.band * (whole.n_trials / units), n_bins)
    yield total
    runs = runs_of_events(panel.design.event_ids, n_runs)
    for run in range(runs.max() + 1):
        part = panel.moments_of(runs == run, order)
        yield total - in_bins(_about(whole.mean, part) * (part.n_trials / units), n_bins)


def standard_error(left_out: Floats) -> Floats:
    """From a statistic's values without each run, which lie along the first axis."""
    return np.sqrt((len(left_out) - 1) * np.var(left_out, axis=0))


def _about(mean: Floats, part: Moments) -> Floats:
    """The part's band, taken about another mean than its own."""
    offset, shape = part.mean - mean, (part.max_lag + 1, part.n_channels)
    earlier = sliding_window_view(np.pad(offset, [(part.max_lag, 0), (0, 0)]), shape)[:, 0, ::-1]
    return part.band + offset[:, None, :, None] * earlier[:, :, None, :]
