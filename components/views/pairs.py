"""The Channel pairs view: the sweep over every pair, and how stable the modelled pair's order is."""

from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum, auto
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Input, Output, dcc, html

from bic_core import InputError, Settings, Sweep
from bic_core.analyses.sweep.plan import SweepPlan
from bic_core.analyses.sweep.result import (
    direction_counts,
    directions_in_words,
    example_pair,
    groups_in_words,
    median_order,
    net_method,
    orders_in_words,
)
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
from ..figures.sweep import difference_map, direction_map, order_map, repeats_figure, side_figure
from ..figures.theme import Figure, empty
from ..widgets import elements, ids, progress
from ..widgets.callbacks import COLUMN, Drawn, draws, in_browser
from ..widgets.findings import warning
from ..widgets.form import Context, Form
from ..widgets.ids import JobId, View
from ..widgets.requests import opened

SIDES = (0, 1)
SIDE_COLUMNS = [f"side_{side}" for side in SIDES]
PAIR_COLUMNS = [f"pair_{n}" for n in range(N_COLUMNS)]  # one for each alignment
HISTOGRAMS = [f"repeats_{n}" for n in range(N_COLUMNS)]
SPREADS = [f"repeats_{n}_note" for n in range(N_COLUMNS)]  # the sentence under each
MODELLED = "The modelled channels"
GROUPS = {"group_a": "Group A", "group_b": "Group B"}
RIPPLES = {"rat": "Open the rat simulation", "macaque": "Open the macaque simulation"}
ALL_TRIALS = (
    "These curves use all of each side's trials, while the sweep above uses equal counts. "
    "So the side with more trials may have another order here than in its cell."
)
REQUEST = ids.request(View.PAIRS)


class Id(StrEnum):
    PAIRS_ANSWER = auto()
    PAIRS_LABELS = auto()  # for the controls, which are built before the groups have names
    PAIRS_MAP = auto()
    PAIRS_MAP_BOX = auto()
    ABOVE_MAP = auto()
    BELOW_MAP = auto()
    FOLD_RESAMPLING = auto()
    REQUEST_RESAMPLING = auto()  # the form, once that fold is open
    PAIR_TITLE = auto()
    PAIR_NOTE = auto()


SWEEP_PLACES = {
    Id.PAIRS_ANSWER: "children",
    Id.PAIRS_LABELS: "data",
    **dict.fromkeys(SIDE_COLUMNS, COLUMN),
    Id.PAIRS_MAP_BOX: "className",
    Id.ABOVE_MAP: "children",
    Id.PAIRS_MAP: "figure",
    Id.BELOW_MAP: "children",
}


def layout() -> list[Any]:
    return [_sweep_card(), _stability_card()]


def _sweep_card() -> html.Div:
    answer = [html.Div(id=Id.PAIRS_ANSWER, role="status"), progress.layout(JobId.PAIRS)]
    more = elements.folded("More", elements.slot(_switches, "popped"))
    groups = html.Div([elements.slot(_group_controls), more], className="groups")
    sides = [elements.column(name) for name in SIDE_COLUMNS]
    each_pair = [
        elements.slot(_map_control),
        html.Div(id=Id.ABOVE_MAP),
        elements.graph(Id.PAIRS_MAP, None),
        html.P(id=Id.BELOW_MAP, className="hint"),
    ]
    columns = [*sides, html.Div(each_pair, id=Id.PAIRS_MAP_BOX, className="column")]
    return html.Div(
        [
            html.Section([*answer, groups], className="sheet answer"),
            html.Div(columns, className="sweep-columns"),
            dcc.Store(Id.PAIRS_LABELS),
        ],
        className="sweep",
    )


def _group_controls(context: Context) -> list[Any]:
    channels = (join_terms([name]) for name in context.recording.channel_names[:500])
    rows = [_group(context, side) for side in SIDES]
    return [*rows, elements.suggestions("group_choices", channels)]


def _group(context: Context, side: int) -> html.Div:
    """Build one group's row: the file's groups if it has any, the channels as text, and a name."""
    (name, text), recording = list(GROUPS.items())[side], context.recording
    terms = join_terms(getattr(context.settings, name) or ())
    box = elements.text_input(ids.setting(name), terms, list="group_choices")
    typed = (context.settings.group_names or ("", ""))[side]
    naming = elements.text_input(ids.setting("group_names", side), typed, maxlength=40)
    parts = [
        elements.label(text, box.id),
        box,
        elements.label([html.Span(f"{text} is ", className="visually-hidden"), "named"], naming.id),
        naming,
    ]
    if recording.groups:
        choices = elements.options_of({join_terms([group]): group for group in recording.groups})
        menu = dbc.Select(choices, id={"group_menu": name}, size="sm", placeholder="Choose…")
        parts[1:1] = [elements.label(f"{text} from the file", menu.id, "visually-hidden"), menu]
    last, stem = recording.n_channels - 1, recording.channel_names[0][:2]
    ways = f"List names, ranges (0-{last}) or patterns ({stem}*), separated by commas."
    return html.Div([*parts, html.Div(ways, className="hint popped")], className="field-row group")


