"""What a sweep finds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...base import tables
from ...base.arrays import Floats
from ...base.wording import count
from ...order.criteria import CRITERIA

if TYPE_CHECKING:
    import pandas

COLUMNS = ("channel_a", "channel_b", "aligned_on", "n_trials", "n_events", *CRITERIA, "note")


@dataclass(frozen=True, slots=True)
class PairOrder:
    """One panel. ``best`` is empty, and ``note`` says why, if it could not be scored."""

    channel_a: str
    channel_b: str
    side: int  # 0 if aligned on ``channel_a``, 1 if on ``channel_b``
    aligned_on: str  # empty for given times
    best: dict[str, int]
    n_trials: int | None = None
    n_events: int | None = None
    largest_order: int = 0
    note: str = ""


@dataclass(frozen=True, eq=False)
class Part:
    """Some panels of one side, with their statistics summed: (mean or variance, time, group)."""

    pairs: list[PairOrder]
    sums: Floats | float


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """The best orders of all pairs.

    Attributes:
        group_a, group_b: The channels' names.
        rows: One dictionary per panel, with the columns of ``orders.csv``.
    """

    group_a: tuple[str, ...]
    group_b: tuple[str, ...]
    labels: tuple[str, str]
    n_sides: int
    times: Floats
    parts: Sequence[Part]

    @property
    def pairs(self) -> list[PairOrder]:
        a, b = ({name: i for i, name in enumerate(g)} for g in (self.group_a, self.group_b))
        pairs = (pair for part in self.parts for pair in part.pairs)
        return sorted(pairs, key=lambda pair: (a[pair.channel_a], b[pair.channel_b], pair.side))

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [
            {c: pair.best.get(c) if c in CRITERIA else getattr(pair, c) for c in COLUMNS}
            for pair in self.pairs
        ]

    @property
    def table(self) -> tables.Table:
        rows = self.rows
        return {column: [row[column] for row in rows] for column in COLUMNS}

    def to_dataframe(self) -> "pandas.DataFrame":
        return tables.as_frame(self.table)

    def orders(self, side: int, criterion: str = "ensemble") -> Floats:
        """(group A, group B), aligned on group A for ``side`` 0 and on B for 1. NaN if unscored."""
        a, b = ({name: i for i, name in enumerate(g)} for g in (self.group_a, self.group_b))
        table = np.full((len(a), len(b)), np.nan)
        for pair in (pair for part in self._parts(side) for pair in part.pairs if pair.best):
            table[a[pair.channel_a], b[pair.channel_b]] = pair.best[criterion]
        return table

    def statistics(self, side: int) -> Floats | None:
        """Averaged over the scored pairs: (mean or variance, time, group)."""
        parts = self._parts(side)
        n_scored = sum(bool(pair.best) for part in parts for pair in part.pairs)
        return np.asarray(sum(part.sums for part in parts)) / n_scored if n_scored else None

    def _parts(self, side: int) -> list[Part]:
        return [part for part in self.parts if part.pairs[0].side == side]

    def summary(self) -> str:
        """Compares the sides by counting. Pairs share channels, so no test would be valid."""
        sides = np.array([self.orders(side) for side in range(self.n_sides)])
        orders = sides[:, np.isfinite(sides).all(axis=0)]
        if not orders.size:
            return f"No pair has been scored{' on both sides' if self.n_sides > 1 else ''}."
        medians, pairs = np.median(orders, axis=1), count(orders.shape[1], "pair")
        if self.n_sides == 1:
            return f"The median order is {medians[0]:g} over {pairs}."
        (a, b), difference = self.labels, orders[1] - orders[0]
        both = f"order is {medians[0]:g} aligned on {a} and {medians[1]:g} aligned on {b}"
        if sides[0].size == 1:
            return f"The {both}."
        return (
            f"The median {both}: higher on {b} in {np.sum(difference > 0):,} of {pairs}, higher on "
            f"{a} in {np.sum(difference < 0):,}, and equal in {np.sum(difference == 0):,}."
        )

    @property
    def warnings(self) -> list[str]:
        pairs = [pair for part in self.parts for pair in part.pairs]
        failed = [pair for pair in pairs if not pair.best]
        capped = sum(pair.best.get("ensemble") == pair.largest_order for pair in pairs)
        found = []
        if failed:
            first = failed[0]
            found.append(
                f"{count(len(failed), 'panel')} could not be scored. For {first.channel_a} with "
                f"{first.channel_b}: {first.note}"
            )
        if capped:
            found.append(
                f"In {capped:,} of {count(len(pairs), 'panel')} the minimum sits at the largest "
                "order tried, so the best order may be higher."
            )
        return found

    def _repr_html_(self) -> str:
        return tables.as_html(self.summary(), self.warnings, self.table)

    def __repr__(self) -> str:
        return f"<Sweep: {self.summary()}>"
