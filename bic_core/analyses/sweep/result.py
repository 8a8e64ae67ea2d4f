"""Hold the orders and directions of a sweep over pairs of channels, and describe them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base import results
from ...base.arrays import Floats
from ...base.cache import Cache, cached_property
from ...base.errors import InputError, Notice
from ...base.notices.declaring import by_weight
from ...base.results import Result
from ...base.version import __version__
from ...base.wording import at_band, count, listing, noun_for
from ...connectivity.direction_wording import format_nats, p_in_words
from ...connectivity.net_influence import LEVEL
from ...order.criteria import CRITERIA
from ...pipeline.settings import Settings
from ...pipeline.stages import Pipeline
from ...recording.recording import Recording
from .. import methods
from ..direction import Direction, direction_inputs
from .diagnosis import diagnose_sweep, unequal_counts
from .groups import BetweenGroups, between_groups
from .scoring import CORRECTED, DIRECTIONS, PairOrder, Part, with_directions

COLUMNS = ("channel_a", "channel_b", "aligned_on", "n_trials", "n_events", *CRITERIA, "note")
NET_COLUMNS = ("net", "net_error", "net_p_value", "net_q_value")


class _Notices:
    """The field `Sweep.notices`, which runs the checks when it is first read, unless it was given."""

    def __get__(self, sweep: "Sweep | None", owner: type | None = None) -> tuple[Notice, ...]:
        if sweep is None:
            return ()  # the field's default
        if "notices" not in vars(sweep):
            vars(sweep)["notices"] = sweep._diagnose()
        return vars(sweep)["notices"]

    def __set__(self, sweep: "Sweep", notices: tuple[Notice, ...]) -> None:
        if notices:
            vars(sweep)["notices"] = notices


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Result):
    """What `sweep_pairs` gives: the best order of each pair of channels, aligned on either one.

    Attributes:
        group_a, group_b: The channels' names.
        group_names: What the two groups are called; see `Settings`. ``labels`` is the same.
        units: The unit of each channel, those of group A first.
        rows: One dictionary per panel, with the columns of ``orders.csv``. With
            ``directed_pairs`` they end with ``direction``, ``net`` (`Links.net` from A to B, in
            nats), ``net_error``, ``net_p_value`` and ``net_q_value``, which allows for the number of
            pairs on that side. A direction needs a q-value under 0.05 and, without a band, a link.
        influence_band: The band of the directions; see `Settings`.
        notices: The warnings of `analyse`, each cause once, and those on the sweep itself. They are
            found when first read, on every channel's signal and on up to eleven panels.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> settings = bic.Settings(
        ...     band=(50, 70), window=(-0.1, 0.1), group_a=["cause"], group_b=["effect"]
        ... )
        >>> bic.sweep_pairs(recording, settings).orders(side=0)  # group A × group B
        array([[4.]])
    """

    group_a: tuple[str, ...]
    group_b: tuple[str, ...]
    labels: tuple[str, str]
    n_sides: int
    times: Floats
    parts: Sequence[Part]
    equal_counts: bool = False
    corrected: bool = False
    directed: bool = False
    notices: _Notices = _Notices()
    _inputs: tuple[Recording, Settings] | None = None
    units: tuple[str, ...] = ("",)
    influence_band: tuple[float, float] | None = None

    @property
    def group_names(self) -> tuple[str, str]:
        return self.labels

    @property
    def direction(self) -> Direction | None:
        """With ``directed_pairs``, the `Direction` between the two groups as regions, with its controls.

        It is computed when first read, on the events of group A's first channel, or else of group B's.
        If it is ``None``, as for groups that overlap, `summary` says why.
        """
        return self._between_groups.direction

    @cached_property
    def _between_groups(self) -> BetweenGroups:
        if not self.directed or self._inputs is None:
            return BetweenGroups()
        return between_groups(*self._inputs, (self.group_a, self.group_b), self.labels)

    @property
    def _columns(self) -> tuple[str, ...]:
        corrected = (CORRECTED,) if self.corrected else ()
        directed = ("direction", *NET_COLUMNS) if self.directed else ()
        return (*COLUMNS, *corrected, *directed)

    @property
    def _n_pairs(self) -> int:
        return len(self.group_a) * len(self.group_b)

    @cached_property
    def _sides(self) -> list[list[PairOrder]]:
        return [
            with_directions([p for part in self._parts(side) for p in part.pairs], self._n_pairs)
            for side in (0, 1)
        ]

    @property
    def pairs(self) -> list[PairOrder]:
        a, b = ({name: i for i, name in enumerate(g)} for g in (self.group_a, self.group_b))
        pairs = (pair for side in self._sides for pair in side)
        return sorted(pairs, key=lambda pair: (a[pair.channel_a], b[pair.channel_b], pair.side))

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                c: pair.best.get(c) if c in (*CRITERIA, CORRECTED) else getattr(pair, c)
                for c in self._columns
            }
            for pair in self.pairs
        ]

    @property
    def table(self) -> results.Table:
        return results.from_rows(self.rows, self._columns)

    def to_dataframe(self) -> "results.DataFrame":
        return results.as_frame(self.table)

    def methods(self) -> str:
        """Return the paragraph of the report's methods that describes the sweep."""
        return _sweep_methods(self)

    def heading(self, side: int) -> str:
        """Say what this side is aligned on, or nothing if there is only one."""
        return f"Aligned on {self.labels[side]}" if self.n_sides > 1 else ""

    def orders(self, side: int, criterion: str = "ensemble") -> Floats:
        """Return the orders as (group A, group B), aligned on A for ``side`` 0 and on B for 1; NaN if unscored."""
        return pair_matrix(self, side, lambda pair: pair.best.get(criterion))

    def directions(self, side: int) -> Floats:
        """Return the directions, laid out as `orders`: 1 from A to B, −1 from B to A, and 0 if untold.

        The false discovery rate over that side's pairs is held at 5%.
        """
        return pair_matrix(self, side, lambda pair: DIRECTIONS.get(pair.direction))

    def statistics(self, side: int) -> Floats | None:
        """Average the trials' statistics over the scored pairs, as (mean or variance, time, group)."""
        parts = self._parts(side)
        n_scored = sum(bool(pair.best) for part in parts for pair in part.pairs)
        return np.asarray(sum(part.sums for part in parts)) / n_scored if n_scored else None

    def _parts(self, side: int) -> list[Part]:
        return [part for part in self.parts if part.pairs[0].side == side]

    def summary(self) -> str:
        """Compare the sides by counting. Pairs share channels, so no test of that is valid."""
        sentences = [orders_in_words(self)]
        if self.directed:
            sentences += groups_in_words(self)
            if self._n_pairs > 1:
                sentences += [directions_in_words(self), net_method(self)]
        return " ".join(sentences)

    def _scored_sides(self) -> list[list[PairOrder]]:
        """Return each side's pairs that were scored on all sides, in one order."""
        sides = [
            {(pair.channel_a, pair.channel_b): pair for pair in side if pair.best}
            for side in self._sides[: self.n_sides]
        ]
        shared = [key for key in sides[0] if key in sides[-1]]
        return [[side[key] for key in shared] for side in sides]

    def _diagnose(self) -> tuple[Notice, ...]:
        notices = unequal_counts(self._scored_sides(), self.labels)
        if self._inputs is not None:
            notices += diagnose_sweep(*self._inputs, self.pairs, len(self.times))
        if self.direction:  # its warnings stand for those of single panels with the same cause
            own = {notice.cause: notice for notice in self.direction.own_notices}
            notices = [*own.values(), *(each for each in notices if each.cause not in own)]
        return tuple(by_weight(notices))

    def __getstate__(self) -> dict[str, Any]:
        computed = {"notices": self.notices, "_between_groups": self._between_groups}
        return {**vars(self), **computed, "_inputs": None}  # without the samples

    def _repr_html_(self) -> str:
        return results.as_html(self.summary(), self.warnings, self.table)


