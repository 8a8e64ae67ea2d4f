"""A study as plain values: what `study --json` prints. docs/scripting.md lists the keys."""

from dataclasses import asdict
from typing import Any

from ..analyses.study.measuring import Subject
from ..analyses.study.result import Study, study_table
from ..connectivity.comparison.result import Comparison
from .summary import warnings_report


def study_report(study: Study) -> dict[str, Any]:
    table = study_table(study)
    forward, back = [_comparison_report(each) for each in study.comparisons] or (None, None)
    return {
        "summary": study.summary(),
        "simulated": study.simulated,
        "order": study.order,
        "orders": study.orders,
        "net": {"source": study.pair[0], "target": study.pair[1], **asdict(study.net)},
        "conditions": study.conditions,
        "comparison": forward,
        "reverse_comparison": back,
        "rows": [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)],
        "left_out": dict(study.left_out),
        **warnings_report(study.notices),
        "settings": study.settings.to_dict(),
    }


def _comparison_report(found: Comparison) -> dict[str, Any]:
    columns = (found.edges.tolist(), found.influence.T.tolist(), found.bin_p_values.tolist())
    return {
        "summary": found.summary(),
        "source": found.source,
        "target": found.target,
        "difference": found.difference,
        "p_value": found.p_value,
        "at_equal_source": asdict(found.at_equal_source) if found.at_equal_source else None,
        "n_events": found.n_events,
        "bins": [
            {
                "start": start,
                "stop": stop,
                "influence": influence,
                "difference": influence[0] - influence[1],
                "p_value": p_value,
            }
            for (start, stop), influence, p_value in zip(*columns, strict=True)
        ],
    }


def subject_rows(study: Study, way: int) -> tuple[list[str], list[list[str]]]:
    """Headings, and a row of text for each subject that is used. ``way`` is 0 along ``study.pair``, and 1 back."""
    headings = ["subject", "events", "order", "net influence"]
    if study.conditions:
        headings += [*(f"in {name}" for name in study.comparisons[way].names), "difference"]
        headings += ["at equal source"] if study.comparisons[way].at_equal_source else []
    rows = [[name, *_cells(each, way)][: len(headings)] for name, each in study.subjects.items()]
    return headings, rows


def _cells(subject: Subject, way: int) -> list[str]:
    events = subject.events
    counts = " and ".join(f"{each.n_events:,}" for each in subject.conditions or [events])
    net = -events.net_statistics[0] if way else events.net_statistics[0]
    cells = [counts, str(subject.order), f"{net:.4f} ± {events.net_error:.4f}"]
    if subject.comparisons:
        found = subject.comparisons[way]
        values = (*found.influence[:, -1], found.differences[-1], found.at_equal_source[0])
        cells += [f"{value:.4f}" for value in values]
    return cells
