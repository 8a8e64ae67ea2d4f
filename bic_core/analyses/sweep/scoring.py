"""Score one alignment channel with several partners, sharing the work that they have in common."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...base.arrays import Floats, Indices
from ...base.errors import InputError
from ...base.parallel import single_threaded_blas
from ...connectivity.ends import Ends, estimate_net
from ...connectivity.links.result import is_linked
from ...connectivity.links.search import find_links
from ...connectivity.net_influence import LEVEL, q_values
from ...model.correction import Corrector
from ...order.cautions import require_trials
from ...order.criteria import fit_orders_together
from ...order.selection import Selection, select_from
from ...order.singularity import require_rank
from ...panel.coverage import Cut, design_of, screen_channel
from ...panel.design import KEPT, Design, subsample_trials
from ...panel.gram_band import BandLayout, BandSums, Runs
from ...panel.moments import Moments, empty_band, enforce_band_size, moments_from_sums
from ...panel.outlier_trials import mark_outliers
from ...panel.panel import Panel
from ...pipeline.bootstrap import KEYS
from ...pipeline.settings import Settings

CORRECTED = "corrected"  # a last column, and a key of `PairOrder.best`, if it was asked for
DIRECTIONS = {"a_to_b": 1, "none": 0, "b_to_a": -1}
UNLINKED = "The net influence passes the test, but a direction also needs a link."
CHUNK = 256  # trials gathered at a time
# Positions × lags that are scored together: fewer calls, and less waiting for the GIL.
LATTICE_SIZE = 100_000


@dataclass(frozen=True, slots=True)
class PairOrder:
    """One panel. ``best`` is empty, and ``note`` says why, if it could not be scored."""

    channel_a: str
    channel_b: str
    side: int  # 0 if aligned on ``channel_a``, 1 if on ``channel_b``
    aligned_on: str  # empty for given times
    best: dict[str, int]
    n_trials: int | None = None
    n_events: int | None = None
    largest_order: int = 0
    note: str = ""
    # At equal counts: the ensemble BIC's before trials were left out.
    order_of_all: int | None = None
    # From ``channel_a`` to ``channel_b``, if it was asked for and could be tested.
    net: float | None = None
    net_error: float | None = None
    net_p_value: float | None = None
    is_linked: bool = False
    # These depend on the other pairs, so `with_directions` fills them in.
    net_q_value: float | None = None
    direction: str = ""  # one of `DIRECTIONS`
    has_events: bool = True
    has_few_trials: bool = False  # too few to try the maximum order
    # The score at each order, by the paper's two criteria.
    curves: dict[str, Floats] = field(default_factory=dict, compare=False, repr=False)
    n_rejected: int = 0  # events that lay in a span marked for rejection


@dataclass(frozen=True, eq=False)
class Part:
    """Some panels of one side, with their statistics summed: (mean or variance, time, group)."""

    pairs: list[PairOrder]
    sums: Floats | float


def with_directions(pairs: list[PairOrder], n_planned: int) -> list[PairOrder]:
    """Name the directions of one side's panels, under control of the false discovery rate.

    Panels that are still to come count with a p-value of 1, so that an unfinished sweep names no
    direction that the finished one would take back.
    """
    if all(pair.net_p_value is None for pair in pairs):
        return pairs
    p_values = np.ones(n_planned)
    p_values[: len(pairs)] = [np.nan if p.net_p_value is None else p.net_p_value for p in pairs]
    return list(map(_with_direction, pairs, q_values(p_values).tolist()))


def _with_direction(pair: PairOrder, q_value: float) -> PairOrder:
    if (net := pair.net) is None:
        return pair
    pair = replace(pair, net_q_value=q_value, direction="none")
    if q_value >= LEVEL:
        return pair
    if not pair.is_linked:
        return replace(pair, note=pair.note or UNLINKED)
    return replace(pair, direction="a_to_b" if net > 0 else "b_to_a")


@dataclass(frozen=True, eq=False)
class Batch:
    """All that a worker needs. It holds the samples that trials cover, not the recording."""

    cut: Cut
    samples: Floats  # `Cut.read` of the alignment channel, then of its partners
    names: tuple[str, ...]
    side: int
    settings: Settings
    most_trials: int | None = None  # drawn as whole events, if there are more


def unscored(own: str, partner: str, side: int, detected: bool, note: str) -> PairOrder:
    """Make the row of a panel that has no order yet, with group A's channel first."""
    a, b = (partner, own) if side else (own, partner)
    return PairOrder(a, b, side, own if detected else "", {}, note=note)


def score_batch(batch: Batch) -> Part:
    """Score every panel of a batch. Its samples are centred in place."""
    pairs: list[PairOrder] = []
    sums = np.zeros((2, batch.cut.n_times, 2))
    with single_threaded_blas():
        for _, alike in itertools.groupby(_panels(batch, pairs.append), lambda p: p[2].max_lag):
            while group := list(itertools.islice(alike, _at_once(batch.cut))):
                weighed = fit_orders_together(
                    [moments for _, _, moments, _ in group], batch.settings.scoring
                )
                for (pair, design, moments, panel), evidence in zip(group, weighed, strict=True):
                    try:
                        selection = select_from(design, moments, evidence)
                    except InputError as error:
                        pairs.append(replace(pair, note=str(error)))
                        continue
                    largest = int(np.isfinite(selection.criteria["ensemble"]).sum())
                    curves = {key: selection.criteria[key].copy() for key in KEYS}
                    scored = replace(
                        pair, best=selection.best, largest_order=largest, curves=curves
                    )
                    if batch.settings.corrected_pairs:
                        scored = _corrected(scored, panel(), selection)
                    if batch.settings.directed_pairs:
                        scored = _directed(scored, panel(), batch.settings)
                    pairs.append(scored)
                    sums += np.stack([moments.mean, moments.variance])[:, moments.max_lag :]
    return Part(pairs, sums)


