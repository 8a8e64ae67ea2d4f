"""The Bias view: how the order depends on the alignment, the count, the time point and the threshold."""

from collections.abc import Callable, Mapping
from enum import StrEnum, auto
from functools import partial
from typing import Any

import numpy as np
from dash import Input, dcc, html

from bic_core import InputError, Selection
from bic_core.analyses.bias import (
    PER_EVENT,
    AlignmentScores,
    ParameterScan,
    compare_alignments,
    detection_span,
    orders_by_detection_span,
    projected_realigned_order,
    scan_parameter,
)
from bic_core.base import wording
from bic_core.diagnostics.diagnosis import diagnose
from bic_core.diagnostics.order_checks import explain_correction
from bic_core.order.criteria import Choice
from bic_core.pipeline.bootstrap import order_by_events, quiet_order_by_events
from bic_core.pipeline.searches import CorrectionJob, cached_correction
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State
from bic_core.pipeline.truth import order_at_events, true_order

from ..figures.bias import (
    MAX_FACTORS_SHOWN,
    NO_FACTOR,
    alignment_bars,
    alignment_curves,
    counts_figure,
    factors_figure,
    scan_figure,
    time_map,
)
from ..figures.theme import ALIGNMENT_STYLES, empty
from ..widgets import elements, ids, progress
from ..widgets.callbacks import Drawn, Places, draws
from ..widgets.form import Context, Form
from ..widgets.ids import JobId, View
from ..widgets.requests import opened

FACTORS_HEIGHT = 300
PROJECTED = (
    "The dotted line marks the number of {0}s you have. The orders at other numbers are "
    "estimates, which assume {0}s of the same kind."
)
SUBSAMPLED = "Each point uses that many of your events, drawn at random."
PARAMETERS = {"threshold": "Threshold (SD)", "amplitude": "Amplitude", "n_events": "Event count"}
REQUEST = ids.request(View.BIAS)


class Id(StrEnum):
    BIAS_ANSWER = auto()
    ALIGNMENT_ORDERS = auto()
    ALIGNMENT_CURVES = auto()
    TIME_MAP = auto()
    FACTORS = auto()
    FACTORS_FRAME = auto()
    FACTORS_NOTE = auto()
    CORRECTED = auto()  # changes when a corrected order comes in
    TIME_MAP_NOTE = auto()
    COUNTS = auto()
    COUNTS_NOTE = auto()
    SCAN = auto()


ALIGNMENT_FIGURES: Places = dict.fromkeys((Id.ALIGNMENT_ORDERS, Id.ALIGNMENT_CURVES), "figure")


def layout() -> list[Any]:
    return [
        html.Section(html.Div(id=Id.BIAS_ANSWER, role="status"), className="sheet answer"),
        _alignments_card(),
        _event_factors_card(),
        _order_by_count_card(),
        _order_over_time_card(),
        _scan_card(),
    ]


def _alignments_card() -> html.Section:
    graphs = [elements.graph(name, 340) for name in ALIGNMENT_FIGURES]
    note = html.P(
        "“N = events” uses the pooled trials but counts each event once. “Event factors” uses your "
        "alignment and allows for differences between events. It and “Realigned” are our "
        "extensions of the paper.",
        className="hint unless-trials",
    )
    return elements.card(
        "The alignments side by side",
        html.Div(graphs, className="side-by-side"),
        note,
        class_name="unless-segments",
    )


def _explain_lower_order(
    chosen: AlignmentScores, realigned: AlignmentScores, projected: Choice, truth: int | None
) -> str:
    """Explain why realigning lowers the order. ``projected`` is the realigned order at ``chosen``'s count."""
    chosen_order, realigned_order = chosen.order or 0, realigned.order or 0
    lags = wording.count(chosen_order - realigned_order, "lag")
    removal = f"Realigning the events removes {f'at least {lags}' if chosen.is_capped else lags}"
    at_count = f"{chosen.n_trials:,} realigned events should give order {projected}"
    not_count = f"Having fewer trials is not the reason: even {at_count}."
    if truth and projected.order <= truth < chosen_order and realigned_order >= truth:
        return f"{removal}, an artefact of the alignment. {not_count}"
    if projected.order <= realigned_order:
        return f"{removal}, through better alignment or by chance. {not_count}"
    share = "all" if projected.order >= chosen_order else "part"
    by_count = f"{removal}, but having fewer trials can explain {share} of that: {at_count}."
    if truth and realigned_order >= truth:
        return f"{by_count} The simulated system has none of the lost lags."
    return f"{by_count} The lost lags may be real, or come from differences between events."


