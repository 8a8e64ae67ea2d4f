"""The formats that are read through Neo, a row each, and what each needs beyond the adapter.

Where Neo's public answer is wrong, a function here uses what Neo parsed. A test pins each of them.
"""

import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
from neo import rawio
from numpy.typing import NDArray

from ....base.arrays import Floats, Indices
from ...files.neighbours import beside, companion
from .neo_adapter import (
    Events,
    NeoFormat,
    Reader,
    channels_of,
    parsed,
    segment_chunk,
    segment_events,
)
from .streams import across

AXON_TAG = np.dtype([("lTagTime", "<i4"), ("sComment", "S56"), ("kind", "<i2", 2)])


def _axon_tags(reader: Reader) -> Iterator[Events]:
    """Neo takes a tag's time for a sample, whatever its unit, and repeats it in every sweep."""
    info = reader._axon_info
    microseconds = info.get("protocol", info)["fSynchTimeUnit"]
    tick = microseconds / 1e6 or 1 / reader.get_signal_sampling_rate(0)
    tags = info["listTag"]
    if tags and "lTagSectionPtr" in info:  # ABF 1 counts it in blocks, which Neo takes for bytes
        tags = np.fromfile(
            reader.filename, AXON_TAG, len(tags), offset=512 * info["lTagSectionPtr"]
        )
    texts = [tag["sComment"].strip(b"\0 ").decode("latin-1") for tag in tags]
    yield "Tag", 0, np.array([tag["lTagTime"] * tick for tag in tags]), np.array(texts, str)


def _open_blackrock(path: Path, notes: list[str]) -> list[Reader]:
    """A reader for each rate, since Neo refuses them together if their pauses differ."""
    stem = path.with_suffix("")
    files = [file for n in range(1, 7) if (file := beside(path, f"{stem.name}.ns{n}"))]
    files = sorted(files, key=lambda file: file != path) or [companion(path, f"{stem.name}.ns2")]
    readers = []
    for file in files:
        for with_events in (True, False) if beside(path, f"{stem.name}.nev") else (False,):
            try:
                reader = rawio.BlackrockRawIO(
                    str(stem),
                    nsx_to_load=int(file.suffix[-1]),
                    load_nev=with_events,
                    gap_tolerance_ms=0,  # every gap between time stamps is a pause
                )
                readers.append(parsed(reader))
                break
            except Exception:  # the signal is of use without its events, or its other rates
                if not with_events and file == files[0]:
                    raise
                name = f"{stem.name}.nev" if with_events else file.name
                note = f"{name} is damaged or does not fit the other files, and is left out."
                notes += [note] * (note not in notes)
    return readers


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


AXON = NeoFormat(
    "Axon", lambda path, _: [parsed(rawio.AxonRawIO(str(path)))], sweeps=True, events=_axon_tags
)
BLACKROCK = NeoFormat("Blackrock", _open_blackrock)
INTAN = NeoFormat(
    "Intan",
    _open_intan,
    main_stream="amplifier channel",
    stretches=_intan_stretches,
    chunk=_intan_chunk,
)
PLEXON = NeoFormat(
    "Plexon",
    lambda path, _: [parsed(rawio.PlexonRawIO(str(path), progress_bar=False))],
    unit="mV",
    stretches=_plexon_stretches,
    chunk=_plexon_chunk,
)
SPIKE2 = NeoFormat(
    "Spike2",
    lambda path, _: [
        parsed(rawio.Spike2RawIO(str(path), ced_units=False, try_signal_grouping=False))
    ],
)
TDT = NeoFormat("TDT", _open_tdt, unit="", events=_tdt_events)  # a block states no unit
