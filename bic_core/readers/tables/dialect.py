"""Find a text table's encoding, how its lines make rows and cells, and how numbers and dates are spelt."""

import codecs
import csv
import itertools
import math
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from ...base.errors import file_error
from ..arrays.finding import enforce_loaded
from ..files.companions import opening
from ..options import SEPARATORS, ReadOptions
from .columns import LINE_BREAK, Kind

HEAD_LINES, HEAD_CHARACTERS = 600, 4_000_000
MAX_LINE_CHARACTERS = 200_000_000
_BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
_MISSING_WORDS = ("NA", "N/A", "n/a", "na", "NaN", "nan", "NAN", "null", "NULL", "None", "none")
_MISSING_SIGNS = ("", "-", "--", "–", "—", ".", "?", "<NA>", "\\N")
_SPREADSHEET_ERRORS = ("#N/A", "#NV", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!")
MISSING = frozenset(_MISSING_WORDS + _MISSING_SIGNS + _SPREADSHEET_ERRORS)
COMMENT = re.compile(r"\s*(#(?!N/A|NV|DIV/0|VALUE|NUM|REF)|%|//)")
_PLAIN = re.compile(
    r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?inf(inity)?", re.IGNORECASE | re.ASCII
)
_GROUPED = {
    decimal: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other} '’\xa0\u202f]\d{{3}})+([{decimal}]\d*)?")
    for decimal, other in (".,", ",.")
}
# The minus sign, and the full-width forms of East Asian keyboards.
_AS_ASCII = {0x2212: "-", **{ord(c) + 0xFEE0: c for c in "0123456789+-.,"}}
MAX_CHARACTERS_CHECKED = 2000  # of a line
MAX_LINES_IN_A_CELL = 20
LINES_COMPARED = 500
CLOCK = r"\d{1,3}:\d\d(:\d\d)?([.,]\d+)?"
_DAY = r"\d{1,4}(?P<mark>[-/.])\d{1,2}(?P=mark)\d{1,4}|\d\d?[- ][A-Za-z]{3,9}[- ]\d{2,4}|[A-Za-z]{3,9} \d\d?,? \d{4}"
ELAPSED = r"-?\d+ days?,? \+?\d\d?:\d\d:\d\d(\.\d+)?"  # as pandas writes a timedelta
_DATE = re.compile(
    rf"({_DAY})(,?[ T]+{CLOCK}( ?[AP]M)? ?(Z|UTC|[+-]\d\d:?\d\d)?)?|{CLOCK}( ?[AP]M)?|{ELAPSED}"
)
_MONTH_OR_NO_WORD = re.compile(r"(?i)\b(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)|^[^a-z]+$")


class TextFile:
    """A text file with its encoding. ``head`` holds its first lines, without their ends."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path = path
        self.encoding = find_encoding(opening(path, 1 << 20), encoding)
        self.notes: tuple[str, ...] = ()
        if self.encoding == "cp1252" and encoding is None:
            self.notes = (
                "The text is not UTF-8, and is read as Windows-1252; give the encoding if names look wrong.",
            )
        self.head: list[str] = []
        with self.open() as lines:
            size = n_comments = 0
            while (
                len(self.head) - n_comments < HEAD_LINES
                and size < HEAD_CHARACTERS
                and (line := lines.readline(MAX_LINE_CHARACTERS))
            ):
                if re.search(r"[\x00-\x08\x0e-\x19]", line[:4096].rstrip("\x00")):
                    raise file_error(
                        f"{path.name} is not text. Check that its ending names its format."
                    )
                enforce_loaded(20 * len(line))
                self.head.append(line.rstrip("\n"))
                size += len(line)
                n_comments += bool(COMMENT.match(line))
            self.head_is_all = not lines.read(1)
        if not any(line.strip() for line in self.head):
            raise file_error(f"{path.name} is empty; copy or export it again.")

    def open(self) -> TextIO:
        return self.path.open(encoding=self.encoding, errors="replace")

    def read(self, max_lines: int | None = None) -> str:
        with self.open() as lines:
            return "".join(itertools.islice(lines, max_lines))


def find_encoding(start: bytes, given: str | None = None) -> str:
    """Find a text's encoding from its first bytes. Only a byte order mark outranks the one given."""
    marked = next((name for marks, name in _BYTE_ORDER_MARKS if start.startswith(marks)), None)
    return marked or given or _detect_unmarked(start)


