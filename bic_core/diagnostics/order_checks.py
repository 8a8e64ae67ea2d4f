"""Check what the chosen order rests on, and what else would explain it. Each check gives a sentence."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..base import wording
from ..base.errors import InputError, Notice, Remedy
from ..base.notices import on_events, on_order
from ..connectivity.links.result import longest_link_beyond
from ..events.detection import beats_chance
from ..model.checks import Status, checks_line
from ..model.correction import Correction
from ..order.cautions import overfit_from
from ..order.criteria import Choice
from ..order.selection import Selection, choice, order_counting_events
from ..panel.outlier_trials import MIN_EVENTS
from ..pipeline import bootstrap
from ..pipeline.bootstrap import order_by_events, order_from_trials
from ..pipeline.estimators import fit_model
from ..pipeline.searches import correction, links, papers_order
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from ..pipeline.truth import has_true_times, on_true_times
from ..recording.recording import TRUE_TIMES
from .model_checks import advised_checks, can_search_links
from .outlier_effect import change_without_odd

IN_TRAINS = 0.4  # of the events
CROWDED = 0.25  # of the windows
STEADY = 0.7  # of the resamples
MORE = 4  # times the events in hand, for the projection


@dataclass(frozen=True)
class Finding:
    """What one check found.

    Attributes:
        status: ``"pass"``, ``"caution"``, or ``"invalid"`` if it does not apply or was not run.
        numbers: Every figure that ``text`` gives, by name.
        notices: What is worth telling unasked, or has a remedy.
    """

    status: Status
    text: str
    numbers: dict[str, Any] = field(default_factory=dict)
    notices: Sequence[Notice] = ()

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        """The remedies of the first notice."""
        return self.notices[0].remedies if self.notices else ()


def _caution(notice: Notice, numbers: dict[str, Any]) -> Finding:
    return Finding("caution", notice.brief, numbers, [notice])


def check_links(pipeline: Pipeline, settings: Settings) -> Finding:
    """Find out whether a link between the channels reaches further back than the order."""
    order = papers_order(pipeline, settings)
    all_links = links(pipeline, settings)
    if (longer := longest_link_beyond(all_links, order)) is None:
        reach = wording.duration(all_links.max_order / all_links.design.sampling_rate)
        text = (
            f"No link between the channels reaches beyond order {order}, among the "
            f"{wording.count(all_links.max_order, 'lag')} ({reach}) that were searched."
        )
        return Finding("pass", text, {"searched": all_links.max_order})
    numbers = {"source": longer.source, "target": longer.target, "order": longer.order}
    if (settings.order or 0) >= longer.order:
        text = f"The model's order is set to {settings.order}, which reaches every link found."
        return Finding("pass", text, numbers | {"model_order": settings.order})
    return _caution(on_order.links(longer, longer.order, longer.is_capped), numbers)


def check_outlier_trials(pipeline: Pipeline, settings: Settings) -> Finding:
    """Find out whether a few very noisy trials decide the answer."""
    design = pipeline.analyse(settings).design
    n_odd = n_dropped = design.dropped.get("odd", 0)
    n_trials = design.n_trials + n_dropped
    if not n_dropped and design.n_events < MIN_EVENTS:
        return Finding("invalid", f"There are too few {design.noun}s to tell which are odd.")
    if not settings.drop_odd or settings.kept_odd:  # or else the panel has counted them all
        n_odd = int(pipeline.outlier_scores(settings)[1].is_odd.sum())
    if not n_odd:
        return Finding("pass", "No trial is far noisier than the rest.")
    numbers = {"odd": n_odd, "trials": n_trials}
    counted = on_events.odd_count(n_odd, n_trials)
    if settings.drop_odd:
        text = f"{counted} You have left out {n_dropped:,}."
        return Finding("pass", text, numbers | {"dropped": n_dropped})
    if change := change_without_odd(pipeline, settings):
        return _caution(on_events.odd(n_odd, n_trials, change), numbers)
    answer = "the order or the links" if can_search_links(pipeline, settings) else "the order"
    return Finding("pass", f"{counted} That makes no clear difference to {answer}.", numbers)


def check_chance(pipeline: Pipeline, settings: Settings) -> Finding:
    """Find out whether noise alone would cross the threshold as often."""
    expected = pipeline.expected_by_chance(settings)
    if expected is None:
        return Finding(
            "invalid",
            "These events were not detected here, so they cannot be compared with chance.",
        )
    design = pipeline.analyse(settings).design
    n_events = design.events.n_events
    numbers = {"found": n_events, "expected": expected}
    overlap = ""
    if design.n_trials == design.n_events and design.n_overlapping > IN_TRAINS * n_events:
        numbers["overlapping"] = design.n_overlapping
        overlap = f" Of their trials, {design.n_overlapping:,} overlap."
    if not beats_chance(n_events, expected):
        notice = on_events.chance(n_events, expected)
        return Finding("caution", notice.brief + overlap, numbers, [notice])
    by_chance = f"about {expected:,}" if expected else "almost none"
    text = (
        f"The events beat chance: {n_events:,} were found, and noise alone would give {by_chance}."
    )
    return Finding("pass", text + overlap, numbers)


def check_neighbours(pipeline: Pipeline, settings: Settings) -> list[Notice]:
    """Warn if other events within the windows raise the order, on the true times if they are known."""
    design, recording = pipeline.analyse(settings).design, pipeline.recording
    points, is_known = design.kept_samples, has_true_times(recording)
    if is_known and settings.is_detected:
        settings, points = on_true_times(settings), recording.markers[TRUE_TIMES]
    elif recording.n_trials or design.n_trials > design.n_events:  # which has its own warning
        return []
    points = np.sort(points)
    firsts = points + design.first_offset
    n_held = np.searchsorted(points, firsts + design.n_times) - np.searchsorted(points, firsts)
    holds_own = 0 <= -design.first_offset < design.n_times
    if settings.window is None or (share := float(np.mean(n_held > holds_own))) < CROWDED:
        return []
    short_gap = max(2.0, float(np.quantile(np.diff(points), 0.05)))
    half, (start, stop) = wording.round_span(short_gap / 2 / design.sampling_rate), settings.window
    window = (max(start, -half), min(stop, half)) if holds_own else (-half, half)
    try:
        own = choice(pipeline.analyse(settings).selection)
        lower = choice(pipeline.analyse(settings.replace(window=window)).selection)
    except InputError:  # there are no two orders to compare
        return []
    # On a real signal, any other window may move the order by one.
    if own.order - lower.order < (1 if is_known else 2):
        return []
    return [on_order.neighbours(share, own, lower, window, settings.marker == TRUE_TIMES)]


def check_control(pipeline: Pipeline, settings: Settings) -> Finding:
    """Find out whether stretches without events give the same order."""
    control, selection = pipeline.control(settings), pipeline.analyse(settings).selection
    quiet, own = choice(control), order_from_trials(pipeline, settings, control.n_trials)
    numbers = {"quiet": quiet.order, "events": own.order, "n_trials": control.n_trials}
    # Where fewer trials give another order than the headline's, their count is the reason.
    notice = on_order.control(quiet, own, None if own == choice(selection) else control.n_trials)
    is_alike = abs(quiet.order - own.order) <= 1 and not (quiet.is_capped and own.is_capped)
    return Finding("pass" if is_alike else "caution", notice.text, numbers, [notice])


def check_event_count(pipeline: Pipeline, settings: Settings) -> Finding:
    """Find out whether more events would raise the order."""
    selection, curve = pipeline.analyse(settings).selection, order_by_events(pipeline, settings)
    n_events, own, noun = selection.n_events, choice(selection), selection.design.noun
    is_projected = MORE * n_events in curve
    count = MORE * n_events if is_projected else round(n_events / 2)
    if count not in curve:
        text = f"There are too few {noun}s to tell how the order depends on their number."
        return Finding("invalid", text)
    other, numbers = curve[count], {"n_events": count, "order": curve[count].order}
    if overfit_from(selection.design, selection.criteria["ensemble"]):
        return Finding(
            "invalid", f"This order overfits, so it says nothing of what more {noun}s would give."
        )
    if own.is_capped:
        return _caution(on_order.count(own, other, is_projected, noun), {})
    if other.order > own.order if is_projected else other.order < own.order:
        return _caution(on_order.count(own, other, is_projected, noun), numbers)
    if not is_projected:
        text = (
            f"Half as many {noun}s give order {other}. "
            "The effect of more cannot be estimated, because the trials overlap."
        )
        return Finding("pass", text, numbers)
    text = f"Four times as many {noun}s should not raise the order"
    if curve[most := max(curve)].order > own.order:
        text += f", but {most:,} {noun}s would raise it to {on_order.roughly(curve[most])}"
        numbers |= {"most_events": most, "their_order": curve[most].order}
    return Finding("pass", f"{text}.", numbers)


def check_bootstrap(pipeline: Pipeline, settings: Settings) -> Finding:
    """Find out whether resamples of the events give the same order."""
    selection = pipeline.analyse(settings).selection
    choices = bootstrap.resampled_orders(pipeline, settings)["ensemble"]
    noun = selection.design.noun
    if not choices:
        return Finding("invalid", f"There are too few {noun}s to resample.")
    orders, own = [each.order for each in choices], choice(selection)
    if (reach := bootstrap.max_bootstrap_order(selection.design)) < own.order:
        text = f"A resample holds too few distinct {noun}s to test an order above {reach}."
        return Finding("invalid", text, {"highest": reach})
    same = orders.count(own.order)
    low, high = min(orders), Choice(max(orders), any(each.is_capped for each in choices))
    numbers = {"same": same, "resamples": len(orders), "lowest": low, "highest": high.order}
    if same < STEADY * len(orders):
        return _caution(on_order.stability(same, len(orders), low, high, noun), numbers)
    return Finding("pass", on_order.resamples_in_words(same, len(orders), low, high, noun), numbers)


def check_model_fit(pipeline: Pipeline, settings: Settings) -> Finding:
    """Sum up the checks on the fitted model."""
    checks = advised_checks(pipeline, settings)
    applied = [check for check in checks.values() if check.applies]
    numbers = {
        "order": fit_model(pipeline, settings).order,
        "passed": sum(check.status == "pass" for check in applied),
        "checks": len(applied),
    }
    notices = [check.notice for check in applied if check.notice]
    notices.sort(key=lambda notice: (not notice.remedies, -notice.weight))
    return Finding("caution" if notices else "pass", checks_line(checks), numbers, notices)


def check_correction(pipeline: Pipeline, settings: Settings) -> Finding:
    """Find out whether event factors change the order."""
    return correction_finding(pipeline.analyse(settings).selection, correction(pipeline, settings))


def correction_finding(selection: Selection, corrected: Correction) -> Finding:
    """Say what the correction gives, unless it found no factors and left the order alone."""
    own = selection.best["ensemble"]
    if not corrected.n_factors and corrected.order == own:
        return Finding("invalid", explain_correction(selection, corrected))
    gives = f"Our extension, which allows for how the events vary, gives {corrected_in_words(corrected)}."
    text = " ".join([gives, *(notice.text for notice in corrected.notices)])
    numbers = {"order": corrected.order, "n_factors": corrected.n_factors}
    # If counting each event once gives the same order, the overlap is the cause.
    if corrected.order in (own, order_counting_events(selection).order):
        return Finding("pass", text, numbers)
    return Finding(
        "caution", text, numbers, [on_order.corrected(explain_correction(selection, corrected))]
    )


def corrected_in_words(corrected: Correction) -> str:
    """Give the corrected order within a sentence, with the factors if there are any."""
    if corrected.n_factors:
        return corrected.summary().lower()
    return f"order {Choice.of(corrected.scores)}"


def explain_correction(selection: Selection, corrected: Correction) -> str:
    """Say why the corrected order is, or is not, the paper's."""
    paper, once = choice(selection), order_counting_events(selection)
    if corrected.order == paper.order:
        if corrected.n_factors:
            return "Allowing for differences between events does not change the order."
        return "The correction finds no differences between events to allow for, and gives the same order."
    steps = []
    if once.order != paper.order:
        steps.append(
            f"Counting each event only once changes the order from {paper} to {once}, "
            "though a smaller count can also hide real lags."
        )
    if corrected.n_factors and corrected.order < once.order:
        steps.append(
            "Allowing for differences between events removes "
            f"{wording.count(once.order - corrected.order, 'lag')}. What was removed may be an "
            "artefact of those differences, or a weak real coupling."
        )
    elif corrected.n_factors and corrected.order > once.order:
        steps.append(
            f"Allowing for differences between events raises the order to {corrected.order}."
        )
    elif corrected.order != once.order:
        steps.append(
            "The corrected order can differ because it treats the channels' noise as uncorrelated, "
            "and tries only the orders that there are enough events for."
        )
    return " ".join(steps)
