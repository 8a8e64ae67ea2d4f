"""Read the formats that Neo parses, and mend its answers: Blackrock, Plexon, Spike2 and Axon."""

import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from neo import rawio
from numpy.typing import NDArray

from ....base.arrays import Floats, Indices
from ....recording.file_clock import Stamps
from ....recording.intervals import overlapping_parts
from ....recording.recording import Recording
from ...files.companions import beside, companion, loss_note, opening
from ...markers import Port, decode
from ...options import ReadOptions
from .neo_adapter import Events, NeoFile, clock_restarts
from .streams import Stream, recording_of

BLACKROCK_PORT = "digital_input_port"  # the source of events whose labels are digital words
LEVEL = 4  # the kind of channel that holds both edges of each pulse
RESTING_SHARE = 2 / 3  # of the time: a line that starts high and is high for longer rests there
AXON_TAG = np.dtype([("lTagTime", "<i4"), ("sComment", "S56"), ("kind", "<i2", 2)])


class _Blackrock(NeoFile):
    def __init__(self, file: Path, with_nev: bool) -> None:
        reader = rawio.BlackrockRawIO(
            str(file.with_suffix("")),
            nsx_to_load=int(file.suffix[-1]),
            load_nev=with_nev,
            gap_tolerance_ms=0,  # every gap between time stamps is a pause
        )
        super().__init__(reader)
        # Neo leaves the channels' header mapped, and a file with a stamp on each sample open.
        reader._nsx_ext_header = {n: np.array(each) for n, each in reader._nsx_ext_header.items()}
        for opened in vars(reader).pop("_nsx_fids", {}).values():
            opened.close()

    def stamps(self, stream: int) -> Stamps | None:
        """Return the samples' times if each is stamped (specification 3.0), which Neo ignores."""
        number = int(self.reader.header["signal_streams"]["id"][stream])
        edges, first_segment = self.segment_edges(stream), self.reader._nsx_data_header[number][0]
        if not edges[1] or "timestamps_memmap_kwargs" not in first_segment:
            return None

        def times(start: int, stop: int) -> Floats:
            parts, reader = overlapping_parts(edges, start, stop), self.opened()
            return np.hstack([reader._get_blackrock_timestamps(0, *part, stream) for part in parts])

        return times

    def with_events(self, stream: Stream, events: list[Events]) -> Stream:
        """Also decode the digital port.

        The word before the first change is not stored, so the one that is held longest stands for it.
        """
        stream = super().with_events(stream, events)
        changes = [each for each in events if each[0] == BLACKROCK_PORT]
        seconds = np.concatenate([[], *(each[2] for each in changes)])
        if not len(seconds) or clock_restarts(stream):
            return stream
        words = np.concatenate([each[3].astype(np.int64) for each in changes])
        durations = np.diff(seconds, append=max(seconds[-1], stream.span.stop)).clip(0)
        resting = np.bincount(words, durations).argmax() if len(set(words)) > 1 else 0
        port = Port(BLACKROCK_PORT, seconds, np.append(resting, words), stream.span)
        return stream.with_events(decode(port, np.ones(len(words), bool), has_lines=True))


def read_blackrock(path: Path, options: ReadOptions) -> Recording:
    """Read the file of each rate by itself, since Neo refuses them together if their pauses differ."""
    stem = path.stem
    files = [file for n in range(1, 7) if (file := beside(path, f"{stem}.ns{n}"))]
    files = sorted(files, key=lambda file: file != path) or [companion(path, f"{stem}.ns2")]
    streams, notes = [], []
    for file in files:
        for with_nev in (True, False) if beside(path, f"{stem}.nev") else (False,):
            try:
                found = _Blackrock(file, with_nev).streams()
                if _is_cut_short(file):
                    note = f"{file.name} is cut short; the whole samples that it holds are read."
                    notes.append(note)
                streams += [replace(stream, preferred=file == files[0]) for stream in found]
                break
            except Exception:  # the signal is of use without its events, or its other rates
                if not with_nev and file == files[0]:
                    if _is_cut_short(file):
                        raise EOFError from None
                    raise
                name = f"{stem}.nev" if with_nev else file.name
                notes.append(
                    f"{name} could not be read, or does not fit the other files, and is left out."
                )
    return recording_of("Blackrock", streams, options, map(loss_note, dict.fromkeys(notes)))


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


