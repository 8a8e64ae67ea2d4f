"""The subjects and the settings of the ``study`` command, from its files, its settings file and its flags."""

from argparse import Namespace
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from bic_core import InputError, Recording, Settings
from bic_core.analyses.study import stored
from bic_core.analyses.study.members import OWN_SETTINGS, Member, first_study_settings
from bic_core.base import wording
from bic_core.base.errors import Notice
from bic_core.base.notices import on_direction
from bic_core.pipeline import saved
from bic_core.pipeline.resolve_settings import complete_settings, drop_conflicting_suggestions
from bic_core.pipeline.state import Source, State
from bic_core.readers.grouping import group_files
from bic_core.readers.options import ReadOptions
from bic_core.readers.subjects import Subjects

from .arguments import given_for, given_settings

MOMENTS = (*OWN_SETTINGS, "labelled_spans")  # which hold for one recording only


@dataclass(frozen=True)
class StudyInputs:
    """``state`` is the study as a settings file holds it. ``subjects`` is ``None`` for a simulation."""

    state: State
    subjects: Subjects | None
    warnings: list[str]
    has_first_settings: bool

    @property
    def notices(self) -> list[Notice]:
        return [on_direction.settings_unused(text) for text in self.warnings]

    @property
    def members(self) -> dict[str, Member]:
        return stored.stored_members(self.state, self.subjects)


def study_inputs(arguments: Namespace) -> StudyInputs:
    """Flags override the settings file, or else the settings that the page would open on."""
    kept = None if arguments.settings is None else saved.load(arguments.settings)
    given, options = given_settings(arguments, Settings), given_for(arguments, ReadOptions)
    settings = (kept.settings if kept else Settings()).replace(**given)  # before a long read
    source, subjects, warnings = _subjects(arguments, kept, options)
    names = subjects.names if subjects else stored.simulated_names(source)
    own: dict[str, dict[str, Any]] = {name: {} for name in names}
    if kept:
        own, unused = _own_values(kept, names)
        warnings += unused
    for_all = options | {name: given[name] for name in given.keys() & OWN_SETTINGS}
    own = {name: values | for_all for name, values in own.items()}
    view = dict(kept.view) if kept and _is_of_study(kept) else {}
    has_first_settings = kept is None and "window" not in given
    members = stored.stored_members(_state(source, settings, view, own), subjects)
    base = kept.settings if kept else None
    if has_first_settings:
        suggested, needed = first_study_settings(members)
        base = drop_conflicting_suggestions(suggested, given)
        own = {name: {**needed, **values} for name, values in own.items()}
    settings = complete_settings(_first_recording(members), base, given)
    return StudyInputs(_state(source, settings, view, own), subjects, warnings, has_first_settings)


def _is_of_study(kept: State) -> bool:
    return stored.shown_subject(kept.source) is not None or stored.OWN in kept.view


def _state(
    source: Source, settings: Settings, view: dict[str, Any], own: dict[str, dict[str, Any]]
) -> State:
    """With the first subject on show."""
    name, values = next(iter(own.items()))
    options = {option: value for option, value in values.items() if option not in OWN_SETTINGS}
    if source.simulation:
        source = replace(source, parameters={**source.parameters, "subject": 1}, options=options)
    else:
        source = replace(source, options={**source.options, **options, "subject": name})
    times = {setting: values.get(setting) for setting in OWN_SETTINGS}
    return State(source, settings.replace(**times), {**view, stored.OWN: own})


def _subjects(
    arguments: Namespace, kept: State | None, options: Mapping[str, Any]
) -> tuple[Source, Subjects | None, list[str]]:
    if not arguments.files:
        if kept and stored.simulated_names(kept.source):
            return kept.source, None, []
        made_for = kept and (kept.source.file or "the simulation of one recording")
        where = f"; the settings were saved for {made_for}" if made_for else ""
        raise InputError(f"Name the study's files, folder, zip or table{where}.")
    usual = stored.read_options_of(kept.source) if kept else {}
    subjects = Subjects(arguments.files, ReadOptions(**{**usual, **options, "member": None}))
    corrections = (kept.source.options.get("grouping") if kept else None) or {}
    grouping, lost = _for_files(corrections, list(subjects.files))
    if grouping:
        subjects.grouping = group_files(list(subjects.files), grouping)
        subjects.names = list(subjects.grouping)
    if not subjects.names:
        raise InputError(
            "There are no subjects here. Give a file or a folder for each, or a table with a column "
            "for the subject; for one recording, use `bic-explorer select`."
        )
    first, *others = (path.resolve().name for path in arguments.files)
    name = f"{len(others) + 1} files" if others else first
    warning = (
        f"The settings file gives a subject to {wording.listing(lost)}, which the study lacks."
    )
    source = Source(file=name, options={"grouping": grouping or None})
    return source, subjects, [warning] if lost else []


def _for_files(
    corrections: Mapping[str, str], files: list[str]
) -> tuple[dict[str, str], list[str]]:
    """The page's paths may begin at another folder than ours. Also gives those that match no file."""
    found, lost = {}, []
    for path, subject in corrections.items():
        alike = [each for each in files if path.endswith(f"/{each}") or each.endswith(f"/{path}")]
        if path in files or len(alike) == 1:
            found[path if path in files else alike[0]] = subject
        else:
            lost.append(path)
    return found, lost


def _own_values(kept: State, names: list[str]) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """Each subject's read options and times, and a warning of those that belong to none of them."""
    own, shown = stored.own_values(kept, names), stored.shown_subject(kept.source)
    if shown is None:
        for name in own.keys() - dict(kept.view.get(stored.OWN) or {}).keys():
            own[name] = {k: v for k, v in own[name].items() if k not in (*MOMENTS, "member")}
        values = {**kept.settings.to_dict(), **kept.source.options}
        warning = (
            "The settings file's times, spans and rejections belong to "
            f"{kept.source.file or 'one recording'}, so they are used for no subject."
        )
        return own, [warning] if _has_moments(values) else []
    known = stored.own_values(kept, [shown, *(kept.view.get(stored.OWN) or ())])
    absent = [name for name, values in known.items() if name not in own and _has_moments(values)]
    warning = (
        f"The settings file has times or rejections for {wording.listing(absent)}, but the study has "
        "no such subject."
    )
    return own, [warning] if absent else []


def _has_moments(values: Mapping[str, Any]) -> bool:
    return any(values.get(name) for name in MOMENTS if name != "event_clock")


def _first_recording(members: Mapping[str, Member]) -> Recording:
    """Read the first subject that can be read, whose kind of data completes the settings."""
    reasons = []
    for name, member in members.items():
        try:
            return member.read()
        except InputError as error:
            reasons.append(f"{name}: {error}")
    raise InputError(f"No subject can be used. {reasons[0]}")
