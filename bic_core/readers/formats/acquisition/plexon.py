"""Plexon's .plx, through Neo."""

import struct
from pathlib import Path
from typing import Any

import numpy as np
from neo import rawio
from numpy.typing import NDArray

from ....base.arrays import Floats, Indices
from ...files.neighbours import opening
from .neo_adapter import NeoFormat, Reader, channels_of, parsed
from .streams import across


def _open_plexon(path: Path, notes: list[str]) -> list[Reader]:
    """Neo scales continuous channels by the bit depth of the spikes."""
    reader = parsed(rawio.PlexonRawIO(str(path), progress_bar=False))
    version, spike_bits, slow_bits = struct.unpack("<4xi194xBB", opening(path, 204))
    if version >= 103 and slow_bits:  # earlier versions state no depths
        reader.header["signal_channels"]["gain"] *= 2.0 ** (spike_bits - slow_bits)
    return [reader]


def _plexon_blocks(reader: Reader, stream: int, channel: int) -> tuple[NDArray[Any], Indices]:
    """A channel's data blocks, and the samples at their edges."""
    blocks = reader._data_blocks[5][int(channels_of(reader, stream)["id"][channel])]
    return blocks, np.append(0, np.cumsum(blocks["size"] // 2))


def _plexon_stretches(reader: Reader, stream: int) -> tuple[Indices, Floats]:
    """Neo starts every file at zero, and joins over pauses."""
    blocks, edges = _plexon_blocks(reader, stream, 0)
    return edges[:-1], reader.rescale_event_timestamp(blocks["timestamp"], "float64", 0)


def _plexon_chunk(
    reader: Reader, segment: int, start: int, stop: int, stream: int, channels: list[int]
) -> NDArray[Any]:
    """Neo gives zeros for the last block, and misplaces blocks of unequal length."""
    columns = []
    for channel in channels:
        blocks, edges = _plexon_blocks(reader, stream, channel)
        at = blocks["pos"]  # bytes
        parts = [
            reader._memmap[at[block] + 2 * low : at[block] + 2 * high]
            for block, low, high in across(edges, start, stop)
        ]
        columns.append(np.concatenate(parts).view("<i2"))
    return np.column_stack(columns)


PLEXON = NeoFormat(
    "Plexon",
    _open_plexon,
    unit="mV",
    stretches=_plexon_stretches,
    chunk=_plexon_chunk,
)
