import gc
import json
import re
import weakref

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import bic_core as bic
from bic_core.analyses.sweep import plan
from bic_core.analyses.sweep.plan import SweepPlan
from bic_core.analyses.sweep.result import example_pair
from bic_core.analyses.sweep.scoring import PairOrder, Part
from bic_core.pipeline.presets import PRESETS
from bic_core.recording.channels import join_terms, name_groups, resolve_group, split_terms

MACAQUE = PRESETS["macaque"].settings


@pytest.fixture(scope="module")
def macaque():
    return bic.simulate("macaque", n_events=120)


def selected(recording, settings, row):
    pair = [row["channel_a"], row["channel_b"]]
    return bic.analyse(
        recording, settings.replace(channels=pair, align_on=row["aligned_on"] or None)
    )


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"alignment": "peak", "full_covariance": True},
        {"alignment": "thinned", "seed": 3, "reject": 1300},
        {"alignment": "given"},
        {"threshold": 7, "alignment": "peak", "max_order": 30},
    ],
)
@pytest.mark.slow
def test_each_pair_equals_select(macaque, changes):
    data = macaque.data
    data[5, macaque.markers["true times"][::9]] = np.nan
    recording, settings = macaque.replace(data=data), MACAQUE.replace(**changes)
    sweep, statistics = bic.sweep_pairs(recording, settings), []
    assert len(sweep.rows) == (32 if settings.is_detected else 16)
    for row in sweep.rows:
        try:
            analysis = selected(recording, settings, row)
        except bic.InputError as error:
            assert (row["note"], row["ensemble"]) == (str(error), None)
            continue
        selection = analysis.selection
        expected = {
            **selection.best,
            "n_trials": selection.n_trials,
            "n_events": selection.n_events,
        }
        assert {key: row[key] for key in expected} == expected and not row["note"]
        if row["aligned_on"] in ("", row["channel_a"]):
            statistics.append([analysis.mean, analysis.variance])
    assert_allclose(sweep.statistics(0), np.mean(statistics, axis=0), rtol=1e-9, atol=1e-9)


def test_bad_pairs_get_a_note_and_the_rest_go_on(macaque):
    data = macaque.data
    data[0], data[4] = 7, 2 * data[1]
    sweep = bic.sweep_pairs(
        macaque.replace(data=data), MACAQUE.replace(group_b=["SR2", "PL1", "PL2"])
    )
    notes = {(r["channel_a"], r["channel_b"], r["aligned_on"]): r["note"] for r in sweep.rows}
    assert (
        "SR1 is flat" in notes["SR1", "PL2", "SR1"] and "SR1 is flat" in notes["SR1", "PL2", "PL2"]
    )
    assert "PL1 duplicates SR2" in notes["SR2", "PL1", "PL1"]
    assert "itself" in notes["SR2", "SR2", "SR2"]
    assert notes["SR3", "PL2", "PL2"] == ""
    assert "unscored" in {notice.cause for notice in sweep.notices}


def test_batches_hold_trials_not_the_recording(macaque, monkeypatch):
    monkeypatch.setattr(plan, "BATCH_BYTES", 1)
    sizes = []

    def score(batch):
        sizes.append(batch.samples.shape)
        return plan.score_batch(batch)

    small = plan.SweepPlan(macaque, MACAQUE, score)
    small.job.run_here(2)
    monkeypatch.undo()
    assert small.sweep(macaque).rows == bic.sweep_pairs(macaque, MACAQUE).rows
    assert all(rows == 2 and length < macaque.n_samples / 2 for rows, length in sizes)


def test_what_fails_for_every_pair_is_refused_at_once(macaque, monkeypatch):
    with pytest.raises(bic.InputError, match="must be below 500 Hz"):
        bic.sweep_pairs(macaque, MACAQUE.replace(band=(90, 600)))
    monkeypatch.setenv("BIC_EXPLORER_MAX_PAIRS", "15")
    with pytest.raises(bic.InputError, match="16 pairs"):
        bic.sweep_pairs(macaque, MACAQUE)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("PL", [4, 5, 6, 7]),
        ("0-2, 7", [0, 1, 2, 7]),
        ("SR3..PL1", [2, 3, 4]),
        ("pl[12], *4, PL1", [4, 5, 3, 7]),
    ],
)
def test_groups(macaque, text, expected):
    assert resolve_group(macaque, split_terms(text), "group_a") == expected


