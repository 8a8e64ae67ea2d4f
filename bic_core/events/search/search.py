"""Look for events on every sound channel, and rank what is found."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise, takewhile
from typing import Any

import numpy as np

from ...base import wording
from ...base.arrays import Floats, Indices
from ...base.jobs import Job, Task
from ...base.parallel import n_cores
from ...preprocessing.artefacts.masking import artefact_names, cleaned_channel
from ...preprocessing.channel_quality import flag_channels
from ...preprocessing.downsampling import downsample
from ...preprocessing.line_noise import find_hum
from ...readers import as_recording
from ...recording.channels import auxiliary_channels
from ...recording.recording import Recording
from ...recording.samples import spread
from ...recording.spans import kept_stretches
from .candidates import FEWEST_EVENTS, Candidate, RankedCandidate
from .ranking import MOST_OFFERED, gathered, ranked_rules
from .screening import Lead, leads_in

MOST_CHANNELS, CHANNELS_AT_ONCE = 128, 8
MOST_SAMPLES, MOST_VALUES = 1 << 22, 1 << 25  # of a channel and in all, that are looked at
STRETCHES = 16
HIGH_RATE, FIELD_RATE = 10_000, 1250  # Hz
FIELD_CHANNELS, FIELD_VALUES, MOST_IN_FIELD = 16, 1 << 26, 3  # the values count at the full rate
ENOUGH, PLENTY = 20, 30  # separate events; a candidate with fewer comes after the others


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
        self._auxiliary = auxiliary_channels(recording)
        tasks: list[Task[None]] = []  # which alone hold the recording
        self._own = _Pass(recording, sound, kept, MOST_CHANNELS, MOST_VALUES, tasks)
        self._field = None
        factor = round(recording.sampling_rate / FIELD_RATE)
        self._downsample = factor * recording.origin.downsampled_by
        is_long = np.diff(kept).sum() > 2000 * factor and not recording.n_trials
        if recording.sampling_rate >= HIGH_RATE and is_long and self._downsample <= 1000:
            # Spikes outrank everything at the full rate, and drown the bands below them.
            field = downsample(recording, factor)
            budget = FIELD_VALUES // factor
            self._field = _Pass(field, sound, kept // factor, FIELD_CHANNELS, budget, tasks)
        self.job = Job(tasks)

    @property
    def note(self) -> str:
        """On what the search did not look at."""
        if self.found or not self.job.is_complete or not self._own.artefacts:
            return self._own.note
        left_out = f"The signal has {artefact_names(self._own.artefacts)}, which were not taken for events."
        return f"{self._own.note} {left_out}".strip()

    @property
    def leads(self) -> list[Lead]:
        return self._own.leads + (self._field.leads if self._field else [])

    @property
    def found(self) -> list[RankedCandidate]:
        if not self.job.is_complete:
            return []
        slow = self._field.found[:MOST_IN_FIELD] if self._field else []
        found = self._own.found + [
            replace(each, candidate=replace(each.candidate, downsample=self._downsample))
            for each in slow
        ]
        # The eyes and the heart have the clearest events of all, but are seldom the ones meant.
        return sorted(found, key=lambda rule: rule.candidate.channel in self._auxiliary)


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
        self.artefacts: set[str] = set()  # the read options of those that any channel has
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
        seen = gathered(recording, stretches, channels)
        hum = find_hum(seen, range(len(channels)))
        lines = [float(k * hum.mains) for k in hum.harmonics]
        leads, artefacts = [], set[str]()
        for row, channel in enumerate(channels):
            cleaned, options = cleaned_channel(gathered(seen, [(0, seen.n_samples)], [row]))
            leads += leads_in(_seamless(cleaned), channel, recording.sampling_rate, lines)
            artefacts.update(options)
        with self._lock:
            self.leads += leads
            self.artefacts |= artefacts
            self._n_left -= 1
            if self._n_left:
                return
        self.leads.sort(key=lambda lead: (-lead.score, lead.channel))
        # Auxiliary channels that outrank the others are tried apart, or they would use up the tries.
        auxiliary = {recording.index(name) for name in auxiliary_channels(recording)}
        main = [lead for lead in self.leads if lead.channel not in auxiliary]
        others = list(takewhile(lambda lead: lead.channel in auxiliary, self.leads))
        found = ranked_rules(recording, stretches, main, self._total)
        found += ranked_rules(
            recording, stretches, others, self._total, 1 if found else MOST_OFFERED
        )
        self.found = sorted(
            found, key=lambda rule: (rule.n_separate < ENOUGH, rule.n_separate < PLENTY)
        )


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


def _seamless(seen: Recording) -> Floats:
    """The known samples, with the step taken out at each pause and gap, as it would pass for an event."""
    values = seen.data[0]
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
