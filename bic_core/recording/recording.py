"""A recording: its samples and what is known about them."""

import itertools
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base import limits, validation, wording
from ..base.arrays import Floats, Indices
from ..base.errors import InputError, is_of_kind
from .intervals import find_onsets
from .labels import checked_labels, trials_by_label
from .samples import ArraySamples, Samples

Channel = str | int
TRUE_TIMES = "true times"  # the marker under which a simulation lists its events
TRIGGER = "trigger"  # the unit of a channel that holds event codes

_serial_numbers = itertools.count()


@dataclass(frozen=True)
class Skew:
    """When a channel was sampled, if the channels were sampled in turn. Both are in samples."""

    channel: str
    late: float = 0.0  # after the time that its samples are given
    mixed: float = 0.0  # the largest skew among the sites that a reference has mixed into it


@dataclass(frozen=True)
class Origin:
    """How a recording was obtained, for the import step and for reports."""

    name: str = "recording"
    format: str = "array"
    variable: str | None = None
    variables: tuple[str, ...] = ()
    axes: str | None = None
    notes: tuple[str, ...] = ()
    simulated: bool = False
    options: tuple[str, ...] = ()  # the read options that are special to its format
    passband: tuple[float, float] | None = None  # Hz: of the filters that the header states
    downsampled_by: int = 1
    by_position: bool = False  # whether ``ch0`` and so on also find channels that have names
    # Rows of (start, stop, channel) that the file marks as bad, which `spans` turns into missing samples.
    bad_spans: tuple[tuple[float, float, int], ...] = ()
    sessions: tuple[tuple[str, int], ...] = ()  # if joined: each one's name and first sample
    # Of a table's columns that are constant in each session: the heading, and each session's value.
    session_values: tuple[tuple[str, tuple[str, ...]], ...] = ()
    copies: tuple[tuple[str, str], ...] = ()  # sessions that were dropped, each with its equal
    # Of a slow, dated table: (sample, seconds since 1970), and again wherever counting samples is off.
    dates: tuple[tuple[int, float], ...] = ()
    treatments: tuple[str, ...] = ()  # those of the notes that tell of a change to the samples
    no_events: tuple[str, ...] = ()  # markers that can be named but are not offered, as a clock
    # Of a table of events: the column of their kinds, if any, and those that give further markers.
    kind_column: str = ""
    event_columns: tuple[str, ...] = ()
    sidecars: tuple[str, ...] = ()  # the files beside it that were taken by name, readable or not
    types: tuple[tuple[str, str], ...] = ()  # channels' declared types, which outrank their names
    redundant: tuple[str, ...] = ()  # channels that follow from the others; used only if named
    contacts: tuple[tuple[str, tuple[str, str]], ...] = ()  # each bipolar channel, with its two
    skews: tuple[Skew, ...] = ()  # as recorded, also once they are removed
    is_deskewed: bool = False
    cycles: tuple[float, ...] = ()  # s: the periods that were removed
    # Channels with repeated values, found before a filter hid them; ``None`` if none was applied.
    repeated: tuple[tuple[str, float], ...] | None = None

    @property
    def losses(self) -> tuple[str, ...]:
        """The notes which say that a part of what was recorded is not read."""
        return tuple(note for note in self.notes if is_of_kind(note, "not read", "other session"))


