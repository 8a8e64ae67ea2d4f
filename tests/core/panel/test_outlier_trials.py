"""One rule finds the trials that artefacts have spoilt, and speaks only if they change the answer."""

import json

import numpy as np
import pytest

import bic_core as bic
from benchmarks.odd import ARTEFACTS, ON_TRUE_TIMES, spoilt
from benchmarks.odd_inputs import PUBLIC, spoilt_inputs
from bic_core.analyses.inspection import page_of_events
from bic_core.base.cache import Cache
from bic_core.panel import outlier_trials
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.stages import Pipeline

from ...findings import finding

CLEANED = ON_TRUE_TIMES.replace(drop_odd=True)


def dropped(recording, settings):
    reasons = bic.panel_of(recording, settings).design.drop_reasons
    return [n for n, reason in enumerate(reasons) if reason == "odd"]


@pytest.mark.parametrize("artefact", ARTEFACTS)
def test_the_spoilt_trials_are_found_whatever_the_scale(artefact):
    recording, chosen = spoilt(artefact)
    assert dropped(recording, CLEANED) == chosen
    assert dropped(recording.replace(data=recording.data * [[1e6], [1e-6]]), CLEANED) == chosen
    assert bic.analyse(recording, CLEANED).selection.best["ensemble"] == 4


def test_the_warning_says_what_changes_and_nothing_is_dropped_unasked():
    recording, _ = spoilt("loud noise")
    order = bic.analyse(recording, ON_TRUE_TIMES).selection.best["ensemble"]
    found = finding(Pipeline(recording), ON_TRUE_TIMES, "odd")
    assert found.text.startswith(
        f"6 of 300 trials are far noisier than the rest. Without them the order is 4, not {order}"
    )
    assert dropped(recording, ON_TRUE_TIMES) == []
    assert not finding(Pipeline(recording), CLEANED, "odd").notices
    (told,) = (n for n in bic.analyse(recording, CLEANED).notices if n.cause == "dropped")
    assert told.field == ""  # the window is not to blame


def test_odd_trials_that_change_nothing_get_no_warning(public):
    recording = bic.read_recording(public("ca1_ec3.npz"))
    settings = bic.Settings(band=(30, 80), threshold=2.5, align_on="CA1", window=(-0.1, 0.1))
    found = finding(Pipeline(recording), settings, "odd")
    assert found.numbers["odd"] > 0
    assert not found.notices


def test_a_tie_between_links_is_no_change(public):
    """Links of 1 and 9 lags score alike here, and the direction is tested with the longer."""
    pipeline = Pipeline(bic.read_recording(public("ca1_ec3.npz")), Cache(10**9))
    found = finding(pipeline, PUBLIC["ca1_ec3.npz, 250-500 Hz"], "odd")
    assert found.numbers["odd"] == 2 and not found.notices


def test_an_order_that_only_pooling_moves_is_no_change():
    pipeline = Pipeline(bic.simulate("varied", n_events=300, seed=2), Cache(10**9))
    found = finding(pipeline, PRESETS["varied"].settings.replace(alignment="pooled"), "odd")
    assert found.numbers["odd"] > 0
    assert not found.notices


def test_each_spoilt_input_is_warned_of_and_has_order_4_without_its_odd_trials():
    for title, recording, settings in spoilt_inputs():
        pipeline = Pipeline(recording, Cache(10**9))
        assert finding(pipeline, settings, "odd").notices, title
        assert pipeline.analyse(settings.replace(drop_odd=True)).selection.best["ensemble"] == 4


def test_a_direction_that_odd_trials_make_is_warned_of():
    data = np.random.default_rng(0).normal(size=(200, 2, 100))
    lead = np.random.default_rng(1).normal(0, 4, (30, 101))
    data[::7, 0] += lead[:29, 1:]
    data[::7, 1] += lead[:29, :-1]
    settings = bic.Settings(alignment="trials", max_order=2)
    found = finding(Pipeline(bic.Recording(data, 100), Cache(10**9)), settings, "odd")
    assert found.text.endswith("Without them no direction is found between ch0 and ch1.")


