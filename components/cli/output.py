"""Format what the commands print."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import numpy as np
import orjson
from tqdm import tqdm

from bic_core import Candidate, Direction, Recording
from bic_core.base import wording
from bic_core.connectivity.net_influence import LEVEL
from bic_core.diagnostics.checks import CHECKS
from bic_core.events.search.candidates import band_and_window
from bic_core.events.search.search import ENOUGH, Search, no_events_note
from bic_core.export.direction import control_rows, describe_variance_kept
from bic_core.order.criteria import Choice
from bic_core.preprocessing.channel_stats import channel_statistics, flag_channels
from bic_core.readers.study_table.table import StudyTable
from bic_core.recording.intervals import merge_intervals
from bic_core.recording.joining import subjects_in
from bic_core.recording.spans import stages

from .arguments import as_flags, remedy_flags, segments_offer

WAYS_WITH_SUBJECTS = "Choose one with --subject, or analyse them all with `bic-explorer study`."


def as_json(report: dict[str, Any]) -> str:
    """Write strict JSON, in which a score that could not be computed is ``null``."""
    return orjson.dumps(report, option=orjson.OPT_INDENT_2).decode()


def recording_report(recording: Recording) -> dict[str, Any]:
    origin = recording.origin
    columns = (
        recording.channel_names,
        recording.units,
        channel_statistics(recording),
        flag_channels(recording),
    )
    channels = [
        {
            "name": name,
            "unit": unit,
            "mean": statistics.mean if statistics.count else None,
            "sd": statistics.sd if statistics.count else None,
            "missing": recording.samples.n_samples - statistics.count,
            "flags": flags.words,
        }
        for name, unit, statistics, flags in zip(*columns, strict=True)
    ]
    trials = {"n_trials": recording.n_trials, "trial_start": recording.trial_start}
    return {
        "summary": f"{origin.name} ({origin.format}): {recording.describe()}",
        "format": origin.format,
        "sampling_rate": recording.sampling_rate,
        "n_samples": recording.n_samples,
        **(trials if recording.n_trials else {"n_segments": len(recording.breaks) + 1}),
        "start": float(recording.clock[0, 1]),
        "variable": origin.variable,
        "variables": origin.variables,
        "channels": channels,
        "markers": {label: len(points) for label, points in recording.markers.items()},
        "spans": {
            label: int(np.diff(merge_intervals(rows)).sum()) / recording.sampling_rate
            for label, rows in recording.spans.items()
        },
        "groups": recording.groups,
        "sessions": [name for name, _ in origin.sessions],
        **({"subjects": list(subjects)} if (subjects := subjects_in(recording)) else {}),
        "notes": origin.notes,
    }


def recording_text(report: dict[str, Any]) -> str:
    rows = [["channel", "unit", "mean", "sd", ""]]
    for channel in report["channels"]:
        numbers = ("" if channel[k] is None else f"{channel[k]:.6g}" for k in ("mean", "sd"))
        rows.append([channel["name"], channel["unit"], *numbers, ", ".join(channel["flags"])])
    lines = [
        report["summary"],
        f"{report['n_samples']:,} samples{' a trial' if 'n_trials' in report else ''}",
    ]
    if len(report["variables"]) > 1:
        lines.append(f"Variable: {report['variable']} (of {'; '.join(report['variables'])})")
    if report["markers"]:
        markers = (f"{label} ({n})" for label, n in report["markers"].items())
        lines.append(f"Markers: {wording.listing(markers, 20)}")
    if report["spans"]:
        spans = (
            f"{label} ({wording.duration(seconds)})" for label, seconds in report["spans"].items()
        )
        lines.append(f"Spans: {wording.listing(spans, 20)}")
    if "subjects" in report:
        lines.append(f"Subjects: {wording.listing(report['subjects'], 20)}. {WAYS_WITH_SUBJECTS}")
    if report["groups"]:
        lines.append(f"Groups: {wording.listing(report['groups'], 20)}")
    return "\n".join([*lines, *report["notes"], "", table(rows)])


def search_report(recording: Recording, search: Search) -> dict[str, Any]:
    counted = wording.count(len(search.found), "candidate")
    no_events = (*stages(recording), *recording.origin.no_events)
    notes = [*recording.origin.notes, *filter(None, [search.note])]
    if not recording.n_trials and all(each.n_separate < ENOUGH for each in search.found):
        notes.append(segments_offer())
    return {
        "summary": f"{counted}, the best first." if search.found else no_events_note(recording),
        "candidates": [asdict(each.candidate) for each in search.found],
        "markers": {
            k: len(points) for k, points in recording.markers.items() if k not in no_events
        },
        "notes": notes,
    }


def search_text(report: dict[str, Any]) -> str:
    """List each candidate with the flags that `select` takes for it."""
    markers = wording.listing((f"{label} ({n})" for label, n in report["markers"].items()), 20)
    lines = [
        report["summary"],
        _candidates_table(report["candidates"]) if report["candidates"] else "",
        markers and f"Markers: {markers}",
        *(f"Note: {text}" for text in report["notes"]),
    ]
    return "\n".join(filter(None, lines))


def _candidates_table(candidates: list[dict[str, Any]]) -> str:
    """Tabulate the candidates. Flags are in Hz and seconds, so a slow recording's get words as well."""
    columns = [
        ["events", *(f"{c['n_events']:,}" for c in candidates)],
        ["by chance", *(f"{c['expected_by_chance']:,}" for c in candidates)],
    ]
    if any(wording.time_unit(c["window"][1]) in ("min", "h", "days") for c in candidates):
        columns.append(
            ["band and window", *(band_and_window(c["band"], c["window"]) for c in candidates)]
        )
    columns.append(["flags for select", *map(_flags, candidates)])
    return table(list(zip(*columns, strict=True)))


