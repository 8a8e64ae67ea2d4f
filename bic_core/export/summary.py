"""One analysis as plain values: what `select --json` prints. docs/scripting.md lists the keys."""

from collections.abc import Iterable, Sequence
from typing import Any

from ..base.errors import InputError, Notice
from ..diagnostics.checks import Cost
from ..diagnostics.diagnosis import Diagnosis, diagnose
from ..diagnostics.model_checks import advised_checks
from ..order.selection import choice
from ..pipeline.bootstrap import order_by_events
from ..pipeline.searches import (
    corrected_in_words,
    correction,
    explain_correction,
    links,
    order_counting_events,
)
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from .links_report import links_report

MODEL_CHECKS = ("stability", "checks")  # that --checks asks for


def selection_report(
    pipeline: Pipeline,
    settings: Settings,
    checks: bool,
    corrected: bool = False,
    with_links: bool = False,
) -> dict[str, Any]:
    """Return the scores and their diagnosis. The three flags ask for more, whatever it costs."""
    linked = links_report(links(pipeline, settings)) if with_links else {}
    scored = pipeline.analyse(settings)
    selection, settings = scored.selection, scored.settings
    curve = order_by_events(pipeline, settings)
    requested = [*(MODEL_CHECKS if checks else ()), *(["corrected"] if corrected else ())]
    diagnosis = diagnose(pipeline, settings, Cost.MODERATE, requested)
    # Where the direction is given, its warnings stand beside it.
    notices = [each for each in diagnosis.notices if not (with_links and each.about == "direction")]
    report = {
        "summary": selection.summary(),
        "best": selection.best,
        "capped": {key: choice(selection, key).is_capped for key in selection.best},
        "orders": selection.orders.tolist(),
        "criteria": {key: scores.tolist() for key, scores in selection.criteria.items()},
        "n_trials": selection.n_trials,
        "n_events": selection.n_events,
        "dropped": selection.design.dropped,
        **warnings_report(notices),
        "notes": pipeline.notes(settings),
        "expected_by_chance": pipeline.expected_by_chance(settings),
        "control": _control(pipeline, settings),
        "order_by_events": {
            "events": list(curve),
            "orders": [each.order for each in curve.values()],
            "capped": [each.is_capped for each in curve.values()],
            "projected": [count > selection.n_events for count in curve],
        },
        "verdict": _verdict(diagnosis),
        "not_run": list(diagnosis.not_run),
        "settings": settings.to_dict(),
        **linked,
    }
    if with_links:
        beside = diagnosis.findings["confounds"].notices
        doubts = warnings_report([notice for notice in beside if notice.is_doubt])
        report |= {f"direction_{key}": value for key, value in doubts.items()}
        report["direction_notes"] = [notice.text for notice in beside if not notice.is_doubt]
    if corrected:
        found = correction(pipeline, settings)
        report["corrected"] = {
            "order": found.order,
            "n_factors": found.n_factors,
            "scores": found.scores.tolist(),
            "order_counting_events": order_counting_events(selection).order,
            "lags_saved": order_counting_events(selection).order - found.order,
            "summary": found.summary(),
            "in_words": corrected_in_words(found),
            "explanation": explain_correction(selection, found),
            "warnings": [notice.text for notice in found.notices],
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


def _control(pipeline: Pipeline, settings: Settings) -> dict[str, Any] | None:
    try:
        control = pipeline.control(settings)
    except InputError:  # the verdict says why there is none
        return None
    order = choice(control)
    return {"order": order.order, "capped": order.is_capped, "n_trials": control.n_trials}


def _verdict(diagnosis: Diagnosis) -> dict[str, Any]:
    lines = {
        name: {
            "status": finding.status,
            "text": finding.text,
            "numbers": finding.numbers,
            "causes": [notice.cause for notice in finding.notices],
            "remedies": remedies(finding.notices[:1]),
        }
        for name, finding in diagnosis.verdict.items()
    }
    if "odd" in lines["odd"]["causes"] and all(each.cause != "odd" for each in diagnosis.notices):
        text = "A warning above names what may have spoilt some trials."
        lines["odd"] |= {"text": text, "causes": [], "remedies": []}
    return lines


def warnings_report(notices: Sequence[Notice]) -> dict[str, Any]:
    """Return warnings in the form that every command's JSON has."""
    return {
        "warnings": [notice.text for notice in notices],
        "causes": [notice.cause for notice in notices],
        "remedies": remedies(notices),
    }


def remedies(notices: Iterable[Notice | None]) -> list[dict[str, Any]]:
    """List the remedies that change read options or settings. ``option`` and ``value`` are the first change."""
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
