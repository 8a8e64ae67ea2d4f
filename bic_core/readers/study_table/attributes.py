"""Give a study's subjects their attributes, and its files their labels.

What is the same for all files of each subject is an attribute. What differs within one is a label.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from ...base.arrays import Indices
from ...base.errors import InputError
from ...base.notices import on_study_table
from ...recording.intervals import are_inside
from ...recording.joining import subjects_in
from ...recording.labels import EVENT, SESSION, SUBJECT
from ...recording.recording import Recording
from ..files.entities import entities_of
from ..files.set_aside import shared_start
from .names import Naming, without_sessions
from .table import SOURCE_TITLES, Row, StudyTable
from .user_table import PARTICIPANTS, Entries, match_subjects, read_user_table

_ENTITIES = {"task": "task", "session": "ses", "acquisition": "acq"}  # with their keys in a name


def root_of(files: Mapping[str, Path]) -> Path:
    """Return the folder from which the files' names count."""
    name, path = next(iter(files.items()))
    return path.absolute().parents[name.count("/")]


def _with_attributes(table: StudyTable, values: Entries, source: str) -> StudyTable:
    """Add attributes by subject. They outrank those that are there."""
    attributes = dict(table.attributes)
    sources = dict(table.attribute_sources)
    for subject, own in values.items():
        filled = {name: text for name, text in own.items() if text}
        attributes[subject] = {**attributes.get(subject, {}), **filled}
        sources |= dict.fromkeys(filled, source)
    return replace(table, attributes=attributes, attribute_sources=sources)


def _as_attributes_or_labels(table: StudyTable, by_file: Entries, source: str) -> StudyTable:
    """Make each column of the files an attribute, or else a label."""
    values: dict[str, dict[str, set[str]]] = {}
    spellings: dict[tuple[str, str], str] = {}  # Patient and patient are one value
    for row in table.rows:
        for column, text in by_file.get(row.file, {}).items():
            if text and not row.left_out:
                usual = spellings.setdefault((column, text.casefold()), text)
                values.setdefault(column, {}).setdefault(row.subject, set()).add(usual)
    varying = [c for c, own in values.items() if any(len(texts) > 1 for texts in own.values())]
    constant: Entries = {}
    for column in values.keys() - varying:
        for subject, (text,) in values[column].items():
            if not SESSION.fullmatch(column):
                constant.setdefault(subject, {})[column] = text
    constant = {name: dict(sorted(own.items())) for name, own in constant.items()}

    def labelled(row: Row) -> Row:
        own = by_file.get(row.file, {})
        texts = {c: spellings.get((c, own[c].casefold()), own[c]) for c in varying if own.get(c)}
        # A number alone would be taken for an event's code.
        worded = {c: f"{c} {text}" if text[0].isdecimal() else text for c, text in texts.items()}
        return replace(row, labels={**row.labels, **worded})

    return _with_attributes(replace(table, rows=list(map(labelled, table.rows))), constant, source)


def with_columns(table: StudyTable, naming: Naming, given: Entries) -> StudyTable:
    """Add what the folders above the subjects say, then BIDS' entities, and then the user's columns."""
    used = [row.file for row in table.rows if not row.left_out and row.file in naming.names]
    n_shared = len(shared_start([naming.names[file].above for file in used]))
    folders: Entries = {}
    entities: Entries = {}
    for file in used:
        above = naming.names[file].above[n_shared:]
        folders[file] = {
            "folder": "/".join(filter(without_sessions, above)),
            "visit": "/".join(folder for folder in above if not without_sessions(folder)),
        }
        own = entities_of(file)
        entities[file] = {
            k: f"{k}-{own[entity]}" for entity, k in _ENTITIES.items() if entity in own
        }
    for key in _ENTITIES.values():
        if len({own.get(key) for own in entities.values()}) == 1:
            entities = {file: {**own, key: ""} for file, own in entities.items()}
    columns = {file: {**own, "subject": "", "source": ""} for file, own in given.items()}
    table = _as_attributes_or_labels(table, folders, "the path")
    table = _as_attributes_or_labels(table, entities, SOURCE_TITLES["BIDS"])
    return _as_attributes_or_labels(table, columns, SOURCE_TITLES["table"])


def with_participants(table: StudyTable, files: Mapping[str, Path]) -> StudyTable:
    """Add the columns of the nearest participants.tsv above each subject, unless the user's table has them."""
    root, subjects_under = root_of(files), dict[Path, dict[str, str]]()
    for subject, sessions in table.grouping.items():
        first = PurePosixPath(next(iter(sessions.values())))
        listings = (root / folder / PARTICIPANTS for folder in first.parents)
        if listing := next(filter(Path.is_file, listings), None):
            subjects_under.setdefault(listing, {})[subject.rpartition("/")[2]] = subject
    given = [name for name, at in table.attribute_sources.items() if at == SOURCE_TITLES["table"]]
    for listing, subjects in subjects_under.items():
        try:
            entries = read_user_table(listing)
            if not (matches := match_subjects(entries, subjects)):
                raise InputError(f"It names none of the subjects, such as {min(subjects)}.")
        except InputError as error:
            notice = on_study_table.table_unused(f"{PARTICIPANTS} was not used. {error}")
            table = replace(table, notices=[*table.notices, notice])
            continue
        values = {
            subjects[name]: {c: text for c, text in entries[key].items() if c not in given}
            for key, name in matches.items()
        }
        table = _with_attributes(table, values, PARTICIPANTS)
    return table


def with_user_attributes(table: StudyTable, entries: Entries) -> StudyTable:
    """Add the attributes of the user's rows for subjects, and name the rows that fit nothing."""
    of_subjects = [key for key, values in entries.items() if "subject" not in values]
    matches = match_subjects(of_subjects, {row.subject for row in table.rows})
    values = {name: entries[key] for key, name in matches.items()}
    table = _with_attributes(table, values, SOURCE_TITLES["table"])
    unmatched = [key for key in entries if key not in matches and entries[key].get("subject") != ""]
    if not unmatched:
        return table
    return replace(table, notices=[*table.notices, on_study_table.unmatched_rows(unmatched)])


def table_of_column(recording: Recording) -> StudyTable:
    """Build the table of a recording that has a column for the subject."""
    values = {name: _column_values(recording, own) for name, own in subjects_in(recording).items()}
    varying = {column for own in values.values() for column in own if len(own[column]) > 1}
    constant = {
        subject: {
            column: min(texts, default="")
            for column, texts in own.items()
            if column not in (*varying, EVENT) and not SUBJECT.fullmatch(column)
        }
        for subject, own in values.items()
    }
    rows = [Row(recording.origin.name, subject, source="column") for subject in values]
    return _with_attributes(StudyTable(rows), constant, SOURCE_TITLES["column"])


def _column_values(recording: Recording, intervals: Indices) -> dict[str, set[str]]:
    """Return the values that each column has within these intervals of samples."""
    if recording.n_trials:
        columns, firsts = recording.labels, np.arange(recording.n_trials) * recording.n_samples
    else:
        columns = dict(recording.origin.session_values)
        firsts = np.array([first for _, first in recording.origin.sessions])
    parts = np.flatnonzero(are_inside(intervals, firsts))
    return {column: {texts[n] for n in parts} - {""} for column, texts in columns.items()}
