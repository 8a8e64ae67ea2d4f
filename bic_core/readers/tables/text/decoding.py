"""Open a text file in its encoding, with any kind of line end."""

import codecs
import re
from pathlib import Path
from typing import TextIO

from ....base.errors import file_error
from ...arrays.finding import enforce_loaded
from .dialect import COMMENT

HEAD_LINES, HEAD_CHARACTERS = 600, 4_000_000
MAX_LINE_CHARACTERS = 200_000_000
_BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)


class TextFile:
    """A text file with its encoding. ``head`` holds its first lines, without their ends."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path = path
        with path.open("rb") as file:
            start = file.read(1 << 20)
        marked = next((name for marks, name in _BYTE_ORDER_MARKS if start.startswith(marks)), None)
        self.encoding = marked or encoding or _detect_unmarked(start)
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
