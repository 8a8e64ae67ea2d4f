"""The Channel pairs view: the sweep over every pair, and how stable the modelled pair's order is."""

import json
from enum import StrEnum, auto, nonmember
from typing import Any

import dash_bootstrap_components as dbc
from dash import ClientsideFunction, Dash, Input, html

from bic_core import InputError, Selection, Settings, Sweep
from bic_core.analyses.sweep.plan import SweepPlan
from bic_core.analyses.sweep.result import NET_METHOD, directions_in_words, orders_in_words
from bic_core.base import wording
from bic_core.connectivity.direction_wording import describe_confounds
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
from bic_core.pipeline.state import State
from bic_core.pipeline.truth import compared_settings, true_order
from bic_core.recording.channels import join_terms

from ..figures.links import MARK
from ..figures.orders import selection_figure
from ..figures.panel import N_COLUMNS, column_title
from ..figures.sweep import direction_map, order_map, repeats_figure, side_figure
from ..figures.theme import empty
from ..widgets import elements, ids, progress
from ..widgets.findings import warnings
from ..widgets.form import Context, Form
from ..widgets.ids import Drawings, View
from ..widgets.requests import opened
from ..widgets.view import Card, Contents, draws

SIDES = (0, 1)
TALLEST_MAP = 380
NO_MAP = [empty(""), elements.height(0)]
NO_NET = ["column unused", None, *NO_MAP]
GROUPS = {"group_a": "Group A", "group_b": "Group B"}
RIPPLES = {"rat": "Open the rat simulation", "macaque": "Open the macaque simulation"}
ALL_TRIALS = (
    "These curves use all of each side's trials, while the sweep above uses equal counts. "
    "So the side with more trials may have another order here than in its cell."
)


class Id(StrEnum):
    PAIRS_ANSWER = auto()
    EVERY_PAIR = auto()
    EVERY_NET = auto()
    PAIR_TITLE = auto()
    PAIR_NOTE = auto()


class Slot(StrEnum):
    GROUP = auto()
    SWITCHES = auto()
    STABILITY = auto()


class Drawing(Drawings):
    view = nonmember(View.PAIRS)
    PAIRS = auto()
    PAIR = auto()
    STABILITY = auto()


def _sweep_card() -> html.Div:
    columns = [
        elements.column(
            f"side_{side}",
            elements.graph(f"side_{side}", 520),
            elements.graph(f"map_{side}", TALLEST_MAP),
        )
        for side in SIDES
    ]
    verdict = html.Section(
        [html.Div(id=Id.PAIRS_ANSWER, role="status"), progress.layout(Drawing.PAIRS)],
        className="sheet answer",
    )
    groups = elements.card(
        "Two groups of channels",
        elements.slot(Slot.GROUP),
        html.Div(
            [html.P(id=f"{name}_members", className="hint") for name in GROUPS], className="halves"
        ),
        elements.slot(Slot.SWITCHES, "side-by-side"),
    )
    results = elements.card(
        "Every pair, aligned on either side",
        html.Div(columns, className="columns wide"),
        html.P(
            "Click a cell of a map to see that pair's BIC curves below.",
            className="hint spaced map-hint",
        ),
    )
    every_pair = html.Div(results, id=Id.EVERY_PAIR, hidden=True)
    every_net = html.Div(_net_card(), id=Id.EVERY_NET, hidden=True)
    return html.Div([verdict, groups, every_net, every_pair], className="stack")


def _net_card() -> html.Section:
    columns = [
        elements.column(f"directions_{side}", elements.graph(f"directions_{side}", TALLEST_MAP))
        for side in SIDES
    ]
    return elements.card(
        "The net influence in every pair",
        html.Div(columns, className="columns wide"),
        html.P(
            f"Red runs from the row's channel to the column's, and blue runs back; {MARK} marks a "
            "direction, and grey is untested. Point at a cell for its error and p-value, or export "
            "the pair orders for all of them. Click a cell to open that pair in Model.",
            className="hint spaced map-hint",
        ),
        html.P(describe_confounds(), className="hint"),
    )


