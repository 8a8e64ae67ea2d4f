"""Read Neuralynx's .ncs files, one for each channel, and the texts and TTL words of its .nev.

Neo is not used. It maps every file at once, which a limit of 256 open files does not allow. It also
refuses a name with spaces, and a folder with one file that is cut off or out of step.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np

from ....base import wording
from ....base.arrays import Floats
from ....base.errors import file_error
from ....recording.recording import Recording
from ....recording.samples import FormatError, ReaderSamples, blocks
from ...files.companions import loss_note, natural_order, opening
from ...files.signatures import NEURALYNX_HEADER_BYTES, is_neuralynx, neuralynx_run
from ...markers import MAX_LABELS, Decoded, Port, Span, decode, together
from ...options import ReadOptions
from .streams import Stream, recording_of

RECORD = np.dtype(
    [("microseconds", "<u8"), ("ids", "<u4", 2), ("n_valid", "<u4"), ("samples", "<i2", 512)]
)
EVENT = np.dtype(
    {
        "names": ["microseconds", "ttl", "text"],
        "formats": ["<u8", "<u2", "S128"],
        "offsets": [6, 16, 56],
    }
)
Event = tuple[float, int, str]  # seconds, the word and the text


def _read_header(path: Path) -> dict[str, str]:
    text = opening(path, NEURALYNX_HEADER_BYTES).partition(b"\0")[0].decode("latin-1")
    entries = re.findall(r"^\s*-(\S+)[ \t]+(.*)$", text, re.MULTILINE)
    return {name: value.strip() for name, value in entries}


class _Channel:
    def __init__(self, path: Path) -> None:
        self.path = path
        size = path.stat().st_size - NEURALYNX_HEADER_BYTES
        self.n_records, self.spare_bytes = divmod(size, RECORD.itemsize)
        if size < 0:
            raise FormatError("the header is cut short")
        if self.n_records:
            header = _read_header(path)
            self.name = header.get("AcqEntName", "").strip('"') or path.stem
            self.rate = float(header["SamplingFrequency"])
            sign = -1 if header.get("InputInverted", "").lower() == "true" else 1
            self.gain = sign * 1e6 * float(header["ADBitVolts"].split()[0])

    def records(self, start: int, stop: int) -> np.ndarray:
        offset = NEURALYNX_HEADER_BYTES + int(start) * RECORD.itemsize
        return np.fromfile(self.path, RECORD, stop - start, offset=offset)

    @cached_property
    def record_headers(self) -> Floats:
        """Each record's time in microseconds and its number of samples, as (2, record)."""
        pieces = (self.records(*block) for block in blocks(0, self.n_records, 8192))
        headers = [np.array([each["microseconds"], each["n_valid"]], float) for each in pieces]
        return np.hstack(headers)

    def stamp(self, record: int) -> int:
        return int(self.records(record, record + 1)["microseconds"][0])

    def is_in_step(self, other: "_Channel") -> bool:
        """Return whether both have the same records, but for a last one that may be lost."""
        if abs(self.n_records - other.n_records) > 1:
            return False
        last = min(self.n_records, other.n_records) - 1
        return all(self.stamp(at) == other.stamp(at) for at in (0, last))

    def shares_records(self, other: "_Channel") -> bool:
        """Return whether both have the same rate, and share most of their records."""
        if self.rate != other.rate:
            return False
        longer = max(self.n_records, other.n_records)
        return (
            self.is_in_step(other)
            or 2 * np.isin(self.record_headers[0], other.record_headers[0]).sum() > longer
        )

    def stops_before(self, other: "_Channel") -> bool:
        """Return whether this holds the other's first records, and lacks more than the last."""
        if self.rate != other.rate or self.n_records >= other.n_records - 1:
            return False
        return np.array_equal(self.record_headers[0], other.record_headers[0, : self.n_records])

    def samples(self, stamps: Floats) -> Floats:
        """Read the records at these times, as (record, 512), with NaN for any that is lacking."""
        at = np.searchsorted(self.record_headers[0], stamps).clip(max=self.n_records - 1)
        values = self.records(at[0], at[-1] + 1)["samples"][at - at[0]].astype(float)
        values[self.record_headers[0, at] != stamps] = np.nan
        return values


