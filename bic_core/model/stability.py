"""Does the signal grow without bound anywhere in the window?

The fit at one time point is so noisy that its spectral radius often passes 1 for a stable system. So
the radius is taken in a few bins, and held against its own standard error.
"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..panel.panel import Panel
from .binned_var import bin_slices, regression, solving
from .fit import VarModel, spectral_radius
from .jackknife import binned_sums, standard_error

N_BINS, N_RUNS = 8, 10
STANDARD_ERRORS = 3


@dataclass(frozen=True, eq=False)
class Radii:
    """One value for each bin."""

    starts: Floats  # seconds
    stops: Floats
    radius: Floats
    error: Floats

    @property
    def lowest(self) -> Floats:
        """That the true radius may be."""
        return self.radius - STANDARD_ERRORS * self.error


def radii(panel: Panel, model: VarModel, is_corrected: bool) -> Radii:
    """A corrected model's own coefficients are averaged in each bin, and take the plain fit's error."""
    d = len(model.channel_names)
    with solving():
        whole, *left_out = (
            spectral_radius(regression(sums, d))
            for sums in binned_sums(panel, model.order, N_BINS, N_RUNS)
        )
    bins = bin_slices(len(model.times), len(whole))
    if is_corrected:
        whole = spectral_radius(np.array([model.coefficients[k].mean(axis=0) for k in bins]))
    starts, stops = model.times[[(k.start, k.stop - 1) for k in bins]].T
    return Radii(starts, stops, whole, standard_error(np.array(left_out)))
