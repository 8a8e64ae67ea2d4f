"""Hold the result of a study, with its tests over subjects, and describe it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...base import results, validation, wording
from ...base.arrays import Floats
from ...base.cache import cached_property
from ...base.errors import Notice
from ...base.notices import on_direction
from ...base.notices.declaring import by_weight, merge_notices, ranked
from ...base.results import Result, Table
from ...connectivity.comparison.result import (
    MIN_SUBJECTS,
    Comparison,
    Difference,
    describe_measure,
    explanation,
    headline,
    objection,
    with_waveform_control,
)
from ...connectivity.controls import (
    THROUGHOUT,
    WITHOUT_WAVEFORM,
    Control,
    belonging_in_words,
    control_notices,
    controls_for,
    net_of,
)
from ...connectivity.direction_wording import format_nats, p_in_words
from ...connectivity.ends import Ends
from ...connectivity.net_influence import LEVEL, Net, NetDifference
from ...pipeline.settings import Settings
from ...readers.study_table.table import COLUMNS, StudyTable
from ..event_sets import set_titles
from .between_groups import (
    GroupDifference,
    compare_groups,
    group_explanation,
    group_headline,
    group_notices,
    group_objection,
)
from .measuring import SetOfEvents, Subject, common_order
from .methods import study_methods
from .over_subjects import errors_over_subjects, mean_net, sign_flip_p_value, sign_flip_p_values

ALL_EVENTS = "all"  # the condition in a table without conditions


@dataclass(frozen=True, eq=False, repr=False)
class Study(Result):
    """What `analyse_study` gives. The subject is the unit of every test.

    Attributes:
        subjects: The numbers of each subject that is used, by name.
        left_out: The others, each with the reason.
        pair: The names of the two ends of `net` and `comparison`.
        conditions: The two that are compared, if any.
        settings: Those that all subjects share.
        simulated: Whether any subject is simulated.
        regions: The channels of each end that is a region, by its name.
        groups: The subjects of each of two groups that are compared, by its name. `net` and `comparison`
            are still over all of them, and `of_group` gives one group's.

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
    regions: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    _terms: tuple[str, str] | None = None
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    _table: StudyTable = field(default_factory=StudyTable)

    @property
    def files(self) -> "results.DataFrame":
        """The table of the study: each file's ``subject``, ``session`` and attributes, or why it is ``left_out``.

        ``source`` says how the subject is known: "table", "BIDS", "column", "header", or guessed by "name".
        """
        return results.as_frame(results.from_rows(self._table.records(), COLUMNS))

    @property
    def order(self) -> int:
        """The one order for all: it has the lowest sum of the subjects' ensemble BIC."""
        return common_order(self.subjects.values()).order

    @property
    def orders(self) -> dict[str, int]:
        """The order of each subject by itself."""
        return {name: each.order.order for name, each in self.subjects.items()}

    @cached_property
    def net(self) -> Net:
        """The net influence from the first end of ``pair`` to the second, over subjects.

        It has a ``value``, an ``error`` and a ``p_value``: the larger of its own and its time-reversal test's.
        """
        return mean_net([each.events.net for each in self.subjects.values()], self.settings.seed)

    @cached_property
    def controls(self) -> dict[str, Control]:
        """The controls of `net` by name, as a `Direction` has them, each tested over the subjects."""
        return {name: _control(self, name) for name in controls_for(self.settings.alignment)}

    @property
    def objections(self) -> list[Notice]:
        """The warnings of the `controls`. The first takes the place of the direction's sentence."""
        if self.groups:
            return [each for own in _objections_by_group(self) for each in own]
        return ranked(control_notices(ends_of(self), self.net, self.controls))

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
    def between_groups(self) -> GroupDifference | None:
        """How the two groups differ along ``pair``: the ``difference``, first less second, and its ``p_value``."""
        return self.group_differences[0] if self.groups else None

    @cached_property
    def group_differences(self) -> tuple[GroupDifference, ...]:
        """The same as `between_groups`, and then the other way."""
        return tuple(_between_groups(self, way) for way in (0, 1)) if self.groups else ()

    def of_group(self, name: str) -> "Study":
        """Return the study of one of the two groups by itself."""
        return self._parts[validation.choice(name, "groups", list(self.groups))]

    @cached_property
    def _parts(self) -> dict[str, "Study"]:
        return {
            name: replace(
                self, subjects={s: self.subjects[s] for s in own}, groups={}, _diagnosis=()
            )
            for name, own in self.groups.items()
        }

    @property
    def notices(self) -> list[Notice]:
        """The subjects that are left out, each cause that `analyse` finds in the others, and the tests' cautions."""
        return study_notices(self, 0)

    def summary(self) -> str:
        """Return the order, the direction and the comparison. An objection stands in its finding's place."""
        guess = [self._table.guess.brief] if self._table.guess else []
        return " ".join([order_in_words(self), *findings_in_words(self, 0), *guess])

    def methods(self) -> str:
        """Return the methods paragraph of the study's report. No subject is read again."""
        return methods_for_way(self, 0)

    def to_dataframe(self) -> "results.DataFrame":
        """Return a row for each subject, condition and direction, and one for each who is left out."""
        return results.as_frame(study_table(self))


