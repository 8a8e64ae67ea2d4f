"""A comparison of influence, and what to say about it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...base import tables, wording
from ...base.arrays import Floats
from ...base.errors import Notice
from ...base.results import Result
from ...base.tables import Table
from ..direction_wording import p_in_words
from ..net_influence import LEVEL

if TYPE_CHECKING:
    import pandas

FEWEST_SUBJECTS = 6  # whose signs can reach the level of the test


@dataclass(frozen=True)
class Difference:
    """The first set's influence less the second's, in nats."""

    difference: float
    p_value: float


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """How the transfer entropy from ``source`` to ``target`` differs between two sets of events, in
    nats.

    It is made from a panel, so its ``notices`` hold only a panel's checks. `analyse` runs them all.

    Attributes:
        difference: The first set's less the second's over the whole window, beyond what their counts explain.
        p_value: Of ``difference``, by shuffling events, or over subjects by flipping signs.
        at_equal_source: The ``difference`` and ``p_value`` that are left if both sets' coefficients act on
            one source. It is ``None`` unless the net influence runs this way.
        influence: (set, bin): each set's, with the bias of its count replaced by that of both sets.
        bin_p_values: Of the difference in each bin, allowing for their number.
        edges: (bin, 2): start and stop, in seconds from the event.
        order: The lags of the fits.
        given: The other channels whose lags are in the fits.
        n_events: In each set.
        n_subjects: If it is over subjects. The values are then their means.
        notices: Where the method is unreliable.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate("study")
        >>> settings = bic.Settings(alignment="given", window=(-0.1, 0.1))
        >>> a, b = (bic.panel_of(recording, settings.replace(marker=m)) for m in ("coupled", "plain"))
        >>> bic.compare_influence(a, b, "cause", "effect").difference > 0
        True
    """

    source: str
    target: str
    difference: float
    p_value: float
    at_equal_source: Difference | None
    influence: Floats
    bin_p_values: Floats
    edges: Floats
    order: int
    given: tuple[str, ...]
    n_events: tuple[int, int]
    n_subjects: int | None = None
    names: tuple[str, str] = ("the first set", "the second")
    notices: tuple[Notice, ...] = ()

    def summary(self) -> str:
        """The difference in a sentence, and then what may explain it."""
        return " ".join(filter(None, [headline(self), explanation(self)]))

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each bin, and one for the whole window."""
        return tables.as_frame(comparison_table(self))


def headline(found: Comparison) -> str:
    unit = "{:,} and {:,} events".format(*found.n_events)
    if found.n_subjects is not None:
        unit = wording.count(found.n_subjects, "subject")
    evidence = f"({p_in_words(found.p_value)}, {unit})"
    way, (first, second) = f"from {found.source} to {found.target}", found.names
    if found.n_subjects is not None and found.n_subjects < FEWEST_SUBJECTS:
        verb = "is" if found.n_subjects == 1 else "are"
        return f"{unit} {verb} too few to tell whether the influence {way} differs between {first} and {second}."
    if found.p_value >= LEVEL:
        return f"No difference in the influence {way} is found between {first} and {second} {evidence}."
    higher = "higher" if found.difference > 0 else "lower"
    return f"Influence {way} is {higher} in {first} than in {second} {evidence}."


def explanation(found: Comparison) -> str:
    equal, n_bins = found.at_equal_source, int(np.sum(found.bin_p_values < LEVEL))
    changed = f"The coupling may have changed, or {found.target}'s own dynamics."
    if found.p_value >= LEVEL:
        if n_bins:
            return f"They do differ in {n_bins} of the {len(found.edges)} parts of the window."
        if equal and equal.p_value < LEVEL:
            return f"They do differ at equal source ({p_in_words(equal.p_value)}). {changed}"
        return ""
    if equal is None:
        return (
            "The net influence does not run this way, so a stronger source cannot be told from a "
            "changed coupling."
        )
    at_equal = p_in_words(equal.p_value)
    if equal.p_value >= LEVEL:
        return f"A stronger source would explain this: at equal source, no difference is found ({at_equal})."
    if equal.difference * found.difference < 0:
        return f"At equal source the difference turns round ({at_equal}). {changed}"
    return f"A stronger source does not explain it ({at_equal} at equal source). {changed}"


def comparison_table(found: Comparison) -> Table:
    """Only the whole window has a difference at equal source."""
    n_bins, equal = len(found.edges), found.at_equal_source or Difference(np.nan, np.nan)
    edges = np.vstack([found.edges, [found.edges[0, 0], found.edges[-1, 1]]])
    first, second = np.column_stack([found.influence, found.influence.mean(axis=1)])
    blank = np.full(n_bins, np.nan)
    return {
        "source": [found.source] * (n_bins + 1),
        "target": [found.target] * (n_bins + 1),
        "first": [found.names[0]] * (n_bins + 1),
        "second": [found.names[1]] * (n_bins + 1),
        "bin": [*map(str, range(1, n_bins + 1)), "whole"],
        "start": edges[:, 0],
        "stop": edges[:, 1],
        "influence_first": first,
        "influence_second": second,
        "difference": first - second,
        "p_value": np.append(found.bin_p_values, found.p_value),
        "difference_at_equal_source": np.append(blank, equal.difference),
        "p_value_at_equal_source": np.append(blank, equal.p_value),
    }