def pair_matrix(sweep: Sweep, side: int, value_of: Callable[[PairOrder], float | None]) -> Floats:
    """Lay out a value of each pair as (group A, group B), with NaN where there is none."""
    a, b = ({name: i for i, name in enumerate(g)} for g in (sweep.group_a, sweep.group_b))
    table = np.full((len(a), len(b)), np.nan)
    for pair in sweep._sides[side]:
        if (value := value_of(pair)) is not None:
            table[a[pair.channel_a], b[pair.channel_b]] = value
    return table


def groups_in_words(sweep: Sweep) -> list[str]:
    """State the direction between the two groups, and then remark on it.

    A single pair gives its figures on each side, unless a control objects.
    """
    sentences, direction = sweep._between_groups.in_words(), sweep.direction
    if sweep._n_pairs > 1 or (direction and direction.objections):
        return sentences
    return [directions_in_words(sweep), *sentences[1:]]


def net_method(sweep: Sweep) -> str:
    """Say when a pair's direction is named."""
    linked = "" if sweep.influence_band else "are linked and "
    return (
        f"A direction is named where the two channels {linked}pass the time-reversal test, at a "
        f"false discovery rate of {LEVEL:.0%} over the pairs (Benjamini–Hochberg)."
    )


def direction_counts(sweep: Sweep, side: int) -> str:
    """Say in how many of one side's pairs the influence runs either way, or cannot be told."""
    directions, (a, b) = sweep.directions(side), sweep.labels
    forward, untold, backward = (int(np.sum(directions == sign)) for sign in DIRECTIONS.values())
    opening, band = _opening(sweep, side), at_band(sweep.influence_band)
    if not (n_tested := forward + untold + backward):
        return f"{opening} direction could be tested in no pair."
    pairs = count(n_tested, "pair")
    if untold == n_tested:
        return f"{opening} direction{band} cannot be told in any of {pairs}."
    if backward > forward:
        a, b, forward, backward = b, a, backward, forward
    text = f"{opening} net influence{band} runs from {a} to {b} in {forward:,} of {pairs}"
    text += f", and the other way in {backward:,}" if backward else ""
    return text + (f"; in {untold:,} it cannot be told." if untold else ".")


