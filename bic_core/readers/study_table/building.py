"""Build the table of a study's files. What is declared outranks what is guessed."""

import filecmp
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath

from ...base.errors import Notice
from ...base.notices import on_study_table
from ..files.companions import opening
from ..files.entities import is_bids_data, stem_of
from ..files.kinds import BY_EXTENSION, TEXT, UNSUPPORTED, why_unread
from ..files.set_aside import EMPTY_ROOM, FURTHER_PART, OF_THE_SYSTEM, Reasons, other_versions
from .attributes import root_of, with_columns, with_participants, with_user_attributes
from .earlier import earlier_subjects
from .headers import SEVERAL, stated_subjects
from .names import CLEARLY_NAMED, GROUP, Naming, folded, name_subjects, session_names
from .table import Row, Source, StudyTable, in_order
from .user_table import EARLIER_GUESS, PARTICIPANTS, Entries, FileFinder

NO_RECORDING = "It is no recording by itself, though it may accompany one."
USERS_TABLE = "It is your table of the study."
BY_THE_USER = "Your table gives it no subject."
MIN_RECORDING_BYTES = 50_000  # of a file of unknown type, to be taken for a recording
# Formats in which one file holds all samples, so that equal files are copies.
SELF_CONTAINED = re.compile(r"\.(edf|bdf|gdf|fif|nwb|mat|np[yz]|h5|[ct]sv|txt|wav|abf|smr)", re.I)
_DOCUMENT = re.compile(r".*\.(json|md|pdf|docx?|pptx?|html|png|jpe?g|svg|mp4|avi|py|m|ipynb)", re.I)
_BUNDLE = re.compile(r".*?\.(mefd|ds)(?=/)")  # a folder that is one recording
_UNREAD = re.compile(r".*\.(mefd|ds|(fif|edf|bdf)\.(gz|zip))", re.IGNORECASE)


def build_table(
    files: Mapping[str, Path], recordings: Sequence[str], set_aside: Reasons, entries: Entries
) -> StudyTable:
    """Give each file its subject, or the reason why it has none.

    Args:
        files: All files of the study, by their paths within it.
        recordings: Those that are recordings.
        set_aside: The reason for those that are none, where one is known.
        entries: The rows of the user's table.
    """
    naming = name_subjects(recordings, lambda folder: _is_dataset(files, folder))
    rows, naming = _with_stated_subjects(_rows_by_path(files, naming), files, naming)
    by_file, by_subject = _resolve_entries(entries, rows, files)
    by_file = {file: row for file, row in by_file.items() if set_aside.get(file) != FURTHER_PART}
    if any(row.get("source") == EARLIER_GUESS for row in by_file.values()):
        naming = replace(naming, doubt=("earlier", {f: row.subject for f, row in rows.items()}))
    rows = _corrected(rows, by_file, files)
    rows = _unread_rows(files, rows, set_aside) | rows
    rows = _with_sessions(_without_copies(rows, files), by_file)
    declared = {row.subject for row in rows.values() if row.source != "name"} - {""}
    others = (file for file in files if (_BUNDLE.match(file) or [file])[0] not in rows)
    table = StudyTable(
        in_order(list(rows.values())),
        {file: set_aside.get(file, NO_RECORDING) for file in others},
        are_clear=naming.are_clear or len(declared) > 1,
    )
    notices = [*_on_guesses(table, naming), *_on_spellings(table), *_on_left_out(table, set_aside)]
    table = with_columns(replace(table, notices=notices), naming, by_file)
    return with_user_attributes(with_participants(table, files), by_subject)


def _is_dataset(files: Mapping[str, Path], folder: str) -> bool:
    """Return whether a folder is the root of a BIDS dataset of raw recordings."""
    root = root_of(files) / folder
    description = root / "dataset_description.json"
    if description.is_file():
        return b'"derivative"' not in opening(description, 1 << 16)
    return (root / PARTICIPANTS).is_file()


def _rows_by_path(files: Mapping[str, Path], naming: Naming) -> dict[str, Row]:
    versions = other_versions(naming.names)
    roots = {name.above for name in naming.names.values() if name.is_declared}
    has_dataset = any(_is_dataset(files, "/".join(root)) for root in roots)
    stray = "It lies beside the subjects of a BIDS dataset, and belongs to none of them."
    return {
        file: Row(file, left_out=stray)
        if has_dataset and not CLEARLY_NAMED.search(file)
        else Row(
            file, name.subject, "", "BIDS" if name.is_declared else "name", versions.get(file, "")
        )
        for file, name in naming.names.items()
    }


