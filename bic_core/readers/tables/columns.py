"""Hold a table whose cells are all numbers by now, and find the role of each column."""

import re
import unicodedata
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

import numpy as np

from ...base import wording
from ...base.arrays import Floats, Indices
from ...recording.labels import SESSION, SUBJECT
from ...recording.samples import ReaderSamples, Samples
from ..arrays.finding import enforce_loaded

MAX_TEXT_CODES = 10_000
LINE_BREAK = "\u2028"  # stands for one inside a cell, so that a row stays one line
HEAD_ROWS = 5000  # that a column's role is judged on
UNIT = re.compile(
    r"[kmµμunpf]?(V|A|T|S|s|Hz|Pa|N|g|m|W|Ohm|Ω)[²³]?(/\w{1,3}²?)?|(micro|milli)?(volts?|sec(ond)?s?)|msec|min|h|"
    r"hours?|days?|minutes?|%|°[CF]?|deg|dB|a\.?u\.?|mmHg|cmH2O|counts?|bpm|uv|mv",
)
TIME_WORDS = {
    "s": "s sec secs second seconds",
    "ms": "ms msec millis millisecond milliseconds",
    "µs": "us µs μs usec micros microsecond microseconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "days": "d day days",
}
SECONDS = {word: unit for unit, words in TIME_WORDS.items() for word in words.split()}
_TIME = re.compile(
    r"t|ts|zeit|temps|tiempo|tempo|tijd|clock|elapsed|latency|(\w+ )?(date ?)?time ?(stamp)?s?( \w+){0,2}"
)
_INDEX = re.compile(
    r"#|n|no|nr|id|idx|index|row|frame|count(er)?|unnamed 0|(sample|packet|point)s? ?(index|number|num|no|id|counter)?"
)
_MARKER = re.compile(
    r"(marker|trigger|trig|event|stim(ulus)?|sti|status|ttl|annotation)s?( ?(\d+|channel|code|id|value|type))?"
)
_TRIAL = re.compile(r"(trial|epoch|sweep)( ?(index|idx|number|num|nr|no|n|id|#))?")
_CONDITION = re.compile(r"(cond(ition)?|trial type|group|treatment|task)( ?(id|no|code|name))?")
_STATE = re.compile(r"(sleep )?stage|state|phase|label|class")  # in numbers these may be signals
_CALENDAR = re.compile(r"year|month|day|hour|minute|second|date")
_KEY = re.compile(
    r"(channel|chan|ch|electrode|station|sensor|site|series|variable)( ?(name|id|number))?"
)


class Kind(Enum):
    NUMBER = auto()
    DATE = auto()  # as seconds
    TEXT = auto()  # as codes from 1, and 0 for a blank


class Role(Enum):
    SIGNAL = auto()
    TIME = auto()
    INDEX = auto()
    MARKER = auto()
    TRIAL = auto()
    KEY = auto()  # names the channel that each row belongs to
    GROUP = auto()  # such as the subject or the condition
    CALENDAR = auto()
    EMPTY = auto()