def _describe_alignments(
    scored: Mapping[str, AlignmentScores],
    chosen: str,
    truth: int | None,
    at_count: Callable[[int], Choice],
) -> tuple[str, str]:
    """Return a headline and details that compare the chosen alignment with realigned, or else with pooled."""
    order = {name: row.choice for name, row in scored.items()}
    if chosen == "trials":
        return f"Order {order[chosen]} on the file's trials", (
            "The file is already cut into trials, so there are no alignments to compare. If they "
            "were aligned on the signal itself, the order may rise near that moment in the map below."
        )
    if chosen == "segments":
        return f"Order {order[chosen]} on consecutive segments", (
            "The segments are cut without regard to the signal, so they have no selection bias. The "
            "order still depends on their number, which a shorter window raises."
        )
    other = "pooled" if chosen == "realigned" else "realigned"
    headline = f"{ALIGNMENT_STYLES[chosen][0]}: order {order[chosen]}."
    chosen_order, other_order = scored[chosen].order, scored[other].order
    details = []
    if chosen_order and other_order:
        headline += f" {ALIGNMENT_STYLES[other][0]}: order {order[other]}."
        if other == "realigned" and chosen_order > other_order:
            projected = at_count(scored[chosen].n_trials)
            details.append(_explain_lower_order(scored[chosen], scored[other], projected, truth))
        elif chosen_order == other_order and not scored[chosen].is_capped:
            details.append("The two alignments agree.")
    if scored["pooled"].order and scored[PER_EVENT].order:
        details.append(
            f"Pooling gives order {order['pooled']} if all {scored['pooled'].n_trials:,} trials count, "
            f"and {order[PER_EVENT]} if each of the {scored[PER_EVENT].n_trials:,} events counts once."
        )
    return headline, " ".join([*details, f"The true order is {truth}." if truth else ""])


def _no_alignments(error: InputError) -> Drawn:
    figures: Drawn = dict.fromkeys(ALIGNMENT_FIGURES, empty("Nothing to show yet."))
    return {Id.BIAS_ANSWER: elements.no_answer("No order yet", error), **figures}


@draws(
    REQUEST,
    {Id.BIAS_ANSWER: "children", **ALIGNMENT_FIGURES},
    Input(Id.CORRECTED, "data"),
    failed=_no_alignments,
)
def _draw_alignments(form: Form, _: object) -> Drawn:
    pipeline, state = opened(form)
    recording, settings = pipeline.recording, state.settings
    pipeline.analyse(settings)  # there is nothing to compare with if this is refused
    scored, truth = compare_alignments(pipeline, settings), order_at_events(recording, state)
    chosen = settings.alignment if settings.alignment in scored else "true"
    headline, detail = _describe_alignments(
        scored, chosen, truth, partial(projected_realigned_order, pipeline, settings)
    )
    if correction := cached_correction(pipeline, settings):
        corrected = AlignmentScores(correction.scores, correction.model.design.n_events)
        headline = f"{headline.rstrip('.')}. With event factors: order {corrected.choice}."
        scored["corrected"] = corrected
    failures = {row.note: ALIGNMENT_STYLES[name][0] for name, row in scored.items() if row.note}
    answer = elements.answer(headline, detail, recording.origin.simulated)
    answer += [elements.message(f"{name}: {note}", "warning") for note, name in failures.items()]
    return {
        Id.BIAS_ANSWER: answer,
        Id.ALIGNMENT_ORDERS: alignment_bars(scored, settings.max_order, truth),
        Id.ALIGNMENT_CURVES: alignment_curves(scored, truth),
    }


def _event_factors_card() -> html.Section:
    return elements.card(
        "How the events differ from each other (event factors, our extension)",
        progress.layout(JobId.FACTORS),
        html.Div(elements.graph(Id.FACTORS, FACTORS_HEIGHT), id=Id.FACTORS_FRAME),
        html.P(id=Id.FACTORS_NOTE, className="hint"),
        dcc.Store(Id.CORRECTED),
        class_name="unless-segments",
    )


def _no_factors(error: InputError) -> Drawn:
    return {Id.FACTORS_FRAME: True, Id.FACTORS_NOTE: str(error)}


FACTORS_PLACES = {
    Id.FACTORS: "figure",
    Id.FACTORS_FRAME: "hidden",
    Id.FACTORS_NOTE: "children",
    Id.CORRECTED: "data",
}


@progress.follows(JobId.FACTORS, REQUEST, FACTORS_PLACES, _no_factors)
def _factors_work(form: Form) -> progress.Work:
    pipeline, state = opened(form)
    settings = state.settings.for_panel()
    selection, key = pipeline.analyse(settings).selection, (state.source.key, settings)

    def draw(computation: CorrectionJob) -> Drawn:
        (correction,) = computation.job.results or [InputError("The correction is unfinished.")]
        if isinstance(correction, InputError):
            return _no_factors(correction)
        truth = true_order(pipeline.recording, settings)
        n_shown = min(MAX_FACTORS_SHOWN, correction.n_factors)
        sentences = [
            f"{correction.summary()}. {explain_correction(selection, correction)}",
            f"The true order is {truth}." if truth else "",
            "A factor is a waveform that each event adds to the mean in its own amount. "
            f"The figure shows the largest {n_shown}, at 1 SD."
            if n_shown
            else NO_FACTOR,
            *(notice.text for notice in correction.notices),
        ]
        return {
            Id.FACTORS: factors_figure(correction),
            Id.FACTORS_FRAME: not n_shown,
            Id.FACTORS_NOTE: " ".join(filter(None, sentences)),
            Id.CORRECTED: str(hash(key)),
        }

    return progress.Work(key, "fit", lambda: CorrectionJob(pipeline, settings), draw)