def read(path: Path, options: ReadOptions) -> Recording:
    path = _file_of_session(path, options.variable or "")
    files = sorted(path.parent.iterdir(), key=lambda file: (file != path, natural_order(file)))
    signal_files = [file for file in files if file.suffix.lower() == ".ncs"]
    run = neuralynx_run(path)
    session_files = [file for file in signal_files if neuralynx_run(file) == run]
    groups: list[list[_Channel]] = []
    left_out = []
    for file in session_files:
        try:
            channel = _Channel(file)
        except (ValueError, KeyError, IndexError):  # a damaged header
            if file == path:
                raise
            channel = None
        if channel is None or not channel.n_records:
            left_out.append(file)
        elif group := next((each for each in groups if each[0].shares_records(channel)), None):
            group.append(channel)
        else:
            groups.append([channel])
    if not groups:
        message = f"{path.name} holds no samples; supply the .ncs files of the recorded channels."
        raise file_error(message)
    event_files = [file for file in files if file.suffix.lower() == ".nev" and is_neuralynx(file)]
    if _clock_restarts(groups[0][0], [file for file in signal_files if file not in session_files]):
        event_files = [file for file in event_files if neuralynx_run(file) == run]
    events = _read_events(event_files)
    # A file that is cut short does not stand for the recording.
    main_group = next((each for each in groups if groups[0][0].stops_before(each[0])), groups[0])
    streams = []
    for group in groups:
        try:
            streams.append(_build_stream(group, events, preferred=group is main_group))
        except ValueError:
            if group is main_group:
                raise
            left_out += [channel.path for channel in group]
    notes = _mismatch_notes(groups, main_group) + _left_out_notes(left_out)
    return recording_of("Neuralynx", streams, options, notes)


def _file_of_session(path: Path, variable: str) -> Path:
    """Return a file of the session to read.

    A stored variable may name a file of another session, and a session may have no samples.
    """
    filled = [
        file
        for file in sorted(path.parent.iterdir(), key=natural_order)
        if file.suffix.lower() == ".ncs" and file.stat().st_size > NEURALYNX_HEADER_BYTES
    ]
    named = [file for file in filled if variable == file.name or f"({file.name})" in variable]
    run = neuralynx_run(path)
    if not named and any(neuralynx_run(file) == run for file in filled):
        return path
    return next(iter(named or filled), path)


def _clock_restarts(channel: _Channel, others: list[Path]) -> bool:
    """Return whether another session overlaps in time, so that its events would pass for ours."""
    start, stop = channel.record_headers[0, [0, -1]]
    for file in others:
        with suppress(ValueError, KeyError, IndexError):  # its damage is told when it is read
            other = _Channel(file)
            if other.stamp(0) <= stop and start <= other.stamp(other.n_records - 1):
                return True
    return False


def _mismatch_notes(groups: list[list[_Channel]], main_group: list[_Channel]) -> tuple[str, ...]:
    """Name the files that have the rate of the recording, but not its records."""
    notes = []
    for group in groups:
        names, first = wording.listing(channel.path.name for channel in group), group[0]
        verb = "is" if len(group) == 1 else "are"
        if whole := next((each[0] for each in groups if first.stops_before(each[0])), None):
            held, full = (
                wording.duration(c.record_headers[1].sum() / c.rate) for c in (first, whole)
            )
            notes.append(
                f"{names} {verb} cut short, with {held} of the recording's {full}, and {verb} not "
                "read with the other channels. Copy the folder again if you need all of them."
            )
        elif group is not main_group and first.rate == main_group[0].rate:
            notes.append(
                f"{names} {verb} not read with {main_group[0].path.name}, since their times differ. The "
                "cause may be another session in the folder, or lost records."
            )
    return tuple(map(loss_note, notes))


def _left_out_notes(files: list[Path]) -> tuple[str, ...]:
    """Name the unread files. A channel that was switched off leaves only its header."""
    empty = [file.name for file in files if file.stat().st_size == NEURALYNX_HEADER_BYTES]
    broken = [file.name for file in files if file.name not in empty]
    notes = [f"Left out as empty: {wording.listing(empty)}."] if empty else []
    if broken:
        notes.append(loss_note(f"Left out as cut short or damaged: {wording.listing(broken)}."))
    return tuple(notes)


def _cut_record_notes(channels: list[_Channel]) -> Iterator[str]:
    longest = max(channel.n_records for channel in channels)
    if cut := [c.path.name for c in channels if c.spare_bytes or c.n_records < longest]:
        yield (
            f"The recording is cut short: the last record is cut off in {wording.listing(cut)}, "
            "and is left out."
        )


def _lacking_record_notes(channels: list[_Channel], stamps: Floats) -> Iterator[str]:
    short = [c for c in channels if c.n_records < len(stamps)]
    cut = [c.path.name for c in short if c.record_headers[0, -1] == stamps[c.n_records - 1]]
    if lacking := [c.path.name for c in short if c.path.name not in cut]:
        yield f"Records are lacking in {wording.listing(lacking)}, and count as missing samples."
    if cut:
        yield (
            f"{wording.listing(cut)} {'is' if len(cut) == 1 else 'are'} cut short. The records "
            "that are lacking at the end count as missing samples."
        )


