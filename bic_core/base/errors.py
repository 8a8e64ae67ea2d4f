"""What the engine says when input is wrong or a result needs care."""

from collections.abc import Sequence
from dataclasses import dataclass


class InputError(ValueError):
    """Bad input, told in a sentence that names the cause and the remedy.

    ``field`` is the setting or read option to change, and ``choices`` its possible values when
    the input was ambiguous.
    """

    def __init__(self, message: str, field: str = "", choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.field = field
        self.choices = tuple(choices)


@dataclass(frozen=True)
class Notice:
    """A warning about a result, with the setting to show it beside, if one is to blame.

    ``remedy`` is a read option with the value that would mend the cause. ``cause`` names the kind of
    warning, and ``brief`` says it in one sentence, for a page that puts the remedy on a button.
    """

    text: str
    field: str = ""
    remedy: tuple[str, int] | None = None
    cause: str = ""
    brief: str = ""

    def __str__(self) -> str:
        return self.text
