"""Find the files of a recording, and say which are missing or cut short.

A name from inside a file is never followed out of its folder.
"""

import importlib.util
import re
from pathlib import Path

from ...base import limits
from ...base.errors import Note, file_error

MAX_TEXT_BYTES = 1 << 26  # of a header or a list of markers


def base_name(name: str) -> str:
    return re.split(r"[/\\]", name.strip())[-1]


def beside(path: Path, *names: str) -> Path | None:
    """Return the first of these files that lies in ``path``'s folder, in any case of letters."""
    files = {file.name: file for file in path.parent.iterdir() if file.is_file()}
    folded = {name.casefold(): file for name, file in files.items()}
    matches = (files.get(name) or folded.get(name.casefold()) for name in map(base_name, names))
    return next(filter(None, matches), None)


def companion(path: Path, *names: str) -> Path:
    """Return the first of these files beside ``path``, or raise an error that asks for it."""
    file = beside(path, *names)
    if file is None:
        raise file_error(
            f"{path.name} needs {base_name(names[0])[:80]} beside it; supply the files together, "
            "or as one zip."
        )
    return file


def below(folder: Path, name: str) -> Path | None:
    """Find the file or folder of this relative name, each part among the entries that are there."""
    for part in filter(None, re.split(r"[/\\]", name)):
        entries = sorted(folder.iterdir()) if folder.is_dir() else []
        matches = [entry for entry in entries if entry.name.casefold() == part.casefold()]
        if not matches:
            return None
        folder = next((entry for entry in matches if entry.name == part), matches[0])
    return folder


def opening(path: Path, n_bytes: int) -> bytes:
    with path.open("rb") as file:
        return file.read(n_bytes)


def natural_order(path: Path) -> str:
    """Return a sort key under which CSC2 comes before CSC10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), str(path))


def require_package(package: str, path: Path, title: str) -> None:
    """Refuse a file for which MNE needs a package that is not installed."""
    if importlib.util.find_spec(package) is None:
        raise file_error(
            f"{path.name} is in {title} format, which needs the package {package}; install it "
            f"with “pip install {package}”, or export the recording as EDF."
        )


def check_channel_count(
    n_channels: int, remedy: str = "check the header", field: str = "file"
) -> None:
    limits.enforce("MAX_CHANNELS", n_channels, "The data has {} channels", remedy, field)


def check_stated_size(path: Path, n_bytes: int) -> None:
    if path.stat().st_size < n_bytes:
        raise file_error(f"{path.name} is cut short of the length that it states; copy it again.")


def loss_note(text: str) -> Note:
    """Mark a note as saying that a part of what was recorded is not read."""
    return Note(text, "not read")


def cut_short_note(path: Path, n_samples: int) -> Note:
    text = f"{path.name} is cut short; the {n_samples:,} whole samples that it holds are read."
    return loss_note(text)


def read_text(path: Path) -> str:
    """Read a header or a list of markers, in UTF-8 or else in Windows-1252."""
    stored = opening(path, MAX_TEXT_BYTES)
    try:
        return stored.decode("utf-8-sig")
    except UnicodeDecodeError:  # BrainVision may state that it is UTF-8, which is then damaged
        return stored.decode("utf-8" if b"Codepage=UTF-8" in stored else "cp1252", "replace")


def header_entry(text: str, key: str) -> str:
    """Return the value on a header's line ``key = value``, which is empty if there is none."""
    match = re.search(rf"^[ \t]*{key}\s*[=:](.*)$", text, re.MULTILINE | re.IGNORECASE)
    return match[1].strip() if match else ""
