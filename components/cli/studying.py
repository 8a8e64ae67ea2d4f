"""Run the ``study`` command, with subjects and settings from its files, settings file and flags."""

from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from bic_core import InputError, Recording, Settings, Study
from bic_core.analyses.event_sets import settings_for_both_sets
from bic_core.analyses.study import stored
from bic_core.analyses.study.members import (
    OWN_SETTINGS,
    Member,
    first_recording,
    first_study_settings,
    make_members,
)
from bic_core.analyses.study.methods import by_subjects, reading_notes
from bic_core.analyses.study.plan import conditions_and_groups, names_channels, run_study
from bic_core.analyses.study.result import (
    findings_in_words,
    order_in_words,
    study_cautions,
    study_table,
    table_of,
)
from bic_core.base import wording
from bic_core.base.errors import Notice
from bic_core.base.notices import on_direction
from bic_core.export.files import as_csv
from bic_core.export.study import controls_in_words, study_report, subject_rows
from bic_core.export.summary import warnings_report
from bic_core.pipeline import saved
from bic_core.pipeline.first_settings import placeholder_settings
from bic_core.pipeline.resolve_settings import complete_settings, drop_conflicting_suggestions
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State
from bic_core.readers.options import ReadOptions
from bic_core.readers.study_table.user_table import with_rows, with_user_table
from bic_core.readers.subjects import Subjects, subjects_of_study

from ..figures.view_options import (
    PAIR_KEYS,
    SET_KEYS,
    chosen_groups,
    showing_study,
    shown_way,
    study_pair,
    wants_bad_channels,
)
from . import out_file, output
from .arguments import as_flags, given_for, given_settings
from .commands import unused_flags
from .output import table


@dataclass(frozen=True)
class StudyInputs:
    """A study's ``state``, as a settings file holds it. ``subjects`` is ``None`` for a simulation."""

    state: State
    subjects: Subjects | None
    notices: list[Notice]  # on the settings file
    has_first_settings: bool

    @property
    def members(self) -> dict[str, Member]:
        return stored.stored_members(self.state, self.subjects)


def study_inputs(arguments: Namespace) -> StudyInputs:
    """Gather the subjects and settings. Flags override the settings file, or else the first settings."""
    kept = None if arguments.settings is None else saved.load(arguments.settings)
    given, options = given_settings(arguments, Settings), given_for(arguments, ReadOptions)
    settings = (kept.settings if kept else Settings()).replace(**given)  # before a long read
    notices: list[Notice] = []
    if kept:
        kept, notices = stored.from_earlier_release(
            kept, lambda source: _subjects(arguments, source, options)[1]
        )
    source, subjects = _subjects(arguments, kept.source if kept else None, options)
    if subjects and subjects.files and arguments.confirm_subjects:
        rows = with_rows(source.options.get("grouping") or {}, subjects.table.subject_of_each())
        source = replace(source, options={"grouping": rows})
        subjects = Subjects(arguments.files, ReadOptions(**{**options, "grouping": rows}))
    if subjects:
        make_members(subjects, {})  # which refuses too many, or none
    names = subjects.names if subjects else stored.simulated_names(source)
    own: dict[str, dict[str, Any]] = {name: {} for name in names}
    if kept:
        own, unused = _own_values(kept, names)
        notices += map(on_direction.settings_unused, unused)
    for_all = options | {name: given[name] for name in given.keys() & OWN_SETTINGS}
    own = {name: values | for_all for name, values in own.items()}
    view = dict(kept.view) if kept and _is_of_study(kept) else {}
    has_first_settings = kept is None and "window" not in given
    members = stored.stored_members(_state(source, settings, view, own), subjects)
    base = kept.settings if kept else None
    if has_first_settings and settings.alignment == "segments":  # so there is nothing to search for
        plain = placeholder_settings(Pipeline(first_recording(members))).replace(window=None)
        base = drop_conflicting_suggestions(plain, given)
    elif has_first_settings:
        suggested, needed = first_study_settings(members)
        base = drop_conflicting_suggestions(suggested, given)
        own = {name: {**needed, **values} for name, values in own.items()}
    settings = complete_settings(first_recording(members), base, given)
    return StudyInputs(_state(source, settings, view, own), subjects, notices, has_first_settings)


def _is_of_study(kept: State) -> bool:
    return stored.shown_subject(kept.source) is not None or stored.OWN in kept.view


