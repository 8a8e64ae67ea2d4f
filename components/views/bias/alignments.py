"""The alignments side by side, and how much of the order is their artefact."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from dash import Dash, Input, html

from bic_core import InputError
from bic_core.analyses.bias import (
    PER_EVENT,
    AlignmentScores,
    compare_alignments,
    projected_realigned_order,
)
from bic_core.base import wording
from bic_core.order.criteria import Choice
from bic_core.pipeline.searches import cached_correction
from bic_core.pipeline.truth import order_at_events

from ...figures.bias import alignment_bars, alignment_curves
from ...figures.theme import ALIGNMENT_STYLES, empty
from ...widgets import elements
from ...widgets.form import Form
from ...widgets.requests import opened
from ...widgets.view import draws
from .ids import Drawing, Id


def layout() -> html.Div:
    answer = html.Section(html.Div(id=Id.BIAS_ANSWER, role="status"), className="sheet answer")
    graphs = [elements.graph(name, 340) for name in (Id.ALIGNMENT_ORDERS, Id.ALIGNMENT_CURVES)]
    note = html.P(
        "“N = events” uses the pooled trials but counts each event once. “Event factors” uses your "
        "alignment and allows for differences between events. It and “Realigned” are our "
        "extensions of the paper.",
        className="hint unless-trials",
    )
    sides = elements.card(
        "The alignments side by side", html.Div(graphs, className="side-by-side"), note
    )
    return html.Div([answer, sides], className="stack")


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
    return (
        f"{removal}, but having fewer trials can explain {share} of that: {at_count}. "
        "The lost lags may be real, or come from differences between events."
    )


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


def register(app: Dash) -> None:
    outputs = [(Id.ALIGNMENT_ORDERS, "figure"), (Id.ALIGNMENT_CURVES, "figure")]

    @draws(
        app,
        Drawing.ALIGNMENTS,
        [(Id.BIAS_ANSWER, "children"), *outputs],
        Input(Id.CORRECTED, "data"),
    )
    def draw(form: Form, _: str) -> list[Any]:
        try:
            pipeline, state = opened(form)
            pipeline.analyse(state.settings)
        except InputError as error:
            nothing = empty("Nothing to show yet.")
            return [elements.no_answer("No order yet", error), nothing, nothing]
        recording, settings = pipeline.recording, state.settings
        scored, truth = compare_alignments(pipeline, settings), order_at_events(recording, state)
        chosen = settings.alignment if settings.alignment in scored else "true"
        headline, detail = _describe_alignments(
            scored, chosen, truth, partial(projected_realigned_order, pipeline, settings)
        )
        if correction := cached_correction(pipeline, settings):
            scored["corrected"] = AlignmentScores(
                correction.scores, correction.model.design.n_events
            )
            headline = (
                f"{headline.rstrip('.')}. With event factors: order {scored['corrected'].choice}."
            )
        failures = {row.note: ALIGNMENT_STYLES[name][0] for name, row in scored.items() if row.note}
        answer = [
            html.P(headline, className="headline"),
            html.P(
                [elements.simulated_badge(recording.origin.simulated), detail], className="detail"
            ),
            *(elements.message(f"{name}: {note}", "warning") for note, name in failures.items()),
        ]
        return [
            answer,
            alignment_bars(scored, settings.max_order, truth),
            alignment_curves(scored, truth),
        ]
