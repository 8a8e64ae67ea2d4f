"""Read Open Ephys's older format, which has a .continuous file for each channel.

Neo gives the header and the layout of a record. Its reader is not used: it takes in the files of
every folder below, and fills pauses with zeros.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from neo.rawio import openephysrawio as neo_layout
from numpy.typing import NDArray

from ....base import wording
from ....base.arrays import Floats, Indices
from ....base.errors import file_error
from ....recording.intervals import overlapping_parts
from ....recording.recording import Recording
from ....recording.samples import FormatError, ReaderSamples
from ...files.companions import loss_note, natural_order, opening
from ...files.signatures import continuous_run
from ...markers import Decoded
from ...options import ReadOptions
from .streams import Stream, recording_of

RECORD, EVENT = np.dtype(neo_layout.continuous_dtype), np.dtype(neo_layout.events_dtype)
HEADER_BYTES, RECORD_SAMPLES = neo_layout.HEADER_SIZE, neo_layout.RECORD_SIZE
TTL, RISING = 3, 1  # an event's type and its id


@dataclass(frozen=True)
class _Channel:
    path: Path
    name: str
    source: str  # the processor and the kind of channel, such as "100 CH"
    rate: float
    gain: float
    n_records: int
    firsts: tuple[int, ...]  # the first sample of each interval
    stamps: tuple[int, ...]  # its number on the device's counter

    @property
    def layout(self) -> object:
        """What the channels that ran together have in common."""
        return self.rate, self.n_records, self.firsts, self.stamps

    def is_of(self, stream: str) -> bool:
        return self.path.name.startswith(f"{stream}_")


def read(path: Path, options: ReadOptions) -> Recording:
    run = continuous_run(path)
    visible = (f for f in path.parent.iterdir() if f.is_file() and not f.name.startswith("."))
    files = sorted(visible, key=natural_order)
    groups: dict[object, list[_Channel]] = {}
    notes, cut = [], []
    for file in (f for f in files if f.suffix.lower() == ".continuous"):
        if continuous_run(file) != run:
            continue
        n_records, rest = divmod(file.stat().st_size - HEADER_BYTES, RECORD.itemsize)
        if n_records < 1:
            notes.append(f"{file.name} holds no samples.")
            continue
        if rest:
            cut.append(file.name)
        channel = _read_channel(file, run, n_records)
        groups.setdefault((channel.source, channel.layout), []).append(channel)
    if not groups:
        raise file_error(f"{path.name} holds no samples.")
    channels = [channel for group in groups.values() for channel in group]
    for channel in channels:
        longest = max(other.n_records for other in channels if other.source == channel.source)
        if channel.n_records < longest:
            cut.append(channel.path.name)
    if cut:
        notes.insert(0, _cut_short_note(list(dict.fromkeys(cut)), len(groups) > 1))
    lengths = {
        layout: _interval_lengths([channel for channel in channels if channel.layout == layout])
        for layout in {channel.layout for channel in channels}
    }
    events = _read_ttl_edges(files, run)
    streams = [
        _with_events(_build_stream(group, lengths[group[0].layout]), group[0], events, channels)
        for group in groups.values()
    ]
    streams.sort(key=lambda stream: stream.units[0] != "µV")  # the electrodes come first
    return recording_of("Open Ephys", streams, options, notes[:8])


def _cut_short_note(names: list[str], has_others: bool) -> str:
    apart = " Only channels of one length are read together." if has_others else ""
    verb = "ends" if len(names) == 1 else "end"
    return loss_note(
        f"The recording is cut short: {wording.listing(names)} {verb} within a record, or before "
        f"the other files. Whole records are read.{apart}"
    )


def _map_records(path: Path, dtype: np.dtype[Any]) -> NDArray[Any]:
    n_records = (path.stat().st_size - HEADER_BYTES) // dtype.itemsize
    return np.memmap(path, dtype, "r", HEADER_BYTES, (n_records,))


def _read_channel(path: Path, run: str, n_records: int) -> _Channel:
    if b"Open Ephys" not in opening(path, HEADER_BYTES):
        raise FormatError(f"{path.name} does not begin with an Open Ephys header")
    header, records = neo_layout.read_file_header(path), _map_records(path, RECORD)
    if (records["nb_sample"] != RECORD_SAMPLES).any():
        raise FormatError(f"{path.name} has records of another length than {RECORD_SAMPLES}")
    stamps = np.array(records["timestamp"])
    opens = np.append(0, np.flatnonzero(np.diff(stamps) != RECORD_SAMPLES) + 1)
    processor, _, file_label = path.stem.removesuffix(run).rpartition("_")
    name = header.get("channel", "").strip("'") or file_label
    return _Channel(
        path,
        name,
        f"{processor} {re.sub(r'[0-9]+$', '', name)}".strip(),
        header["sampleRate"],
        header["bitVolts"],
        n_records,
        tuple((opens * RECORD_SAMPLES).tolist()),
        tuple(stamps[opens].tolist()),
    )


def _read_ttl_edges(files: list[Path], run: str) -> dict[str, dict[str, Indices]]:
    """Return the rising edges of each digital line, by the stream whose samples they count."""
    edges_by_stream: dict[str, dict[str, Indices]] = {}
    for file in files:
        if file.suffix.lower() != ".events" or file.name.lower().startswith("messages"):
            continue
        ending = re.search(r"_\d+$", file.stem)
        is_of_run = (ending[0] if ending else "") == run
        if is_of_run and file.stat().st_size >= HEADER_BYTES + EVENT.itemsize:
            events = _map_records(file, EVENT)
            edges = events[(events["event_type"] == TTL) & (events["event_id"] == RISING)]
            for line in np.unique(edges["chan_id"]).tolist():
                label, stamps = f"TTL {line + 1}", edges["timestamp"][edges["chan_id"] == line]
                lines = edges_by_stream.setdefault(file.stem.removesuffix(run), {})
                lines[label] = np.unique(stamps)
    return edges_by_stream


def _with_events(
    stream: Stream,
    channel: _Channel,
    events: dict[str, dict[str, Indices]],
    channels: list[_Channel],
) -> Stream:
    """Add the stream's events. Before version 0.6, one file of events served all streams."""
    markers: dict[str, Floats] = {}
    taken: set[str] = set()  # the labels of streams that are read together with this one
    foreign = []
    for name, lines in events.items():
        if channel.is_of(name) or not re.match(r"\d+_", name):
            for label, at in lines.items():
                markers[f"{label} ({name})" if label in taken else label] = at / channel.rate
            taken.update(lines)
        elif any(each.is_of(name) and each.layout == channel.layout for each in channels):
            taken.update(lines)
        else:
            foreign.append(name)
    note = (
        f"The TTL events of {wording.listing(foreign)} count the samples of another stream, and "
        "are left out of this one."
    )
    return stream.with_events(Decoded(markers, notes=(note,) if foreign else ()))


