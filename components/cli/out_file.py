"""Write the file that ``--out`` names, and lose neither an input nor an older file."""

import os
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from bic_core import InputError
from bic_core.base.errors import TemporaryFolderFullError, is_out_of_room


def require_no_input(path: Path, inputs: Sequence[Path | None]) -> None:
    is_input = path.exists() and any(p and p.exists() and path.samefile(p) for p in inputs)
    if path.is_dir() or is_input:
        raise InputError(f"{path} is a folder or one of the inputs; name another file.", "out")


@contextmanager
def open_draft(arguments: Namespace) -> Iterator[TextIO]:
    """Open a draft of ``--out``, or refuse at once. An old file there stays until the end."""
    path = arguments.out
    others = (getattr(arguments, name, None) for name in ("settings", "event_times", "spans"))
    require_no_input(path, [*arguments.files, *others])
    is_stream = path.exists() and not path.is_file()
    target = path if is_stream else path.resolve()
    draft = target if is_stream else target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        file = draft.open("w", encoding="utf-8", newline="")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.", "out") from error
    try:
        with file:
            yield file
        if not is_stream:
            draft.replace(target)
    except OSError as error:
        if not is_out_of_room(error) or isinstance(error, TemporaryFolderFullError):
            raise
        message = f"Cannot write {path}, as the disk of the folder {target.parent} is full."
        raise InputError(message, "out") from error
    finally:
        if not is_stream:
            draft.unlink(missing_ok=True)
