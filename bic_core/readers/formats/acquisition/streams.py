"""Make a `Recording` of those of a system's streams that were recorded together."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ....base import wording
from ....base.arrays import Floats, Indices
from ....base.errors import Note, file_error
from ....preprocessing.confounds.skew import with_skews
from ....preprocessing.downsampling import field_factor
from ....recording.file_clock import Clock, Stamps, clock_of
from ....recording.intervals import overlapping_parts
from ....recording.recording import TRIGGER, Origin, Recording
from ....recording.samples import FileSamples, ReaderSamples, Samples, blocks
from ...files.companions import check_channel_count, cut_short_note
from ...markers import Decoded, Span, together, trigger_markers
from ...options import ReadOptions, choice_note
from ...time_stamps import pause_note

MAX_SCANNED_VALUES = 5e9  # a trigger channel is interleaved, so its pulses cost a full pass


@dataclass(frozen=True, kw_only=True, eq=False)
class Stream:
    """Channels of one rate, with their unbroken intervals laid end to end."""

    name: str
    samples: Samples
    rate: float
    channel_names: Sequence[str]
    units: Sequence[str]
    firsts: Indices  # the first sample of each interval
    starts: Floats  # s: its time on the file's clock
    events: Decoded = field(default_factory=Decoded)  # in samples
    stamps: Stamps | None = None
    skews: Sequence[float] = ()  # samples by which each channel is late, if sampled in turn
    bad_channels: Sequence[str] = ()
    notes: tuple[str, ...] = ()
    preferred: bool = False  # read unless another is chosen, as when its file was the one named

    @property
    def lengths(self) -> Indices:
        return np.diff(self.firsts, append=self.samples.n_samples)

    def is_simultaneous(self, other: "Stream") -> bool:
        """Return whether both ran together. If converted in turn, they differ by up to a sample."""
        return (
            abs(self.rate - other.rate) < 1e-9 * self.rate
            and len(self.firsts) == len(other.firsts)
            and np.abs(self.lengths - other.lengths).max() <= 1
            and np.abs(self.starts - other.starts).max() * self.rate < 1
        )

    @property
    def clock(self) -> Clock:
        return Clock(self.firsts, self.starts, self.lengths, self.rate, self.stamps)

    @property
    def span(self) -> Span:
        """The time that the stream covers, in seconds on the file's clock."""
        return Span(self.starts[0], self.starts[-1] + self.lengths[-1] / self.rate, 1)

    def with_events(self, events: Decoded) -> "Stream":
        """Add events whose times are in seconds on the file's clock."""
        placed = {label: self.clock.place(seconds) for label, seconds in events.markers.items()}
        return replace(self, events=together([self.events, replace(events, markers=placed)]))


def numbered_intervals(
    read_numbers: Callable[[int, int], Indices], n_samples: int
) -> tuple[Indices, Indices]:
    """Return the first sample of each consecutively numbered interval, and that sample's number."""
    firsts, numbers = [0], [int(read_numbers(0, 1)[0]) if n_samples else 0]
    for start, stop in blocks(1, n_samples, 1 << 17):
        block = read_numbers(start - 1, stop)
        jumps = np.flatnonzero(np.diff(block) != 1)
        firsts += (start + jumps).tolist()
        numbers += block[jumps + 1].tolist()
    return np.array(firsts), np.array(numbers)


def read_interleaved(
    path: Path, gains: Sequence[float], stated_bytes: int = 0
) -> tuple[FileSamples, tuple[str, ...]]:
    """Open a flat file of 16-bit samples, with a note if it is cut short, as a crash leaves it."""
    check_channel_count(len(gains))
    size = path.stat().st_size
    n_samples, rest = divmod(size, 2 * len(gains))
    samples = FileSamples(path, "<i2", (len(gains), n_samples), gain=gains)
    return samples, (cut_short_note(path, n_samples),) if rest or size < stated_bytes else ()


def recording_of(
    title: str,
    streams: Sequence[Stream],
    options: ReadOptions,
    notes: Iterable[str] = (),
    sweeps: bool = False,
) -> Recording:
    """Make a recording of the chosen streams. With ``sweeps``, equal intervals are trials."""
    choices = _group_simultaneous(streams)
    if not choices:
        raise file_error(f"This {title} file holds no continuous signal; record or export one.")
    offered = list(choices)
    aliases = {label.removesuffix(" Hz"): label for label in offered}
    aliases |= {each.name: label for label in reversed(offered) for each in choices[label]}
    # A stored choice may date from when another stream had the same rate.
    aliases |= {f"{s.rate:g} Hz ({s.name})": label for label in offered for s in choices[label]}
    chosen = options.choose_variable(offered, aliases)
    stream = _stack_channels(choices[chosen])
    units = ["µV" if unit in ("uV", "μV") else unit for unit in stream.units]
    are_trials = sweeps and len(stream.firsts) > 1 and len(set(stream.lengths)) == 1
    rate = options.rate(stream.rate)
    events = together([_decode_triggers(stream), stream.events])
    notes = (
        *(() if are_trials else pause_note(len(stream.firsts) - 1)),
        *stream.notes,
        *notes,
        *events.notes,
        *choice_note(chosen, offered, options),
        *_downsampling_offer(rate, options),
    )
    several = len(offered) > 1
    recording = Recording(
        stream.samples,
        rate,
        stream.channel_names,
        units,
        markers={label: at for label, at in events.markers.items() if len(at)},
        breaks=stream.firsts,
        trial_length=int(stream.lengths[0]) if are_trials else None,
        bad_channels=stream.bad_channels,
        clock=clock_of(stream.firsts, stream.starts),
        origin=Origin(
            format=title,
            variable=chosen if several else None,
            variables=tuple(offered) if several else (),
            notes=notes,
            no_events=events.no_events,
        ),
    )
    return with_skews(recording, stream.skews) if stream.skews else recording


