"""The modelled channels' BIC curves, and how stable their best order is."""

from typing import Any

from dash import Dash, html

from bic_core import InputError, Selection, Settings
from bic_core.base import wording
from bic_core.order.selection import choice
from bic_core.pipeline.bootstrap import (
    KEYS,
    REPEATS,
    OrderStability,
    bootstrap_events,
    describe_spread,
    repeat_over_seeds,
)
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.truth import compared_settings, true_order

from ...figures.orders import selection_figure
from ...figures.panel import N_COLUMNS, column_title
from ...figures.sweep import repeats_figure
from ...figures.theme import empty
from ...widgets import elements, progress
from ...widgets.form import Context, Form
from ...widgets.requests import opened
from ...widgets.view import draws
from .ids import Drawing, Id, Slot

ALL_TRIALS = (
    "These curves use all of each side's trials, while the sweep above uses equal counts. "
    "So the side with more trials may have another order here than in its cell."
)


def layout() -> html.Section:
    columns = [
        elements.column(
            f"pair_{n}",
            elements.graph(f"pair_{n}", 280),
            elements.graph(f"repeats_{n}", 210),
            html.P(id=f"repeats_{n}_note", className="hint under"),
        )
        for n in range(N_COLUMNS)
    ]
    return elements.card(
        html.Span("The modelled channels", id=Id.PAIR_TITLE),
        html.P(id=Id.PAIR_NOTE, className="hint"),
        elements.slot(Slot.STABILITY, "inline-fields"),
        progress.layout(Drawing.STABILITY),
        html.Div(columns, className="columns"),
    )


def controls(context: Context) -> list[Any]:
    ways = {"events": "Resampled events"}
    if context.recording.origin.simulated:
        ways["seeds"] = "Simulation seeds"
    return [
        elements.select(
            "view.repeat_over", "Histogram over", ways, context.shown("repeat_over", "events")
        ),
        elements.number("view.repeats", "Repeats", context.shown("repeats", REPEATS)),
    ]


def _column_head(settings: Settings, selection: Selection | None) -> list[Any]:
    title = html.H3(column_title(settings))
    if selection is None:
        return [title]
    return [
        title,
        html.Span(wording.count(selection.n_trials, "trial"), className="hint"),
        html.Span(f"Order {choice(selection)}", className="order"),
    ]


def _curves(pipeline: Pipeline, settings: Settings) -> list[Any]:
    try:
        selection = pipeline.analyse(settings).selection
    except InputError as error:
        return ["column", _column_head(settings, None), empty(str(error))]
    drawn = selection_figure(selection, KEYS, true_order(pipeline.recording, settings))
    return ["column", _column_head(settings, selection), drawn]


def _work(form: Form) -> progress.Work:
    pipeline, state = opened(form)
    settings = state.settings.for_panel()
    columns, repeats = compared_settings(pipeline, settings), state.view.get("repeats", REPEATS)
    by_seed = state.view.get("repeat_over") == "seeds" and bool(state.source.simulation)

    def plan() -> OrderStability:
        if by_seed:
            return repeat_over_seeds(state.source, columns, repeats)
        return bootstrap_events(pipeline, columns, repeats)

    def draw(study: OrderStability) -> list[Any]:
        drawn: list[Any] = []
        for column in range(len(columns)):
            orders = study.orders(column)
            figure = repeats_figure(
                orders, settings.max_order, true_order(pipeline.recording, settings)
            )
            choices, noun = study.choices(column)["ensemble"], "seed" if by_seed else "resample"
            drawn += [figure, describe_spread(choices, noun) if choices else ""]
        return drawn + [empty(""), ""] * (N_COLUMNS - len(columns))

    return progress.Work((state.source.key, settings, by_seed, repr(repeats)), "repeat", plan, draw)


def register(app: Dash) -> None:
    outputs = [output for n in range(N_COLUMNS) for output in elements.column_outputs(f"pair_{n}")]

    @draws(app, Drawing.PAIR, [(Id.PAIR_TITLE, "children"), (Id.PAIR_NOTE, "children"), *outputs])
    def draw_curves(form: Form) -> list[Any]:
        try:
            pipeline, state = opened(form)
        except InputError as error:
            return [
                "The modelled channels",
                "",
                *elements.filled([["column", None, empty(str(error))]], N_COLUMNS),
            ]
        columns = [_curves(pipeline, each) for each in compared_settings(pipeline, state.settings)]
        title = f"{wording.listing(state.settings.channels or ())}: BIC curves, and how stable the order is"
        is_thinned = state.settings.equal_counts and state.settings.is_detected
        return [title, ALL_TRIALS if is_thinned else "", *elements.filled(columns, N_COLUMNS)]

    repeats = [
        pair
        for n in range(N_COLUMNS)
        for pair in ((f"repeats_{n}", "figure"), (f"repeats_{n}_note", "children"))
    ]
    progress.register(
        app,
        Drawing.STABILITY,
        repeats,
        _work,
        lambda error: [empty(str(error)), ""] * N_COLUMNS,
    )
