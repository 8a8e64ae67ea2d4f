"""What there is to say about an order: each cause once, the weightiest first, with its remedy."""

import json
from dataclasses import dataclass
from functools import partial
from typing import Any

from dash import html

from bic_core import Analysis, Correction, Settings
from bic_core.base import limits
from bic_core.base.errors import Notice, Remedy
from bic_core.pipeline.models import cached_links
from bic_core.pipeline.source import State
from bic_core.pipeline.stages import Pipeline
from bic_core.studies.corrected import CorrectionStudy, explanation, once_each
from bic_core.studies.verdict import QUESTIONS, Verdict, is_quick_to_correct, is_quick_to_link

from .follow_up import FollowUp
from .form import SHARED
from .ids import View

# Each line of the verdict: its title, and the view and the element that hold its evidence.
LINES = {
    "links": ("Links", View.MODEL, "links_figure"),
    "chance": ("Chance", View.EVENTS, "signal"),
    "control": ("Control", View.BIAS, "counts"),
    "count": ("Count", View.BIAS, "counts"),
    "stability": ("Resamples", View.PAIRS, "pair_title"),
    "checks": ("Checks", View.MODEL, "checks_title"),
}
WARNINGS = (  # the causes that put the order in doubt, the weightiest first
    "blanked", "stages", "held", "few_events", "rank", "glitches", "repeats", "overfit", "clock",
    "drift", "hum", "chance", "overlap", "filtered", "sessions", "singular",
    "at_cap",
)  # fmt: skip
REMARKS = ("links", "corrected", "count", "few_trials", "control")
ASIDES = ("false_alarms", "dropped")  # which never stand under the headline
BUTTONS = {  # by the read option or the setting that a remedy changes
    "remove_hum": "Remove the {} Hz hum",
    "downsample": "Downsample by {}",
    "highpass": "High-pass at {:g} Hz",
    "held_samples": "Count them as missing",
    "glitches": "Count glitches as missing",
    "merge_within": "Merge them",
    "during": "Keep only {0[0]}",
    "window": "Use a window without it",
}


@dataclass(frozen=True)
class Finding:
    """``action`` is the button's data attributes, which assets/remedies.js carries out."""

    cause: str
    text: str
    button: str = ""
    action: dict[str, str] | None = None

    @property
    def is_warning(self) -> bool:
        return self.cause in WARNINGS

    def as_shown(self) -> dict[str, Any]:
        return {**vars(self), "isWarning": self.is_warning}


def show(view: View, element: str) -> dict[str, str]:
    return {"show": f"{view} {element}"}


def fit_shared(order: int) -> dict[str, str]:
    """With shared coefficients, since the events may be too few for the paper's fit of that order."""
    settings = {"order": order, "correction": SHARED}
    return {"set": json.dumps(settings), **show(View.MODEL, "checks_title")}


