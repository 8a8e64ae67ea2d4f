"""The formats that Neo reads, with what mends its answers: Blackrock, Plexon, Spike2 and Axon."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from neo import rawio
from numpy.typing import NDArray

from ....base.arrays import Floats, Indices
from ....recording.intervals import overlapping_parts
from ...files.companions import beside, companion, loss_note, opening
from .neo_adapter import (
    Events,
    NeoFormat,
    Reader,
    channels_of,
    parsed,
    segment_events,
    segment_intervals,
)

LEVEL = 4  # the kind of channel that holds both edges of each pulse
RESTING_SHARE = 2 / 3  # of the time: a line that starts high and is high for longer rests there
AXON_TAG = np.dtype([("lTagTime", "<i4"), ("sComment", "S56"), ("kind", "<i2", 2)])


def _open_blackrock(path: Path, notes: list[str]) -> list[Reader]:
    """Open a reader for each rate, since Neo refuses them together if their pauses differ."""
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
                if _is_cut_short(file):
                    note = f"{file.name} is cut short; the whole samples that it holds are read."
                    notes.append(loss_note(note))
                break
            except Exception:  # the signal is of use without its events, or its other rates
                if not with_events and file == files[0]:
                    if _is_cut_short(file):
                        raise EOFError from None
                    raise
                name = f"{stem.name}.nev" if with_events else file.name
                note = (
                    f"{name} could not be read, or does not fit the other files, and is left out."
                )
                notes.append(loss_note(note))
    return readers


def _is_cut_short(file: Path) -> bool:
    """Return whether the file ends within a sample, or before all that a packet announces."""
    header, size = opening(file, 314), file.stat().st_size
    if header.startswith(b"NEURALSG"):  # specification 2.1 has no packets, and states no length
        (n_channels,) = struct.unpack_from("<I", header, 28)
        return bool((size - 32 - 4 * n_channels) % (2 * n_channels))
    if not header.startswith((b"NEURALCD", b"BRSMPGRP")):
        return False
    if len(header) < 314:
        return True
    position, n_channels = struct.unpack("<10xI296xI", header)
    packet = struct.Struct("<9xI" if header[8] >= 3 else "<5xI")
    with file.open("rb") as stream:
        while position + packet.size <= size:
            stream.seek(position)
            (n_samples,) = packet.unpack(stream.read(packet.size))
            step = packet.size + 2 * n_channels * n_samples
            if n_samples == 1 and header[8] >= 3:  # a packet for each sample
                return bool((size - position) % step)
            position += step
    return bool(position != size)


def _sample_times(
    reader: Reader, segment: int, start: int, stop: int, stream: int
) -> Floats | None:
    """Return each sample's time if it is stamped (specification 3.0), which Neo ignores."""
    number = int(reader.header["signal_streams"]["id"][stream])
    if "timestamps_memmap_kwargs" not in reader._nsx_data_header[number][segment]:
        return None
    return reader._get_blackrock_timestamps(0, segment, start, stop, stream)


BLACKROCK = NeoFormat(
    "Blackrock", _open_blackrock, ports=("digital_input_port",), stamps=_sample_times
)


def _open_plexon(path: Path, notes: list[str]) -> list[Reader]:
    """Open the file and mend its gains: Neo scales continuous channels by the spikes' bit depth."""
    reader = parsed(rawio.PlexonRawIO(str(path), progress_bar=False))
    version, spike_bits, slow_bits = struct.unpack("<4xi194xBB", opening(path, 204))
    if version >= 103 and slow_bits:  # earlier versions state no depths
        reader.header["signal_channels"]["gain"] *= 2.0 ** (spike_bits - slow_bits)
    reader.header["signal_channels"]["units"] = "mV"  # which Neo does not state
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


PLEXON = NeoFormat("Plexon", _open_plexon, intervals=_plexon_intervals, chunk=_plexon_chunk)


