"""Compare the net influence (Granger causality) of two groups of subjects, and describe the result."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...base.errors import Notice
from ...base.notices import on_direction, on_order
from ...connectivity.comparison.result import Difference, waveform_objection
from ...connectivity.controls import THROUGHOUT, WITHOUT_WAVEFORM
from ...connectivity.direction_wording import format_nats, p_in_words
from ...connectivity.net_influence import LEVEL
from .groups import MIN_GROUP
from .measuring import Subject
from .over_subjects import errors_over_subjects, group_p_value, smallest_p_value


@dataclass(frozen=True)
class GroupDifference:
    """How two groups of subjects differ, in nats.

    Each subject gives its net influence without its bias or, with two conditions, their difference.

    Attributes:
        names: Of the two groups.
        n_subjects: In each.
        measure: What each subject gave, in words.
        means: Of each group.
        difference: The first group's mean less the second's.
        error: The standard error of ``difference``.
        p_value: By permuting the subjects between the groups, with Welch's t.
        controls: The same test by the name of each of `Study.controls`; ``None`` if it could not be run.
            With conditions there is only ``"without_waveform"``.
    """

    names: tuple[str, str]
    n_subjects: tuple[int, int]
    measure: str
    means: tuple[float, float]
    difference: float
    error: float
    p_value: float
    controls: Mapping[str, Difference | None]

    def summary(self) -> str:
        """Return the difference in a sentence, or the objection in its place, and what may explain it."""
        return " ".join(filter(None, [group_headline(self), group_explanation(self)]))


def _tested_values(subject: Subject, way: int, control: str = "") -> Floats | None:
    """Return the statistics that a subject gives to the test or to a control, or ``None`` if it lacks that."""
    if subject.comparisons:
        tests = subject.without_waveform if control else subject.comparisons
        return tests[way].tested[:, -1] if tests else None
    net = subject.controls[control].net if control else subject.events.net
    return None if net is None else np.multiply(net.unbiased, -1 if way else 1)


def compare_groups(
    members: Mapping[str, Sequence[Subject]],
    way: int,
    measure: str,
    controls: Sequence[str],
    seed: int,
) -> GroupDifference:
    """Test the groups' difference, and again in each control that most subjects of both groups have."""

    def values(control: str = "") -> list[Floats]:
        given = ([_tested_values(s, way, control) for s in group] for group in members.values())
        return [np.array([each for each in own if each is not None]) for own in given]

    def tested(first: Floats, second: Floats) -> Difference:
        difference = float(first[:, 0].mean() - second[:, 0].mean())
        return Difference(difference, group_p_value(first, second, seed))

    def control(name: str) -> Difference | None:
        own = values(name)
        needed = (max(MIN_GROUP, len(group) // 2 + 1) for group in members.values())
        has_enough = all(len(each) >= n for each, n in zip(own, needed, strict=True))
        return tested(*own) if has_enough else None

    (a, b), (first, second) = members, values()
    result = tested(first, second)
    return GroupDifference(
        (a, b),
        (len(first), len(second)),
        measure,
        (float(first[:, 0].mean()), float(second[:, 0].mean())),
        result.difference,
        math.hypot(*(errors_over_subjects(each)[0] for each in (first, second))),
        result.p_value,
        {name: control(name) for name in controls},
    )


def group_objection(result: GroupDifference) -> Notice | None:
    """Warn if the difference goes with the evoked waveform. That takes the headline's place."""
    if result.p_value >= LEVEL:
        return None
    finding = f"the {result.measure} between the groups"
    return waveform_objection(finding, result.difference, result.controls.get(WITHOUT_WAVEFORM))


def group_notices(result: GroupDifference) -> list[Notice]:
    """Return the objection to a difference that was found, or say that its control could not be run."""
    if result.p_value < LEVEL and result.controls.get(WITHOUT_WAVEFORM, True) is None:
        return [on_order.not_run(["a difference of the groups that goes with the evoked waveform"])]
    return list(filter(None, [group_objection(result)]))


def group_headline(result: GroupDifference) -> str:
    """Say whether the groups differ and which way, or that the waveform gives the difference."""
    if notice := group_objection(result):
        return notice.brief
    (a, b), counts = result.names, "{:,} and {:,} subjects".format(*result.n_subjects)
    if smallest_p_value(*result.n_subjects) >= LEVEL:
        return f"{counts} are too few to tell whether the groups “{a}” and “{b}” differ in the {result.measure}."
    evidence = f"({p_in_words(result.p_value)}, {counts})"
    if result.p_value >= LEVEL:
        return f"The groups “{a}” and “{b}” are not found to differ in the {result.measure} {evidence}."
    higher = "higher" if result.difference > 0 else "lower"
    size = format_nats(abs(result.difference), result.error)
    return (
        f"The {result.measure} is {higher} in the group “{a}” than in “{b}”, by {size} {evidence}."
    )


def group_explanation(result: GroupDifference) -> str:
    """Say what may explain a difference, and whether it belongs to the events."""
    if group_objection(result):
        return on_direction.WAVE_GIVES_DIFFERENCE
    if result.p_value >= LEVEL:
        return ""
    text = (
        "A difference in coupling gives this, and so do a stronger source and unequal sensor noise."
    )
    throughout = result.controls.get(THROUGHOUT)
    if throughout is None or throughout.p_value >= LEVEL:
        return text
    way = "this way too" if throughout.difference * result.difference > 0 else "the other way"
    return f"{text} Throughout the recording the groups differ {way} ({p_in_words(throughout.p_value)})."
