"""Group files as release 1.3.0 did. Its settings files and links hold only the corrections to this."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from ...recording.labels import in_natural_order
from ..files.set_aside import shared_start
from ..members import without_lists
from .user_table import FileFinder

_WORDS = r"sub(?:j|ject)?|participant|patient|proband|animal|rat|mouse|monkey"
_PATTERNS = (
    re.compile(rf"(?<![a-z])(sub-[a-z0-9]+|(?:{_WORDS})[-_ ]?[a-z]?\d+)", re.IGNORECASE),
    re.compile(r"(?<![a-z0-9])((?:s|p|m|r|pt|vp)[-_]?\d+)(?![a-z])", re.IGNORECASE),
)


def earlier_grouping(
    all_files: Mapping[str, Path], corrections: Mapping[str, Any]
) -> dict[str, list[str]]:
    """Return each subject's files as 1.3.0 had them, with the user's corrections."""
    subjects = earlier_subjects(all_files)
    finder = FileFinder(list(subjects), ())
    subjects |= {file: str(name) for key, name in corrections.items() for file in finder.find(key)}
    grouping: dict[str, list[str]] = {}
    for file in sorted(filter(subjects.get, subjects), key=in_natural_order):
        grouping.setdefault(subjects[file], []).append(file)
    return grouping


def earlier_subjects(all_files: Mapping[str, Path]) -> dict[str, str]:
    """Return the subject that 1.3.0 guessed for each file that it took for a recording."""
    files = without_lists(dict(all_files))
    for pattern in _PATTERNS:
        if named := _by_pattern(files, pattern):
            return named
    whole = [PurePosixPath(file).with_suffix("").parts for file in files]
    n_shared = len(shared_start([parts[:-1] for parts in whole]))
    paths = [parts[n_shared:] for parts in whole]
    words = [path[0].rpartition("_")[::2] for path in paths if len(path) == 1]
    starts, ends = ({each[n] for each in words} for n in (0, 1))
    is_crossed = len(starts) * len(ends) == len(files) and len(starts) > len(ends) > 1
    if is_crossed and all(end.isalpha() and len(end) > 2 for end in ends):
        return {file: start for file, (start, _) in zip(files, words, strict=True)}
    return {file: path[0] for file, path in zip(files, paths, strict=True)}


def _by_pattern(files: Sequence[str], pattern: re.Pattern[str]) -> dict[str, str]:
    matches = {file: pattern.findall(file) for file in files}
    if not files or sum(map(bool, matches.values())) < 0.6 * len(files):
        return {}
    everywhere = set.intersection(*(set(names) for names in matches.values() if names))
    named = {
        file: distinct[0]
        for file, names in matches.items()
        if (distinct := [name for name in names if name not in everywhere])
    }
    if len(set(named.values())) < 2:
        return {}
    return {file: named.get(file, str(PurePosixPath(file).with_suffix(""))) for file in files}
