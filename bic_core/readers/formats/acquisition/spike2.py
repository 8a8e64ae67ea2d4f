"""Read Spike2's .smr files through Neo."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from neo import rawio

from ....base.arrays import Floats
from .neo_adapter import Events, NeoFormat, Reader, parsed, segment_events

LEVEL = 4  # the kind of channel that holds both edges of each pulse
RESTING_SHARE = 2 / 3  # of the time: a line that starts high and is high for longer rests there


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