def _group_simultaneous(streams: Sequence[Stream]) -> dict[str, list[Stream]]:
    """Group the streams that ran together, each group under a label and the default first."""
    groups: list[list[Stream]] = []
    for stream in streams:
        if stream.samples.n_samples > 1:
            group = next((each for each in groups if each[0].is_simultaneous(stream)), None)
            if group is None:
                groups.append([stream])
            else:
                group.append(stream)
    groups.sort(
        key=lambda group: (
            not any(stream.preferred for stream in group),
            -sum(unit != TRIGGER for stream in group for unit in stream.units),
            group[0].rate,
        )
    )
    rates = [f"{group[0].rate:g} Hz" for group in groups]
    rate_counts, choices = Counter(rates), dict[str, list[Stream]]()
    for number, (rate, group) in enumerate(zip(rates, groups, strict=True), 1):
        label = rate if rate_counts[rate] == 1 else f"{rate} ({group[0].name})"
        choices[f"{label} {number}" if label in choices else label] = group
    return choices


def _stack_channels(group: list[Stream]) -> Stream:
    if len(group) == 1:
        return group[0]
    lengths = np.min([stream.lengths for stream in group], axis=0)
    edges = np.cumsum([0, *lengths])
    owners = [(stream, c) for stream in group for c in range(stream.samples.n_channels)]

    def read_piece(channels: list[int], start: int, stop: int) -> Floats:
        out = np.empty((len(channels), stop - start))
        for stream in dict.fromkeys(owners[c][0] for c in channels):
            rows = [row for row, c in enumerate(channels) if owners[c][0] is stream]
            picks = [owners[channels[row]][1] for row in rows]
            for interval, low, high in overlapping_parts(edges, start, stop):
                first, at = int(stream.firsts[interval]), edges[interval] - start
                piece = stream.samples.read(picks, first + low, first + high)
                out[rows, at + low : at + high] = piece
        return out

    def moved_events(stream: Stream) -> Decoded:
        """Return the stream's events on the intervals that all streams share."""
        clock = Clock(edges[:-1], stream.firsts.astype(float), lengths, 1)
        markers = {label: clock.place(at) for label, at in stream.events.markers.items()}
        return replace(stream.events, markers=markers)

    earliest = np.min([stream.starts for stream in group], axis=0)
    # Rounded, since start times that are meant to be equal differ in their last digits.
    delays = [round(float(np.median(each.starts - earliest)) * each.rate, 3) for each in group]
    return replace(
        group[0],
        samples=ReaderSamples(read_piece, (len(owners), edges[-1])),
        channel_names=[name for stream in group for name in stream.channel_names],
        units=[unit for stream in group for unit in stream.units],
        skews=[
            delay + skew
            for stream, delay in zip(group, delays, strict=True)
            for skew in stream.skews or [0.0] * len(stream.units)
        ],
        firsts=edges[:-1],
        events=together(map(moved_events, reversed(group))),
        bad_channels=[name for stream in group for name in stream.bad_channels],
        notes=tuple(dict.fromkeys(note for stream in group for note in stream.notes)),
    )


def _decode_triggers(stream: Stream) -> Decoded:
    triggers = {c: stream.channel_names[c] for c, u in enumerate(stream.units) if u == TRIGGER}
    if triggers and stream.samples.n_channels * stream.samples.n_samples > MAX_SCANNED_VALUES:
        names = wording.listing(triggers.values())
        return Decoded(
            notes=(f"The recording is too large to search {names} for markers on opening.",)
        )
    return together(
        trigger_markers(stream.samples, channel, name, stream.rate, has_lines=True)
        for channel, name in triggers.items()
    )


def _downsampling_offer(rate: float, options: ReadOptions) -> tuple[str, ...]:
    if (factor := field_factor(rate)) == 1 or options.downsample:
        return ()
    text = (
        f"At {wording.rate(rate)} a model's lags span very little time. For field potentials, "
        f"downsample by {factor}, which gives {wording.rate(rate / factor)}."
    )
    return (Note(text, "wideband"),)
