"""Find the other files of a recording. A name from inside a file never leads out of its folder."""

import re
from pathlib import Path

from ..base.errors import InputError


def base_name(name: str) -> str:
    return re.split(r"[/\\]", name.strip())[-1]


def beside(path: Path, *names: str) -> Path | None:
    """The first of these files that lies in ``path``'s folder, in any case of letters."""
    files = {file.name: file for file in path.parent.iterdir() if file.is_file()}
    folded = {name.casefold(): file for name, file in files.items()}
    found = (files.get(name) or folded.get(name.casefold()) for name in map(base_name, names))
    return next(filter(None, found), None)


def companion(path: Path, *names: str) -> Path:
    found = beside(path, *names)
    if found is None:
        raise InputError(
            f"{path.name} needs {base_name(names[0])[:80]} beside it; supply the files together, "
            "or as one zip.",
            "file",
        )
    return found


def natural_order(path: Path) -> str:
    """A key under which CSC2 comes before CSC10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), str(path))
