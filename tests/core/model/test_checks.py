import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bic_core as bic
from benchmarks.couplings import ON_PEAKS, ON_TRUE_TIMES, steady
from bic_core.base.cache import Cache
from bic_core.model.fit import spectral_radius
from bic_core.model.held_out import folds_by_event, held_out_likelihood
from bic_core.model.whiteness import whiteness
from bic_core.pipeline.estimators import run_model_checks
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.truth import on_true_times

from ... import oracle
from ...findings import finding
from ..simulation.test_simulation import PAPER


@pytest.mark.parametrize(("n_trials", "max_order"), [(30, 10), (100, 4)])
@pytest.mark.slow
@pytest.mark.long
def test_whiteness_rejects_at_its_nominal_rate_at_the_true_order_and_always_below(
    n_trials, max_order
):
    settings = on_true_times(PAPER).replace(window=(-0.03, 0.03), max_order=max_order)
    panels = [bic.panel_of(bic.simulate_perturbation(5, n_trials, s), settings) for s in range(400)]
    p_values = {
        order: np.array([whiteness(p, order).near.p_value for p in panels]) for order in (3, 4)
    }
    print({order: np.mean(p < 0.05) for order, p in p_values.items()})
    assert 0.025 <= np.mean(p_values[4] < 0.05) <= 0.08
    assert stats.kstest(p_values[4], "uniform").pvalue > 0.01
    assert np.mean(p_values[3] < 0.05) > 0.99


@pytest.mark.parametrize("full", [False, True])
def test_held_out_likelihood_matches_plain_cross_validation(full):
    data, points = 1e3 * oracle.coloured_noise(1) + 50, np.arange(20, 3900, 30)
    panel = bic.extract_panel(bic.Recording(data, 1.0), points, window=(0, 3), max_order=4)
    folds, expected = folds_by_event(panel.design.event_ids), np.zeros(4)
    for order, fold, offset in np.ndindex(4, 5, 3):
        present, past = oracle.lagged(data, points, offset, order + 1)
        weights, mean, noise = oracle.fit(present[folds != fold], past[folds != fold])
        law = stats.multivariate_normal(mean, noise if full else np.diag(noise))
        expected[order] += law.logpdf((present - past @ weights.T)[folds == fold]).sum()
    assert_allclose(held_out_likelihood(panel, full), expected, rtol=1e-10)


def test_folds_never_split_an_event():
    events = np.repeat(np.arange(23), np.arange(1, 24))
    assert len(set(zip(events, folds_by_event(events), strict=True))) == 23
    assert set(folds_by_event(events)) == set(range(5))


def test_spectral_radius_is_the_largest_root():
    assert spectral_radius(np.array([[[0.9, -0.5]], [[1.2, 0.0]]])) == pytest.approx(
        [0.5**0.5, 1.2]
    )


def statuses(recording, settings):
    found = run_model_checks(Pipeline(recording), settings)
    return {title: "note" if c.is_note else c.status for title, c in found.items()}


@pytest.mark.slow
def test_verdicts_follow_the_data(paper):
    true = on_true_times(PAPER)
    assert set(statuses(paper(5), true).values()) == {"pass"}
    low = statuses(paper(5), true.replace(order=2))
    assert low["White residuals"] == low["Held-out events"] == "caution"
    assert statuses(paper(5, 500), PAPER)["White residuals"] == "invalid"
    few = statuses(paper(5, 30), true)
    assert (few["Trials per parameter"], few["Independent innovations"]) == ("caution", "pass")
    shared = paper(5, 500).replace(data=np.array([[1, 0.8], [0, 1]]) @ paper(5, 500).data)
    assert statuses(shared, true)["Independent innovations"] == "note"  # the order stays


def test_checks_that_cannot_run_say_so(paper):
    found = run_model_checks(Pipeline(paper(5, 7)), on_true_times(PAPER))
    assert found["White residuals"].status == "invalid"
    assert "too few" in found["White residuals"].verdict


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("bins", [None, 2])
def test_a_channel_that_varies_in_one_fold_alone_cannot_be_cross_validated(bins):
    data = np.random.default_rng(0).standard_normal((200, 2, 40))
    data[40:, 1] = 0
    panel = bic.extract_panel(bic.Recording(data, 1000), max_order=5)
    assert bic.check_model(panel, 2, bins=bins)["Held-out events"].status == "invalid"


