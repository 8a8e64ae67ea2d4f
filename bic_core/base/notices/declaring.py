"""How a warning is declared, and how several are put in order."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import wraps
from typing import ParamSpec

from .. import wording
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
            worded = words(*facts, **named)
            return replace(worded, cause=cause, weight=weight, explains=explains, about=about)

        return notice

    return declare


def say(sentence: str, advice: str = "", *remedies: Remedy | None, field: str = "") -> Notice:
    """Build a notice. ``advice`` follows the sentence where there is room, and a remedy of ``None`` is left out."""
    text = f"{sentence} {advice}".strip()
    return Notice(text, field, brief=sentence, remedies=tuple(filter(None, remedies)))


def by_weight(notices: Iterable[Notice]) -> list[Notice]:
    """Sort notices, the weightiest first."""
    return sorted(notices, key=lambda notice: -notice.weight)


def unexplained(notices: Iterable[Notice]) -> list[Notice]:
    """Return each cause once, without those that another of them explains."""
    by_cause = {notice.cause: notice for notice in notices}
    explained = {cause for notice in by_cause.values() for cause in notice.explains}
    return [notice for cause, notice in by_cause.items() if cause not in explained]


def ranked(notices: Iterable[Notice]) -> list[Notice]:
    """Return the `unexplained` notices, the weightiest first."""
    return by_weight(unexplained(notices))


def merge_notices(by_member: Mapping[str, Sequence[Notice]], noun: str) -> list[Notice]:
    """Say each cause once for several subjects, panels or sets, with how many of them have it.

    Args:
        by_member: Each member's notices, by its name.
        noun: What the members are, in the plural.
    """
    by_cause: dict[str, dict[str, Notice]] = {}
    for name, notices in by_member.items():
        for notice in notices:
            by_cause.setdefault(notice.cause, {})[name] = notice
    return by_weight(_merged(affected, len(by_member), noun) for affected in by_cause.values())


def _merged(affected: Mapping[str, Notice], n_members: int, noun: str) -> Notice:
    """Return the first member's notice, opened with the count of those who share its cause."""
    name, first = next(iter(affected.items()))
    if n_members == 1:
        return first
    opening = f"In {len(affected):,} of {n_members:,} {noun}"
    if len({notice.text for notice in affected.values()}) > 1:
        opening += f", such as {name}"
    elif len(affected) < n_members:
        opening += f" ({wording.listing(affected, 3)})"
    return replace(
        first,
        text=f"{opening}: {first.text}",
        brief=f"{opening}: {first.brief}",
        # Evidence is shown only for the member that is open, which may be another.
        remedies=tuple(remedy for remedy in first.remedies if remedy.changes),
    )