def _group_controls(context: Context) -> list[Any]:
    recording, fields = context.recording, []
    for name, text in GROUPS.items():
        box = dbc.Input(
            id=ids.setting(name),
            value=join_terms(getattr(context.settings, name) or ()),
            list="group_choices",
            size="sm",
            debounce=True,
            autocomplete="off",
        )
        fields.append(elements.field(name, elements.label(text, box.id), box))
    offered = [*recording.groups, *recording.channel_names[:500]]
    groups = (
        f"the file's groups ({wording.listing(recording.groups, 3)}), " if recording.groups else ""
    )
    last, stem = recording.n_channels - 1, recording.channel_names[0][:2]
    return [
        html.P(
            f"List channel names, {groups}ranges (0-{last}) or patterns ({stem}*), separated by commas.",
            className="hint",
        ),
        html.Div(fields, className="halves"),
        html.Datalist(
            [html.Option(value=join_terms([term])) for term in offered], id="group_choices"
        ),
    ]


def _switches(context: Context) -> list[Any]:
    return [
        elements.switch(
            "equal_counts",
            "Equal trial counts",
            context.settings.equal_counts,
            hint="Uses the same number of trials whichever channel of a pair is aligned on.",
            class_name="if-detected",
        ),
        elements.switch(
            "corrected_pairs",
            "Add the corrected order",
            context.settings.corrected_pairs,
            hint="Allows for differences between events (our extension). It takes a second or more for each panel.",
        ),
        elements.switch(
            "directed_pairs",
            "Add each pair's direction",
            context.settings.directed_pairs,
            hint="Measures the net influence, and tests it by reversing time. It takes about 0.2 s for each panel.",
        ),
    ]


def sweep_work(pipeline: Pipeline, state: State) -> progress.Work:
    recording, settings = pipeline.recording, state.settings.for_pairs()

    def draw(plan: SweepPlan) -> list[Any]:
        is_complete, sweep = plan.job.is_complete, plan.sweep(recording)
        units = {recording.units[recording.index(name)] for name in sweep.group_a + sweep.group_b}
        unit = units.pop() if len(units) == 1 else ""
        chosen = state.settings.channels or ()
        columns = [_side_column(sweep, side, settings.max_order, unit, chosen) for side in SIDES]
        members = [
            f"{wording.count(len(group), 'channel')}: {wording.listing(group, 4)}"
            for group in (sweep.group_a, sweep.group_b)
        ]
        verdict = _verdict(sweep, pipeline, settings) if is_complete else _unfinished(plan)
        hidden = _is_single(sweep), _is_single(sweep) or not sweep.directed
        return [verdict, *members, *hidden, *columns[0], *columns[1]]

    return progress.Work(
        (state.source.key, settings), "panel", lambda: SweepPlan(recording, settings), draw
    )


def _is_single(sweep: Sweep) -> bool:
    return len(sweep.group_a) == len(sweep.group_b) == 1


def _more_pairs(n_channels: int) -> list[Any]:
    """Offer ways from a single pair to many. A script in assets/ opens the source in ``data-open``."""
    ways = "open a simulation of ripples"
    if n_channels > 2:
        ways = f"list more channels in the groups below, or {ways}"
    parts: list[Any] = [f"This is a single pair. To compare many, as the paper does, {ways}."]
    for name, text in RIPPLES.items():
        data: Any = {"data-open": json.dumps({"simulation": name})}
        parts += [" ", html.Button(text, className="remedy", **data)]
    return parts


def _unfinished(plan: SweepPlan) -> list[Any]:
    share = f"{plan.job.done:,} of {wording.count(plan.job.total, 'panel')}"
    detail = f"The figures show only the first {share}, which may not be typical of the rest."
    return [
        html.P("No result yet: the sweep is unfinished", className="headline long muted"),
        html.P(detail, className="detail"),
    ]


