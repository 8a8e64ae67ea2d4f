"""The engine's warnings on the page: which are known so far, and each remedy as a button."""

import json
from functools import partial
from typing import Any

from dash import html

from bic_core import Analysis, Correction, Settings
from bic_core.base.errors import Notice, Remedy
from bic_core.base.notices import on_order
from bic_core.base.notices.declaring import ranked
from bic_core.diagnostics.model_checks import can_link
from bic_core.diagnostics.order_checks import QUESTIONS, Verdict, is_quick_to_correct
from bic_core.pipeline.estimators import KIND_SETTINGS, kind_of
from bic_core.pipeline.searches import CorrectionStudy, corrected_in_words, explanation, once_each
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State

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
LINES = {  # of the verdict: each one's title, then its place
    "links": ("Links", *PLACES["links"]),
    "odd": ("Odd trials", *PLACES["odd"]),
    "chance": ("Chance", *PLACES["events"]),
    "control": ("Control", *PLACES["counts"]),
    "count": ("Count", *PLACES["counts"]),
    "stability": ("Resamples", *PLACES["resamples"]),
    "checks": ("Checks", *PLACES["checks"]),
}
# Their controls take a value as it is. For any other change the controls are built anew.
SET_IN_PLACE = {"alignment", "max_order", "order", "drop_odd", *KIND_SETTINGS}
SET_IN_PLACE |= {"view.set_a", "view.set_b"}


def show(view: View, element: str) -> dict[str, str]:
    return {"show": f"{view} {element}"}


def action_of(remedy: Remedy) -> dict[str, str]:
    """The button's data attributes, which assets/remedies.js carries out."""
    action, changes = show(*PLACES[remedy.look]) if remedy.look else {}, dict(remedy.changes)
    if remedy.look == "odd":
        return {"set": json.dumps({"view.sort": "odd"}), **action}
    if not changes:
        return action
    if changes.keys() - SET_IN_PLACE:
        return {"reread": json.dumps(changes), **action}
    if "model" in changes:  # one control stands for the settings that choose a kind
        changes["model"] = kind_of(Settings(**changes)).key
        changes.pop("correction", None)
    return {"set": json.dumps(changes), **action}


def _buttons(remedies: tuple[Remedy, ...], is_file: bool) -> list[dict[str, Any]]:
    """A simulation has no read options."""
    return [
        {"label": remedy.label, "action": action_of(remedy)}
        for remedy in remedies
        if is_file
        or all(hasattr(Settings, name) or name in SET_IN_PLACE for name in remedy.changes)
    ]


def as_shown(notice: Notice, is_file: bool) -> dict[str, Any]:
    """For assets/answer.js. The route has also promised the first button by itself."""
    offered = _buttons(notice.remedies, is_file)
    return {
        "cause": notice.cause,
        "text": notice.brief or notice.text,
        "isWarning": notice.is_doubt and notice.cause != "error",
        "buttons": offered,
        "button": offered[0]["label"] if offered else "",
        "action": offered[0]["action"] if offered else None,
    }


def buttons(notice: Notice, is_file: bool) -> list[html.Button]:
    return [
        html.Button(
            button["label"],
            className="remedy",
            **{f"data-{name}": value for name, value in button["action"].items()},
        )
        for button in _buttons(notice.remedies, is_file)
    ]


def warning(notice: Notice, is_file: bool) -> html.P:
    """In full, with a button for each remedy."""
    parts = [part for button in buttons(notice, is_file) for part in (" ", button)]
    return html.P([notice.text, *parts], className="message warning")


class Findings:
    """Those that are known so far. ``first`` and ``last`` are the jobs that give the others."""

    def __init__(self, pipeline: Pipeline, state: State, analysis: Analysis, in_full: bool) -> None:
        self._is_file, self._analysis = not state.source.simulation, analysis
        settings, selection = state.settings.for_panel(), analysis.selection
        # A large model has them once the Model view has found them.
        has_links = can_link(pipeline, settings, selection)

        def verdict(asked: tuple[str, ...], settings: Settings) -> FollowUp:
            key = ("verdict", state.source.key, settings, asked, has_links)
            return FollowUp(key, partial(Verdict, pipeline, settings, asked))

        # Overlapping trials are the finding, and they would have to be scored anew for the last two.
        is_pooled = selection.n_trials > selection.n_events
        with_order = settings.replace(order=state.settings.order)  # which may reach a missed link
        self._quick = verdict(
            ("links", "odd") if is_pooled else ("links", "odd", "control", "count"), with_order
        )
        self._full = verdict(tuple(each for each in QUESTIONS if each != "checks"), with_order)
        self._checks = verdict(("checks",), state.settings.replace(baseline=None))
        self._correcting = FollowUp(
            ("corrected", state.source.key, settings), partial(CorrectionStudy, pipeline, settings)
        )
        self._can_correct = is_quick_to_correct(selection)
        self.first = [self._quick, self._full] if in_full else [self._quick]
        self.last = [self._correcting] if self._can_correct else []
        if in_full:
            self.last.append(self._checks)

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

    def ranked(self) -> list[Notice]:
        """What there is to say about the order, the weightiest first."""
        selection, verdict = self._analysis.selection, self._quick.result()
        notices = [*selection.notices, *(verdict.notices if verdict else [])]
        correction = self._correction()
        # If counting each event once gives the same order, the overlap is the cause.
        if correction and self.other_order() not in (None, once_each(selection).order):
            notices.append(on_order.corrected(explanation(selection, correction)))
        return [notice for notice in ranked(notices) if notice.about == "order"]

    def verdict(self, told: list[Notice]) -> list[dict[str, Any]] | None:
        """The lines that apply and are not among ``told``; ``None`` until they are known."""
        verdict, checks = self._full.result(), self._checks.result()
        if verdict is None:
            return None
        causes = {each.cause for each in told}
        if any("odd" in each.explains for each in told):  # a narrower warning speaks for them
            causes.add("odd")
        lines = [
            {
                **_heading(question),
                "status": line.status,
                "text": line.text,
                "buttons": _buttons(tuple(r for r in line.remedies if r.changes), self._is_file),
            }
            for question, line in (verdict.findings | (checks.findings if checks else {})).items()
            if question not in causes and line.status != "invalid"
        ]
        if checks is None:
            lines.append({**_heading("checks"), "status": "", "text": "Checking the model…"})
        if "corrected" not in causes and (text := self._on_correction()):
            place = show(*PLACES["factors"])
            lines.append({"title": "Corrected", "action": place, "status": "", "text": text})
        return lines

    def _on_correction(self) -> str:
        """Nothing, if it found no factors and left the order alone."""
        if not self._can_correct:
            return "This panel is large, so follow the link to correct it."
        found = self._correction()
        if found is None or not (found.n_factors or self.other_order()):
            return ""
        text = f"Our extension, which allows for how the events vary, gives {corrected_in_words(found)}."
        return " ".join([text, *found.warnings])


def _heading(question: str) -> dict[str, Any]:
    title, view, element = LINES[question]
    return {"title": title, "action": show(view, element)}
