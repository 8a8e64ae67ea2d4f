"""What the engine says when input is wrong or a result needs care."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

Remedy = tuple[str, Any]  # a read option or a setting, with the value that would mend a cause


class InputError(ValueError):
    """Bad input, told in a sentence that names the cause and the remedy. It is a `ValueError`.

    Args:
        message: The sentence.
        field: The setting or read option to change.
        choices: Its possible values, if the input was ambiguous.
        remedy: A setting or read option, with the value that would mend it.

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
        remedy: Remedy | None = None,
    ) -> None:
        super().__init__(message)
        self.field = field
        self.choices = tuple(choices)
        self.remedy = remedy


@dataclass(frozen=True)
class Notice:
    """A warning about a result, with the setting to show it beside, if one is to blame.

    ``cause`` names the kind of warning, and ``brief`` says it without its ``remedy``, for a page that
    puts that on a button.
    """

    text: str
    field: str = ""
    remedy: Remedy | None = None
    cause: str = ""
    brief: str = ""

    def __str__(self) -> str:
        return self.text
