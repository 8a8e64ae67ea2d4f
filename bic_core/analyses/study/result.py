"""Hold the result of a study, with its tests over subjects, and describe it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base import results, wording
from ...base.cache import cached_property
from ...base.errors import Notice
from ...base.notices import on_direction
from ...base.results import Result, Table
from ...connectivity.comparison.result import MIN_SUBJECTS, Comparison, Difference
from ...connectivity.direction_wording import format_nats, p_in_words
from ...connectivity.net_influence import LEVEL
from ...pipeline.settings import Settings
from ..two_sets import set_titles
from .measuring import (
    SetOfEvents,
    Subject,
    common_order,
    sign_flip_p_value,
    sign_flip_p_values,
)
from .methods import study_methods

ALL_EVENTS = "all"  # the condition in a table without conditions


@dataclass(frozen=True)
class MeanNet:
    """The mean over subjects of the net influence, in nats, with its standard error."""

    value: float
    error: float
    p_value: float


@dataclass(frozen=True, eq=False, repr=False)
class Study(Result):
    """What `analyse_study` gives. The subject is the unit of every test.

    Attributes:
        subjects: The numbers of each subject that is used, by name.
        left_out: The others, each with the reason.
        pair: The two channels of `net` and `comparison`.
        conditions: The two that are compared, if any.
        settings: Those that all subjects share.
        simulated: Whether any subject is simulated.

    Example:
        >>> import bic_core as bic
        >>> subjects = {f"s{n}": bic.simulate("study", subject=n, n_events=20) for n in range(1, 7)}
        >>> settings = bic.Settings(alignment="given", marker="plain", window=(-0.1, 0.1), max_order=4)
        >>> bic.analyse_study(subjects, settings).net.p_value
        0.03125
    """

    subjects: Mapping[str, Subject]
    left_out: Mapping[str, str]
    pair: tuple[str, str]
    conditions: tuple[str, str] | None
    settings: Settings
    simulated: bool = False
    _diagnosis: tuple[Notice, ...] = ()

    @property
    def order(self) -> int:
        """The one order for all: it has the lowest sum of the subjects' ensemble BIC."""
        return common_order(self.subjects.values()).order

    @property
    def orders(self) -> dict[str, int]:
        """The order of each subject by itself."""
        return {name: each.order.order for name, each in self.subjects.items()}

    @cached_property
    def net(self) -> MeanNet:
        """The net influence from the first channel of ``pair`` to the second, over subjects.

        It has a ``value``, an ``error`` and a ``p_value``: the larger of its own and its time-reversal test's.
        """
        statistics = np.array([each.events.net_statistics for each in self.subjects.values()])
        means, n_subjects = statistics.mean(axis=0), len(statistics)
        p_value = max(sign_flip_p_value(column, self.settings.seed) for column in statistics.T)
        error = statistics[:, 0].std(ddof=1) / np.sqrt(n_subjects) if n_subjects > 1 else np.nan
        return MeanNet(float(means[0]), float(error), p_value if means.prod() > 0 else 1.0)

    @property
    def comparison(self) -> Comparison | None:
        """The comparison of the two conditions, from the first channel of ``pair`` to the second."""
        return self.comparisons[0] if self.comparisons else None

    @cached_property
    def comparisons(self) -> tuple[Comparison, ...]:
        """The `comparison`, and the same the other way."""
        if not self.conditions:
            return ()
        return tuple(_compared(self, self.conditions, way) for way in (0, 1))

    @property
    def notices(self) -> list[Notice]:
        """The subjects that are left out, each cause that `analyse` finds in the others, and the tests' cautions."""
        return study_notices(self, 0)

    def summary(self) -> str:
        """Return the order, the direction and the comparison in sentences."""
        compared = [self.comparison.summary()] if self.comparison else []
        return " ".join([order_in_words(self), net_in_words(self), *compared])

    def methods(self) -> str:
        """Return the methods paragraph of the study's report. No subject is read again."""
        return methods_for_way(self, 0)

    def to_dataframe(self) -> "results.DataFrame":
        """Return a row for each subject, condition and direction, and one for each who is left out."""
        return results.as_frame(study_table(self))


def methods_for_way(study: Study, way: int) -> str:
    """Return `Study.methods` for either direction: 0 along ``study.pair``, and 1 back."""
    return study_methods(
        study.subjects,
        study.left_out,
        study.settings,
        study.pair,
        study.conditions or (),
        study.comparisons[way] if study.conditions else None,
        study.simulated,
    )


