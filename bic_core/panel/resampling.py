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
