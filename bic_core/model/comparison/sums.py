"""The lagged products of two sets of trials, summed within bins for any choice of their events."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from ...base.arrays import Floats, Indices
from ...base.watching import reporter
from ...panel.panel import Panel
from ..jackknife import in_bins
from ..sharing import bin_slices

VALUES_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Products:
    """The variables are the lags of every channel but the source, the source's lags, and the target.

    Within each bin they are whitened in that order, which leaves the transfer entropy as it is. So
    single precision will do for the sums, however nearly the lags follow from each other.

    Attributes:
        factor: (bin, variable, variable): the Cholesky factor of all trials' sums before whitening.
        variables: Each one's place among (present, lag 1, …) × channel.
    """

    panels: tuple[Panel, ...]
    order: int
    means: tuple[Floats, ...]  # of each set, (time, channel), from its earliest lag
    variables: Indices
    factor: Floats

    @classmethod
    def of(
        cls, panels: tuple[Panel, ...], pair: tuple[int, int], order: int, n_bins: int
    ) -> "Products":
        source, target = pair
        d = len(panels[0].channel_names)
        lags = np.arange(d, (order + 1) * d).reshape(order, d)
        variables = np.concatenate([np.delete(lags, source, 1).ravel(), lags[:, source], [target]])
        moments = [panel.moments_of(slice(None), order) for panel in panels]
        band = sum(
            each.band * each.n_trials * _gain(p) for each, p in zip(moments, panels, strict=True)
        )
        total = in_bins(np.asarray(band), n_bins)[:, variables[:, None], variables]
        means = tuple(each.mean - p.centre for each, p in zip(moments, panels, strict=True))
        return cls(panels, order, means, variables, np.linalg.cholesky(total).astype(float))

    @property
    def source_lags(self) -> slice:
        return slice(-1 - self.order, -1)

    def summed(self, chosen: Floats) -> Iterator[Floats]:
        """For each bin, (choice, variable, variable). ``chosen`` is (choice, event), of ones and zeros."""
        size, weights = len(self.variables), chosen.astype(np.float32)
        row, column = np.tril_indices(size)
        place = np.empty((size, size), np.int64)
        place[row, column] = place[column, row] = np.arange(len(row))
        bins, report = bin_slices(self.panels[0].design.n_times, len(self.factor)), reporter(0, 1)
        for k, times in enumerate(bins):
            report(k / len(bins))
            whitener = scipy.linalg.solve_triangular(self.factor[k], np.eye(size), lower=True)
            sums, first_event = np.zeros((len(chosen), len(row))), 0
            for panel, mean in zip(self.panels, self.means, strict=True):
                for events, values in self._lagged(panel, mean, times):
                    white = (
                        (values.reshape(-1, size) @ whitener.T)
                        .astype(np.float32)
                        .reshape(values.shape)
                    )
                    products = (white.swapaxes(1, 2) @ white).reshape(len(white), -1)[
                        :, row * size + column
                    ]
                    opens = np.flatnonzero(np.diff(events, prepend=-1))
                    if len(opens) < len(events):
                        products = np.add.reduceat(products, opens)
                    sums += _gain(panel) * (weights[:, first_event + events[opens]] @ products)
                first_event += panel.n_events
            yield sums[:, place]

    def _lagged(self, panel: Panel, mean: Floats, times: slice) -> Iterator[tuple[Indices, Floats]]:
        """Some trials at a time: their events' ranks, ascending, and (trial, time, variable)."""
        ranks = np.unique(panel.design.event_ids, return_inverse=True)[1]
        by_event, size = np.argsort(ranks, kind="stable"), len(self.variables)
        offsets = np.arange(times.start, times.stop + self.order)
        lag, channel = np.divmod(self.variables, panel.signal.shape[1])
        at_once = max(1, VALUES_AT_ONCE // (size * max(size, len(offsets))))
        for first in range(0, len(ranks), at_once):
            trials = by_event[first : first + at_once]
            starts = panel.starts[trials] + panel.design.max_order - self.order
            values = panel.signal[starts[:, None] + offsets] - mean[offsets]
            windows = sliding_window_view(values, self.order + 1, axis=1)
            yield ranks[trials], windows[:, :, channel, self.order - lag]


def _gain(panel: Panel) -> float:
    """Makes up for what its own mean takes from a set."""
    return panel.n_events / (panel.n_events - 1)


def transfer_entropy(target: Floats, source_lags: slice) -> Floats:
    """In nats, from the target's row of a Cholesky factor, (…, variable)."""
    return np.log1p((target[..., source_lags] ** 2).sum(axis=-1) / target[..., -1] ** 2) / 2
