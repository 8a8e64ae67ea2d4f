"""Re-reference to one channel, to the average, or to each channel's neighbour."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..base import wording
from ..base.arrays import Floats
from ..base.errors import InputError
from ..recording.channels import AUXILIARY_GROUPS, MEG, channel_types
from ..recording.intervals import runs_of
from ..recording.recording import TRIGGER, Recording, Skew, skew_of
from ..recording.samples import Derived, Samples, ScratchSamples, settled
from .channel_stats import flag_channels

KINDS = ("average", "bipolar")
SCALP = re.compile(
    r"(eeg )?(fp|af|f|ft|fc|t|c|tp|cp|p|po|o|i|a|m)(z|\d|10)(-\w+)?\.*", re.IGNORECASE
)
AVERAGE_BLOCK = 1024  # the fewest samples of an average that are worked out at a time

Row = tuple[int, tuple[int, ...]]  # a channel, and those whose mean is taken from it


class _Average:
    """The mean of some channels. It needs them all, however few are read, so it is cached."""

    def __init__(self, source: Samples, channels: Sequence[int]) -> None:
        self._source, self._channels = source, channels
        self.kept = ScratchSamples(1, source.n_samples)
        self._is_known = np.zeros(source.n_samples // AVERAGE_BLOCK + 1, bool)

    def read(self, start: int, stop: int) -> Floats:
        low, high = start // AVERAGE_BLOCK, (stop - 1) // AVERAGE_BLOCK + 1
        for first, last in (low + runs_of(~self._is_known[low:high])).tolist():
            end = min(last * AVERAGE_BLOCK, self._source.n_samples)
            values = self._source.read(self._channels, first * AVERAGE_BLOCK, end)
            self.kept.write(0, first * AVERAGE_BLOCK, values.mean(axis=0))
            self._is_known[first:last] = True
        return self.kept.view(0, start, stop)


class _Referenced(Derived):
    def __init__(self, source: Samples, rows: Sequence[Row]) -> None:
        super().__init__(source, n_channels=len(rows))
        self._rows = rows
        references = {reference for _, reference in rows}
        self._averages = {each: _Average(source, each) for each in references if len(each) > 1}
        self.nbytes += sum(each.kept.nbytes for each in self._averages.values())

    @property
    def step(self) -> int:
        return self._source.step

    def _piece(self, channels: list[int], start: int, stop: int) -> Floats:
        rows = [self._rows[c] for c in channels]
        references = {reference for _, reference in rows if reference}
        averages = self._averages.keys() & references
        singles = references - averages
        needed = sorted({channel for channel, _ in rows}.union(*singles))
        with np.errstate(invalid="ignore"):  # an infinite sample is missing
            means = {each: self._averages[each].read(start, stop) for each in averages}
            values = dict(zip(needed, self._source.read(needed, start, stop), strict=True))
            means |= {each: values[each[0]] for each in singles}
            return np.array(
                [values[channel] - means.get(reference, 0) for channel, reference in rows]
            )


def rereference(recording: Recording, reference: str) -> Recording:
    """Re-reference channels of one type and unit. A channel's name wins over the two `KINDS`."""
    if reference in recording.channel_names or reference not in KINDS:
        return _to_channel(recording, reference)
    kinds = list(zip(channel_types(recording), recording.units, strict=True))
    if len(set(recording.units)) < len(set(kinds)) == len(kinds):
        return recording.noting(
            f"The {reference} reference was not applied, as no two channels are of one type."
        )
    return _to_average(recording) if reference == "average" else _to_bipolar(recording)


def _rereferenced(
    recording: Recording, rows: Sequence[Row], names: Sequence[str], note: str
) -> Recording:
    """Return the recording whose channels are these rows, under these names."""
    renamed = {
        recording.channel_names[channel]: name
        for (channel, _), name in zip(rows, names, strict=True)
    }
    repeated = recording.origin.repeated
    return recording.replace(
        data=settled(_Referenced(recording.samples, rows)),
        channel_names=names,
        units=[recording.units[channel] for channel, _ in rows],
        groups={
            k: [renamed[n] for n in group if n in renamed] for k, group in recording.groups.items()
        },
        origin=replace(
            recording.origin,
            by_position=False,
            types=tuple((renamed[n], kind) for n, kind in recording.origin.types if n in renamed),
            skews=_mixed_skews(recording, rows, names) if recording.origin.skews else (),
            repeated=repeated and tuple((renamed[n], k) for n, k in repeated if n in renamed),
        ),
        truth=None,
    ).treated(note)


def _mixed_skews(
    recording: Recording, rows: Sequence[Row], names: Sequence[str]
) -> tuple[Skew, ...]:
    """Return each new channel's skew, with the largest skew among the sites that it now mixes."""
    old = [skew_of(recording, name) for name in recording.channel_names]
    late = np.array([skew.late for skew in old])
    skews = []
    for (channel, reference), name in zip(rows, names, strict=True):
        mixed = max(old[channel].mixed, float(np.ptp(late[[channel, *reference]])))
        skews.append(Skew(name, old[channel].late, mixed))
    return tuple(skews)