def _flags(candidate: dict[str, Any]) -> str:
    rule = {name: candidate[name] for name in ("threshold", "band", "polarity", "window")}
    options = Candidate(**candidate).read_options
    return as_flags({"align_on": candidate["channel"], **rule, **options}, "select")


def _with_flags(text: str, remedies: Sequence[dict[str, Any]], command: str = "select") -> str:
    flags = remedy_flags((remedy["changes"] for remedy in remedies), command)
    return f"{text} ({flags})" if flags else text


def remarks(report: dict[str, Any], command: str) -> list[str]:
    """Return a line for each warning, with the flags that mend it, and for each note."""
    lines = []
    for text in report["warnings"]:
        remedies = [remedy for remedy in report["remedies"] if remedy["warning"] == text]
        lines.append(_with_flags(f"Warning: {text}", remedies, command))
    return lines + [f"Note: {text}" for text in report["notes"]]


def selection_text(report: dict[str, Any], direction: Direction | None = None) -> str:
    curve, noun = report["order_by_events"], wording.noun_for(report["settings"]["alignment"])
    best = [[k, str(Choice(order, report["capped"][k]))] for k, order in report["best"].items()]
    counts = [
        [f"{n:,}", str(Choice(order, capped)), "projected" * projected]
        for n, order, capped, projected in zip(*curve.values(), strict=True)
    ]
    checks = []
    for title, check in report.get("checks", {}).items():
        status = "note" if check["is_note"] else check["status"]
        checks.append([title, status, _with_flags(check["verdict"], check["remedies"])])
    verdict, opening = dict(report["verdict"]), [report["summary"]]
    verdict.pop("corrected", None)  # which has a paragraph of its own
    if verdict["odd"]["status"] == "caution":  # a warning tells of them
        del verdict["odd"]
    if verdict["links"]["status"] == "caution":
        missed = verdict.pop("links")
        opening.append(_with_flags(missed["text"], missed["remedies"]))
    parts = [
        "\n".join([*opening, *remarks(report, "select")]),
        links_text(report) if "links" in report else "",
        direction_text(report, direction) if direction else "",
        _corrected_text(report["corrected"]) if "corrected" in report else "",
        table([["criterion", "order"], *best]),
        table([*([name, line["text"]] for name, line in verdict.items()), *_not_asked_for(report)]),
        table([[f"{noun}s", "order", ""], *counts]),
        table(checks),
    ]
    return "\n\n".join(filter(None, parts))