def test_names_win_over_ranges_and_survive_the_text_box():
    names = ["0-1", "a, b", 'say "x"', "*"]
    recording = bic.Recording(np.ones((4, 9)), 1, names)
    assert resolve_group(recording, split_terms(join_terms(names[::-1])), "group_a") == [3, 2, 1, 0]
    with pytest.raises(bic.InputError, match="'CA9' matches no channel"):
        resolve_group(recording, ["CA9"], "group_a")


@pytest.mark.parametrize(
    ("a", "b", "typed", "expected"),
    [
        (["0-1"], ["CA1_*"], None, ("shank 1", "CA1")),
        (["CA3_1"], ["CA1_1", "CA1_2"], ("", "pyramidal"), ("CA3_1", "pyramidal")),
        (["S1", "S2"], ["S3"], None, ("S1/S2", "S3")),  # the prefix would name both
        (["ch10", "ch11"], [4, 5], None, ("ch", "S1/S2")),  # a number is not cut
        (["CA3_1", "CA3_2", "CA1_1", "CA1_2", "S1"], ["ch10"], None, ("group A", "ch10")),
        (["shank 1"], ["shank 1"], None, ("shank 1 (A)", "shank 1 (B)")),
    ],
)
def test_groups_are_named_so_that_they_can_be_told_apart(a, b, typed, expected):
    names = ["CA3_1", "CA3_2", "CA1_1", "CA1_2", "S1", "S2", "S3", "ch10", "ch11"]
    recording = bic.Recording(np.ones((9, 20)), 1, names, groups={"shank 1": names[:2]})
    assert name_groups(recording, (a, b), typed) == expected


def test_group_names_come_as_a_pair():
    assert bic.Settings(group_names=[None, " "]).group_names is None
    for wrong in ("AB", ["A"], ["A", 1]):
        with pytest.raises(bic.InputError) as refusal:
            bic.Settings(group_names=wrong)
        assert refusal.value.field == "group_names"


def bursts_on_the_first_channel(n_bursts, **changes):
    data = np.random.default_rng(0).standard_normal((3, 100 * n_bursts))
    data[0, 50::100] += 20
    settings = bic.Settings(threshold=6, window=(-0.05, 0.05), max_order=3, group_a=[0])
    return bic.Recording(data, 100, ["x", "y", "z"]), settings.replace(**changes)


def test_a_side_with_no_events_is_named_and_the_other_is_reported():
    sweep = bic.sweep_pairs(*bursts_on_the_first_channel(60, group_b=[1, 2]))
    assert sweep.summary() == (
        "Aligned on x, the median order is 1 over 2 pairs. There are no events on y/z."
    )


def test_too_few_trials_for_the_maximum_order_give_no_median():
    changes = {"alignment": "given", "event_times": np.arange(1, 21), "max_order": 20}
    summary = bic.sweep_pairs(*bursts_on_the_first_channel(30, group_b=[1, 2], **changes)).summary()
    assert "in 2 of 2 panels, which have 20 at most" in summary and "median" not in summary


def test_the_example_is_the_chosen_pair_with_its_own_curves():
    recording, settings = bursts_on_the_first_channel(60, group_b=[1, 2])
    (panel,) = example_pair(bic.sweep_pairs(recording, settings), ["z", "x"])
    alone = bic.analyse(recording, settings.replace(channels=["x", "z"])).selection
    assert_allclose(panel.curves["ensemble"], alone.criteria["ensemble"])


def test_ripple_simulations(macaque):
    rat = bic.simulate("rat", n_events=60)
    assert (rat.sampling_rate, len(rat.groups["CA3"]), len(rat.groups["CA1 shank 4"])) == (
        1252,
        32,
        8,
    )
    assert rat.origin.simulated and rat.true_order is None
    assert_array_equal(macaque.data, bic.simulate("macaque", n_events=120).data)
    assert not np.array_equal(
        rat.data[:, :99], bic.simulate("rat", n_events=60, seed=1).data[:, :99]
    )
    found = bic.detect_events(rat, "CA1_1_4", (140, 230), 5).samples
    assert (
        len(found) > 30
        and np.abs(found[:, None] - rat.markers["true times"]).min(axis=1).max() < 50
    )
    ca3, ca1 = np.diff(rat.data[[3, 35]])
    lags = signal.correlation_lags(len(ca1), len(ca3))
    assert lags[signal.correlate(ca1, ca3).argmax()] == round(0.006 * 1252)


