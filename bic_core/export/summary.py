"""Give an analysis, its links and a sweep as the plain values that ``--json`` prints.

docs/scripting.md lists the main keys.
"""

from collections.abc import Collection, Iterable, Sequence
from itertools import combinations
from typing import Any

from ..analyses.direction import Direction
from ..analyses.sweep.result import Sweep, groups_in_words
from ..base.errors import InputError, Notice
from ..base.notices.declaring import ranked
from ..connectivity.links.result import Links, all_links, remarks_on
from ..diagnostics.checks import Cost
from ..diagnostics.confounds import contested_directions
from ..diagnostics.diagnosis import Diagnosis, diagnose
from ..diagnostics.model_checks import advised_checks
from ..diagnostics.order_checks import corrected_in_words, explain_correction
from ..order.selection import choice, order_counting_events
from ..pipeline import searches
from ..pipeline.bootstrap import order_by_events
from ..pipeline.searches import correction
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from .direction import direction_report, net_report

MODEL_CHECKS = ("stability", "checks")  # that --checks asks for


def selection_report(
    pipeline: Pipeline,
    settings: Settings,
    checks: bool,
    corrected: bool = False,
    with_links: bool = False,
    direction: Direction | None = None,
) -> dict[str, Any]:
    """Return the scores and their diagnosis. The three flags ask for more, whatever it costs."""
    linked = {}
    if with_links:
        contested = contested_directions(pipeline, settings.for_panel())
        if direction and direction.way and direction.objections and not direction.ends.is_spectral:
            contested.append(direction.way)
        linked = links_report(searches.links(pipeline, settings), contested)
    scored = pipeline.analyse(settings)
    selection, settings = scored.selection, scored.settings
    curve = order_by_events(pipeline, settings)
    requested = [*(MODEL_CHECKS if checks else ()), *(["corrected"] if corrected else ())]
    diagnosis = diagnose(pipeline, settings, Cost.MODERATE, requested)
    # Where the direction is given, its warnings stand beside it.
    notices = [each for each in diagnosis.notices if not (direction and each.about == "direction")]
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
    if direction:
        report |= direction_report(direction) | _beside_direction(direction, diagnosis)
    if corrected:
        corrected_fit = correction(pipeline, settings)
        report["corrected"] = {
            "order": corrected_fit.order,
            "n_factors": corrected_fit.n_factors,
            "scores": corrected_fit.scores.tolist(),
            "order_counting_events": order_counting_events(selection).order,
            "lags_saved": order_counting_events(selection).order - corrected_fit.order,
            "summary": corrected_fit.summary(),
            "in_words": corrected_in_words(corrected_fit),
            "explanation": explain_correction(selection, corrected_fit),
            "warnings": [notice.text for notice in corrected_fit.notices],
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


def _beside_direction(direction: Direction, diagnosis: Diagnosis) -> dict[str, Any]:
    """Return the warnings on any pair's direction, and those that only this one's trials give."""
    said = {notice.cause for notice in diagnosis.notices}
    confounds = diagnosis.findings["confounds"].notices if "confounds" in diagnosis.findings else []
    others = ranked(
        [
            *(each for each in diagnosis.notices if each.about == "direction"),
            *(each for each in direction.notices if each.cause not in said),
        ]
    )
    leading = direction.own_notices
    warnings = warnings_report([*leading, *(each for each in others if each not in leading)])
    notes = [notice.text for notice in confounds if not notice.is_doubt]
    return {f"direction_{key}": value for key, value in (warnings | {"notes": notes}).items()}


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


def links_report(links: Links, contested: Collection[tuple[str, str]] = ()) -> dict[str, Any]:
    """Return the links and every pair's net influence. A control objects to the ``contested`` ways."""
    rows = [
        {
            "source": each.source,
            "target": each.target,
            "order": each.order,
            "capped": each.is_capped,
        }
        for each in all_links(links)
    ]
    pairs = list(combinations(links.channel_names, 2))
    ways = list(filter(None, (links.direction(*pair) for pair in pairs)))
    return {
        "links": rows,
        "links_summary": links.summary(),
        "links_notes": remarks_on(links),
        "directions": [way for way in ways if way not in contested],
        "contested_directions": [way for way in ways if way in contested],
        "net": [{"source": a, "target": b, **net_report(links.net(a, b))} for a, b in pairs],
        "net_order": links.net_order,
    }


def sweep_report(sweep: Sweep, notes: Sequence[str]) -> dict[str, Any]:
    """Return a sweep's answer and, with directions, its rows and the direction between its groups."""
    report = {
        "summary": sweep.summary(),
        **warnings_report(sweep.notices),
        "notes": notes,
        "n_rows": len(sweep.pairs),
    }
    if sweep.directed:
        report["rows"] = sweep.rows
        report |= direction_report(sweep.direction) if sweep.direction else {"direction": None}
        report["direction_summary"] = " ".join(groups_in_words(sweep))
    return report
