"""Open a study on one of its subjects, go to another, and take a corrected grouping."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from bic_core import InputError, Settings
from bic_core.analyses import event_sets
from bic_core.analyses.study import stored
from bic_core.base import validation, wording
from bic_core.pipeline.migrate_settings import Reading, migrate_settings
from bic_core.pipeline.state import Source, State
from bic_core.readers.options import ALL_MEMBERS, AS_SUBJECTS, ReadOptions
from bic_core.readers.study_table.user_table import with_rows, with_user_table

from ..figures.view_options import SET_KEYS
from ..server.workspace import workspace
from ..views.compare.work import chosen_sets
from ..widgets.form import with_options

REQUESTS = ("subject", "grouping", "read_alike", "for_all")  # among a remedy's changes


def on_first_subject(source: Source) -> Source:
    """Choose the first readable subject, if the files or the user say so: subjects are not joined unasked."""
    is_asked = source.options.get("member") == AS_SUBJECTS
    if "subject" in source.options or ("member" in source.options and not is_asked):
        return source
    unjoined = with_options(source, {"member": None})
    try:
        subjects = workspace().subjects(unjoined, among_files=True)
    except InputError:  # which comes up again when it is read, with any options that wait for it
        return source
    if subjects is None or not subjects.names or not (is_asked or subjects.table.are_clear):
        return source
    sources = [with_options(unjoined, {"subject": name}) for name in subjects.names]
    return next(filter(_is_readable, sources), sources[0])


def _is_readable(source: Source) -> bool:
    try:
        workspace().recording(source)
    except InputError:  # the study names it, with the reason
        return False
    return True


def introduce_study(state: State) -> tuple[State, list[str]]:
    """Read all subjects of a newly opened study as its first is read, and return a note that says so."""
    names = workspace().subject_names(state.source)
    if not names or "subject" not in state.source.options:
        return state, []
    note = (
        f"This is a study of {wording.count(len(names), 'subject')}. Tune the settings on "
        f"{stored.shown_subject(state.source)} here; Compare applies them to all, and shows how they were grouped."
    )
    return stored.read_alike(state), [note]


def apply_changes(state: State, changes: Mapping[str, Any]) -> tuple[State, list[str]]:
    names = workspace().subject_names(state.source)
    if "grouping" in changes:
        return _regroup(state, changes["grouping"])
    if "read_alike" in changes:
        return stored.read_alike(state), []
    if "for_all" in changes:
        return _apply_to_all(state, changes["for_all"])
    name = validation.choice(changes["subject"], "subject", [*names, ALL_MEMBERS])
    state, notes = _on_compared_events(state) if changes.get("compared") else (state, [])
    return stored.switch_subject(state, names, None if name == ALL_MEMBERS else name), notes


def _on_compared_events(state: State) -> tuple[State, list[str]]:
    """Choose the events of both compared sets, so that what is rejected there leaves the comparison."""
    recording = workspace().recording(state.source)
    if (sets := chosen_sets(recording, state)) is None:
        return state, []
    settings = event_sets.settings_for_both_sets(recording, state.settings, sets)
    if settings == state.settings:
        return state, []
    view = {**state.view, **dict(zip(SET_KEYS, sets, strict=True))}
    note = "The events are now those that are compared, “{}” and “{}”.".format(*sets)
    return State(state.source, settings, view), [note]


def _apply_to_all(state: State, changes: Mapping[str, Any]) -> tuple[State, list[str]]:
    """Apply a remedy's settings and read options to every subject."""
    settings = {name: value for name, value in changes.items() if hasattr(Settings, name)}
    options = {name: value for name, value in changes.items() if name not in settings}
    reread = stored.read_all_with(state, options)
    old, new = (
        Reading(workspace().recording(each.source), each.source.options) for each in (state, reread)
    )
    migrated = migrate_settings(state.settings, old, new)
    return replace(reread, settings=migrated.settings.replace(**settings)), list(migrated.notes)


def _regroup(
    state: State, changes: Mapping[str, Any], is_whole: bool = False
) -> tuple[State, list[str]]:
    """Add rows to the user's table of a study. With ``is_whole``, they replace it."""
    kept = {} if is_whole else state.source.options.get("grouping") or {}
    grouping = with_rows(kept, ReadOptions(grouping=changes).grouping or {})
    source = with_options(state.source, {"grouping": grouping})
    old, new = (workspace().subjects(each) for each in (state.source, source))
    if old is None or new is None or not new.names:
        raise InputError("Give at least one file a subject.")
    if not new.files:
        return replace(state, source=source), []
    return stored.move_to_grouping(replace(state, source=source), old.files_by_subject, new)


def apply_table(state: State, path: Path) -> tuple[State, list[str]]:
    """Take the user's own table of the open study, in place of any earlier one."""
    if workspace().subjects(state.source) is None:
        raise InputError("A table of subjects belongs to a study; open the study first.")
    rows = with_user_table(state.source.options.get("grouping"), path)
    regrouped, notes = _regroup(state, rows, is_whole=True)
    subjects = workspace().subjects(regrouped.source)
    assert subjects is not None
    unmatched = [each.text for each in subjects.table.notices if each.cause == "unmatched_rows"]
    used = f"Your table is used, and the study has {wording.count(len(subjects.names), 'subject')}."
    return regrouped, [used, *unmatched, *notes]
