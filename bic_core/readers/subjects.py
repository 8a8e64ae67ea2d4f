"""The subjects of a study: in a folder, a zip or several files, or in a table with a column for them."""

import os
import threading
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..base import wording
from ..base.errors import InputError
from ..recording.joining import join_recordings
from ..recording.parts import extract_intervals, subjects_in
from ..recording.recording import Recording
from .files import folders
from .files.choosing import without_companions
from .grouping import are_clearly_subjects, group_files
from .members import recordings_in
from .options import READ_OPTIONS, ReadOptions
from .preparing import add_listed_spans, prepare
from .reading import read_object, read_path, renamed


def table_options(options: ReadOptions) -> ReadOptions:
    """Keep only the options on which the reading of a table depends."""
    return replace(options, **{name: None for name, row in READ_OPTIONS.items() if not row.parses})


class Subjects:
    """The subjects of a study, which are found at once and read one at a time.

    Attributes:
        files: The recordings by their path within the study; empty if all subjects are in one.
        grouping: By subject, the file of each session by its name.
        are_clear: Whether names or a column say that these are subjects, and not the sessions of one.
    """

    def __init__(self, source: Any, options: ReadOptions) -> None:
        """Find the subjects in what `read_recording` takes, or in a list of paths."""
        self._source = source
        self._folder: folders.ScratchFolder | None = None
        self._whole: tuple[ReadOptions, Recording] | None = None
        self._lock = threading.Lock()
        self.files = self._find_files()
        self.grouping = group_files(list(self.files), options.grouping)
        self.are_clear = not self.files or are_clearly_subjects(list(self.files))
        self.names = list(self.grouping if self.files else subjects_in(self._table(options)))

    @property
    def nbytes(self) -> int:
        return self._whole[1].nbytes if self._whole else 0

    def read(self, options: ReadOptions) -> Recording:
        """Read the subject that the options name, with its sessions joined."""
        name = options.subject or ""
        if not self.names:
            raise InputError("There are no subjects here, only one recording.", "subject")
        if name not in self.names:
            message = f"There is no subject {wording.quoted(name)}; choose {wording.listing(self.names, 20, 'or')}."
            raise InputError(message, "subject", self.names)
        if self.files:
            file_options = replace(options, member=None)
            sessions = [
                renamed(each, session)
                for session, file in self.grouping[name].items()
                for each in read_path(self.files[file], file_options)
            ]
        else:
            whole = self._table(options)
            sessions = [extract_intervals(whole, subjects_in(whole)[name], name)]
        recording = renamed(join_recordings(prepare(each, options) for each in sessions), name)
        recording.samples.keeps.append(self._folder)
        return add_listed_spans(recording, options)

    def _find_files(self) -> dict[str, Path]:
        is_list = isinstance(self._source, list | tuple)
        paths = [
            Path(each)
            for each in (self._source if is_list else [self._source])
            if isinstance(each, str | os.PathLike)
        ]
        for path in paths:
            if not path.exists():
                raise InputError(f"There is no file {path}.", "file")
        if len(paths) > 1:
            base = os.path.commonpath([path.absolute().parent for path in paths])
            named = {path.absolute().relative_to(base).as_posix(): path for path in paths}
            return {name: named[name] for name in without_companions(named)}
        if not paths:
            return {}
        self._source = folder = paths[0]
        if folder.suffix.lower() == ".zip" and folder.is_file():
            self._folder = folders.ScratchFolder()
            folders.unpack(folder, self._folder.path)
            self._source = folder = self._folder.path
        names = recordings_in(folder) if folder.is_dir() else []
        return {name: folder / name for name in names} if len(names) > 1 else {}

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