def _state(
    source: Source, settings: Settings, view: dict[str, Any], own: dict[str, dict[str, Any]]
) -> State:
    """Build the study's state, with the first subject on show."""
    name, values = next(iter(own.items()))
    options = {option: value for option, value in values.items() if option not in OWN_SETTINGS}
    if source.simulation:
        source = replace(source, parameters={**source.parameters, "subject": 1}, options=options)
    else:
        source = replace(source, options={**source.options, **options, "subject": name})
    times = {setting: values.get(setting) for setting in OWN_SETTINGS}
    return State(source, settings.replace(**times), {**view, stored.OWN: own})


def _subjects(
    arguments: Namespace, kept: Source | None, options: Mapping[str, Any]
) -> tuple[Source, Subjects | None]:
    if not arguments.files:
        if kept and stored.simulated_names(kept):
            return kept, None
        made_for = kept and (kept.file or "the simulation of one recording")
        where = f"; the settings were saved for {made_for}" if made_for else ""
        raise InputError(f"Name the study's files, folder, zip or table{where}.")
    usual = stored.read_options_of(kept) if kept else {}
    grouping = kept.options.get("grouping") if kept else None
    grouping = with_user_table(grouping, arguments.table) if arguments.table else grouping
    reading = ReadOptions(**{**usual, **options, "member": None, "grouping": grouping})
    subjects = subjects_of_study(arguments.files, reading)
    if not subjects.table.rows:
        raise InputError(
            "There are no subjects here. Give a file or a folder for each, or a table with a column "
            "for the subject; for one recording, use `bic-explorer select`."
        )
    first, *others = (path.resolve().name for path in arguments.files)
    name = f"{len(others) + 1} files" if others else first
    return Source(file=name, options={"grouping": grouping or None}), subjects


def _own_values(kept: State, names: list[str]) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """Return each subject's read options and times, and a warning of those that belong to nobody."""
    own, shown = stored.own_values(kept, names), stored.shown_subject(kept.source)
    if shown is None:
        for name in own.keys() - dict(kept.view.get(stored.OWN) or {}).keys():
            own[name] = {
                k: v for k, v in own[name].items() if k not in (*stored.OF_ONE_RECORDING, "member")
            }
        values = {**kept.settings.to_dict(), **kept.source.options}
        warning = (
            "The settings file's times, spans and rejections belong to "
            f"{kept.source.file or 'one recording'}, so they are used for no subject."
        )
        return own, [warning] if _has_times(values) else []
    known = stored.own_values(kept, [shown, *(kept.view.get(stored.OWN) or ())])
    absent = [name for name, values in known.items() if name not in own and _has_times(values)]
    warning = (
        f"The settings file has times or rejections for {wording.listing(absent)}, but the study has "
        "no such subject."
    )
    return own, [warning] if absent else []


def _has_times(values: Mapping[str, Any]) -> bool:
    return any(values.get(name) for name in stored.OF_ONE_RECORDING if name != "event_clock")


def study(arguments: Namespace) -> None:
    out = arguments.out
    with out_file.open_draft(arguments) if out else nullcontext() as file:
        inputs = study_inputs(arguments)
        if out and out.exists() and inputs.subjects:
            out_file.require_no_input(out, list(inputs.subjects.files.values()))
        is_report = out and out.suffix.lower() in (".html", ".htm")
        hashes = _hashes(arguments, inputs) if is_report else {}  # while the files are surely there
        result, report = _analysed(arguments, inputs)
        state = showing_study(inputs.state, result, names_pair=bool(arguments.pair))
        if file and is_report:
            from ..reports.comparison import study_html  # late, as only a report needs it

            file.write(study_html(result, state, hashes))
        elif file:
            file.write(as_csv(study_table(result)))
    parts = [
        _text(result, shown_way(result, state), report, inputs),
        *([f"Wrote {out}."] if out else []),
    ]
    print(output.as_json(report) if arguments.json else "\n\n".join(parts))


