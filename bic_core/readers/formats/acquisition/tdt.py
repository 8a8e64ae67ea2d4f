"""A TDT block, through Neo."""

import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
from neo import rawio

from ...files.neighbours import companion
from .neo_adapter import (
    Events,
    NeoFormat,
    Reader,
    parsed,
    segment_events,
)


def _open_tdt(path: Path, notes: list[str]) -> list[Reader]:
    if path.suffix.lower() == ".sev":  # named block_store_channel
        path = path.with_stem(path.stem.rsplit("_", 2)[0])
    index, *_ = (companion(path, path.stem + end) for end in (".tsq", ".Tbk", ".tev", ".Tdx"))
    with redirect_stdout(sys.stderr):  # Neo prints a line if the block was not stopped cleanly
        reader = parsed(rawio.TdtRawIO(index))
    # If only one store has .sev files, Neo reads every other store from them too, not from the .tev.
    stores = reader.header["signal_streams"]["name"]
    for channel, stream in enumerate(reader.header["signal_channels"]["stream_id"]):
        source = Path(reader._sigs_data_buf[0][channel].filename)
        owner = source.stem.rsplit("_", 2)[-2:][0]
        if source.suffix == ".sev" and owner in stores and owner != stores[int(stream)]:
            reader._sigs_data_buf[0][channel] = reader._tev_datas[0]
    return [reader]


def _tdt_events(reader: Reader) -> Iterator[Events]:
    """An epoch's value is a float, whose bits Neo gives as a whole number."""
    for source, segment, seconds, labels in segment_events(reader):
        values = labels.astype(np.int64).view(np.float64)
        yield source, segment, seconds, np.array([f"{value:.10g}" for value in values], str)


TDT = NeoFormat("TDT", _open_tdt, unit="", events=_tdt_events)  # a block states no unit
