"""Open Ephys's older format, with a .continuous file for each channel.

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

from ...base.arrays import Floats, Indices
from ...base.errors import InputError
from ...recording.recording import Recording
from ...recording.samples import ReaderSamples
from ..events.digital import Decoded
from ..files.neighbours import natural_order, opening
from ..files.signatures import continuous_run
from ..options import ReadOptions
from .acquisition.streams import Stream, recording_of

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
    firsts: tuple[int, ...]  # the first sample of each stretch
    stamps: tuple[int, ...]  # its number on the device's counter


def read(path: Path, options: ReadOptions) -> Recording:
    run = continuous_run(path)
    files = [f for f in sorted(path.parent.iterdir(), key=natural_order) if _is_shown(f)]
    groups: dict[object, list[_Channel]] = {}
    notes = []
    for file in (f for f in files if f.suffix.lower() == ".continuous"):
        if continuous_run(file) != run:
            continue
        n_records, rest = divmod(file.stat().st_size - HEADER_BYTES, RECORD.itemsize)
        if n_records < 1:
            notes.append(f"{file.name} holds no samples.")
            continue
        if rest:
            notes.append(f"{file.name} ends within a record; its whole records are read.")
        each = _channel(file, run, n_records)
        key = each.source, each.rate, n_records, each.firsts, each.stamps
        groups.setdefault(key, []).append(each)
    if not groups:
        raise InputError(f"{path.name} holds no samples.", "file")
    events = _events(files, run)
    streams = [_stream(channels, events) for channels in groups.values()]
    streams.sort(key=lambda stream: stream.units[0] != "µV")  # the electrodes come first
    return recording_of("Open Ephys", streams, options, tuple(notes[:8]), False)


def _is_shown(path: Path) -> bool:
    return path.is_file() and not path.name.startswith(".")


def _mapped(path: Path, dtype: np.dtype[Any]) -> NDArray[Any]:
    n_records = (path.stat().st_size - HEADER_BYTES) // dtype.itemsize
    return np.memmap(path, dtype, "r", HEADER_BYTES, (n_records,))


def _channel(path: Path, run: str, n_records: int) -> _Channel:
    if b"Open Ephys" not in opening(path, HEADER_BYTES):
        raise ValueError(f"{path.name} does not begin with an Open Ephys header")
    header, records = neo_layout.read_file_header(path), _mapped(path, RECORD)
    if (records["nb_sample"] != RECORD_SAMPLES).any():
        raise ValueError(f"{path.name} has records of another length than {RECORD_SAMPLES}")
    stamps = np.array(records["timestamp"])
    opens = np.append(0, np.flatnonzero(np.diff(stamps) != RECORD_SAMPLES) + 1)
    processor, _, own = path.stem.removesuffix(run).rpartition("_")
    name = header.get("channel", "").strip("'") or own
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


def _events(files: list[Path], run: str) -> dict[str, Indices]:
    """The rising edges of each digital line, on the device's counter."""
    found: dict[str, Indices] = {}
    for file in files:
        if file.suffix.lower() != ".events" or file.name.lower().startswith("messages"):
            continue
        ending = re.search(r"_\d+$", file.stem)
        is_of_run = (ending[0] if ending else "") == run
        if is_of_run and file.stat().st_size >= HEADER_BYTES + EVENT.itemsize:
            events = _mapped(file, EVENT)
            edges = events[(events["event_type"] == TTL) & (events["event_id"] == RISING)]
            for line in np.unique(edges["chan_id"]).tolist():
                label, stamps = f"TTL {line + 1}", edges["timestamp"][edges["chan_id"] == line]
                found[label] = np.union1d(found.get(label, stamps), stamps)
    return found


def _stream(channels: list[_Channel], events: dict[str, Indices]) -> Stream:
    first = channels[0]
    n_samples, rate = first.n_records * RECORD_SAMPLES, first.rate

    def piece(picks: list[int], start: int, stop: int) -> Floats:
        low, skipped = divmod(start, RECORD_SAMPLES)
        rows = []
        for pick in picks:
            records = _mapped(channels[pick].path, RECORD)[low : stop // RECORD_SAMPLES + 1]
            stored = records["samples"].ravel()[skipped : skipped + stop - start]
            rows.append(stored * channels[pick].gain)
        return np.array(rows)

    firsts, starts = np.array(first.firsts), np.array(first.stamps) / rate
    unit = "V" if first.name.upper().startswith(("ADC", "AUX")) else "µV"
    stream = Stream(
        name=first.source,
        samples=ReaderSamples(piece, (len(channels), n_samples)),
        rate=rate,
        channel_names=[channel.name for channel in channels],
        units=[unit] * len(channels),
        firsts=firsts,
        starts=starts,
    )
    return stream.with_events(Decoded({label: at / rate for label, at in events.items()}))