def _interval_lengths(channels: list[_Channel]) -> Indices:
    """Return each interval's length, without the zeros that pad its last record."""
    edges = np.array([*channels[0].firsts, channels[0].n_records * RECORD_SAMPLES])
    lasts = edges[1:] // RECORD_SAMPLES - 1
    is_signal = np.zeros((len(lasts), RECORD_SAMPLES), bool)
    for channel in channels:
        is_signal |= _map_records(channel.path, RECORD)["samples"][lasts] != 0
    padding = (is_signal[:, ::-1].cumsum(axis=1) == 0).sum(axis=1)
    return np.diff(edges) - padding


def _build_stream(channels: list[_Channel], lengths: Indices) -> Stream:
    first = channels[0]
    edges, rate = np.append(0, np.cumsum(lengths)), first.rate

    def read_stored(picks: list[int], start: int, stop: int) -> Floats:
        low, skipped = divmod(start, RECORD_SAMPLES)
        rows = []
        for pick in picks:
            records = _map_records(channels[pick].path, RECORD)[low : stop // RECORD_SAMPLES + 1]
            stored = records["samples"].ravel()[skipped : skipped + stop - start]
            rows.append(stored * channels[pick].gain)
        return np.array(rows)

    def read_piece(picks: list[int], start: int, stop: int) -> Floats:
        parts = [
            read_stored(picks, first.firsts[interval] + low, first.firsts[interval] + high)
            for interval, low, high in overlapping_parts(edges, start, stop)
        ]
        return np.hstack(parts)

    unit = "V" if first.name.upper().startswith(("ADC", "AUX")) else "µV"
    return Stream(
        name=first.source,
        samples=ReaderSamples(read_piece, (len(channels), edges[-1])),
        rate=rate,
        channel_names=[channel.name for channel in channels],
        units=[unit] * len(channels),
        firsts=edges[:-1][lengths > 0],
        starts=np.array(first.stamps)[lengths > 0] / rate,
    )
