"""Make trials of a file's segments: find the span that they share, cut them to it, and label them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base import wording
from ..base.arrays import Indices
from ..base.errors import is_of_kind
from ..recording.intervals import are_inside, position_within
from ..recording.recording import Recording
from ..recording.samples import concatenate_intervals

Columns = dict[str, list[Any]]
AVERAGES_NOTE = "The file says that its segments are averages, and not single trials."


@dataclass(frozen=True, eq=False)
class SharedSpan:
    start: int  # in samples, on the trials' own time axis
    length: int
    kept: Indices
    notes: tuple[str, ...]


def shared_span(firsts: Indices, lengths: Indices) -> SharedSpan | None:
    """Return the span that most trials share, or ``None``, as for parts of a continuous recording."""
    stops = firsts + lengths
    spans, counts = np.unique(np.column_stack([firsts, stops]), axis=0, return_counts=True)
    if 2 * counts.max() > len(firsts):
        start, stop = spans[counts.argmax()]
    else:  # they vary by design, as with reaction times, so only outliers are left out
        middle = (np.median(firsts) + np.median(stops)) / 2
        is_outlier = _is_high_outlier(firsts) | _is_high_outlier(-stops)
        is_typical = (firsts <= middle) & (middle < stops) & ~is_outlier
        if 2 * is_typical.sum() <= len(firsts):
            return None
        start, stop = firsts[is_typical].max(), stops[is_typical].min()
    kept = np.flatnonzero((firsts <= start) & (stops >= stop))
    if len(kept) < 2 or stop - start < 2:
        return None
    notes: tuple[str, ...] = ()
    if len(dropped := np.setdiff1d(np.arange(len(firsts)), kept)):
        notes += (
            f"Left out for not covering the span that most trials share: "
            f"{wording.count(len(dropped), 'trial')} of {len(firsts):,} "
            f"(number {wording.listing(dropped + 1)} in the file's order).",
        )
    if (lengths[kept] > stop - start).any():
        notes += ("The trials differ in their times, and are cut to the span that all share.",)
    return SharedSpan(int(start), int(stop - start), kept, notes)


def _is_high_outlier(values: Indices) -> np.ndarray:
    """Mark the values beyond Tukey's upper fence."""
    low, high = np.quantile(values, [0.25, 0.75])
    return values > high + 1.5 * (high - low)


def label_columns(columns: Mapping[str, Iterable[Any]]) -> Columns:
    """Keep the columns that can label trials: no repeats, and no fractions that hardly recur."""
    kept: Columns = {}
    for name, given in columns.items():
        values = [value if np.isscalar(value) else None for value in given]
        fractions = [v for v in values if isinstance(v, float | np.floating) and 0 < v % 1 < 1]
        is_measured = 2 * len(set(fractions)) > sum(v is not None and v == v for v in values)
        is_repeat = values in kept.values() and any(isinstance(v, str) for v in values)
        if not is_measured and not is_repeat:
            kept[name] = values
    return kept


def locking_events(kinds: Sequence[Any], at: ArrayLike, zeros: Indices) -> list[int | None]:
    """Return for each trial the event that it was cut on: one within a sample of time zero.

    Of several, a kind that mostly lies elsewhere is there by chance. A kind that every trial has
    yields to another, since it tells no trials apart.
    """
    samples, names = np.asarray(at, float), [str(kind) for kind in kinds]
    near = [np.flatnonzero(np.abs(samples - zero) < 1.01).tolist() for zero in zeros]
    n_at_zero = Counter(name for events in near for name in {names[n] for n in events})
    share = {name: n_at_zero[name] / n_events for name, n_events in Counter(names).items()}
    locking: list[int | None] = []
    for events, zero in zip(near, zeros, strict=True):
        best = max((share[names[n]] for n in events), default=0)
        ranks = [
            (n_at_zero[names[n]] == len(zeros), abs(samples[n] - zero), n)
            for n in events
            if share[names[n]] > best / 2
        ]
        locking.append(min(ranks)[2] if ranks else None)
    return locking


def as_trials(recording: Recording, bounds: Indices, zeros: Indices, labels: Columns) -> Recording:
    """Make trials of segments, given as rows of (start, stop) and each one's time zero.

    If they share no span of time, they stay the intervals of a continuous recording.
    """
    span = shared_span(bounds[:, 0] - zeros, bounds[:, 1] - bounds[:, 0])
    if span is None:
        note = "The segments share no span of time, so they are read as one recording with pauses."
        return recording.replace(breaks=np.append(recording.breaks, bounds[:, 0])).noting(note)
    starts, length = zeros[span.kept] + span.start, span.length

    kept = np.column_stack([starts, starts + length])
    to_trial_samples = partial(position_within, kept)
    inside = {label: at[are_inside(kept, at)] for label, at in recording.markers.items()}
    bad = [
        (float(to_trial_samples(a)), float(to_trial_samples(b)), c)
        for a, b, c in recording.origin.bad_spans
    ]
    notes = [note for note in recording.origin.notes if not is_of_kind(note, "pauses")]
    return recording.replace(
        data=concatenate_intervals(recording.samples, starts, length),
        trial_length=length,
        trial_start=span.start / recording.sampling_rate,
        labels={name: [values[n] for n in span.kept] for name, values in labels.items()},
        markers={label: to_trial_samples(at) for label, at in inside.items() if len(at)},
        spans={label: to_trial_samples(rows) for label, rows in recording.spans.items()},
        clock=[(0, 0)],
        origin=replace(
            recording.origin,
            notes=(*notes, *span.notes),
            bad_spans=tuple(row for row in bad if row[1] > row[0]),
        ),
    )


def hide_markers(recording: Recording, labels: Iterable[str]) -> Recording:
    """Stop offering these markers as events. They can still be named."""
    hidden = (*recording.origin.no_events, *(name for name in labels if name in recording.markers))
    return recording.with_origin(no_events=hidden)
