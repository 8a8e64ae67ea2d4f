"""Test whether a VAR is stable, or whether its signal grows without bound somewhere in the window.

The fit at one time point is so noisy that its spectral radius often passes 1 for a stable system. So
the radius is taken in a few bins, and held against its own standard error.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Floats
from ..panel.moments import Moments
from ..panel.panel import Panel
from .binned_var import bin_slices, regression, solving, sum_in_bins
from .fit import VarModel, spectral_radius
from .held_out import runs_of_events, standard_error

N_BINS, N_RUNS = 8, 10
STANDARD_ERRORS = 3


@dataclass(frozen=True, eq=False)
class SpectralRadii:
    """The spectral radius in each bin, with its standard error."""

    starts: Floats  # seconds
    stops: Floats
    radius: Floats
    error: Floats

    @property
    def lowest(self) -> Floats:
        """The least that the true radius may be."""
        return self.radius - STANDARD_ERRORS * self.error


def spectral_radii(panel: Panel, model: VarModel, is_corrected: bool) -> SpectralRadii:
    """Estimate the spectral radius in each bin, with its jackknife error.

    A corrected model's own coefficients are averaged in each bin, and take the plain fit's error.
    """
    d = len(model.channel_names)
    with solving():
        whole, *left_out = (
            spectral_radius(regression(sums, d)) for sums in _jackknife_sums(panel, model.order)
        )
    bins = bin_slices(len(model.times), len(whole))
    if is_corrected:
        whole = spectral_radius(np.array([model.coefficients[k].mean(axis=0) for k in bins]))
    starts, stops = model.times[[(k.start, k.stop - 1) for k in bins]].T
    return SpectralRadii(starts, stops, whole, standard_error(np.array(left_out)))


def _jackknife_sums(panel: Panel, order: int) -> Iterator[Floats]:
    """Yield the sums (bin, variable, variable) of all trials, and then without each run of events.

    The variables are (present, lag 1, …, lag ``order``), each channel in units of its own SD.
    """
    whole = panel.moments_of(slice(None), order)
    scale = np.sqrt(whole.variance.mean(axis=0))
    n_bins, units = min(N_BINS, whole.n_times), scale[:, None] * scale
    total = sum_in_bins(whole.band * (whole.n_trials / units), n_bins)
    yield total
    runs = runs_of_events(panel.design.event_ids, N_RUNS)
    for run in range(runs.max() + 1):
        part = panel.moments_of(runs == run, order)
        yield total - sum_in_bins(_band_about(whole.mean, part) * (part.n_trials / units), n_bins)


def _band_about(mean: Floats, part: Moments) -> Floats:
    """Return the part's band of covariances, taken about another mean than its own."""
    offset, shape = part.mean - mean, (part.max_lag + 1, part.n_channels)
    earlier = sliding_window_view(np.pad(offset, [(part.max_lag, 0), (0, 0)]), shape)[:, 0, ::-1]
    return part.band + offset[:, None, :, None] * earlier[:, :, None, :]