def _map_control(context: Context) -> html.Div:
    maps = _maps(list(GROUPS.values()))
    return elements.select("view.pair_map", "Each pair", maps, context.shown("pair_map", "order"))


def _maps(names: Sequence[str]) -> dict[str, str]:
    """Name the maps of a sweep that is aligned on each of these. A key ends with the map's side."""
    if len(names) == 1:
        return {"order": "Order", "direction_0": "Direction"}
    return {"order": "Difference in order"} | {
        f"{kind}_{side}": f"{kind.capitalize()}, aligned on {name}"
        for kind in ("order", "direction")
        for side, name in enumerate(names)
    }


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
            class_name="unless-segments",
        ),
        elements.switch(
            "directed_pairs",
            "Add each pair's direction",
            context.settings.directed_pairs,
            hint="Measures the net influence, and tests it by reversing time. It takes about 0.2 s for each panel.",
            class_name="unless-segments",
        ),
    ]


def sweep_work(pipeline: Pipeline, state: State) -> progress.Work:
    recording, named = pipeline.recording, state.settings.for_pairs()
    if not named.directed_pairs:
        named = named.replace(influence_band=None)  # which then changes nothing
    settings = named.replace(group_names=None)  # a new name needs no new sweep

    def draw(plan: SweepPlan) -> Drawn:
        is_complete, sweep = plan.job.is_complete, plan.sweep(recording, named)
        example = example_pair(sweep, state.settings.channels or ())
        pair = (example[0].channel_a, example[0].channel_b) if example else ()
        maps = _maps(sweep.group_names[: sweep.n_sides])
        shown = next((key for key in maps if key == state.view.get("pair_map")), "order")
        columns = [_side_column(sweep, side, pair, is_complete) for side in range(sweep.n_sides)]
        between = _between_groups(sweep, pipeline, named) if is_complete else []
        return {
            Id.PAIRS_ANSWER: _verdict(sweep, pipeline, named) if is_complete else _unfinished(plan),
            Id.PAIRS_LABELS: {"names": sweep.group_names, "maps": elements.options_of(maps)},
            **dict(zip(SIDE_COLUMNS, columns, strict=False)),
            Id.PAIRS_MAP_BOX: "column no-map" if _is_single(sweep) else "column",
            **_each_pair(sweep, shown, pair, recording.n_channels, between),
        }

    return progress.Work(
        (state.source.key, settings), "panel", lambda: SweepPlan(recording, settings), draw
    )


def _is_single(sweep: Sweep) -> bool:
    return len(sweep.group_a) == len(sweep.group_b) == 1


def _between_groups(sweep: Sweep, pipeline: Pipeline, settings: Settings) -> list[str]:
    """Return the sentences on the direction between the two groups, if directions were asked for."""
    key = ("sweep direction", pipeline.recording.key, settings)
    return pipeline.cache.get(key, lambda: groups_in_words(sweep)) if sweep.directed else []


def _more_pairs(n_channels: int) -> list[Any]:
    """Offer ways from a single pair to many. A script in assets/ opens the source in ``data-open``."""
    ways = "open a simulation of ripples"
    if n_channels > 2:
        ways = f"list more channels in the groups above, or {ways}"
    parts: list[Any] = [f"This is a single pair. To compare many, as the paper does, {ways}."]
    for name, text in RIPPLES.items():
        parts += [" ", elements.remedy(text, open={"simulation": name})]
    return parts


def _unfinished(plan: SweepPlan) -> list[Any]:
    share = f"{plan.job.done:,} of {wording.count(plan.job.total, 'panel')}"
    detail = f"The figures show only the first {share}, which may not be typical of the rest."
    return elements.answer("No result yet: the sweep is unfinished", detail, is_result=False)


