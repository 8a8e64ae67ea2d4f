"""A study within a state, as the page, a link or a settings file holds it.

The state is that of one subject. Its view keeps what is the other subjects' own, under `OWN`, and the
read options of those who have none of their own, under `USUAL`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ...base import wording
from ...base.errors import Notice
from ...base.notices import on_direction, on_study_table
from ...pipeline.presets import simulate
from ...pipeline.saved import EARLIER_STUDY
from ...pipeline.settings import Settings
from ...pipeline.state import Source, State
from ...readers.study_table.earlier import earlier_grouping
from ...readers.study_table.user_table import EARLIER_GUESS, match_subjects
from ...readers.subjects import Subjects
from .members import OWN_SETTINGS, Member, make_members

OWN, USUAL = "subjects", "study_options"
OF_ONE_RECORDING = (*OWN_SETTINGS, "labelled_spans")  # times, which hold for no other subject
OF_THE_STUDY = ("subject", "grouping")  # read options that are no subject's own


def simulated_names(source: Source) -> list[str]:
    """Name a simulation's subjects. One of a single recording has none."""
    n_subjects = source.parameters.get("n_subjects")
    return [f"subject {n}" for n in range(1, n_subjects + 1)] if type(n_subjects) is int else []


def shown_subject(source: Source) -> str | None:
    if "subject" in source.parameters:
        return f"subject {source.parameters['subject']}"
    return source.options.get("subject")


def shared_settings(settings: Settings) -> Settings:
    """Return the settings that bear on every subject's numbers."""
    return settings.for_panel().replace(
        influence_band=settings.influence_band, **dict.fromkeys(OWN_SETTINGS)
    )


def read_options_of(source: Source) -> dict[str, Any]:
    return {name: value for name, value in source.options.items() if name not in OF_THE_STUDY}


def own_values(state: State, names: list[str]) -> dict[str, dict[str, Any]]:
    """Return each subject's read options and times. With no subject on show, the options are everybody's."""
    current, kept = shown_subject(state.source), _mapping(state.view.get(OWN))
    usual = _mapping(state.view.get(USUAL)) if current else read_options_of(state.source)
    values = {name: _mapping(kept.get(name, usual)) for name in names}
    if current in values:
        settings = state.settings.to_dict()
        times = {name: settings[name] for name in OWN_SETTINGS if settings[name] is not None}
        values[current] = {**read_options_of(state.source), **times}
    return values


def stored_members(state: State, subjects: Subjects | None) -> dict[str, Member]:
    """Make the members of a stored study. ``subjects`` is ``None`` for a simulation."""
    if subjects is not None:
        return make_members(subjects, {}, own_values(state, subjects.names))
    source, names = state.source, simulated_names(state.source)
    simulations = {
        name: partial(simulate, source.simulation or "", **{**source.parameters, "subject": n})
        for n, name in enumerate(names, 1)
    }
    return make_members(simulations, {}, own_values(state, names))


def switch_subject(state: State, names: list[str], name: str | None) -> State:
    """Show this subject, or a table's subjects pooled, and keep the last one's own values."""
    values, current, source = own_values(state, names), shown_subject(state.source), state.source
    view = dict(state.view)
    if current in values:
        view[OWN] = {**_mapping(view.get(OWN)), current: values[current]}
    else:
        view[USUAL] = read_options_of(source)
    own = values[name] if name else _mapping(view.get(USUAL))
    if source.simulation:
        source = replace(
            source, parameters={**source.parameters, "subject": names.index(name or "") + 1}
        )
    else:
        options = {option: value for option, value in own.items() if option not in OWN_SETTINGS}
        source = replace(
            source, options={**options, "subject": name, "grouping": source.options.get("grouping")}
        )
    return State(
        source, state.settings.replace(**{each: own.get(each) for each in OWN_SETTINGS}), view
    )


def read_alike(state: State) -> State:
    """Read every subject as the one on show is read. Their times and spans stay their own."""
    usual = read_options_of(state.source)
    usual.pop("labelled_spans", None)
    own = {
        name: usual | {k: v for k, v in _mapping(values).items() if k in OF_ONE_RECORDING}
        for name, values in _mapping(state.view.get(OWN)).items()
    }
    return replace(state, view={**state.view, OWN: own, USUAL: usual})


