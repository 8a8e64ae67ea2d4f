"""What an order rests on, against figures from an independent implementation."""

import json
import pickle

import numpy as np
import pytest
from scipy import signal

import bic_core as bic
from bic_core.base.cache import Cache
from bic_core.base.jobs import StoppedError, watched
from bic_core.diagnostics.checks import CHECKS, Cost
from bic_core.diagnostics.diagnosis import DiagnosisJob, diagnose
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.stages import Pipeline

from ...findings import finding
from ...oracle import coloured_noise

PAPER = bic.Settings(band=(50, 70), window=(-0.1, 0.1))
RIPPLES = PAPER.replace(
    channels=["S1", "S3"], align_on="S3", band=(70, 150), filter_order=49, threshold=4
)


@pytest.fixture(scope="module")
def real(public):
    return bic.read_recording(public("TestFile_02.mat"))


def test_a_recordings_order_rests_on_its_count(real):
    analysis = bic.analyse(real, RIPPLES)
    assert [analysis.selection.order_at(n) for n in (64, 128, 256)] == [3, 6, 8]
    controls = [bic.analyse(real, RIPPLES.replace(seed=seed)).control for seed in range(10)]
    assert [(each.best["ensemble"], each.n_trials) for each in controls] == [(7, 256)] * 10


def test_the_projection_foretells_the_order_of_random_times(real):
    points = np.random.default_rng(0).permutation(np.arange(200, real.n_samples - 200, 235))

    def selection(n):
        return bic.select_order(bic.extract_panel(real, points[:n], ["S1", "S3"], (-0.1, 0.1), 30))

    projected = [selection(250).order_at(n) for n in (120, 250, 1000)]
    assert projected == pytest.approx([5, 7, 20], abs=2)
    assert projected == pytest.approx(
        [selection(n).best["ensemble"] for n in (120, 250, 1000)], abs=2
    )


@pytest.mark.parametrize("full_covariance", [False, True])
def test_the_projection_invents_no_lags(paper, full_covariance):
    settings = PAPER.replace(alignment="given", full_covariance=full_covariance)
    selection = bic.analyse(paper(5, 100), settings).selection
    assert {selection.order_at(n) for n in (50, 100, 400, 800)} == {4}


def test_few_events_hide_the_rats_delay():
    settings = PRESETS["rat"].settings.replace(alignment="given")
    selection = bic.analyse(bic.simulate("rat", n_events=250), settings).selection
    orders = [selection.order_at(n) for n in (100, 250, 500, 1000, 1500, 2000, 2500)]
    assert orders == pytest.approx([1, 2, 3, 5, 5, 9, 9], abs=1) and orders[-2:] == [9, 9]


def test_overlapping_trials_are_subsampled_and_never_projected(paper):
    selection = bic.analyse(paper(10, 600), PAPER.replace(alignment="pooled")).selection
    assert 4 <= selection.order_at(100) < selection.order_at(selection.n_events)
    with pytest.raises(bic.InputError, match="no projection"):
        selection.order_at(2000)


@pytest.mark.parametrize("alignment", ["peak", "pooled"])
def test_control_trials_touch_no_event_no_gap_and_no_other_control(paper, alignment):
    data = paper(5, 300).data
    data[0, 40_000:60_000] = np.nan
    recording = paper(5, 300).replace(data=data, breaks=[90_000])
    analysis = bic.analyse(recording, PAPER.replace(alignment=alignment))
    quiet, control = analysis.control.design.events, analysis.control
    assert not control.design.dropped and control.best["ensemble"] == 4
    assert 0.5 * analysis.selection.n_trials < control.n_trials <= analysis.selection.n_trials
    apart = quiet.samples[:, None] - analysis.design.events.samples
    assert ((apart >= 220) | (apart <= -200)).all()
    others = quiet.event_ids[:, None] != quiet.event_ids
    assert np.abs(quiet.samples[:, None] - quiet.samples)[others].min() >= 220
    assert (control.n_trials > 5 * control.n_events) == (alignment == "pooled")


def test_epochs_and_dense_events_have_no_control(paper):
    epochs = bic.Recording(coloured_noise(0, 2, 9000).reshape(2, 90, 100).swapaxes(0, 1), 100)
    dense = PAPER.replace(
        alignment="given", event_times=np.arange(0.2, paper(5, 200).duration, 0.3)
    )
    for recording, settings, why in [
        (epochs, bic.Settings(alignment="trials"), "cut into trials"),
        (paper(5, 200), dense, "no quiet times"),
    ]:
        analysis = bic.analyse(recording, settings)
        assert analysis.control is None and analysis.expected_by_chance is None
        with pytest.raises(bic.InputError, match=why):
            Pipeline(recording).control(settings)


@pytest.mark.parametrize("amplitude, expected", [(0, 552), (1, 369), (2, 20), (5, 0)])
@pytest.mark.slow
def test_events_by_chance_in_the_papers_simulation(paper, amplitude, expected):
    analysis = bic.analyse(paper(amplitude, 2000), PAPER)
    assert analysis.expected_by_chance == pytest.approx(expected, abs=3 * expected**0.5)
    assert any("beat chance" in text for text in analysis.warnings) == (amplitude == 0)


def test_events_by_chance_in_recordings(real, public):
    plain = bic.Settings(channels=["S1"], threshold=2, window=(-0.1, 0.1))
    assert bic.analyse(real, plain).expected_by_chance == pytest.approx(160, abs=38)
    assert bic.analyse(real, RIPPLES).expected_by_chance == 0
    eyes = bic.read_recording(public("data_EOGs_REM_256Hz.npz"))
    assert (
        bic.analyse(eyes, bic.Settings(band=(0.5, 5), window=(-0.5, 0.5))).expected_by_chance == 0
    )


