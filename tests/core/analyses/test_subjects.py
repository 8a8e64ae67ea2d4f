"""A study: how its subjects are found, who is left out, and the tests over them."""

import shutil
from functools import cache

import numpy as np
import pandas as pd
import pytest
import scipy

import bic_core as bic
from bic_core.analyses.study import stored
from bic_core.analyses.study.over_subjects import sign_flip_p_value
from bic_core.pipeline import saved
from bic_core.pipeline.state import Source, State
from bic_core.readers.options import ReadOptions
from bic_core.readers.subjects import Subjects
from tests.studies import touched

SETTINGS = bic.Settings(alignment="given", marker="true times", window=(-0.05, 0.05), max_order=6)


@cache
def subject(n, n_events=40):
    return bic.simulate("study", subject=n, n_events=n_events)


def subjects(n):
    return {f"s{k}": subject(k) for k in range(1, n + 1)}


@pytest.mark.long
def test_a_changed_coupling_and_a_stronger_source_over_subjects():
    coupled, louder = (
        bic.analyse_study(subjects(7), SETTINGS, (c, "plain")) for c in ("coupled", "louder")
    )
    smallest = 2 / 2**7
    assert coupled.net.value > 0 and coupled.net.p_value == smallest
    assert coupled.comparison.p_value == coupled.comparison.at_equal_source.p_value == smallest
    assert (
        louder.comparison.p_value == smallest and louder.comparison.at_equal_source.p_value > 0.05
    )
    assert "higher in coupled than in plain (p = 0.016, 7 subjects)" in coupled.summary()
    assert coupled.comparisons[1].at_equal_source is None and coupled.warnings == []

    table = coupled.to_dataframe()
    assert len(table) == len(table.groupby(["subject", "condition", "source"])) == 7 * 2 * 2
    forward = table[table.source == "cause"].pivot(
        index="subject", columns="condition", values="transfer_entropy"
    )
    assert (forward.coupled - forward.plain).mean() == pytest.approx(coupled.comparison.difference)


def test_the_one_order_has_the_lowest_sum():
    study = bic.analyse_study(subjects(3), SETTINGS)
    curves = [
        bic.analyse(each, SETTINGS).selection.criteria["ensemble"] for each in subjects(3).values()
    ]
    assert study.order == np.sum(curves, axis=0).argmin() + 1
    assert list(study.orders.values()) == [curve.argmin() + 1 for curve in curves]
    assert study.comparison is None and "fewer than 6 subjects" in study.warnings[0]


def test_a_study_is_cautioned_if_most_subjects_have_few_heavy_tailed_events():
    def heavy(seed):
        rng = np.random.default_rng(seed)
        trials = rng.normal(size=(80, 2, 60)) * rng.lognormal(0, 1, (80, 1, 1))
        return bic.Recording(trials, 1000, labels={"event": ["few", "many", "many", "many"] * 20})

    study = bic.analyse_study(
        {n: heavy(n) for n in range(3)}, bic.Settings(max_order=2), ("few", "many")
    )
    assert [notice.cause for notice in study.comparison.notices] == ["heavy_tails"]
    assert "3 subjects are too few to tell whether" in study.comparison.summary()


def test_signs_are_flipped_as_scipy_does():
    values = np.random.default_rng(0).normal(0.4, 1, 20)
    for n, tolerance in ((9, 1e-12), (20, 0.005)):
        exact = scipy.stats.permutation_test(
            (values[:n],), np.mean, permutation_type="samples", n_resamples=10**5, rng=0
        )
        assert sign_flip_p_value(values[:n], 0) == pytest.approx(exact.pvalue, abs=tolerance)


def test_a_subject_that_cannot_be_used_is_named_and_changes_nothing(tmp_path):
    (tmp_path / "cut.edf").write_bytes(b"0       " + bytes(100))
    swapped = subject(1).replace(data=subject(1).data[::-1], channel_names=["effect", "cause"])
    odd = {
        "slow": bic.read_recording(subject(4), downsample=2),
        "renamed": subject(5).replace(channel_names=["cause", "other"]),
        "tiny": subject(6, 2),
        "small": subject(7, 4),
        "damaged": tmp_path / "cut.edf",
    }
    settings = SETTINGS.replace(channels=["cause", "effect"], max_order=12)
    study, plain = (
        bic.analyse_study(each, settings)
        for each in ({**odd, **subjects(3), "s1": swapped}, subjects(3))
    )
    assert (study.order, study.net.value) == (plain.order, pytest.approx(plain.net.value))
    reasons = [
        "sampled at 500 Hz",
        "no channel effect",
        "only 6 events",
        "allow orders up to 3",
        "cut.edf",
    ]
    assert list(study.left_out) == list(odd)
    assert all(
        reason in told for reason, told in zip(reasons, study.left_out.values(), strict=True)
    )
    table = study.to_dataframe().set_index("subject")
    assert table.left_out["slow"] == study.left_out["slow"] and np.isnan(
        table.net_influence["slow"]
    )
    with pytest.raises(bic.InputError, match=r"No subject can be used.*no marker 'rest'"):
        bic.analyse_study(subjects(2), SETTINGS.replace(marker="rest"))