def test_the_rule_runs_once_when_the_odd_trials_are_dropped(monkeypatch):
    runs, judged = [], outlier_trials._score_trials
    monkeypatch.setattr(
        outlier_trials, "_score_trials", lambda trials: runs.append(1) or judged(trials)
    )
    found = finding(Pipeline(spoilt("loud noise")[0], Cache(10**9)), CLEANED, "odd")
    assert (found.numbers, len(runs)) == ({"odd": 6, "trials": 300, "dropped": 6}, 1)


@pytest.mark.long
def test_a_sweep_warns_of_one_spoilt_channel_among_many():
    recording, _ = spoilt("loud noise")
    noise = np.random.default_rng(0).normal(size=(12, recording.n_samples))
    wide = bic.Recording(np.vstack([noise, recording.data]), 1000, markers=recording.markers)
    settings = ON_TRUE_TIMES.replace(group_a=["ch12"], group_b=["0-11", "ch13"])
    sweep = bic.sweep_pairs(wide, settings)
    assert sweep.notices[0].cause == "odd"
    assert "ch12 with ch13" in sweep.warnings[0] and "6 of 300" in sweep.warnings[0]
    mended = bic.sweep_pairs(wide, settings.replace(**sweep.notices[0].remedies[0].changes))
    assert {notice.cause for notice in mended.notices} == {"sampled", "dropped"}
    clean = bic.sweep_pairs(wide, settings.replace(group_b=["0-11"]))
    assert [notice.cause for notice in clean.notices] == ["sampled"]


def test_one_warning_speaks_on_the_command_line(cli, tmp_path):
    inputs = {title: recording for title, recording, _ in spoilt_inputs()}
    np.save(path := tmp_path / "a.npy", inputs["glitches, at 50-70 Hz"].data)
    text = cli("select", path, "--rate 1000 --band 50 70 --align-on ch1 --window -0.1 0.1")[1]
    assert "--glitches drop" in text and "far noisier" not in text
    np.save(path, inputs["bursts, on given times"].data)
    np.savetxt(times := tmp_path / "times.txt", inputs["bridged gaps"].markers["true times"] / 1000)
    flags = "--rate 1000 --window -0.1 0.1 --json --event-times"
    report = json.loads(cli("select", path, flags, times)[1])
    assert [each["changes"] for each in report["remedies"]] == [{"drop_odd": True}]


def test_epochs_and_pooled_trials_are_judged_by_event():
    recording, chosen = spoilt("loud noise")
    times = recording.markers["true times"]
    epochs = bic.Recording(np.stack([recording.data[:, at - 120 : at + 100] for at in times]), 1000)
    assert dropped(epochs, bic.Settings(alignment="trials", drop_odd=True)) == chosen
    inside = ON_TRUE_TIMES.replace(window=(-0.05, 0.05))  # so the noise has begun before
    found = Pipeline(recording).outlier_scores(inside)[1]
    assert found.channels[found.is_odd].tolist() == [1] * 6
    pooled = bic.Settings(
        alignment="pooled", align_on="effect", band=(50, 70), window=(-0.1, 0.1), drop_odd=True
    )
    events = bic.panel_of(recording, pooled).design.events
    lost = dropped(recording, pooled)
    assert sorted(set(np.abs(events.samples[lost, None] - times).argmin(axis=1))) == chosen
    assert len(lost) == np.isin(events.event_ids, events.event_ids[lost]).sum()


def test_the_gallery_shows_the_channel_and_the_moment_and_one_can_be_kept():
    clean = bic.simulate_perturbation(5, 300)
    data, times = clean.data.copy(), clean.markers["true times"]
    data[1, times[[40, 7]] + 50] += 90, 50
    recording = clean.replace(data=data)
    page = page_of_events(Pipeline(recording), ON_TRUE_TIMES, False, "odd", 0, 3)
    assert page.numbers.tolist() == [40, 7, 0]
    assert [mark and mark[0] for mark in page.odd] == ["cause", "cause", None]
    assert page.odd[0][1] == pytest.approx(0.75, abs=0.011)
    assert dropped(recording, CLEANED.replace(kept_odd=[page.spans[0] / 1000])) == [7]


def test_flat_channels_and_few_events_give_no_odd_trial():
    recording, _ = spoilt("loud noise")
    flat = recording.replace(data=recording.data * [[1], [0]])
    assert dropped(flat, CLEANED) == []
    few = CLEANED.replace(marker=None, event_times=recording.markers["true times"][:9] / 1000)
    assert finding(Pipeline(recording), few, "odd").status == "invalid"
