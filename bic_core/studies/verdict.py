"""What an order rests on, and what else would explain it: a sentence for each question."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ..base import wording
from ..base.errors import InputError, Notice
from ..base.jobs import AGAIN, Job, Task
from ..events.chance import beats_chance
from ..model.checks import BETWEEN_CHANNELS, Status
from ..model.correction import Correction, correction_size
from ..order.criteria import Choice
from ..order.selection import choice
from ..pipeline.models import checked, fitted
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from . import stability
from .corrected import Correcting
from .counts import order_by_events, order_from_trials

IN_TRAINS = 0.4  # of the events
STEADY = 0.7  # of the resamples
LARGEST_CORRECTION = 8e6  # values, beyond which it waits until it is asked for
MORE = 4  # times the events in hand, for the projection
WIDEST = 2e6  # times × orders × channels², beyond which resampling waits until it is asked for


@dataclass(frozen=True)
class Finding:
    """``numbers`` holds every figure that ``text`` gives, by name."""

    status: Status
    text: str
    numbers: dict[str, Any] = field(default_factory=dict)


def _chance(pipeline: Pipeline, settings: Settings) -> Finding:
    expected = pipeline.expected_by_chance(settings)
    if expected is None:
        return Finding(
            "invalid", "The events were not detected here, so no count by chance applies."
        )
    design = pipeline.analyse(settings).design
    found = design.events.n_events
    numbers = {"found": found, "expected": expected}
    counts = f"{found:,} found, about {expected:,} expected from noise"
    if design.n_trials == design.n_events and design.n_overlapping > IN_TRAINS * found:
        numbers["overlapping"] = design.n_overlapping
        counts += f". {design.n_overlapping:,} come in trains, so their trials overlap"
    if beats_chance(found, expected):
        return Finding("pass", f"The events beat chance: {counts}.", numbers)
    return Finding("caution", f"The events do not clearly beat chance: {counts}.", numbers)


def _control(pipeline: Pipeline, settings: Settings) -> Finding:
    control, selection = pipeline.control(settings), pipeline.analyse(settings).selection
    quiet, own = choice(control), order_from_trials(pipeline, settings, control.n_trials)
    numbers = {"quiet": quiet.order, "events": own.order, "n_trials": control.n_trials}
    count = "with as many trials"
    if control.n_trials < selection.n_trials:
        count = f"at the {control.n_trials:,} trials that fit"
    found = f"Quiet times give order {quiet} and the events {own}, {count}"
    if quiet.is_capped and own.is_capped:
        return Finding("caution", f"{found}, so the two cannot be told apart.", numbers)
    if quiet.order == own.order:
        return Finding(
            "pass",
            f"{found}: the background, with any missed events, needs these lags too.",
            numbers,
        )
    if abs(quiet.order - own.order) == 1:
        return Finding(
            "pass",
            f"{found}: the background, with any missed events, needs about as many.",
            numbers,
        )
    if quiet.order > own.order:
        return Finding(
            "caution", f"{found}: the background needs more lags than the events.", numbers
        )
    causes = "the events' own dynamics, or from how they vary and are aligned"
    return Finding("caution", f"{found}: the further lags come from {causes}.", numbers)


def _count(pipeline: Pipeline, settings: Settings) -> Finding:
    selection, curve = pipeline.analyse(settings).selection, order_by_events(pipeline, settings)
    n_events, own = selection.n_events, choice(selection)
    is_projected = MORE * n_events in curve
    count = MORE * n_events if is_projected else round(n_events / 2)
    if count not in curve:
        return Finding("invalid", "There are too few events to vary their number.")
    other, numbers = curve[count], {"n_events": count, "order": curve[count].order}
    if own.is_capped:
        text = "The order is the largest tried, so what more events would give is unknown."
        return Finding("caution", text)
    if not is_projected:
        found = f"Half the events, {count:,}, give order {other}"
        if other.order < own.order:
            return Finding("caution", f"It grows with the count. {found}.", numbers)
        return Finding("pass", f"{found}. Overlapping trials allow no projection to more.", numbers)
    found = f"{count:,} events are projected to give order {other}"
    if other.order > own.order:
        return Finding("caution", f"The count limits the order: {found}.", numbers)
    if curve[most := max(curve)].order > own.order:
        found += f", though {most:,} give order {curve[most]}"
        numbers |= {"most_events": most, "their_order": curve[most].order}
    return Finding("pass", f"Four times the events should not raise it: {found}.", numbers)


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
    spread = f", and range from {low} to {high}" if low < high.order else ""
    text = f"Resampled events give this order {same} times in {len(orders)}{spread}."
    return Finding("pass" if same >= STEADY * len(orders) else "caution", text, numbers)


def _checks(pipeline: Pipeline, settings: Settings) -> Finding:
    model = fitted(pipeline, settings)
    checks, order = dict(checked(pipeline, settings)), model.order
    if len(model.channel_names) == 1:
        del checks[BETWEEN_CHANNELS]
    by_status = {
        status: [title.lower() for title, check in checks.items() if check.status == status]
        for status in ("pass", "caution", "invalid")
    }
    numbers = {"order": order, "passed": len(by_status["pass"]), "checks": len(checks)}
    text = f"The model of order {order} passes {numbers['passed']} of {len(checks)} checks."
    for status, words in (("caution", "Caution"), ("invalid", "Not valid")):
        text += f" {words}: {wording.listing(by_status[status])}." if by_status[status] else ""
    return Finding("pass" if numbers["passed"] == len(checks) else "caution", text, numbers)


QUESTIONS: dict[str, Callable[[Pipeline, Settings], Finding]] = {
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


def is_quick_to_correct(pipeline: Pipeline, settings: Settings) -> bool:
    try:
        return correction_size(pipeline.analyse(settings).selection) <= LARGEST_CORRECTION
    except InputError:  # which the task then gives at once
        return True


class Verdict:
    """A job in small steps, so that it can be dropped as soon as the settings change."""

    def __init__(self, pipeline: Pipeline, settings: Settings) -> None:
        def ask(question: str) -> tuple[str, Any]:
            return question, finding(pipeline, settings, question)

        def draw(repeat: int) -> tuple[str, Any]:
            return "", stability.resample(pipeline, settings, repeat)  # into the cache

        steps: list[Callable[[], Any]] = [lambda: ("notices", pipeline.notices(settings))]
        steps += [partial(ask, question) for question in QUESTIONS if question not in COSTLY]
        self._skipped, correcting = {}, Correcting(pipeline, settings).turn
        if is_quick_to_correct(pipeline, settings):
            steps.append(
                lambda: AGAIN if (found := correcting()) is AGAIN else ("correction", found)
            )
        else:
            steps.append(
                lambda: (
                    "correction",
                    InputError(
                        "Not run by itself for a panel this large; follow the link to run it."
                    ),
                )
            )
        if not is_quick_to_check(pipeline, settings):
            text = "Not run by itself for a model this wide; follow the link to run it."
            self._skipped = dict.fromkeys(COSTLY, Finding("invalid", text))
        else:
            steps += [partial(ask, "checks"), *(partial(draw, n) for n in range(stability.REPEATS))]
            steps.append(partial(ask, "stability"))
        self.job: Job[tuple[str, Any]] = Job([Task(step) for step in steps])

    @property
    def notices(self) -> list[Notice]:
        """On the signal and the events."""
        return dict(self.job.results).get("notices", [])

    @property
    def correction(self) -> Correction | InputError | None:
        """``None`` while it is still to come."""
        return dict(self.job.results).get("correction")

    @property
    def findings(self) -> dict[str, Finding | None]:
        """``None`` for those still to come."""
        done = {**self._skipped, **dict(self.job.results)}
        return {question: done.get(question) for question in QUESTIONS}