def test_a_finished_sweep_lets_go_of_its_recording():
    recording = bic.simulate("macaque", n_events=30)
    plan, watched = SweepPlan(recording, PRESETS["macaque"].settings), weakref.ref(recording)
    del recording
    assert watched() is not None
    plan.job.run_here(2)
    gc.collect()
    assert watched() is None and len(plan.sweep(bic.simulate("macaque", n_events=30)).rows) == 32


def test_each_panel_has_the_net_influence_of_its_links(macaque):
    settings = MACAQUE.replace(
        group_a=["SR1", "SR2"], group_b=["SR2", "PL1"], max_order=8, directed_pairs=True
    )
    sweep = bic.sweep_pairs(macaque, settings)
    assert list(sweep.table)[-6:] == [
        "note", "direction", "net", "net_error", "net_p_value", "net_q_value",
    ]  # fmt: skip
    for row in json.loads(json.dumps(sweep.rows, allow_nan=False)):
        found = [row["net"], row["net_error"], row["net_p_value"]]
        if row["channel_a"] == row["channel_b"]:
            assert (found, row["net_q_value"], row["direction"]) == ([None] * 3, None, "")
            continue
        pair = {"channels": [row["channel_a"], row["channel_b"]], "align_on": row["aligned_on"]}
        net = bic.find_links(bic.panel_of(macaque, settings.replace(**pair))).net(0, 1)
        assert_allclose(found, [net.value, net.error, net.p_value], rtol=1e-6)
    for side in (0, 1):
        tested = [pair for pair in sweep.pairs if pair.side == side and pair.net is not None]
        expected = stats.false_discovery_control([pair.net_p_value for pair in tested])
        assert_allclose([pair.net_q_value for pair in tested], expected)


def test_a_single_pairs_direction_comes_with_its_figures():
    settings = bic.Settings(
        band=(50, 70), window=(-0.1, 0.1), group_a=["effect"], group_b=["cause"], directed_pairs=True
    )  # fmt: skip
    sweep = bic.sweep_pairs(bic.simulate_perturbation(5, 100), settings)
    assert [(row["direction"], row["net"] < 0) for row in sweep.rows] == [("b_to_a", True)] * 2
    said = r"the net influence runs from cause to effect: [\d.]+ ± [\d.]+ nats, p < 0.001\."
    assert len(re.findall(said, sweep.summary())) == 2
    few = bic.sweep_pairs(bic.simulate_perturbation(5, 8), settings)
    assert any("no direction could be tested: Too few events" in text for text in few.warnings)


def sweep_with(p_values, n_planned, is_linked=True):
    names = tuple(f"b{n}" for n in range(n_planned))
    pairs = [
        PairOrder("a", name, 0, "", {"ensemble": 1}, net=-1.0, net_p_value=p, is_linked=is_linked)
        for name, p in zip(names, p_values, strict=False)
    ]
    return bic.Sweep(("a",), names, ("A", "B"), 1, np.zeros(1), [Part(pairs, 0.0)], directed=True)


def test_a_direction_allows_for_the_number_of_pairs_and_needs_a_link():
    p_values = [0.001, 0.04, 0.5, 0.9]
    assert sweep_with(p_values, 4).directions(0).tolist() == [[-1, 0, 0, 0]]
    said = "from B to A in 1 of 4 pairs; in 3 it cannot be told."
    assert said in sweep_with(p_values, 4).summary()
    assert "cannot be told in any of 3 pairs" in sweep_with(p_values[1:], 3).summary()
    assert sweep_with([0.04] * 4, 4).directions(0).tolist() == [[-1] * 4]
    unlinked = sweep_with(p_values, 4, is_linked=False).rows
    assert {row["direction"] for row in unlinked} == {"none"}
    assert ["needs a link" in row["note"] for row in unlinked] == [True, False, False, False]


def test_an_unfinished_sweep_names_no_direction_that_it_would_take_back():
    assert_array_equal(sweep_with([0.001, 0.04], 4).directions(0), [[-1, 0, np.nan, np.nan]])
