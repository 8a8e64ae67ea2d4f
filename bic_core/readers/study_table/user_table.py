"""Read a table that says who is who: the user's own, or BIDS' participants.tsv.

Its rows become the read option ``grouping``: for a file or a subject, the text of each other column.
"""

import csv
import io
import os
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from ...base import wording
from ...base.errors import InputError
from ...recording.labels import SESSION, SUBJECT
from ..files.entities import entities_of, stem_of
from ..files.set_aside import shared_start
from ..files.signatures import TABLE_EXTENSIONS
from ..tables.dialect import TextFile
from .names import folded

Entries = dict[str, dict[str, str]]

PARTICIPANTS = "participants.tsv"
EARLIER_GUESS = "1.3.0"  # the ``source`` of a row that keeps that release's guess, unconfirmed
WORKBOOKS = (".xlsx", ".xlsm")
MAX_BYTES = 4 << 20
MAX_EXAMINED, MAX_EXAMINED_BYTES = 20, 1 << 18  # of tables that are not named as the user's
_FILE = re.compile(r"(data|eeg|meg|raw|recording)? ?(file|path|folder|recording) ?(name|path)?")
_ID = re.compile(f"id|(?:{SUBJECT.pattern}) code")
_TWO_CELLS = re.compile(r"[^\t;,][\t;,]+[^\t;,]")
_OUR_COLUMNS = ("source", "left_out")  # of `Study.files`, which may be given back as it is


