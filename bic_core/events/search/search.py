"""Look for events on every sound channel, and rank what is found."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial
from itertools import pairwise

import numpy as np

from ...base import wording
from ...base.arrays import Floats, Indices
from ...base.jobs import Job, Task
from ...base.parallel import n_cores
from ...recording.downsampling import downsample
from ...recording.hum.finding import find_hum
from ...recording.hum.removal import remove_hum
from ...recording.quality import flag_channels
from ...recording.recording import Recording
from ...recording.samples import spread
from ...recording.spans import kept_stretches
from .candidates import FEWEST_EVENTS, Candidate, RankedCandidate, are_bursts_of_hum, try_lead
from .leads import Lead, leads_in

MOST_CHANNELS, CHANNELS_AT_ONCE = 128, 8
MOST_SAMPLES, MOST_VALUES = 1 << 22, 1 << 25  # of a channel and in all, that are looked at
STRETCHES = 16
HIGH_RATE, FIELD_RATE = 10_000, 1250  # Hz
FIELD_CHANNELS, FIELD_VALUES, MOST_IN_FIELD = 16, 1 << 26, 3  # the values count at the full rate
MOST_TRIED, MOST_OFFERED = 8, 4
ENOUGH, PLENTY = 20, 30  # separate events; a candidate with fewer comes after the others
WEAKEST = 0.01  # of the best lead's score


def suggest_events(
    recording: Recording,
    *,
    progress: Callable[[int, int], object] | None = None,
    during: Sequence[str] | None = None,
    between: tuple[float, float] | None = None,
) -> list[Candidate]:
    """Search a recording for bursts or transients that are more frequent than chance would make them.

    A large recording is judged by stretches spread over it. Data cut into trials has no candidates.

    Args:
        recording: The signal.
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
    search = Search(
        recording,
        kept_stretches(recording, [during] if isinstance(during, str) else during, between),
    )
    search.job.run_here(n_cores(), progress)
    return [rule.candidate for rule in search.found]


def nothing_found(recording: Recording) -> str:
    if recording.n_trials:
        return "The data is already cut into trials, so there are no events to look for."
    return (
        f"No events were found: no band and no channel holds {FEWEST_EVENTS} or more separate "
        "bursts or transients beyond chance."
    )


