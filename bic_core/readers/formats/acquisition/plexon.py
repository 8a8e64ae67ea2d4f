"""Read Plexon's .plx files through Neo."""

import struct
from pathlib import Path
from typing import Any

import numpy as np
from neo import rawio
from numpy.typing import NDArray

from ....base.arrays import Floats, Indices
from ...files.neighbours import opening
from .neo_adapter import NeoFormat, Reader, channels_of, parsed
from .streams import overlapping_parts


def _open_plexon(path: Path, notes: list[str]) -> list[Reader]:
    """Open the file and mend its gains: Neo scales continuous channels by the spikes' bit depth."""
    reader = parsed(rawio.PlexonRawIO(str(path), progress_bar=False))
    version, spike_bits, slow_bits = struct.unpack("<4xi194xBB", opening(path, 204))
    if version >= 103 and slow_bits:  # earlier versions state no depths
        reader.header["signal_channels"]["gain"] *= 2.0 ** (spike_bits - slow_bits)
    return [reader]


def _plexon_blocks(reader: Reader, stream: int, channel: int) -> tuple[NDArray[Any], Indices]:
    """Return a channel's data blocks, and the samples at their edges."""
    blocks = reader._data_blocks[5][int(channels_of(reader, stream)["id"][channel])]
    return blocks, np.append(0, np.cumsum(blocks["size"] // 2))


def _plexon_intervals(reader: Reader, stream: int) -> tuple[Indices, Floats]:
    """Return each block's first sample and time. Neo starts at zero, and joins over pauses."""
    blocks, edges = _plexon_blocks(reader, stream, 0)
    return edges[:-1], reader.rescale_event_timestamp(blocks["timestamp"], "float64", 0)


def _plexon_chunk(
    reader: Reader, segment: int, start: int, stop: int, stream: int, channels: list[int]
) -> NDArray[Any]:
    """Read stored values. Neo gives zeros for the last block, and misplaces unequal blocks."""
    columns = []
    for channel in channels:
        blocks, edges = _plexon_blocks(reader, stream, channel)
        offsets = blocks["pos"]  # bytes
        parts = [
            reader._memmap[offsets[block] + 2 * low : offsets[block] + 2 * high]
            for block, low, high in overlapping_parts(edges, start, stop)
        ]
        columns.append(np.concatenate(parts).view("<i2"))
    return np.column_stack(columns)


PLEXON = NeoFormat(
    "Plexon",
    _open_plexon,
    unit="mV",
    intervals=_plexon_intervals,
    chunk=_plexon_chunk,
)