def study_notices(study: Study, way: int) -> list[Notice]:
    """Return `Study.notices` for either direction: 0 along ``study.pair``, and 1 back."""
    notices = [*study._diagnosis, *(study.comparisons[way].notices if study.conditions else ())]
    if len(study.subjects) < MIN_SUBJECTS:
        notices.append(on_direction.few_subjects(len(study.subjects), MIN_SUBJECTS))
    if len(study.settings.channels or ()) > 2 and not _any_subject(study).given:
        notices.append(on_direction.pair_alone(*study.pair))
    return sorted(notices, key=lambda notice: -notice.weight)


def _any_subject(study: Study) -> Subject:
    return next(iter(study.subjects.values()))


def _compared(study: Study, conditions: tuple[str, str], way: int) -> Comparison:
    subjects, seed = list(study.subjects.values()), study.settings.seed
    tests = [each.comparisons[way] for each in subjects]
    differences = np.array([each.differences for each in tests])
    p_values = sign_flip_p_values(differences, seed)
    equal = np.array([each.at_equal_source[0] for each in tests])
    runs_this_way = (study.net.value > 0) == (way == 0)
    first, second = (sum(each.conditions[n].n_events for each in subjects) for n in (0, 1))
    source, target = study.pair[way], study.pair[1 - way]
    return Comparison(
        source,
        target,
        float(differences[:, -1].mean()),
        float(p_values[-1]),
        Difference(float(equal.mean()), sign_flip_p_value(equal, seed)) if runs_this_way else None,
        np.mean([each.influence[:, :-1] for each in tests], axis=0),
        p_values[:-1],
        subjects[0].edges,
        study.settings.max_order,
        subjects[0].given,
        (first, second),
        len(subjects),
        set_titles(conditions),
        _shared_cautions([each.notices[way] for each in subjects]),
    )


def _shared_cautions(by_subject: list[tuple[Notice, ...]]) -> tuple[Notice, ...]:
    """Keep the cautions that most subjects share. Single subjects' p-values are not used."""
    counts = Counter(notice.cause for notices in by_subject for notice in notices)
    shared = {
        notice.cause: notice
        for notices in by_subject
        for notice in notices
        if notice.cause != "blocks_of_time" and 2 * counts[notice.cause] > len(by_subject)
    }
    return tuple(shared.values())


def order_in_words(study: Study) -> str:
    order, own = common_order(study.subjects.values()), list(study.orders.values())
    subjects = wording.count(len(own), "subject")
    spread = f"Their own orders run from {min(own)} to {max(own)}."
    if min(own) == max(own):
        spread = f"Each has order {own[0]} by itself."
    return f"The one order for {subjects} is {order}. {spread}"


def net_in_words(study: Study) -> str:
    net, (a, b) = study.net, study.pair
    given = _any_subject(study).given
    others = f", given {wording.listing(given, 3)}" if given else ""
    evidence = f"{p_in_words(net.p_value)}, {wording.count(len(study.subjects), 'subject')}"
    if net.p_value < LEVEL:
        source, target = (a, b) if net.value > 0 else (b, a)
        size = format_nats(abs(net.value), net.error)
        return f"The net influence runs from {source} to {target}{others}: {size} ({evidence})."
    return f"The subjects do not tell which way the influence runs between {a} and {b}{others} ({evidence})."


def study_table(study: Study) -> Table:
    """Tabulate a study. A difference, the first condition less the second, stands in the rows of both."""
    rows: list[dict[str, Any]] = []
    for name, subject in study.subjects.items():
        names, sets = study.conditions or [ALL_EVENTS], subject.conditions or [subject.events]
        for condition, events in zip(names, sets, strict=True):
            rows += [
                {"subject": name, "condition": condition, **_row(study, subject, events, way)}
                for way in (0, 1)
            ]
    texts = ("condition", "source", "target")
    blank = {column: "" if column in texts else None for column in rows[0]}
    rows += [{**blank, "subject": name, "left_out": why} for name, why in study.left_out.items()]
    return {column: [row[column] for row in rows] for column in rows[0]}


def _row(study: Study, subject: Subject, events: SetOfEvents, way: int) -> dict[str, Any]:
    source, target = study.pair[way], study.pair[1 - way]
    row = {
        "source": source,
        "target": target,
        "n_events": events.n_events,
        "n_trials": events.n_trials,
        "order": subject.order.order,
        "study_order": study.order,
        "transfer_entropy": float(events.influence[way, -1]),
        "net_influence": float(-events.net_statistics[0] if way else events.net_statistics[0]),
        "net_error": events.net_error,
    }
    if study.comparisons:
        test, has_equal = subject.comparisons[way], study.comparisons[way].at_equal_source
        row["difference"] = float(test.differences[-1])
        row["difference_at_equal_source"] = test.at_equal_source[0] if has_equal else None
    return {**row, "left_out": ""}
