"""A panel's design (its trials, times and channels), and the resampling of its trials.

Resampling draws whole events, so that overlapping trials always stay together.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base import wording
from ..base.arrays import Floats, Indices
from ..base.results import Table, grid
from ..events.events import Events, count_distinct
from ..recording.intervals import interval_samples

KEPT, EDGE, GAP, MISSING, AMPLITUDE, EXCLUDED, OUTSIDE, ODD = range(8)
DROP_PHRASES = {
    "edge": "too near the recording's edge",
    "gap": "across a pause in the recording",
    "missing": "with missing samples",
    "amplitude": "over the rejection amplitude",
    "excluded": "rejected on inspection",
    "outside": "reaching outside the chosen stretch",
    "odd": "far noisier than the rest",
}
DROP_REASONS = ("", *DROP_PHRASES)  # indexed by a trial's status


@dataclass(frozen=True, eq=False)
class Design:
    """Which trials, times and channels a panel holds."""

    events: Events
    status: Indices  # per reference point, an index into DROP_REASONS
    first_offset: int
    n_times: int
    max_order: int
    sampling_rate: float
    channel_names: tuple[str, ...]
    units: tuple[str, ...]
    n_beyond: int = 0  # of the reference points at the edge: those outside the recording
    downsampled_by: int = 1  # when the file was read

    @cached_property
    def event_ids(self) -> Indices:
        """The event of each kept trial."""
        return self.events.event_ids[self.status == KEPT]

    @property
    def kept_samples(self) -> Indices:
        """The reference sample of each kept trial."""
        return self.events.samples[self.status == KEPT]

    @property
    def n_rejected_events(self) -> int:
        """The events that lost a trial to a span that is marked for rejection."""
        return len(np.unique(self.events.event_ids[self.status == EXCLUDED]))

    @property
    def trial_labels(self) -> Indices:
        """A number for the label of each kept trial."""
        labels = self.events.labels
        return np.zeros(self.n_trials, np.int64) if labels is None else labels[self.status == KEPT]

    @property
    def n_trials(self) -> int:
        return len(self.event_ids)

    @cached_property
    def n_events(self) -> int:
        return count_distinct(self.event_ids)

    @property
    def noun(self) -> str:
        """What sentences call the things that `n_events` counts."""
        return wording.noun_for(self.events.alignment)

    @property
    def times(self) -> Floats:
        return (self.first_offset + np.arange(self.n_times)) / self.sampling_rate

    @property
    def dropped(self) -> dict[str, int]:
        counts = np.bincount(self.status, minlength=len(DROP_REASONS))
        return {why: int(n) for why, n in zip(DROP_REASONS, counts, strict=True) if why and n}

    @property
    def drop_reasons(self) -> list[str]:
        """The reason for each reference point's being dropped; empty where it is kept."""
        return [DROP_REASONS[status] for status in self.status]

    @property
    def usable_order(self) -> int:
        return min(self.max_order, supported_order(self.n_trials, len(self.channel_names)))

    @property
    def n_overlapping(self) -> int:
        """The number of trials whose window shares samples with another's."""
        is_close = np.diff(np.sort(self.kept_samples)) < self.n_times
        return int(np.sum(np.append(is_close, False) | np.append(False, is_close)))

    def part(self, trials: Indices) -> "Design":
        """Return the design as if only these of the kept trials had been found."""
        kept = np.flatnonzero(self.status == KEPT)[trials]
        samples, event_ids = self.events.samples[kept], self.events.event_ids[kept]
        labels = self.trial_labels[trials]
        events = replace(self.events, samples=samples, event_ids=event_ids, labels=labels)
        return replace(self, events=events, status=self.status[kept], n_beyond=0)

    def describe_counts(self) -> str:
        counted = wording.count(self.n_events, self.noun)
        is_segments = self.events.alignment == "segments"
        return counted if is_segments else f"{wording.count(self.n_trials, 'trial')} of {counted}"

    def describe_dropped(self) -> str:
        counts = {DROP_PHRASES[why]: n for why, n in self.dropped.items()}
        if self.n_beyond:
            counts[DROP_PHRASES["edge"]] -= self.n_beyond
            counts["outside the recording"] = self.n_beyond
        return wording.listing(f"{n:,} {phrase}" for phrase, n in counts.items() if n)


def supported_order(n_trials: int, n_channels: int) -> int:
    """Return the largest order that this many trials can judge.

    With ν residual degrees of freedom, one more lag gains about N·d²/2ν per time point on pure
    noise, against a penalty of d²/2·log N. Below ν = N/log N the BIC would fall for any data.
    """
    if n_trials < 3:
        return 0
    spare = max(n_channels, n_trials / math.log(n_trials))
    return max(0, math.floor((n_trials - 1 - spare) / n_channels))


def statistics_table(design: Design, mean: Floats, variance: Floats) -> Table:
    return {
        **grid(time=design.times, channel=design.channel_names),
        "unit": np.tile(design.units, design.n_times),
        "mean": mean.ravel(),
        "variance": variance.ravel(),
    }


def trials_table(design: Design) -> Table:
    """Tabulate every reference point, with the reason if it was dropped."""
    events = design.events
    return {
        "sample": events.samples,
        "time": events.samples / design.sampling_rate,
        "event": events.event_ids,
        "dropped": design.drop_reasons,
    }


def bootstrap_trials(event_ids: Indices, rng: np.random.Generator) -> Indices:
    """Draw as many events as there are, with replacement, and return their trials."""
    order = np.argsort(event_ids, kind="stable")
    _, firsts, sizes = np.unique(event_ids[order], return_index=True, return_counts=True)
    drawn = np.sort(rng.integers(len(firsts), size=len(firsts)))
    return order[interval_samples(np.column_stack([firsts, firsts + sizes])[drawn])]


def subsample_events(event_ids: Indices, n_events: int, seed: int) -> Indices:
    """Draw this many events without replacement, and return their trials."""
    drawn = np.random.default_rng(seed).permutation(np.unique(event_ids))[:n_events]
    return np.flatnonzero(np.isin(event_ids, drawn))


def subsample_trials(event_ids: Indices, n_trials: int, seed: int) -> Indices:
    """Draw exactly this many trials: whole events without replacement, and part of one more."""
    turns = np.random.default_rng(seed).permutation(event_ids.max() + 1)[event_ids]
    return np.sort(np.argsort(turns, kind="stable")[:n_trials])