def _with_stated_subjects(
    rows: dict[str, Row], files: Mapping[str, Path], naming: Naming
) -> tuple[dict[str, Row], Naming]:
    """Replace guesses by what the files state. Where both group them alike, the names stay the files'."""
    guessed = {
        f: row.subject for f, row in rows.items() if row.source == "name" and not row.left_out
    }
    stated = stated_subjects({file: files[file] for file in guessed})
    why = "It holds several subjects; give it alone, or put all subjects into one table."
    rows = rows | {file: Row(file, left_out=why) for file in stated if stated[file] == SEVERAL}
    stated = {file: code for file, code in stated.items() if code != SEVERAL}
    groups = {file: "/".join(filter(GROUP.search, naming.names[file].above)) for file in stated}
    if len({(groups[file], code) for file, code in stated.items()}) > len(set(stated.values())):
        stated = {file: f"{groups[file]}/{code}".lstrip("/") for file, code in stated.items()}
    pairs = {(guessed[file], code) for file, code in stated.items()}
    code_of = dict(sorted(pairs, reverse=True))
    agree = len(pairs) == len(code_of) == len(set(stated.values()))
    for file, name in guessed.items():
        subject = name if agree else stated.get(file, code_of.get(name, name))
        is_table = BY_EXTENSION.get(files[file].suffix.lower()) is TEXT
        source: Source = "name" if file not in stated else "column" if is_table else "header"
        if not rows[file].left_out:
            rows[file] = Row(file, subject, "", source)
    if naming.are_clear and not agree:
        naming = replace(naming, doubt=("header", guessed))
    return rows, naming


def _resolve_entries(
    entries: Entries, rows: Mapping[str, Row], files: Mapping[str, Path]
) -> tuple[Entries, Entries]:
    """Split the user's rows into those of a file, by its path, and the others, which may be a subject's."""
    if not entries:
        return {}, {}
    finder, subjects = FileFinder(list(rows), files), {row.subject for row in rows.values()}
    by_file: Entries = {}
    rest: Entries = {}
    for key, values in entries.items():
        is_subject = key in subjects and "subject" not in values
        if is_subject or not (found := finder.find(key)):
            rest[key] = values
            continue
        for file in found:
            by_file[file] = {**by_file.get(file, {}), **values}
    return by_file, rest


def _corrected(rows: dict[str, Row], by_file: Entries, files: Mapping[str, Path]) -> dict[str, Row]:
    """Give files the subjects of the user's table.

    A script that 1.3.0 exported may move a file to a subject that only 1.3.0 guessed. That
    subject then keeps its other files too.
    """
    given = {file: values["subject"] for file, values in by_file.items() if "subject" in values}
    unknown = set(given.values()) - {row.subject for row in rows.values()} - {""}
    if unknown and rows.keys() - given.keys():
        earlier = earlier_subjects(files).items()
        given = {file: name for file, name in earlier if name in unknown and file in rows} | given
    guessed = {file for file, values in by_file.items() if values.get("source") == EARLIER_GUESS}
    return rows | {
        file: Row(
            file,
            subject,
            "",
            "name" if file in guessed else "table",
            "" if subject else BY_THE_USER,
        )
        for file, subject in given.items()
        if file in rows or subject
    }


def _unread_rows(
    files: Mapping[str, Path], rows: Mapping[str, Row], set_aside: Reasons
) -> dict[str, Row]:
    """Give a row to each recording in a format that is not read, and to each subject who has only other files."""
    stems = {(PurePosixPath(file).parent, stem_of(file)) for file in rows}
    large = max(MIN_RECORDING_BYTES, min((files[f].stat().st_size for f in rows), default=0) / 2)
    certain, possible = [], []
    others = (f for f in files if not (f in rows or f in set_aside or EMPTY_ROOM.search(f)))
    for file in dict.fromkeys((_BUNDLE.match(file) or [file])[0] for file in others):
        path = PurePosixPath(file)
        is_part = BY_EXTENSION.get(path.suffix.lower(), TEXT) is not TEXT
        if is_part or (path.parent, stem_of(file)) in stems or _DOCUMENT.fullmatch(file):
            continue
        if _UNREAD.fullmatch(file) or path.suffix.lower() in UNSUPPORTED or is_bids_data(file):
            certain.append(file)
        elif CLEARLY_NAMED.search(file) or files[file].stat().st_size >= large:
            possible.append(file)
    if not certain and not possible:
        return {}
    names = name_subjects([*rows, *certain, *possible]).names
    known = {names[file].subject: row.subject for file, row in rows.items()}
    unread = {}
    for file in [*certain, *possible]:
        name, is_certain = names[file], file in certain
        if is_certain or name.subject not in known:
            is_named = is_certain or CLEARLY_NAMED.search(name.subject)
            subject = known.setdefault(name.subject, name.subject if is_named else "")
            source: Source = "BIDS" if name.is_declared else "name" if subject else ""
            unread[file] = Row(file, subject, "", source, _why_unread(files.get(file, Path(file))))
    return unread


