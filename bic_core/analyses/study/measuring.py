"""Reduce each subject to a few numbers, and combine them into one order and sign-flip tests."""

import statistics
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ...base import wording
from ...base.arrays import Floats
from ...base.errors import InputError, Notice, without_frames
from ...connectivity.comparison.comparing import (
    affordable_bins,
    bin_edges,
    comparison_notices,
    pair_alone_if_wide,
    require_events,
)
from ...connectivity.comparison.permutation_test import (
    N_BINS,
    SetStatistics,
    binned_influence,
    permutation_p_values,
    permutation_test,
)
from ...connectivity.net_influence import estimate_net_influence
from ...order.cautions import overfit_from
from ...order.criteria import Choice
from ...order.selection import score_panel
from ...panel.design import EXCLUDED
from ...panel.panel import Panel
from ...pipeline.settings import Settings
from ..inspection import onsets_among

MAX_EXACT = 16  # subjects, up to whom every way to flip the signs is tried
N_FLIPS = 2**MAX_EXACT  # that are drawn for more
SAME_RATE = 1e-3  # relative


@dataclass(frozen=True)
class Batch:
    """One subject's trials. ``conditions`` is empty, or holds two panels."""

    panel: Panel
    conditions: tuple[Panel, ...]
    pair: tuple[str, str]
    settings: Settings


@dataclass(frozen=True, eq=False)
class SetOfEvents:
    """All of a subject's events, or those of one condition.

    Attributes:
        net_statistics:  The net influence from the pair's first channel to its second, and that less its value
            with time reversed.
        influence: (way, bin): transfer entropy forward and back, in each bin and then their mean.
        dropped: The number of trials that were dropped, by the reason.
    """

    n_events: int
    n_trials: int
    net_statistics: Floats
    net_error: float
    influence: Floats
    dropped: Mapping[str, int]


@dataclass(frozen=True, eq=False)
class Subject:
    """What one subject adds to a study: a few numbers, and none of its samples.

    Attributes:
        scores: The ensemble BIC from order 1, as far as the subject's trials allow.
        comparisons: Of the two conditions, forward and back; empty without conditions.
        notices: The cautions on those, forward and back.
        edges: (bin, 2): start and stop of each bin, in seconds from the event.
        settings: Those of its trials: the study's, with its own times and the conditions' events.
        n_false_alarms: Peaks that realignment left out.
        n_rejected: Events that its rejections dropped, of those that the study would have used.
    """

    sampling_rate: float
    scores: Floats
    is_overfit: bool
    events: SetOfEvents
    conditions: tuple[SetOfEvents, ...]
    comparisons: tuple[SetStatistics, ...]
    notices: tuple[tuple[Notice, ...], ...]
    edges: Floats
    given: tuple[str, ...]
    settings: Settings
    n_false_alarms: int
    n_rejected: int
    steps: tuple[str, ...] = ()  # for the methods: its preprocessing, its events and its rejections
    notes: tuple[str, ...] = ()  # on how its files were read
    sets: str = ""  # what the two conditions are in its recording

    @property
    def order(self) -> Choice:
        return Choice.of(self.scores)


def measure_subject(batch: Batch) -> Subject | InputError:
    """Measure one subject, or return the reason why it cannot be used.

    The tests use the maximum order, so that nothing is chosen from the data.
    """
    try:
        return _measured(batch)
    except InputError as error:
        return without_frames(error)


def _measured(batch: Batch) -> Subject:
    require_events(batch.panel, "It")
    scores = score_panel(batch.panel, batch.settings.scoring).criteria["ensemble"]
    order = batch.panel.design.max_order
    panel, *conditions = (
        pair_alone_if_wide(each, *batch.pair, order) for each in (batch.panel, *batch.conditions)
    )
    pair = panel.channel_names.index(batch.pair[0]), panel.channel_names.index(batch.pair[1])
    n_bins = next(n for n in (N_BINS, 4, 2, 1) if n <= panel.design.n_times)
    if affordable_bins([panel, *conditions], order) < n_bins:
        fewest = min(each.n_events for each in (panel, *conditions))
        raise InputError(
            f"{fewest} events in this window are too few for {wording.count(order, 'lag')}; lengthen "
            "the window or lower the maximum order."
        )
    comparisons: list[SetStatistics] = []
    notices: list[tuple[Notice, ...]] = []
    if conditions:
        both, seed = (conditions[0], conditions[1]), batch.settings.seed
        comparisons = [
            permutation_test(both, way, order, n_bins, seed) for way in (pair, pair[::-1])
        ]
        notices = [tuple(comparison_notices(both, *way)) for way in (batch.pair, batch.pair[::-1])]
    plain = [binned_influence(panel, way, order, n_bins) for way in (pair, pair[::-1])]
    return Subject(
        panel.design.sampling_rate,
        scores[np.isfinite(scores)],
        overfit_from(batch.panel.design, scores) is not None,
        _set_of(panel, pair, plain),
        tuple(
            _set_of(each, pair, [way.influence[n] for way in comparisons])
            for n, each in enumerate(conditions)
        ),
        tuple(comparisons),
        tuple(notices),
        bin_edges(panel.design, n_bins),
        tuple(name for name in panel.channel_names if name not in batch.pair),
        batch.settings,
        batch.panel.design.events.n_false_alarms,
        _count_rejected([batch.panel, *batch.conditions]),
    )


