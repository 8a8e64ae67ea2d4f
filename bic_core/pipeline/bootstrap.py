"""Find how the order varies: over bootstrap resamples, simulation seeds and the number of events."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..base import validation, wording
from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.jobs import Job, Task
from ..order.criteria import Choice, fit_orders
from ..order.selection import Selection, choice, choice_at, score_panel
from ..panel.design import Design, bootstrap_trials, subsample_trials, supported_order
from ..panel.panel import Panel, part_of
from .settings import Settings
from .stages import Pipeline
from .state import Source

KEYS = ("ensemble", "ensemble_full")
REPEATS, MAX_REPEATS = 30, 500
DISTINCT_SHARE = 0.55  # of its trials, a resample nearly always holds at least this many

Draw = list[Floats | None]  # for each column, scores (key, order); None if they failed
COUNT_FACTORS = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8)  # of the events in hand
MIN_COUNT = 10


@dataclass(frozen=True, eq=False)
class OrderStability:
    """A job whose every task is one repeat of all columns."""

    job: Job[Draw]
    originals: Sequence[Floats | None]  # the scores of all trials, where repeats are resamples

    def choices(self, column: int) -> dict[str, list[Choice]]:
        """Return the best order of each repeat so far, by criterion."""
        return best_order_by_draw(
            [draw[column] for draw in self.job.results], self.originals[column]
        )

    def orders(self, column: int) -> dict[str, Indices]:
        return order_arrays(self.choices(column))


def order_arrays(choices: dict[str, list[Choice]]) -> dict[str, Indices]:
    return {key: np.array([c.order for c in each], np.int64) for key, each in choices.items()}


def best_order_by_draw(draws: Draw, original: Floats | None) -> dict[str, list[Choice]]:
    scored = [scores for scores in draws if scores is not None]
    if original is not None and scored:
        scored = list(_recentred(np.array(scored), original))
    return {key: [Choice.of(scores[row]) for scores in scored] for row, key in enumerate(KEYS)}


def resampled_orders(pipeline: Pipeline, settings: Settings) -> dict[str, list[Choice]]:
    """Return the best order of each of the usual resamples of the events, by criterion."""
    draws = [cached_bootstrap_scores(pipeline, settings, repeat) for repeat in range(REPEATS)]
    return best_order_by_draw(draws, score_rows(pipeline.analyse(settings).selection.criteria))


def describe_spread(choices: Sequence[Choice], noun: str) -> str:
    """Sum up the orders, as “Order 8 in 21 of 30 resamples, from 7 to 9 in all.”"""
    usual, times = Counter(choices).most_common(1)[0]
    low, high = (end(choices, key=lambda c: c.order) for end in (min, max))
    spread = f", from {low.order} to {high} in all" if low.order < high.order else ""
    return f"Order {usual} in {times} of {wording.count(len(choices), noun)}{spread}."


def _recentred(resampled: Floats, original: Floats) -> Floats:
    """Centre the resamples' scores on the original ones.

    A model fits repeated trials better than fresh ones, by more at each order, which would push
    the minimum up. That gain is the same in every resample but for chance, so it goes with the mean.
    """
    return resampled - resampled.mean(axis=0) + original[:, : resampled.shape[2]]


def cached_bootstrap_scores(pipeline: Pipeline, settings: Settings, repeat: int) -> Floats | None:
    """Return the `bootstrap_scores` of the settings' panel, from the cache if they are there."""
    with suppress(InputError):
        key = ("resample", pipeline.scores_key(settings), settings.seed, repeat)
        return pipeline.cache.get(
            key, lambda: bootstrap_scores(pipeline.cached_panel(settings), settings, repeat)
        )
    return None


def max_bootstrap_order(design: Design) -> int:
    """Return the highest order that a resample can judge, since it holds fewer distinct trials."""
    distinct = int(DISTINCT_SHARE * design.n_trials)
    return min(design.max_order, supported_order(distinct, len(design.channel_names)))


