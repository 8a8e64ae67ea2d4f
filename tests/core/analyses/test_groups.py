"""Two groups of subjects: who is in them, their test, and the warning when they are pooled."""

import numpy as np
import pandas as pd
import pytest
import scipy

import bic_core as bic
from bic_core.analyses.study import groups
from bic_core.analyses.study.over_subjects import group_p_value

from ...two_groups import GROUPS, RATE, SETTINGS, subject, write_groups

BY_NAME = {f"s{n}": "ab"[n // 4] for n in range(8)}
LEAST = 2 / 70  # the p-value of four against four


def study_of(make, *arguments, settings=SETTINGS, **named):
    subjects = {name: make(n, group == "a") for n, (name, group) in enumerate(BY_NAME.items())}
    return bic.analyse_study(subjects, settings, *arguments, groups=BY_NAME, **named)


def causes(study):
    return {notice.cause for notice in study.notices}


@pytest.mark.parametrize(("sizes", "tolerance"), [((4, 6), 1e-9), ((5, 5), 1e-9), ((14, 9), 0.01)])
def test_the_test_permutes_welchs_t(sizes, tolerance):
    rng = np.random.default_rng(0)
    first, second = rng.normal(1, 3, sizes[0]), rng.normal(0, 1, sizes[1])

    def welch(a, b, axis):
        return abs(scipy.stats.ttest_ind(a, b, axis=axis, equal_var=False).statistic)

    expected = scipy.stats.permutation_test(
        (first, second), welch, alternative="greater", n_resamples=50_000, rng=0
    )
    found = group_p_value(first[:, None], second[:, None], seed=0)
    assert found == pytest.approx(expected.pvalue, abs=tolerance)


def test_both_statistics_must_pass_with_one_sign():
    low, high, mixed = np.arange(4.0), np.arange(4.0) + 9, np.array([-1, 1.5, 2.5, 5])
    p_values = [
        group_p_value(np.c_[high, second], np.c_[low, low], 0) for second in (high, -high, mixed)
    ]
    assert p_values[:2] == [pytest.approx(LEAST), 1] and 0.5 < p_values[2] < 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("band", "pair"), [(None, ("F3", "P3")), ((20, 80), ("F3", "P3")), (None, ("F*", "P*"))]
)
def test_groups_differ_in_their_net_influence_without_its_bias(band, pair):
    study = study_of(
        lambda n, is_a: subject(n, [0.4 if is_a else 0.1] * 2, ("F3", "P3", "F4", "P4")),
        settings=SETTINGS.replace(channels=("F3", "P3"), influence_band=band),
        pair=pair,
    )
    between, table = study.between_groups, study.to_dataframe()
    means = table[table.source == study.pair[0]].groupby("group").net_influence_unbiased.mean()
    assert between.difference == pytest.approx(means.a - means.b) and between.difference > 0
    assert between.p_value == between.controls["without_waveform"].p_value == pytest.approx(LEAST)
    assert study.group_differences[1].difference == pytest.approx(-between.difference)
    assert list(study.of_group("b").subjects) == ["s4", "s5", "s6", "s7"]
    assert between.summary() in study.summary() and "Welch" in study.methods()


@pytest.mark.slow
@pytest.mark.parametrize(("gains", "differs"), [((0.4, 0.1), True), ((0.5, 0.5), False)])
def test_with_conditions_it_is_their_difference_that_is_compared(gains, differs):
    study = study_of(lambda n, is_a: subject(n, gains if is_a else (0.2, 0.2)), (["go"], "stop"))
    first, second = (study.of_group(name).comparison.difference for name in "ab")
    assert study.between_groups.difference == pytest.approx(first - second)
    assert (study.between_groups.p_value < 0.05) == differs


@pytest.mark.slow
def test_a_difference_that_goes_with_the_evoked_wave_is_not_stated():
    delays = np.arange(-25, 75) / RATE - np.array([[0.08], [0.1]])
    wave = 4 * np.exp(-((delays / 0.04) ** 2)) * np.cos(2 * np.pi * 10 * delays)

    def make(n, is_a):
        recording = subject(n, (0, 0), n_events=80)
        data, rng = recording.data, np.random.default_rng(n)
        for onset in np.concatenate(list(recording.markers.values())) if is_a else ():
            data[:, onset - 25 : onset + 75] += wave * rng.gamma(4, 0.25)
        return recording.replace(data=data)

    study = study_of(make)
    (objection,) = (each for each in study.notices if each.cause == "waveform_difference")
    assert study.between_groups.p_value < 0.05
    assert study.between_groups.summary().startswith(objection.brief)


@pytest.mark.slow
def test_the_name_of_a_group_of_channels_goes_only_to_its_own():
    subjects = {f"s{n}": subject(n, names=("F3", "P3", "F4", "P4")) for n in (1, 2)}
    named = SETTINGS.replace(group_a=["F*"], group_b=["P*"], group_names=("front", "back"))
    study = bic.analyse_study(subjects, named, pair=("P*", "F*"))
    assert study.regions == {"back": ("P3", "P4"), "front": ("F3", "F4")}


def test_a_table_or_a_series_with_a_gap_gives_groups_to_recordings_in_memory():
    subjects = {f"s{n}": subject(n, n_events=20) for n in range(5)}
    table = pd.DataFrame({"subject": list(subjects), "arm": [1, 1, 2, 2, None]})
    series = table.set_index("subject").arm.convert_dtypes()
    for given in ({"table": table, "groups": (1, 2)}, {"groups": series}):
        study = bic.analyse_study(subjects, SETTINGS, **given)
        assert study.groups == {"1": ("s0", "s1"), "2": ("s2", "s3")}
    with pytest.raises(bic.InputError, match="by its name"):
        bic.analyse_study(list(subjects.values()), SETTINGS)


def test_a_group_with_fewer_events_is_not_left_out_for_that():
    settings = SETTINGS.replace(max_order=16)
    study = study_of(lambda n, is_a: subject(n, n_events=14 if is_a else 40), settings=settings)
    assert study.between_groups.n_subjects == (4, 4) and not study.left_out


@pytest.mark.slow
@pytest.mark.long
def test_a_table_gives_the_groups_and_conditions_may_name_them(tmp_path):
    folder = write_groups(tmp_path / "study", 3, hand=["go", "go", "stop", "stop", "n/a", "n/a"])
    pooled = bic.analyse_study(folder, SETTINGS)
    (notice,) = (each for each in pooled.notices if each.cause == "pooled_groups")
    assert pooled.between_groups is None and notice.remedies[0].changes == {"groups": GROUPS}

    study = bic.analyse_study(folder, SETTINGS, GROUPS)
    assert study.conditions is None and study.between_groups.difference < 0
    assert "pooled_groups" not in causes(study) and "too few" in study.between_groups.summary()

    assert bic.analyse_study(folder, SETTINGS, ("go", "stop")).conditions == ("go", "stop")
    by_hand = bic.analyse_study(folder, SETTINGS, groups=("go", "stop"))
    assert list(by_hand.left_out) == ["sub-05", "sub-06"]


ATTRIBUTES = {
    f"s{n}": {"smoker": smoker, "drinker": drinker, "arm": arm, "site": site}
    for n, (smoker, drinker, arm, site) in enumerate(
        zip(["yes", "Yes ", "no", "no"], ["yes", "no"] * 2, "1122", "xxxy", strict=True)
    )
}


@pytest.mark.parametrize(
    "given",
    [
        ("smoker=yes", "smoker=NO"),
        (1, 2),
        {"s0": "b", "s1": "b", "s2": "a", "s3": "a"},
        pd.Series([7, 7, 3, 3], list(ATTRIBUTES)),
    ],
)
def test_ways_to_name_the_groups(given):
    assert list(groups.resolve_groups(given, ATTRIBUTES).values()) == [("s0", "s1"), ("s2", "s3")]


@pytest.mark.parametrize(
    ("given", "named"),
    [
        (("yes", "no"), "smoker and drinker"),
        (("yes", "maybe"), "smoker=yes and smoker=no"),
        (("x", "y"), "“y” has 1 subject"),
        (("1", "arm=1"), "two different"),
        ("arm", "two different.*arm=1 and arm=2"),
        (5, "two different"),
        ({"s0": "a", "s9": "b"}, "s9"),
        ({"s0": "a", "s1": "b", "s2": "c"}, "a, b and c"),
    ],
)
def test_groups_that_cannot_be_compared_are_refused(given, named):
    with pytest.raises(bic.InputError, match=named) as refusal:
        groups.resolve_groups(given, ATTRIBUTES)
    assert refusal.value.field == "groups"


@pytest.mark.parametrize(
    ("attribute", "values", "shift", "remedy"),
    [
        ("sex", "FM", 0, None),
        ("age", range(20, 32), 0, None),
        ("group", "AA", 0, None),
        ("Diagnosis", "AB", 0, ("A", "B")),
        ("type", ("HC", "PD"), 0, ("PD", "HC")),
        ("genotype", "12", 0, ("genotype=1", "genotype=2")),
        ("hand", "LR", 9, ("L", "R")),
    ],
)
def test_only_a_design_or_a_clear_difference_is_warned_of(attribute, values, shift, remedy):
    rng = np.random.default_rng(0)
    attributes = {f"s{n}": {attribute: str(values[n % len(values)])} for n in range(12)}
    nets = {f"s{n}": rng.normal(size=2) + shift * (n % 2) for n in range(12)}
    offered = [each.remedy for each in groups.pooling_notices(attributes, nets)]
    assert offered == ([("groups", remedy)] if remedy else [])


def test_pooled_tasks_are_warned_of_unless_they_are_told_apart():
    spans = {"task-open": [(0, 2500)], "task-closed": [(2500, 5300)]}
    subjects, tasks = {"s": subject(0, spans=spans)}, tuple(spans)
    studies = (
        bic.analyse_study(subjects, SETTINGS),
        bic.analyse_study(subjects, SETTINGS, tasks),
        bic.analyse_study(subjects, SETTINGS.replace(during=tasks[:1])),
    )
    assert ["pooled_tasks" in causes(each) for each in studies] == [True, False, False]
