"""Score one alignment channel with several partners, sharing the work that they have in common."""

from dataclasses import dataclass, replace

import numpy as np

from .. import advice
from ..arrays import Floats, Indices
from ..errors import InputError
from ..moments import BandLayout, Moments, enforce_band_size, moments_from_sums
from ..panel import KEPT, Cut, Design, design_of, screen_channel
from ..parallel import single_threaded_blas
from ..selection import select_from_moments
from .result import PairOrder, Part

CHUNK = 128  # trials; two channels' worth stay in cache
ROWS = 16


@dataclass(frozen=True, eq=False)
class Batch:
    """All that a worker needs. It holds the samples that trials cover, not the recording."""

    cut: Cut
    samples: Floats  # `Cut.read` of the alignment channel, then of its partners
    names: tuple[str, ...]
    side: int
    reject: float | None
    full_covariance: bool


def unscored(own: str, partner: str, side: int, detected: bool, note: str) -> PairOrder:
    a, b = (partner, own) if side else (own, partner)
    return PairOrder(a, b, side, own if detected else "", {}, note=note)


def score_batch(batch: Batch) -> Part:
    cut, pairs = batch.cut, []
    samples = np.array(batch.samples)  # centred in place, and Dask may run a batch twice
    centres, verdicts = zip(
        *(screen_channel(cut, row, batch.reject) for row in samples), strict=True
    )
    sums = np.zeros((2, cut.n_times, 2))
    order = slice(None, None, -1 if batch.side else 1)  # group A's channel comes first
    shared: dict[bytes, _OwnChannel] = {}
    with single_threaded_blas():
        for partner in range(1, len(samples)):
            names: tuple[str, ...] = (batch.names[0], batch.names[partner])
            pair = unscored(names[0], names[1], batch.side, cut.events.channel is not None, "")
            spoilt = np.where(verdicts[0] == KEPT, verdicts[partner], verdicts[0])
            try:
                design = design_of(cut, spoilt, names[order], ("", ""))
                pair = replace(pair, n_trials=design.n_trials, n_events=design.n_events)
                advice.require_trials(design)
                key = (spoilt == KEPT).tobytes()
                if key not in shared:
                    shared = {key: _OwnChannel(samples[0], cut.starts[spoilt == KEPT], design)}
                centre = np.array([centres[0], centres[partner]])
                moments = shared[key].moments_with(samples[partner], centre, order)
                best = select_from_moments(design, moments, batch.full_covariance).best
            except InputError as error:
                pairs.append(replace(pair, note=str(error)))
                continue
            pairs.append(replace(pair, best=best, largest_order=moments.max_lag))
            sums += np.stack([moments.mean, moments.variance])[:, moments.max_lag :]
    return Part(pairs, sums)


class _OwnChannel:
    """The alignment channel's sums, which serve every partner that keeps the same trials."""

    def __init__(self, values: Floats, starts: Indices, design: Design) -> None:
        self._lags = lags = design.usable_order
        length = design.n_times + lags
        enforce_band_size(length, lags, 2)
        self._auto = BandLayout(length, 1, lags, rows=ROWS)
        self._cross = BandLayout(length, 1, lags, ahead=lags, rows=ROWS)
        firsts = starts + design.max_order - 2 * lags
        self._chunks = np.split(firsts, range(CHUNK, len(firsts), CHUNK))
        self._windows, self._n_trials = self._cross.windows(values), len(starts)
        self._total, self._band, _ = self._sums(values, with_own=False)

    def _sums(self, values: Floats, with_own: bool) -> tuple[Floats, Floats, Floats]:
        """A channel's sums of samples, of its lagged products, and of products with the own."""
        windows, total = self._cross.windows(values), np.zeros(self._cross.width)
        auto, cross = self._auto.empty_tiles(), self._cross.empty_tiles()
        for chunk in self._chunks:
            trials = windows[chunk]
            total += np.ones(len(trials)) @ trials
            auto += self._auto.products(trials, trials)
            if with_own:
                cross += self._cross.products(trials, self._windows[chunk])
        total = total[self._lags : self._lags + self._auto.length]
        return total, self._auto.band(auto)[..., 0, 0], self._cross.band(cross)[..., 0, 0]

    def moments_with(self, partner: Floats, centre: Floats, order: slice) -> Moments:
        total, auto, cross = self._sums(partner, with_own=True)
        lag = np.arange(self._lags + 1)
        band = np.empty((*auto.shape, 2, 2))
        band[..., 0, 0], band[..., 1, 1], band[..., 1, 0] = self._band, auto, cross[:, self._lags :]
        # The own channel k samples after the partner is the partner's lag −k, k positions earlier.
        band[..., 0, 1] = cross[
            np.maximum(np.arange(len(band))[:, None] - lag, 0), self._lags - lag
        ]
        sums = np.column_stack([self._total, total])[:, order], band[..., order, order]
        return moments_from_sums(sums, self._n_trials, centre[order])