class Search:
    """A job over the signal as it is, and at a high sampling rate over its field potential too."""

    def __init__(self, recording: Recording, kept: Indices | None = None) -> None:
        kept = np.array([[0, recording.samples.n_samples]]) if kept is None else kept
        sound = [c for c, flags in enumerate(flag_channels(recording)) if flags.usable]
        tasks: list[Task[None]] = []  # which alone hold the recording
        self._own, self._field = (
            _Pass(recording, sound, kept, MOST_CHANNELS, MOST_VALUES, tasks),
            None,
        )
        factor = round(recording.sampling_rate / FIELD_RATE)
        self._downsample = factor * recording.origin.downsampled_by
        is_long = np.diff(kept).sum() > 2000 * factor and not recording.n_trials
        if recording.sampling_rate >= HIGH_RATE and is_long and self._downsample <= 1000:
            # Spikes outrank everything at the full rate, and drown the bands below them.
            field = downsample(recording, factor)
            budget = FIELD_VALUES // factor
            self._field = _Pass(field, sound, kept // factor, FIELD_CHANNELS, budget, tasks)
        self.note = self._own.note
        self.job = Job(tasks)

    @property
    def leads(self) -> list[Lead]:
        return self._own.leads + (self._field.leads if self._field else [])

    @property
    def found(self) -> list[RankedCandidate]:
        if not self.job.is_complete:
            return []
        slow = self._field.found[:MOST_IN_FIELD] if self._field else []
        return self._own.found + [
            replace(each, candidate=replace(each.candidate, downsample=self._downsample))
            for each in slow
        ]


class _Pass:
    """Adds a task for each few channels. The one that ends last tries the best leads."""

    def __init__(
        self,
        recording: Recording,
        sound: list[int],
        kept: Indices,
        most_channels: int,
        most_values: int,
        tasks: list[Task[None]],
    ) -> None:
        channels = [] if recording.n_trials else sound[:: len(sound) // (most_channels + 1) + 1]
        self._total = total = int(np.diff(kept).sum())
        length = min(MOST_SAMPLES, most_values // max(1, len(channels))) // STRETCHES
        stretches = _spread_over(kept, length)
        self.found: list[RankedCandidate] = []
        self.leads: list[Lead] = []
        notes = []
        if channels and total > length * STRETCHES:
            seen = wording.duration(sum(b - a for a, b in stretches) / recording.sampling_rate)
            notes.append(
                f"The search saw {seen} spread over the recording, so its counts are estimates."
            )
        if 0 < len(channels) < len(sound):
            notes.append(
                f"Of {len(sound):,} sound channels, {len(channels)} evenly spaced ones were searched."
            )
        self.note = " ".join(notes)
        at_once = 1 if total * len(channels) < MOST_VALUES / 4 else CHANNELS_AT_ONCE
        groups = [channels[at : at + at_once] for at in range(0, len(channels), at_once)]
        self._n_left, self._lock = len(groups), threading.Lock()
        tasks += [
            Task(partial(self._look, recording, stretches, some), len(some)) for some in groups
        ]

    def _look(
        self, recording: Recording, stretches: list[tuple[int, int]], channels: list[int]
    ) -> None:
        seen = _gathered(recording, stretches, channels)
        hum = find_hum(seen, range(len(channels)))
        lines = [float(k * hum.mains) for k in hum.harmonics]
        leads = [
            lead
            for row, channel in enumerate(channels)
            for lead in leads_in(_seamless(seen, row), channel, recording.sampling_rate, lines)
        ]
        with self._lock:
            self.leads += leads
            self._n_left -= 1
            if self._n_left:
                return
        self.leads.sort(key=lambda lead: (-lead.score, lead.channel))
        self.found = _ranked(recording, stretches, self.leads, self._total)


def _spread_over(kept: Indices, length: int) -> list[tuple[int, int]]:
    """`spread` over the kept stretches as if they lay end to end."""
    offsets = np.append(0, np.cumsum(np.diff(kept)))
    return [
        (
            int(kept[k, 0] + max(0, start - offsets[k])),
            int(kept[k, 0] + min(stop, offsets[k + 1]) - offsets[k]),
        )
        for start, stop in spread(int(offsets[-1]), length, STRETCHES)
        for k in range(np.searchsorted(offsets, start, "right") - 1, np.searchsorted(offsets, stop))
    ]


def _gathered(
    recording: Recording, stretches: list[tuple[int, int]], channels: list[int]
) -> Recording:
    firsts = np.cumsum([0, *(stop - start for start, stop in stretches)])
    data = np.empty((len(channels), firsts[-1]))
    for stretch, (first, last) in zip(stretches, pairwise(firsts), strict=True):
        data[:, first:last] = recording.samples.read(channels, *stretch)
    inner = [
        recording.breaks[(recording.breaks > start) & (recording.breaks < stop)] - start + first
        for (start, stop), first in zip(stretches, firsts, strict=False)
    ]
    names = [recording.channel_names[c] for c in channels]
    return Recording(data, recording.sampling_rate, names, breaks=np.hstack([firsts, *inner]))


def _seamless(seen: Recording, row: int) -> Floats:
    """The known samples, with the step taken out at each pause and gap, as it would pass for an event."""
    values = seen.samples.read([row], 0, seen.n_samples)[0]
    known = np.flatnonzero(np.abs(values) < 1e150)
    values = values[known]
    seams = np.union1d(np.flatnonzero(np.diff(known) > 1) + 1, np.searchsorted(known, seen.breaks))
    edges = [0, *seams[(seams > 0) & (seams < len(values))].tolist(), len(values)]
    for start, stop in pairwise(edges if 2 < len(edges) < 5000 else ()):
        piece = values[start:stop]
        piece -= np.median(piece)
        fade = np.linspace(0, 1, min(len(piece) // 8, 256), endpoint=False)
        piece[: len(fade)] *= fade
        piece[len(piece) - len(fade) :] *= fade[::-1]
    return values


def _ranked(
    recording: Recording, stretches: list[tuple[int, int]], leads: list[Lead], n_kept: int
) -> list[RankedCandidate]:
    @lru_cache(maxsize=2)
    def seen(channel: int) -> Recording:
        return _gathered(recording, stretches, [channel])

    @cache
    def tried(lead: Lead) -> RankedCandidate | None:
        some = seen(lead.channel)
        return _in_spite_of_hum(some, replace(lead, channel=0), n_kept / some.n_samples)

    found: list[RankedCandidate] = []
    taken: list[Lead] = []
    for lead in leads:
        if len(found) == MOST_OFFERED or tried.cache_info().currsize >= MOST_TRIED:
            break
        alike = [other for other in taken if _overlap(lead, other)]
        is_spent = len(alike) > 1 or any(other.channel == lead.channel for other in alike)
        if (
            is_spent
            or (found and lead.score < WEAKEST * leads[0].score)
            or not (rule := tried(lead))
        ):
            continue
        taken.append(lead)
        # A transient shows in many bands. If the plain signal finds it as well, that is the truer rule.
        plain = next(
            (each for each in leads if each.channel == lead.channel and not each.band), None
        )
        if (
            lead.band
            and plain
            and (unfiltered := tried(plain))
            and _finds_as_well(unfiltered, rule)
        ):
            rule = unfiltered
            taken.append(plain)
        if not any(
            t.candidate.channel == rule.candidate.channel and _finds_most(t, rule) for t in found
        ):
            found.append(rule)
    return sorted(found, key=lambda rule: (rule.n_separate < ENOUGH, rule.n_separate < PLENTY))


def _in_spite_of_hum(seen: Recording, lead: Lead, scale: float) -> RankedCandidate | None:
    """On the signal as it is, unless its hum hides most of the events."""
    rule, hum = try_lead(seen, lead, scale), find_hum(seen, [0])
    if not hum.harmonics:
        return rule
    cleaned = try_lead(remove_hum(seen, hum.mains), lead, scale)
    if cleaned and (rule is None or 2 * len(rule.peaks) < len(cleaned.peaks)):
        rule = replace(cleaned, candidate=replace(cleaned.candidate, remove_hum=hum.mains))
    lines = [float(k * hum.mains) for k in hum.harmonics]
    return None if rule is None or are_bursts_of_hum(seen, rule, lines) else rule


def _overlap(one: Lead, other: Lead) -> bool:
    if one.band is None or other.band is None:
        return (one.band, one.polarity) == (other.band, other.polarity)
    return one.band[0] < 1.1 * other.band[1] and other.band[0] < 1.1 * one.band[1]


def _shared(rule: RankedCandidate, wanted: RankedCandidate) -> float:
    """The share of ``wanted``'s events that have one of ``rule``'s near them."""
    peaks = rule.peaks
    after = np.searchsorted(peaks, wanted.peaks)
    nearest = np.abs(peaks[np.clip([after - 1, after], 0, len(peaks) - 1)] - wanted.peaks).min(
        axis=0
    )
    return float(np.mean(nearest <= max(len(rule.mean), len(wanted.mean)) / 4))


def _finds_most(rule: RankedCandidate, wanted: RankedCandidate) -> bool:
    return _shared(rule, wanted) >= 0.9


def _finds_as_well(unfiltered: RankedCandidate, filtered: RankedCandidate) -> bool:
    is_same = _finds_most(unfiltered, filtered) and _shared(filtered, unfiltered) >= 0.7
    return unfiltered.is_one_sided and is_same