def read_all_with(state: State, options: Mapping[str, Any]) -> State:
    """Add these read options to those of every subject."""
    own = {
        name: {**_mapping(values), **options}
        for name, values in _mapping(state.view.get(OWN)).items()
    }
    usual = {**_mapping(state.view.get(USUAL)), **options}
    source = replace(state.source, options={**state.source.options, **options})
    return State(source, state.settings, {**state.view, OWN: own, USUAL: usual})


def move_to_grouping(
    state: State, before: Mapping[str, Sequence[str]], subjects: Subjects
) -> tuple[State, list[str]]:
    """Carry each subject's own values over to the subject who now has the same files.

    ``before`` has each subject's files. Times count from a subject's start, so they stay only with
    the same files. Also return a sentence on those that were dropped.
    """
    now = {tuple(own): name for name, own in subjects.files_by_subject.items()}
    successors = {name: now[tuple(own)] for name, own in before.items() if tuple(own) in now}
    if not subjects.files:
        successors = match_subjects(before, subjects.names)
    values, shown = own_values(state, list(before)), shown_subject(state.source) or ""
    kept = {successor: values[name] for name, successor in successors.items()}
    lost = [n for n in before if n not in successors and values[n].keys() & set(OF_ONE_RECORDING)]
    heirs = (name for files, name in now.items() if set(files) & set(before.get(shown, ())))
    name = successors.get(shown) or next(heirs, subjects.names[0])
    usual = {**_mapping(state.view.get(USUAL)), "grouping": state.source.options.get("grouping")}
    common = State(replace(state.source, options=usual), state.settings, {**state.view, OWN: kept})
    note = (
        f"The files of {wording.listing(lost)} changed, so their times and rejections were dropped."
    )
    return switch_subject(common, subjects.names, name), [note] if lost else []


def from_earlier_release(
    state: State, find: Callable[[Source], Subjects | None]
) -> tuple[State, list[Notice]]:
    """Bring a study that 1.3.0 saved up to date, and warn if it is now grouped differently.

    A grouping that the user had corrected is kept whole. ``find`` gives a source's subjects.
    """
    subjects = find(state.source) if EARLIER_STUDY in state.view else None
    if subjects is None or not subjects.names:
        return state, []
    state = replace(state, view={k: v for k, v in state.view.items() if k != EARLIER_STUDY})
    if not subjects.files:
        names = [shown_subject(state.source) or "", *_mapping(state.view.get(OWN))]
        return move_to_grouping(state, dict.fromkeys(names, ()), subjects)[0], []
    corrections = state.source.options.get("grouping") or {}
    before, now = earlier_grouping(subjects.all_files, corrections), subjects.files_by_subject
    if corrections and sorted(before.values()) != sorted(now.values()):
        kept = {file: name for name, own in before.items() for file in own}
        guesses = {
            row.file: row.subject
            if row.source == "table"
            else {"subject": kept[row.file], "source": EARLIER_GUESS}
            for row in subjects.table.rows
            if row.file in kept and not row.left_out
        }
        options = {**state.source.options, "grouping": {**guesses, **corrections}}
        state = replace(state, source=replace(state.source, options=options))
        subjects = find(state.source) or subjects
        now = subjects.files_by_subject
    if before == now:
        return state, []
    state, notes = move_to_grouping(state, before, subjects)
    changed = [own for own in before.values() if own not in now.values()]
    changed += [own for own in now.values() if own not in before.values()]
    notices = [on_direction.settings_unused(note) for note in notes]
    if files := list(dict.fromkeys(file for own in changed for file in own)):
        notices.insert(0, on_study_table.regrouped(len(before), len(now), files))
    return state, notices


def _mapping(value: object) -> dict[str, Any]:
    """Return a stored mapping, or an empty one, since an edited file may hold anything there."""
    return dict(value) if isinstance(value, Mapping) else {}