def _detect_unmarked(start: bytes) -> str:
    """Tell UTF-16, UTF-8 and Windows-1252 apart, in text with no byte order mark.

    charset-normalizer and chardet take UTF-8 with one damaged byte for a code page, which spoils
    every name with an accent.
    """
    for zeros, other, name in (
        (start[1::2], start[::2], "utf-16-le"),
        (start[::2], start[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > 0.8 * len(zeros) and not other.count(0):
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        # Legacy text is seldom valid UTF-8 by chance, so a few bad bytes among many good are damage.
        text = start.decode(errors="replace")
        n_bad = text.count("\ufffd")
        return "utf-8" if len(re.findall(r"[^\x00-\x7f]", text)) > 10 * n_bad else "cp1252"
    return "utf-8"


@dataclass(frozen=True)
class Dialect:
    separator: str  # a space stands for any run of white space
    decimal: str

    def split(self, line: str) -> list[str]:
        if self.separator == " ":
            return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
        if '"' not in line:
            return [cell.strip() for cell in line.split(self.separator)]
        cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        return [cell.strip() for cell in cells]

    def number(self, cell: str) -> float | None:
        """Parse a cell: NaN for a missing value, and ``None`` for anything else that is no number."""
        if cell in MISSING:
            return math.nan
        cell = (cell if cell.isascii() else cell.translate(_AS_ASCII)).removeprefix("'")
        if cell[-1:] == "-" and cell[0].isdigit():
            cell = f"-{cell[:-1]}"
        if cell[:1] == "(" and cell[-1] == ")" and cell[1].isdigit():  # as accountants write it
            cell = f"-{cell[1:-1].strip()}"
        if self.decimal == "." and _PLAIN.fullmatch(cell):
            return float(cell)
        if _GROUPED[self.decimal].fullmatch(cell):
            cell = re.sub(rf"[^\d+\-{self.decimal}]", "", cell)
        elif self.decimal == "." or "." in cell:
            return None
        cell = cell.replace(",", ".")
        return float(cell) if _PLAIN.fullmatch(cell) else None

    def is_number(self, cell: str) -> bool:
        return cell not in MISSING and self.number(cell) is not None


def find_dialect(head: list[str], options: ReadOptions) -> Dialect:
    """Find the separator and decimal mark under which most of the text is numbers and dates."""
    lines = [
        line[:MAX_CHARACTERS_CHECKED] for line in head if line.strip() and not COMMENT.match(line)
    ]
    separators = [SEPARATORS[options.separator]] if options.separator else SEPARATORS.values()
    sampled_lines = lines[:: len(lines) // 150 + 1]
    fits = []
    for separator in separators:
        dialects = [Dialect(separator, decimal) for decimal in options.decimal or ".,"]
        scores = [_DialectScore(dialect, sampled_lines) for dialect in dialects]
        fits.append(max(scores, key=lambda score: score.spelling))
    # Numbers in titles and remarks must not tip the choice.
    good = [fit for fit in fits if fit.share >= max(each.share for each in fits) - 0.06]
    return max(good, key=lambda fit: fit.shape).dialect


class _DialectScore:
    """How well a dialect suits some lines. Higher is better throughout."""

    def __init__(self, dialect: Dialect, lines: list[str]) -> None:
        rows = [dialect.split(line) for line in lines]
        understood = 0
        for line, row in zip(lines, rows, strict=True):
            if any(map(dialect.is_number, row)):
                words = [cell for cell in row if dialect.number(cell) is None and not is_date(cell)]
                understood += len(line) - sum(len(word) + 1 for word in words)
        self.dialect, self.share = dialect, understood / max(1, sum(map(len, lines)))
        grouped = sum(
            bool(_GROUPED[dialect.decimal].fullmatch(cell)) for row in rows for cell in row
        )
        self.spelling = understood, -grouped
        width, n_alike = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        # "0,05" could be two whole numbers, but nobody writes the second as 05.
        is_pair = dialect.separator == "," and width == 2
        padded = is_pair and any(re.fullmatch(r"0\d+", row[-1]) for row in rows)
        handicap = 3 if dialect.separator == " " else 0
        self.shape = not padded, n_alike - handicap, width > 1


def join_quoted_lines(lines: list[str], dialect: Dialect) -> list[str]:
    """Join the lines of each quoted cell. Those it took up stay as blanks, to keep line numbers."""
    unbalanced = [n for n, line in enumerate(lines) if '"' in line and line.count('"') % 2]
    edge = r"\s" if dialect.separator == " " else re.escape(dialect.separator)
    opens = re.compile(rf'(^|{edge}) *"([^"]|"")*+$')
    closes = re.compile(rf'([^"]|"")*+" *({edge}|$)')
    lines, done = list(lines), -1
    for first, last in itertools.pairwise(unbalanced):
        near = done < first and last - first <= MAX_LINES_IN_A_CELL
        is_one_cell = near and opens.search(lines[first]) and closes.match(lines[last])
        if is_one_cell and not COMMENT.match(lines[first]):
            parts = [line.rstrip("\n") for line in lines[first:last]]
            lines[first : last + 1] = [LINE_BREAK.join([*parts, lines[last]]), *[""] * len(parts)]
            done = last
    return lines


def ends_inside_a_cell(lines: list[str], dialect: Dialect, kinds: list[Kind]) -> bool:
    """Return whether the last line stops within a date or a name, as earlier lines spell them."""
    if lines[-1].endswith("\n") or kinds[-1] is Kind.NUMBER:
        return False
    rows = [dialect.split(line.rstrip("\n")) for line in lines[-LINES_COMPARED:]]
    cells = [row[-1] for row in rows if len(row) == len(kinds)]
    if len(rows[-1]) != len(kinds) or not all(cells[:-1]):
        return False
    if kinds[-1] is Kind.DATE:
        cells = [re.sub(r"\d", "0", cell) for cell in cells]
    *earlier, last = cells
    return last not in earlier and any(cell.startswith(last) for cell in earlier)


def is_date(cell: str) -> bool:
    return _DATE.fullmatch(cell) is not None


def is_day(cell: str) -> bool:
    """Return whether a cell is a date with its day, and not only a time."""
    day = re.match(_DAY, cell) if is_date(cell) else None
    return day is not None and _MONTH_OR_NO_WORD.search(day[0]) is not None