@dataclass
class Column:
    name: str
    unit: str = ""
    kind: Kind = Kind.NUMBER
    role: Role = Role.SIGNAL
    codes: dict[str, int] = field(default_factory=lambda: {"": 0})
    notes: list[str] = field(default_factory=list)
    are_numbers: bool = False  # that name subjects, and so are kept as text

    @property
    def words(self) -> str:
        """The heading in lower case, with single spaces between its words."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", self.name[:80])
        return " ".join(re.findall(r"[^\W_]+|#", spaced.lower()))

    @property
    def names_time(self) -> bool:
        return _TIME.fullmatch(self.words) is not None

    @property
    def names_channels(self) -> bool:
        return _KEY.fullmatch(self.words) is not None

    @property
    def names_markers(self) -> bool:
        return _MARKER.fullmatch(self.words) is not None

    @property
    def names_subjects(self) -> bool:
        return SUBJECT.fullmatch(self.words) is not None

    @property
    def names_sessions(self) -> bool:
        """True if the heading names sessions or subjects, each of which is a session too."""
        return self.names_subjects or SESSION.fullmatch(self.words) is not None

    @property
    def names_groups(self) -> bool:
        is_state = self.kind is Kind.TEXT and _STATE.fullmatch(self.words)
        return bool(self.names_sessions or is_state or _CONDITION.fullmatch(self.words))

    @property
    def labels_by_code(self) -> dict[int, str] | None:
        return (
            {code: label for label, code in self.codes.items()} if self.kind is Kind.TEXT else None
        )

    def encode(self, texts: Any) -> Floats:
        """Return codes for a pandas Series of text. Free text runs out of codes, and is then blank."""
        positions, distinct = texts.factorize()
        first_lines = [re.split(f"[\n{LINE_BREAK}]", text.strip())[0] for text in distinct]
        distinct = [_normalise_label(text) for text in distinct]
        if self.are_numbers:  # pandas and R write 1.0 and NA into a column of numbers with blanks
            distinct = [
                t.removesuffix(".0") if t.upper() not in ("NA", "NAN", "N/A") else ""
                for t in distinct
            ]
        known = {*distinct, *self.codes}
        counts = np.bincount(positions)
        frequent = {fold_label(distinct[n]): distinct[n] for n in np.flatnonzero(counts > 8)}
        for n in np.flatnonzero(counts == 1):
            # A remark typed under a name, in one cell only, makes no new name.
            if (first := _normalise_label(first_lines[n])) != distinct[n] and first in known:
                self.notes.append(
                    f"The cell {wording.quoted(distinct[n])} is read as its first line."
                )
                distinct[n] = first
            elif self.names_groups and (meant := frequent.get(fold_label(distinct[n]))):
                cell, distinct[n] = wording.quoted(distinct[n]), meant
                self.notes.append(f"The cell {cell} is read as {wording.quoted(meant)}.")
        for text in distinct:
            if len(self.codes) < MAX_TEXT_CODES:
                self.codes.setdefault(text, len(self.codes))
        return np.array([self.codes.get(text, 0) for text in distinct], float)[positions]


@dataclass
class Table:
    columns: list[Column]
    samples: Samples  # a channel a column
    rate: float | None = None  # if the lines above the table state one
    breaks: list[int] = field(default_factory=list)  # rows that follow a repeated header
    empty_rows: list[int] = field(default_factory=list)  # rows that follow one of empty cells
    markers: dict[str, Indices] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    lines: list[tuple[int, int]] = field(default_factory=list)  # (row, line) where they jump
    variable: str | None = None  # if pivoted: the columns that gave the values, as in `Origin`
    variables: tuple[str, ...] = ()

    def place(self, row: int) -> str:
        """Name a row by its line in the file, for the start of a message."""
        for first, line in reversed(self.lines):
            if first <= row:
                return f"Line {line + row - first:,}"
        return f"Data row {row + 1:,}"

    def heading(self, column: int) -> str:
        return self.columns[column].name or f"column {column + 1}"

    def columns_with(self, role: Role) -> list[int]:
        return [n for n, column in enumerate(self.columns) if column.role is role]

    def values(self, column: int, max_rows: int | None = None) -> Floats:
        n_rows = min(self.samples.n_samples, max_rows or self.samples.n_samples)
        enforce_loaded(32 * n_rows)
        return self.samples.read([column], 0, n_rows)[0]


def pick_columns(stored: Samples, columns: list[int], nbytes: int) -> Samples:
    def read(channels: list[int], start: int, stop: int) -> Floats:
        return stored.read([columns[c] for c in channels], start, stop)

    return ReaderSamples(read, (len(columns), stored.n_samples), nbytes)


def _normalise_label(text: str) -> str:
    """Normalise a label, removing the differences that cannot be seen."""
    return " ".join(re.sub("[\u200b\u2060\ufeff]", "", unicodedata.normalize("NFC", text)).split())


def fold_label(text: str) -> str:
    """Normalise a label further, removing the differences that a slip in typing makes."""
    return unicodedata.normalize("NFKC", text).casefold().rstrip(".")


def split_unit(heading: str) -> tuple[str, str]:
    """Split a heading such as ``"Fz (µV)"`` into its name and unit, ``("Fz", "µV")``."""
    heading = heading.replace(LINE_BREAK, " ")
    match = re.fullmatch(
        r"(.*?\S)\s*(?:[(\[]\s*([^()\[\]]+?)\s*[)\]]|/\s(\S+))", heading[:200].strip()
    )
    unit = match and (match[2] or match[3])
    return (match[1], unit) if match and unit and UNIT.fullmatch(unit) else (heading.strip(), "")


def assign_roles(table: Table) -> None:
    for n, column in enumerate(table.columns):
        is_leading = n < 2 and len(table.columns) > 1
        column.role = _infer_role(column, table.values(n, HEAD_ROWS), is_leading)
    if table.columns_with(Role.KEY):
        _assign_shuffled_roles(table)


def _assign_shuffled_roles(table: Table) -> None:
    """Find the time and index of a long table whose rows are shuffled, so that neither climbs."""
    for n in table.columns_with(Role.SIGNAL):
        column, head = table.columns[n], table.values(n, HEAD_ROWS)
        n_values, is_whole = len(np.unique(head)), (head == np.round(head)).all()
        is_index = _INDEX.fullmatch(column.words) or (n == 0 and not column.words)
        is_time = column.names_time and not table.columns_with(Role.TIME)
        if is_index and is_whole and n_values == len(head):
            column.role = Role.INDEX
        elif is_time and n_values < 0.6 * len(head) and len(table.columns_with(Role.SIGNAL)) > 1:
            column.role = Role.TIME


def _infer_role(column: Column, head: Floats, leading: bool) -> Role:
    """Infer a column's role from its heading and its first values."""
    words, finite = column.words, head[np.isfinite(head)]
    steps = np.diff(finite)
    if column.kind is Kind.DATE:
        return Role.TIME
    if _TRIAL.fullmatch(words):
        return Role.TRIAL
    if column.kind is Kind.TEXT:
        has_labels = len(column.codes) > 1
        return Role.KEY if column.names_channels else Role.MARKER if has_labels else Role.EMPTY
    if not len(finite):
        return Role.MARKER if column.names_markers else Role.SIGNAL if words else Role.EMPTY
    is_whole = bool((finite == np.round(finite)).all())
    is_monotonic = steps.any() and max((steps >= 0).mean(), (steps <= 0).mean()) > 0.9
    if _CALENDAR.fullmatch(words) and is_whole:
        return Role.CALENDAR
    names_time = _TIME.fullmatch(words) or words in SECONDS
    if names_time and (is_monotonic or "time" in words.split()[:1]):
        return Role.TIME
    if column.names_channels and is_whole and len(np.unique(finite)) <= len(finite) // 8:
        return Role.KEY
    is_named_index = _INDEX.fullmatch(words) and is_monotonic
    if is_whole and len(steps) > 1 and (is_named_index or (steps == 1).mean() > 0.9):
        return Role.INDEX
    if column.names_markers and len(np.unique(finite)) <= max(64, len(finite) // 20):
        return Role.MARKER
    # Whatever its name, a leading column that climbs in equal steps is no signal.
    if leading and len(steps) > 5 and (median_step := np.median(steps)) > 0:
        return Role.TIME if (np.abs(steps / median_step - 1) < 0.35).mean() > 0.98 else Role.SIGNAL
    return Role.SIGNAL