def _verdict(sweep: Sweep, pipeline: Pipeline, settings: Settings) -> list[Any]:
    """Give the answer and the weightiest warning. The other findings and the remarks are folded."""
    simulated = pipeline.recording.origin.simulated
    key = ("sweep notices", pipeline.recording.key, settings)
    notices = list(pipeline.cache.get(key, lambda: sweep.notices))
    lead = None
    if notices and notices[0].is_doubt:
        first = notices.pop(0)
        brief = first.brief if first.remedies else ""  # its buttons stand for its advice
        lead = warning(replace(first, text=brief or first.text), not simulated)
    n_findings = sum(not notice.is_aside for notice in notices)
    title = wording.count(n_findings, "more finding" if lead else "finding")
    folded = [warning(notice, not simulated) for notice in notices]
    folded += [html.P(text, className="hint") for text in _remarks(sweep, pipeline, settings)]
    details = elements.folded(
        title if n_findings else "Details", html.Div(folded, className="popped")
    )
    sentence = [elements.simulated_badge(simulated), orders_in_words(sweep)]
    row = html.Div([lead, details], className="findings-row")
    return [html.P(sentence, className="headline"), row]


def _remarks(sweep: Sweep, pipeline: Pipeline, settings: Settings) -> list[str]:
    remarks = [
        f"{name} has {wording.count(len(group), 'channel')}: {wording.listing(group, 8)}."
        for name, group in zip(GROUPS.values(), (sweep.group_a, sweep.group_b), strict=True)
    ]
    if not _is_single(sweep):
        remarks.append(
            "Pairs share channels, so they are not independent samples, and the counts get no p-value."
        )
    if sweep.directed:
        if not _is_single(sweep):
            remarks += [
                " ".join(_between_groups(sweep, pipeline, settings)),
                directions_in_words(sweep),
            ]
        remarks += [net_method(sweep), describe_confounds()]
    if pipeline.recording.origin.simulated and pipeline.recording.truth is None:
        remarks.append(
            "This simulation stands in for the paper's recordings, which are not included."
        )
    return remarks


def _side_column(sweep: Sweep, side: int, pair: Sequence[str], is_complete: bool) -> list[Any]:
    head: list[Any] = [html.H3(sweep.heading(side) or "The same trials for every pair")]
    if is_complete and (median := median_order(sweep, side)):
        word = "Order" if _is_single(sweep) else "Median"
        head.append(html.Span(f"{word} {median}", className="order"))
    return [head, side_figure(sweep, side, pair)]


def _each_pair(
    sweep: Sweep, shown: str, pair: Sequence[str], n_channels: int, between: Sequence[str]
) -> Drawn:
    """Draw the third column's map, with the sentences above it and the hint below."""
    above = [html.P(" ".join(between))] if between else []
    if _is_single(sweep):
        return {Id.ABOVE_MAP: [*above, html.P(_more_pairs(n_channels))]}
    kind, _, side = shown.partition("_")
    if kind == "order":
        figure, hint = _order_map(sweep, side, pair), "Click a cell to see that pair's BIC curves."
        return {Id.ABOVE_MAP: above, Id.PAIRS_MAP: figure, Id.BELOW_MAP: hint}
    if not sweep.directed:
        button = elements.remedy("Measure the directions", set={"directed_pairs": True})
        return {Id.ABOVE_MAP: html.P(["No direction has been measured. ", button])}
    hint = (
        f"Red runs from row to column, and blue back; {MARK} marks a direction, and grey is "
        "untested. Click a cell to open that pair in Model."
    )
    # The counts take the place of the remarks, so that the map keeps its room.
    above = [html.P(text) for text in (*between[:1], direction_counts(sweep, int(side)))]
    figure = direction_map(sweep, int(side), pair)
    return {Id.ABOVE_MAP: above, Id.PAIRS_MAP: figure, Id.BELOW_MAP: hint}


def _order_map(sweep: Sweep, side: str, pair: Sequence[str]) -> Figure:
    """Map the side that was asked for, or else the difference, or the only side that has orders."""
    sides = [int(side)] if side else [n for n in SIDES if sweep.statistics(n) is not None]
    return order_map(sweep, sides[0], pair) if len(sides) == 1 else difference_map(sweep, pair)


def _no_sweep(error: InputError) -> Drawn:
    verdict = elements.no_answer("No pairs yet", error)
    return {Id.PAIRS_ANSWER: verdict, Id.PAIRS_MAP_BOX: "column unused"}


@progress.follows(JobId.PAIRS, REQUEST, SWEEP_PLACES, _no_sweep)
def _sweep(form: Form) -> progress.Work:
    return sweep_work(*opened(form))


in_browser("pairs.label", Input(Id.PAIRS_LABELS, "data"))
in_browser("pairs.choose", Input(Id.PAIRS_MAP, "clickData"))
in_browser(
    "pairs.followGroups",
    Output({"group_menu": ALL}, "value"),
    Input({"group_menu": ALL}, "value"),
    Input(REQUEST, "data"),
)