def bootstrap_scores(panel: Panel, settings: Settings, repeat: int) -> Floats | None:
    """Score one resample of the events, as (criterion, order); ``None`` if too few, or singular."""
    design, lags = panel.design, max_bootstrap_order(panel.design)
    if lags < 1:
        return None
    trials = bootstrap_trials(design.event_ids, np.random.default_rng([settings.seed, repeat]))
    evidence = fit_orders(panel.moments_of(trials, lags), settings.scoring)
    return score_rows(evidence.criteria(len(trials)))


def bootstrap_events(
    pipeline: Pipeline, columns: Sequence[Settings], n_repeats: int
) -> OrderStability:
    def draw(repeat: int) -> Draw:
        return [cached_bootstrap_scores(pipeline, settings, repeat) for settings in columns]

    return OrderStability(_job(draw, n_repeats), [_scores(pipeline, s) for s in columns])


def bootstrap_quiet_times(pipeline: Pipeline, settings: Settings) -> OrderStability:
    def draw(repeat: int) -> Draw:
        return [bootstrap_scores(pipeline.quiet_trials(settings), settings, repeat)]

    original = score_rows(pipeline.control(settings).criteria)
    return OrderStability(_job(draw, REPEATS), [original])


def repeat_over_seeds(
    source: Source, columns: Sequence[Settings], n_repeats: int
) -> OrderStability:
    def draw(repeat: int) -> Draw:
        parameters = {**source.parameters, "seed": source.parameters["seed"] + repeat}
        pipeline = Pipeline(replace(source, parameters=parameters).simulate())
        return [_scores(pipeline, settings) for settings in columns]

    return OrderStability(_job(draw, n_repeats), [None] * len(columns))


def _job(draw: Callable[[int], Draw], n_repeats: int) -> Job[Draw]:
    n_repeats = validation.whole(n_repeats, "repeats", 5, MAX_REPEATS)
    return Job([Task(partial(draw, repeat)) for repeat in range(n_repeats)])


def _scores(pipeline: Pipeline, settings: Settings) -> Floats | None:
    try:
        return score_rows(pipeline.analyse(settings).selection.criteria)
    except InputError:
        return None


def score_rows(criteria: dict[str, Floats]) -> Floats | None:
    """Stack the scores of `KEYS` as (criterion, order); ``None`` if even order 1 is singular."""
    scores = np.array([criteria[key] for key in KEYS])
    return scores if np.isfinite(scores[:, 0]).all() else None


def order_curve(selection: Selection) -> dict[int, Choice]:
    """Return the order by the number of events. Overlapping trials have no counts beyond those in hand."""
    curve, n_events = {}, selection.n_events
    for count in sorted({n_events, *(max(MIN_COUNT, round(f * n_events)) for f in COUNT_FACTORS)}):
        with suppress(InputError):
            curve[count] = choice_at(selection, count)
    return curve


def order_by_events(pipeline: Pipeline, settings: Settings) -> dict[int, Choice]:
    key = ("counts", pipeline.scores_key(settings))
    return pipeline.cache.get(key, lambda: order_curve(pipeline.analyse(settings).selection))


def quiet_order_by_events(pipeline: Pipeline, settings: Settings) -> dict[int, Choice]:
    key = ("quiet counts", pipeline.quiet_key(settings), settings.scoring)
    return pipeline.cache.get(key, lambda: order_curve(pipeline.control(settings)))


def order_from_trials(pipeline: Pipeline, settings: Settings, n_trials: int) -> Choice:
    """Choose the order anew from this number of the trials."""
    selection = pipeline.analyse(settings).selection
    if n_trials >= selection.n_trials:
        return choice(selection)

    def score() -> Choice:
        panel = pipeline.cached_panel(settings)
        fewer = part_of(panel, subsample_trials(panel.design.event_ids, n_trials, settings.seed))
        return choice(score_panel(fewer, settings.scoring))

    key = ("fewer", pipeline.scores_key(settings), settings.seed, n_trials)
    return pipeline.cache.get(key, score)