class _Plexon(NeoFile):
    def _blocks(self, stream: int, channel: int) -> tuple[NDArray[Any], Indices]:
        """Return a channel's data blocks, and the samples at their edges."""
        blocks = self.reader._data_blocks[5][int(self.channels(stream)["id"][channel])]
        return blocks, np.append(0, np.cumsum(blocks["size"] // 2))

    def intervals(self, stream: int) -> tuple[Indices, Floats]:
        """Return each block's first sample and time. Neo starts at zero, and joins over pauses."""
        blocks, edges = self._blocks(stream, 0)
        return edges[:-1], self.reader.rescale_event_timestamp(blocks["timestamp"], "float64", 0)

    def stored(
        self, segment: int, start: int, stop: int, stream: int, channels: list[int]
    ) -> NDArray[Any]:
        """Read stored values. Neo gives zeros for the last block, and misplaces unequal blocks."""
        mapped, columns = self.opened()._memmap, []
        for channel in channels:
            blocks, edges = self._blocks(stream, channel)
            offsets = blocks["pos"]  # bytes
            parts = [
                mapped[offsets[block] + 2 * low : offsets[block] + 2 * high]
                for block, low, high in overlapping_parts(edges, start, stop)
            ]
            columns.append(np.concatenate(parts).view("<i2"))
        return np.column_stack(columns)


def read_plexon(path: Path, options: ReadOptions) -> Recording:
    """Read the file and mend its gains: Neo scales continuous channels by the spikes' bit depth."""
    file = _Plexon(rawio.PlexonRawIO(str(path), progress_bar=False))
    version, spike_bits, slow_bits = struct.unpack("<4xi194xBB", opening(path, 204))
    if version >= 103 and slow_bits:  # earlier versions state no depths
        file.reader.header["signal_channels"]["gain"] *= 2.0 ** (spike_bits - slow_bits)
    file.reader.header["signal_channels"]["units"] = "mV"  # which Neo does not state
    return recording_of("Plexon", file.streams(), options)


class _Spike2(NeoFile):
    def __init__(self, path: Path) -> None:
        super().__init__(rawio.Spike2RawIO(str(path), ced_units=False, try_signal_grouping=False))
        self.notes: list[str] = []  # on the level channels, once the events have been read

    def events(self) -> Iterator[Events]:
        """Yield the events, telling apart the two edges of a level channel, which Neo does not."""
        levels: list[Events] = []
        for position, channel in enumerate(self.reader.header["event_channels"]):
            if self.reader._channel_infos[int(channel["id"])]["kind"] == LEVEL:
                levels += self._level_events(str(channel["name"]), int(channel["id"]))
            else:
                yield from self.events_of(position)
        yield from levels

    def _level_events(self, name: str, channel: int) -> Iterator[Events]:
        """Yield the onsets and the ends. Edges in pauses count, since each turns the level over."""
        mapped = self.opened()._memmap
        ticks = [
            np.frombuffer(mapped, "<i4", int(block["size"]), int(block["pos"]))
            for block in self.reader._all_data_blocks[channel]
        ]
        edges = np.concatenate([np.empty(0), *ticks]) * float(self.reader._time_factor)
        onsets, ends = edges[::2], edges[1::2]
        starts_high = not self.reader._channel_infos[channel]["init_low"]
        if starts_high and len(edges) and self._is_mostly_high(edges):
            self.notes.append(
                f"{name} rests high, so its falling edges are its markers, and its rising edges "
                f"are {name} end."
            )
        elif starts_high:  # the recording began during a pulse
            onsets, ends = ends, onsets
        yield name, 0, onsets, np.full(len(onsets), "")
        yield f"{name} end", 0, ends, np.full(len(ends), "")

    def _is_mostly_high(self, edges: Floats) -> bool:
        start = min(edges[0], self.reader.segment_t_start(0, 0))
        stop = max(edges[-1], self.reader.segment_t_stop(0, self.reader.segment_count(0) - 1))
        durations = np.diff(edges, prepend=start, append=stop)  # high, low, high and so on
        return bool(durations[::2].sum() > RESTING_SHARE * (stop - start))


def read_spike2(path: Path, options: ReadOptions) -> Recording:
    file = _Spike2(path)
    streams = file.streams()
    return recording_of("Spike2", streams, options, file.notes)


class _Axon(NeoFile):
    has_sweeps = True

    def _seconds_per_tick(self) -> float:
        """Return the file's unit of time, or zero if times count the samples of all channels."""
        info = self.reader._axon_info
        return float(info.get("protocol", info)["fSynchTimeUnit"]) / 1e6

    def intervals(self, stream: int) -> tuple[Indices, Floats]:
        """Return each sweep's first sample and time. Neo takes counted samples for one channel's."""
        firsts, starts = super().intervals(stream)
        return firsts, starts if self._seconds_per_tick() else starts / len(self.channels(0))

    def events(self) -> Iterator[Events]:
        """Yield the tags. Neo takes a tag's time for a sample, and repeats it in every sweep."""
        info = self.reader._axon_info
        conversions = self.reader.get_signal_sampling_rate(0) * len(self.channels(0))  # per second
        tick = self._seconds_per_tick() or 1 / conversions
        tags = info["listTag"]
        if tags and "lTagSectionPtr" in info:  # ABF 1 counts blocks, which Neo takes for bytes
            offset = 512 * info["lTagSectionPtr"]
            tags = np.fromfile(self.reader.filename, AXON_TAG, len(tags), offset=offset)
        texts = [tag["sComment"].strip(b"\0 ").decode("latin-1") for tag in tags]
        yield "Tag", 0, np.array([tag["lTagTime"] * tick for tag in tags]), np.array(texts, str)


def read_axon(path: Path, options: ReadOptions) -> Recording:
    return recording_of("Axon", _Axon(rawio.AxonRawIO(str(path))).streams(), options, sweeps=True)
