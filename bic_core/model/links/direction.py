"""Which way the net influence runs, by the time-reversal test (Haufe et al. 2013, Winkler et al. 2016).

A true lead turns round when time is reversed. A difference that comes from mixing or from unequal
noise does not.
"""

import numpy as np
import scipy

from ...base.arrays import Floats, Mask
from ...panel.panel import Panel
from ..jackknife import binned_sums, standard_error
from ..sharing import solving

N_BINS, N_RUNS = 8, 20
LEVEL = 0.05


def leads(panel: Panel, order: int) -> Mask:
    """(source, target): whether the net influence runs that way, given all other channels."""
    d = len(panel.channel_names)
    backwards = np.arange((order + 1) * d).reshape(-1, d)[::-1].ravel()

    def statistics(sums: Floats) -> Floats:
        net, reversed_net = (_net(each, d) for each in (sums, sums[:, backwards][:, :, backwards]))
        return np.array([net, net - reversed_net])

    with solving():
        whole, *left_out = map(statistics, binned_sums(panel, order, N_BINS, N_RUNS))
    limit = scipy.special.stdtrit(len(left_out) - 1, 1 - LEVEL / 2)
    return np.asarray((whole > limit * standard_error(np.array(left_out))).all(axis=0))


def _net(sums: Floats, d: int) -> Floats:
    """(source, target): transfer entropy that way less the other way, averaged over the bins."""
    precision = np.linalg.inv(sums[:, d:, d:])
    coefficients = precision @ sums[:, d:, :d]
    noise = np.einsum("kii->ki", sums[:, :d, :d]) - (coefficients * sums[:, d:, :d]).sum(axis=1)
    entropy = np.empty((d, d))
    for source in range(d):
        own = coefficients[:, source::d]
        added = (own * np.linalg.solve(precision[:, source::d, source::d], own)).sum(axis=1)
        entropy[source] = np.log1p(added / noise).mean(axis=0) / 2
    return entropy - entropy.T
