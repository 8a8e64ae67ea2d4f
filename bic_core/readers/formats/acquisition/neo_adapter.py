"""Adapt any of Neo's raw readers into streams that are read lazily.

Where Neo's public answer is wrong, a format's own module uses what Neo parsed. A test pins each case.
"""

import copy
import io
import mmap
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....base.arrays import Floats, Indices
from ....recording.file_clock import Clock, Stamps
from ....recording.intervals import overlapping_parts
from ....recording.recording import Recording
from ....recording.samples import ReaderSamples
from ...markers import MAX_LABELS, Port, decode
from ...options import ReadOptions
from ..quiet import quietly
from .streams import Markers, Stream, recording_of

DRIFT = 1e-4  # by which a clock may run fast
Reader = Any  # one of neo.rawio
Events = tuple[str, int, Floats, NDArray[Any]]  # source, segment, seconds, labels


def segment_intervals(reader: Reader, stream: int) -> tuple[Indices, Floats]:
    """Return the first sample and the start time of each of Neo's segments."""
    starts = [reader.get_signal_t_start(0, k, stream) for k in range(reader.segment_count(0))]
    return _segment_edges(reader, stream)[:-1], np.array(starts, float)


def segment_chunk(
    reader: Reader, segment: int, start: int, stop: int, stream: int, channels: list[int]
) -> NDArray[Any]:
    """Read stored values, as (sample, channel)."""
    return reader.get_analogsignal_chunk(0, segment, start, stop, stream, channels)


def segment_events(reader: Reader) -> Iterator[Events]:
    for channel, name in enumerate(reader.header["event_channels"]["name"]):
        for segment in range(reader.segment_count(0)):
            stamps, _, labels = reader.get_event_timestamps(0, segment, channel)
            seconds = reader.rescale_event_timestamp(stamps, "float64", channel)
            yield str(name), segment, seconds, labels


def channels_of(reader: Reader, stream: int) -> NDArray[Any]:
    channels = reader.header["signal_channels"]
    return channels[channels["stream_id"] == reader.header["signal_streams"]["id"][stream]]


def parsed(reader: Reader) -> Reader:
    reader.parse_header()
    return reader


@dataclass(frozen=True)
class _ClosedMap:
    path: str
    dtype: np.dtype
    offset: int
    shape: tuple[int, ...]


class ReopeningReader:
    """A parsed Neo reader without its open files. A call gives a copy that has them for one read.

    Neo's readers keep files open and mapped. Pages read through a lasting map stay resident, macOS
    allows 256 open files, and Windows cannot delete one.
    """

    def __init__(self, reader: Any) -> None:
        self._reader, self._mapped = reader, []
        for name, value in list(vars(reader).items()):
            leaves = list(_leaves(value))
            if files := [leaf for leaf in leaves if isinstance(leaf, io.IOBase)]:
                for file in files:
                    file.close()
                delattr(reader, name)  # a cache, which Neo makes again when it is missing
            elif any(map(_is_mapped, leaves)):
                setattr(reader, name, _map_leaves(value, _unmapped))
                self._mapped.append(name)

    def __call__(self) -> Any:
        reader, maps = copy.copy(self._reader), {}

        def mapped(leaf: Any) -> Any:
            if not isinstance(leaf, _ClosedMap):
                return leaf
            if leaf not in maps:
                maps[leaf] = np.memmap(leaf.path, leaf.dtype, "r", leaf.offset, leaf.shape)
            return np.asarray(maps[leaf])

        for name in self._mapped:
            setattr(reader, name, _map_leaves(getattr(reader, name), mapped))
        return reader


@dataclass(frozen=True)
class NeoFormat:
    """A format as the adapter needs it. The functions are replaced only where Neo's answer is wrong."""

    title: str
    # Gives parsed readers, that of the named file first, and may add to the notes.
    open: Callable[[Path, list[str]], list[Reader]]
    sweeps: bool = False  # segments are sweeps, even if one follows another at once
    intervals: Callable[[Reader, int], tuple[Indices, Floats]] = segment_intervals
    chunk: Callable[[Reader, int, int, int, int, list[int]], NDArray[Any]] = segment_chunk
    events: Callable[[Reader], Iterator[Events]] = segment_events
    ports: tuple[str, ...] = ()  # the sources of events whose labels are digital words
    # The time of each sample in a part of a segment, if the file stamps every sample.
    stamps: Callable[[Reader, int, int, int, int], Floats | None] | None = None

    def __call__(self, path: Path, options: ReadOptions) -> Recording:
        notes: list[str] = []
        streams = []
        readers = self.open(path, notes)
        for reader in readers:
            streams += self._streams(reader, len(readers) > 1 and reader is readers[0])
        return recording_of(self.title, streams, options, tuple(dict.fromkeys(notes)), self.sweeps)

    def _streams(self, reader: Reader, preferred: bool) -> list[Stream]:
        events_by_source = list(self.events(reader))
        events = _group_by_label(events_by_source)
        layouts = [
            (_segment_edges(reader, stream), *self.intervals(reader, stream))
            for stream in range(reader.signal_streams_count())
        ]
        reopen, streams = ReopeningReader(reader), []
        for index, (edges, firsts, starts) in enumerate(layouts):
            channels = channels_of(reader, index)
            stream = Stream(
                name=str(reader.header["signal_streams"]["name"][index]),
                samples=self._samples(reopen, index, channels, edges),
                rate=float(channels["sampling_rate"][0]),
                channel_names=channels["name"].tolist(),
                units=[unit.strip() for unit in channels["units"]],
                firsts=firsts,
                starts=starts,
                preferred=preferred,
                stamps=self._stamps(reopen, index, edges),
            )
            stream = replace(stream, markers=_place_markers(stream, events))
            for port in self.ports if not _clock_restarts(stream) else ():
                changes = [each for each in events_by_source if each[0] == port]
                stream = _with_port(stream, port, changes)
            streams.append(_without_false_pauses(stream, self.sweeps))
        return streams

    def _stamps(self, reopen: ReopeningReader, stream: int, edges: Indices) -> Stamps | None:
        read = self.stamps
        if read is None or not edges[1] or read(reopen(), 0, 0, 1, stream) is None:
            return None

        def stamps(start: int, stop: int) -> Floats:
            parts = overlapping_parts(edges, start, stop)
            return np.hstack([np.asarray(read(reopen(), *part, stream)) for part in parts])

        return stamps

    def _samples(
        self, reopen: ReopeningReader, stream: int, channels: NDArray[Any], edges: Indices
    ) -> ReaderSamples:
        @quietly()
        def read_piece(picks: list[int], start: int, stop: int) -> Floats:
            stored = [  # copied, and from a reader each, so that one file is open at a time
                np.array(self.chunk(reopen(), *part, stream, picks), float)
                for part in overlapping_parts(edges, start, stop)
            ]
            return (np.vstack(stored) * channels["gain"][picks] + channels["offset"][picks]).T

        return ReaderSamples(read_piece, (len(channels), edges[-1]))


