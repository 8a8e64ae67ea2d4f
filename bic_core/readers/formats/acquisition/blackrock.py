"""Blackrock's .nsx and .nev, through Neo."""

from pathlib import Path

from neo import rawio

from ...files.neighbours import beside, companion
from .neo_adapter import (
    NeoFormat,
    Reader,
    parsed,
)


def _open_blackrock(path: Path, notes: list[str]) -> list[Reader]:
    """A reader for each rate, since Neo refuses them together if their pauses differ."""
    stem = path.with_suffix("")
    files = [file for n in range(1, 7) if (file := beside(path, f"{stem.name}.ns{n}"))]
    files = sorted(files, key=lambda file: file != path) or [companion(path, f"{stem.name}.ns2")]
    readers = []
    for file in files:
        for with_events in (True, False) if beside(path, f"{stem.name}.nev") else (False,):
            try:
                reader = rawio.BlackrockRawIO(
                    str(stem),
                    nsx_to_load=int(file.suffix[-1]),
                    load_nev=with_events,
                    gap_tolerance_ms=0,  # every gap between time stamps is a pause
                )
                readers.append(parsed(reader))
                break
            except Exception:  # the signal is of use without its events, or its other rates
                if not with_events and file == files[0]:
                    raise
                name = f"{stem.name}.nev" if with_events else file.name
                note = f"{name} is damaged or does not fit the other files, and is left out."
                notes += [note] * (note not in notes)
    return readers


BLACKROCK = NeoFormat("Blackrock", _open_blackrock)