def ends_of(study: Study) -> Ends:
    """Return what the study's tests are asked of."""
    return Ends.named(study.pair, study.settings.influence_band, study.regions)


def pair_terms(study: Study) -> tuple[str, str]:
    """Return the texts that give the study's two ends again. A region's name need not."""
    return study._terms or study.pair


def table_of(study: Study) -> StudyTable:
    """Return who is the subject of each file, with those who could not be used as left out."""
    return study._table


def keeps_bad(study: Study) -> bool | None:
    """Return whether channels that are marked as bad were used, or ``None`` if the study met none."""
    offered = (each.changes for notice in study._diagnosis for each in notice.remedies)
    return next((not changes["keep_bad"] for changes in offered if "keep_bad" in changes), None)


def methods_for_way(study: Study, way: int) -> str:
    """Return `Study.methods` for either direction: 0 along ``study.pair``, and 1 back."""
    return study_methods(
        study.subjects,
        study.left_out,
        study.settings,
        ends_of(study),
        study.controls,
        study.conditions or (),
        study.comparisons[way] if study.conditions else None,
        study.group_differences[way] if study.groups else None,
        study.simulated,
    )


def study_notices(study: Study, way: int) -> list[Notice]:
    """Return `Study.notices` for either direction: 0 along ``study.pair``, and 1 back."""
    notices = [*study.objections, *study._diagnosis]
    notices += study.comparisons[way].notices if study.conditions else ()
    notices += group_notices(study.group_differences[way]) if study.groups else ()
    if len(study.subjects) < MIN_SUBJECTS:
        notices.append(on_direction.few_subjects(len(study.subjects), MIN_SUBJECTS))
        notices += _objections_by_subject(study)
    is_narrowed = len(study.settings.channels or ()) > 2 and not _any_subject(study).given
    if is_narrowed and not ends_of(study).is_spectral:
        notices.append(on_direction.pair_alone(*study.pair))
    return by_weight(notices)


def study_cautions(study: Study, way: int) -> list[Notice]:
    """Return the `study_notices` without the objections that the study's sentences say."""
    said = [*study.objections[:1], objection(study.comparisons[way]) if study.conditions else None]
    if study.groups:
        said = [own[0] for own in _objections_by_group(study) if own and not study.conditions]
        said.append(group_objection(study.group_differences[way]))
    return [notice for notice in study_notices(study, way) if notice not in said]


def _objections_by_subject(study: Study) -> list[Notice]:
    """Judge each subject's direction by its own controls, for a study too small to judge them together."""
    by_subject = {
        name: control_notices(ends_of(study), each.events.net, each.controls)
        for name, each in study.subjects.items()
    }
    return merge_notices(by_subject, "subjects")


