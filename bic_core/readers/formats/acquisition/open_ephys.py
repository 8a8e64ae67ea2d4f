"""Read Open Ephys's binary format: structure.oebin, over a folder for each stream and event source.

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
from ....base.arrays import Floats, Indices
from ....base.errors import file_error
from ....recording.file_clock import Clock
from ....recording.recording import TRIGGER, Recording
from ....recording.samples import FormatError
from ...files.companions import below, beside, loss_note
from ...files.signatures import open_ephys_header
from ...markers import MAX_LABELS, Decoded, Span, line, together
from ...options import ReadOptions
from .streams import Stream, numbered_intervals, read_interleaved, recording_of

_DAMAGE_ERRORS = (ValueError, KeyError, IndexError, EOFError, SyntaxError)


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
        stream = _build_stream(data, entry)
        stream = replace(stream, preferred=data.samefile(path))
        streams.append(_with_events(stream, header.parent, structure.get("events", []), data))
    if missing and not streams:
        message = f"{header.name} needs {missing[0]} below it; supply the whole folder, or a zip."
        raise file_error(message)
    note = loss_note(f"Listed in the header, but missing: {wording.listing(missing)}.")
    return recording_of("Open Ephys", streams, options, (note,) if missing else ())


def _build_stream(data: Path, entry: dict[str, Any]) -> Stream:
    channels, rate = entry["channels"], float(entry["sample_rate"])
    if entry.get("num_channels", len(channels)) != len(channels):
        raise FormatError("the channels are not all described")
    names = [str(channel.get("channel_name", "")) for channel in channels]
    units = [
        TRIGGER
        if "SYNC" in name.upper()
        else description.get("units") or ("V" if "ADC" in name else "µV")
        for name, description in zip(names, channels, strict=True)
    ]
    gains = [
        1.0 if unit == TRIGGER else float(description["bit_volts"])
        for unit, description in zip(units, channels, strict=True)
    ]
    stated_bytes = 2 * len(gains) * len(_sample_numbers(data.parent))
    samples, notes = read_interleaved(data, gains, stated_bytes)
    firsts, numbers = _unbroken_intervals(data.parent, samples.n_samples)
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


def _map_npy(folder: Path, kinds: str, *names: str) -> NDArray[Any]:
    """Map the first of these .npy files whose type is of ``kinds``, or return an empty array.

    The length comes from the file's size, since the header is filled in only on a clean stop.
    """
    for path in filter(None, (below(folder, f"{name}.npy") for name in names)):
        with path.open("rb") as file:
            try:
                np.lib.format.read_magic(file)
                dtype, offset = np.lib.format.read_array_header_1_0(file)[2], file.tell()
            except _DAMAGE_ERRORS:
                continue
        if dtype.kind in kinds and (length := (path.stat().st_size - offset) // dtype.itemsize):
            return np.memmap(path, dtype, "r", offset, (length,))
    return np.empty(0, np.int64)


def _sample_numbers(folder: Path) -> NDArray[Any]:
    """Map the sample numbers. Before version 0.6 they were "timestamps", which now are seconds."""
    return _map_npy(folder, "iu", "sample_numbers", "timestamps")


def _unbroken_intervals(folder: Path, n_samples: int) -> tuple[Indices, Indices]:
    """Return the position and the sample number at the start, and after each dropout."""
    numbers = _sample_numbers(folder)[:n_samples]
    if len(numbers) and numbers[-1] - numbers[0] in (0, len(numbers) - 1):
        return np.zeros(1, np.int64), np.array(numbers[:1], np.int64)
    # The file is mapped anew for each block, so that its pages are let go.
    return numbered_intervals(lambda start, stop: _sample_numbers(folder)[start:stop], len(numbers))


def _with_events(stream: Stream, root: Path, entries: list[dict[str, Any]], data: Path) -> Stream:
    unread = []
    for entry in entries:
        name = entry["folder_name"].strip("/")
        if (folder := below(root, f"events/{name}")) is None:
            continue
        source = name.split("/")[0]
        device = below(root, f"continuous/{source}")
        try:
            rate = float(entry.get("sample_rate") or stream.rate)
            at, notes = _event_samples(folder, rate, device, data.parent, stream)
            events = _decode_events(folder, at, Span(0, stream.samples.n_samples, stream.rate))
        except _DAMAGE_ERRORS:
            unread.append(name)
            continue
        taken = stream.events.markers
        renamed = {k: f"{k} ({source})" if k in taken else k for k in events.markers}
        added = Decoded(
            {renamed[label]: at for label, at in events.markers.items()},
            tuple(renamed[label] for label in events.no_events),
            events.notes + (notes if events.markers else ()),
        )
        stream = replace(stream, events=together([stream.events, added]))
    if not unread:
        return stream
    note = loss_note(
        f"The events in {wording.listing(unread)} could not be read, and are left out."
    )
    return replace(stream, notes=(*stream.notes, note))


def _decode_events(folder: Path, at: Floats, span: Span) -> Decoded:
    """Mark each TTL line's rising edges, or else each message. ``at`` is NaN in a pause."""

    def where(holds: NDArray[Any]) -> Floats:
        samples = at[np.flatnonzero(holds)]
        return samples[np.isfinite(samples)]

    states = _map_npy(folder, "i", "states", "channel_states")  # +line rises, -line falls
    if len(states):
        lines = []
        for n in np.unique(states[states > 0]):
            pulses = line(f"TTL {n}", where(states == n), where(states == -n), span)
            if pulses.no_events:  # stored settings may name a clock by its plain label
                lines.append(Decoded({f"TTL {n}": where(states == n)}, (f"TTL {n}",)))
            lines.append(pulses)
        return together(lines)
    texts = _map_npy(folder, "S", "text")
    if len(distinct := np.unique(texts)) > MAX_LABELS:
        return Decoded({"message": where(np.ones(len(texts)))})
    labels = {each: each.decode(errors="replace").strip() or "message" for each in distinct}
    return Decoded({label: where(texts == each) for each, label in labels.items()})


def _event_samples(
    folder: Path, rate: float, device: Path | None, stream_folder: Path, stream: Stream
) -> tuple[Floats, tuple[str, ...]]:
    """Place events among the samples. Those of another device go by the synchronised seconds."""
    counted = _sample_numbers(folder) / rate
    if device == stream_folder:
        return stream.clock.samples_at(counted), ()
    seconds, axis = (_map_npy(each, "f", "timestamps") for each in (folder, stream_folder))
    if len(seconds) and len(axis) and seconds[0] >= 0 and 0 <= axis[0] < axis[-1]:
        n_samples = min(len(axis), stream.samples.n_samples)
        whole = Clock(np.zeros(1), axis[:1], np.array([n_samples]), stream.rate)
        clock = replace(whole, stamps=lambda start, stop: np.array(axis[start:stop]))
        return clock.samples_at(seconds), ()
    if device is None or not len(first := _sample_numbers(device)[:1]):
        return stream.clock.samples_at(counted), ()  # messages are on the main device's counter
    late = stream.starts[0] - first[0] / rate
    note = (
        f"The events of {device.name} are on another device's clock, which was not synchronised. They "
        "are placed as if both devices started together, and may be some milliseconds off."
    )
    is_same_clock = abs(late) * stream.rate < 1
    return stream.clock.samples_at(counted + late), () if is_same_clock else (note,)
