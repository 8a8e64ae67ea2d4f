"""Reduce each subject to a few numbers, and find the one order that suits all subjects."""

import statistics
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ...base import wording
from ...base.arrays import Floats
from ...base.errors import InputError, Notice, without_frames
from ...connectivity.comparison.comparing import (
    BIN_COUNTS,
    affordable_bins,
    bin_edges,
    compared_edges,
    comparison_notices,
    measure_each_way,
    modelled_with,
)
from ...connectivity.comparison.permutation_test import (
    SetStatistics,
    binned_influence,
)
from ...connectivity.controls import Control
from ...connectivity.ends import Ends, estimate_net
from ...connectivity.net_influence import Net, require_events
from ...order.cautions import overfit_from
from ...order.criteria import Choice
from ...order.selection import score_panel
from ...panel.design import EXCLUDED
from ...panel.panel import Panel, with_channels
from ...pipeline.settings import Settings
from ..event_sets import overlap_notices
from ..inspection import onsets_among

CONTROL_SHUFFLES = 99  # without the waveform, where only their mean is needed
SAME_RATE = 1e-3  # relative


@dataclass(frozen=True)
class Batch:
    """One subject's trials.

    Attributes:
        panel: On the modelled channels, for the order.
        tested: The same events on channels that hold both ends. Without regions it is ``panel``.
        conditions: Empty, or two panels with the channels of ``tested``.
    """

    panel: Panel
    tested: Panel
    conditions: tuple[Panel, ...]
    ends: Ends
    settings: Settings


@dataclass(frozen=True, eq=False)
class SetOfEvents:
    """All of a subject's events, or those of one condition.

    Attributes:
        net: The net influence from the source to the target.
        influence: The transfer entropy forward and back; empty for a band or regions.
        dropped: The number of trials that were dropped, by the reason.
    """

    n_events: int
    n_trials: int
    net: Net
    influence: Sequence[float]
    dropped: Mapping[str, int]


@dataclass(frozen=True, eq=False)
class Subject:
    """What one subject adds to a study: a few numbers, and none of its samples.

    Attributes:
        scores: The ensemble BIC from order 1, as far as the subject's trials allow.
        comparisons: Of the two conditions, forward and back; empty without conditions.
        without_waveform: The same without the evoked waveform; empty if that cannot be had.
        notices: The cautions on those, forward and back.
        edges: (bin, 2): start and stop of each bin, in seconds from the event.
        window: Start and stop of its trials, in seconds from the event.
        settings: Those of its trials: the study's, with its own times and the conditions' events.
        n_false_alarms: Peaks that realignment left out.
        n_rejected: Events that its rejections dropped, of those that the study would have used.
        controls: Those of its net influence, by name.
    """

    sampling_rate: float
    scores: Floats
    is_overfit: bool
    events: SetOfEvents
    conditions: tuple[SetOfEvents, ...]
    comparisons: tuple[SetStatistics, ...]
    without_waveform: tuple[SetStatistics, ...]
    notices: tuple[tuple[Notice, ...], ...]
    edges: Floats
    window: tuple[float, float]
    given: tuple[str, ...]
    settings: Settings
    n_false_alarms: int
    n_rejected: int
    controls: Mapping[str, Control] = field(default_factory=dict)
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
    require_events(batch.panel.design, "for a test")
    scores = score_panel(batch.panel, batch.settings.scoring).criteria["ensemble"]
    ends, order = batch.ends, batch.panel.design.max_order
    channels = modelled_with(batch.tested.channel_names, ends, order)
    panel, *conditions = (with_channels(p, channels) for p in (batch.tested, *batch.conditions))
    n_bins = next(n for n in BIN_COUNTS if n <= panel.design.n_times)
    if not ends.is_spectral:  # all subjects need the same bins, so one who lacks them is refused
        affordable_bins([panel, *conditions], order, [n_bins])
    comparisons: tuple[SetStatistics, ...] = ()
    without_waveform: tuple[SetStatistics, ...] = ()
    notices: list[tuple[Notice, ...]] = []
    if conditions:
        both = conditions[0], conditions[1]
        measure = partial(measure_each_way, both, ends, order, n_bins, batch.settings.seed)
        comparisons = tuple(measure())
        with suppress(InputError):  # the study then names this control as not run
            without_waveform = tuple(measure(keeps_waveform=False, n_shuffles=CONTROL_SHUFFLES))
        ways = ends, Ends(ends.target, ends.source, ends.band)
        notices = [(*comparison_notices(both, way), *overlap_notices(both)) for way in ways]
    start, stop = bin_edges(panel.design, 1)[0].tolist()
    return Subject(
        panel.design.sampling_rate,
        scores[np.isfinite(scores)],
        overfit_from(batch.panel.design, scores) is not None,
        _set_of(panel, ends, _transfer_entropies(panel, ends, n_bins)),
        tuple(
            _set_of(each, ends, (way.influence[n, -1] for way in comparisons))
            for n, each in enumerate(conditions)
        ),
        comparisons,
        without_waveform,
        tuple(notices),
        compared_edges(panel.design, ends, order, n_bins),
        (start, stop),
        tuple(name for name in panel.channel_names if name not in ends.channels),
        batch.settings,
        batch.panel.design.events.n_false_alarms,
        _count_rejected([batch.panel, *batch.conditions]),
    )


def _count_rejected(panels: list[Panel]) -> int:
    """Count the events that were rejected from any of the panels, each once."""
    onsets = [onsets_among(p.design.events, p.design.status == EXCLUDED) for p in panels]
    return len(np.unique(np.concatenate(onsets)))


def _transfer_entropies(panel: Panel, ends: Ends, n_bins: int) -> Iterator[float]:
    """Yield the transfer entropy between two channels, forward and back."""
    source, target = map(panel.channel_names.index, ends.channels)
    for pair in ((source, target), (target, source)):
        yield binned_influence(panel, pair, panel.design.max_order, n_bins)[-1]


def _set_of(panel: Panel, ends: Ends, entropies: Iterable[float]) -> SetOfEvents:
    """Measure a set's net influence. The ``entropies`` are not asked for with a band or regions."""
    net = estimate_net(panel, ends, panel.design.max_order)
    influence = () if ends.is_spectral else tuple(map(float, entropies))
    return SetOfEvents(panel.n_events, panel.n_trials, net, influence, panel.design.dropped)


def incompatible_subjects(
    subjects: Mapping[str, Subject], groups: Iterable[Sequence[str]]
) -> dict[str, str]:
    """Find the subjects whose rate does not go with the others', or whose count not with their group's."""
    if not subjects:
        return {}
    rates = [each.sampling_rate for each in subjects.values()]
    usual = max(rates, key=lambda rate: np.isclose(rates, rate, rtol=SAME_RATE).sum())
    unfit = {
        name: f"It is sampled at {wording.rate(each.sampling_rate)}, and the others at {wording.rate(usual)}."
        for name, each in subjects.items()
        if not np.isclose(each.sampling_rate, usual, rtol=SAME_RATE)
    }
    for group in groups:
        if own := {
            name: subjects[name] for name in group if name in subjects and name not in unfit
        }:
            unfit |= _too_small(own)
    return unfit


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


def common_order(subjects: Iterable[Subject]) -> Choice:
    """Choose the order with the lowest sum of the subjects' ensemble BIC, of those that all allow."""
    curves = [each.scores for each in subjects]
    reach = min(map(len, curves))
    return Choice.of(np.sum([curve[:reach] for curve in curves], axis=0))
