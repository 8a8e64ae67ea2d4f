"""The Explore view: the signal with its threshold, and the paper's Figure 1 with a column for each alignment.

assets/screen.js fills the figures' places, and uses the ids by their text. The view has no callbacks:
its figures come by the routes in page/live.py, since a drag cannot wait for Dash.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import StrEnum, auto
from functools import partial
from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from bic_core import InputError, Settings
from bic_core.base import wording
from bic_core.diagnostics.checks import MAX_COVARIANCES
from bic_core.order.criteria import Choice
from bic_core.order.selection import choice
from bic_core.pipeline import bootstrap
from bic_core.pipeline.stages import Pipeline, ScoredPanel
from bic_core.pipeline.state import State
from bic_core.pipeline.truth import compared_settings, true_order

from ..figures.panel import N_COLUMNS, Histogram, column_figures, column_title
from ..figures.theme import CRITERION_COLOURS, CRITERION_NAMES
from ..figures.view_options import shown_criteria
from ..widgets import elements, ids
from ..widgets.form import Context
from ..widgets.requests import FollowUp

ABOUT = {
    "ensemble": "This is the paper's criterion, and it gives the answer and the histograms. It "
    "assumes that the trials are independent.",
    "ensemble_full": "It keeps a term that the ensemble BIC drops. That term rewards lags that are "
    "nearly redundant, so distrust it with few trials.",
    "naive": "It counts every sample of every trial for each coefficient, which the paper warns "
    "against. Its order is never higher than the ensemble BIC's.",
    "aic": "It aims at prediction, not at the true order, and so takes more lags.",
    "hq": "Its penalty lies between the AIC's and the BIC's, given 16 trials or more.",
    "stationary": "It fits one model to the whole window. Trust it only if the dynamics stay the same.",
}
Score = Callable[[Settings], ScoredPanel]


class Id(StrEnum):
    STRIP = auto()
    THRESHOLD_GRIP = auto()
    COLUMN_QUIET = auto()
    CRITERIA_NOTES = auto()


def screen() -> html.Div:
    """Build the figures' places. They stay on the page in every view, so that they need not be built again."""
    hidden = elements.aria(hidden="true")  # the slider does the same, and takes the keyboard
    grip = html.Div(id=Id.THRESHOLD_GRIP, title="Drag the threshold", hidden=True, **hidden)
    strip = html.Div(
        [html.H3("Signal", className="visually-hidden"), elements.graph(Id.STRIP, None), grip],
        className="column strip",
    )
    names = [Id.COLUMN_QUIET.value, *(f"column_{n}" for n in range(N_COLUMNS))]
    columns = [elements.column(name, class_name="unused") for name in names]
    label = elements.aria(label="The panel and its order")
    panels = html.Div(columns, className="panels", tabIndex=0, role="group", **label)
    return html.Div([strip, panels], id="screen", className="view view-explore screen")


def layout() -> html.Div:
    notes = [
        html.P([_swatch(key), html.Strong(f"{CRITERION_NAMES[key]}. "), text])
        for key, text in ABOUT.items()
    ]
    return html.Div(
        [
            elements.slot(controls),
            # While it is closed, assets/view-explore.css hides the further criteria that are not ticked.
            elements.folded("More criteria", class_name="more-criteria"),
            elements.folded("About", html.Div(notes, id=Id.CRITERIA_NOTES)),
        ],
        className="choices-below needs-events",
    )


def _swatch(key: str) -> html.Span:
    return html.Span(className="swatch", style={"background": CRITERION_COLOURS[key]})


def controls(context: Context) -> dbc.Checklist:
    options: Any = [
        {"label": html.Span([_swatch(k), CRITERION_NAMES[k]]), "value": k} for k in ABOUT
    ]
    shown = shown_criteria(context.state.view)
    return dbc.Checklist(
        options, shown, id=ids.setting("view.criteria"), inline=True, class_name="criteria"
    )


@dataclass(frozen=True)
class Column:
    """One alignment's column. ``key`` is equal for equal trials. With no ``analysis``, ``trouble`` says why."""

    place: str
    title: str
    analysis: ScoredPanel | None = None
    key: object = None
    trouble: str = ""
    channel: str | None = None  # that it is aligned on
    is_chosen: bool = False
    resampling: FollowUp | None = None


def columns_of(
    pipeline: Pipeline, state: State, score: Score, chosen_only: bool = False
) -> list[Column]:
    compared = compared_settings(pipeline, state.settings)
    columns = [
        _aligned_column(pipeline, f"column_{n}", each, score, each == state.settings)
        for n, each in enumerate(compared)
        if each == state.settings or not chosen_only
    ]
    if len(compared) < N_COLUMNS and not pipeline.recording.n_trials and not chosen_only:
        with suppress(InputError):  # where there are no quiet times, they take no room
            columns.insert(0, _quiet_column(pipeline, state.settings))
    return columns


def _aligned_column(
    pipeline: Pipeline, place: str, settings: Settings, score: Score, is_chosen: bool
) -> Column:
    channel = str(settings.align_on) if settings.is_detected else None
    column = Column(place, column_title(settings), channel=channel, is_chosen=is_chosen)
    try:
        analysis = score(settings)
    except InputError as error:
        return replace(column, trouble=str(error))
    key = pipeline.scores_key(settings), settings.seed
    plan = partial(bootstrap.bootstrap_events, pipeline, [settings], bootstrap.REPEATS)
    return replace(column, analysis=analysis, key=key, resampling=_resampling(analysis, key, plan))


def _quiet_column(pipeline: Pipeline, settings: Settings) -> Column:
    analysis = pipeline.score_quiet_times(settings)
    key = ("quiet", pipeline.scores_key(settings), settings.seed)
    plan = partial(bootstrap.bootstrap_quiet_times, pipeline, settings)
    resampling = _resampling(analysis, key, plan)
    return Column(Id.COLUMN_QUIET, "At quiet times", analysis, key, resampling=resampling)


def _resampling(analysis: ScoredPanel, key: object, plan: Callable[[], Any]) -> FollowUp | None:
    is_too_wide = analysis.moments.band.size > MAX_COVARIANCES
    return None if is_too_wide else FollowUp(("histogram", key), plan)


def _histogram(column: Column, analysis: ScoredPanel) -> Histogram:
    if column.resampling is None:
        return Histogram(note="This model is too wide to resample here.")
    if (study := column.resampling.result()) is None:
        return Histogram(note="Resampling…")
    return Histogram(study.choices(0)["ensemble"], bootstrap.max_bootstrap_order(analysis.design))


def describe_columns(
    pipeline: Pipeline, state: State, columns: list[Column]
) -> list[dict[str, Any]]:
    """Return what assets/screen.js needs of each column."""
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
    """Name the order briefly, so that the column's title has room."""
    return f"Order {'≥ ' if chosen.is_capped else ''}{chosen.order}"