def directions_in_words(sweep: Sweep) -> str:
    """Count the directions over the pairs, or give a single pair's own figures."""
    if sweep._n_pairs == 1:
        return " ".join(_one_direction(sweep, pair) for pair in sweep.pairs)
    return " ".join(direction_counts(sweep, side) for side in range(sweep.n_sides))


def _one_direction(sweep: Sweep, pair: PairOrder) -> str:
    if pair.net is None or pair.net_error is None or pair.net_p_value is None:
        return direction_counts(sweep, pair.side)
    a, b = (pair.channel_a, pair.channel_b)[:: 1 if pair.net > 0 else -1]
    figures = f"{format_nats(abs(pair.net), pair.net_error)}, {p_in_words(pair.net_p_value)}"
    opening, band = _opening(sweep, pair.side), at_band(sweep.influence_band)
    if pair.direction != "none":
        return f"{opening} net influence runs from {a} to {b}{band}: {figures}."
    reason = "" if pair.is_linked else ", and no link was found"
    value = f"from {a} to {b} the net influence{band} is {figures}"
    return f"{opening} direction cannot be told: {value}{reason}."


def _opening(sweep: Sweep, side: int) -> str:
    return f"Aligned on {sweep.labels[side]}, the" if sweep.n_sides > 1 else "The"


def _count_higher(orders: list[list[int]]) -> tuple[int, int]:
    """Count the pairs in which the first side is the higher, and those in which the second is."""
    difference = np.subtract(orders[0], orders[1])
    return int(np.sum(difference > 0)), int(np.sum(difference < 0))


def _median(pairs: list[PairOrder]) -> str:
    """Format the median order, as a bound if it would rise with the orders that sit at their cap."""
    orders = np.array([pair.best["ensemble"] for pair in pairs])
    raised = np.where(orders == [pair.largest_order for pair in pairs], orders + 1, orders)
    return f"{np.median(orders):g}{' or more' if np.median(raised) > np.median(orders) else ''}"


def median_order(sweep: Sweep, side: int) -> str:
    """Format one side's median order. It is blank if the trials were mostly too few to find it."""
    own, both = sweep._sides[side], sweep._sides[0] + sweep._sides[1]
    scored = _counted_pairs(sweep, side)
    return _median(scored) if scored and not (_lack_trials(own) or _lack_trials(both)) else ""


def _counted_pairs(sweep: Sweep, side: int) -> list[PairOrder]:
    """Return a side's pairs that were scored on both sides, or all its scored ones if none was."""
    return sweep._scored_sides()[side] or [pair for pair in sweep._sides[side] if pair.best]


def _lack_trials(panels: list[PairOrder]) -> bool:
    """Return whether most panels that have trials have too few for the maximum order."""
    return 2 * sum(p.has_few_trials for p in panels) > sum(bool(p.n_trials) for p in panels)