def _analysed(arguments: Namespace, inputs: StudyInputs) -> tuple[Study, dict[str, Any]]:
    settings = stored.shared_settings(inputs.state.settings)
    conditions: Sequence[str] | None
    conditions, groups = conditions_and_groups(
        inputs.members, arguments.conditions or _stored_sets(inputs.state), arguments.groups
    )
    if arguments.conditions and not conditions:  # they named groups
        conditions = _stored_sets(inputs.state)
    groups = groups or chosen_groups(inputs.state)
    keep_bad = arguments.keep_bad or wants_bad_channels(inputs.state)
    keep_bad = keep_bad or names_channels(inputs.members, arguments.channels, arguments.pair)
    pair = arguments.pair or _stored_pair(inputs)
    notes: dict[str, list[str]] = {}

    def read(name: str, reader: Callable[..., Recording], **options: Any) -> Recording:
        recording = reader(**options)
        used = settings_for_both_sets(recording, settings, conditions)
        notes[name] = [*reading_notes(recording), *unused_flags(arguments, recording, used)]
        return recording

    members = {
        name: replace(each, reader=partial(read, name, each.reader))
        for name, each in inputs.members.items()
    }
    try:
        with output.progress_bar(" subjects", delay=1.5) as advance:
            result = run_study(
                members, settings, conditions, pair, arguments.scheduler, advance, groups, keep_bad
            )
    except InputError as error:
        raise error.reworded(
            " ".join([str(error), *(each.text for each in inputs.notices)])
        ) from error
    report = study_report(result)
    report |= warnings_report([*result.notices, *inputs.notices])
    report["notes"] = by_subjects({name: notes[name] for name in result.subjects})
    report["grouping"] = inputs.subjects.grouping if inputs.subjects else {}
    report["own"] = {name: dict(each.own) for name, each in members.items() if each.own}
    return result, report


def _stored_sets(state: State) -> list[str] | None:
    names = [str(state.view.get(key) or "") for key in SET_KEYS]
    return names if all(names) else None


def _stored_pair(inputs: StudyInputs) -> list[str] | None:
    """Return the stored pair in the order of the channels, as on the page."""
    state = inputs.state
    ends = [str(state.view[key]) for key in PAIR_KEYS if state.view.get(key)]
    if not ends or not state.settings.channels:
        return ends if len(ends) == 2 else None
    return study_pair(first_recording(inputs.members), state)


def _hashes(arguments: Namespace, inputs: StudyInputs) -> dict[str, str]:
    from ..reports.page import file_hashes  # late, as only a report needs these
    from ..server.workspace import files_at

    paths = arguments.files
    if inputs.subjects and len(paths) > 1:  # files of several folders may share a name
        files = {name: path for name, path in inputs.subjects.files.items() if path.is_file()}
    else:
        files = files_at(*paths)
    own = arguments.out.resolve()  # it and its draft may lie in the study's folder
    files = {
        name: file
        for name, file in files.items()
        if file.resolve() != own and not file.name.startswith(f".{own.name}.")
    }
    return file_hashes(files)


def _text(result: Study, way: int, report: dict[str, Any], inputs: StudyInputs) -> str:
    sentences = [order_in_words(result), *findings_in_words(result, way)]
    cautions = [*study_cautions(result, way), *inputs.notices]
    if guess := table_of(result).guess:
        cautions.remove(guess)
        sentences.append(f"Warning: {guess.text} (--table FILE, or --confirm-subjects)")
    on_this_way = warnings_report(cautions)
    remarks = output.remarks({**report, **on_this_way}, "study")
    headings, rows = subject_rows(result, way)
    controls = (f"  {title}: {text}" for title, text in controls_in_words(result, way))
    way_shown = f"from {result.pair[way]} to {result.pair[1 - way]}"
    parts = [
        _origin(result, inputs),
        _first_settings(result, inputs) if inputs.has_first_settings else "",
        "\n".join(filter(None, sentences)),
        "\n".join([f"The net influence {way_shown}, and its controls:", *controls]),
        f"Influence {way_shown}, in nats:\n{table([headings, *rows])}",
        "\n".join(remarks),
    ]
    return "\n\n".join(filter(None, parts))


def _origin(result: Study, inputs: StudyInputs) -> str:
    subjects = inputs.subjects
    if subjects is None:
        return "Simulated data."
    if not subjects.files:
        return f"The table's column for the subject names {wording.count(len(subjects.names), 'subject')}."
    return f"{subjects.table.describe()}:\n{output.study_table_text(table_of(result))}"


def _first_settings(result: Study, inputs: StudyInputs) -> str:
    settings, defaults = result.settings, Settings().to_dict()
    skipped = () if settings.is_detected else ("align_on", "band", "threshold", "polarity")
    values = {
        name: value
        for name, value in settings.to_dict().items()
        if value != defaults[name] and name not in skipped
    }
    values |= stored.read_options_of(inputs.state.source)
    flags = filter(None, (as_flags({name: value}, "study") for name, value in values.items()))
    return (
        "With no --window, the settings start from those that the page opens on. Flags override them:\n"
        + " ".join(flags)
    )
