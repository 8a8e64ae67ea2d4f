"""The subjects of a study: in a folder, a zip or several files, or in a table with a column for them."""

import os
import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

from ..base import limits, wording
from ..base.errors import InputError, file_error
from ..base.notices import on_study_table
from ..recording.copies import excerpt_of, find_copies
from ..recording.joining import extract_intervals, join_recordings, subjects_in
from ..recording.recording import Recording
from .files import folders
from .files.entities import is_bids_data
from .files.kinds import BY_EXTENSION
from .files.set_aside import Reasons, in_reserved_folders, reasons_to_set_aside
from .members import used_and_set_aside, without_companions
from .options import READ_OPTIONS, ReadOptions
from .reading import add_listed_spans, prepare, read_object, read_path
from .study_table.attributes import table_of_column, with_user_attributes
from .study_table.building import USERS_TABLE, build_table
from .study_table.names import count_clear_names
from .study_table.table import Grouping, Row
from .study_table.user_table import columns_of, find_user_tables, match_subjects, with_rows


def table_options(options: ReadOptions) -> ReadOptions:
    """Keep only the options on which the reading of a table depends."""
    return replace(options, **{name: None for name, row in READ_OPTIONS.items() if not row.parses})


def enforce_limit(n_subjects: int) -> None:
    limits.enforce("MAX_SUBJECTS", n_subjects, "There are {} subjects", "use fewer", "file")


def subjects_of_study(source: Any, options: ReadOptions) -> "Subjects":
    """Find the subjects to analyse together. A zip that names too many is refused before it is unpacked."""
    path = source[0] if isinstance(source, list | tuple) and len(source) == 1 else source
    if isinstance(path, str | os.PathLike) and not options.grouping:
        names = [
            name for name in folders.names_in_zip(Path(path)) if Path(name).suffix in BY_EXTENSION
        ]
        enforce_limit(count_clear_names(list({*names} - {*in_reserved_folders(names)})))
    return Subjects(source, options)


