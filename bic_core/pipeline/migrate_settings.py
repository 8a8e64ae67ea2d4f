"""Carry settings over to a recording that is read differently, and name what cannot come along."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base import wording
from ..base.arrays import Floats
from ..base.errors import InputError
from ..panel.coverage import plan_cut, window_offsets
from ..readers.options import READ_OPTIONS
from ..recording.channels import channel_types, resolve_group
from ..recording.markers import has_marker, labels_in
from ..recording.recording import Channel, Recording
from ..recording.spans import NO_END, kept_stretches
from .settings import Settings

DURATIONS = ("window", "baseline", "min_gap", "min_duration", "merge_within")
HIGHEST_EDGE = 0.48  # of the sampling rate, for a band that has to be narrowed


@dataclass(frozen=True)
class Reading:
    """A recording, and the read options that gave it."""

    recording: Recording
    options: Mapping[str, Any]

    @property
    def stored_rate(self) -> float:
        return self.recording.sampling_rate * self.recording.origin.downsampled_by


@dataclass(frozen=True)
class Carried:
    """``notes`` are sentences on what was mapped or dropped.

    Without ``has_events``, what defined the events is gone, and they must be chosen anew.
    """

    settings: Settings
    notes: tuple[str, ...]
    has_events: bool


def carry_settings(settings: Settings, old: Reading | None, new: Reading) -> Carried:
    """All that still applies. ``old`` is ``None`` for settings whose own recording is unknown."""
    carrier = _Carrier(settings, old, new.recording)
    if old is not None:
        carrier.times(old, new)
        carrier.amplitude(old, new)
    carrier.channels()
    carrier.groups()
    carrier.events()
    carrier.band()
    carrier.stretch()
    carrier.window()
    return Carried(carrier.settings, tuple(carrier.notes), carrier.has_events)


class _Carrier:
    """Each method carries one kind of setting."""

    def __init__(self, settings: Settings, old: Reading | None, new: Recording) -> None:
        self.settings, self.has_events = settings, True
        self.notes: list[str] = []
        self._old, self._new = old.recording if old else None, new

    def _set(self, note: str = "", **changes: Any) -> None:
        self.settings = self.settings.replace(**changes)
        self.notes += [note] if note else []

    def times(self, old: Reading, new: Reading) -> None:
        settings = self.settings
        if not _are_same_moments(old, new):
            self.has_events = False
            titles = {
                "excluded": "the rejected events",
                "kept_odd": "the odd events that were kept",
                "between": "the time range",
                "event_times": "the list of times",
            }
            if lost := [name for name in titles if getattr(settings, name)]:
                listed = wording.listing(titles[name] for name in lost)
                self._set(f"This is other data, so it does not take over {listed}.")
                self._set("", **dict.fromkeys(lost))
            return
        if settings.alignment == "given" and settings.event_times and not settings.marker:
            return  # the list has its own clock, and the other times go with the list
        for name in ("excluded", "kept_odd"):
            if spans := getattr(settings, name):
                self._set("", **{name: _moved(spans, old, new).tolist()})
        if settings.between:
            self._set(between=_moved(settings.between, old, new).clip(max=NO_END).tolist())
        if not np.isclose(stretch := old.stored_rate / new.stored_rate, 1, rtol=1e-9):
            factors = {**dict.fromkeys(DURATIONS, stretch), "band": 1 / stretch}
            given = {name: getattr(settings, name) for name in factors}
            self._set(
                "Times and frequencies were rescaled with the sampling rate, so that the events "
                "and the rejections stay the same.",
                **{
                    name: _rounded(np.multiply(value, factors[name])).tolist()
                    for name, value in given.items()
                    if value is not None
                },
            )

    def amplitude(self, old: Reading, new: Reading) -> None:
        ratio = abs(new.options.get("gain", 1) / old.options.get("gain", 1))
        if self.settings.reject and ratio != 1:
            reject = float(_rounded(self.settings.reject * ratio))
            self._set(f"The rejection amplitude follows the gain, to {reject:g}.", reject=reject)

    def _counterpart(self, channel: Channel) -> str | None:
        """The same channel; else the bipolar pair that it begins or ends, or a pair's first contact."""
        new, name = self._new, self._name(channel)
        own = dict(self._old.origin.contacts if self._old else ()).get(name, (name,))[0]
        pairs = [pair for end in (0, 1) for pair, ends in new.origin.contacts if ends[end] == own]
        for candidate in (name, own, *pairs):
            try:
                return new.channel_names[new.index(candidate)]
            except InputError:
                continue
        return None

    def _name(self, channel: Channel) -> str:
        is_known = self._old and isinstance(channel, int) and 0 <= channel < self._old.n_channels
        return self._old.channel_names[int(channel)] if self._old and is_known else str(channel)

    def channels(self) -> None:
        settings, new = self.settings, self._new
        aligning = [] if settings.align_on is None else [settings.align_on]
        mapped = {each: self._counterpart(each) for each in (*(settings.channels or ()), *aligning)}
        names = {self._name(each): name for each, name in mapped.items()}
        if moves := [
            f"{old} is now {name}" for old, name in names.items() if name not in (old, None)
        ]:
            self._set(f"{wording.listing(moves, 4)}.")
        if gone := [old for old, name in names.items() if name is None]:
            self._set(f"There is no longer a channel {wording.listing(gone, 4, 'or')}.")
        if settings.channels is not None:
            kept = list(dict.fromkeys(filter(None, map(mapped.get, settings.channels))))
            self.has_events &= bool(kept)
            usual = [new.channel_names[c] for c in new.indices(None)[:2]]
            self._set(channels=self._independent(self._with_partner(kept)) or usual)
        if aligning:
            self.has_events &= mapped[aligning[0]] is not None or not settings.is_detected
            self._set(align_on=mapped[aligning[0]])

    def _with_partner(self, kept: list[str]) -> list[str]:
        """A lone bipolar pair comes back as both of its contacts."""
        pairs = dict(self._old.origin.contacts if self._old else ())
        modelled = [self._name(each) for each in self.settings.channels or ()]
        contacts = pairs.get(modelled[0], ()) if len(modelled) == 1 else ()
        is_back = contacts and set(contacts) <= set(self._new.channel_names)
        return list(contacts) if is_back else kept

    def _independent(self, kept: list[str]) -> list[str]:
        """Without a channel that an average reference has just made the sum of the others."""
        new = self._new
        for name in set(new.origin.redundant) - set(
            self._old.origin.redundant if self._old else ()
        ):
            kinds = list(zip(channel_types(new), new.units, strict=True))
            others = {
                new.channel_names[c]
                for c in new.indices(None)
                if kinds[c] == kinds[new.index(name)]
            }
            if name in kept and others <= set(kept):
                kept = [each for each in kept if each != name]
                self._set(f"{name} now follows from the other channels, so it is not modelled.")
        return kept

    def groups(self) -> None:
        """Only the sweep uses them, and it says when one is missing."""
        for field in ("group_a", "group_b"):
            if terms := getattr(self.settings, field):
                kept = [
                    term if self._resolves(term, field) else self._counterpart(term)
                    for term in terms
                ]
                lost = [term for term, now in zip(terms, kept, strict=True) if now is None]
                if set(map(str, lost)) - set(
                    map(str, self._old.channel_names if self._old else ())
                ):
                    self._set(f"Group {field[-1].upper()} has lost {wording.listing(lost, 4)}.")
                found = list(dict.fromkeys(each for each in kept if each is not None))
                self._set("", **{field: found or None})

    def _resolves(self, term: Channel, field: str) -> bool:
        pairs = dict(self._old.origin.contacts if self._old else ())
        try:  # the name of a former pair must not pass for a range
            resolve_group(self._new, [term], field)
        except InputError:
            return False
        return term not in pairs or term in self._new.channel_names

    def events(self) -> None:
        settings, new = self.settings, self._new
        labels = labels_in(settings.marker)
        if gone := [label for label in labels if not has_marker(new, label)]:
            left = tuple(label for label in labels if label not in gone)
            is_used = settings.alignment == "given" or bool(new.n_trials)
            self.has_events &= settings.alignment != "given" or bool(left)
            note = f"There is no marker {wording.listing(gone, last='or')} now."
            self._set(note if is_used else "", marker=left or None)
        if settings.alignment == "trials" and not new.n_trials:
            self.has_events = False
            self._set("The data is no longer cut into trials.", alignment="peak")

    def band(self) -> None:
        band, rate = self.settings.band, self._new.sampling_rate
        if band is None or band[1] < rate / 2:
            return
        found = f"The band {wording.band(band)} does not fit a rate of {wording.rate(rate)}"
        if band[0] < 0.9 * (top := float(f"{HIGHEST_EDGE * rate:.3g}")):
            self._set(f"{found}, so it now ends at {wording.frequency(top)}.", band=(band[0], top))
        else:
            self.has_events &= not self.settings.is_detected
            self._set(f"{found}, so it was dropped.", band=None, filter_order=None)

    def stretch(self) -> None:
        during = self.settings.during or ()
        if gone := [label for label in during if label not in self._new.spans]:
            left = [label for label in during if label not in gone]
            note = f"No span is labelled {wording.listing(gone, last='or')} now."
            self._set(note, during=left or None)
        try:
            kept_stretches(self._new, self.settings.during, self.settings.between)
        except InputError as error:
            self._set(f"The chosen stretch was dropped. {error}", during=None, between=None)

    def window(self) -> None:
        """Lags are counted in samples, so fewer samples may leave them no room."""
        settings, new = self.settings, self._new
        fewer = max(1, min(settings.max_order, new.n_samples // 10))
        if self._fits(settings):
            return
        if self._fits(settings.replace(max_order=fewer)):
            order = settings.order if (settings.order or 0) <= fewer else None
            note = f"There is room for only {wording.count(fewer, 'lag')} now."
            self._set(note, max_order=fewer, order=order)
        elif settings.window is not None:
            self.has_events = False
            self._set("The window does not fit any more.", window=None, max_order=fewer, order=None)

    def _fits(self, settings: Settings) -> bool:
        try:
            if settings.alignment == "trials":
                plan_cut(self._new, None, settings.cutting)
            else:
                window_offsets(self._new, settings.window, settings.max_order)
        except InputError:
            return False
        return True


def _are_same_moments(old: Reading, new: Reading) -> bool:
    """Whether both hold the same samples, or else other signals of the same length in time."""
    selecting = (name for name, option in READ_OPTIONS.items() if option.selects_data)
    if any(old.options.get(name) != new.options.get(name) for name in selecting):
        return False
    before, after = old.recording, new.recording
    if old.options.get("variable") != new.options.get("variable"):
        return old.stored_rate == new.stored_rate and before.duration == after.duration
    factors = before.origin.downsampled_by, after.origin.downsampled_by
    lengths = before.samples.n_samples * factors[0], after.samples.n_samples * factors[1]
    return abs(lengths[0] - lengths[1]) < max(factors) * len(before.segments())


def _moved(seconds: ArrayLike, old: Reading, new: Reading) -> Floats:
    """To the same stored samples. Downsampling rounds each unbroken stretch up, so each moves alone."""
    before, after = (
        np.append(0, each.breaks) / each.sampling_rate for each in (old.recording, new.recording)
    )
    if len(before) != len(after):
        before = after = np.zeros(1)
    times = np.asarray(seconds, float)
    k = (np.searchsorted(before, times, "right") - 1).clip(0)
    moved = after[k] + (times - before[k]) * (old.stored_rate / new.stored_rate)
    return np.where(times >= NO_END, times, _rounded(moved))


def _rounded(values: ArrayLike) -> Floats:
    """Twelve digits undo the rounding of a way there and back."""
    return np.vectorize(lambda value: float(f"{value:.12g}"))(values)
