"""Neuralynx: an .ncs file a channel, and events in .nev files.

Neo is not used. It maps every file at once, which a limit of 256 open files does not allow. It also
refuses a name with spaces, and a folder with one file that is cut off or out of step.
"""

import re
from pathlib import Path

import numpy as np

from ....base import wording
from ....base.arrays import Floats
from ....base.errors import InputError
from ....recording.recording import Recording
from ....recording.samples import ReaderSamples, blocks
from ...events.markers import MOST_LABELS
from ...files.neighbours import NEURALYNX_HEADER_BYTES, is_neuralynx, natural_order, opening
from ...options import ReadOptions
from .streams import Stream, place, recording_of

RECORD = np.dtype(
    [("microseconds", "<u8"), ("ids", "<u4", 2), ("n_valid", "<u4"), ("samples", "<i2", 512)]
)
EVENT = np.dtype(
    {
        "names": ["microseconds", "ttl", "text"],
        "formats": ["<u8", "<u2", "S128"],
        "offsets": [6, 16, 56],
    }
)


def _header(path: Path) -> dict[str, str]:
    text = opening(path, NEURALYNX_HEADER_BYTES).partition(b"\0")[0].decode("latin-1")
    return {
        name: value.strip()
        for name, value in re.findall(r"^\s*-(\S+)[ \t]+(.*)$", text, re.MULTILINE)
    }


class _Channel:
    def __init__(self, path: Path) -> None:
        self.path = path
        size = path.stat().st_size - NEURALYNX_HEADER_BYTES
        self.n_records, self.spare_bytes = divmod(size, RECORD.itemsize)
        if size < 0:
            raise ValueError("the header is cut short")
        if self.n_records:
            header = _header(path)
            self.name = header.get("AcqEntName", "").strip('"') or path.stem
            self.rate = float(header["SamplingFrequency"])
            sign = -1 if header.get("InputInverted", "").lower() == "true" else 1
            self.gain = sign * 1e6 * float(header["ADBitVolts"].split()[0])

    def records(self, start: int, stop: int) -> np.ndarray:
        offset = NEURALYNX_HEADER_BYTES + int(start) * RECORD.itemsize
        return np.fromfile(self.path, RECORD, stop - start, offset=offset)

    def runs_with(self, other: "_Channel") -> bool:
        """One of the two may have lost its last record."""
        if self.rate != other.rate or abs(self.n_records - other.n_records) > 1:
            return False
        last = min(self.n_records, other.n_records) - 1
        ends = [
            [c.records(at, at + 1)["microseconds"][0] for at in (0, last)] for c in (self, other)
        ]
        return ends[0] == ends[1]


def read(path: Path, options: ReadOptions) -> Recording:
    files = sorted(path.parent.iterdir(), key=lambda file: (file != path, natural_order(file)))
    groups: list[list[_Channel]] = []
    left_out = []
    for file in (file for file in files if file.suffix.lower() == ".ncs"):
        try:
            channel = _Channel(file)
        except (ValueError, KeyError, IndexError):  # a damaged header
            if file == path:
                raise
            channel = None
        if channel is None or not channel.n_records:
            left_out.append(file.name)
        elif group := next((each for each in groups if each[0].runs_with(channel)), None):
            group.append(channel)
        else:
            groups.append([channel])
    if not groups:
        message = f"{path.name} holds no samples; supply the .ncs files of the recorded channels."
        raise InputError(message, "file")
    events = _events([f for f in files if f.suffix.lower() == ".nev" and is_neuralynx(f)])
    streams = []
    for group in groups:
        try:
            streams.append(_stream(group, events, preferred=group[0].path == path))
        except ValueError:
            if group is groups[0]:
                raise
            left_out += [channel.path.name for channel in group]
    notes = (f"Left out as empty or damaged: {wording.listing(left_out)}.",) if left_out else ()
    return recording_of("Neuralynx", streams, options, notes)


def _events(files: list[Path]) -> dict[str, Floats]:
    """Seconds by label. A TTL port's return to zero is no event."""
    times: dict[str, list[float]] = {}
    for file in files:
        count = max(0, file.stat().st_size - NEURALYNX_HEADER_BYTES) // EVENT.itemsize
        for at, ttl, stored in np.fromfile(file, EVENT, count, offset=NEURALYNX_HEADER_BYTES):
            text = stored.partition(b"\0")[0].decode("latin-1").strip()
            is_port = not text or text.startswith("TTL")
            if ttl or not is_port:
                times.setdefault(f"TTL {ttl}" if is_port else text, []).append(at / 1e6)
    if len(times) > MOST_LABELS:
        return {"event": np.concatenate(list(times.values()))}
    return {label: np.array(times[label]) for label in sorted(times)}


def _stream(channels: list[_Channel], events: dict[str, Floats], preferred: bool) -> Stream:
    first, n_records = channels[0], min(channel.n_records for channel in channels)
    pieces = (first.records(*block) for block in blocks(0, n_records, 8192))
    stamps, counts = np.hstack([np.array([p["microseconds"], p["n_valid"]], float) for p in pieces])
    if counts.max() > 512:
        raise ValueError("a record is longer than it can be")
    edges = np.cumsum([0, *counts], dtype=np.int64)
    late = np.diff(stamps) * first.rate / 1e6 - counts[:-1]
    # Some systems run a little off the rate that they state, which makes every record equally late.
    drift = np.clip(np.median(late), -5, 5) if len(late) > 2 else 0
    resumes = np.flatnonzero(np.append(True, np.abs(late - drift) > 0.9))  # records
    resumes = resumes[np.diff(edges[resumes], append=edges[-1]) > 0]

    def piece(picks: list[int], start: int, stop: int) -> np.ndarray:
        low, high = (
            int(np.searchsorted(edges, start, "right")) - 1,
            int(np.searchsorted(edges, stop)),
        )
        valid, inside = (
            np.arange(512) < counts[low:high, None],
            slice(start - edges[low], stop - edges[low]),
        )
        return np.stack(
            [
                channels[c].records(low, high)["samples"][valid][inside] * channels[c].gain
                for c in picks
            ]
        )

    notes: tuple[str, ...] = ()
    if len(channels) > 1:
        notes += (
            f"The {len(channels)} .ncs files that were recorded together are one channel each.",
        )
    longest = max(channel.n_records for channel in channels)
    if cut := [c.path.name for c in channels if c.spare_bytes or c.n_records < longest]:
        notes += (f"The last record is cut off in {wording.listing(cut)}, and is left out.",)
    # Events are placed record by record, so that the drift does not add up.
    records = edges[:-1], stamps / 1e6, np.diff(edges) + int(np.ceil(max(drift, 0)))
    return Stream(
        name=first.path.name,
        samples=ReaderSamples(piece, (len(channels), edges[-1])),
        rate=first.rate,
        channel_names=[channel.name for channel in channels],
        units=["µV"] * len(channels),
        firsts=edges[resumes],
        starts=stamps[resumes] / 1e6,
        markers={label: place(at, *records, first.rate) for label, at in events.items()},
        notes=notes,
        preferred=preferred,
    )
