"""Group a study's files by subject, as far as their names tell."""

import re
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

from ..recording.labels import in_natural_order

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
        sessions = sorted(
            (file for file in files if subjects[file] == subject), key=in_natural_order
        )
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
    n_shared = 0
    while (
        all(len(row) > n_shared + 1 for row in rows) and len({row[n_shared] for row in rows}) == 1
    ):
        n_shared += 1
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