@pytest.mark.parametrize(
    ("files", "grouping", "is_clear"),
    [
        (
            ["x/sub-01/ses-a/eeg/e.edf", "x/sub-01/ses-b/eeg/e.edf", "x/sub-02/eeg/e.edf"],
            {"sub-01": ["ses-a", "ses-b"], "sub-02": ["e"]},
            True,
        ),
        (
            ["rat10.npz", "rat2_day1.npz", "rat2_day2.npz"],
            {"rat2": ["day1", "day2"], "rat10": ["rat10"]},
            True,
        ),
        (
            ["pre/s1.edf", "pre/s2.edf", "post/s1.edf", "post/s2.edf"],
            {"s1": ["post", "pre"], "s2": ["post", "pre"]},
            False,
        ),
        (
            ["all/anna/a.edf", "all/anna/b.edf", "all/ben/a.edf"],
            {"anna": ["a", "b"], "ben": ["a"]},
            False,
        ),
        (["rat1/day1.edf", "rat1/day2.edf"], {"rat1": ["day1", "day2"]}, False),
        (
            ["control_1.edf", "control_2.edf", "patient_1.edf", "patient_2.edf"],
            {k: [k] for k in ("control_1", "control_2", "patient_1", "patient_2")},
            False,
        ),
    ],
)
def test_files_are_grouped_by_their_names(tmp_path, files, grouping, is_clear):
    touched(tmp_path, *files)
    table = Subjects(tmp_path, ReadOptions()).table
    assert {name: list(sessions) for name, sessions in table.grouping.items()} == grouping
    assert table.are_clear == is_clear


def test_a_folder_a_zip_and_a_table_give_the_same_study(tmp_path):
    rows = []
    for name, each in subjects(3).items():
        cut = bic.panel_of(each, SETTINGS).to_array()
        for session, part in zip(("am", "pm"), np.split(cut, 2), strict=True):
            (folder := tmp_path / "all" / name).mkdir(parents=True, exist_ok=True)
            np.savez(
                folder / f"{session}.npz", data=part, fs=1000, channel_names=each.channel_names
            )
        trial, time = np.indices(cut[:, 0].shape).reshape(2, -1)
        columns = {"subject": name, "trial": trial, "time": time / 1000}
        rows.append(
            pd.DataFrame({**columns, "cause": cut[:, 0].ravel(), "effect": cut[:, 1].ravel()})
        )
    archive, settings = (
        shutil.make_archive(tmp_path / "all", "zip", tmp_path / "all"),
        bic.Settings(max_order=6),
    )
    sources = tmp_path / "all", archive, pd.concat(rows), sorted(tmp_path.rglob("*.npz"))
    studies = [bic.analyse_study(source, settings) for source in sources]
    assert [each.net.value for each in studies] == pytest.approx([studies[0].net.value] * 4)
    assert all(list(each.orders) == ["s1", "s2", "s3"] for each in studies)
    assert bic.analyse_study(archive, settings, ("am", "pm")).comparison.n_events == (180, 180)
    assert bic.read_recording(archive, subject="s2").n_trials == 120
    assert bic.read_recording(archive, subject="s2", grouping={"s3/am.npz": "s2"}).n_trials == 180
    with pytest.raises(bic.InputError, match="no subject 's9'; choose s1, s2 or s3"):
        bic.read_recording(archive, subject="s9")


def test_a_continuous_table_gives_each_subject_its_samples_and_markers():
    parts = []
    for name, each in subjects(2).items():
        trigger = np.zeros(each.n_samples, int)
        trigger[each.markers["plain"]] = 1
        parts.append(
            pd.DataFrame(
                {"subject": name, "cause": each.data[0], "effect": each.data[1], "marker": trigger}
            )
        )
    second = bic.read_recording(pd.concat(parts), sampling_rate=1000, subject="subject s2")
    np.testing.assert_array_equal(second.data, subject(2).data)
    np.testing.assert_array_equal(second.markers["marker 1"], subject(2).markers["plain"])


def test_times_and_read_options_stay_with_their_subject():
    names, own = ["a", "b", "c"], SETTINGS.replace(excluded=[(1, 2)], between=(0, 9))
    first = State(Source(file="all.zip", options={"subject": "a", "highpass": 1}), own)
    second = stored.switch_subject(first, names, "b")
    assert (second.settings, second.source.options) == (SETTINGS, {"subject": "b"})
    reopened = saved.from_link(saved.to_link(second))
    assert stored.own_values(reopened, names) == stored.own_values(first, names)
    back = stored.switch_subject(reopened, names, "a")
    assert (back.settings, back.source) == (own, first.source)
    assert stored.own_values(stored.read_alike(back), names)["b"] == {"highpass": 1}

    study = bic.analyse_study(subjects(2), SETTINGS, own={"s2": {"between": (0, 30)}})
    first_count, second_count = (each.events.n_events for each in study.subjects.values())
    assert (first_count, second_count) == (120, np.sum(subject(2).markers["true times"] < 29_950))


@pytest.mark.long
def test_a_real_study_opens_on_its_markers(public):
    study = bic.analyse_study(public("cueing.zip"), None, ("1", "2"))
    assert (len(study.subjects), study.left_out, study.pair) == (6, {}, ("TP9", "TP10"))
    assert study.comparison.p_value > 0.05


def test_the_methods_keep_the_spelling_of_a_file_that_is_left_out(tmp_path):
    (tmp_path / "S03.edf").touch()
    study = bic.analyse_study({**subjects(1), "s3": tmp_path / "S03.edf"}, SETTINGS)
    assert "s3 was left out: S03.edf " in study.methods()


@pytest.mark.parametrize(
    ("marker", "own"), [("true times", None), (None, {"s1": {"event_times": [1.0, 2.0]}})]
)
def test_a_study_warns_if_a_marker_or_times_have_no_effect(marker, own):
    segments = SETTINGS.replace(alignment="segments", marker=marker)
    with pytest.warns(UserWarning, match="has no effect"):
        bic.analyse_study(subjects(1), segments, own=own)
