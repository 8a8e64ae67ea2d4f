"""Recognise the files that list labelled spans, and read an EDF+ file of annotations alone."""

import datetime
import re
from pathlib import Path

from .companions import opening

ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15([\d.]*))?\x14([^\x00]*)\x00")
MAX_ANNOTATION_BYTES = 50_000_000
SPAN_FILE_NAME = re.compile(
    r"(.*?)[ ._-]*(hypno(gram)?|(sleep[ _-]?)?stages?|staging|scoring|spans|intervals|annotations?)",
    re.IGNORECASE,
)
TABLE_EXTENSIONS = (".csv", ".tsv", ".txt")


def holds_only_annotations(path: Path) -> bool:
    header = opening(path, 256 + 16 * 8) if path.suffix.lower() in (".edf", ".bdf") else b""
    n_signals = int(header[252:256]) if header[252:256].strip().isdigit() else 0
    names = [header[256 + 16 * n : 272 + 16 * n] for n in range(min(n_signals, 9))]
    return bool(names) and all(name[1:].startswith(b"DF Annotations") for name in names)


def annotations_in(path: Path) -> list[tuple[str, float, float]]:
    content = opening(path, MAX_ANNOTATION_BYTES)
    return parse_annotations(content[256 * (1 + int(content[252:256])) :])


def parse_annotations(content: bytes) -> list[tuple[str, float, float]]:
    """Return the label, the onset and the duration of each annotation, in seconds."""
    return [
        (text.decode(errors="replace"), float(onset), float(length or 0))
        for onset, length, texts in ANNOTATION.findall(content)
        for text in filter(None, texts.split(b"\x14"))
    ]


def read_edf_start(path: Path) -> datetime.datetime | None:
    """Read an EDF file's start: ``None`` for another format, and for the date that means unknown."""
    text = opening(path, 184)[168:].decode("latin1")
    if text == "01.01.8500.00.00":
        return None
    try:
        return datetime.datetime.strptime(text, "%d.%m.%y%H.%M.%S")
    except ValueError:
        return None


def lists_spans(path: Path) -> bool:
    is_table = path.suffix.lower() in TABLE_EXTENSIONS and SPAN_FILE_NAME.fullmatch(path.stem)
    return bool(is_table) or holds_only_annotations(path)


def lists_spans_of(spans: Path, recording: Path) -> bool:
    """Return whether a file's name says that it lists this recording's spans.

    night-Hypnogram.edf goes with night.edf, and as in Sleep-EDF, AC-Hypnogram with A0-PSG.
    """
    named, stem = SPAN_FILE_NAME.fullmatch(spans.stem), recording.stem.casefold()
    if not named or spans == recording:
        return False
    prefix = named[1].casefold()
    is_sleep_edf = stem.endswith("-psg") and stem[:-5] == prefix[:-1]
    is_named_after = stem.startswith(prefix) and not stem[len(prefix) : len(prefix) + 1].isalnum()
    return (is_sleep_edf or is_named_after or not prefix) and spans.is_file() and lists_spans(spans)
