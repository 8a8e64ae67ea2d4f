"""The order against the number of events."""

from contextlib import suppress

from ..base.errors import InputError
from ..order.criteria import Choice
from ..order.selection import Selection, choice, choice_at, score_panel
from ..panel.design import subsample_trials
from ..panel.panel import part_of
from .settings import Settings
from .stages import Pipeline

COUNT_FACTORS = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8)  # of the events in hand
MIN_COUNT = 10


def order_curve(selection: Selection) -> dict[int, Choice]:
    """By the number of events. Overlapping trials have no counts beyond those in hand."""
    found, n_events = {}, selection.n_events
    for count in sorted({n_events, *(max(MIN_COUNT, round(f * n_events)) for f in COUNT_FACTORS)}):
        with suppress(InputError):
            found[count] = choice_at(selection, count)
    return found


def order_by_events(pipeline: Pipeline, settings: Settings) -> dict[int, Choice]:
    key = ("counts", pipeline.scores_key(settings))
    return pipeline.cache.get(key, lambda: order_curve(pipeline.analyse(settings).selection))


def quiet_order_by_events(pipeline: Pipeline, settings: Settings) -> dict[int, Choice]:
    key = ("quiet counts", pipeline.quiet_key(settings), settings.scoring)
    return pipeline.cache.get(key, lambda: order_curve(pipeline.control(settings)))


def order_from_trials(pipeline: Pipeline, settings: Settings, n_trials: int) -> Choice:
    """Scored anew on so many of the trials."""
    selection = pipeline.analyse(settings).selection
    if n_trials >= selection.n_trials:
        return choice(selection)

    def score() -> Choice:
        panel = pipeline.cached_panel(settings)
        fewer = part_of(panel, subsample_trials(panel.design.event_ids, n_trials, settings.seed))
        return choice(score_panel(fewer, settings.scoring))

    key = (pipeline.scores_key(settings), settings.seed)
    return pipeline.cache.get(("fewer", key, n_trials), score)