def _open_spike2(path: Path, notes: list[str]) -> list[Reader]:
    reader = parsed(rawio.Spike2RawIO(str(path), ced_units=False, try_signal_grouping=False))
    for name, channel in _level_channels(reader):
        if _rests_high(reader, channel, _edge_times(reader, channel)):
            notes.append(
                f"{name} rests high, so its falling edges are its markers, and its rising edges "
                f"are {name} end."
            )
    return [reader]


def _level_channels(reader: Reader) -> list[tuple[str, int]]:
    channels = [(str(each["name"]), int(each["id"])) for each in reader.header["event_channels"]]
    return [(name, c) for name, c in channels if reader._channel_infos[c]["kind"] == LEVEL]


def _edge_times(reader: Reader, channel: int) -> Floats:
    """Return the edges in seconds, with those in pauses, since each turns the level over."""
    ticks = [
        np.frombuffer(reader._memmap, "<i4", int(block["size"]), int(block["pos"]))
        for block in reader._all_data_blocks[channel]
    ]
    return np.concatenate([np.empty(0), *ticks]) * float(reader._time_factor)


def _rests_high(reader: Reader, channel: int, edges: Floats) -> bool:
    if reader._channel_infos[channel]["init_low"] or not len(edges):
        return False
    start = min(edges[0], reader.segment_t_start(0, 0))
    stop = max(edges[-1], reader.segment_t_stop(0, reader.segment_count(0) - 1))
    durations = np.diff(edges, prepend=start, append=stop)  # high, low, high and so on
    return bool(durations[::2].sum() > RESTING_SHARE * (stop - start))


def _spike2_events(reader: Reader) -> Iterator[Events]:
    """Yield the events, telling apart the two edges of a level channel, which Neo does not."""
    kinds = [reader._channel_infos[int(c)]["kind"] for c in reader.header["event_channels"]["id"]]
    of_each_segment = np.repeat(kinds, reader.segment_count(0))
    for kind, events in zip(of_each_segment, segment_events(reader), strict=True):
        if kind != LEVEL:
            yield events
    for name, channel in _level_channels(reader):
        edges = _edge_times(reader, channel)
        if reader._channel_infos[channel]["init_low"] or _rests_high(reader, channel, edges):
            onsets, ends = edges[::2], edges[1::2]
        else:  # the recording began during a pulse
            onsets, ends = edges[1::2], edges[::2]
        yield name, 0, onsets, np.full(len(onsets), "")
        yield f"{name} end", 0, ends, np.full(len(ends), "")


SPIKE2 = NeoFormat("Spike2", _open_spike2, events=_spike2_events)


def _seconds_per_tick(reader: Reader) -> float:
    """Return the file's unit of time, or zero if times count the samples of all channels."""
    info = reader._axon_info
    return float(info.get("protocol", info)["fSynchTimeUnit"]) / 1e6


def _axon_intervals(reader: Reader, stream: int) -> tuple[Indices, Floats]:
    """Return each sweep's first sample and time. Neo takes counted samples for one channel's."""
    firsts, starts = segment_intervals(reader, stream)
    return firsts, starts if _seconds_per_tick(reader) else starts / reader.signal_channels_count(0)


def _axon_tags(reader: Reader) -> Iterator[Events]:
    """Yield the tags. Neo takes a tag's time for a sample, and repeats it in every sweep."""
    info = reader._axon_info
    conversions = reader.get_signal_sampling_rate(0) * reader.signal_channels_count(0)  # per second
    tick = _seconds_per_tick(reader) or 1 / conversions
    tags = info["listTag"]
    if tags and "lTagSectionPtr" in info:  # ABF 1 counts it in blocks, which Neo takes for bytes
        tags = np.fromfile(
            reader.filename, AXON_TAG, len(tags), offset=512 * info["lTagSectionPtr"]
        )
    texts = [tag["sComment"].strip(b"\0 ").decode("latin-1") for tag in tags]
    yield "Tag", 0, np.array([tag["lTagTime"] * tick for tag in tags]), np.array(texts, str)


AXON = NeoFormat(
    "Axon",
    lambda path, _: [parsed(rawio.AxonRawIO(str(path)))],
    sweeps=True,
    intervals=_axon_intervals,
    events=_axon_tags,
)
