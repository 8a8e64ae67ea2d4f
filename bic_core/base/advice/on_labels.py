"""Warnings on trials that carry labels, such as their condition or subject."""

from collections.abc import Mapping

from .. import wording
from ..errors import Notice, Remedy
from .declaring import declared, say


def counted(counts: Mapping[str, int], most: int = 4) -> str:
    return wording.listing((f"{label} ({n:,})" for label, n in counts.items()), most)


@declared("levels", 88, explains=("links", "at_cap", "bound", "control", "count"))
def levels(share: float, column: str, channel: str) -> Notice:
    return say(
        f"Each {column} has a level of its own, which makes {share:.0%} of the variance of "
        f"{channel}. Pooling them makes false links.",
        f"Remove the mean of each {column} when reading the file.",
        Remedy("Remove each one's mean", {"centre_by": column}),
    )


@declared("pooled", 49)
def pooled(counts: Mapping[str, int]) -> Notice:
    commonest = sorted(counts, key=lambda label: -counts[label])[:2]
    return say(
        f"The trials of {counted(counts, 3)} are pooled, though each may have a model of its own.",
        "Choose a marker to keep some of them.",
        *(Remedy(f"Keep only {label}", {"marker": (label,)}) for label in commonest),
        field="marker",
    )


@declared("unused", 7)
def unused(reasons: Mapping[str, str]) -> Notice:
    """``reasons`` has a clause for each setting."""
    sentences = []
    for why in dict.fromkeys(reasons.values()):
        names = [name for name in reasons if reasons[name] == why]
        verb = "has" if len(names) == 1 else "have"
        noun = "setting" if len(names) == 1 else "settings"
        sentences.append(f"The {noun} {wording.listing(names)} {verb} no effect, since {why}.")
    return say(" ".join(sentences), field=next(iter(reasons)))