@dataclass(frozen=True, eq=False)
class Truth:
    """The VAR model behind a simulation."""

    coefficients: Floats  # (channel, lag × channel), lag 1 first
    waveform: Floats  # (sample, channel): the innovation mean, its middle sample at the event

    @property
    def order(self) -> int:
        return self.coefficients.shape[1] // self.coefficients.shape[0]

    def innovation_mean(self, offsets: Indices) -> Floats:
        """Return the innovation mean at these offsets from the event, in samples."""
        padded = np.pad(self.waveform, [(1, 1), (0, 0)])
        return padded[np.clip(offsets + len(padded) // 2, 0, len(padded) - 1)]


class Recording:
    """A multichannel signal.

    Args:
        data: Channels × samples, or trials × channels × samples for data already cut into
            trials. Any real type; it is not copied, and may be memory-mapped. NaN means missing.
        sampling_rate: In Hz.
        channel_names: Default ``ch0``, ``ch1``, …. Repeated names get a suffix.
        units: One for all channels, or one each.
        markers: Event times by label, as sample indices.
        groups: Channel names by group, such as a probe's shanks.
        breaks: Samples at which the signal resumes after a pause. No trial crosses one.
        trial_start: For trials, the time of their first sample in seconds.
        trial_length: For trials laid end to end in a 2-D ``data``, the samples in each.
        bad_channels: Names that are left out of the defaults and the groups, and used if named.
        clock: Rows of (sample, seconds) that tie the samples to the file's own clock: its start,
            and where it resumes after each pause. By default it starts at zero and never pauses.
        spans: Rows of (start, stop) in samples by label, such as sleep stages.
        labels: For trials, a value for each by column, such as ``{"condition": ["go", "stop", …]}``.
            Each value is then among ``markers``, at its trials' time zero.
        trial_onsets: For trials, the sample at which each was cut. By default those that overlap
            are found by their samples.
        origin, truth: How it was obtained, and the model behind it. Readers and simulations set them.

    Example:
        >>> import numpy as np, bic_core as bic
        >>> bic.Recording(np.zeros((2, 5000)), 1000, ["CA3", "CA1"], "µV").describe()
        '2 channels, 5 s, 1000 Hz'
    """

    def __init__(
        self,
        data: ArrayLike | Samples,
        sampling_rate: float,
        channel_names: Sequence[str] | None = None,
        units: str | Sequence[str] = "",
        *,
        markers: Mapping[str, ArrayLike] | None = None,
        groups: Mapping[str, Sequence[str]] | None = None,
        breaks: ArrayLike = (),
        trial_start: float = 0.0,
        trial_length: int | None = None,
        origin: Origin | None = None,
        truth: Truth | None = None,
        bad_channels: Sequence[str] = (),
        clock: ArrayLike = ((0, 0),),
        spans: Mapping[str, ArrayLike] | None = None,
        labels: Mapping[str, Iterable[object]] | None = None,
        trial_onsets: ArrayLike | None = None,
    ) -> None:
        if not isinstance(data, Samples):
            data, cut_length = _as_samples(data)
            trial_length = cut_length or trial_length
        _check_size(data)
        self.samples = data
        self.sampling_rate = validation.positive(sampling_rate, "sampling_rate", 1e12)
        self.channel_names = _unique_names(channel_names, data.n_channels)
        self.units = (units,) * data.n_channels if isinstance(units, str) else tuple(units)
        if len(self.units) != data.n_channels:
            raise InputError(f"There are {data.n_channels} channels but {len(self.units)} units.")
        self.markers: dict[str, Indices] = {
            label: np.sort(np.asarray(at, np.int64)) for label, at in (markers or {}).items()
        }
        self.spans: dict[str, Indices] = {
            label: np.round(np.reshape(rows, (-1, 2))).astype(np.int64).clip(0, data.n_samples)
            for label, rows in (spans or {}).items()
        }
        self.kept: Indices | None = None  # of a restricted recording: the intervals that count
        self.bad_channels = tuple(name for name in self.channel_names if name in bad_channels)
        self.clock: Floats = np.array(clock, float).reshape(-1, 2)
        known = set(self.channel_names) - set(self.bad_channels)
        members = {
            label: tuple(n for n in names if n in known) for label, names in (groups or {}).items()
        }
        self.groups = {label: names for label, names in members.items() if names}
        self.trial_start, self.trial_length = float(trial_start), trial_length
        if trial_length:
            breaks = np.arange(trial_length, data.n_samples, trial_length)
        inner = np.unique(np.asarray(breaks, np.int64))
        self.breaks: Indices = inner[(inner > 0) & (inner < data.n_samples)]
        self.labels = checked_labels(labels, self.n_trials)
        self.trial_markers = {
            label: self.zero_of(trials) for label, trials in trials_by_label(self.labels).items()
        }
        self.markers = {**self.trial_markers, **self.markers, **self.trial_markers}
        if trial_onsets is None:
            trial_onsets = find_onsets(data, trial_length) if trial_length else ()
        self.trial_onsets: Indices = np.asarray(trial_onsets, np.int64)
        self.origin, self.truth = origin or Origin(), truth
        self.key: Hashable = next(_serial_numbers)  # names it in caches without keeping it alive

    @property
    def n_channels(self) -> int:
        return self.samples.n_channels

    @property
    def n_samples(self) -> int:
        """Samples per channel; for data cut into trials, per trial."""
        return self.trial_length or self.samples.n_samples

    @property
    def n_trials(self) -> int | None:
        """How many trials the data is cut into; ``None`` for a continuous recording."""
        return self.samples.n_samples // self.trial_length if self.trial_length else None

    @property
    def duration(self) -> float:
        """Seconds; for data cut into trials, per trial."""
        return self.n_samples / self.sampling_rate

    @property
    def true_order(self) -> int | None:
        """Known only for a simulated VAR process."""
        return self.truth.order if self.truth else None

    @property
    def nbytes(self) -> int:
        return self.samples.nbytes

    @property
    def data(self) -> Floats:
        """Every sample as a new float64 array, shaped as the constructor takes it."""
        flat = self.samples.read(range(self.n_channels), 0, self.samples.n_samples)
        if self.trial_length:
            return flat.reshape(self.n_channels, -1, self.trial_length).transpose(1, 0, 2)
        return flat

    def zero_of(self, trials: Indices) -> Indices:
        """Return the sample of each of these trials that lies nearest to its time zero."""
        zero = np.clip(-round(self.trial_start * self.sampling_rate), 0, self.n_samples - 1)
        return trials * self.n_samples + zero

    def index(self, channel: Channel, field: str = "channels") -> int:
        """Return the position of a channel that is given by name or by zero-based index."""
        if isinstance(channel, str) and channel not in self.channel_names:
            # Stored settings may hold the names that an earlier release gave.
            tidied, position = " ".join(channel.split()), re.fullmatch(r"ch(\d{1,4})", channel)
            if tidied in self.channel_names:
                channel = tidied
            elif position and self.origin.by_position and int(position[1]) < self.n_channels:
                channel = int(position[1])
        return channel_index(self.channel_names, channel, field)

    def indices(self, channels: Iterable[Channel] | None, field: str = "channels") -> list[int]:
        """Return the channels' positions; ``None`` means all but the bad ones and the triggers."""
        if channels is None:
            unused = (*self.bad_channels, *self.origin.redundant)
            used = (c for c, name in enumerate(self.channel_names) if name not in unused)
            signals = [c for c in used if self.units[c] != TRIGGER]
            return signals or list(range(self.n_channels))
        wanted = [channels] if isinstance(channels, str | int) else channels
        positions = [self.index(channel, field) for channel in wanted]
        if not positions:
            raise InputError("Choose at least one channel.", field)
        position, times = Counter(positions).most_common(1)[0]
        if times > 1:
            name = self.channel_names[position]
            raise InputError(f"Channel {name} is listed twice; list it once.", field)
        return positions

    def segments(self) -> list[tuple[int, int]]:
        """Return the unbroken intervals between pauses, as (start, stop) samples."""
        return list(itertools.pairwise([0, *self.breaks.tolist(), self.samples.n_samples]))

    def replace(self, **changes: Any) -> "Recording":
        """Return a recording like this one, with some constructor arguments changed."""
        kept = ("sampling_rate", "channel_names", "units", "markers", "spans", "groups", "breaks")
        kept_too = ("trial_start", "trial_length", "origin", "truth", "bad_channels", "clock")
        arguments = {name: getattr(self, name) for name in kept + kept_too}
        if self._keeps_its_trials(changes):
            arguments |= {"labels": self.labels, "trial_onsets": self.trial_onsets}
        markers = changes.pop("markers", self.markers)
        arguments["markers"] = {k: at for k, at in markers.items() if k not in self.trial_markers}
        return Recording(**{"data": self.samples, **arguments, **changes})

    def _keeps_its_trials(self, changes: Mapping[str, Any]) -> bool:
        data = changes.get("data", self.samples)
        if not isinstance(data, Samples):
            return np.ndim(data) == 3 and len(data) == self.n_trials
        length = changes.get("trial_length", self.trial_length)
        return bool(length) and data.n_samples // length == self.n_trials

    def with_origin(self, **changes: Any) -> "Recording":
        """Return this recording with some fields of its `Origin` changed."""
        return self.replace(origin=replace(self.origin, **changes))

    def noting(self, *notes: str) -> "Recording":
        """Return this recording with more notes on how it was read."""
        return self.with_origin(notes=self.origin.notes + notes)

    def treated(self, note: str) -> "Recording":
        """Add a note on a change to the samples, which a methods paragraph must name."""
        return self.with_origin(treatments=(*self.origin.treatments, note)).noting(note)

    def describe(self) -> str:
        length = wording.duration(self.duration)
        if self.n_trials:
            length = f"{wording.count(self.n_trials, 'trial')} of {length}"
        channels = wording.count(self.n_channels, "channel")
        return f"{channels}, {length}, {wording.rate(self.sampling_rate)}"

    def __repr__(self) -> str:
        return f"<Recording {self.origin.name}: {self.describe()}>"


def skew_of(recording: Recording, name: str) -> Skew:
    return next((skew for skew in recording.origin.skews if skew.channel == name), Skew(name))


def channel_index(names: Sequence[str], channel: Channel, field: str) -> int:
    """Return the position among ``names`` of a channel given by name or by zero-based index."""
    if isinstance(channel, str) and channel in names:
        return names.index(channel)
    if isinstance(channel, str) and channel.isdecimal() and len(channel) < 10:
        channel = int(channel)
    if isinstance(channel, int | np.integer) and 0 <= channel < len(names):
        return int(channel)
    message = (
        f"There is no channel {wording.quoted(channel)}; choose from {wording.listing(names)}."
    )
    raise InputError(message, field)


def _as_samples(data: ArrayLike) -> tuple[Samples, int | None]:
    """Wrap an array as `Samples`, and return the trial length too if it holds trials."""
    try:
        array = np.asanyarray(data)
    except ValueError:
        raise InputError("The data's channels must all have the same length.") from None
    if array.dtype.kind not in "fiub":
        raise InputError(f"The data must be real numbers, not {array.dtype}.")
    if isinstance(array, np.ma.MaskedArray):
        array = np.ma.filled(array.astype(float), np.nan)
    if not 1 <= array.ndim <= 3 or array.size == 0:
        raise InputError(
            "The data must be channels × samples or trials × channels × samples, "
            f"not of shape {array.shape}."
        )
    if array.ndim == 3:
        return ArraySamples(array.transpose(1, 0, 2).reshape(array.shape[1], -1)), array.shape[2]
    return ArraySamples(np.atleast_2d(array)), None


def _check_size(samples: Samples) -> None:
    if samples.n_channels < 1 or samples.n_samples < 2:
        raise InputError("The recording holds no signal: it needs at least two samples.")
    remedy = "check that channels and samples are not swapped"
    limits.enforce("MAX_CHANNELS", samples.n_channels, "The data has {} channels", remedy, "axes")


def _unique_names(names: Sequence[str] | None, n_channels: int) -> tuple[str, ...]:
    given = [""] * n_channels if names is None else [str(name).strip() for name in names]
    if len(given) != n_channels:
        raise InputError(f"There are {n_channels} channels but {len(given)} channel names.")
    unique: dict[str, None] = {}
    for position, name in enumerate(given):
        candidate = base = name or f"ch{position}"
        repeats = itertools.count(2)
        while candidate in unique:
            candidate = f"{base} ({next(repeats)})"
        unique[candidate] = None
    return tuple(unique)