def _why_unread(path: Path) -> str:
    if BY_EXTENSION.get(path.suffix.lower()) is TEXT:
        return "It was taken for notes or a list, and no recording of that name was found."
    if path.suffix.lower() in (".gz", ".zip") and ".nii" not in path.suffixes:
        return "It is packed; unpack it."
    return why_unread(path) or "It is in no format that is read."


def _without_copies(rows: dict[str, Row], files: Mapping[str, Path]) -> dict[str, Row]:
    """Leave out each file that equals an earlier one, byte for byte."""
    used = [row.file for row in in_order(list(rows.values())) if not row.left_out]
    originals: dict[tuple[int, bytes], list[str]] = {}
    copies = {}
    for file in sorted(used, key=lambda file: "copy" in file.lower()):
        path = files[file]
        if not SELF_CONTAINED.fullmatch(path.suffix) or not (size := path.stat().st_size):
            continue
        with suppress(OSError), path.open("rb") as stored:  # reading it says what is wrong
            stored.seek(size // 2)
            alike = originals.setdefault((size, stored.read(4096)), [])
            if original := next((f for f in alike if filecmp.cmp(files[f], path, False)), None):
                why = f"It is a copy of {original}, which counts once."
                copies[file] = replace(rows[file], left_out=why, copy_of=original)
            else:
                alike.append(file)
    return rows | copies


def _with_sessions(rows: dict[str, Row], by_file: Entries) -> dict[str, Row]:
    """Name each subject's sessions as the user's table does if that tells them apart, and else by their paths."""
    files_of: dict[str, list[str]] = {}
    for row in in_order([row for row in rows.values() if not row.left_out]):
        files_of.setdefault(row.subject, []).append(row.file)
    named = dict(rows)
    for own in files_of.values():
        given = [by_file.get(file, {}).get("session", "") for file in own]
        sessions = given if len(set(given) - {""}) == len(own) else session_names(own)
        named |= {f: replace(rows[f], session=name) for f, name in zip(own, sessions, strict=True)}
    return named


def _on_guesses(table: StudyTable, naming: Naming) -> list[Notice]:
    used = [row for row in table.rows if not row.left_out]
    guessed = [row for row in used if row.source == "name"]
    now = table.subject_of_each()
    if naming.doubt:
        ambiguity, other = naming.doubt
        is_of_declared = ambiguity in ("apart", "header")
        open_to_doubt = (
            [row for row in used if row.source != "table"] if is_of_declared else guessed
        )
        changes = {row.file: other[row.file] for row in open_to_doubt if row.file in other}
        if any(changes[row.file] != row.subject for row in used if row.file in changes):
            return [on_study_table.doubtful_subjects(ambiguity, now, now | changes)]
    if not guessed:
        return []
    respelt = [row.file for row in guessed if row.subject.rpartition("/")[2] not in row.file]
    return [on_study_table.guessed_subjects(now, len(guessed), respelt)]


def _on_spellings(table: StudyTable) -> list[Notice]:
    last = {folded(name): name for name in table.grouping}
    pairs = [(name, other) for name in table.grouping if (other := last[folded(name)]) != name]
    return [on_study_table.alike_subjects(pairs)] if pairs else []


def _on_left_out(table: StudyTable, set_aside: Reasons) -> list[Notice]:
    """Name the copies, and the other files that are left out where their subject is not.

    What BIDS itself sets aside is no surprise, and only the table accounts for it.
    """
    notices = []
    if copies := {row.file: row.copy_of for row in table.rows if row.copy_of}:
        notices.append(on_study_table.same_samples(copies))
    unused = {
        row.file: row.left_out
        for row in table.rows
        if row.left_out not in ("", BY_THE_USER)
        and not row.copy_of
        and (not row.subject or row.subject in table.grouping)
    }
    if unused:
        notices.append(on_study_table.files_left_out(unused))
    if all(map(is_bids_data, table.subject_of_each())):
        return notices
    signals = {
        file: why
        for file, why in set_aside.items()
        if why not in (FURTHER_PART, OF_THE_SYSTEM, USERS_TABLE)
        and file in table.set_aside
        and not file.endswith(".wav")  # a stimulus
        and BY_EXTENSION.get(PurePosixPath(file).suffix.lower(), TEXT) is not TEXT
    }
    return [*notices, on_study_table.set_aside(signals)] if signals else notices
