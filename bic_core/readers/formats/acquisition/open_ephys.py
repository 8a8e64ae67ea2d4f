"""Open Ephys binary: structure.oebin, over a folder for each stream and each source of events.

Neo's reader is not used: it takes a whole tree at once, needs every optional file and key, follows
the header's folder names wherever they lead, and keeps each file mapped.
"""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....base import wording
from ....base.arrays import Indices
from ....base.errors import InputError
from ....recording.recording import TRIGGER, Recording
from ....recording.samples import blocks
from ...events.markers import MOST_LABELS
from ...files.neighbours import below, beside, open_ephys_header
from ...options import ReadOptions
from .interleaved import interleaved
from .streams import Markers, Stream, recording_of

_DAMAGE = (ValueError, KeyError, IndexError, EOFError, SyntaxError)


def read(path: Path, options: ReadOptions) -> Recording:
    header = open_ephys_header(path) or path
    structure = json.loads(header.read_text("utf-8-sig", "replace"))
    streams, missing = [], []
    for entry in structure["continuous"]:
        name = f"continuous/{entry['folder_name'].rstrip('/')}/continuous.dat"
        data = below(header.parent, name)
        if data is None and len(structure["continuous"]) == 1:
            data = beside(header, name)  # sent without their folders
        if data is None:
            missing.append(name[:120])
            continue
        stream = _stream(data, entry)
        markers, notes = _markers(header.parent, structure.get("events", []), data, stream)
        streams.append(
            replace(
                stream, markers=markers, notes=stream.notes + notes, preferred=data.samefile(path)
            )
        )
    if missing and not streams:
        message = f"{header.name} needs {missing[0]} below it; supply the whole folder, or a zip."
        raise InputError(message, "file")
    notes = (f"Listed in the header, but missing: {wording.listing(missing)}.",) if missing else ()
    return recording_of("Open Ephys", streams, options, notes)


def _stream(data: Path, entry: dict[str, Any]) -> Stream:
    channels, rate = entry["channels"], float(entry["sample_rate"])
    if entry.get("num_channels", len(channels)) != len(channels):
        raise ValueError("the channels are not all described")
    names = [str(channel.get("channel_name", "")) for channel in channels]
    units = [
        TRIGGER if "SYNC" in name.upper() else each.get("units") or ("V" if "ADC" in name else "µV")
        for name, each in zip(names, channels, strict=True)
    ]
    gains = [
        1.0 if unit == TRIGGER else float(each["bit_volts"])
        for unit, each in zip(units, channels, strict=True)
    ]
    samples, notes = interleaved(data, gains)
    firsts, numbers = _stretches(data.parent, samples.n_samples)
    return Stream(
        name=entry.get("stream_name") or data.parent.name,
        samples=samples,
        rate=rate,
        channel_names=names,
        units=units,
        firsts=firsts,
        starts=numbers / rate,
        notes=notes,
    )


def _column(folder: Path, kinds: str, *names: str) -> NDArray[Any]:
    """The first of these .npy files whose type is of ``kinds``, mapped; empty if there is none.

    The length comes from the file's size, since the header is filled in only on a clean stop.
    """
    for path in filter(None, (below(folder, f"{name}.npy") for name in names)):
        with path.open("rb") as file:
            try:
                np.lib.format.read_magic(file)
                dtype, offset = np.lib.format.read_array_header_1_0(file)[2], file.tell()
            except _DAMAGE:
                continue
        if dtype.kind in kinds and (length := (path.stat().st_size - offset) // dtype.itemsize):
            return np.memmap(path, dtype, "r", offset, (length,))
    return np.empty(0, np.int64)


def _sample_numbers(folder: Path) -> NDArray[Any]:
    """Before version 0.6 they were called timestamps; since then, those are seconds."""
    return _column(folder, "iu", "sample_numbers", "timestamps")


def _stretches(folder: Path, n_samples: int) -> tuple[Indices, Indices]:
    """The position and the sample number at the start, and wherever samples were dropped."""
    numbers = _sample_numbers(folder)[:n_samples]
    if not len(numbers):
        return np.zeros(1, np.int64), np.zeros(1, np.int64)
    firsts, starts = [0], [int(numbers[0])]
    if numbers[-1] - numbers[0] not in (0, len(numbers) - 1):
        for start, stop in blocks(1, len(numbers)):
            block = _sample_numbers(folder)[start - 1 : stop]  # mapped anew, to be let go
            jumps = np.flatnonzero(np.diff(block) != 1)
            firsts += (start + jumps).tolist()
            starts += block[jumps + 1].tolist()
    return np.array(firsts), np.array(starts)


def _markers(
    root: Path, entries: list[dict[str, Any]], data: Path, stream: Stream
) -> tuple[Markers, tuple[str, ...]]:
    markers: Markers = {}
    unread = []
    for entry in entries:
        name = entry["folder_name"].strip("/")
        folder = below(root, f"events/{name}")
        if folder is None:
            continue
        source = name.split("/")[0]
        try:
            for label, which in _labelled(folder).items():
                rate = float(entry.get("sample_rate") or stream.rate)
                at = _event_samples(folder, which, rate, source == data.parent.name, data, stream)
                markers[f"{label} ({source})" if label in markers else label] = at
        except _DAMAGE:
            unread.append(name)
    note = f"The events in {wording.listing(unread)} are damaged, and left out."
    return markers, (note,) if unread else ()


def _labelled(folder: Path) -> dict[str, Indices]:
    """The events of each label: a TTL line's rising edges, or a message."""
    states = _column(folder, "i", "states", "channel_states")  # +line rises, -line falls
    if len(states):
        return {f"TTL {n}": np.flatnonzero(states == n) for n in np.unique(states[states > 0])}
    texts = _column(folder, "S", "text")
    if len(distinct := np.unique(texts)) > MOST_LABELS:
        return {"message": np.arange(len(texts))}
    return {
        text.decode(errors="replace").strip() or "message": np.flatnonzero(texts == text)
        for text in distinct
    }


def _event_samples(
    folder: Path, which: Indices, rate: float, is_own: bool, data: Path, stream: Stream
) -> Indices:
    """Each device counts its own samples, so another's events go by the synchronised seconds."""
    if not is_own:
        seconds, axis = (_column(each, "f", "timestamps") for each in (folder, data.parent))
        if len(seconds) and len(axis) and seconds[0] >= 0 and 0 <= axis[0] < axis[-1]:
            times, axis = seconds[which], axis[: stream.samples.n_samples]
            at = np.searchsorted(axis, times - 0.5 / stream.rate).clip(0, len(axis) - 1)
            return np.array(at[np.abs(axis[at] - times) * stream.rate < 1])
    return stream.samples_at(_sample_numbers(folder)[which] / rate)
