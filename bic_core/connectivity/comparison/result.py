"""Hold a comparison of influence (Granger causality) between two sets, and describe it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...base import results, wording
from ...base.arrays import Floats
from ...base.errors import Notice
from ...base.notices import on_direction, on_order
from ...base.notices.declaring import by_weight
from ...base.results import Result, Table
from ..controls import goes_with_waveform
from ..direction_wording import p_in_words
from ..ends import Ends
from ..net_influence import LEVEL
from ..net_spectrum import Band

MIN_SUBJECTS = 6  # whose signs can reach the level of the test


@dataclass(frozen=True)
class Difference:
    """The first set's influence less the second's, in nats."""

    difference: float
    p_value: float


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """How the transfer entropy from ``source`` to ``target`` differs between two sets, in nats.

    For a band or regions it is the net influence, without its bias, and the bins are its three spans.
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
        band: (low, high) in Hz, if one band is compared.
        regions: The channels of each end that is a region, by its name.
        noun: What ``n_events`` counts: ``"event"``, or ``"segment"`` if both sets are segments.
        without_waveform: The ``difference`` and ``p_value`` once each set's evoked waveform is regressed
            out. It is ``None`` unless a difference is found.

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
    band: Band | None = None
    regions: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    without_waveform: Difference | None = None
    noun: str = "event"

    @property
    def is_net(self) -> bool:
        """Whether net influences are compared, as they are for a band or regions."""
        return bool(self.band or self.regions)

    def summary(self) -> str:
        """Return the difference in a sentence, or the objection in its place, and what may explain it."""
        return " ".join(filter(None, [headline(self), explanation(self)]))

    def to_dataframe(self) -> "results.DataFrame":
        """Return a row for each bin, and one for the whole window."""
        return results.as_frame(comparison_table(self))


def ends_compared(comparison: Comparison) -> Ends:
    """Return the source, the target and the band whose influence is compared."""
    return Ends.named((comparison.source, comparison.target), comparison.band, comparison.regions)


def with_waveform_control(comparison: Comparison, rest: Difference | None) -> Comparison:
    """Add the test without the waveform to a difference that was found. ``None`` means that it was not run."""
    comparison = replace(comparison, without_waveform=rest)
    not_run = on_order.not_run(["a difference that goes with the evoked waveform"])
    notice = objection(comparison) if rest else not_run
    notices = [*comparison.notices, *filter(None, [notice])]
    return replace(comparison, notices=tuple(by_weight(notices)))


def objection(comparison: Comparison) -> Notice | None:
    """Warn if the difference goes with the evoked waveform. That takes the headline's place."""
    finding = f"the {describe_measure(comparison)}"
    return waveform_objection(finding, comparison.difference, comparison.without_waveform)


def waveform_objection(finding: str, difference: float, rest: Difference | None) -> Notice | None:
    """Warn if too little of a difference is left in ``rest``, its test without the waveform."""
    if rest is None:
        return None
    share_left, is_found = rest.difference / difference, rest.p_value < LEVEL
    if not goes_with_waveform(share_left, is_found):
        return None
    return on_direction.waveform_difference(finding, share_left, is_found)


def cautions(comparison: Comparison) -> list[Notice]:
    """Return the notices to show beside the headline, which says the objection."""
    said = objection(comparison)
    return [notice for notice in comparison.notices if notice != said]


def describe_measure(comparison: Comparison) -> str:
    """Name what is compared, such as ``"net influence from A to B at 4–12 Hz"``."""
    band = wording.at_band(comparison.band)
    kind = "net influence" if comparison.is_net else "influence"
    return f"{kind} from {comparison.source} to {comparison.target}{band}"


def headline(comparison: Comparison) -> str:
    """Say whether the influence differs between the sets and which way, or that the waveform gives it."""
    if notice := objection(comparison):
        return notice.brief
    unit = "{:,} and {:,} {}s".format(*comparison.n_events, comparison.noun)
    if comparison.n_subjects is not None:
        unit = wording.count(comparison.n_subjects, "subject")
    evidence = f"({p_in_words(comparison.p_value)}, {unit})"
    what, (first, second) = describe_measure(comparison), comparison.names
    if comparison.n_subjects is not None and comparison.n_subjects < MIN_SUBJECTS:
        verb = "is" if comparison.n_subjects == 1 else "are"
        return f"{unit} {verb} too few to tell whether the {what} differs between {first} and {second}."
    if comparison.p_value >= LEVEL:
        return f"No difference in the {what} is found between {first} and {second} {evidence}."
    higher = "higher" if comparison.difference > 0 else "lower"
    return f"{what[0].upper()}{what[1:]} is {higher} in {first} than in {second} {evidence}."


def explanation(comparison: Comparison) -> str:
    """Say what may explain the result: the evoked wave, a stronger source, the coupling or the noise."""
    if objection(comparison):
        return on_direction.WAVE_GIVES_DIFFERENCE
    equal, n_bins = comparison.at_equal_source, int(np.sum(comparison.bin_p_values < LEVEL))
    changed = f"The coupling may have changed, or {comparison.target}'s own dynamics, or the sensor noise."
    if comparison.p_value >= LEVEL:
        in_bins = f"in {n_bins} of the {len(comparison.edges)} parts of the window"
        if equal and equal.p_value < LEVEL:
            also = f"{in_bins}, and over all of it " if n_bins else ""
            return f"They do differ {also}at equal source ({p_in_words(equal.p_value)}). {changed}"
        return f"They do differ {in_bins}." if n_bins else ""
    if comparison.is_net:
        return "A changed coupling either way gives this, and so do a stronger source and unequal sensor noise."
    if equal is None:
        return (
            "The net influence does not run this way, so a stronger source cannot be told from a "
            "changed coupling or from unequal sensor noise."
        )
    at_equal = p_in_words(equal.p_value)
    if equal.p_value >= LEVEL:
        return (
            f"A stronger source would explain this: at equal source, no difference is found ({at_equal}). "
            "Unequal sensor noise can give it too."
        )
    if equal.difference * comparison.difference < 0:
        return f"At equal source the difference turns round ({at_equal}). {changed}"
    return f"A stronger source does not explain it ({at_equal} at equal source). {changed}"


def comparison_table(comparison: Comparison) -> Table:
    """Tabulate the bins and the whole window, which alone has a difference at equal source."""
    n_bins, equal = len(comparison.edges), comparison.at_equal_source or Difference(np.nan, np.nan)
    edges = np.vstack([comparison.edges, [comparison.edges[0, 0], comparison.edges[-1, 1]]])
    first, second = np.column_stack([comparison.influence, comparison.influence.mean(axis=1)])
    blank = np.full(n_bins, np.nan)
    return {
        "source": [comparison.source] * (n_bins + 1),
        "target": [comparison.target] * (n_bins + 1),
        "first": [comparison.names[0]] * (n_bins + 1),
        "second": [comparison.names[1]] * (n_bins + 1),
        "bin": [*map(str, range(1, n_bins + 1)), "whole"],
        "start": edges[:, 0],
        "stop": edges[:, 1],
        "influence_first": first,
        "influence_second": second,
        "difference": first - second,
        "p_value": np.append(comparison.bin_p_values, comparison.p_value),
        "difference_at_equal_source": np.append(blank, equal.difference),
        "p_value_at_equal_source": np.append(blank, equal.p_value),
    }
