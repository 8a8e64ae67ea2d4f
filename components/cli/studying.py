"""The ``study`` command."""

from argparse import Namespace
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

from bic_core import InputError, Recording, Settings, Study
from bic_core.analyses.study import run_study, stored
from bic_core.analyses.study.members import Member
from bic_core.analyses.study.result import net_in_words, order_in_words, study_notices, study_table
from bic_core.analyses.two_sets import settings_for_both_sets
from bic_core.base import wording
from bic_core.connectivity.comparison.result import explanation, headline
from bic_core.export.files import as_csv
from bic_core.export.study_summary import (
    by_subjects,
    reading_notes,
    study_report,
    subject_rows,
)
from bic_core.export.summary import warnings_report
from bic_core.pipeline.state import State

from ..server.workspace import files_at
from ..views.compare.work import PAIR_KEYS, SET_KEYS, SUBJECTS, chosen_pair, way_of
from . import output
from .arguments import as_flag, flag_of
from .columns import table
from .reading import grouping_text, unused_flags
from .study_inputs import StudyInputs, study_inputs


def study(arguments: Namespace) -> None:
    out, given = arguments.out, [*arguments.files, arguments.settings]
    with output.replacing(out, given) if out else nullcontext() as file:
        inputs = study_inputs(arguments)
        if out and out.exists() and inputs.subjects:
            output.require_no_input(out, list(inputs.subjects.files.values()))
        found, report = _analysed(arguments, inputs)
        state = _as_analysed(arguments, inputs.state, found)
        if file and out.suffix.lower() in (".html", ".htm"):
            file.write(_html(arguments, inputs, found, state))
        elif file:
            file.write(as_csv(study_table(found)))
    parts = [
        _text(found, way_of(found, state), report, inputs),
        *([f"Wrote {out}."] if out else []),
    ]
    print(output.as_json(report) if arguments.json else "\n\n".join(parts))


def _analysed(arguments: Namespace, inputs: StudyInputs) -> tuple[Study, dict[str, Any]]:
    settings = stored.shared_settings(inputs.state.settings)
    conditions = arguments.conditions or _stored_sets(inputs.state)
    pair = arguments.pair or _stored_pair(inputs.state)
    notes: dict[str, list[str]] = {}

    def read(name: str, reader: Callable[..., Recording], **options: Any) -> Recording:
        recording = reader(**options)
        used = settings_for_both_sets(recording, settings, conditions) if conditions else settings
        notes[name] = [*reading_notes(recording), *unused_flags(arguments, recording, used)]
        return recording

    members = {
        name: Member(partial(read, name, each.reader), each.own)
        for name, each in inputs.members.items()
    }
    try:
        with output.progress_bar(" subjects", delay=1.5) as advance:
            found = run_study(members, settings, conditions, pair, arguments.scheduler, advance)
    except InputError as error:
        if not inputs.warnings:
            raise
        raise InputError(" ".join([str(error), *inputs.warnings])) from error
    report = study_report(found)
    report |= warnings_report([*found.notices, *inputs.notices])
    report["notes"] = by_subjects({name: notes[name] for name in found.subjects})
    report["grouping"] = inputs.subjects.grouping if inputs.subjects else {}
    report["own"] = {name: dict(each.own) for name, each in members.items() if each.own}
    return found, report


def _stored_sets(state: State) -> list[str] | None:
    names = [str(state.view.get(key) or "") for key in SET_KEYS]
    return names if all(names) else None


def _stored_pair(state: State) -> list[str] | None:
    """In the order of the channels, as on the page."""
    ends = [str(state.view[key]) for key in PAIR_KEYS if state.view.get(key)]
    if not ends or not state.settings.channels:
        return ends if len(ends) == 2 else None
    return [str(name) for name in state.settings.channels if name in chosen_pair(state)]


def _html(arguments: Namespace, inputs: StudyInputs, found: Study, state: State) -> str:
    from ..reports.comparison import study_html  # late, as only a report needs it

    paths = arguments.files
    if inputs.subjects and len(paths) > 1:  # files of several folders may share a name
        files = {name: path for name, path in inputs.subjects.files.items() if path.is_file()}
    else:
        files = {name: file for path in paths for name, file in files_at(path).items()}
    own = arguments.out.resolve()  # it and its draft may lie in the study's folder
    files = {
        name: file
        for name, file in files.items()
        if file.resolve() != own and not file.name.startswith(f".{own.name}.")
    }
    return study_html(found, state, inputs.subjects, files)


def _as_analysed(arguments: Namespace, state: State, found: Study) -> State:
    """So that the report's settings give its numbers again."""
    view = {**state.view, "scope": SUBJECTS}
    view.update(zip(SET_KEYS, found.conditions or ("", ""), strict=True))
    if arguments.pair:
        view.update(zip(PAIR_KEYS, found.pair, strict=True))
    named = {"channels": found.settings.channels, "align_on": found.settings.align_on}
    return replace(state, settings=state.settings.replace(**named), view=view)


def _text(found: Study, way: int, report: dict[str, Any], inputs: StudyInputs) -> str:
    sentences = [order_in_words(found), net_in_words(found)]
    if found.comparison:
        sentences += [headline(found.comparisons[way]), explanation(found.comparisons[way])]
    on_this_way = warnings_report([*study_notices(found, way), *inputs.notices])
    remarks = output.remarks({**report, **on_this_way})
    headings, rows = subject_rows(found, way)
    parts = [
        _origin(inputs),
        _first_settings(found, inputs) if inputs.has_first_settings else "",
        "\n".join(filter(None, sentences)),
        f"Influence from {found.pair[way]} to {found.pair[1 - way]}, in nats:\n{table([headings, *rows])}",
        "\n".join(remarks),
    ]
    return "\n\n".join(filter(None, parts))


def _origin(inputs: StudyInputs) -> str:
    subjects = inputs.subjects
    if subjects is None:
        return "Simulated data."
    counted = wording.count(len(subjects.names), "subject")
    if not subjects.files:
        return f"The table's column for the subject names {counted}."
    files = wording.count(sum(map(len, subjects.grouping.values())), "file")
    return f"{files} were grouped into {counted}:\n{grouping_text(subjects.grouping)}"


def _first_settings(found: Study, inputs: StudyInputs) -> str:
    settings, defaults = found.settings, Settings().to_dict()
    skipped = () if settings.is_detected else ("align_on", "band", "threshold", "polarity")
    values = {
        name: value
        for name, value in settings.to_dict().items()
        if value != defaults[name] and name not in skipped
    }
    values |= stored.read_options_of(inputs.state.source)
    if isinstance(values.get("marker"), str):
        values["marker"] = [values["marker"]]
    flags = [
        flag if value is True else f"{flag} {as_flag(name, value).partition(' ')[2]}"
        for name, value in values.items()
        if (flag := flag_of(name))
    ]
    return (
        "With no --window, the settings start from those that the page opens on. Flags override them:\n"
        + " ".join(flags)
    )