@pytest.mark.long
def test_the_macaques_asymmetry_is_its_counts():
    recording, settings = bic.simulate("macaque"), PRESETS["macaque"].settings
    plain, equal = (
        bic.sweep_pairs(recording, settings.replace(equal_counts=e)) for e in (False, True)
    )
    assert [int((each.orders(1) > each.orders(0)).sum()) for each in (plain, equal)] == [12, 0]
    counts = [
        np.reshape([row["n_trials"] for row in each.rows], (-1, 2)) for each in (plain, equal)
    ]
    assert (counts[1] == counts[0].min(axis=1, keepdims=True)).all()
    causes = [{notice.cause for notice in each.notices} for each in (plain, equal)]
    assert "unequal_counts" in causes[0] - causes[1] and "overlap" in causes[1]
    assert "does not survive" in equal.summary()


def test_the_extras_wait_until_they_are_read_and_a_result_can_be_stored(paper):
    analysis = bic.analyse(paper(5, 300), PAPER.replace(alignment="pooled"))
    before = analysis._stages.cache.computations
    order = analysis.control.best["ensemble"]
    assert analysis._stages.cache.computations > before
    stored = pickle.dumps(analysis)
    assert len(stored) < paper(5, 300).nbytes / 2
    assert pickle.loads(stored).control.best["ensemble"] == order


@pytest.mark.slow
def test_the_command_gives_what_python_does(paper, tmp_path, cli):
    np.savez(tmp_path / "a.npz", data=paper(5, 300).data, fs=1000)
    printed = cli("select", tmp_path / "a.npz", "--band 50 70 --window -0.1 0.1 --checks --json")[1]
    report, analysis = json.loads(printed), bic.analyse(paper(5, 300), PAPER)
    assert report["control"]["n_trials"] == analysis.control.n_trials
    assert report["expected_by_chance"] == analysis.expected_by_chance
    curve = report["order_by_events"]
    assert curve["orders"] == [analysis.selection.order_at(n) for n in curve["events"]]
    checks = bic.check_model(bic.panel_of(paper(5, 300), PAPER), 4)
    assert [each["status"] for each in report["checks"].values()] == [
        c.status for c in checks.values()
    ]


def epochs(n_trials, n_channels):
    """Cut from noise that needs lag 7."""
    noise = np.random.default_rng(0).standard_normal((n_channels, 60 * n_trials))
    data = signal.lfilter([1], [1, *[0] * 6, -0.98], noise).reshape(n_channels, n_trials, 60)
    return Pipeline(bic.Recording(data.swapaxes(0, 1), 100.0))


def test_resamples_that_cannot_reach_the_order_are_no_evidence_against_it():
    pipeline, settings = epochs(24, 1), bic.Settings(alignment="trials")
    assert pipeline.analyse(settings).selection.best["ensemble"] == 7
    found = finding(pipeline, settings, "stability")
    assert found.status == "invalid" and found.numbers["highest"] < 7


@pytest.mark.parametrize(("n_channels", "n_checks"), [(1, 4), (2, 5)])
def test_a_check_that_does_not_apply_is_not_counted(n_channels, n_checks):
    found = finding(epochs(200, n_channels), bic.Settings(alignment="trials"), "checks")
    assert found.numbers["checks"] == n_checks


def test_the_count_names_a_rise_beyond_four_times_the_events():
    # A partial correlation ρ is worth its cost once ρ² > log(N)/N: for 0.06, from N = 2,100.
    noise = np.random.default_rng(0).standard_normal((400, 1, 300))
    pipeline = Pipeline(bic.Recording(signal.lfilter([1], [1, -0.5, 0.06], noise), 100.0))
    found = finding(pipeline, bic.Settings(alignment="trials"), "count")
    assert found.numbers == {"n_events": 1600, "order": 1, "most_events": 3200, "their_order": 2}
    assert found.text == (
        "Four times as many events should not raise the order, "
        "but 3,200 events would raise it to about 2."
    )


@pytest.mark.parametrize("alignment", ["peak", "pooled", "given"])
@pytest.mark.parametrize("amplitude", [0, 5])
def test_a_finding_that_may_stand_alone_is_short(paper, amplitude, alignment):
    pipeline = Pipeline(paper(amplitude, 300), Cache(10**8))
    for question in ("chance", "control", "count"):
        text = finding(pipeline, PAPER.replace(alignment=alignment), question).text
        assert len(text.split()) <= 26 and text.endswith("."), text


def test_the_findings_on_a_recording_in_words(real):
    pipeline = Pipeline(real, Cache(10**8))
    assert [finding(pipeline, RIPPLES, name).text for name in ("chance", "control")] == [
        "The events beat chance: 256 were found, and noise alone would give almost none. "
        "Of their trials, 138 overlap.",
        "Stretches without events give order 7 and the events 8. "
        "The order is hardly specific to the events, unless those stretches hold missed ones.",
    ]
    assert finding(pipeline, RIPPLES, "count").text.startswith("More events would raise the order")


def test_the_pages_job_takes_two_turns_and_can_stop_at_a_check():
    recording, settings = bic.simulate("late"), PRESETS["late"].settings
    pipeline = Pipeline(recording)
    work = DiagnosisJob(pipeline, settings, Cost.QUICK, CHECKS)
    assert work.job.total == 2

    def stop_halfway(share):
        if share > 0.5:
            raise StoppedError

    with watched(stop_halfway), pytest.raises(StoppedError):
        work.job.run_task(0)
    work.job.run_here(1)
    whole = diagnose(Pipeline(recording), settings, Cost.QUICK)
    assert work.diagnosis.findings.keys() == whole.findings.keys()
    assert work.diagnosis.notices_and_remarks == whole.notices_and_remarks != []
