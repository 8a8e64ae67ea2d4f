"""Carry settings over to a recording that is read differently, and name what cannot come along."""

from collections.abc import Mapping
from contextlib import suppress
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
from ..recording.matching import other_spellings
from ..recording.recording import Channel, Recording
from ..recording.spans import NO_END, kept_intervals
from .settings import Settings

DURATIONS = ("window", "baseline", "min_gap", "min_duration", "merge_within")
MAX_BAND_EDGE = 0.48  # of the sampling rate, for a band that has to be narrowed


@dataclass(frozen=True)
class Reading:
    """A recording, and the read options that gave it."""

    recording: Recording
    options: Mapping[str, Any]

    @property
    def stored_rate(self) -> float:
        return self.recording.sampling_rate * self.recording.origin.downsampled_by


def migrate_settings(settings: Settings, old: Reading | None, new: Reading) -> "Migration":
    """Keep all settings that still apply. ``old`` is ``None`` if their own recording is unknown."""
    migration = Migration(settings, old.recording if old else None, new.recording)
    if old is not None:
        migration.times(old, new)
        migration.amplitude(old, new)
    migration.channels()
    migration.groups()
    migration.events()
    migration.band()
    migration.restriction()
    migration.window()
    return migration


class Migration:
    """The migrated ``settings``, with ``notes`` on what was mapped or dropped.

    Without ``has_events``, what defined the events is gone, and they must be chosen anew. Each method
    migrates one kind of setting.
    """

    def __init__(self, settings: Settings, old: Recording | None, new: Recording) -> None:
        self.settings, self.has_events = settings, True
        self.notes: tuple[str, ...] = ()
        self._old, self._new = old, new
        self._old_pairs = dict(old.origin.contacts if old else ())

    def _set(self, note: str = "", **changes: Any) -> None:
        self.settings = self.settings.replace(**changes)
        self.notes += (note,) if note else ()

    def times(self, old: Reading, new: Reading) -> None:
        settings = self.settings
        if not _are_same_moments(old, new):
            self.has_events = settings.alignment == "segments"  # which suit any data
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
        if not np.isclose(scale := old.stored_rate / new.stored_rate, 1, rtol=1e-9):
            factors = {**dict.fromkeys(DURATIONS, scale), "band": 1 / scale}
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
        """Find the channel in any spelling; else the bipolar pair that it begins or ends, or a pair's first contact."""
        new, name = self._new, self._name(channel)
        contact = self._old_pairs.get(name, (name,))[0]
        pairs = [
            pair for end in (0, 1) for pair, ends in new.origin.contacts if ends[end] == contact
        ]
        for candidate in (name, *other_spellings(new.channel_names, [name]), contact, *pairs):
            with suppress(InputError):
                return new.channel_names[new.index(candidate)]
        return None

    def _name(self, channel: Channel) -> str:
        if self._old and isinstance(channel, int) and 0 <= channel < self._old.n_channels:
            return self._old.channel_names[channel]
        return str(channel)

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
            self.has_events &= bool(kept) or settings.alignment == "segments"
            first_two = [new.channel_names[c] for c in new.indices(None)[:2]]
            self._set(channels=self._independent(self._with_partner(kept)) or first_two)
        if aligning:
            self.has_events &= mapped[aligning[0]] is not None or not settings.is_detected
            self._set(align_on=mapped[aligning[0]])

    def _with_partner(self, kept: list[str]) -> list[str]:
        """Replace a lone bipolar pair that was undone by both of its contacts."""
        modelled = [self._name(each) for each in self.settings.channels or ()]
        contacts = self._old_pairs.get(modelled[0], ()) if len(modelled) == 1 else ()
        is_back = contacts and set(contacts) <= set(self._new.channel_names)
        return list(contacts) if is_back else kept

    def _independent(self, kept: list[str]) -> list[str]:
        """Drop a channel that an average reference has just made the sum of the others."""
        new = self._new
        already = self._old.origin.redundant if self._old else ()
        for name in set(new.origin.redundant) - set(already):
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
        """Map the groups' terms. Only the sweep uses them, and it says when a group is missing."""
        for field in ("group_a", "group_b"):
            if terms := getattr(self.settings, field):
                kept = [
                    term if self._resolves(term, field) else self._counterpart(term)
                    for term in terms
                ]
                lost = [term for term, now in zip(terms, kept, strict=True) if now is None]
                if set(map(str, lost)) - set(self._old.channel_names if self._old else ()):
                    self._set(f"Group {field[-1].upper()} has lost {wording.listing(lost, 4)}.")
                distinct = list(dict.fromkeys(each for each in kept if each is not None))
                self._set("", **{field: distinct or None})
                if not distinct:  # the names were those of other channels
                    self._set("", group_names=None)

    def _resolves(self, term: Channel, field: str) -> bool:
        try:  # the name of a former pair must not pass for a range
            resolve_group(self._new, [term], field)
        except InputError:
            return False
        return term not in self._old_pairs or term in self._new.channel_names

    def events(self) -> None:
        settings, new = self.settings, self._new
        labels = labels_in(settings.marker)
        if gone := [label for label in labels if not has_marker(new, label)]:
            left = tuple(label for label in labels if label not in gone)
            is_used = settings.alignment == "given" or bool(new.n_trials)
            self.has_events &= settings.alignment != "given" or bool(left)
            note = f"There is no marker {wording.listing(gone, last='or')} now."
            self._set(note if is_used else "", marker=left or None)
        if settings.alignment == "segments" and new.n_trials:
            self.has_events = False
            self._set("The data is now cut into trials.", alignment="trials", window=None)
        if settings.alignment == "trials" and not new.n_trials:
            self.has_events = False
            self._set("The data is no longer cut into trials.", alignment="peak")

    def band(self) -> None:
        band, rate = self.settings.band, self._new.sampling_rate
        if band is None or band[1] < rate / 2:
            return
        problem = f"The band {wording.band(band)} does not fit a rate of {wording.rate(rate)}"
        if band[0] < 0.9 * (top := float(f"{MAX_BAND_EDGE * rate:.3g}")):
            self._set(
                f"{problem}, so it now ends at {wording.frequency(top)}.", band=(band[0], top)
            )
        else:
            self.has_events &= not self.settings.is_detected
            self._set(f"{problem}, so it was dropped.", band=None, filter_order=None)

    def restriction(self) -> None:
        during = self.settings.during or ()
        if gone := [label for label in during if label not in self._new.spans]:
            left = [label for label in during if label not in gone]
            note = f"No span is labelled {wording.listing(gone, last='or')} now."
            self._set(note, during=left or None)
        try:
            kept_intervals(self._new, self.settings.during, self.settings.between)
        except InputError as error:
            self._set(f"The chosen stretch was dropped. {error}", during=None, between=None)

    def window(self) -> None:
        """Lower the maximum order, or drop the window, if fewer samples leave the lags no room."""
        settings, new = self.settings, self._new
        fewer = max(1, min(settings.max_order, new.n_samples // 10))
        if self._fits(settings):
            return
        if self._fits(settings.replace(max_order=fewer)):
            order = settings.order if (settings.order or 0) <= fewer else None
            note = f"There is room for only {wording.count(fewer, 'lag')} now."
            self._set(note, max_order=fewer, order=order)
        elif settings.window is not None:
            self.has_events &= settings.alignment == "segments"  # which have a usual window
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
    """Return whether both hold the same samples, or else other signals of the same duration."""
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
    """Move times to the same stored samples, segment by segment, since downsampling rounds each up."""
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
    """Round to twelve digits, which undoes the rounding errors of a way there and back."""
    return np.vectorize(lambda value: float(f"{value:.12g}"))(values)
