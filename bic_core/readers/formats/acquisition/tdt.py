"""Read a TDT block: its index (.tsq), and its samples in the .tev or in a .sev for each channel.

Neo demands files that hold nothing needed, and finds no samples that the index does not list.
"""

import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from neo.rawio import tdtrawio
from numpy.typing import NDArray

from ....base import wording
from ....base.arrays import Floats, Indices
from ....base.errors import file_error
from ....recording.intervals import overlapping_parts
from ....recording.recording import Recording
from ....recording.samples import FormatError, ReaderSamples
from ...files.companions import beside, check_channel_count, companion, loss_note, opening
from ...markers import MAX_LABELS, Decoded
from ...options import ReadOptions
from .streams import Stream, recording_of

SAMPLE_TYPES = ("<f4", "<i4", "<i2", "i1", "<f8", "<i8")  # by TDT's code
PACKED = 8  # the code of two signals that share each 32-bit word
BLOCK_END = bytes([tdtrawio.EVMARK_STOPBLOCK])  # in place of a store's name
ROW_WORDS = 10  # a row's size counts 4-byte words, its own among them
SEV_HEADER_BYTES = 40
# A long recording goes on in a further file every hour.
SEV_NAME = re.compile(r"(?:(.*)_)?(.{4}|[^_]+)_ch(\d+)(?:-(\d+)h)?\.sev", re.IGNORECASE)
Rows = NDArray[Any]  # of the index, with times in seconds from the block's start


@dataclass(frozen=True, order=True)
class _Sev:
    store: str
    channel: int
    hour: int
    path: Path
    block: str


@dataclass(frozen=True)
class _Pieces:
    """Where the samples of one channel lie."""

    files: Sequence[Path]  # one for each piece, or one for all
    offsets: Indices  # bytes
    edges: Indices  # the first sample of each piece, and the end
    dtype: np.dtype

    def read(self, start: int, stop: int) -> NDArray[Any]:
        maps, parts = dict[Path, NDArray[Any]](), []
        for part, low, high in overlapping_parts(self.edges, start, stop):
            file = self.files[part if len(self.files) > 1 else 0]
            if file not in maps:
                maps[file] = np.memmap(file, "u1", "r")
            at = int(self.offsets[part]) + low * self.dtype.itemsize
            parts.append(np.frombuffer(maps[file], self.dtype, high - low, at))
        return np.concatenate(parts)


def read(path: Path, options: ReadOptions) -> Recording:
    index, sevs = _block_files(path)
    rows = _read_index(index) if index else np.zeros(0, tdtrawio.tsq_dtype)
    listed = rows[rows["evtype"] & tdtrawio.EVTYPE_MASK == tdtrawio.EVTYPE_STREAM]
    rates, packed = _stated_stores(index) if index else ({}, set())
    packed |= {name.decode("latin-1") for name in listed["evname"][listed["dataformat"] == PACKED]}
    indexed = [name.decode("latin-1") for name in np.unique(listed["evname"])]
    streams, absent, events = [], [], _epoch_onsets(rows)
    for store in dict.fromkeys([*rates, *indexed, *(sev.store for sev in sevs)]):
        if store in packed:
            continue
        store_rows = listed[listed["evname"] == store.encode("latin-1", "replace")]
        if store_sevs := [sev for sev in sevs if sev.store == store]:
            stream = _from_sev(store, store_sevs, store_rows, rates.get(store))
        elif index and len(store_rows) and not store_rows["evtype"][0] & tdtrawio.EVTYPE_UCF:
            stream = _from_tev(store, companion(index, f"{index.stem}.tev"), store_rows)
        else:
            absent.append(store)
            continue
        streams.append(stream.with_events(Decoded(events)))
    notes = []
    if packed:
        notes.append(
            f"The samples of {wording.listing(sorted(packed))} are in TDT's packed format, which "
            "is not read; export them with TDT's software."
        )
        if not streams:
            raise file_error(notes[0])
    if absent and not streams:
        raise file_error(
            f"{path.name} needs the files that hold the samples of {wording.listing(absent)} "
            "beside it; supply the .sev files too, or the block as one zip."
        )
    if absent:
        notes.append(
            f"No samples of {wording.listing(absent)} were found; .sev files may be missing."
        )
    if index and BLOCK_END not in rows["evname"][-1:]:
        notes.append(
            f"{index.name} does not mark the block's end: it is cut short, or the recording was not "
            "stopped properly. What it lists is read."
        )
    if not index:
        notes.append("The block's .tsq is not beside its .sev files, so there are no markers.")
    return recording_of("TDT", streams, options, map(loss_note, notes))


def _block_files(path: Path) -> tuple[Path | None, list[_Sev]]:
    """Return the index and the .sev files of the block that ``path`` belongs to."""
    files = [file for file in path.parent.iterdir() if not file.name.startswith("._")]
    sevs = sorted(
        _Sev(name[2], int(name[3]), int(name[4] or 0), file, (name[1] or "").casefold())
        for file in files
        if (name := SEV_NAME.fullmatch(file.name))
    )
    indexes = [file for file in files if file.suffix.lower() == ".tsq"]
    index: Path | None
    if path.suffix.lower() == ".sev":
        block = next((sev.block for sev in sevs if sev.path.name == path.name), None)
        if block is None:
            message = f"{path.name} needs the name that TDT gave it, such as block_Wav1_Ch1.sev."
            raise file_error(message)
        index = beside(path, f"{block}.tsq")
    else:
        index, block = companion(path, f"{path.stem}.tsq"), path.stem.casefold()
    if len(indexes) == 1 and len({sev.block for sev in sevs}) == 1:  # a streamer names its own
        return indexes[0], sevs
    return index, [sev for sev in sevs if sev.block == block]


