"""Intan's .rhd and .rhs, through Neo."""

from pathlib import Path
from typing import Any

import numpy as np
from neo import rawio
from numpy.typing import NDArray

from ....base.arrays import Floats, Indices
from ...files.neighbours import companion
from .neo_adapter import (
    NeoFormat,
    Reader,
    parsed,
    segment_chunk,
)


def _open_intan(path: Path, notes: list[str]) -> list[Reader]:
    header = companion(path, "info.rhd", "info.rhs") if path.suffix.lower() == ".dat" else path
    return [parsed(rawio.IntanRawIO(str(header), ignore_integrity_checks=True))]


def _intan_stretches(reader: Reader, stream: int) -> tuple[Indices, Floats]:
    """Neo starts every file at zero, and joins over samples that were lost."""
    full_rate = reader.header["signal_channels"]["sampling_rate"].max()
    stamps = reader.get_intan_timestamps()
    firsts = np.zeros(1, np.int64)
    if reader.discontinuous_timestamps:
        firsts = np.append(0, np.flatnonzero(np.diff(stamps) != 1) + 1)
    share = reader.get_signal_size(0, 0, stream) / len(stamps)
    return np.round(firsts * share).astype(np.int64), np.array(stamps[firsts] / full_rate)


def _intan_chunk(
    reader: Reader, segment: int, start: int, stop: int, stream: int, channels: list[int]
) -> NDArray[Any]:
    """Neo copies a digital line's whole length for any piece, so it is shown only the blocks needed."""
    if reader.file_format == "header-attached":
        size = reader.get_signal_size(0, 0, stream) // len(reader._raw_data)
        first = start // size
        reader._raw_data = reader._raw_data[first : stop // size + 1]
        start, stop = start - first * size, stop - first * size
    return segment_chunk(reader, segment, start, stop, stream, channels)


INTAN = NeoFormat(
    "Intan",
    _open_intan,
    main_stream="amplifier channel",
    stretches=_intan_stretches,
    chunk=_intan_chunk,
)
