"""How a warning is declared, and how several are put in order."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import wraps
from typing import ParamSpec

from ..errors import Notice, Remedy

Facts = ParamSpec("Facts")

DECLARED: dict[str, Notice] = {}  # by cause, each without its sentence and remedies


def declared(
    cause: str, weight: int, explains: tuple[str, ...] = (), about: str = "order"
) -> Callable[[Callable[Facts, Notice]], Callable[Facts, Notice]]:
    """Declare a warning, as a function from what was found to what `say` makes of it.

    The cause is in released JSON, so it never changes. `Notice` describes the arguments.
    """

    def declare(words: Callable[Facts, Notice]) -> Callable[Facts, Notice]:
        if cause in DECLARED:
            raise ValueError(f"The warning {cause} is declared twice.")
        DECLARED[cause] = Notice("", cause=cause, weight=weight, explains=explains, about=about)

        @wraps(words)
        def notice(*facts: Facts.args, **named: Facts.kwargs) -> Notice:
            said = words(*facts, **named)
            return replace(said, cause=cause, weight=weight, explains=explains, about=about)

        return notice

    return declare


def say(sentence: str, advice: str = "", *remedies: Remedy | None, field: str = "") -> Notice:
    """``advice`` follows the sentence where there is room. A remedy of ``None`` is left out."""
    text = f"{sentence} {advice}".strip()
    return Notice(text, field, brief=sentence, remedies=tuple(filter(None, remedies)))


def unexplained(notices: Iterable[Notice]) -> list[Notice]:
    """Each cause once, without those that another of them explains."""
    by_cause = {notice.cause: notice for notice in notices}
    explained = {cause for notice in by_cause.values() for cause in notice.explains}
    return [notice for cause, notice in by_cause.items() if cause not in explained]


def ranked(notices: Iterable[Notice]) -> list[Notice]:
    """`unexplained`, the weightiest first."""
    return sorted(unexplained(notices), key=lambda notice: -notice.weight)