def test_a_correlation_at_one_time_point_is_found(paper):
    recording = paper(5, 500)
    data, at = recording.data, recording.markers["true times"]
    data[:, at] += np.random.default_rng(0).standard_normal(len(at))
    check = run_model_checks(Pipeline(recording.replace(data=data)), on_true_times(PAPER))
    assert check["Independent innovations"].is_note


@pytest.mark.parametrize("settings", [ON_TRUE_TIMES, ON_PEAKS], ids=["true times", "peaks"])
@pytest.mark.parametrize("n_events", [50, 2000])
@pytest.mark.slow
def test_the_checks_line_passes_a_correct_model(settings, n_events):
    recordings = (bic.simulate_perturbation(5, n_events, seed) for seed in range(3))
    lines = [finding(Pipeline(each, Cache(10**9)), settings, "checks") for each in recordings]
    assert [line.status for line in lines] == ["pass"] * 3


def test_residuals_that_detection_alone_colours_are_judged_by_size(paper):
    check = bic.check_model(bic.panel_of(paper(5, 2000), ON_PEAKS), 4)["White residuals"]
    assert check.status == "pass" and "p < 0.001" in check.verdict and "under 1%" in check.verdict


def test_a_missed_late_lag_is_caught_and_its_order_named():
    panel = bic.panel_of(steady(0.3, 12, 150, 0), ON_PEAKS)
    check = bic.check_model(panel, 2)["White residuals"]
    assert check.status == "caution" and "order 12 takes that up" in check.verdict
    assert {c.status for c in bic.check_model(panel, 12, bins="auto").values()} == {"pass"}


@pytest.mark.parametrize(("radius", "status"), [(1.03, "caution"), (0.995, "pass")])
def test_fifty_samples_of_growth_are_told_from_a_nearly_unstable_system(radius, status):
    data = np.random.default_rng(0).standard_normal((100, 1, 205))
    for t in range(1, 205):
        data[..., t] += (radius if 80 <= t < 130 else 0.9) * data[..., t - 1]
    panel = bic.extract_panel(bic.Recording(data, 1000), max_order=5)
    assert bic.check_model(panel, 1)["Stability"].status == status


def test_a_real_recording_gets_notes_and_no_caution(public):
    settings = bic.Settings(
        channels=["S2", "S3"], align_on="S3", band=(72, 140), threshold=2.3, window=(-0.1, 0.1)
    )
    found = statuses(bic.read_recording(public("TestFile_02.mat")), settings)
    assert found["White residuals"] == "note" and "caution" not in found.values()


def test_a_curve_that_falls_again_with_few_trials_is_called_overfitting(public):
    epochs = bic.read_recording(public("preproc_S1-epo.fif"))
    selection = bic.select_order(bic.extract_panel(epochs, channels=[0, 1]))
    assert selection.summary().startswith("Order 9 or more")
    assert [notice.cause for notice in selection.notices] == ["overfit"]
    assert "higher" not in selection.warnings[0]


def test_an_order_that_is_truly_beyond_the_cap_is_not_called_overfitting(paper):
    selection = bic.analyse(paper(5, 30), ON_TRUE_TIMES.replace(max_order=4)).selection
    assert [notice.cause for notice in selection.notices] == ["at_cap"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("threshold", [3, 5, 7])
def test_rain_that_is_nearly_singular_gives_verdicts_and_no_numpy_warning(public, threshold):
    rain = bic.read_recording(public("weather.csv"), variable="precip")
    settings = bic.Settings(threshold=threshold, window=(-18000, 18000))
    for bins in (None, "auto"):
        assert len(run_model_checks(Pipeline(rain), settings.replace(bins=bins))) == 5


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_the_correction_of_a_nearly_noiseless_signal_leaks_no_numpy_warning(public):
    recording = bic.read_recording(public("labchart_file.example.txt"))
    found = bic.suggest_events(recording)[0]
    own = recording.index(found.channel)
    settings = bic.Settings(
        channels=[own, own - 1 if own else 1],
        band=found.band,
        threshold=found.threshold,
        polarity=found.polarity,
        window=found.window,
    )
    assert bic.correct_order(bic.panel_of(recording, settings)).order >= 1