def _corrected(pair: PairOrder, panel: Panel, selection: Selection) -> PairOrder:
    try:
        order = Corrector(panel, selection).result().order
    except InputError as error:
        return replace(pair, note=str(error))
    return replace(pair, best={**pair.best, CORRECTED: order})


def _directed(pair: PairOrder, panel: Panel, settings: Settings) -> PairOrder:
    """Add the net influence. That of a band is fitted at the maximum order, and needs no link."""
    try:
        if band := settings.influence_band:
            ends = Ends.named(panel.channel_names, band)
            net, has_link = estimate_net(panel, ends, settings.max_order), True
        else:
            links = find_links(panel, full_covariance=settings.full_covariance)
            net, has_link = links.net(0, 1), is_linked(links, 0, 1)
    except InputError as error:
        return replace(pair, note=str(error))
    return replace(
        pair,
        net=net.value,
        net_error=net.error,
        net_p_value=net.p_value,
        is_linked=has_link,
    )


def _panel(design: Design, rows: Sequence[Floats], starts: Indices, centre: Floats) -> Panel:
    return Panel(design, np.column_stack(rows), starts, centre)


def _at_once(cut: Cut) -> int:
    return max(1, LATTICE_SIZE // (cut.length * (cut.max_order + 1)))


def _panels(
    batch: Batch, failed: Callable[[PairOrder], None]
) -> Iterator[tuple[PairOrder, Design, Moments, Callable[[], Panel]]]:
    cut, samples = batch.cut, batch.samples
    centres, verdicts = zip(*(screen_channel(cut, row) for row in samples), strict=True)
    order = slice(None, None, -1 if batch.side else 1)  # group A's channel comes first
    shared: dict[bytes, _OwnChannel] = {}
    for partner in range(1, len(samples)):
        names: tuple[str, ...] = (batch.names[0], batch.names[partner])
        pair = unscored(names[0], names[1], batch.side, cut.events.channel is not None, "")
        spoilt = np.where(verdicts[0] == KEPT, verdicts[partner], verdicts[0])
        if cut.options.drop_odd:
            spoilt = mark_outliers(cut, spoilt, samples[[0, partner]].T)
        try:
            design = design_of(cut, spoilt, names[order], ("", ""))
            starts, pair = (
                cut.starts[spoilt == KEPT],
                replace(pair, n_rejected=design.n_rejected_events),
            )
            if batch.most_trials is not None:
                drawn = subsample_trials(design.event_ids, batch.most_trials, batch.settings.seed)
                design, starts = design.part(drawn), starts[drawn]
            pair = replace(pair, n_trials=design.n_trials, n_events=design.n_events)
            pair = replace(pair, has_few_trials=design.usable_order < design.max_order)
            require_trials(design)
            key = (spoilt == KEPT).tobytes()
            if key not in shared:
                shared = {key: _OwnChannel(samples[0], starts, design)}
            centre = np.array([centres[0], centres[partner]])
            moments = shared[key].moments_with(samples[partner], centre, order)
            rows = (samples[0], samples[partner])[order]
            require_rank(design, moments, rows)
        except InputError as error:
            failed(replace(pair, note=str(error)))
            continue
        yield pair, design, moments, partial(_panel, design, rows, starts, centre[order])


class _OwnChannel:
    """The alignment channel's sums, which serve every partner that keeps the same trials."""

    def __init__(self, values: Floats, starts: Indices, design: Design) -> None:
        self._lags = lags = design.usable_order
        length = design.n_times + lags
        enforce_band_size(length, lags, 2)
        self._runs, self._length = Runs(starts + design.max_order - 2 * lags), length
        self._auto = BandLayout(length + self._runs.longest - 1, 1, lags)
        self._cross = BandLayout(self._auto.length, 1, lags, ahead=lags)
        self._windows, self._n_trials = self._cross.windows(values), len(starts)
        self._total, self._band, _ = self._sums(values, with_own=False)

    def _sums(self, values: Floats, with_own: bool) -> tuple[Floats, Floats, Floats]:
        """Sum a channel's samples, its lagged products, and its products with the alignment channel."""
        windows = self._cross.windows(values)
        auto, cross = BandSums(self._auto, self._length), BandSums(self._cross, self._length)
        for shift, chunks in self._runs.by_length(CHUNK):
            for chunk in chunks:
                trials = windows[chunk]
                auto.add(trials, trials)
                if with_own:
                    cross.add(trials, self._windows[chunk])
            auto.take(shift)
            cross.take(shift)
        return auto.total[:, 0], auto.band[..., 0, 0], cross.band[..., 0, 0]

    def moments_with(self, partner: Floats, centre: Floats, order: slice) -> Moments:
        total, auto, cross = self._sums(partner, with_own=True)
        lag = np.arange(self._lags + 1)
        band = empty_band(len(auto), len(lag), 2)
        own, other = [0, 1][order]
        band[..., own, own], band[..., other, other] = self._band, auto
        band[..., other, own] = cross[:, self._lags :]
        # The own channel k samples after the partner is the partner's lag −k, k positions earlier.
        band[..., own, other] = cross[
            np.maximum(np.arange(len(band))[:, None] - lag, 0), self._lags - lag
        ]
        sums = np.column_stack([self._total, total])[:, order], band
        return moments_from_sums(sums, self._n_trials, centre[order])
