"""File operations that allow for Windows, where an open file can be neither replaced nor deleted."""

import secrets
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")

PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)  # seconds; a virus scanner holds a new file briefly


def retry_while_locked(action: Callable[[], Result]) -> Result:
    for pause in PAUSES:
        with suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()


def write_atomically(path: Path, text: str) -> None:
    """Write a file atomically: a reader sees the old text or the new one, and never a part."""
    draft = path.with_name(f"{secrets.token_hex(4)}.tmp")
    try:
        draft.write_text(text, "utf-8")
        retry_while_locked(lambda: draft.replace(path))
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)


def remove_folder(folder: Path, last: str) -> bool:
    """Delete a folder, and return whether it is gone. The file ``last`` stays as long as anything else does."""
    with suppress(OSError):
        for path in [path for path in folder.iterdir() if path.name != last]:
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            else:
                with suppress(OSError):
                    path.unlink()
        if all(path.name == last for path in folder.iterdir()):
            shutil.rmtree(folder)
    return not folder.exists()


def file_size(path: Path) -> int:
    """Return a file's size in bytes, or −1 if it is not there."""
    try:
        return path.stat().st_size
    except (FileNotFoundError, NotADirectoryError):
        return -1


def folder_size(folder: Path) -> int:
    total = 0
    with suppress(OSError):  # another thread may be removing it
        for path in folder.rglob("*"):
            total += path.stat().st_size if path.is_file() else 0
    return total