def _objections_by_group(study: Study) -> list[list[Notice]]:
    return [
        [
            replace(each, text=f"In “{name}”: {each.text}", brief=f"In “{name}”: {each.brief}")
            for each in study.of_group(name).objections
        ]
        for name in study.groups
    ]


def _between_groups(study: Study, way: int) -> GroupDifference:
    members = {name: [study.subjects[s] for s in own] for name, own in study.groups.items()}
    controls = list(controls_for(study.settings.alignment))
    band = wording.at_band(study.settings.influence_band)
    measure = f"net influence from {study.pair[way]} to {study.pair[1 - way]}{band}"
    if study.conditions:
        comparison, controls = study.comparisons[way], [WITHOUT_WAVEFORM]
        measure = f"{' − '.join(comparison.names)} contrast in the {describe_measure(comparison)}"
    return compare_groups(members, way, measure, controls, study.settings.seed)


def findings_in_words(study: Study, way: int) -> list[str]:
    """State how the groups differ and each one's finding, or else the direction and the comparison."""
    if study.groups:
        between = study.group_differences[way]
        sentences = [
            group_headline(between),
            group_explanation(between),
            *groups_in_words(study, way),
        ]
    else:
        sentences = direction_in_words(study)
        if study.conditions:
            sentences += [headline(study.comparisons[way]), explanation(study.comparisons[way])]
    return list(filter(None, sentences))


def groups_in_words(study: Study, way: int) -> list[str]:
    """State each group's own finding: its comparison of the conditions, or else its direction."""
    sentences = []
    for name in study.groups:
        part = study.of_group(name)
        if part.conditions:
            said = [headline(part.comparisons[way])]
        elif len(part.subjects) < MIN_SUBJECTS:
            said = [f"{len(part.subjects)} subjects are too few to tell a direction of their own."]
        else:
            said = direction_in_words(part)
        sentences.append(f"In “{name}”: {' '.join(said)}")
    return sentences


def _control(study: Study, name: str) -> Control:
    """Test a control over the subjects who have it."""
    own = [each.controls[name] for each in study.subjects.values()]
    nets = [each.net for each in own if each.net]
    if _are_enough(len(nets), study):
        return Control(own[0].title, mean_net(nets, study.settings.seed))
    reason = Counter(each.reason for each in own if not each.net).most_common(1)[0][0]
    if nets:
        reason = f"Only {len(nets)} of {len(own)} subjects have it. In another: {reason}"
    return Control(own[0].title, reason=reason)