def _read_index(index: Path) -> Rows:
    rows = np.fromfile(index, tdtrawio.tsq_dtype)
    if rows[1]["evname"] != bytes([tdtrawio.EVMARK_STARTBLOCK]):
        raise FormatError("the index does not mark the block's start")
    rows["timestamp"] -= rows[1]["timestamp"]
    return rows[2:]


def _stated_stores(index: Path) -> tuple[dict[str, float], set[str]]:
    """Return the rates of the .Tbk's continuous stores, in its order, and which are packed."""
    settings = beside(index, f"{index.stem}.Tbk")
    if settings is None:
        return {}, set()
    stores = tdtrawio.read_tbk(settings)
    stores = stores[stores["TankEvType"] & tdtrawio.EVTYPE_MASK == tdtrawio.EVTYPE_STREAM]
    named = {each["StoreName"].decode("latin-1"): each for each in stores}
    rates = {name: float(each["SampleFreq"]) for name, each in named.items()}
    return rates, {name for name, each in named.items() if each["DataFormat"] == PACKED}


def _epoch_onsets(rows: Rows) -> dict[str, Floats]:
    """Group onsets by store and value, or by store if the values are all zero or too many."""
    is_onset = np.isin(rows["evtype"], (tdtrawio.EVTYPE_STRON, tdtrawio.EVTYPE_MARK))
    onsets, times = rows[is_onset & (rows["evname"] != BLOCK_END)], {}
    for name in np.unique(onsets["evname"]):
        store_rows, store = onsets[onsets["evname"] == name], name.decode("latin-1")
        codes = np.array([f"{value:.10g}" for value in store_rows["offset"].view("<f8")])
        if set(codes) == {"0"} or len(set(codes)) > MAX_LABELS:
            times[store] = store_rows["timestamp"]
        else:
            times |= {f"{store} {c}": store_rows["timestamp"][codes == c] for c in np.unique(codes)}
    return times


def _from_tev(store: str, tev: Path, rows: Rows) -> Stream:
    dtype, channels = np.dtype(SAMPLE_TYPES[rows["dataformat"][0]]), {}
    for channel in np.unique(rows["channel"]).tolist():
        channel_rows = rows[rows["channel"] == channel]
        lengths = (channel_rows["size"].astype(np.int64) - ROW_WORDS) * 4 // dtype.itemsize
        edges = np.append(0, np.cumsum(lengths))
        channels[channel] = _Pieces([tev], channel_rows["offset"].copy(), edges, dtype)
    if (rows["offset"] + (rows["size"] - ROW_WORDS) * 4).max() > tev.stat().st_size:
        raise file_error(f"{tev.name} is cut short; copy it again.")
    return _build_stream(store, channels, float(rows["frequency"][0]), rows["timestamp"][0])


def _from_sev(store: str, sevs: list[_Sev], rows: Rows, stated_rate: float | None) -> Stream:
    """Read a store's .sev files.

    An old one has an empty header, and a slow one a wrong rate, so what the block states comes
    first.
    """
    version, code, decimation, power = struct.unpack("<11xB12xBBH", opening(sevs[0].path, 28))
    if len(rows):
        rate, start = float(rows["frequency"][0]), float(rows["timestamp"][0])
    elif stated_rate or version:
        rate, start = stated_rate or 2.0 ** (power - 12) * 25e6 / decimation, 0.0
    else:
        message = f"{sevs[0].path.name} states no rate; supply the block's .tsq and .Tbk with it."
        raise file_error(message)
    if len(rows) and not version:
        code = rows["dataformat"][0]
    dtype, channels = np.dtype(SAMPLE_TYPES[code & 0b111]), {}
    for channel in dict.fromkeys(sev.channel for sev in sevs):
        files = [sev.path for sev in sevs if sev.channel == channel]
        sizes = np.array([file.stat().st_size - SEV_HEADER_BYTES for file in files]).clip(0)
        offsets = np.full(len(files), SEV_HEADER_BYTES)
        channels[channel] = _Pieces(files, offsets, np.cumsum([0, *sizes // dtype.itemsize]), dtype)
    stream = _build_stream(store, channels, rate, start)
    return replace(stream, notes=stream.notes + _lost_samples_note(store, sevs[0].path.parent))


def _lost_samples_note(store: str, folder: Path) -> tuple[str, ...]:
    """Return a note if the streamer's log reports lost samples."""
    logs = (log for log in folder.glob("*_log.txt") if log.name.startswith(store))
    if not any(b"gap detected" in opening(log, 1 << 20) for log in logs):
        return ()
    note = f"The log of {store} reports lost samples. The signal is joined across them, so later markers lie too late."
    return (loss_note(note),)


def _build_stream(store: str, channels: dict[int, _Pieces], rate: float, start: float) -> Stream:
    check_channel_count(len(channels))
    pieces = list(channels.values())
    lengths = [int(each.edges[-1]) for each in pieces]

    def read_piece(picks: list[int], first: int, stop: int) -> NDArray[Any]:
        return np.array([pieces[pick].read(first, stop) for pick in picks])

    uneven = loss_note(
        f"The channels of {store} differ in length, so a file may be cut short; the first "
        f"{min(lengths):,} samples are read."
    )
    return Stream(
        name=store,
        samples=ReaderSamples(read_piece, (len(channels), min(lengths))),
        rate=rate,
        channel_names=[f"{store} {channel}" for channel in channels],
        units=[""] * len(channels),  # a block states no unit
        firsts=np.zeros(1, np.int64),
        starts=np.array([start], float),
        notes=(uneven,) if min(lengths) < max(lengths) else (),
    )