def _to_channel(recording: Recording, name: str) -> Recording:
    names, units = recording.channel_names, recording.units
    try:
        channel = recording.index(name, "reference")
    except InputError:
        raise InputError(
            f"The reference must be average, bipolar or a channel ({wording.listing(names, last='or')}), "
            f"not {wording.quoted(name)}.",
            "reference",
            [*KINDS, *names],
        ) from None
    if units[channel] == TRIGGER or units.count(units[channel]) < 2:
        raise InputError(
            f"No other signal has the unit of {names[channel]}, so it cannot be their reference.",
            "reference",
        )
    types = channel_types(recording)
    others = [c for c, unit in enumerate(units) if unit == units[channel] and c != channel]
    alike = [c for c in others if types[c] == types[channel]]
    # A reference such as a mastoid is often listed apart from the EEG.
    if not alike or types[channel] == "misc":
        signals = [c for c in others if types[c] not in AUXILIARY_GROUPS] or alike or others
        alike = [c for c in signals if types[c] == types[signals[0]]]
    rows = [(c, (channel,) if c in alike else ()) for c in range(len(names)) if c != channel]
    note = f"The signals were re-referenced to {names[channel]}, which was then left out."
    note += _unchanged_note(recording, [c for c in others if c not in alike])
    return _rereferenced(recording, rows, [names[c] for c, _ in rows], note)


def _unchanged_note(recording: Recording, channels: Sequence[int]) -> str:
    names = wording.listing([recording.channel_names[c] for c in channels], 4) if channels else ""
    return names and f" Channels of another type were not changed: {names}."


def _usable_sets(recording: Recording) -> list[list[int]]:
    """Group the usable channels by type and unit, and return the groups of two or more."""
    types = channel_types(recording)
    alike: dict[tuple[str, str], list[int]] = {}
    for c, flags in enumerate(flag_channels(recording)):
        if flags.usable:
            alike.setdefault((types[c], recording.units[c]), []).append(c)
    if not (sets := [channels for channels in alike.values() if len(channels) > 1]):
        raise InputError(
            "This reference needs two sound channels of one unit and type, such as EEG.",
            "reference",
        )
    return sets


def _to_average(recording: Recording) -> Recording:
    names, sets, types = recording.channel_names, _usable_sets(recording), channel_types(recording)
    sets = [each for each in sets if types[each[0]] not in (*AUXILIARY_GROUPS, *MEG)] or sets
    averaged = {c: tuple(channels) for channels in sets for c in channels}
    rows = [(c, averaged.get(c, ())) for c in range(len(names))]
    last = tuple(names[channels[-1]] for channels in sets)
    average = "their average" if len(sets) == 1 else "the average of their channel type"
    note = (
        f"The {len(averaged)} sound channels were re-referenced to {average}. As they then sum to "
        f"zero, {wording.listing(last)} is modelled only if named."
    )
    used = {types[c] for c in averaged}
    note += _unchanged_note(recording, [c for c in recording.indices(None) if types[c] not in used])
    changed = _rereferenced(recording, rows, names, note)
    return changed.with_origin(redundant=last)


def _to_bipolar(recording: Recording) -> Recording:
    names = recording.channel_names
    pairs = sorted(
        pair
        for each in _usable_sets(recording)
        for chain in _chains(recording, each)
        for pair in pairwise(chain)
    )
    if not pairs:
        raise InputError("No group holds two sound channels, so none has a neighbour.", "reference")
    triggers = [c for c, unit in enumerate(recording.units) if unit == TRIGGER]
    rows: list[Row] = [*((a, (b,)) for a, b in pairs), *((c, ()) for c in triggers)]
    labels = [*(f"{names[a]}-{names[b]}" for a, b in pairs), *(names[c] for c in triggers)]
    note = "Each sound channel was re-referenced to the next in its group (bipolar)."
    paired = {c for pair in pairs for c in pair}
    if lone := [names[c] for c in recording.indices(None) if c not in paired]:
        note += f" Left out, for want of a partner: {wording.listing(lone, 4)}."
    changed = _rereferenced(recording, rows, labels, note)
    contacts = zip(changed.channel_names, ((names[a], names[b]) for a, b in pairs), strict=False)
    return changed.with_origin(contacts=tuple(contacts))


def _chains(recording: Recording, channels: list[int]) -> list[list[int]]:
    """Order channels into chains of neighbours: by smallest group, then by electrode (A1, A2; B1, B2).

    Names that tell of no electrodes, as those of a scalp cap, make one chain.
    """
    names, left, chains = recording.channel_names, dict.fromkeys(channels), []
    for group in [*sorted(recording.groups.values(), key=len), names]:
        members = [c for c in recording.indices(group) if c in left]
        by_stem: dict[str, list[int]] = {}
        for c in members:
            del left[c]
            by_stem.setdefault(re.sub(r"\d+(\D*)$", r"\1", names[c]), []).append(c)
        sizes = [len(each) for each in by_stem.values()]
        is_cap = 1 in sizes and all(SCALP.fullmatch(names[c]) for c in members)
        chains += [members] if is_cap or set(sizes) == {1} else list(by_stem.values())
    return chains