def _are_enough(n_subjects: int, study: Study) -> bool:
    """Return whether so many can stand for the study in a control: all, or most and enough for a test."""
    n_all = len(study.subjects)
    return n_subjects >= min(n_all, max(MIN_SUBJECTS, n_all // 2 + 1))


def _beyond_throughout(study: Study) -> NetDifference | None:
    """Test the subjects' net influence at the events less that throughout, each without its bias."""
    if net_of(study.controls, THROUGHOUT) is None:
        return None
    values = np.array(
        [
            np.subtract(each.events.net.unbiased, throughout.unbiased)
            for each in study.subjects.values()
            if (throughout := each.controls[THROUGHOUT].net)
        ]
    )
    value, error = float(values[:, 0].mean()), float(errors_over_subjects(values)[0])
    return NetDifference(value, error, sign_flip_p_value(values, study.settings.seed))


def _any_subject(study: Study) -> Subject:
    return next(iter(study.subjects.values()))


def _compared(study: Study, conditions: tuple[str, str], way: int) -> Comparison:
    """Test the subjects' differences between the conditions and, if one is found, again without the waveform."""
    subjects, seed = list(study.subjects.values()), study.settings.seed
    tests = [each.comparisons[way] for each in subjects]
    p_values = sign_flip_p_values(np.array([each.tested for each in tests]), seed)
    equal = [[each.at_equal_source.difference] for each in tests if each.at_equal_source]
    runs_this_way = (study.net.value > 0) == (way == 0)
    first, second = (sum(each.conditions[n].n_events for each in subjects) for n in (0, 1))
    comparison = Comparison(
        study.pair[way],
        study.pair[1 - way],
        float(np.mean([each.differences[-1] for each in tests])),
        float(p_values[-1]),
        _mean_difference(np.array(equal), seed) if equal and runs_this_way else None,
        np.mean([each.influence[:, :-1] for each in tests], axis=0),
        p_values[:-1],
        subjects[0].edges,
        study.settings.max_order,
        subjects[0].given,
        (first, second),
        len(subjects),
        set_titles(conditions),
        _shared_cautions([each.notices[way] for each in subjects]),
        study.settings.influence_band,
        study.regions,
        noun=wording.noun_for(study.settings.alignment),
    )
    if comparison.p_value >= LEVEL:
        return comparison
    rests = [each.without_waveform[way].tested[:, -1] for each in subjects if each.without_waveform]
    rest = _mean_difference(np.array(rests), seed) if _are_enough(len(rests), study) else None
    return with_waveform_control(comparison, rest)


def _mean_difference(values: Floats, seed: int) -> Difference:
    """Test differences of (subject, statistic) over the subjects. The first statistic gives the size."""
    return Difference(float(values[:, 0].mean()), sign_flip_p_value(values, seed))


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
    """State the one order for all subjects, and the range of their own."""
    order, own = common_order(study.subjects.values()), list(study.orders.values())
    subjects = wording.count(len(own), "subject")
    spread = f"Their own orders run from {min(own)} to {max(own)}."
    if min(own) == max(own):
        spread = f"Each has order {own[0]} by itself."
    return f"The one order for {subjects} is {order}. {spread}"


def direction_in_words(study: Study) -> list[str]:
    """State the direction and whether it belongs to the events, or a control's objection in their place."""
    if study.objections:
        return [study.objections[0].brief]
    if not study.net.is_significant:
        # Segments keep the evoked waves, and over subjects even a faint lead of theirs would pass.
        return [_net_in_words(study)]
    difference = _beyond_throughout(study)
    belonging = belonging_in_words(ends_of(study), study.net, True, study.controls, difference)
    return list(filter(None, [_net_in_words(study), belonging]))


def _net_in_words(study: Study) -> str:
    net, (a, b) = study.net, study.pair
    given = _any_subject(study).given
    others = f", given {wording.listing(given, 3)}" if given else ""
    others = wording.at_band(study.settings.influence_band) or others
    evidence = f"{p_in_words(net.p_value)}, {wording.count(len(study.subjects), 'subject')}"
    if net.p_value < LEVEL:
        source, target = ends_of(study).way(net)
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
                {"subject": name, "condition": condition, **_row(study, name, events, way)}
                for way in (0, 1)
            ]
    texts = ("group", "condition", "source", "target")
    blank = {column: "" if column in texts else None for column in rows[0]}
    rows += [{**blank, "subject": name, "left_out": why} for name, why in study.left_out.items()]
    return results.from_rows(rows)


def group_of(study: Study, subject: str) -> str:
    return next(name for name, own in study.groups.items() if subject in own)


def _row(study: Study, name: str, events: SetOfEvents, way: int) -> dict[str, Any]:
    subject, source, target = study.subjects[name], study.pair[way], study.pair[1 - way]
    row = {
        "source": source,
        "target": target,
        "n_events": events.n_events,
        "n_trials": events.n_trials,
        "order": subject.order.order,
        "study_order": study.order,
        "transfer_entropy": events.influence[way] if events.influence else None,
        "net_influence": -events.net.value if way else events.net.value,
        "net_error": events.net.error,
    }
    if study.comparisons:
        test, has_equal = subject.comparisons[way], study.comparisons[way].at_equal_source
        row["difference"] = float(test.differences[-1])
        equal = test.at_equal_source if has_equal else None
        row["difference_at_equal_source"] = equal.difference if equal else None
    if study.groups:
        row["group"] = group_of(study, name)
        row["net_influence_unbiased"] = events.net.unbiased[0] * (-1 if way else 1)
    return {**row, "left_out": ""}
