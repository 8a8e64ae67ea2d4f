"""Errors that let go of their work's memory, and errors that say which folder is full."""

import errno
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

from .errors import InputError

Error = TypeVar("Error", bound=BaseException)

NO_ROOM = (errno.ENOSPC, errno.EDQUOT)


def without_frames(error: Error) -> Error:
    """For an error that is kept, since its frames hold all that the work allocated or wrote.

    Where it was not expected, a note keeps the traceback's text for the log.
    """
    if not isinstance(error, InputError):
        error.add_note("".join(traceback.format_exception(error)))
    error.__cause__ = error.__context__ = None
    return error.with_traceback(None)


class TemporaryFolderFullError(OSError):
    """It is no `InputError`, which a search or a sweep would keep as a finding about the data."""

    def __str__(self) -> str:
        return temporary_folder_is_full()


def is_out_of_room(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in NO_ROOM


def temporary_folder_is_full() -> str:
    return (
        f"The temporary folder, {tempfile.gettempdir()}, is full; free some space there, or name "
        "another in the environment variable TMPDIR and start again."
    )


@contextmanager
def writing_temporary_files() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if is_out_of_room(error):
            raise TemporaryFolderFullError(error.errno, error.strerror) from error
        raise
