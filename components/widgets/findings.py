"""Collect the engine's warnings as they come in, and show each remedy as a button."""

import json
from collections.abc import Sequence
from functools import partial
from typing import Any

from dash import html

from bic_core import Correction, Settings
from bic_core.base import wording
from bic_core.base.errors import Notice, Remedy
from bic_core.diagnostics.checks import CHECKS, Cost, is_quick_to_correct
from bic_core.diagnostics.diagnosis import Diagnosis, DiagnosisJob
from bic_core.diagnostics.model_checks import can_search_links
from bic_core.diagnostics.order_checks import Finding, correction_finding
from bic_core.pipeline.estimators import estimator_for
from bic_core.pipeline.searches import CorrectionJob
from bic_core.pipeline.settings import ESTIMATOR_SETTINGS
from bic_core.pipeline.stages import Pipeline, ScoredPanel
from bic_core.pipeline.state import State

from . import elements
from .ids import View
from .requests import FollowUp

PLACES = {  # the view and the element that hold the evidence that a remedy looks at
    "events": (View.EVENTS, "signal"),
    "odd": (View.EVENTS, "gallery_title"),
    "counts": (View.BIAS, "counts"),
    "factors": (View.BIAS, "factors"),
    "resamples": (View.PAIRS, "pair_title"),
    "links": (View.MODEL, "links_figure"),
    "checks": (View.MODEL, "checks_title"),
}
EVIDENCE = {  # the place for each line of the verdict
    "links": "links",
    "odd": "odd",
    "chance": "events",
    "control": "counts",
    "count": "counts",
    "stability": "resamples",
    "checks": "checks",
    "corrected": "factors",
}
# Their controls take a value as it is. For any other change the controls are built anew.
SET_IN_PLACE = {"alignment", "max_order", "order", "drop_odd", *ESTIMATOR_SETTINGS}
SET_IN_PLACE |= {"view.set_a", "view.set_b", "view.groups", "view.keep_bad", "equal_counts"}
MAX_WARNINGS_SHOWN = 2


def _go_to(view: View, element: str) -> dict[str, str]:
    return {"show": f"{view} {element}"}


def action_of(remedy: Remedy) -> dict[str, str]:
    """Return the button's data attributes, which assets/remedies.js carries out."""
    action, changes = _go_to(*PLACES[remedy.look]) if remedy.look else {}, dict(remedy.changes)
    if remedy.look == "odd":
        return {"set": json.dumps({"view.sort": "odd"}), **action}
    if not changes:
        return action
    if changes.keys() - SET_IN_PLACE:
        return {"reread": json.dumps(changes), **action}
    if "model" in changes:  # one control stands for the settings that choose a kind
        changes["model"] = estimator_for(Settings(**changes)).key
        changes.pop("correction", None)
    return {"set": json.dumps(changes), **action}


def _buttons(remedies: tuple[Remedy, ...], is_file: bool) -> list[dict[str, Any]]:
    """Describe a button for each remedy, but none for a read option of a simulation."""
    return [
        {"label": remedy.label, "action": action_of(remedy)}
        for remedy in remedies
        if is_file
        or all(hasattr(Settings, name) or name in SET_IN_PLACE for name in remedy.changes)
    ]


def describe_warning(notice: Notice, is_file: bool) -> dict[str, Any]:
    """Describe a warning for assets/answer.js. The released route also has the first button alone."""
    offered = _buttons(notice.remedies, is_file)
    return {
        "cause": notice.cause,
        "text": notice.brief or notice.text,
        "isWarning": notice.is_doubt and notice.cause != "error",
        "buttons": offered,
        "button": offered[0]["label"] if offered else "",
        "action": offered[0]["action"] if offered else None,
    }


def warning(notice: Notice, is_file: bool) -> html.P:
    """Show a warning in full, with a button for each remedy."""
    parts: list[Any] = [notice.text]
    for button in _buttons(notice.remedies, is_file):
        parts += [" ", elements.remedy(button["label"], **button["action"])]
    level = "message warning" if notice.is_doubt else "hint"
    return html.P(parts, className=level, **elements.data(cause=notice.cause))


