"""What an order rests on, and what else would explain it: a sentence for each question."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ..base.errors import InputError, Notice, Remedy
from ..base.jobs import Job, Task
from ..base.notices import on_events, on_order
from ..connectivity.links.result import beyond
from ..events.chance import beats_chance
from ..model.checks import NOT_APPLICABLE, Status, checks_line
from ..model.correction import correction_size
from ..order.cautions import overfit_from
from ..order.criteria import Choice
from ..order.selection import Selection, choice
from ..panel.outlier_trials import FEWEST_EVENTS
from ..pipeline import bootstrap
from ..pipeline.estimators import kind_of
from ..pipeline.event_counts import order_by_events, order_from_trials
from ..pipeline.models import fit_model
from ..pipeline.searches import links
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from .model_checks import advised_checks, can_link
from .outlier_effect import change_without_odd

IN_TRAINS = 0.4  # of the events
STEADY = 0.7  # of the resamples
LARGEST_CORRECTION = 8e6  # values, beyond which it waits until it is asked for
MOST_JUDGED = 2e7  # samples of all events, beyond which odd trials are not sought unasked
MORE = 4  # times the events in hand, for the projection
WIDEST = 2e6  # times × orders × channels², beyond which resampling waits until it is asked for


@dataclass(frozen=True)
class Finding:
    """The answer to one question.

    ``numbers`` holds every figure that ``text`` gives, by name. ``notice`` is there if the answer is
    worth telling unasked, or has a remedy.
    """

    status: Status
    text: str
    numbers: dict[str, Any] = field(default_factory=dict)
    notice: Notice | None = None

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        return self.notice.remedies if self.notice else ()


def _caution(notice: Notice, numbers: dict[str, Any]) -> Finding:
    return Finding("caution", notice.brief, numbers, notice)


def _links(pipeline: Pipeline, settings: Settings) -> Finding:
    selection = pipeline.analyse(settings).selection
    if not can_link(pipeline, settings):
        return Finding("invalid", "This model is large, so its links are found only on request.")
    found, order = links(pipeline, settings), selection.best["ensemble"]
    if (longer := beyond(found, order)) is None:
        return Finding("pass", f"No link between the channels reaches beyond order {order}.")
    numbers = {"source": longer.source, "target": longer.target, "order": longer.order}
    if (settings.order or 0) >= longer.order:
        text = f"The model's order is set to {settings.order}, which reaches every link found."
        return Finding("pass", text, numbers | {"model_order": settings.order})
    return _caution(on_order.links(longer, longer.order, longer.is_capped), numbers)


def _odd(pipeline: Pipeline, settings: Settings) -> Finding:
    design = pipeline.analyse(settings).design
    n_values = design.n_events * (design.n_times + design.max_order) * len(design.channel_names)
    if n_values > MOST_JUDGED and not settings.drop_odd:
        return Finding(
            "invalid", "This panel is large, so odd trials are sought only if you leave them out."
        )
    n_odd = n_dropped = design.dropped.get("odd", 0)
    n_trials = design.n_trials + n_dropped
    if not n_dropped and design.n_events < FEWEST_EVENTS:
        return Finding("invalid", "There are too few events to tell which are odd.")
    if not settings.drop_odd or settings.kept_odd:  # or else the panel has counted them all
        n_odd = int(pipeline.oddness(settings)[1].is_odd.sum())
    if not n_odd:
        return Finding("pass", "No trial is far noisier than the rest.")
    numbers = {"odd": n_odd, "trials": n_trials}
    counted = on_events.odd_count(n_odd, n_trials)
    if settings.drop_odd:
        text = f"{counted} You have left out {n_dropped:,}."
        return Finding("pass", text, numbers | {"dropped": n_dropped})
    if change := change_without_odd(pipeline, settings):
        return _caution(on_events.odd(n_odd, n_trials, change), numbers)
    answer = "the order or the links" if can_link(pipeline, settings) else "the order"
    return Finding("pass", f"{counted} That makes no clear difference to {answer}.", numbers)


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
    overlap = ""
    if design.n_trials == design.n_events and design.n_overlapping > IN_TRAINS * found:
        numbers["overlapping"] = design.n_overlapping
        overlap = f" Of their trials, {design.n_overlapping:,} overlap."
    if not beats_chance(found, expected):
        notice = on_events.chance(found, expected)
        return Finding("caution", notice.brief + overlap, numbers, notice)
    by_chance = f"about {expected:,}" if expected else "almost none"
    text = f"The events beat chance: {found:,} were found, and noise alone would give {by_chance}."
    return Finding("pass", text + overlap, numbers)


def _control(pipeline: Pipeline, settings: Settings) -> Finding:
    control, selection = pipeline.control(settings), pipeline.analyse(settings).selection
    quiet, own = choice(control), order_from_trials(pipeline, settings, control.n_trials)
    numbers = {"quiet": quiet.order, "events": own.order, "n_trials": control.n_trials}
    # Where fewer trials give another order than the headline's, their count is the reason.
    notice = on_order.control(quiet, own, None if own == choice(selection) else control.n_trials)
    is_alike = abs(quiet.order - own.order) <= 1 and not (quiet.is_capped and own.is_capped)
    return Finding("pass" if is_alike else "caution", notice.text, numbers, notice)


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
        return _caution(on_order.count(own, other, is_projected), {})
    if other.order > own.order if is_projected else other.order < own.order:
        return _caution(on_order.count(own, other, is_projected), numbers)
    if not is_projected:
        text = (
            f"Half as many events give order {other}. "
            "The effect of more cannot be estimated, because the trials overlap."
        )
        return Finding("pass", text, numbers)
    text = "Four times as many events should not raise the order"
    if curve[most := max(curve)].order > own.order:
        text += f", but {most:,} events would raise it to {on_order.roughly(curve[most])}"
        numbers |= {"most_events": most, "their_order": curve[most].order}
    return Finding("pass", f"{text}.", numbers)


def _stability(pipeline: Pipeline, settings: Settings) -> Finding:
    selection = pipeline.analyse(settings).selection
    draws = [bootstrap.resample(pipeline, settings, n) for n in range(bootstrap.REPEATS)]
    choices = bootstrap.choices_of(draws, bootstrap.score_rows(selection.criteria))["ensemble"]
    if not choices:
        return Finding("invalid", "There are too few events to resample.")
    orders, own = [each.order for each in choices], choice(selection)
    if (reach := max(scores.shape[1] for scores in draws if scores is not None)) < own.order:
        text = f"A resample holds too few distinct events to test an order above {reach}."
        return Finding("invalid", text, {"highest": reach})
    same = orders.count(own.order)
    low, high = min(orders), Choice(max(orders), any(each.is_capped for each in choices))
    numbers = {"same": same, "resamples": len(orders), "lowest": low, "highest": high.order}
    if same < STEADY * len(orders):
        return _caution(on_order.stability(same, len(orders), low, high), numbers)
    return Finding("pass", on_order.resamples_in_words(same, len(orders), low, high), numbers)


def _checks(pipeline: Pipeline, settings: Settings) -> Finding:
    checks = advised_checks(pipeline, settings)
    applied = [check for check in checks.values() if check.verdict != NOT_APPLICABLE.verdict]
    numbers = {
        "order": fit_model(pipeline, settings).order,
        "passed": sum(check.status == "pass" for check in applied),
        "checks": len(applied),
    }
    cautions = [check.notice for check in applied if check.notice]
    notice = max(cautions, key=lambda each: (bool(each.remedies), each.weight), default=None)
    return Finding("caution" if notice else "pass", checks_line(checks), numbers, notice)


QUESTIONS: dict[str, Callable[[Pipeline, Settings], Finding]] = {
    "links": _links,
    "odd": _odd,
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


def is_quick_to_correct(selection: Selection) -> bool:
    try:
        return correction_size(selection) <= LARGEST_CORRECTION
    except InputError:  # which the correction then gives at once
        return True


def can_answer_unasked(pipeline: Pipeline, settings: Settings, question: str) -> bool:
    """Whether it is quick, or what it needs has been computed."""
    if question not in COSTLY:
        return True
    if question == "checks":
        kind, selection = kind_of(settings), pipeline.analyse(settings).selection
        if kind.needs_links and not settings.order and not can_link(pipeline, settings):
            return False
        if kind.needs_factors and not is_quick_to_correct(selection):
            return False
    return is_quick_to_check(pipeline, settings)


class Verdict:
    """A job that finds the warnings on the signal and the events, and answers these questions."""

    def __init__(self, pipeline: Pipeline, settings: Settings, questions: Sequence[str]) -> None:
        def ask(question: str) -> tuple[str, Any]:
            if not can_answer_unasked(pipeline, settings, question):
                return question, Finding("caution", "This model is large, so this runs on request.")
            return question, finding(pipeline, settings, question)

        steps = [lambda: ("notices", pipeline.notices(settings))]
        steps += [partial(ask, question) for question in questions]
        self.job: Job[tuple[str, Any]] = Job([Task(step) for step in steps])

    @property
    def notices(self) -> list[Notice]:
        """Those on the signal and the events, then those that the answers hold."""
        answers = [each.notice for each in self.findings.values() if each.notice]
        return [*dict(self.job.results)["notices"], *answers]

    @property
    def findings(self) -> dict[str, Finding]:
        return {name: found for name, found in self.job.results if name in QUESTIONS}