def _verdict(sweep: Sweep, pipeline: Pipeline, settings: Settings) -> list[Any]:
    simulated = pipeline.recording.origin.simulated
    key = ("sweep notices", pipeline.recording.key, settings)
    notices = pipeline.cache.get(key, lambda: sweep.notices)
    detail = [
        "Pairs share channels, so they are not independent samples, and the counts get no p-value."
    ]
    if _is_single(sweep):
        detail = _more_pairs(pipeline.recording.n_channels)
    elif simulated and pipeline.recording.truth is None:
        detail.insert(
            0, "This simulation stands in for the paper's recordings, which are not included. "
        )
    return [
        html.P(orders_in_words(sweep), className="headline long"),
        *([_directions(sweep)] if sweep.directed else []),
        html.P([elements.simulated_badge(simulated), *detail], className="detail"),
        *warnings(notices, not simulated),
    ]


def _directions(sweep: Sweep) -> html.P:
    beside = describe_confounds() if _is_single(sweep) else NET_METHOD
    return html.P([html.Strong(directions_in_words(sweep)), f" {beside}"], className="detail")


def _side_column(sweep: Sweep, side: int, largest: int, unit: str, chosen: Any) -> list[Any]:
    if side >= sweep.n_sides or _is_single(sweep):
        return ["column unused", None, empty(""), *NO_MAP, *NO_NET]
    title = (
        f"Aligned on {sweep.labels[side]}"
        if sweep.n_sides > 1
        else "The same trials for every pair"
    )
    height = elements.height(min(TALLEST_MAP, 130 + 40 * len(sweep.group_a)))
    column = ["column", html.H3(title)]
    return [
        *column,
        side_figure(sweep, side, chosen),
        order_map(sweep, side, chosen),
        height,
        *([*column, direction_map(sweep, side, chosen), height] if sweep.directed else NO_NET),
    ]


def _sweep_failed(error: InputError) -> list[Any]:
    verdict = elements.no_answer("No pairs yet", error)
    members = [
        html.Span(str(error), className="wrong") if error.field == name else "" for name in GROUPS
    ]
    column = ["column", None, empty("Nothing to show yet."), *NO_MAP, *NO_NET]
    return [verdict, *members, False, True, *column * 2]


def _register_sweep(app: Dash) -> None:
    outputs = [(Id.PAIRS_ANSWER, "children"), *((f"{name}_members", "children") for name in GROUPS)]
    outputs += [(Id.EVERY_PAIR, "hidden"), (Id.EVERY_NET, "hidden")]
    for side in SIDES:
        outputs += elements.column_outputs(f"side_{side}")
        outputs += [(f"map_{side}", "figure"), (f"map_{side}", "style")]
        outputs += [*elements.column_outputs(f"directions_{side}"), (f"directions_{side}", "style")]
    progress.register(
        app, Drawing.PAIRS, outputs, lambda form: sweep_work(*opened(form)), _sweep_failed
    )
    for maps in ("map", "directions"):
        app.clientside_callback(
            ClientsideFunction("form", "pairFromMap"),
            [Input(f"{maps}_{side}", "clickData") for side in SIDES],
        )


def _stability_card() -> html.Section:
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


def _stability_controls(context: Context) -> list[Any]:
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


def _stability_work(form: Form) -> progress.Work:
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


def _register_stability(app: Dash) -> None:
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
        _stability_work,
        lambda error: [empty(str(error)), ""] * N_COLUMNS,
    )


CONTENTS = Contents(
    "Channel pairs",
    Drawing,
    [Card(_sweep_card, _register_sweep), Card(_stability_card, _register_stability)],
    {Slot.GROUP: _group_controls, Slot.SWITCHES: _switches, Slot.STABILITY: _stability_controls},
)
