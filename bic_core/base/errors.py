"""Define the errors for bad input and a full folder, and the warnings on a result with their remedies."""

import dataclasses
import errno
import tempfile
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeVar

Change = tuple[str, Any]  # a read option or a setting, with its new value
NoteKind = Literal[
    "not read",  # a part of what was recorded is missing, as from a file that is cut short
    "other session",  # the folder holds a further session, which is not read
    "clock start",  # where the first sample lies on the file's own clock
    "pauses",
    "event list",  # which file the markers come from
    "labels",  # which labels the trials have
    "line noise removed",
    "wideband",  # advice to downsample, which suits only the events of the field potential
]
DOUBT, REMARK = 50, 10  # the least weights of a warning and of a remark; below them are asides


Error = TypeVar("Error", bound=BaseException)

NO_ROOM = (errno.ENOSPC, errno.EDQUOT)


@dataclass(frozen=True)
class Remedy:
    """What to do about a warning.

    Attributes:
        label: A short imperative.
        changes: New values of settings or of read options, with which the warning is gone.
        look: The evidence to look at, such as ``"events"``, ``"links"`` or ``"checks"``.
    """

    label: str
    changes: Mapping[str, Any] = dataclasses.field(default_factory=dict, hash=False)
    look: str = ""

    @property
    def arguments(self) -> str:
        """The changes as Python takes them, such as ``max_order=40``."""
        return ", ".join(f"{name}={value!r}" for name, value in self.changes.items())


class InputError(ValueError):
    """Bad input, told in a sentence that names the cause and the remedy. It is a `ValueError`.

    Args:
        message: The sentence.
        field: The setting or read option to change.
        choices: Its possible values, if the input was ambiguous.
        remedy: A setting or read option, with the value that would mend it.
        remedies: The same with labels, as a warning has them.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> try:
        ...     bic.detect_events(recording, "CA1")
        ... except bic.InputError as error:
        ...     print(error.field)
        align_on
    """

    def __init__(
        self,
        message: str,
        field: str = "",
        choices: Sequence[str] = (),
        remedy: Change | None = None,
        remedies: Sequence[Remedy] = (),
    ) -> None:
        super().__init__(message)
        self.field = field
        self.choices = tuple(choices)
        self.remedy = remedy or _first_change(remedies)
        self.remedies = tuple(remedies)
        if ways := _as_arguments(self.remedies):
            self.add_note(f"Try {ways}.")  # a traceback shows it, and the sentence stays plain

    def reworded(self, message: str) -> "InputError":
        """Return the same refusal in other words, with its field, choices and remedies."""
        return InputError(message, self.field, self.choices, self.remedy, self.remedies)


class NoEventsError(InputError):
    """The refusal of a detection that found nothing."""


class NoWindowError(InputError):
    """The refusal to cut trials around events with no window."""


def file_error(message: str) -> InputError:
    """Return an error that no option mends, since the file itself is to blame."""
    return InputError(message, "file")


@dataclass(frozen=True)
class Notice:
    """A warning about a result. Each comes from its declaration in `base.notices`.

    Attributes:
        text: The whole of it.
        field: The setting that is to blame, if one is.
        cause: A word for the kind of warning, which stays the same in every release.
        brief: The text without its advice, to stand beside the remedies.
        weight: From 0 to 100. From 50 on it puts the result in doubt, and under 10 it is an aside.
        remedies: The best first.
        explains: The causes that need no word beside this one.
        about: The result that it belongs beside, such as ``"order"`` or ``"model"``.
    """

    text: str
    field: str = ""
    _: KW_ONLY
    cause: str = ""
    brief: str = ""
    weight: int = DOUBT
    remedies: tuple[Remedy, ...] = ()
    explains: tuple[str, ...] = ()
    about: str = "order"

    @property
    def remedy(self) -> Change | None:
        """The first change that a remedy makes."""
        return _first_change(self.remedies)

    @property
    def is_doubt(self) -> bool:
        return self.weight >= DOUBT

    @property
    def is_aside(self) -> bool:
        return self.weight < REMARK

    def __str__(self) -> str:
        """Return the text with the arguments that would mend it, as a Python user needs it."""
        ways = _as_arguments(self.remedies)
        return f"{self.text} ({ways})" if ways else self.text


class Note(str):
    """A sentence on how a file was read, with a ``kind`` so that no code has to read its words.

    A note that no code acts on stays a plain string.
    """

    kind: NoteKind

    def __new__(cls, text: str, kind: NoteKind) -> "Note":
        note = super().__new__(cls, text)
        note.kind = kind
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, (str(self), self.kind)


def is_of_kind(note: str, *kinds: NoteKind) -> bool:
    """Return whether this is a `Note` of one of these kinds."""
    return isinstance(note, Note) and note.kind in kinds


def _as_arguments(remedies: Sequence[Remedy]) -> str:
    return "; or ".join(remedy.arguments for remedy in remedies if remedy.changes)


def _first_change(remedies: Sequence[Remedy]) -> Change | None:
    return next((change for remedy in remedies for change in remedy.changes.items()), None)


def without_frames(error: Error) -> Error:
    """Strip the frames from an error that is kept, since they hold all that the work allocated or wrote.

    Where it was not expected, a note keeps the traceback's text for the log.
    """
    if not isinstance(error, InputError):
        error.add_note("".join(traceback.format_exception(error)))
    error.__cause__ = error.__context__ = None
    return error.with_traceback(None)


class TemporaryFolderFullError(OSError):
    """The temporary folder is full. It is no `InputError`, which a sweep would keep as a finding on the data."""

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
