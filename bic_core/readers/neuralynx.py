"""Neuralynx: an .ncs file a channel. Neo reads the headers; the records are read piece by piece."""

from pathlib import Path

import numpy as np
from neo.rawio.neuralynxrawio.nlxheader import NlxHeader

from ..base import wording
from ..base.errors import InputError
from ..recording.recording import Origin, Recording
from ..recording.samples import ReaderSamples, blocks
from .companions import natural_order
from .options import ReadOptions
from .timing import pause_note

RECORD = np.dtype(
    [("microseconds", "<u8"), ("ids", "<u4", 2), ("n_valid", "<u4"), ("samples", "<i2", 512)]
)


class _Channel:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.n_records, rest = divmod(path.stat().st_size - NlxHeader.HEADER_SIZE, RECORD.itemsize)
        if rest or self.n_records < 1:
            raise InputError(f"{path.name} is cut short or holds no samples.", "file")
        header = NlxHeader(str(path), props_only=True)
        self.name, self.rate = str(header["channel_names"][0]), float(header["sampling_rate"])
        self.gain = float(header["bit_to_microVolt"][0]) * (
            -1 if header.get("InputInverted") else 1
        )

    def records(self, start: int, stop: int) -> np.ndarray:
        offset = NlxHeader.HEADER_SIZE + int(start) * RECORD.itemsize
        return np.fromfile(self.path, RECORD, stop - start, offset=offset)

    def runs_with(self, other: "_Channel") -> bool:
        if (self.rate, self.n_records) != (other.rate, other.n_records):
            return False
        ends = [
            [c.records(at, at + 1)["microseconds"][0] for at in (0, c.n_records - 1)]
            for c in (self, other)
        ]
        return ends[0] == ends[1]


def read(path: Path, options: ReadOptions) -> Recording:
    channels, left_out = [_Channel(path)], []
    first = channels[0]
    for other in sorted(path.parent.iterdir(), key=natural_order):
        if other.suffix.lower() == ".ncs" and other != path:
            try:
                channel = _Channel(other)
            except (ValueError, KeyError, IndexError, OSError):
                channel = None
            if channel and channel.runs_with(first):
                channels.append(channel)
            else:
                left_out.append(other.name)

    pieces = (first.records(*block) for block in blocks(0, first.n_records, 8192))
    stamps, counts = np.hstack([np.array([p["microseconds"], p["n_valid"]], float) for p in pieces])
    if counts.max() > 512:
        raise ValueError("a record is longer than it can be")
    edges = np.cumsum([0, *counts], dtype=np.int64)
    late = np.diff(stamps) * first.rate / 1e6 - counts[:-1]
    # Some systems run a little off the rate that they state, which makes every record equally late.
    drift = np.clip(np.median(late), -5, 5) if len(late) > 2 else 0
    breaks = edges[1:-1][np.abs(late - drift) > 0.9]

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

    notes = pause_note(len(breaks))
    if len(channels) > 1:
        notes += (
            f"The {len(channels)} .ncs files that were recorded together are one channel each.",
        )
    if left_out:
        notes += (f"Left out as empty, or of another rate or time: {wording.listing(left_out)}.",)
    return Recording(
        ReaderSamples(piece, (len(channels), edges[-1])),
        options.rate(first.rate),
        [channel.name for channel in channels],
        "µV",
        breaks=breaks,
        origin=Origin(format="Neuralynx", notes=notes),
    )
