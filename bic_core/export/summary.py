"""One analysis as plain values: what `select --json` prints. docs/scripting.md lists the keys."""

from collections.abc import Iterable
from typing import Any

from ..base.errors import Notice
from ..base.notices.declaring import ranked
from ..diagnostics.confounds import direction_notices
from ..diagnostics.model_checks import advised_checks
from ..diagnostics.order_checks import COSTLY, QUESTIONS, Finding, finding
from ..order.selection import choice
from ..pipeline.event_counts import order_by_events
from ..pipeline.searches import corrected_in_words, correction, explanation, links, once_each
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from .links_report import links_report


def selection_report(
    pipeline: Pipeline,
    settings: Settings,
    checks: bool,
    corrected: bool = False,
    with_links: bool = False,
) -> dict[str, Any]:
    linked = (
        links_report(links(pipeline, settings)) if with_links else {}
    )  # which the verdict then uses
    analysis = pipeline.analyse(settings)
    selection, control, settings = analysis.selection, analysis.control, analysis.settings
    curve = order_by_events(pipeline, settings)
    asked = [question for question in QUESTIONS if checks or question not in COSTLY]
    findings = {question: finding(pipeline, settings, question) for question in asked}
    on_odd = findings["odd"].notice
    notices = ranked([*analysis.notices, *([on_odd] if on_odd else [])])
    if on_odd and on_odd not in notices:
        text = "A warning above names what may have spoilt some trials."
        findings["odd"] = Finding("caution", text, findings["odd"].numbers)
    report = {
        "summary": selection.summary(),
        "best": selection.best,
        "capped": {key: choice(selection, key).is_capped for key in selection.best},
        "orders": selection.orders.tolist(),
        "criteria": {key: scores.tolist() for key, scores in selection.criteria.items()},
        "n_trials": selection.n_trials,
        "n_events": selection.n_events,
        "dropped": selection.design.dropped,
        "warnings": [notice.text for notice in notices],
        "remedies": remedies(notices),
        "notes": pipeline.notes(settings),
        "expected_by_chance": analysis.expected_by_chance,
        "control": control
        and {
            "order": control.best["ensemble"],
            "capped": choice(control).is_capped,
            "n_trials": control.n_trials,
        },
        "order_by_events": {
            "events": list(curve),
            "orders": [each.order for each in curve.values()],
            "capped": [each.is_capped for each in curve.values()],
            "projected": [count > selection.n_events for count in curve],
        },
        "verdict": {question: _line(found) for question, found in findings.items()},
        "settings": settings.to_dict(),
        **linked,
    }
    if with_links:
        beside = direction_notices(pipeline, settings)
        doubts = [notice for notice in beside if notice.is_doubt]
        report["direction_warnings"] = [notice.text for notice in doubts]
        report["direction_notes"] = [notice.text for notice in beside if not notice.is_doubt]
        report["direction_remedies"] = remedies(doubts)
    if corrected:
        found = correction(pipeline, settings)
        report["corrected"] = {
            "order": found.order,
            "n_factors": found.n_factors,
            "scores": found.scores.tolist(),
            "order_counting_events": once_each(selection).order,
            "lags_saved": once_each(selection).order - found.order,
            "summary": found.summary(),
            "in_words": corrected_in_words(found),
            "explanation": explanation(selection, found),
            "warnings": found.warnings,
        }
    if checks:
        report["checks"] = {
            title: {
                "status": check.status,
                "verdict": check.verdict,
                "is_note": check.is_note,
                "remedies": remedies([check.notice]),
            }
            for title, check in advised_checks(pipeline, settings).items()
        }
    return report


def _line(found: Finding) -> dict[str, Any]:
    return {
        "status": found.status,
        "text": found.text,
        "numbers": found.numbers,
        "remedies": remedies([found.notice]),
    }


def remedies(notices: Iterable[Notice | None]) -> list[dict[str, Any]]:
    """Those that change read options or settings. ``option`` and ``value`` are the first change."""
    return [
        {
            "warning": notice.text,
            "cause": notice.cause,
            "label": remedy.label,
            "option": next(iter(remedy.changes)),
            "value": next(iter(remedy.changes.values())),
            "changes": dict(remedy.changes),
        }
        for notice in filter(None, notices)
        for remedy in notice.remedies
        if remedy.changes
    ]
