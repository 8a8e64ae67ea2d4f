"""Find the span to cut trials of unequal length to, and the trials that do not cover it."""

from dataclasses import dataclass

import numpy as np

from ...base import wording
from ...base.arrays import Indices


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
