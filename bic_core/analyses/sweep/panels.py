"""What is found in each panel of a sweep."""

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats
from ...connectivity.net_influence import LEVEL, q_values

CORRECTED = "corrected"  # a last column, and a key of `PairOrder.best`, if it was asked for
DIRECTIONS = {"a_to_b": 1, "none": 0, "b_to_a": -1}
UNLINKED = "The net influence passes the test, but a direction also needs a link."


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
    # At equal counts: the ensemble BIC's before trials were left out.
    order_of_all: int | None = None
    # From ``channel_a`` to ``channel_b``, if it was asked for and could be tested.
    net: float | None = None
    net_error: float | None = None
    net_p_value: float | None = None
    is_linked: bool = False
    # These depend on the other pairs, so `with_directions` fills them in.
    net_q_value: float | None = None
    direction: str = ""  # one of `DIRECTIONS`


@dataclass(frozen=True, eq=False)
class Part:
    """Some panels of one side, with their statistics summed: (mean or variance, time, group)."""

    pairs: list[PairOrder]
    sums: Floats | float


def with_directions(pairs: list[PairOrder], n_planned: int) -> list[PairOrder]:
    """One side's panels, with directions named under control of the false discovery rate.

    Panels that are still to come count with a p-value of 1, so that an unfinished sweep names no
    direction that the finished one would take back.
    """
    if all(pair.net_p_value is None for pair in pairs):
        return pairs
    p_values = np.ones(n_planned)
    p_values[: len(pairs)] = [np.nan if p.net_p_value is None else p.net_p_value for p in pairs]
    return list(map(_with_direction, pairs, q_values(p_values).tolist()))


def _with_direction(pair: PairOrder, q_value: float) -> PairOrder:
    if (net := pair.net) is None:
        return pair
    pair = replace(pair, net_q_value=q_value, direction="none")
    if q_value >= LEVEL:
        return pair
    if not pair.is_linked:
        return replace(pair, note=pair.note or UNLINKED)
    return replace(pair, direction="a_to_b" if net > 0 else "b_to_a")
