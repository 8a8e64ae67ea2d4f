"""Draw whole events, so that overlapping trials always stay together."""

import numpy as np

from ..base.arrays import Indices


def bootstrap_trials(event_ids: Indices, rng: np.random.Generator) -> Indices:
    """The trials of as many events as there are, drawn with replacement."""
    order = np.argsort(event_ids, kind="stable")
    _, firsts, sizes = np.unique(event_ids[order], return_index=True, return_counts=True)
    drawn = np.sort(rng.integers(len(firsts), size=len(firsts)))
    ends = np.cumsum(sizes[drawn])
    return order[np.repeat(firsts[drawn] + sizes[drawn] - ends, sizes[drawn]) + np.arange(ends[-1])]


def some_events(event_ids: Indices, n_events: int, seed: int) -> Indices:
    """The trials of this many events, drawn without replacement."""
    drawn = np.random.default_rng(seed).permutation(np.unique(event_ids))[:n_events]
    return np.flatnonzero(np.isin(event_ids, drawn))


def some_trials(event_ids: Indices, n_trials: int, seed: int) -> Indices:
    """Exactly this many trials: whole events drawn without replacement, and part of one more."""
    turns = np.random.default_rng(seed).permutation(event_ids.max() + 1)[event_ids]
    return np.sort(np.argsort(turns, kind="stable")[:n_trials])