def _segment_edges(reader: Reader, stream: int) -> Indices:
    sizes = [int(reader.get_signal_size(0, k, stream)) for k in range(reader.segment_count(0))]
    return np.cumsum([0, *sizes])


def _group_by_label(events: list[Events]) -> dict[str, list[tuple[int, Floats]]]:
    """Group events by source and code, or by source if codes are absent or too many."""
    codes: dict[str, set[str]] = {}
    for source, _, _, labels in events:
        codes.setdefault(source, set()).update(labels.tolist())
    grouped: dict[str, list[tuple[int, Floats]]] = {}
    for source, segment, seconds, labels in events:
        if codes[source] <= {"", "0"} or len(codes[source]) > MAX_LABELS:
            grouped.setdefault(source, []).append((segment, seconds))
            continue
        for code in np.unique(labels):
            label = f"{source} {code}".strip()
            grouped.setdefault(label, []).append((segment, seconds[labels == code]))
    return grouped


def _clock_restarts(stream: Stream) -> bool:
    """Return whether the clock restarts after a pause, so that events must go by segment."""
    spacings = np.diff(stream.starts) * stream.rate
    return bool((spacings < (1 - DRIFT) * stream.lengths[:-1] - 1).any())


def _with_port(stream: Stream, name: str, changes: list[Events]) -> Stream:
    """Add the events of a digital port.

    The word before the first change is not stored, so the one that is held longest stands for it.
    """
    seconds = np.concatenate([[], *(each[2] for each in changes)])
    if not len(seconds):
        return stream
    words = np.concatenate([each[3].astype(np.int64) for each in changes])
    durations = np.diff(seconds, append=max(seconds[-1], stream.span.stop)).clip(0)
    resting = np.bincount(words, durations).argmax() if 0 in words or len(set(words)) > 1 else 0
    port = Port(name, seconds, np.append(resting, words), stream.span)
    return stream.with_events(decode(port, np.ones(len(words), bool), has_lines=True))


def _place_markers(stream: Stream, events: dict[str, list[tuple[int, Floats]]]) -> Markers:
    def place(segment: int, seconds: Floats) -> Indices:
        if not _clock_restarts(stream):
            return stream.clock.place(seconds)
        rows = [segment]
        clock = Clock(stream.firsts[rows], stream.starts[rows], stream.lengths[rows], stream.rate)
        return clock.place(seconds)

    return {
        label: np.concatenate([place(*part) for part in parts]) for label, parts in events.items()
    }


def _without_false_pauses(stream: Stream, sweeps: bool) -> Stream:
    """Drop the intervals that are empty, and join those that follow one another at once."""
    filled = stream.lengths > 0
    firsts, starts = stream.firsts[filled], stream.starts[filled]
    kept = np.ones(len(firsts), bool)
    if not sweeps:
        kept[1:] = np.abs(np.diff(starts) * stream.rate - np.diff(firsts)) > 0.9
    return replace(stream, firsts=firsts[kept], starts=starts[kept])


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _leaves(item)
    else:
        yield value


def _map_leaves(value: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(value, dict):
        return {key: _map_leaves(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(_map_leaves(item, change) for item in value)
    return change(value)


def _is_mapped(leaf: Any) -> bool:
    while isinstance(leaf, np.ndarray | np.void):
        leaf = leaf.base
    return isinstance(leaf, mmap.mmap)


def _unmapped(leaf: Any) -> Any:
    """Replace a whole map by the way to make it again, and copy a view of one (a header)."""
    if isinstance(leaf, np.memmap) and isinstance(leaf.base, mmap.mmap):
        return _ClosedMap(str(leaf.filename), leaf.dtype, leaf.offset, leaf.shape)
    return leaf.copy() if _is_mapped(leaf) else leaf
