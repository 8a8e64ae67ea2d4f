"""Directed influence in both directions: one measure against chance, and the map by frequency."""

from contextlib import suppress
from functools import partial
from typing import Any

from dash import html

from bic_core import Influence, InputError, Settings
from bic_core.analyses.model_description import describe_contradiction
from bic_core.base.choices import DETECTED_ALIGNMENTS
from bic_core.connectivity.influence import MEASURES, InfluenceBootstrap
from bic_core.pipeline.estimators import ESTIMATORS, fit_model
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State
from bic_core.pipeline.truth import has_true_times, on_true_times

from ...figures.influence import (
    TITLES,
    InfluencePlot,
    Style,
    both_ways_figure,
    direction_title,
    influence_bootstrap,
    influence_figures,
    pair_influence,
    prepare_influence,
    single_curve,
)
from ...figures.theme import ALIGNMENT_STYLES, CRITERION_COLOURS, ORDER_COLOURS, empty
from ...figures.view_options import is_pair_modelled, model_pair
from ...widgets import elements, progress
from ...widgets.callbacks import COLUMN, Drawn
from ...widgets.form import FIT_SETTINGS, MODEL_SETTINGS, Context, Form
from ...widgets.ids import JobId
from ...widgets.requests import opened
from .ids import Fold, Id

COMPARISONS = {
    "band": "Bootstrap band",
    "orders": "Other orders",
    "alignments": "Other alignments",
    "models": "Event factors",
}
TITLE = "Over time"
WAYS = ("way_0", "way_1")  # the columns of the two directions
PLACES = {
    **dict.fromkeys((Id.OVER_TIME, *WAYS), COLUMN),
    Id.INFLUENCE_NOTES: "children",
    Id.INFLUENCE_CAPTION: "children",
}
NO_BAND = "There is no band, because resamples hold too few distinct trials for this order."


def fold() -> html.Details:
    columns = [elements.column(name) for name in WAYS]
    return elements.fold(
        Fold.MEASURES,
        "Time and frequency",
        elements.slot(controls, "inline-fields"),
        html.Div(columns, className="columns wide filled"),
        html.P(id=Id.INFLUENCE_CAPTION),
    )


def controls(context: Context) -> list[Any]:
    return [
        elements.select("view.measure", "Measure", TITLES, measure_of(context.state)),
        elements.select(
            "view.compare",
            "Show with",
            COMPARISONS,
            context.shown("compare", "band"),
            class_name="show-with",
        ),
    ]


def measure_of(state: State) -> str:
    return str(wanted) if (wanted := state.view.get("measure")) in MEASURES else MEASURES[0]


def _variants(pipeline: Pipeline, settings: Settings, compare: str) -> dict[Style, Settings]:
    """Return the settings to compare with. Other alignments keep this order, so that only one thing changes."""
    order = fit_model(pipeline, settings).order
    if compare == "orders":
        largest = len(pipeline.analyse(settings).selection.orders)
        orders = sorted({min(n, largest) for n in (1, -(-order // 2), order, 2 * order, largest)})
        return {
            (f"order {n}", colour): settings.replace(order=n)
            for n, colour in zip(orders, ORDER_COLOURS, strict=False)
        }
    settings = settings.replace(order=order)
    if compare == "models":
        styles = {
            "paper": ("The paper's model", CRITERION_COLOURS["ensemble"]),
            "factors": ALIGNMENT_STYLES["corrected"],
        }
        return {style: settings.replace(**ESTIMATORS[key].changes) for key, style in styles.items()}
    names = [] if settings.alignment == "trials" else list(DETECTED_ALIGNMENTS)
    variants = {name: settings.replace(alignment=name) for name in (*names, settings.alignment)}
    if has_true_times(pipeline.recording):
        variants = {name: v for name, v in variants.items() if v != on_true_times(settings)}
        variants["true"] = on_true_times(settings)
    return {ALIGNMENT_STYLES[name]: variant for name, variant in variants.items()}


def work_for(pipeline: Pipeline, state: State, compare: str) -> progress.Work:
    settings = state.settings
    ways = pair_influence(pipeline, state, settings)
    with_band = compare not in ("orders", "alignments", "models")

    def variant_curves(style: Style, variant: Settings) -> dict[Style, list[Influence]]:
        with suppress(InputError):  # a variant that cannot be fitted is left out
            return {style: pair_influence(pipeline, state, variant)}
        return {}

    def plan() -> InfluenceBootstrap | progress.Steps:
        if with_band:
            return influence_bootstrap(pipeline, state)
        variants = _variants(pipeline, settings, compare)
        return progress.Steps(partial(variant_curves, *each) for each in variants.items())

    def draw(study: InfluenceBootstrap | progress.Steps) -> Drawn:
        limits = study.limits() if isinstance(study, InfluenceBootstrap) else None
        results = [] if isinstance(study, InfluenceBootstrap) else study.job.results
        curves = [
            {style: both[n] for result in results for style, both in result.items()}
            or single_curve(way, settings)
            for n, way in enumerate(ways)
        ]
        shown, notes, caption = prepare_influence(
            pipeline, state, curves, [measure_of(state)], limits
        )
        if with_band and limits is None and study.job.is_complete:
            notes.append(NO_BAND)
        headings = [html.H3(direction_title(way)) for way in ways]
        columns = zip(headings, influence_figures(shown), strict=True)
        in_fold = dict(zip(WAYS, columns, strict=False))
        # The line on the model has its own warnings.
        told = [notice.text for notice in fit_model(pipeline, settings).notices]
        notes = [text for text in notes if text not in told]
        if not is_pair_modelled(pipeline.recording, state):  # these curves are of another pair
            return {**in_fold, Id.INFLUENCE_CAPTION: " ".join([*notes, caption])}
        remarks = [html.P(text, className="note") for text in notes]
        pair = ways[0].source, ways[0].target
        if not settings.influence_band and (
            text := describe_contradiction(pipeline, settings, pair)
        ):
            remarks.insert(0, elements.message(text, "warning"))
        own = InfluencePlot([single_curve(way, settings) for way in ways], shown.measures, limits)
        head = elements.heading(TITLE, "All frequencies" if settings.influence_band else "")
        return {
            Id.OVER_TIME: (head, both_ways_figure(own)),
            **in_fold,
            Id.INFLUENCE_NOTES: remarks,
            Id.INFLUENCE_CAPTION: caption,
        }

    of_model = settings.replace(influence_band=None)
    key = (state.source.key, of_model, tuple(model_pair(state)), with_band or compare)
    return progress.Work(key, "resample" if with_band else "model", plan, draw, is_early=with_band)


class _NoModelError(InputError):
    """There is no model, and the answer or the line on the model says why."""


def _failed(error: InputError) -> Drawn:
    is_told = isinstance(error, _NoModelError) or error.field == "channels"
    column = None if is_told else (html.H3(TITLE), empty(str(error)))
    return {Id.OVER_TIME: column, Id.INFLUENCE_CAPTION: "There are no curves."}


@progress.follows(JobId.INFLUENCE, Id.REQUEST_FIT, PLACES, _failed)
def _work(form: Form) -> progress.Work:
    try:
        pipeline, state = opened(form, needing=FIT_SETTINGS)
        fit_model(pipeline, state.settings)
    except InputError as error:
        raise _NoModelError(str(error)) from error
    pipeline, state = opened(form, needing=MODEL_SETTINGS)
    return work_for(pipeline, state, str(state.view.get("compare")))