def _count_rejected(panels: list[Panel]) -> int:
    """Count the events that were rejected from any of the panels, each once."""
    onsets = [onsets_among(p.design.events, p.design.status == EXCLUDED) for p in panels]
    return len(np.unique(np.concatenate(onsets)))


def _set_of(panel: Panel, pair: tuple[int, int], influence: list[Floats]) -> SetOfEvents:
    nets = estimate_net_influence(panel, panel.design.max_order)
    values, error = nets.values[:, -1, *pair], float(nets.errors[0, -1, *pair])
    dropped = panel.design.dropped
    return SetOfEvents(panel.n_events, panel.n_trials, values, error, np.array(influence), dropped)


def incompatible_subjects(subjects: Mapping[str, Subject]) -> dict[str, str]:
    """Find the subjects whose rate or count does not go with the others', each with the reason."""
    if not subjects:
        return {}
    rates = [each.sampling_rate for each in subjects.values()]
    usual = max(rates, key=lambda rate: np.isclose(rates, rate, rtol=SAME_RATE).sum())
    unfit = {
        name: f"It is sampled at {wording.rate(each.sampling_rate)}, and the others at {wording.rate(usual)}."
        for name, each in subjects.items()
        if not np.isclose(each.sampling_rate, usual, rtol=SAME_RATE)
    }
    return unfit | _too_small({name: each for name, each in subjects.items() if name not in unfit})


def _too_small(subjects: Mapping[str, Subject]) -> dict[str, str]:
    """Find the subjects with so few trials that they would cap everybody's orders, or overfit."""
    reach = statistics.median_high(len(each.scores) for each in subjects.values())
    wanted = common_order(each for each in subjects.values() if len(each.scores) >= reach).order
    unfit = {}
    for name, each in subjects.items():
        own, trials = len(each.scores), wording.count(each.events.n_trials, "trial")
        if own < reach and (own <= wanted or 2 * own < reach):
            unfit[name] = (
                f"Its {trials} allow orders up to {own} only, and the others' up to {reach}."
            )
        elif own < reach and each.is_overfit:
            unfit[name] = (
                f"Its {trials} are too few for its own order, {each.order.order}, which overfits."
            )
    return unfit


def summed_scores(subjects: Iterable[Subject]) -> Floats:
    """Sum the subjects' ensemble BIC, for the orders that all of them allow."""
    curves = [each.scores for each in subjects]
    reach = min(map(len, curves))
    return np.sum([curve[:reach] for curve in curves], axis=0)


def common_order(subjects: Iterable[Subject]) -> Choice:
    return Choice.of(summed_scores(subjects))


def sign_flip_p_values(values: Floats, seed: int) -> Floats:
    """Test whether each bin's mean of (subject, bin) is zero. The last bin is the whole window."""
    n_subjects = len(values)
    if n_subjects <= MAX_EXACT:
        flips = np.arange(2**n_subjects)[:, None] >> np.arange(n_subjects) & 1
    else:
        flips = np.random.default_rng(seed).integers(2, size=(N_FLIPS, n_subjects), dtype=np.int8)
        flips[0] = 0
    sizes = np.sqrt((values**2).sum(axis=0))
    return permutation_p_values((1 - 2 * flips) @ values / np.where(sizes > 0, sizes, 1))


def sign_flip_p_value(values: Floats, seed: int) -> float:
    return float(sign_flip_p_values(values[:, None], seed)[0])