def _order_by_count_card() -> html.Section:
    return elements.card(
        elements.with_noun("Would more {}s change the order?"),
        elements.graph(Id.COUNTS, 320),
        html.P(id=Id.COUNTS_NOTE, className="hint"),
    )


@draws(REQUEST, {Id.COUNTS: "figure", Id.COUNTS_NOTE: "children"}, later=True)
def _draw_order_by_count(form: Form) -> Drawn:
    pipeline, state = opened(form)
    settings = state.settings
    selection, events = pipeline.analyse(settings).selection, order_by_events(pipeline, settings)
    findings = diagnose(pipeline, settings, names=("count", "control")).findings
    has_control = "control" in findings and findings["control"].numbers
    quiet = quiet_order_by_events(pipeline, settings) if has_control else {}
    truth = true_order(pipeline.recording, settings)
    is_subsampled = selection.n_trials > selection.n_events
    how = SUBSAMPLED if is_subsampled else PROJECTED.format(selection.design.noun)
    note = " ".join([*(finding.text for finding in findings.values()), how])
    return {Id.COUNTS: counts_figure(events, quiet, selection, truth), Id.COUNTS_NOTE: note}


def _order_over_time_card() -> html.Section:
    return elements.card(
        "The best order at each time point",
        elements.graph(Id.TIME_MAP, 340),
        html.P(id=Id.TIME_MAP_NOTE, className="hint"),
    )


def _time_map_caption(selection: Selection, span: tuple[float, float] | None) -> str:
    if selection.design.events.alignment == "segments":
        return (
            "Segments begin at arbitrary times, so a time point in them has no meaning of its own."
        )
    if span is None:
        return "These events were not detected here, so no samples are marked as having triggered them."
    inside, outside = orders_by_detection_span(selection, span)
    opening = f"Detection used the marked sample{'s' if span[1] else ''}."
    if not (len(inside) and len(outside)):
        return opening
    median, highest, median_outside, highest_outside = (
        f"{n:g} or more" if n >= len(selection.orders) else f"{n:g}"
        for orders in (inside, outside)
        for n in (np.median(orders), orders.max())
    )
    return (
        f"{opening} The median order is {median} there and {median_outside} elsewhere, "
        f"and the highest is {highest} there and {highest_outside} elsewhere."
    )


@draws(REQUEST, {Id.TIME_MAP: "figure", Id.TIME_MAP_NOTE: "children"})
def _draw_order_over_time(form: Form) -> Drawn:
    pipeline, state = opened(form)
    selection = pipeline.analyse(state.settings).selection
    span = detection_span(pipeline, state.settings)
    figure = time_map(selection, span, true_order(pipeline.recording, state.settings))
    return {Id.TIME_MAP: figure, Id.TIME_MAP_NOTE: _time_map_caption(selection, span)}


def _scan_card() -> html.Section:
    return elements.card(
        "Does the order depend on the settings?",
        elements.slot(_scan_controls, "inline-fields"),
        progress.layout(JobId.SCAN),
        elements.graph(Id.SCAN, 360),
        html.P("The dotted line marks your current setting.", className="hint"),
        class_name="unless-trials unless-segments",
    )


def _scan_choices(state: State) -> dict[str, str]:
    return PARAMETERS if state.source.simulation else {"threshold": PARAMETERS["threshold"]}


def _scan_controls(context: Context) -> html.Div:
    offered, chosen = _scan_choices(context.state), _scanned_parameter(context.state)
    return elements.select("view.against", "Against", offered, chosen)


def _scanned_parameter(state: State) -> str:
    parameter = str(state.view.get("against"))
    return parameter if parameter in _scan_choices(state) else "threshold"


def scan_title(state: State) -> str:
    return PARAMETERS[_scanned_parameter(state)]


def scan_work(pipeline: Pipeline, state: State) -> progress.Work:
    settings, parameter = state.settings.for_panel(), _scanned_parameter(state)
    if settings.is_detected:
        settings = settings.replace(alignment="peak")  # all are drawn, whichever is chosen

    def draw(result: ParameterScan) -> Drawn:
        truth = true_order(pipeline.recording, settings)
        return {Id.SCAN: scan_figure(result, scan_title(state), settings.max_order, truth)}

    key = (state.source.key, settings, parameter)
    return progress.Work(
        key, "value", lambda: scan_parameter(pipeline, state.source, settings, parameter), draw
    )


@progress.follows(JobId.SCAN, REQUEST, {Id.SCAN: "figure"})
def _scan(form: Form) -> progress.Work:
    return scan_work(*opened(form))
