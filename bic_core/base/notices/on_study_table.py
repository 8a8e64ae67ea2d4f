"""Warnings on who is a subject, and on the files that are left out."""

from collections.abc import Mapping, Sequence
from typing import Literal

from .. import wording
from ..errors import Notice, Remedy
from .declaring import declared, say

Ambiguity = Literal["runs", "sessions", "groups", "joined", "apart", "header", "earlier"]
_AMBIGUITIES: dict[Ambiguity, str] = {
    "runs": "The names look like those of subjects and their runs",
    "sessions": "The names differ only in a session or a date, so they may be of one subject",
    "groups": "Each folder was taken for a subject, but it may hold a group of subjects",
    "joined": "The same name in different places was taken for one subject, but it may be several",
    "apart": "The same name in different folders was taken for several subjects, but it may be one",
    "header": "The subjects that the files state were used, but the files' names give others",
    "earlier": "The grouping that you corrected in an earlier release is kept, but its other files now give another",
}
_CHECK = "Check the table of the study, and correct or confirm it."


def _count(subjects: Mapping[str, str]) -> str:
    return wording.count(len(set(subjects.values())), "subject")


def _confirm(subjects: Mapping[str, str]) -> Remedy:
    return Remedy(f"Confirm {_count(subjects)}", {"grouping": dict(subjects)})


def _by_reason(reasons: Mapping[str, str]) -> str:
    return " ".join(
        f"{wording.listing([file for file in reasons if reasons[file] == why], 2)}: {why}"
        for why in list(dict.fromkeys(reasons.values()))[:3]
    )


@declared("doubtful_subjects", 96, about="study")
def doubtful_subjects(
    ambiguity: Ambiguity, now: Mapping[str, str], other: Mapping[str, str]
) -> Notice:
    """Warn that the files' names can be grouped in two ways, or disagree with their headers."""
    example = next(file for file in now if now[file] != other[file])
    return say(
        f"Who is a subject is in doubt. {_AMBIGUITIES[ambiguity]}. The tests count {_count(now)}; "
        f"the other reading gives {_count(other)}, with {example} under {other[example]}.",
        _CHECK,
        Remedy(f"Take them for {_count(other)}", {"grouping": dict(other)}),
        _confirm(now),
    )


@declared("same_samples", 89, about="study")
def same_samples(copies: Mapping[str, str]) -> Notice:
    """Warn that two files, sessions or subjects hold the same samples, which count once."""
    pairs = wording.listing((f"{copy} repeats {original}" for copy, original in copies.items()), 3)
    return say(f"The same samples are there twice, and count once: {pairs}.")


@declared("alike_subjects", 88, about="study")
def alike_subjects(pairs: Sequence[tuple[str, str]]) -> Notice:
    """Warn that subjects' names differ only in case, separators or leading zeros, and yet count apart."""
    named = wording.listing((f"“{first}” beside “{second}”" for first, second in pairs), 3)
    return say(
        f"Names that are nearly alike count as different subjects: {named}.",
        "If they are one subject, spell them alike in the table of the study.",
    )


@declared("files_left_out", 64, about="study")
def files_left_out(reasons: Mapping[str, str]) -> Notice:
    """Warn that a file which looks like a recording is not used."""
    return say(f"Not used: {wording.count(len(reasons), 'file')}. {_by_reason(reasons)}")


@declared("unmatched_rows", 63, about="study")
def unmatched_rows(keys: Sequence[str]) -> Notice:
    """Warn that rows of the user's table fit no file and no subject, or fit several files."""
    return say(
        f"Your table names {wording.listing(keys, 4)}, which fits no single file or subject."
    )


@declared("table_unused", 59, about="study")
def table_unused(sentence: str) -> Notice:
    """Warn that a participants.tsv could not be read, so that the subjects lack its attributes."""
    return say(sentence)


@declared("regrouped", 94, about="study")
def regrouped(n_before: int, n_now: int, files: Sequence[str]) -> Notice:
    """Warn that a study which was saved with release 1.3.0 is now grouped differently."""
    return say(
        "This study is grouped differently than when it was saved: it had "
        f"{wording.count(n_before, 'subject')}, and has {n_now:,}. That concerns "
        f"{wording.listing(files, 3)}.",
        "Check the table of the study, and do not rely on the earlier results.",
    )


@declared("guessed_subjects", 51, about="study")
def guessed_subjects(subjects: Mapping[str, str], n_guessed: int, respelt: Sequence[str]) -> Notice:
    """Warn that the subjects were guessed from the names of files, until the user confirms them."""
    share = f"{n_guessed:,} of " * (n_guessed < len(subjects))
    taken = wording.listing((f"{file} for {subjects[file]}" for file in respelt), 3)
    return say(
        f"The count of {_count(subjects)} is a guess, from the names of {share}"
        f"{wording.count(len(subjects), 'file')}.{f' It takes {taken}.' * bool(respelt)}",
        _CHECK,
        _confirm(subjects),
    )


@declared("set_aside", 15, about="study")
def set_aside(reasons: Mapping[str, str]) -> Notice:
    """Note that some recordings are nobody's, such as the empty room and what lies in `derivatives`."""
    return say(f"Set aside: {wording.count(len(reasons), 'file')}. {_by_reason(reasons)}")