def _words(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", heading.lower()))


def names_subjects(heading: str) -> bool:
    return SUBJECT.fullmatch(_words(heading)) is not None


def separator_of(heading: str) -> str:
    return max("\t;,", key=heading.count)


def read_user_table(table: Any) -> Entries:
    """Read a table with a row for each file or each subject, from a path or a pandas DataFrame."""
    titles, *body = _read_rows(table)
    file = next((title for title in titles if _FILE.fullmatch(_words(title))), None)
    subject = next(filter(names_subjects, titles), None)
    subject = subject or next((title for title in titles if _ID.fullmatch(_words(title))), None)
    session = next((title for title in titles if SESSION.fullmatch(_words(title))), None)
    key = file or subject
    if key is None:
        listed = wording.listing(map(wording.quoted, filter(None, titles)))
        has = f"; it has {listed}" if titles else ""
        raise InputError(f"The study's table needs a column “file” or “subject”{has}.", "table")
    renamed = {subject: "subject", session: "session"}
    entries: Entries = {}
    for cells in body:
        row = dict(zip(titles, [*cells, *[""] * len(titles)], strict=False))
        if row.get("left_out") and row.get("source") != "table":
            continue
        name = row.pop(key).replace("\\", "/") or (row.get(subject or "", "") if file else "")
        values = {
            renamed.get(title, title): "" if text == "n/a" else text
            for title, text in row.items()
            if title and title not in _OUR_COLUMNS
        }
        if name and entries.setdefault(name, values) != values:
            advice = "keep one" if file else "keep one, or name each row's file in a column “file”"
            message = f"The table has rows for {wording.quoted(name)} that differ; {advice}."
            raise InputError(message, "table")
    return entries


def _read_rows(table: Any) -> list[list[str]]:
    """Return a table's cells, without its empty rows and any title above its headings."""
    stored = _read_file(Path(table)) if isinstance(table, str | os.PathLike) else _read_frame(table)
    stripped = ([str(cell).strip() for cell in row] for row in stored)
    rows = [row for row in stripped if any(row)] or [[]]
    first = next((n for n, row in enumerate(rows) if sum(map(bool, row)) > 1), 0)
    return rows[first:]


def _read_frame(table: Any) -> list[Any]:
    if not hasattr(table, "iloc"):
        raise InputError("The study's table must be a path or a pandas DataFrame.", "table")
    frame = table.reset_index() if table.index.name else table
    rows = frame.convert_dtypes().astype(object).where(frame.notna(), "").to_numpy()
    return [frame.columns, *rows]


def _read_file(path: Path) -> list[Any]:
    if not path.is_file() or path.stat().st_size > MAX_BYTES:
        why = "is too large for a table of subjects" if path.is_file() else "is not there"
        raise InputError(f"{path.name} {why}.", "table")
    return _read_workbook(path) if zipfile.is_zipfile(path) else _read_text(path)


def _read_text(path: Path) -> list[list[str]]:
    text = TextFile(path).read().lstrip("\ufeff\n")
    separator = separator_of(next(filter(_TWO_CELLS.search, text.splitlines()), ""))
    try:
        return list(csv.reader(io.StringIO(text), delimiter=separator))
    except csv.Error as error:
        raise InputError(f"{path.name} is no table: {error}.", "table") from error


def _read_workbook(path: Path) -> list[Any]:
    import pandas as pd  # late, as few studies need it

    try:
        return list(
            pd.read_excel(path, header=None, dtype=str, keep_default_na=False).to_numpy(na_value="")
        )
    except Exception as error:  # a damaged workbook fails in many ways
        raise InputError(f"{path.name} could not be read as an Excel workbook.", "table") from error


def as_user_table(path: Path) -> Entries:
    """Return a file's entries if it is such a table, and nothing if it is any other file."""
    is_table = path.suffix.lower() in (*TABLE_EXTENSIONS, *WORKBOOKS) and not entities_of(path.name)
    if is_table and path.stat().st_size <= MAX_EXAMINED_BYTES:
        with suppress(InputError):  # a recording's rows differ for one subject
            entries = read_user_table(path)
            # A recording may number its rows under "id", or have the subiculum under "SUB".
            are_numbers = all(re.fullmatch(r"[-+.,\deE]+", key) for key in entries)
            is_unclear = {"id", "sub"} & set(map(_words, _read_rows(path)[0]))
            return {} if are_numbers and is_unclear else entries
    return {}


def find_user_tables(files: Mapping[str, Path]) -> dict[str, Entries]:
    """Find the user's tables at the top of a study's folder. Files of a numbered series are none."""
    depth = len(shared_start([PurePosixPath(name).parts[:-1] for name in files]))
    tables = {
        name: re.sub(r"\d+", "0", name)
        for name, path in files.items()
        if name.count("/") == depth and path.suffix.lower() in (*TABLE_EXTENSIONS, *WORKBOOKS)
    }
    series = Counter(tables.values())
    single = [name for name in tables if series[tables[name]] == 1]
    single.sort(key=lambda name: files[name].stat().st_size)
    examined = (name for name in single[:MAX_EXAMINED] if files[name].name != PARTICIPANTS)
    return {name: entries for name in examined if len(entries := as_user_table(files[name])) > 1}


def with_rows(grouping: Mapping[str, Any], rows: Mapping[str, Any]) -> dict[str, Any]:
    """Add rows to the option ``grouping``, or complete those that it has. A text alone is the subject."""
    merged = dict(grouping)
    for key, row in rows.items():
        before = {k: text for k, text in columns_of(merged.pop(key, {})).items() if k != "source"}
        merged[key] = (
            {**before, **columns_of(row)}
            if before.keys() - {"subject"} or not isinstance(row, str)
            else row
        )
    return merged


def with_user_table(grouping: Mapping[str, Any] | None, table: Any) -> dict[str, Any]:
    """Put a table in the place of an earlier one. If it gives no file a subject, the files keep theirs."""
    rows = read_user_table(table)
    if any("subject" in row for row in rows.values()):
        return rows
    kept = {key: row for key, row in (grouping or {}).items() if "subject" in columns_of(row)}
    return with_rows(kept, rows)


def columns_of(row: str | Mapping[str, str]) -> dict[str, str]:
    return {"subject": row} if isinstance(row, str) else dict(row)


class FileFinder:
    """Finds the files that a row means. Its path may begin at another folder, lack its ending or be a folder."""

    def __init__(self, recordings: Sequence[str], others: Iterable[str]) -> None:
        self._exact = {*recordings, *others}
        self._by_end: dict[str, list[str]] = {}
        self._by_folder: dict[str, list[str]] = {}
        for file in recordings:
            *folders, _ = file.casefold().split("/")
            for start in range(len(folders) + 1):
                end = "/".join([*folders[start:], stem_of(file).casefold()])
                self._by_end.setdefault(end, []).append(file)
                for stop in range(start + 1, len(folders) + 1):
                    self._by_folder.setdefault("/".join(folders[start:stop]), []).append(file)
        self._recordings = set(recordings)

    def find(self, key: str) -> list[str]:
        parts = key.strip("/").split("/")
        ends = ["/".join(parts[start:]) for start in range(len(parts))]
        path = next((end for end in ends if end in self._exact), None)
        if path in self._recordings:
            return [path]
        for end in [path] if path else ends:  # a companion stands for its recording
            folder, slash, name = end.casefold().rpartition("/")
            alike = self._by_end.get(end.casefold()) or self._by_end.get(
                folder + slash + stem_of(name), []
            )
            is_elsewhere = end != ends[0] and any(f.count("/") > end.count("/") for f in alike)
            if len(alike) == 1 and not is_elsewhere:
                return alike
        files = [path] if path else [file for file in self._exact if file.endswith(f"/{key}")]
        return files if len(files) == 1 else self._by_folder.get(ends[0].casefold(), [])


def match_subjects(keys: Iterable[str], names: Iterable[str]) -> dict[str, str]:
    """Match rows to subjects: by their text, or else if only one fits as 1 fits sub-01 or rat1."""
    keys, names = list(keys), set(names)
    matches = {key: key for key in keys if key in names}
    for plain in (folded, lambda name: folded(re.sub(r"^\D+(?=\d)|^sub-", "", name))):
        left = [name for name in names if name not in matches.values()]
        by_form, counts = {plain(name): name for name in left}, Counter(map(plain, left))
        forms = {key: folded(key) for key in keys if key not in matches}
        counts.update(forms.values())
        matches |= {k: by_form[f] for k, f in forms.items() if f in by_form and counts[f] == 2}
    return matches