class Findings:
    """Those that are known so far. `follow_ups` are the jobs that give the others."""

    def __init__(self, pipeline: Pipeline, state: State, analysis: Analysis, in_full: bool) -> None:
        self._state, self._analysis = state, analysis
        settings = state.settings.for_panel()
        key, selection = (state.source.key, settings), analysis.selection
        # Overlapping trials are the finding, and they would have to be scored anew for the last two.
        quick = (
            ("links", "control", "count")
            if selection.n_trials == selection.n_events
            else ("links",)
        )
        # The links of a large model count once the Model view has found them.
        has_links = is_quick_to_link(selection) or cached_links(pipeline, settings) is not None
        self._quick, self._full = (
            FollowUp(
                ("verdict", key, asked, has_links), partial(Verdict, pipeline, settings, asked)
            )
            for asked in (quick, tuple(QUESTIONS))
        )
        self._correcting = FollowUp(
            ("corrected", key), partial(CorrectionStudy, pipeline, settings)
        )
        self._can_correct = is_quick_to_correct(selection)
        self.first = [self._quick, self._full] if in_full else [self._quick]
        self.last = [self._correcting] if self._can_correct else []

    def _correction(self) -> Correction | None:
        study = self._correcting.result()
        found = study and study.job.results[0]
        return found if isinstance(found, Correction) else None

    def other_order(self) -> int | None:
        """The corrected order, if it differs."""
        found = self._correction()
        return (
            found.order
            if found and found.order != self._analysis.selection.best["ensemble"]
            else None
        )

    def ranked(self) -> list[Finding]:
        selection, verdict = self._analysis.selection, self._quick.result()
        notices = [*selection.notices, *(verdict.notices if verdict else [])]
        if any(notice.cause == "repeats" for notice in notices):  # which explains the overlap
            notices = [notice for notice in notices if notice.cause != "overlap"]
        found = [self._of_notice(notice) for notice in notices]
        correction = self._correction()
        # If counting each event once gives the same order, the overlap is the cause.
        if correction and self.other_order() not in (None, once_each(selection).order):
            text = explanation(selection, correction)
            found.append(Finding("corrected", text, "See how", show(View.BIAS, "factors")))
        for question, line in verdict.findings.items() if verdict else ():
            is_news = line.status == "caution" or (line.status, question) == ("pass", "control")
            if is_news and question == "links":
                order = line.numbers["order"]
                found.append(Finding(question, line.text, f"Fit order {order}", fit_shared(order)))
            elif is_news and not any(
                each.cause in ("at_cap", "overfit", "blanked") for each in found
            ):
                found.append(
                    Finding(question, line.text, "See the evidence", show(*LINES[question][1:]))
                )
        return sorted(found, key=lambda each: (*WARNINGS, *REMARKS, *ASIDES).index(each.cause))

    def verdict(self, told: list[Finding]) -> list[dict[str, Any]] | None:
        """The lines that apply and are not among ``told``; ``None`` until they are known."""
        verdict, causes = self._full.result(), {each.cause for each in told}
        if verdict is None:
            return None
        lines = [
            {"title": LINES[question][0], "action": show(*LINES[question][1:]), **vars(line)}
            for question, line in verdict.findings.items()
            if question not in causes and line.status != "invalid"
        ]
        corrected = {"title": "Corrected", "action": show(View.BIAS, "factors"), "status": ""}
        if not self._can_correct:
            lines.append(
                {**corrected, "text": "This panel is large, so follow the link to correct it."}
            )
        elif (found := self._correction()) and "corrected" not in causes:
            text = f"Our extension, which allows for how the events vary, gives {found.summary().lower()}."
            lines.append({**corrected, "text": " ".join([text, *found.warnings])})
        return lines

    def _of_notice(self, notice: Notice) -> Finding:
        settings, selection = self._state.settings, self._analysis.selection
        plain = Finding(notice.cause, notice.brief or notice.text)
        with_button = partial(Finding, plain.cause, plain.text)
        if button := button_for(notice.remedy, not self._state.source.simulation):
            return with_button(*button)
        if notice.cause == "overlap" and settings.alignment == "pooled":
            return with_button("Align on peaks", {"set": json.dumps({"alignment": "peak"})})
        higher = min(2 * settings.max_order, limits.limit("MAX_ORDER"))
        if notice.cause == "at_cap" and selection.best["ensemble"] == settings.max_order < higher:
            return with_button(f"Try up to {higher}", {"set": json.dumps({"max_order": higher})})
        if notice.cause == "overfit":
            return with_button("Check on held-out events", show(View.MODEL, "checks_title"))
        if notice.cause in ("chance", "few_events") and settings.is_detected:
            return with_button("Look at the events", show(View.EVENTS, "signal"))
        return plain


def button_for(remedy: Remedy | None, is_file: bool) -> tuple[str, dict[str, str]] | None:
    """Its text and its action. A simulation has no read options."""
    if remedy is None or not (is_file or hasattr(Settings, remedy[0])):
        return None
    option, value = remedy
    return BUTTONS[option].format(value), {"reread": json.dumps({option: value})}


def warning(notice: Notice, is_file: bool) -> html.P:
    """In full, with a button that reads the file again if a read option mends the cause."""
    parts: list[Any] = [notice.text]
    if button := button_for(notice.remedy, is_file):
        label, action = button
        data: Any = {"data-reread": action["reread"]}
        parts += [" ", html.Button(label, className="remedy", **data)]
    return html.P(parts, className="message warning")
