"""One analysis as plain values: what `select --json` prints. docs/scripting.md lists the keys."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from ..base.errors import Notice
from ..order.selection import choice
from ..pipeline.models import correction, links, run_model_checks
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from ..studies.corrected import explanation, once_each
from ..studies.counts import order_by_events
from ..studies.verdict import COSTLY, QUESTIONS, finding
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
    report = {
        "summary": selection.summary(),
        "best": selection.best,
        "capped": {key: choice(selection, key).is_capped for key in selection.best},
        "orders": selection.orders.tolist(),
        "criteria": {key: scores.tolist() for key, scores in selection.criteria.items()},
        "n_trials": selection.n_trials,
        "n_events": selection.n_events,
        "dropped": selection.design.dropped,
        "warnings": analysis.warnings,
        "remedies": remedies([*selection.notices, *pipeline.notices(settings)]),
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
        "verdict": {question: asdict(finding(pipeline, settings, question)) for question in asked},
        "settings": settings.to_dict(),
        **linked,
    }
    if corrected:
        found = correction(pipeline, settings)
        report["corrected"] = {
            "order": found.order,
            "n_factors": found.n_factors,
            "scores": found.scores.tolist(),
            "order_counting_events": once_each(selection).order,
            "lags_saved": once_each(selection).order - found.order,
            "summary": found.summary(),
            "explanation": explanation(selection, found),
            "warnings": found.warnings,
        }
    if checks:
        report["checks"] = {
            title: {"status": check.status, "verdict": check.verdict, "is_note": check.is_note}
            for title, check in run_model_checks(pipeline, settings).items()
        }
    return report


def remedies(notices: Iterable[Notice]) -> list[dict[str, Any]]:
    """The read option or the setting that would mend a warning's cause."""
    return [
        {"warning": notice.text, "option": notice.remedy[0], "value": notice.remedy[1]}
        for notice in notices
        if notice.remedy
    ]
