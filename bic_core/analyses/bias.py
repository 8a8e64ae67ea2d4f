"""Compare alignments, to show how much of an order is owed to selection bias."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.cache import Cache
from ..base.choices import DETECTED_ALIGNMENTS, WITHOUT_EVENTS
from ..base.errors import InputError
from ..base.jobs import Job, Task
from ..events.filtering import filter_reach
from ..order.criteria import Choice, best_order
from ..order.selection import Selection, choice_at
from ..pipeline.presets import preset
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from ..pipeline.state import Source
from ..pipeline.truth import has_true_times, on_true_times

PER_EVENT = "pooled_per_event"  # the pooled panel, scored with N = the number of events
THRESHOLDS = (2.0, 2.5, 3.0, 3.5, 4.0, 5.0, 6.0)
AMPLITUDE_FACTORS = (0, 0.2, 0.4, 0.6, 1, 2, 4)  # of the simulation's default
EVENT_FACTORS = (0.02, 0.05, 0.1, 0.2, 0.5, 1)


@dataclass(frozen=True, eq=False)
class AlignmentScores:
    """One alignment's ensemble BIC by order; or no scores, and ``note`` says why."""

    scores: Floats | None
    n_trials: int = 0
    note: str = ""

    @property
    def order(self) -> int | None:
        return None if self.scores is None else best_order(self.scores)

    @property
    def choice(self) -> Choice | None:
        return None if self.scores is None else Choice.of(self.scores)

    @property
    def is_capped(self) -> bool:
        return bool(self.choice and self.choice.is_capped)


def score_alignment(pipeline: Pipeline, settings: Settings, alignment: str) -> AlignmentScores:
    """Score the orders with this alignment: one of the settings', `PER_EVENT` or ``"true"``."""
    if alignment == "true":
        settings = on_true_times(settings)
    else:
        settings = settings.replace(alignment="pooled" if alignment == PER_EVENT else alignment)
    try:
        selection = pipeline.analyse(settings).selection
    except InputError as error:
        return AlignmentScores(None, note=str(error))
    n = selection.n_events if alignment == PER_EVENT else selection.n_trials
    if n < 3:
        return AlignmentScores(None, note="There are too few events.")
    return AlignmentScores(selection.evidence.criteria(n)["ensemble"], n)


def compare_alignments(pipeline: Pipeline, settings: Settings) -> dict[str, AlignmentScores]:
    """Score the known times, and then the detected alignments from the most biased to the least."""
    if settings.alignment in WITHOUT_EVENTS:
        return {settings.alignment: score_alignment(pipeline, settings, settings.alignment)}
    known = ["true"] if has_true_times(pipeline.recording) else []
    if settings.alignment == "given" and settings != on_true_times(settings):
        known.append("given")
    names = [*known, "pooled", PER_EVENT, *DETECTED_ALIGNMENTS[1:]]
    return {name: score_alignment(pipeline, settings, name) for name in names}


def projected_realigned_order(pipeline: Pipeline, settings: Settings, n_trials: int) -> Choice:
    """Project the order that realigned events would give if there were ``n_trials`` of them."""
    return choice_at(pipeline.analyse(settings.replace(alignment="realigned")).selection, n_trials)


def detection_span(pipeline: Pipeline, settings: Settings) -> tuple[float, float] | None:
    """Return the times whose samples decide whether a reference point passes the threshold."""
    if not settings.is_detected:
        return None
    behind, ahead = filter_reach(pipeline.trace(settings).filter_order)
    return -behind / pipeline.recording.sampling_rate, ahead / pipeline.recording.sampling_rate


def orders_by_detection_span(
    selection: Selection, span: tuple[float, float]
) -> tuple[Indices, Indices]:
    """Return the best orders of the time points within the span, and of those outside."""
    times, orders = selection.design.times, selection.best_by_time
    inside = (times >= span[0] - 1e-12) & (times <= span[1] + 1e-12)
    return orders[inside], orders[~inside]


@dataclass(frozen=True, eq=False)
class ParameterScan:
    """A job that compares the alignments at each value of one parameter."""

    job: Job[tuple[float, dict[str, AlignmentScores]]]
    values: Sequence[float]
    current: float

    def orders(self) -> dict[str, Floats]:
        """Return each alignment's order at each value, with NaN where there is none yet."""
        done = dict(self.job.results)
        return {
            name: np.array([done[v][name].order if v in done else None for v in self.values], float)
            for name in next(iter(done.values()), {})
        }


def scan_parameter(
    pipeline: Pipeline, source: Source, settings: Settings, parameter: str
) -> ParameterScan:
    """Compare the alignments over ``"threshold"``, or a simulation's ``"amplitude"`` or ``"n_events"``."""
    if settings.alignment in WITHOUT_EVENTS:
        raise InputError("These trials were not detected here, so there is no threshold to vary.")
    if parameter == "threshold":
        current, usual = settings.threshold, list(THRESHOLDS)
    else:
        current = source.parameters[parameter]
        default = preset(source.simulation or "").parameters[parameter] or 5
        factors = AMPLITUDE_FACTORS if parameter == "amplitude" else EVENT_FACTORS
        usual = [round(factor * default) for factor in factors]

    def compare(value: float) -> tuple[float, dict[str, AlignmentScores]]:
        if parameter == "threshold":
            return value, compare_alignments(pipeline, settings.replace(threshold=value))
        changed = replace(source, parameters={**source.parameters, parameter: value})
        return value, compare_alignments(Pipeline(changed.simulate(), Cache(60_000_000)), settings)

    values = sorted({*usual, current})
    return ParameterScan(Job([Task(partial(compare, value)) for value in values]), values, current)