def _describe_obstacles(sweep: Sweep) -> str:
    """Say what keeps the sides from being compared, if anything does, and what is left to report."""
    medians = [median_order(sweep, side) for side in range(sweep.n_sides)]
    if all(medians):
        return ""
    sentences, both = [], sweep._sides[0] + sweep._sides[1]
    if _lack_trials(both):
        sentences.append(f"The {_describe_few_trials(both)}")
    for side, median in enumerate(medians):
        panels, opening = sweep._sides[side], _opening(sweep, side)
        n_scored = len(_counted_pairs(sweep, side))
        if median:
            sentences.append(f"{opening} median order is {median} over {count(n_scored, 'pair')}.")
        elif panels and not any(pair.has_events for pair in panels):
            sentences.append(f"There are no events on {sweep.labels[side]}.")
        elif _lack_trials(panels) and not _lack_trials(both):
            sentences.append(f"{opening} {_describe_few_trials(panels)}")
        elif not n_scored and not _lack_trials(panels):
            sentences.append(f"{opening} order could be found in no pair.")
    return " ".join(sentences)


def _describe_few_trials(panels: list[PairOrder]) -> str:
    counts = [pair.n_trials or 0 for pair in panels if pair.has_few_trials]
    n_panels = sum(bool(pair.n_trials) for pair in panels)
    return (
        f"trials are too few for the maximum order in {len(counts):,} of "
        f"{count(n_panels, 'panel')}, which have {max(counts):,} at most."
    )


def example_pair(sweep: Sweep, chosen: Sequence[object] = ()) -> list[PairOrder]:
    """Return the scored panels of the ``chosen`` pair, or else of one whose orders are most typical."""
    by_pair: dict[tuple[str, str], list[PairOrder]] = {}
    for panel in sweep.pairs:
        if panel.best:
            by_pair.setdefault((panel.channel_a, panel.channel_b), []).append(panel)
    medians = [np.median([p.best["ensemble"] for p in s if p.best] or 0) for s in sweep._sides]

    def rank(pair: tuple[str, str]) -> tuple[bool, int, float]:
        distance = sum(abs(p.best["ensemble"] - medians[p.side]) for p in by_pair[pair])
        return set(pair) != set(chosen), -len(by_pair[pair]), float(distance)

    return by_pair[min(by_pair, key=rank)] if by_pair else []


def orders_in_words(sweep: Sweep) -> str:
    """Compare the sides' orders, and give the corrected ones if there are any."""
    if obstacles := _describe_obstacles(sweep):
        return obstacles
    sentences = [_describe_orders(sweep)]
    orders = [sweep.orders(side, CORRECTED) for side in range(sweep.n_sides)]
    if not any(np.isnan(side).all() for side in orders):
        medians = " and ".join(f"{np.nanmedian(side):g}" for side in orders)
        sentences.append(f"With event factors, our extension, the median is {medians}.")
    return " ".join(sentences)


def _describe_orders(sweep: Sweep) -> str:
    """Give each side's median order, and count the pairs in which either side is the higher."""
    sides, (a, b) = sweep._scored_sides(), sweep.labels
    if not sides[0]:
        return f"No pair has been scored{' on both sides' if sweep.n_sides > 1 else ''}."
    medians, pairs = [_median(side) for side in sides], count(len(sides[0]), "pair")
    if sweep.n_sides == 1:
        return f"The median order is {medians[0]} over {pairs}."
    n_higher = _count_higher([[p.best["ensemble"] for p in side] for side in sides])
    opening = "The"
    if sweep.equal_counts:
        opening = f"{_describe_equal_counts(sweep, sides, n_higher)} At equal counts, the"
    both = f"order is {medians[0]} when aligned on {a} and {medians[1]} when aligned on {b}"
    if sweep._n_pairs == 1:
        return f"{opening} {both}."
    (most, first), (fewest, second) = sorted(zip(n_higher, (a, b), strict=True), reverse=True)
    if not most:
        return f"{opening} median {both}. Each of the {pairs} has the same order on both."
    others = f", and on {second} in {fewest:,}" if fewest else ""
    return f"{opening} median {both}. It is higher on {first} in {most:,} of {pairs}{others}."


