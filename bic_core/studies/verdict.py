"""What an order rests on, and what else would explain it: a sentence for each question."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ..base import wording
from ..base.errors import InputError, Notice
from ..base.jobs import Job, Task
from ..events.chance import beats_chance
from ..model.checks import BETWEEN_CHANNELS, Status
from ..model.correction import correction_size
from ..model.links.result import beyond
from ..order.cautions import overfit_from
from ..order.criteria import Choice
from ..order.selection import Selection, choice
from ..pipeline.models import cached_links, fit_model, links, run_model_checks
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from . import stability
from .counts import order_by_events, order_from_trials

IN_TRAINS = 0.4  # of the events
STEADY = 0.7  # of the resamples
LARGEST_CORRECTION = 8e6  # values, beyond which it waits until it is asked for
MORE = 4  # times the events in hand, for the projection
QUICK_LINKS = (
    2e7  # channels × times × (orders × channels)², up to which links are always looked for
)
WIDEST = 2e6  # times × orders × channels², beyond which resampling waits until it is asked for


@dataclass(frozen=True)
class Finding:
    """``numbers`` holds every figure that ``text`` gives, by name."""

    status: Status
    text: str
    numbers: dict[str, Any] = field(default_factory=dict)


def _links(pipeline: Pipeline, settings: Settings) -> Finding:
    selection = pipeline.analyse(settings).selection
    if not is_quick_to_link(selection) and cached_links(pipeline, settings) is None:
        return Finding("invalid", "This model is large, so its links are found only on request.")
    found, order = links(pipeline, settings), selection.best["ensemble"]
    if (longer := beyond(found, order)) is None:
        return Finding("pass", f"No link between the channels reaches beyond order {order}.")
    numbers = {"source": longer.source, "target": longer.target, "order": longer.order}
    text = f"This order misses a link: {longer}."
    if longer.is_capped:
        text += " A late coupling gives that, and so do filters and sensor noise."
    return Finding("caution", text, numbers)


def _chance(pipeline: Pipeline, settings: Settings) -> Finding:
    expected = pipeline.expected_by_chance(settings)
    if expected is None:
        return Finding(
            "invalid",
            "These events were not detected here, so they cannot be compared with chance.",
        )
    design = pipeline.analyse(settings).design
    found = design.events.n_events
    numbers = {"found": found, "expected": expected}
    by_chance = f"about {expected:,}" if expected else "almost none"
    counts = f"{found:,} {'was' if found == 1 else 'were'} found, and noise alone would give {by_chance}."
    if design.n_trials == design.n_events and design.n_overlapping > IN_TRAINS * found:
        numbers["overlapping"] = design.n_overlapping
        counts += f" Of their trials, {design.n_overlapping:,} overlap."
    if beats_chance(found, expected):
        return Finding("pass", f"The events beat chance: {counts}", numbers)
    if not expected:
        return Finding("caution", f"There are too few events to rule out chance: {counts}", numbers)
    return Finding("caution", f"The events may be noise or a steady rhythm: {counts}", numbers)


def _control(pipeline: Pipeline, settings: Settings) -> Finding:
    control, selection = pipeline.control(settings), pipeline.analyse(settings).selection
    quiet, own = choice(control), order_from_trials(pipeline, settings, control.n_trials)
    numbers = {"quiet": quiet.order, "events": own.order, "n_trials": control.n_trials}
    if quiet.is_capped and own.is_capped:
        text = "The events and stretches without them both reach the largest order tried, so they cannot be told apart."
        return Finding("caution", text, numbers)
    # Where fewer trials give another order than the headline's, their count is the reason.
    at_count = "" if own == choice(selection) else f" at {control.n_trials:,} trials each"
    if quiet == own:
        found = f"Stretches without events also give order {quiet}"
        if at_count:
            found = f"The events and stretches without them both give order {quiet}{at_count}"
        return Finding("pass", f"{found}, so this order is not specific to the events.", numbers)
    found = f"Stretches without events give order {quiet} and the events {own}{at_count}"
    if abs(quiet.order - own.order) <= 1:
        meaning = "the order is hardly specific to the events"
        if quiet.is_capped or own.is_capped:
            meaning = "how far they differ is unknown"
        return Finding("pass", f"{found}, so {meaning}.", numbers)
    if quiet.order > own.order:
        text = f"{found}, so the background needs more lags than the events."
        return Finding("caution", text, numbers)
    text = f"{found}. The extra lags may be real, or reflect alignment or unequal events."
    return Finding("caution", text, numbers)


def _count(pipeline: Pipeline, settings: Settings) -> Finding:
    selection, curve = pipeline.analyse(settings).selection, order_by_events(pipeline, settings)
    n_events, own = selection.n_events, choice(selection)
    is_projected = MORE * n_events in curve
    count = MORE * n_events if is_projected else round(n_events / 2)
    if count not in curve:
        text = "There are too few events to tell how the order depends on their number."
        return Finding("invalid", text)
    other, numbers = curve[count], {"n_events": count, "order": curve[count].order}
    if overfit_from(selection.design, selection.criteria["ensemble"]):
        return Finding(
            "invalid", "This order overfits, so it says nothing of what more events would give."
        )
    if own.is_capped:
        text = "The order is already the largest tried, so the effect of more events is unknown."
        return Finding("caution", text)
    if not is_projected:
        if other.order < own.order:
            text = f"Half as many events give only order {other}, so more events might raise the order further."
            return Finding("caution", text, numbers)
        text = (
            f"Half as many events give order {other}. "
            "The effect of more cannot be estimated, because the trials overlap."
        )
        return Finding("pass", text, numbers)
    if other.order > own.order:
        text = f"More events would raise the order, to {_roughly(other)} with four times as many."
        return Finding("caution", text, numbers)
    text = "Four times as many events should not raise the order"
    if curve[most := max(curve)].order > own.order:
        text += f", but {most:,} events would raise it to {_roughly(curve[most])}"
        numbers |= {"most_events": most, "their_order": curve[most].order}
    return Finding("pass", f"{text}.", numbers)


def _roughly(projected: Choice) -> str:
    return str(projected) if projected.is_capped else f"about {projected}"


def _stability(pipeline: Pipeline, settings: Settings) -> Finding:
    selection = pipeline.analyse(settings).selection
    draws = [stability.resample(pipeline, settings, n) for n in range(stability.REPEATS)]
    choices = stability.choices_of(draws, stability.score_rows(selection.criteria))["ensemble"]
    if not choices:
        return Finding("invalid", "There are too few events to resample.")
    orders, own = [each.order for each in choices], choice(selection)
    if (reach := max(scores.shape[1] for scores in draws if scores is not None)) < own.order:
        text = f"A resample holds too few distinct events to test an order above {reach}."
        return Finding("invalid", text, {"highest": reach})
    same = orders.count(own.order)
    low, high = min(orders), Choice(max(orders), any(each.is_capped for each in choices))
    numbers = {"same": same, "resamples": len(orders), "lowest": low, "highest": high.order}
    spread = f", and orders from {low} to {high} in all" if low < high.order else ""
    text = f"Resampling the events gives this order in {same} of {len(orders)} tries{spread}."
    return Finding("pass" if same >= STEADY * len(orders) else "caution", text, numbers)


def _checks(pipeline: Pipeline, settings: Settings) -> Finding:
    model = fit_model(pipeline, settings)
    checks, order = dict(run_model_checks(pipeline, settings)), model.order
    if len(model.channel_names) == 1:
        del checks[BETWEEN_CHANNELS]
    by_status = {
        status: [title.lower() for title, check in checks.items() if check.status == status]
        for status in ("pass", "caution", "invalid")
    }
    numbers = {"order": order, "passed": len(by_status["pass"]), "checks": len(checks)}
    text = f"The model of order {order} passes {numbers['passed']} of {len(checks)} checks."
    if noted := [title.lower() for title, check in checks.items() if check.is_note]:
        text = f"{text[:-1]}, with a note on {wording.listing(noted)}."
    if by_status["caution"]:
        text += f" It falls short on {wording.listing(by_status['caution'])}."
    if by_status["invalid"]:
        text += f" It could not be checked on {wording.listing(by_status['invalid'])}."
    return Finding("caution" if by_status["caution"] else "pass", text, numbers)


QUESTIONS: dict[str, Callable[[Pipeline, Settings], Finding]] = {
    "links": _links,
    "chance": _chance,
    "control": _control,
    "count": _count,
    "stability": _stability,
    "checks": _checks,
}
COSTLY = ("stability", "checks")


def finding(pipeline: Pipeline, settings: Settings, question: str) -> Finding:
    try:
        return QUESTIONS[question](pipeline, settings)
    except InputError as error:
        return Finding("invalid", str(error))


def is_quick_to_check(pipeline: Pipeline, settings: Settings) -> bool:
    return pipeline.analyse(settings).moments.band.size <= WIDEST


def is_quick_to_link(selection: Selection) -> bool:
    design, d = selection.design, len(selection.design.channel_names)
    return d * design.n_times * (design.max_order * d) ** 2 <= QUICK_LINKS


def is_quick_to_correct(selection: Selection) -> bool:
    try:
        return correction_size(selection) <= LARGEST_CORRECTION
    except InputError:  # which the correction then gives at once
        return True


class Verdict:
    """A job that finds the warnings on the signal and the events, and answers these questions."""

    def __init__(self, pipeline: Pipeline, settings: Settings, questions: Sequence[str]) -> None:
        def ask(question: str) -> tuple[str, Any]:
            if question in COSTLY and not is_quick_to_check(pipeline, settings):
                return question, Finding(
                    "caution", "This model is wide, so follow the link to run this."
                )
            return question, finding(pipeline, settings, question)

        steps = [lambda: ("notices", pipeline.notices(settings))]
        steps += [partial(ask, question) for question in questions]
        self.job: Job[tuple[str, Any]] = Job([Task(step) for step in steps])

    @property
    def notices(self) -> list[Notice]:
        return dict(self.job.results)["notices"]

    @property
    def findings(self) -> dict[str, Finding]:
        return {name: found for name, found in self.job.results if name in QUESTIONS}
