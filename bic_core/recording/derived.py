"""Samples that are worked out from other samples as they are read."""

import numpy as np

from ..base.arrays import Floats, Indices
from .samples import Samples


class Derived(Samples):
    """It has its source's shape unless it is given another, and holds no more memory."""

    def __init__(
        self, source: Samples, n_samples: int | None = None, n_channels: int | None = None
    ) -> None:
        super().__init__(
            n_channels or source.n_channels, source.n_samples if n_samples is None else n_samples
        )
        self._source = source

    @property
    def nbytes(self) -> int:
        return self._source.nbytes


class _EndToEnd(Derived):
    def __init__(self, source: Samples, stretches: Indices) -> None:
        self._starts, self._firsts = stretches[:, 0], np.append(0, np.cumsum(np.diff(stretches)))
        super().__init__(source, int(self._firsts[-1]))

    def _piece(self, channels: list[int], start: int, stop: int) -> Floats:
        places = np.arange(start, stop)
        home = np.searchsorted(self._firsts, places, "right") - 1
        wanted, order = np.unique(
            places - self._firsts[home] + self._starts[home], return_inverse=True
        )
        out = np.empty((len(channels), len(wanted)))
        self._source.take(channels, wanted, out)
        return out[:, order]


def end_to_end(source: Samples, starts: Indices, lengths: Indices | int) -> Samples:
    """These stretches, without the samples between them."""
    stretches = np.column_stack([starts, starts + lengths])
    is_whole = np.array_equal(
        np.append(stretches[:, 0], source.n_samples), np.append(0, stretches[:, 1])
    )
    return source if is_whole else _EndToEnd(source, stretches)