def _describe_equal_counts(
    sweep: Sweep, sides: list[list[PairOrder]], after: tuple[int, int]
) -> str:
    """Say whether one side's order is still higher at equal counts, where `_count_higher` gives ``after``."""
    before = _count_higher([[p.order_of_all or 0 for p in side] for side in sides])
    n_pairs, top = len(sides[0]), int(before[1] > before[0])
    margin, former = after[top] - after[1 - top], before[top] - before[1 - top]
    if former < n_pairs / 4:
        return "With all trials, neither side is clearly higher."
    fate = "survives" if margin >= former / 2 else "partly survives"
    return (
        f"The asymmetry {fate if margin >= n_pairs / 4 else 'does not survive'} equal trial counts: "
        f"the order was higher on {sweep.labels[top]} in {before[top]:,} of "
        f"{count(n_pairs, 'pair')}, and now is in {after[top]:,}."
    )


def noun_of(sweep: Sweep) -> str:
    """Name what the sweep's trials were cut from. A stored sweep no longer knows, and says "event"."""
    return noun_for(sweep._inputs[1].alignment) if sweep._inputs else "event"


def sweep_inputs(sweep: Sweep) -> tuple[Pipeline, Settings]:
    """Return a new pipeline on a sweep's recording, and the settings of its first scored panel."""
    if sweep._inputs is None:
        raise InputError("This needs the recording; ask for it before the sweep is stored.")
    recording, settings = sweep._inputs
    first = next((pair for pair in sweep.pairs if pair.best), None)
    if first is None:
        raise InputError("No pair of this sweep could be scored; its rows say why.", "result")
    channels = (first.channel_a, first.channel_b)
    settings = settings.replace(channels=channels, align_on=channels[first.side])
    return Pipeline(recording, Cache(methods.ONE_REPORT)), settings


def _describe_group(name: str, channels: tuple[str, ...]) -> str:
    return name if channels == (name,) else f"{name} ({listing(channels, 64)})"


def _sweep_methods(sweep: Sweep) -> str:
    pipeline, settings = sweep_inputs(sweep)
    recording, pairs = pipeline.recording, sweep.pairs
    n_trials = [pair.n_trials or 0 for pair in pairs if pair.best]
    a, b = sweep.group_names
    window = methods.window_ends(sweep.times, recording.sampling_rate)
    sentences = [
        f"The order was selected for {count(sweep._n_pairs, 'pair')} of channels, one from "
        f"{_describe_group(a, sweep.group_a)} and one from {_describe_group(b, sweep.group_b)}.",
        f"Each pair gave two panels, one aligned on the events of its channel from {a} and one on "
        f"those of its channel from {b}."
        if sweep.n_sides > 1
        else "Each pair gave one panel, cut at the same times.",
        methods.describe_signals((a, b), recording.sampling_rate, recording.origin.simulated),
        *methods.describe_preprocessing(pipeline, settings),
        methods.describe_events(pipeline, settings, "each channel of a pair in turn"),
        *methods.describe_rejections(
            settings, 0, max(pair.n_rejected for pair in pairs), " in the panel that lost most"
        ),
        "Both sides of a pair were scored on equal numbers of trials."
        if sweep.equal_counts
        else "",
        f"Trials ran {methods.describe_window(*window)}. Of {count(len(pairs), 'panel')}, "
        f"{len(n_trials):,} could be scored, with a median of {np.median(n_trials):,.0f} trials.",
        methods.describe_fits(max(p.largest_order for p in pairs), settings, "to each panel"),
        f"Each panel's order was that with the lowest ensemble BIC {methods.AUTHORS}, computed with "
        f"BIC Explorer {__version__}. Pairs share channels, so the orders were counted and not tested.",
        f"{methods.FACTORS}." if sweep.corrected else "",
        orders_in_words(sweep),
        *(_direction_methods(sweep, settings.max_order) if sweep.directed else []),
    ]
    return " ".join(filter(None, sentences))


def _direction_methods(sweep: Sweep, max_order: int) -> list[str]:
    measure = "The net influence is the transfer entropy one way less that the other way."
    if sweep.influence_band:
        measure = f"Each pair was {methods.describe_band(sweep.influence_band, max_order)}"
    if (direction := sweep.direction) is None:
        return [measure, net_method(sweep), sweep._between_groups.reason]
    settings = direction.settings
    events = f", on the events of {settings.align_on}" if settings.is_detected else ""
    return [
        measure,
        net_method(sweep),
        f"The direction between {direction.source} and {direction.target} as a whole was tested once{events}.",
        *methods.describe_test(direction_inputs(direction)),
    ]