def _build_stream(channels: list[_Channel], events: list[Event], preferred: bool) -> Stream:
    first, n_records = channels[0], min(channel.n_records for channel in channels)
    are_in_step = all(first.is_in_step(channel) for channel in channels)
    stamps, counts = first.record_headers[:, :n_records]
    if not are_in_step:
        record_headers = np.hstack([channel.record_headers for channel in channels])
        stamps, counts = record_headers[:, np.unique(record_headers[0], return_index=True)[1]]
    if counts.max() > 512:
        raise FormatError("a record is longer than it can be")
    edges = np.cumsum([0, *counts], dtype=np.int64)
    late = np.diff(stamps) * first.rate / 1e6 - counts[:-1]
    # Some systems run a little off the rate that they state, which makes every record equally late.
    drift = np.clip(np.median(late), -5, 5) if len(late) > 2 else 0
    resumes = np.flatnonzero(np.append(True, np.abs(late - drift) > 0.9))  # records
    resumes = resumes[np.diff(edges[resumes], append=edges[-1]) > 0]

    def read_piece(picks: list[int], start: int, stop: int) -> np.ndarray:
        low = int(np.searchsorted(edges, start, "right")) - 1
        high = int(np.searchsorted(edges, stop))
        valid = np.arange(512) < counts[low:high, None]
        inside = slice(start - edges[low], stop - edges[low])
        rows = []
        for channel in (channels[c] for c in picks):
            records = (
                channel.records(low, high)["samples"]
                if are_in_step
                else channel.samples(stamps[low:high])
            )
            rows.append(records[valid][inside] * channel.gain)
        return np.stack(rows)

    def times(start: int, stop: int) -> Floats:
        """Return the samples' times, record by record, so that the drift does not add up."""
        at = np.arange(start, stop)
        record = np.searchsorted(edges, at, "right") - 1
        return stamps[record] / 1e6 + (at - edges[record]) * (1 + drift / 512) / first.rate

    losses = _cut_record_notes(channels) if are_in_step else _lacking_record_notes(channels, stamps)
    notes: list[str] = [*map(loss_note, losses)]
    if (n_files := len(channels)) > 1:
        notes.insert(
            0, f"The {n_files} .ncs files that were recorded together are one channel each."
        )
    stream = Stream(
        name=first.path.name,
        samples=ReaderSamples(read_piece, (len(channels), edges[-1])),
        rate=first.rate,
        channel_names=[channel.name for channel in channels],
        units=["µV"] * len(channels),
        firsts=edges[resumes],
        starts=stamps[resumes] / 1e6,
        stamps=times if (np.diff(stamps) > 0).all() else None,
        notes=tuple(notes),
        preferred=preferred,
    )
    return stream.with_events(_decode_events(events, stream.span))


def _read_events(files: list[Path]) -> list[Event]:
    events = []
    for file in files:
        count = max(0, file.stat().st_size - NEURALYNX_HEADER_BYTES) // EVENT.itemsize
        records = np.fromfile(file, EVENT, count, offset=NEURALYNX_HEADER_BYTES)
        for microseconds, ttl, stored in records:
            text = stored.partition(b"\0")[0].decode("latin-1").strip()
            events.append((microseconds / 1e6, int(ttl), text))
    return sorted(events, key=lambda event: event[0])


def _decode_events(events: list[Event], span: Span) -> Decoded:
    """Make markers of the texts and of each TTL port. A port's return to zero is no event."""
    texts: dict[str, list[float]] = {}
    ports: dict[tuple[str, ...], list[tuple[float, int]]] = {}
    for seconds, word, text in events:
        if text and not text.startswith("TTL"):
            texts.setdefault(text, []).append(seconds)
        else:
            port = tuple(re.findall(r"(?:board|port) \d+", text))
            ports.setdefault(port, []).append((seconds, word))
    if len(texts) > MAX_LABELS:
        texts = {"event": [seconds for each in texts.values() for seconds in each]}

    def decode_port(changes: list[tuple[float, int]], suffix: str = "") -> Decoded:
        seconds, words = np.array(sorted(changes, key=lambda change: change[0])).T
        port = Port("TTL", seconds, np.append(0, words).astype(np.int64), span, suffix)
        return decode(port, words != 0, has_lines=True)

    parts = [Decoded({text: np.array(texts[text]) for text in sorted(texts)})]
    if len(ports) == 1:
        return together([*parts, decode_port(next(iter(ports.values())))])
    has_boards = len({name[:1] for name in ports}) > 1
    for name, changes in sorted(ports.items()):
        parts.append(decode_port(changes, " " + " ".join(name if has_boards else name[-1:])))
    # Stored settings may name a code without its port.
    pooled = [change for changes in ports.values() for change in changes if change[1]]
    for word in sorted({word for _, word in pooled})[:MAX_LABELS]:
        times = np.sort([seconds for seconds, each in pooled if each == word])
        parts.append(Decoded({f"TTL {word}": times}, (f"TTL {word}",)))
    return together(parts)
