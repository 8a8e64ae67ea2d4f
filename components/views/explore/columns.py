"""The paper's Figure 1, live: a column for each alignment."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from bic_core import InputError, Settings
from bic_core.base import wording
from bic_core.diagnostics.checks import MAX_COVARIANCES
from bic_core.order.criteria import Choice
from bic_core.order.selection import choice
from bic_core.pipeline import bootstrap
from bic_core.pipeline.stages import Pipeline, ScoredPanel
from bic_core.pipeline.state import State
from bic_core.pipeline.truth import compared_settings, true_order

from ...figures.panel import N_COLUMNS, Histogram, column_figures, column_title
from ...figures.view_options import shown_criteria
from ...widgets.requests import FollowUp
from .ids import Id

Score = Callable[[Settings], ScoredPanel]


@dataclass(frozen=True)
class Column:
    """``key`` is equal for equal trials. With no ``analysis``, ``trouble`` says why."""

    place: str
    title: str
    analysis: ScoredPanel | None = None
    key: object = None
    trouble: str = ""
    channel: str | None = None  # that it is aligned on
    is_chosen: bool = False
    resampling: FollowUp | None = None


def columns_of(pipeline: Pipeline, state: State, score: Score) -> list[Column]:
    compared = compared_settings(pipeline, state.settings)
    columns = [
        _aligned(pipeline, f"column_{n}", each, score, each == state.settings)
        for n, each in enumerate(compared)
    ]
    if len(compared) < N_COLUMNS and not pipeline.recording.n_trials:
        with suppress(InputError):  # where there are no quiet times, they take no room
            columns.insert(0, _quiet(pipeline, state.settings))
    return columns


def _aligned(
    pipeline: Pipeline, place: str, settings: Settings, score: Score, is_chosen: bool
) -> Column:
    title, channel = (
        column_title(settings),
        str(settings.align_on) if settings.is_detected else None,
    )
    try:
        analysis = score(settings)
    except InputError as error:
        return Column(place, title, trouble=str(error), channel=channel, is_chosen=is_chosen)
    key = pipeline.scores_key(settings), settings.seed
    plan = partial(bootstrap.bootstrap_events, pipeline, [settings], bootstrap.REPEATS)
    return Column(
        place, title, analysis, key, "", channel, is_chosen, _resampling(analysis, key, plan)
    )


def _quiet(pipeline: Pipeline, settings: Settings) -> Column:
    analysis, key = (
        pipeline.score_quiet_times(settings),
        ("quiet", pipeline.scores_key(settings), settings.seed),
    )
    plan = partial(bootstrap.bootstrap_quiet_times, pipeline, settings)
    return Column(
        Id.COLUMN_QUIET,
        "At quiet times",
        analysis,
        key,
        resampling=_resampling(analysis, key, plan),
    )


def _resampling(analysis: ScoredPanel, key: object, plan: Callable[[], Any]) -> FollowUp | None:
    return (
        FollowUp(("histogram", key), plan)
        if analysis.moments.band.size <= MAX_COVARIANCES
        else None
    )


def _histogram(column: Column, analysis: ScoredPanel) -> Histogram:
    if column.resampling is None:
        return Histogram(note="This model is too wide to resample here.")
    if (study := column.resampling.result()) is None:
        return Histogram(note="Resampling…")
    return Histogram(study.choices(0)["ensemble"], bootstrap.max_bootstrap_order(analysis.design))


def as_shown(pipeline: Pipeline, state: State, columns: list[Column]) -> list[dict[str, Any]]:
    """What assets/screen.js needs of each column."""
    scored = {c.place: (c.analysis, _histogram(c, c.analysis)) for c in columns if c.analysis}
    drawn = column_figures(
        [analysis for analysis, _ in scored.values()],
        shown_criteria(state.view),
        true_order(pipeline.recording, state.settings),
        [histogram for _, histogram in scored.values()],
    )
    figures = dict(zip(scored, drawn, strict=True))
    return [
        {
            "place": column.place,
            "title": column.title,
            "trials": column.analysis and wording.count(column.analysis.design.n_trials, "trial"),
            "order": column.analysis and _badge(choice(column.analysis.selection)),
            "trouble": column.trouble,
            "channel": column.channel,
            "isChosen": column.is_chosen,
            "key": hashlib.sha256(repr(column.key).encode()).hexdigest()[:16],
            "figure": figures.get(column.place),
        }
        for column in columns
    ]


def _badge(chosen: Choice) -> str:
    """Short, so that the column's title has room."""
    return f"Order {'≥ ' if chosen.is_capped else ''}{chosen.order}"
