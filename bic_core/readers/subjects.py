"""The subjects of a study: in a folder, a zip or several files, or in a table with a column for them."""

import csv
import os
import re
import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import Any

from ..base import wording
from ..base.errors import InputError, file_error
from ..recording.joining import extract_intervals, join_recordings, subjects_in
from ..recording.labels import in_natural_order
from ..recording.recording import Recording
from .files import folders
from .files.companions import read_text
from .members import recordings_in, without_companions
from .options import READ_OPTIONS, ReadOptions
from .reading import add_listed_spans, prepare, read_object, read_path

_WORDS = r"sub(?:j|ject)?|participant|patient|proband|animal|rat|mouse|monkey"
CLEARLY_NAMED = re.compile(rf"(?<![a-z])(sub-[a-z0-9]+|(?:{_WORDS})[-_ ]?[a-z]?\d+)", re.IGNORECASE)
BRIEFLY_NAMED = re.compile(r"(?<![a-z0-9])((?:s|p|m|r|pt|vp)[-_]?\d+)(?![a-z])", re.IGNORECASE)
MIN_NAMED = 0.6  # of the files must name a subject; each of the others is then one by itself

Grouping = dict[str, dict[str, str]]  # by subject, the file of each session by its name


def are_clearly_subjects(files: Sequence[str]) -> bool:
    """Return whether the files name subjects. Otherwise they may as well be the sessions of one."""
    return bool(_by_pattern(files, CLEARLY_NAMED))


def group_files(files: Sequence[str], corrections: Mapping[str, str] | None = None) -> Grouping:
    """Group files by subject. ``corrections`` gives some another subject, or none by an empty name."""
    subjects = subject_of_each(files) | {k: v for k, v in (corrections or {}).items() if k in files}
    grouping = {}
    for subject in sorted(set(subjects.values()) - {""}, key=in_natural_order):
        sessions = [file for file in files if subjects[file] == subject]
        sessions.sort(key=in_natural_order)
        grouping[subject] = dict(zip(_session_names(sessions), sessions, strict=True))
    return grouping


def subject_of_each(files: Sequence[str]) -> dict[str, str]:
    """Name each file's subject: by a name such as sub-01 in the path, else its folder, else its stem."""
    if named := _by_pattern(files, CLEARLY_NAMED) or _by_pattern(files, BRIEFLY_NAMED):
        return named
    paths = _without_shared([PurePosixPath(file).with_suffix("").parts for file in files])
    words = [path[0].rpartition("_")[::2] for path in paths if len(path) == 1]
    starts, ends = ({each[n] for each in words} for n in (0, 1))
    is_crossed = len(starts) * len(ends) == len(files) and len(starts) > len(ends) > 1
    are_words = all(end.isalpha() and len(end) > 2 for end in ends)
    if is_crossed and are_words:  # as anna_pre, anna_post, …
        return {file: start for file, (start, _) in zip(files, words, strict=True)}
    return {file: path[0] for file, path in zip(files, paths, strict=True)}


def _by_pattern(files: Sequence[str], pattern: re.Pattern[str]) -> dict[str, str]:
    """Name each file's subject by a pattern, or return nothing if that does not tell them apart.

    A name that every path has, as in rat1/s1 and rat1/s2, is the study's and no subject's.
    """
    matches = {file: pattern.findall(file) for file in files}
    if not files or sum(map(bool, matches.values())) < MIN_NAMED * len(files):
        return {}
    everywhere = set.intersection(*(set(names) for names in matches.values() if names))
    named = {
        file: distinct[0]
        for file, names in matches.items()
        if (distinct := [n for n in names if n not in everywhere])
    }
    if len(set(named.values())) < 2:
        return {}
    return {file: named.get(file, str(PurePosixPath(file).with_suffix(""))) for file in files}


def _without_shared(rows: Sequence[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """Drop the leading parts that all rows have."""
    leading = zip(*(row[:-1] for row in rows), strict=False)
    n_shared = len(list(takewhile(lambda parts: len(set(parts)) == 1, leading)))
    return [row[n_shared:] for row in rows]


def _session_names(files: Sequence[str]) -> list[str]:
    """Name sessions by the shortest part of their paths that differs, which all subjects then share."""
    if len(files) == 1:
        return [PurePosixPath(files[0]).stem]
    words = _without_shared(
        [tuple(re.split(r"[/_ ]", str(PurePosixPath(file).with_suffix("")))) for file in files]
    )
    for n_words in range(1, max(map(len, words)) + 1):
        names = ["_".join(each[:n_words]) for each in words]
        if len(set(names)) == len(files):
            return names
    return list(files)


def table_options(options: ReadOptions) -> ReadOptions:
    """Keep only the options on which the reading of a table depends."""
    return replace(options, **{name: None for name, row in READ_OPTIONS.items() if not row.parses})


class Subjects:
    """The subjects of a study, which are found at once and read one at a time.

    Attributes:
        files: The recordings by their path within the study; empty if all subjects are in one.
        grouping: By subject, the file of each session by its name.
        are_clear: Whether names or a column say that these are subjects, and not the sessions of one.
        attributes: By subject, the text of each of its attributes, such as its group.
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
        self.attributes: dict[str, dict[str, str]] = {
            name: self._listed_attributes(name) for name in self.names
        }

    def _listed_attributes(self, name: str) -> dict[str, str]:
        """Return a subject's row of the nearest participants.tsv."""
        for file in self.grouping.get(name, {}).values():
            for folder in self.files[file].parents[: file.count("/") + 1]:
                if (table := folder / "participants.tsv").is_file():
                    for row in csv.DictReader(read_text(table).splitlines(), delimiter="\t"):
                        if row.pop("participant_id", None) == name:
                            return {key: text for key, text in row.items() if text != "n/a"}
        return {}

    @property
    def can_pool(self) -> bool:
        """Whether all subjects are in one table, which can also be read as a whole."""
        return not self.files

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
                each.with_origin(name=session)
                for session, file in self.grouping[name].items()
                for each in read_path(self.files[file], file_options)
            ]
        else:
            whole = self._table(options)
            sessions = [extract_intervals(whole, subjects_in(whole)[name], name)]
        recording = join_recordings(prepare(each, options) for each in sessions)
        recording.samples.keeps.append(self._folder)
        return add_listed_spans(recording.with_origin(name=name), options)

    def _find_files(self) -> dict[str, Path]:
        is_list = isinstance(self._source, list | tuple)
        sources = self._source if is_list else [self._source]
        paths = [Path(each) for each in sources if isinstance(each, str | os.PathLike)]
        for path in paths:
            if not path.exists():
                raise file_error(f"There is no file {path}.")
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
