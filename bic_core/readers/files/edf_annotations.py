"""Recognise the files that list labelled spans, and read an EDF+ file of annotations alone."""

import datetime
import re
from pathlib import Path

from .neighbours import opening

ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15([\d.]*))?\x14([^\x00]*)\x00")
LARGEST = 50_000_000  # bytes


def holds_only_annotations(path: Path) -> bool:
    header = opening(path, 256 + 16 * 8) if path.suffix.lower() in (".edf", ".bdf") else b""
    n_signals = int(header[252:256]) if header[252:256].strip().isdigit() else 0
    names = [header[256 + 16 * n : 272 + 16 * n] for n in range(min(n_signals, 9))]
    return bool(names) and all(name[1:].startswith(b"DF Annotations") for name in names)


def annotations_in(path: Path) -> list[tuple[str, float, float]]:
    """Read the label, the onset and the duration of each annotation, in seconds."""
    content = opening(path, LARGEST)
    return [
        (text.decode(errors="replace"), float(onset), float(length or 0))
        for onset, length, texts in ANNOTATION.findall(content[256 * (1 + int(content[252:256])) :])
        for text in filter(None, texts.split(b"\x14"))
    ]


def start_of(path: Path) -> datetime.datetime | None:
    """Read an EDF file's start: ``None`` for another format, and for the date that means unknown."""
    text = opening(path, 184)[168:].decode("latin1")
    try:
        return (
            None
            if text == "01.01.8500.00.00"
            else datetime.datetime.strptime(text, "%d.%m.%y%H.%M.%S")
        )
    except ValueError:
        return None
