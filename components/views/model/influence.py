"""Directed influence in both directions: with its band, or across orders or alignments."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from dash import Dash, html

from bic_core import Influence, InputError, Settings
from bic_core.base.choices import (
    DETECTED_ALIGNMENTS,
)
from bic_core.base.jobs import Job, Task
from bic_core.model.influence import N_RESAMPLES, Bands, both_ways
from bic_core.pipeline.models import fitted, refitted
from bic_core.pipeline.source import State
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.truth import has_true_times, on_true_times

from ...shared import progress, widgets
from ...shared.figures.theme import (
    ALIGNMENT_STYLES,
    CRITERION_COLOURS,
    ORDER_COLOURS,
    channel_colour,
    empty,
)
from ...shared.form import MODEL_SETTINGS, Context, Form
from ...shared.requests import opened
from .fit import chosen_pair
from .ids import Drawing, Slot
from .influence_figures import influence_figures

COMPARISONS = {
    "band": "Bootstrap band",
    "orders": "Other orders",
    "alignments": "Other alignments",
    "models": "Event factors",
}
WAYS = (0, 1)
NO_BAND = "No band: resamples hold too few distinct events for this order."

Style = tuple[str, str]  # name and colour


def layout() -> html.Section:
    columns = [widgets.column(f"way_{n}", widgets.graph(f"way_{n}", 520)) for n in WAYS]
    return widgets.card(
        "Directed influence",
        widgets.slot(Slot.INFLUENCE, "inline-fields"),
        progress.layout(Drawing.INFLUENCE),
        html.Div(columns, className="columns wide"),
        html.P(
            "Transfer entropy is what the source's past adds to the target's own. Causal strength "
            "is what is lost if that past comes from another trial; the relative one takes it from "
            "the baseline, and so also sees the mean event. All run above zero by chance.",
            className="hint spaced",
        ),
    )


def controls(context: Context) -> list[Any]:
    ends = [context.in_unit(end) for end in context.settings.baseline or (None, None)]
    return [
        widgets.select("view.compare", "Show with", COMPARISONS, context.shown("compare", "band")),
        widgets.interval("baseline", f"Baseline ({context.unit})", ends, "auto"),
    ]


def influence_of(pipeline: Pipeline, state: State, settings: Settings) -> list[Influence]:
    pair = chosen_pair(state)
    if len(pair) < 2:
        raise InputError("Influence needs two channels; model another one.")
    return both_ways(fitted(pipeline, settings), (pair[0], pair[1]), settings.baseline)


def title_of(way: Influence) -> str:
    return f"{way.source} → {way.target}"


def own_curve(way: Influence, settings: Settings) -> dict[Style, Influence]:
    return {("estimate", channel_colour(way.source, settings.channels or ())): way}


def _variants(pipeline: Pipeline, settings: Settings, compare: str) -> dict[Style, Settings]:
    """Other alignments keep this order, so that only one thing changes."""
    order = fitted(pipeline, settings).order
    if compare == "orders":
        largest = len(pipeline.analyse(settings).selection.orders)
        orders = sorted({min(n, largest) for n in (1, -(-order // 2), order, 2 * order, largest)})
        return {
            (f"order {n}", colour): settings.replace(order=n)
            for n, colour in zip(orders, ORDER_COLOURS, strict=False)
        }
    settings = settings.replace(order=order)
    if compare == "models":
        settings = settings.replace(bins=None)
        return {
            ("The paper's model", CRITERION_COLOURS["ensemble"]): settings.replace(correction=None),
            ALIGNMENT_STYLES["corrected"]: settings.replace(correction="factors"),
        }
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

    def plan() -> Bands | _Comparison:
        if with_band:
            event_ids, refit = (
                pipeline.analyse(settings).design.event_ids,
                partial(refitted, pipeline, settings),
            )
            return Bands(event_ids, refit, ways, N_RESAMPLES, settings.seed)
        tasks = [
            Task(partial(_compared, style, partial(influence_of, pipeline, state, variant)))
            for style, variant in _variants(pipeline, settings, compare).items()
        ]
        return _Comparison(Job(tasks))

    def draw(study: Bands | _Comparison) -> list[Any]:
        limits = study.limits() if isinstance(study, Bands) else None
        results = [] if isinstance(study, Bands) else study.job.results
        curves = [
            {style: both[n] for result in results for style, both in result.items()}
            or own_curve(way, settings)
            for n, way in enumerate(ways)
        ]
        is_lost = with_band and limits is None and study.job.is_complete
        note = html.Span(NO_BAND if is_lost else "", className="hint")
        columns = zip(map(title_of, ways), influence_figures(curves, limits), strict=True)
        return widgets.filled(
            [["column", [html.H3(title), note], drawn] for title, drawn in columns], len(WAYS)
        )

    key = (state.source.key, settings, tuple(chosen_pair(state)), with_band or compare)
    return progress.Work(key, "resample" if with_band else "model", plan, draw)


def _work(form: Form) -> progress.Work:
    pipeline, state = opened(form, needing=MODEL_SETTINGS)
    return work_for(pipeline, state, str(state.view.get("compare")))


def register(app: Dash) -> None:
    outputs = [output for n in WAYS for output in widgets.column_outputs(f"way_{n}")]

    def failed(error: InputError) -> list[Any]:
        return widgets.filled([["column", None, empty(str(error))]], len(WAYS))

    progress.register(app, Drawing.INFLUENCE, outputs, _work, failed)
