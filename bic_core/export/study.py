"""Give a study as plain values, and its subjects and controls as rows of text."""

from dataclasses import asdict
from typing import Any

from ..analyses.study.measuring import Subject
from ..analyses.study.result import Study, group_of, study_table, table_of
from ..base import wording
from ..connectivity.comparison.result import Comparison
from ..connectivity.controls import THROUGHOUT, Control
from ..connectivity.direction_wording import format_nats, p_in_words
from ..connectivity.net_influence import Net
from .direction import controls_report
from .summary import warnings_report


def study_report(study: Study) -> dict[str, Any]:
    """Return the JSON's keys on a study."""
    table = study_table(study)
    forward, back = [_comparison_report(each) for each in study.comparisons] or (None, None)
    between, reverse = [
        {"summary": each.summary(), **asdict(each)} for each in study.group_differences
    ] or (None, None)
    return {
        "summary": study.summary(),
        "simulated": study.simulated,
        "order": study.order,
        "orders": study.orders,
        "net": {"source": study.pair[0], "target": study.pair[1], **_mean_net(study.net)},
        "controls": controls_report(study.controls, _mean_net),
        "objections": [notice.text for notice in study.objections],
        "regions": dict(study.regions),
        "conditions": study.conditions,
        "comparison": forward,
        "reverse_comparison": back,
        "groups": dict(study.groups),
        "between_groups": between,
        "reverse_between_groups": reverse,
        "rows": [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)],
        "left_out": dict(study.left_out),
        "files": table_of(study).records(),
        **warnings_report(study.notices),
        "settings": study.settings.to_dict(),
    }


def _mean_net(net: Net) -> dict[str, float]:
    return {"value": net.value, "error": net.error, "p_value": net.p_value}


def _comparison_report(comparison: Comparison) -> dict[str, Any]:
    equal, rest = comparison.at_equal_source, comparison.without_waveform
    columns = (
        comparison.edges.tolist(),
        comparison.influence.T.tolist(),
        comparison.bin_p_values.tolist(),
    )
    return {
        "summary": comparison.summary(),
        "source": comparison.source,
        "target": comparison.target,
        "difference": comparison.difference,
        "p_value": comparison.p_value,
        "at_equal_source": asdict(equal) if equal else None,
        "without_waveform": asdict(rest) if rest else None,
        "n_events": comparison.n_events,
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
    """Return headings, and a row of text for each subject. ``way`` is 0 along ``study.pair``, and 1 back."""
    headings = [
        "subject",
        f"{wording.noun_for(study.settings.alignment)}s",
        "order",
        "net influence",
    ]
    if study.conditions:
        headings += [*(f"in {name}" for name in study.comparisons[way].names), "difference"]
        headings += ["at equal source"] if study.comparisons[way].at_equal_source else []
    rows = [[name, *_cells(each, way)][: len(headings)] for name, each in study.subjects.items()]
    if study.groups:
        headings.insert(1, "group")
        rows = [[name, group_of(study, name), *cells] for name, *cells in rows]
    return headings, rows


def _cells(subject: Subject, way: int) -> list[str]:
    events = subject.events
    counts = " and ".join(f"{each.n_events:,}" for each in subject.conditions or [events])
    net = -events.net.value if way else events.net.value
    cells = [counts, str(subject.order), f"{net:.4f} ± {events.net.error:.4f}"]
    if subject.comparisons:
        tested = subject.comparisons[way]
        values = [*tested.influence[:, -1], tested.differences[-1]]
        if tested.at_equal_source:
            values.append(tested.at_equal_source.difference)
        cells += [f"{value:.4f}" for value in values]
    return cells


def controls_in_words(study: Study, way: int) -> list[tuple[str, str]]:
    """Return a title and a text for the net influence at the events, and for each of its controls."""
    if study.groups:
        return _group_controls_in_words(study, way)

    def text(control: Control) -> str:
        if (net := control.net) is None:
            return control.reason
        value = -net.value if way else net.value
        size = format_nats(value, net.error) if net.n_runs > 1 else f"{value:.2g} nats"
        tested = f"{size} ({p_in_words(net.p_value)}, {wording.count(net.n_runs, 'subject')})"
        if (
            control is study.controls.get(THROUGHOUT)
            and net.is_significant
            and not study.net.is_significant
        ):
            return f"{tested}. The segments keep any evoked wave, which can give this by itself."
        return tested

    own_trials = "in the segments" if study.settings.alignment == "segments" else "at the events"
    controls = [Control(own_trials, study.net), *study.controls.values()]
    return [(control.title, text(control)) for control in controls]


def _group_controls_in_words(study: Study, way: int) -> list[tuple[str, str]]:
    """Return the lines of each group, and then those of their difference in each control."""
    lines = [
        (f"in “{name}”, {title}", text)
        for name in study.groups
        for title, text in controls_in_words(study.of_group(name), way)
    ]
    between = study.group_differences[way]
    what = "“{}” less “{}”".format(*between.names)
    if study.conditions:
        what += ", in the conditions' difference"
    titles = {name: each.title for name, each in study.controls.items()}
    return lines + [
        (
            f"{what}, {titles.get(name, 'without the waveform')}",
            f"{test.difference:.2g} nats ({p_in_words(test.p_value)})",
        )
        for name, test in between.controls.items()
        if test
    ]