class Subjects:
    """The subjects of a study, which are found at once and read one at a time.

    Attributes:
        table: Who is the subject of each file, and how that is known.
        files: The recordings by their path within the study; empty if all subjects are in one.
        all_files: The same with every other file.
    """

    def __init__(self, source: Any, options: ReadOptions) -> None:
        """Find the subjects in what `read_recording` takes, or in a list of paths."""
        self._source = source
        self._folder: folders.ScratchFolder | None = None
        self._whole: tuple[ReadOptions, Recording] | None = None
        self._lock = threading.Lock()
        self.all_files, recordings, set_aside = self._find_files()
        tables = find_user_tables(self.all_files)
        recordings = [name for name in recordings if name not in tables]
        self.user_tables = list(tables)
        given = reduce(with_rows, (*tables.values(), options.grouping or {}), dict[str, Any]())
        entries = {key: columns_of(row) for key, row in given.items()}
        self.files: dict[str, Path] = {}
        if len(recordings) > 1 or any(map(is_bids_data, recordings)):
            set_aside |= dict.fromkeys(tables, USERS_TABLE)
            self.table = build_table(self.all_files, recordings, set_aside, entries)
            rows = (row for row in self.table.rows if row.file in self.all_files)
            self.files = {row.file: self.all_files[row.file] for row in rows}
            return
        if recordings and (tables or isinstance(self._source, list | tuple)):
            self._source = self.all_files[recordings[0]]
        self.table = with_user_attributes(table_of_column(self._table(options)), entries)

    @property
    def names(self) -> list[str]:
        return list(self.table.grouping)

    @property
    def grouping(self) -> Grouping:
        """By subject, the file of each session by its name; empty if all subjects are in one."""
        return self.table.grouping if self.files else {}

    @property
    def files_by_subject(self) -> dict[str, list[str]]:
        return {name: list(sessions.values()) for name, sessions in self.grouping.items()}

    @property
    def attributes(self) -> dict[str, dict[str, str]]:
        """By subject, the text of each of its attributes, such as its group."""
        return {name: self.table.attributes.get(name, {}) for name in self.table.grouping}

    @property
    def can_pool(self) -> bool:
        """Whether all subjects are in one table, which can also be read as a whole."""
        return not self.files

    @property
    def nbytes(self) -> int:
        return self._whole[1].nbytes if self._whole else 0

    def read(self, options: ReadOptions) -> Recording:
        """Read the subject that the options name, with its sessions joined."""
        name = self._known_name(options.subject or "")
        if self.files:
            sessions = self._sessions(name, replace(options, member=None))
        else:
            whole = self._table(options)
            sessions = [extract_intervals(whole, subjects_in(whole)[name], name)]
        excerpts = {n: [excerpt_of(each)] for n, each in enumerate(sessions) if len(sessions) > 1}
        copies = find_copies(excerpts)
        recording = join_recordings(
            prepare(each, options) for n, each in enumerate(sessions) if n not in copies
        )
        if copies:
            named = {sessions[n].origin.name: sessions[m].origin.name for n, m in copies.items()}
            recording = recording.with_origin(copies=tuple(named.items()))
            recording = recording.noting(on_study_table.same_samples(named).text)
        recording.samples.keeps.append(self._folder)
        return add_listed_spans(recording.with_origin(name=name), options)

    def _known_name(self, name: str) -> str:
        """Return the subject of this name, which may be spelt as in an earlier release: subject 1 for 01."""
        if name in self.table.grouping or self._rows_of(name):
            return name
        if reason := self.table.left_out.get(name):
            raise InputError(f"{name} is left out. {reason}", "subject", self.names)
        if not self.names:
            raise InputError("There are no subjects here, only one recording.", "subject")
        if alike := match_subjects([name], self.names):
            return alike[name]
        message = f"There is no subject {wording.quoted(name)}; choose {wording.listing(self.names, 20, 'or')}."
        raise InputError(message, "subject", self.names)

    def _rows_of(self, name: str) -> list[Row]:
        """Return a subject's files. One who is only a copy is no part of the study, but can be opened."""
        own = [row for row in self.table.rows if row.subject == name]
        return [row for row in own if not row.left_out] or [row for row in own if row.copy_of]

    def _sessions(self, name: str, options: ReadOptions) -> list[Recording]:
        return [
            _labelled(each, row.labels).with_origin(name=row.session or row.file)
            for row in self._rows_of(name)
            for each in read_path(self.files[row.file], options)
        ]

    def _find_files(self) -> tuple[dict[str, Path], list[str], Reasons]:
        """Return all files, the recordings among them, and the reason for those that are set aside."""
        sources = self._source if isinstance(self._source, list | tuple) else [self._source]
        paths = [Path(each) for each in sources if isinstance(each, str | os.PathLike)]
        for path in paths:
            if not path.exists():
                raise file_error(f"There is no file {path}.")
        if len(paths) > 1:
            return _find_named_files(paths)
        if not paths:
            return {}, [], {}
        self._source = folder = paths[0]
        if folder.suffix.lower() == ".zip" and folder.is_file():
            self._folder = folders.ScratchFolder()
            folders.unpack(folder, self._folder.path)
            self._source = folder = self._folder.path
        files = folders.files_in(folder) if folder.is_dir() else {}
        return files, *used_and_set_aside(files)

    def _table(self, options: ReadOptions) -> Recording:
        """Return the one recording that holds all subjects. It is read anew only for other options."""
        parsing = table_options(options)
        with self._lock:
            if self._whole is None or self._whole[0] != parsing:
                if isinstance(self._source, Path):
                    whole = read_path(self._source, parsing)[0]
                elif isinstance(self._source, Recording):
                    whole = self._source
                else:
                    whole = read_object(self._source, parsing)
                self._whole = parsing, whole
            return self._whole[1]


def _find_named_files(paths: Sequence[Path]) -> tuple[dict[str, Path], list[str], Reasons]:
    """Find the recordings among files and folders named one by one. Such a file may be of any type."""
    base = os.path.commonpath([path.absolute().parent for path in paths])
    named = {path.absolute().relative_to(base).as_posix(): path for path in paths}
    single = {name: path for name, path in named.items() if path.is_file()}
    inside = {
        f"{name}/{inner}": file
        for name, path in named.items()
        if name not in single
        for inner, file in folders.files_in(path).items()
    }
    recordings, set_aside = used_and_set_aside(inside)
    kept = {name: single[name] for name in without_companions(single)}
    reserved = in_reserved_folders(kept)
    set_aside |= reasons_to_set_aside(kept) | (reserved if len(reserved) < len(kept) else {})
    recordings += [name for name in kept if name not in set_aside]
    return single | inside, recordings, set_aside


def _labelled(recording: Recording, labels: Mapping[str, str]) -> Recording:
    """Give a file's trials its labels, such as its task, or else give it a span under each."""
    new = {column: text for column, text in labels.items() if text not in recording.markers}
    if not new:
        return recording
    if n_trials := recording.n_trials:
        columns = {column: [text] * n_trials for column, text in new.items()}
        return recording.replace(labels={**recording.labels, **columns})
    whole = dict.fromkeys(new.values(), ((0, recording.n_samples),))
    return recording.replace(spans={**whole, **recording.spans})
