"""The table of a study, with a row for each file, and the warnings that follow from it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from ...base import wording
from ...base.errors import Notice
from ...recording.labels import in_natural_order

# How a file's subject is known, from what outranks the others to the guess.
Source = Literal["table", "BIDS", "column", "header", "name", ""]
SOURCE_TITLES: dict[Source, str] = {
    "table": "your table",
    "BIDS": "BIDS",
    "column": "its column",
    "header": "its header",
    "name": "guessed",
    "": "",
}
GUESSES = ("guessed_subjects", "doubtful_subjects")
COLUMNS = ("file", "subject", "session", "source", "left_out")

Grouping = dict[str, dict[str, str]]  # by subject, the file of each session by its name


@dataclass(frozen=True)
class Row:
    """One recording of a study.

    Attributes:
        file: Its path within the study.
        subject, session: As text. A file that is left out has no session.
        source: How the subject is known.
        left_out: Why it is not used, or nothing.
        labels: What its trials are labelled with, by column, such as ``{"task": "task-rest"}``.
        copy_of: The file that it equals, if it is left out for that.
    """

    file: str
    subject: str = ""
    session: str = ""
    source: Source = ""
    left_out: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)
    copy_of: str = ""


@dataclass(frozen=True)
class StudyTable:
    """Who is a subject.

    Attributes:
        rows: The recordings, by subject. A table that holds all subjects has a row for each.
        set_aside: Every other file, with the reason why it is no recording of a subject.
        attributes: By subject, the text of each of its attributes, such as its group.
        attribute_sources: By attribute, where it comes from.
        notices: What was guessed or left out.
        are_clear: Whether these are known to be several subjects, and not perhaps the sessions of one.
    """

    rows: Sequence[Row] = ()
    set_aside: Mapping[str, str] = field(default_factory=dict)
    attributes: dict[str, dict[str, str]] = field(default_factory=dict)
    attribute_sources: Mapping[str, str] = field(default_factory=dict)
    notices: Sequence[Notice] = ()
    are_clear: bool = True

    @cached_property
    def grouping(self) -> Grouping:
        grouping: Grouping = {}
        for row in self.rows:
            if not row.left_out:
                grouping.setdefault(row.subject, {})[row.session] = row.file
        return grouping

    @property
    def left_out(self) -> dict[str, str]:
        """The subjects who have no file that is used, each with the reason."""
        rows = (row for row in self.rows if row.subject and row.subject not in self.grouping)
        return {row.subject: f"{row.file}: {row.left_out}" for row in rows}

    @property
    def has_files(self) -> bool:
        """Whether the subjects are in several files, and not in one table or in memory."""
        return len({row.file for row in self.rows}) > 1

    @property
    def guess(self) -> Notice | None:
        """The warning that the subjects are guessed or in doubt, which belongs beside every p-value."""
        return next((each for each in self.notices if each.cause in GUESSES), None)

    def subject_of_each(self) -> dict[str, str]:
        """Return the subject of each file that is used."""
        return {row.file: row.subject for row in self.rows if not row.left_out}

    def without(self, left_out: Mapping[str, str]) -> "StudyTable":
        """Return the table with the files of these subjects left out, for these reasons."""
        rows = [replace(r, left_out=r.left_out or left_out.get(r.subject, "")) for r in self.rows]
        return replace(self, rows=rows)

    def records(self) -> list[dict[str, str]]:
        """Return a row for every file, with `COLUMNS`, its labels and its subject's attributes."""
        rows = [*self.rows, *(Row(file, left_out=why) for file, why in self.set_aside.items())]
        further = [{**row.labels, **self.attributes.get(row.subject, {})} for row in rows]
        columns = dict.fromkeys(column for each in further for column in each)
        return [
            {name: getattr(row, name) for name in COLUMNS}
            | {column: values.get(column, "") for column in columns if column not in COLUMNS}
            for row, values in zip(rows, further, strict=True)
        ]

    def cells(self) -> tuple[list[str], list[list[str]]]:
        """Return the headings and rows to show. Only attributes that group the subjects have a column."""
        values = {
            name: [own.get(name, "") for own in self.attributes.values()]
            for name in self.attribute_sources
        }
        shown = [name for name, each in values.items() if 1 < len(set(each)) <= len(each) / 2 + 1]
        n_files = Counter(row.subject for row in self.rows if not row.left_out)
        headings = [f"{name} ({self.attribute_sources[name]})" for name in shown]
        rows = [
            [
                row.file,
                row.subject,
                SOURCE_TITLES[row.source],
                *(self.attributes.get(row.subject, {}).get(name, "") for name in shown),
                f"Left out. {row.left_out}"
                if row.left_out
                else row.session * (n_files[row.subject] > 1),
            ]
            for row in self.rows
        ]
        return ["File", "Subject", "Known from", *headings, "Session"], rows

    def describe_set_aside(self) -> list[str]:
        """Account for the other files, in a sentence for each reason."""
        examples = {why: file for file, why in reversed(list(self.set_aside.items()))}
        return [
            f"{examples[why]}{f' and {n - 1:,} more' * (n > 1)}: {why}"
            for why, n in Counter(self.set_aside.values()).items()
        ]

    def describe(self) -> str:
        n_files = len({row.file for row in self.rows if not row.left_out})
        verb = "was" if n_files == 1 else "were"
        subjects = wording.count(len(self.grouping), "subject")
        return f"{wording.count(n_files, 'file')} {verb} grouped into {subjects}"


def in_order(rows: Sequence[Row]) -> list[Row]:
    """Sort rows by subject and file, with those of nobody last."""

    def key(row: Row) -> tuple[object, ...]:
        return (
            not row.subject,
            in_natural_order(row.subject),
            row.subject,
            in_natural_order(row.file),
        )

    return sorted(rows, key=key)
