"""Read the subject that a file states itself: NWB's subject_id, EDF's patient code, or a table's column."""

import codecs
import csv
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from ..files.companions import opening
from ..files.signatures import TABLE_EXTENSIONS
from ..tables.dialect import find_encoding
from .user_table import names_subjects, separator_of

_PLACEHOLDER = re.compile(
    r"[\W_x]*|00+|n/?a|nan|none|null|unknown|anonym\w*|anon|no_?name|test|default|patient|subject",
    re.IGNORECASE,
)
_END_BYTES = 1 << 16  # that are read at each end of a table

SEVERAL = "several subjects"  # in place of a subject, for a table that holds several


def stated_subjects(files: Mapping[str, Path]) -> dict[str, str]:
    """Return the subject of each file that states one.

    A patient code that all files share says nothing, since anonymising writes such a one.
    """
    stated = {}
    for name, path in files.items():
        with suppress(OSError):  # reading the file says what is wrong with it
            if path.is_file() and not _PLACEHOLDER.fullmatch(subject := _stated_subject(path)):
                stated[name] = subject
    coded = [name for name in stated if files[name].suffix.lower() in (".edf", ".bdf")]
    if len({stated[name] for name in coded}) == 1:
        return {name: subject for name, subject in stated.items() if name not in coded}
    return stated


def _stated_subject(path: Path) -> str:
    ending = path.suffix.lower()
    if ending in (".edf", ".bdf"):
        return _patient_code(path)
    if ending == ".nwb":
        return _subject_id(path)
    return _subject_column(path) if ending in TABLE_EXTENSIONS else ""


def _patient_code(path: Path) -> str:
    """Return the code of EDF+, which the sex follows. Plain EDF has free text, which counts if it is one word."""
    code, *rest = opening(path, 88)[8:].decode("latin1").strip("\x00").split() or [""]
    return code if not rest or rest[0] in ("F", "M", "X") else ""


def _subject_id(path: Path) -> str:
    import h5py  # late, as few studies need it

    with h5py.File(path) as file:
        stored = file.get("general/subject/subject_id")
        value = stored[()] if isinstance(stored, h5py.Dataset) and not stored.shape else ""
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()


def _subject_column(path: Path) -> str:
    """Return the value that a column for the subject has in a table's first and last rows."""
    head = opening(path, _END_BYTES)
    decoder = codecs.getincrementaldecoder(find_encoding(head))("replace")
    heading, *first = decoder.decode(head).splitlines() or [""]
    separator = separator_of(heading)
    titles = [title.strip('" ') for title in heading.split(separator)]
    at = next((n for n, title in enumerate(titles) if names_subjects(title)), None)
    if at is None:
        return ""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _END_BYTES))
        last = decoder.decode(file.read()).splitlines()
    lines = first[:-1] + last[1:]  # without the two that may be cut
    rows = csv.reader((line.replace("\x00", "") for line in lines), delimiter=separator)
    values = {row[at].strip() for row in rows if len(row) == len(titles)} - {"", titles[at]}
    if 8 * len(values) > len(lines):  # a signal, as SUB is for the subiculum
        return ""
    return values.pop() if len(values) == 1 else SEVERAL * bool(values)
