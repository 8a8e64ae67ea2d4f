"""Adapt one of Neo's raw readers into streams that are read lazily.

Where Neo's public answer is wrong, a format's subclass uses what Neo parsed. A test pins each case.
"""

import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....base.arrays import Floats, Indices
from ....recording.file_clock import Clock, Stamps
from ....recording.intervals import overlapping_parts
from ....recording.samples import ReaderSamples
from ...markers import MAX_LABELS, Decoded
from ..quiet import quietly
from .streams import Stream

DRIFT = 1e-4  # by which a clock may run fast
Events = tuple[str, int, Floats, NDArray[Any]]  # source, segment, seconds, labels


class NeoFile:
    """A file that Neo has parsed, and that is open only while a piece is read.

    Neo's readers keep files open and mapped. Pages read through a lasting map stay resident, macOS
    allows 256 open files, and Windows cannot delete one.
    """

    has_sweeps = False  # whether segments stay apart, even if one follows another at once

    def __init__(self, reader: Any) -> None:
        reader.parse_header()
        self.reader = reader
        self._needs_map = vars(reader).pop("_memmap", None) is not None

    def opened(self) -> Any:
        """Return a copy of the reader for one read. The files that it opens are closed with it."""
        reader = copy.copy(self.reader)
        if self._needs_map:
            reader._memmap = np.asarray(np.memmap(reader.filename, "u1", "r"))
        return reader

    def channels(self, stream: int) -> NDArray[Any]:
        channels = self.reader.header["signal_channels"]
        return channels[channels["stream_id"] == self.reader.header["signal_streams"]["id"][stream]]

    def segment_edges(self, stream: int) -> Indices:
        segments = range(self.reader.segment_count(0))
        return np.cumsum([0, *(int(self.reader.get_signal_size(0, k, stream)) for k in segments)])

    def intervals(self, stream: int) -> tuple[Indices, Floats]:
        """Return the first sample and the start time of each interval, by default Neo's segments."""
        segments = range(self.reader.segment_count(0))
        starts = [self.reader.get_signal_t_start(0, k, stream) for k in segments]
        return self.segment_edges(stream)[:-1], np.array(starts, float)

    def stored(
        self, segment: int, start: int, stop: int, stream: int, channels: list[int]
    ) -> NDArray[Any]:
        """Read stored values, as (sample, channel)."""
        return self.opened().get_analogsignal_chunk(0, segment, start, stop, stream, channels)

    def stamps(self, stream: int) -> Stamps | None:
        """Return the samples' times, if the file stamps every sample."""
        return None

    def events(self) -> Iterator[Events]:
        for channel in range(self.reader.event_channels_count()):
            yield from self.events_of(channel)

    def events_of(self, channel: int) -> Iterator[Events]:
        reader = self.opened()
        name = str(reader.header["event_channels"]["name"][channel])
        for segment in range(reader.segment_count(0)):
            stamps, _, labels = reader.get_event_timestamps(0, segment, channel)
            yield name, segment, reader.rescale_event_timestamp(stamps, "float64", channel), labels

    def with_events(self, stream: Stream, events: list[Events]) -> Stream:
        """Place the events among the samples. If the clock restarts, each goes by its segment."""
        is_by_segment = clock_restarts(stream)

        def place(segment: int, seconds: Floats) -> Indices:
            if not is_by_segment:
                return stream.clock.place(seconds)
            row = [segment]
            clock = Clock(stream.firsts[row], stream.starts[row], stream.lengths[row], stream.rate)
            return clock.place(seconds)

        markers = {
            label: np.concatenate([place(*part) for part in parts])
            for label, parts in _group_by_label(events).items()
        }
        return replace(stream, events=Decoded(markers))

    def streams(self) -> list[Stream]:
        events, streams = list(self.events()), []
        for index, name in enumerate(self.reader.header["signal_streams"]["name"]):
            channels = self.channels(index)
            firsts, starts = self.intervals(index)
            stream = Stream(
                name=str(name),
                samples=self._samples(index),
                rate=float(channels["sampling_rate"][0]),
                channel_names=channels["name"].tolist(),
                units=[unit.strip() for unit in channels["units"]],
                firsts=firsts,
                starts=starts,
                stamps=self.stamps(index),
            )
            streams.append(self._without_false_pauses(self.with_events(stream, events)))
        return streams

    def _samples(self, stream: int) -> ReaderSamples:
        channels, edges = self.channels(stream), self.segment_edges(stream)

        @quietly()
        def read_piece(picks: list[int], start: int, stop: int) -> Floats:
            stored = [  # copied, so that one file is open at a time
                np.array(self.stored(*part, stream, picks), float)
                for part in overlapping_parts(edges, start, stop)
            ]
            return (np.vstack(stored) * channels["gain"][picks] + channels["offset"][picks]).T

        return ReaderSamples(read_piece, (len(channels), edges[-1]))

    def _without_false_pauses(self, stream: Stream) -> Stream:
        """Drop the intervals that are empty, and join those that follow one another at once."""
        filled = stream.lengths > 0
        firsts, starts = stream.firsts[filled], stream.starts[filled]
        kept = np.ones(len(firsts), bool)
        if not self.has_sweeps:
            kept[1:] = np.abs(np.diff(starts) * stream.rate - np.diff(firsts)) > 0.9
        return replace(stream, firsts=firsts[kept], starts=starts[kept])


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


def clock_restarts(stream: Stream) -> bool:
    """Return whether the clock restarts after a pause, so that events must go by segment."""
    spacings = np.diff(stream.starts) * stream.rate
    return bool((spacings < (1 - DRIFT) * stream.lengths[:-1] - 1).any())
