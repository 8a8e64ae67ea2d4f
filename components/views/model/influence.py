"""Directed influence in both directions: one measure against chance, and the map by frequency."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from dash import Dash, html

from bic_core import Influence, InputError, Settings
from bic_core.analyses.model_description import describe_contradiction, model_name
from bic_core.base.arrays import Floats
from bic_core.base.choices import DETECTED_ALIGNMENTS
from bic_core.base.jobs import Job, Task
from bic_core.connectivity.influence import (
    MEASURES,
    N_RESAMPLES,
    InfluenceBootstrap,
    influence_both_ways,
    rises_above_baseline,
)
from bic_core.connectivity.influence_map import InfluenceMap, influence_map
from bic_core.pipeline.estimators import ESTIMATORS, fit_model, refit_model
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State
from bic_core.pipeline.truth import has_true_times, on_true_times

from ...figures.influence import TITLES, Curves, Shown, influence_figures
from ...figures.theme import (
    ALIGNMENT_STYLES,
    CRITERION_COLOURS,
    ORDER_COLOURS,
    channel_colour,
    empty,
)
from ...widgets import elements, progress
from ...widgets.form import MODEL_SETTINGS, Context, Form
from ...widgets.requests import opened
from .fit import chosen_pair
from .ids import Drawing, Fold, Id, Slot

COMPARISONS = {
    "band": "Bootstrap band",
    "orders": "Other orders",
    "alignments": "Other alignments",
    "models": "Event factors",
}
ABOUT = {
    "transfer_entropy": "Transfer entropy is what the source's past adds to that of the other channels.",
    "causal_strength": "Causal strength is what is lost if the source's past comes from another trial.",
    "relative_causal_strength": "Relative causal strength is what is lost if the source's past comes "
    "from the baseline. It sees the mean event too, so it peaks there even by chance.",
}
RISE = (
    "The influence rises within the window. A stronger source does that as well as a stronger "
    "coupling; neither has been tested."
)
ROW_HEIGHT = 170
WAYS = (0, 1)
NO_BAND = "There is no band, because resamples hold too few distinct events for this order."

Style = tuple[str, str]  # name and colour


def panels() -> list[html.Div]:
    return [elements.column(f"way_{n}", elements.graph(f"way_{n}", None)) for n in WAYS]


def fold() -> html.Details:
    return elements.fold(
        Fold.MEASURES,
        "Measures",
        elements.slot(Slot.INFLUENCE, "inline-fields"),
        html.P(id=Id.INFLUENCE_CAPTION),
    )


def controls(context: Context) -> list[Any]:
    return [
        elements.select("view.measure", "Measure", TITLES, measure_of(context.state)),
        elements.select("view.compare", "Show with", COMPARISONS, context.shown("compare", "band")),
    ]


def measure_of(state: State) -> str:
    return str(wanted) if (wanted := state.view.get("measure")) in MEASURES else MEASURES[0]


def influence_of(pipeline: Pipeline, state: State, settings: Settings) -> list[Influence]:
    pair = chosen_pair(state)
    if len(pair) < 2:
        raise InputError("Influence needs two channels; model another one.")
    return influence_both_ways(fit_model(pipeline, settings), (pair[0], pair[1]), settings.baseline)


def title_of(way: Influence) -> str:
    return f"{way.source} → {way.target}"


def own_curve(way: Influence, settings: Settings) -> dict[Style, Influence]:
    return {("estimate", channel_colour(way.source, settings.channels or ())): way}


def _map_of(pipeline: Pipeline, state: State) -> tuple[InfluenceMap | None, str]:
    """With its caption, or the reason why there is none."""
    settings, (a, b) = state.settings, chosen_pair(state)
    band = settings.band if settings.is_detected else None
    try:
        model = fit_model(pipeline, settings)
        key = ("influence map", state.source.key, settings, a, b)
        found = pipeline.cache.get(key, lambda: influence_map(model, (a, b), band))
    except InputError as error:
        return None, f"There is no map by frequency. {error}"
    caption = (
        f"The map divides the transfer entropy of {model_name(pipeline, settings)}, among the "
        "frequencies, in the proportions of Geweke's measure."
    )
    if found.band:
        caption += " Dashed lines mark the detection band."
    if found.unstable_share:
        caption += (
            f" It is blank for {max(0.01, found.unstable_share):.0%} of the window, where that model is "
            "unstable and so has no spectrum."
        )
    return found, caption


def presented(
    pipeline: Pipeline,
    state: State,
    curves: Sequence[Curves],
    measures: Sequence[str],
    bands: Floats | None,
) -> tuple[Shown, list[str], str]:
    """What to draw, the notes that belong above it, and its caption."""
    settings, drawn = state.settings, [way for each in curves for way in each.values()]
    notes = list(dict.fromkeys(notice.text for way in drawn for notice in way.notices))
    own = influence_of(pipeline, state, settings)
    is_rising = any(rises_above_baseline(way, measure) for way in own for measure in measures)
    found, about_map = _map_of(pipeline, state)
    caption = [ABOUT[measure] for measure in measures]
    if any(way.chance for way in drawn):
        caption.append("The dotted line is its mean with no coupling, not a limit of significance.")
    shown = Shown(
        curves, measures, bands, fit_model(pipeline, settings) if is_rising else None, found
    )
    return shown, [*notes, RISE] if is_rising else notes, " ".join([*caption, about_map])


def _variants(pipeline: Pipeline, settings: Settings, compare: str) -> dict[Style, Settings]:
    """Other alignments keep this order, so that only one thing changes."""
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


@dataclass(frozen=True)
class _Comparison:
    job: Job[dict[Style, list[Influence]]]


def _compared(style: Style, compute: Callable[[], list[Influence]]) -> dict[Style, list[Influence]]:
    with suppress(InputError):  # a variant that cannot be fitted is left out
        return {style: compute()}
    return {}


def work_for(pipeline: Pipeline, state: State, compare: str) -> progress.Work:
    settings = state.settings
    ways = influence_of(pipeline, state, settings)
    with_band = compare not in ("orders", "alignments", "models")

    def plan() -> InfluenceBootstrap | _Comparison:
        if with_band:
            event_ids, refit = (
                pipeline.analyse(settings).design.event_ids,
                partial(refit_model, pipeline, settings),
            )
            return InfluenceBootstrap(event_ids, refit, ways, N_RESAMPLES, settings.seed)
        tasks = [
            Task(partial(_compared, style, partial(influence_of, pipeline, state, variant)))
            for style, variant in _variants(pipeline, settings, compare).items()
        ]
        return _Comparison(Job(tasks))

    def draw(study: InfluenceBootstrap | _Comparison) -> list[Any]:
        limits = study.limits() if isinstance(study, InfluenceBootstrap) else None
        results = [] if isinstance(study, InfluenceBootstrap) else study.job.results
        curves = [
            {style: both[n] for result in results for style, both in result.items()}
            or own_curve(way, settings)
            for n, way in enumerate(ways)
        ]
        shown, notes, caption = presented(pipeline, state, curves, [measure_of(state)], limits)
        if with_band and limits is None and study.job.is_complete:
            notes.append(NO_BAND)
        # The line on the model has its own warnings, and the coefficients have their own fold.
        told = [notice.text for notice in fit_model(pipeline, settings).notices]
        remarks = [html.P(text, className="note") for text in notes if text not in told]
        pair = ways[0].source, ways[0].target
        if with_band and (text := describe_contradiction(pipeline, settings, pair)):
            remarks.insert(0, elements.message(text, "warning"))
        figures = influence_figures(replace(shown, model=None))
        columns = [
            ["column", html.H3(title_of(way)), drawn]
            for way, drawn in zip(ways, figures, strict=True)
        ]
        return [*elements.filled(columns, len(WAYS)), remarks, caption]

    key = (state.source.key, settings, tuple(chosen_pair(state)), with_band or compare)
    return progress.Work(key, "resample" if with_band else "model", plan, draw, is_early=with_band)


def _work(form: Form) -> progress.Work:
    pipeline, state = opened(form, needing=MODEL_SETTINGS)
    return work_for(pipeline, state, str(state.view.get("compare")))


def register(app: Dash) -> None:
    outputs = [output for n in WAYS for output in elements.column_outputs(f"way_{n}")]
    outputs += [(Id.INFLUENCE_NOTES, "children"), (Id.INFLUENCE_CAPTION, "children")]

    def failed(error: InputError) -> list[Any]:
        columns = elements.filled([["column", None, empty(str(error))]], len(WAYS))
        return [*columns, None, None]

    progress.register(app, Drawing.INFLUENCE, outputs, _work, failed, Id.REQUEST_FIT)