def warnings(notices: Sequence[Notice], is_file: bool) -> list[Any]:
    """Show the weightiest warnings of a sweep, a comparison or a study, and fold the rest away."""
    n_shown = min(MAX_WARNINGS_SHOWN, sum(notice.is_doubt for notice in notices))
    shown: list[Any] = [warning(notice, is_file) for notice in notices[:n_shown]]
    if rest := notices[n_shown:]:
        title = html.Summary(wording.count(len(rest), "more finding" if shown else "finding"))
        folded = [warning(notice, is_file) for notice in rest]
        shown.append(html.Details([title, *folded], className="more-findings"))
    return shown


class Findings:
    """The diagnosis as far as it is known. ``first`` and ``last`` are the jobs that give the rest."""

    def __init__(
        self, pipeline: Pipeline, state: State, scored: ScoredPanel, in_full: bool
    ) -> None:
        self._is_file, self._selection = not state.source.simulation, scored.selection
        settings = state.settings.for_panel()
        # A large model has its links once the Model view has found them.
        has_links = can_search_links(pipeline, settings, scored.selection)

        def stage(settings: Settings, budget: Cost, names: tuple[str, ...]) -> FollowUp:
            key = ("diagnosis", state.source.key, settings, budget, names, has_links)
            return FollowUp(key, partial(DiagnosisJob, pipeline, settings, budget, names))

        with_order = settings.replace(order=state.settings.order)  # which may reach a missed link
        early = tuple(name for name in CHECKS if name not in ("checks", "corrected"))
        self._quick = stage(with_order, Cost.QUICK, early)
        self._full = stage(
            with_order, Cost.SLOW, tuple(name for name in early if CHECKS[name].title)
        )
        self._model_fit = stage(state.settings.replace(baseline=None), Cost.SLOW, ("checks",))
        # The correction has a job of its own, which can stop within a fit.
        self._correcting = FollowUp(
            ("corrected", state.source.key, settings), partial(CorrectionJob, pipeline, settings)
        )
        self._can_correct = is_quick_to_correct(scored.selection)
        self.first = [self._quick, self._full] if in_full else [self._quick]
        self.last = [self._correcting] if self._can_correct else []
        if in_full:
            self.last.append(self._model_fit)

    def _diagnosis(self, *stages: FollowUp) -> Diagnosis:
        """Join what the scores say at once, these stages if they are done, and the correction."""
        diagnosis = Diagnosis({"scores": Finding("pass", "", notices=self._selection.notices)})
        for stage in stages:
            if done := stage.result():
                diagnosis |= done.diagnosis
        if not self._can_correct:
            return diagnosis | Diagnosis(not_run={"corrected": Cost.PROHIBITIVE})
        correcting = self._correcting.result()
        if correcting and isinstance(correction := correcting.job.results[0], Correction):
            diagnosis |= Diagnosis({"corrected": correction_finding(self._selection, correction)})
        return diagnosis

    def other_order(self) -> int | None:
        """Return the corrected order, if it differs."""
        finding = self._diagnosis().findings.get("corrected")
        order = finding.numbers.get("order") if finding else None
        return None if order == self._selection.best["ensemble"] else order

    def ranked(self) -> list[Notice]:
        """Return what there is to say, the weightiest first and what bears on the direction last.

        The correction comes seconds after the other remarks, so it does not displace them.
        """
        return sorted(
            self._diagnosis(self._quick).notices_and_remarks,
            key=lambda each: (each.about == "direction", each.is_aside, each.cause == "corrected"),
        )

    def verdict(self, told: list[Notice]) -> list[dict[str, Any]] | None:
        """Return the lines that apply and are not among ``told``, or ``None`` until they are known."""
        if self._full.result() is None:
            return None
        diagnosis = self._diagnosis(self._full, self._model_fit)
        causes = {notice.cause for notice in told}
        if any("odd" in notice.explains for notice in told):  # a narrower warning speaks for them
            causes.add("odd")
        lines = [
            {
                **_heading(name),
                "status": finding.status if name != "corrected" else "",
                "text": finding.text,
                "causes": [notice.cause for notice in finding.notices],
                "buttons": _buttons(tuple(r for r in finding.remedies if r.changes), self._is_file),
            }
            for name, finding in diagnosis.verdict.items()
            if name not in causes and (finding.status != "invalid" or name in diagnosis.not_run)
        ]
        if self._model_fit.result() is None:
            lines.append({**_heading("checks"), "status": "", "text": "Checking the model…"})
        return lines


def _heading(name: str) -> dict[str, Any]:
    return {"title": CHECKS[name].title, "action": _go_to(*PLACES[EVIDENCE[name]])}
