"""Tell which files of a folder are no recordings of their own, though they are in a format that is read."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath

from .entities import DATA_SUFFIXES, entities_of, is_bids_data, stem_of
from .kinds import BY_EXTENSION

# BIDS keeps these folders for what is no raw recording.
RESERVED_FOLDERS = ("derivatives", "sourcedata", "stimuli", "code", "phenotype")
_OTHER_DATATYPES = ("anat", "beh", "dwi", "fmap", "func", "motion")
EMPTY_ROOM = re.compile(r"empty[-_ ]?room", re.IGNORECASE)
_MNE_RESULT = re.compile(r".*[-_](ave|cov|eve|fwd|ica|inv|proj|src|trans|bem|sol|fiducials)\.fif")
_NUMBERED_PART = re.compile(r"(.*)-(\d+)\.fif")
_VERSION = re.compile(r"_(proc|desc)-[^_]+")
FURTHER_PART = "It is a further part of a split file, and is read with the first."
OF_THE_SYSTEM = "It describes the MEG system, and is no recording."
FULL_FIF_BYTES = 1 << 30  # a file this large may name its next part only by a number

Reasons = dict[str, str]  # by file, a sentence that says why it is not read


def in_reserved_folders(names: Iterable[str]) -> Reasons:
    """Find the files in a reserved folder. One that holds all files is the folder that was given."""
    folders = {name: PurePosixPath(name).parts[:-1] for name in names}
    n_given = len(shared_start(list(folders.values())))
    reserved = {
        name: next((part for part in parts[n_given:] if part.lower() in RESERVED_FOLDERS), None)
        for name, parts in folders.items()
    }
    return {
        name: f"The folder {folder} holds no subjects; to use it, give that folder by itself."
        for name, folder in reserved.items()
        if folder
    }


def shared_start(rows: list[tuple[str, ...]]) -> tuple[str, ...]:
    """Return the leading parts that all rows have."""
    first, last = min(rows, default=()), max(rows, default=())
    pairs = enumerate(zip(first, last, strict=False))
    return first[: next((n for n, (a, b) in pairs if a != b), len(first))]


def reasons_to_set_aside(files: Mapping[str, Path]) -> Reasons:
    """Find the recordings that are a part of another, or that measure nobody."""
    reasons = {}
    for name, path in files.items():
        entities = entities_of(name)
        is_meg = entities.get("suffix") == "meg"
        if EMPTY_ROOM.search(name) or (is_meg and entities.get("task") == "noise"):
            reasons[name] = "It is a recording of the empty room."
        elif is_meg and entities.get("acquisition") in ("calibration", "crosstalk"):
            reasons[name] = OF_THE_SYSTEM
        elif _MNE_RESULT.fullmatch(name) or (entities and path.parent.name in _OTHER_DATATYPES):
            reasons[name] = "It holds no electrophysiological recording."
        elif continues_another(path):
            reasons[name] = FURTHER_PART
    return reasons if len(reasons) < len(files) else {}


def continues_another(path: Path) -> bool:
    """Return whether a FIF file is a later part of one beside it, named as BIDS or as MNE names them."""
    if path.suffix.lower() != ".fif":
        return False
    split = entities_of(path.name).get("split", "")
    if split.isdecimal():
        before = path.name.replace(f"split-{split}", f"split-{int(split) - 1:0{len(split)}}")
        return path.with_name(before).is_file()
    part = _NUMBERED_PART.fullmatch(path.name)
    if part is None or not (first := path.with_name(f"{part[1]}.fif")).is_file():
        return False
    with first.open("rb") as file:  # which ends with the name of its next part
        size = file.seek(0, os.SEEK_END)
        file.seek(max(0, size - (1 << 20)))
        return size > FULL_FIF_BYTES or b"-1.fif" in file.read()


def other_versions(names: Iterable[str]) -> Reasons:
    """Find the recordings that another stands for: in another format, unprocessed, or of the usual kind."""
    endings = list(BY_EXTENSION)

    def preference(name: str) -> tuple[int, int]:
        ending = PurePosixPath(name).suffix.lower()
        return len(stem_of(name)), endings.index(ending) if ending in endings else len(endings)

    ranked = sorted(names, key=preference)
    recorded = {
        (entities_of(n)["suffix"], entities_of(n)["subject"]) for n in filter(is_bids_data, ranked)
    }
    counts = Counter(kind for kind, _ in recorded)
    usual = max(DATA_SUFFIXES, key=lambda kind: counts[kind])
    reasons: Reasons = {}
    chosen: dict[tuple[PurePosixPath, str], str] = {}
    for name in ranked:
        first = chosen.setdefault(
            (PurePosixPath(name).parent, _VERSION.sub("", stem_of(name))), name
        )
        if is_bids_data(name) and (kind := entities_of(name)["suffix"]) != usual:
            reasons[name] = f"It holds {kind.upper()}, and the study is of {usual.upper()}."
        elif first != name:
            reasons[name] = "It is another version of a recording that is used."
    return reasons