def _stability_card() -> html.Details:
    columns = [
        elements.column(
            name,
            elements.graph(histogram, 210),
            html.P(id=note, className="hint under"),
            pixels=280,
        )
        for name, histogram, note in zip(PAIR_COLUMNS, HISTOGRAMS, SPREADS, strict=True)
    ]
    card = elements.card(
        html.Span(MODELLED, id=Id.PAIR_TITLE),
        html.P(id=Id.PAIR_NOTE, className="hint"),
        elements.slot(_stability_controls, "inline-fields"),
        progress.layout(JobId.STABILITY),
        html.Div(columns, className="columns"),
    )
    title = "Resampling: how stable is one pair's order?"
    return elements.fold(Id.FOLD_RESAMPLING, title, card, dcc.Store(Id.REQUEST_RESAMPLING))


def _stability_controls(context: Context) -> list[Any]:
    ways = {"events": "Resampled trials"}
    if context.state.source.simulation:
        ways["seeds"] = "Simulation seeds"
    return [
        elements.select(
            "view.repeat_over", "Histogram over", ways, context.shown("repeat_over", "events")
        ),
        elements.number("view.repeats", "Repeats", context.shown("repeats", REPEATS)),
    ]


def _curves(pipeline: Pipeline, settings: Settings) -> tuple[Any, Figure]:
    """Return the heading and the BIC curves of one alignment."""
    try:
        selection = pipeline.analyse(settings).selection
    except InputError as error:
        return html.H3(column_title(settings)), empty(str(error))
    head = elements.heading(column_title(settings), wording.count(selection.n_trials, "trial"))
    head.append(html.Span(f"Order {choice(selection)}", className="order"))
    return head, selection_figure(selection, KEYS, true_order(pipeline.recording, settings))


@draws(
    Id.REQUEST_RESAMPLING,
    {Id.PAIR_TITLE: "children", Id.PAIR_NOTE: "children", **dict.fromkeys(PAIR_COLUMNS, COLUMN)},
    failed=lambda error: {Id.PAIR_TITLE: MODELLED, PAIR_COLUMNS[0]: (None, empty(str(error)))},
)
def _draw_curves(form: Form) -> Drawn:
    pipeline, state = opened(form)
    settings, channels = state.settings, wording.listing(state.settings.channels or ())
    columns = [_curves(pipeline, each) for each in compared_settings(pipeline, settings)]
    return {
        Id.PAIR_TITLE: f"{channels}: BIC curves, and how stable the order is",
        Id.PAIR_NOTE: ALL_TRIALS if settings.equal_counts and settings.is_detected else "",
        **dict(zip(PAIR_COLUMNS, columns, strict=False)),
    }


@progress.follows(
    JobId.STABILITY,
    Id.REQUEST_RESAMPLING,
    dict.fromkeys(HISTOGRAMS, "figure") | dict.fromkeys(SPREADS, "children"),
    lambda error: dict.fromkeys(HISTOGRAMS, empty(str(error))),
)
def _stability_work(form: Form) -> progress.Work:
    pipeline, state = opened(form)
    settings = state.settings.for_panel()
    columns, repeats = compared_settings(pipeline, settings), state.view.get("repeats", REPEATS)
    by_seed = state.view.get("repeat_over") == "seeds" and bool(state.source.simulation)

    def plan() -> OrderStability:
        if by_seed:
            return repeat_over_seeds(state.source, columns, repeats)
        return bootstrap_events(pipeline, columns, repeats)

    def draw(study: OrderStability) -> Drawn:
        drawn: Drawn = {}
        by_column = [study.orders(column) for column in range(len(columns))]
        spanned = [int(order) for each in by_column for best in each.values() for order in best]
        truth = true_order(pipeline.recording, settings)
        for n, orders in enumerate(by_column):
            drawn[HISTOGRAMS[n]] = repeats_figure(orders, settings.max_order, truth, spanned)
            if choices := study.choices(n)["ensemble"]:
                drawn[SPREADS[n]] = describe_spread(choices, "seed" if by_seed else "resample")
        return drawn

    return progress.Work((state.source.key, settings, by_seed, repr(repeats)), "repeat", plan, draw)


in_browser(
    "pairs.unlessFolded",
    Output(Id.REQUEST_RESAMPLING, "data"),
    Input(REQUEST, "data"),
    elements.is_folded(Id.FOLD_RESAMPLING),
)
