"""Look for events on every sound channel, try the best hits as detection rules, and rank those."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial
from itertools import combinations, pairwise, takewhile
from typing import Any

import numpy as np

from ...base import wording
from ...base.arrays import Floats, Indices
from ...base.jobs import Job, Task
from ...base.parallel import n_cores
from ...preprocessing.artefacts import artefact_names, cleaned_channel
from ...preprocessing.channel_stats import flag_channels
from ...preprocessing.downsampling import downsample, field_factor
from ...preprocessing.line_noise import find_line_noise, remove_hum
from ...readers import as_recording
from ...recording.channels import auxiliary_channels
from ...recording.intervals import overlapping_parts, position_within
from ...recording.recording import Recording
from ...recording.samples import spread
from ...recording.spans import kept_intervals
from ..events import distance_to_nearest
from .candidates import (
    MIN_EVENTS,
    Candidate,
    Hit,
    RankedCandidate,
    is_line_noise,
    rule_for_hit,
    screen_bands,
)

MAX_CHANNELS, CHANNELS_AT_ONCE = 128, 8
MAX_SAMPLES, MAX_VALUES = 1 << 22, 1 << 25  # of a channel and in all, that are looked at
N_EXCERPTS = 16
FIELD_CHANNELS, FIELD_VALUES, MAX_FIELD_RULES = 16, 1 << 26, 3  # the values count at the full rate
ENOUGH, AMPLE_EVENTS = 20, 30  # separate events; a candidate with fewer comes after the others
MAX_OFFERED = 4
MIN_SCORE_SHARE = 0.01  # of the best hit's score


def suggest_events(
    recording: Recording | Any,
    *,
    progress: Callable[[int, int], object] | None = None,
    during: Sequence[str] | None = None,
    between: tuple[float, float] | None = None,
) -> list[Candidate]:
    """Search a recording for bursts or transients that are more frequent than chance would make them.

    A large recording is judged by stretches spread over it. Data cut into trials has no candidates.

    Args:
        recording: A `Recording`, or what `read_recording` takes.
        progress: Called with the number of steps done and their total.
        during, between: The stretch to search, as in `Settings`.

    Returns:
        A few of `Candidate`, the best first, or none.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> bic.suggest_events(recording)[0].n_events
        200
    """
    recording = as_recording(recording)
    labels = [during] if isinstance(during, str) else during
    search = Search(recording, kept_intervals(recording, labels, between))
    search.job.run_here(n_cores(), progress)
    return [rule.candidate for rule in search.found]


def no_events_note(recording: Recording) -> str:
    if recording.n_trials:
        return "The data is already cut into trials, so there are no events to look for."
    return (
        f"No events were found: no band and no channel holds {MIN_EVENTS} or more separate "
        "bursts or transients beyond chance."
    )


class Search:
    """A job over the signal as it is, and at a high sampling rate over its field potential too."""

    def __init__(self, recording: Recording, kept: Indices | None = None) -> None:
        kept = np.array([[0, recording.samples.n_samples]]) if kept is None else kept
        sound = [c for c, flags in enumerate(flag_channels(recording)) if flags.usable]
        self._auxiliary = auxiliary_channels(recording)
        tasks: list[Task[None]] = []  # which alone hold the recording
        self._full_rate = _Scan(recording, sound, kept, MAX_CHANNELS, MAX_VALUES, tasks)
        self._field = None
        factor = field_factor(recording.sampling_rate)
        self._downsample = factor * recording.origin.downsampled_by
        is_long = np.diff(kept).sum() > 2000 * factor and not recording.n_trials
        if factor > 1 and is_long and self._downsample <= 1000:
            # Spikes outrank everything at the full rate, and drown the bands below them.
            field = downsample(recording, factor)
            budget = FIELD_VALUES // factor
            self._field = _Scan(field, sound, kept // factor, FIELD_CHANNELS, budget, tasks)
        self.job = Job(tasks)

    @property
    def note(self) -> str:
        """A sentence on what the search did not look at."""
        if self.found or not self.job.is_complete or not self._full_rate.artefacts:
            return self._full_rate.note
        left_out = f"The signal has {artefact_names(self._full_rate.artefacts)}, which were not taken for events."
        return f"{self._full_rate.note} {left_out}".strip()

    @property
    def hits(self) -> list[Hit]:
        return self._full_rate.hits + (self._field.hits if self._field else [])

    @property
    def found(self) -> list[RankedCandidate]:
        if not self.job.is_complete:
            return []
        in_field = self._field.found[:MAX_FIELD_RULES] if self._field else []
        rules = self._full_rate.found + [
            replace(rule, candidate=replace(rule.candidate, downsample=self._downsample))
            for rule in in_field
        ]
        # The eyes and the heart have the clearest events of all, but are seldom the ones meant.
        return sorted(rules, key=lambda rule: rule.candidate.channel in self._auxiliary)


class _Scan:
    """The search of one signal, as a task for each few channels. The last to end tries the hits."""

    def __init__(
        self,
        recording: Recording,
        sound: list[int],
        kept: Indices,
        max_channels: int,
        max_values: int,
        tasks: list[Task[None]],
    ) -> None:
        channels = [] if recording.n_trials else sound[:: len(sound) // (max_channels + 1) + 1]
        self._total = total = int(np.diff(kept).sum())
        length = min(MAX_SAMPLES, max_values // max(1, len(channels))) // N_EXCERPTS
        stretches = _spread_over(kept, length)
        self.found: list[RankedCandidate] = []
        self.hits: list[Hit] = []
        self.artefacts: set[str] = set()  # the read options of those that any channel has
        notes = []
        if channels and total > length * N_EXCERPTS:
            duration = wording.duration(sum(b - a for a, b in stretches) / recording.sampling_rate)
            notes.append(
                f"The search saw {duration} spread over the recording, so its counts are estimates."
            )
        if 0 < len(channels) < len(sound):
            notes.append(
                f"Of {len(sound):,} sound channels, {len(channels)} evenly spaced ones were searched."
            )
        self.note = " ".join(notes)
        at_once = 1 if total * len(channels) < MAX_VALUES / 4 else CHANNELS_AT_ONCE
        groups = [channels[at : at + at_once] for at in range(0, len(channels), at_once)]
        self._n_left, self._lock = len(groups), threading.Lock()
        tasks += [
            Task(partial(self._screen, recording, stretches, group), len(group)) for group in groups
        ]

    def _screen(
        self, recording: Recording, stretches: list[tuple[int, int]], channels: list[int]
    ) -> None:
        excerpts = recording_of_excerpts(recording, stretches, channels)
        hum = find_line_noise(excerpts, range(len(channels)))
        lines = [float(k * hum.mains) for k in hum.harmonics]
        hits, artefacts = [], set[str]()
        for row, channel in enumerate(channels):
            alone = recording_of_excerpts(excerpts, [(0, excerpts.n_samples)], [row])
            cleaned, options = cleaned_channel(alone)
            hits += screen_bands(_without_steps(cleaned), channel, recording.sampling_rate, lines)
            artefacts.update(options)
        with self._lock:
            self.hits += hits
            self.artefacts |= artefacts
            self._n_left -= 1
            if self._n_left:
                return
        self.hits.sort(key=lambda hit: (-hit.score, hit.channel))
        # Auxiliary channels that outrank the others are tried apart, or they would use up the tries.
        auxiliary = {recording.index(name) for name in auxiliary_channels(recording)}
        main = [hit for hit in self.hits if hit.channel not in auxiliary]
        others = list(takewhile(lambda hit: hit.channel in auxiliary, self.hits))
        rules = ranked_rules(recording, stretches, main, self._total)
        max_others = 1 if rules else MAX_OFFERED
        rules += ranked_rules(recording, stretches, others, self._total, max_others)
        self.found = sorted(
            rules, key=lambda rule: (rule.n_separate < ENOUGH, rule.n_separate < AMPLE_EVENTS)
        )


def _spread_over(kept: Indices, length: int) -> list[tuple[int, int]]:
    """Spread excerpts over the kept intervals, as if those lay end to end."""
    offsets = np.append(0, np.cumsum(np.diff(kept)))
    return [
        (int(kept[k, 0]) + low, int(kept[k, 0]) + high)
        for start, stop in spread(int(offsets[-1]), length, N_EXCERPTS)
        for k, low, high in overlapping_parts(offsets, start, stop)
    ]


def _without_steps(excerpts: Recording) -> Floats:
    """Return the known samples less the step at each pause and gap, which would pass for an event."""
    values = excerpts.data[0]
    known = np.flatnonzero(np.abs(values) < 1e150)
    values = values[known]
    gaps = np.flatnonzero(np.diff(known) > 1) + 1
    seams = np.union1d(gaps, np.searchsorted(known, excerpts.breaks))
    edges = [0, *seams[(seams > 0) & (seams < len(values))].tolist(), len(values)]
    for start, stop in pairwise(edges if 2 < len(edges) < 5000 else ()):
        piece = values[start:stop]
        piece -= np.median(piece)
        fade = np.linspace(0, 1, min(len(piece) // 8, 256), endpoint=False)
        piece[: len(fade)] *= fade
        piece[len(piece) - len(fade) :] *= fade[::-1]
    return values


def recording_of_excerpts(
    recording: Recording, stretches: list[tuple[int, int]], channels: list[int]
) -> Recording:
    """Lay these stretches end to end, with a pause at each seam."""
    firsts = np.cumsum([0, *(stop - start for start, stop in stretches)])
    data = np.empty((len(channels), firsts[-1]))
    for stretch, (first, last) in zip(stretches, pairwise(firsts), strict=True):
        data[:, first:last] = recording.samples.read(channels, *stretch)
    pauses = position_within(np.array(stretches), recording.breaks)
    names = [recording.channel_names[c] for c in channels]
    return Recording(data, recording.sampling_rate, names, breaks=np.append(firsts, pauses))


def ranked_rules(
    recording: Recording,
    stretches: list[tuple[int, int]],
    hits: list[Hit],
    n_kept: int,
    max_rules: int = MAX_OFFERED,
) -> list[RankedCandidate]:
    """Return distinct rules for ``hits``, the best first. The stretches stand for ``n_kept`` samples."""

    @lru_cache(maxsize=2)
    def excerpts(channel: int) -> tuple[Recording, Recording, tuple[str, ...]]:
        signal = recording_of_excerpts(recording, stretches, [channel])
        return signal, *cleaned_channel(signal)

    @cache
    def rule_of(hit: Hit) -> RankedCandidate | None:
        signal, cleaned, options = excerpts(hit.channel)
        scale = n_kept / signal.n_samples
        return _rule_despite_artefacts(signal, cleaned, options, replace(hit, channel=0), scale)

    rules: list[RankedCandidate] = []
    used: list[Hit] = []
    for hit in hits:
        if len(rules) == max_rules or rule_of.cache_info().currsize >= 2 * max_rules:
            break
        alike = [other for other in used if _bands_overlap(hit, other)]
        is_spent = len(alike) > 1 or any(other.channel == hit.channel for other in alike)
        is_weak = bool(rules) and hit.score < MIN_SCORE_SHARE * hits[0].score
        if is_spent or is_weak or not (rule := rule_of(hit)):
            continue
        used.append(hit)
        # A transient rings in many bands. If the plain signal finds it as well, that is the truer rule.
        plain = next((h for h in hits if h.channel == hit.channel and not h.band), None)
        unfiltered = rule_of(plain) if hit.band and plain else None
        if plain and unfiltered and _finds_as_well(unfiltered, rule):
            rule = unfiltered
            used.append(plain)
        rivals = [other for other in rules if other.candidate.channel == rule.candidate.channel]
        if not any(_finds_most(rival, rule) for rival in rivals):
            rules.append(rule)
    return rules


def _rule_despite_artefacts(
    excerpts: Recording, cleaned: Recording, options: tuple[str, ...], hit: Hit, scale: float
) -> RankedCandidate | None:
    """Find the events of the ``cleaned`` signal with as few of its read ``options`` as will do."""
    rule = _rule_despite_line_noise(cleaned, hit, scale)
    if rule is None:
        return None
    for n_options in range(min(2, len(options))):
        for fewer in combinations(options, n_options):
            partly_cleaned = as_recording(excerpts, **dict.fromkeys(fewer, "drop"))
            other = _rule_despite_line_noise(partly_cleaned, hit, scale)
            if other and _finds_most(rule, other) and _finds_most(other, rule):
                return replace(other, candidate=replace(other.candidate, left_out=fewer))
    return replace(rule, candidate=replace(rule.candidate, left_out=options))


def _rule_despite_line_noise(excerpts: Recording, hit: Hit, scale: float) -> RankedCandidate | None:
    """Find a rule on the signal as it is, unless its line noise hides most of the events."""
    rule, hum = rule_for_hit(excerpts, hit, scale), find_line_noise(excerpts, [0])
    if not hum.harmonics:
        return rule
    cleaned = rule_for_hit(remove_hum(excerpts, hum.mains), hit, scale)
    if cleaned and (rule is None or 2 * len(rule.peaks) < len(cleaned.peaks)):
        rule = replace(cleaned, candidate=replace(cleaned.candidate, remove_hum=hum.mains))
    lines = [float(k * hum.mains) for k in hum.harmonics]
    return None if rule is None or is_line_noise(excerpts, rule, lines) else rule


def _bands_overlap(one: Hit, other: Hit) -> bool:
    if one.band is None or other.band is None:
        return (one.band, one.polarity) == (other.band, other.polarity)
    return one.band[0] < 1.1 * other.band[1] and other.band[0] < 1.1 * one.band[1]


def _matched_share(rule: RankedCandidate, wanted: RankedCandidate) -> float:
    """Return the share of ``wanted``'s events that have one of ``rule``'s near them."""
    nearest = distance_to_nearest(wanted.peaks, rule.peaks)
    return float(np.mean(nearest <= max(len(rule.mean), len(wanted.mean)) / 4))


def _finds_most(rule: RankedCandidate, wanted: RankedCandidate) -> bool:
    return _matched_share(rule, wanted) >= 0.9


def _finds_as_well(unfiltered: RankedCandidate, filtered: RankedCandidate) -> bool:
    is_same = _finds_most(unfiltered, filtered) and _matched_share(filtered, unfiltered) >= 0.7
    return is_same and (filtered.is_ringing or unfiltered.is_one_sided)