def _not_asked_for(report: dict[str, Any]) -> list[list[str]]:
    """Return a row that names the slow checks, if they were not run, with their flags."""
    flags = {"stability": "--checks", "checks": "--checks", "corrected": "--corrected"}
    names = [name for name in flags if name in report["not_run"] and name not in report["verdict"]]
    subjects = wording.listing((CHECKS[name].subject for name in names), last="or")
    how = " ".join(dict.fromkeys(flags[name] for name in names))
    return [["not run", f"The analysis was not checked for {subjects} ({how})."]] if names else []


def _corrected_text(corrected: dict[str, Any]) -> str:
    line = f"Corrected (our extension): {corrected['in_words']}. {corrected['explanation']}"
    return "\n".join([line, *(f"Warning: {text}" for text in corrected["warnings"])])


@contextmanager
def progress_bar(unit: str, delay: float) -> Iterator[Callable[[int, int], None]]:
    """Show progress after a delay, which keeps a refusal, and quick work, to their own lines."""
    tqdm.monitor_interval = 0  # its thread would keep a sweep from using processes
    with tqdm(unit=unit, delay=delay) as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield advance


def table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def links_text(report: dict[str, Any]) -> str:
    """Describe the links and the net influence of all pairs, as `select --links` prints them."""
    rows = [["source", "target", "lags"]]
    for link in report["links"]:
        lags = str(Choice(link["order"], link["capped"])) if link["order"] else "none"
        rows.append([link["source"], link["target"], lags])
    lines = [
        f"Links (our extension): {report['links_summary']}",
        *report["links_notes"],
        table(rows),
        *(_all_pairs(report) if len(report["net"]) > 1 else []),
    ]
    return "\n".join(lines)


def direction_text(report: dict[str, Any], direction: Direction, command: str = "select") -> str:
    """Give the direction and its controls. A control's objection is the first warning, and leads."""
    beside = {key: report[f"direction_{key}"] for key in ("warnings", "remedies", "notes")}
    lines = remarks(beside, command)
    headline = lines.pop(0) if direction.objections else report["direction_summary"]
    return "\n".join([headline, *lines, controls_text(direction)])


def controls_text(direction: Direction) -> str:
    """Tabulate the value at the events and the controls, and say what is kept of each region."""
    headings, rows = control_rows(direction)
    return "\n".join([table([headings, *rows]), *describe_variance_kept(direction)])


def _all_pairs(report: dict[str, Any]) -> list[str]:
    ways = {frozenset(way): " → ".join(way) for way in report["directions"]}
    for way in report["contested_directions"]:
        ways[frozenset(way)] = f"{' → '.join(way)} (a control objects)"
    rows = [
        [
            row["source"],
            row["target"],
            *(f"{row[key]:.4f}" for key in ("value", "error")),
            *(f"{row[key]:.2g}" for key in ("p_value", "q_value")),
            ways.get(frozenset((row["source"], row["target"])), "none"),
        ]
        for row in report["net"]
    ]
    return [
        f"Net influence among all pairs, at a false discovery rate of {LEVEL:.0%}: "
        f"{wording.listing(ways.values(), 30) or 'no direction'}.",
        table([["from", "to", "net (nats)", "error", "p", "q", "direction"], *rows]),
    ]


def study_table_text(study_table: StudyTable) -> str:
    headings, rows = study_table.cells()
    return "\n".join([table([headings, *rows]), *study_table.describe_set_aside()])
