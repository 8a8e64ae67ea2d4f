import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bic_core as bic
from benchmarks.systems import random_system
from bic_core.base.cache import Cache
from bic_core.model.correction import Corrector
from bic_core.order.factors import fitting
from bic_core.order.factors.regression import trial_vectors
from bic_core.pipeline.estimators import run_model_checks
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.truth import coefficient_errors, on_true_times
from bic_core.simulation.perturbation import simulate_varied

from ...oracle import coloured_noise

PAPER, VARIED = PRESETS["perturbation"].settings, PRESETS["varied"].settings


def corrected(recording, settings):
    return bic.correct_order(bic.panel_of(recording, settings))


@pytest.mark.parametrize(
    ("n_trials", "d", "length"), [(2000, 2, 60), (60, 2, 300), (400, 5, 40), (300, 1, 30)]
)
def test_noise_gets_no_factors_and_the_ensemble_bic(n_trials, d, length):
    epochs = coloured_noise(0, d, n_trials * length).reshape(d, n_trials, length).swapaxes(0, 1)
    panel = bic.extract_panel(bic.Recording(1e-6 * epochs + 1, 100), max_order=6)
    correction, selection = bic.correct_order(panel), bic.select_order(panel)
    assert (correction.order, correction.n_factors) == (selection.best["ensemble"], 0)
    assert_allclose(correction.scores[1:], selection.criteria["ensemble"][1:], rtol=1e-9)
    plain = bic.fit_var(panel, correction.order)
    for name in ("coefficients", "innovation_mean", "innovation_covariance"):
        assert_allclose(
            getattr(correction.model, name), getattr(plain, name), rtol=1e-6, atol=1e-18
        )


def test_the_score_is_the_gaussian_likelihood_plus_its_penalty():
    panel = bic.panel_of(
        simulate_varied(5, 900, 3, 64), VARIED.replace(window=(-0.02, 0.03), max_order=6)
    )
    work = Corrector(panel, bic.select_order(panel))
    result, fit, problem = work.result(), work.search.best, work.search.problem
    (n, size), scale, factors = (panel.n_events, 100), problem.moments.scale, fit.factors
    trials = np.vstack(list(trial_vectors(panel, np.arange(n), panel.moments)))
    white = (
        fit.dynamics.whiten(trials.T).T - trials[:, size:] @ (factors.directions @ factors.early).T
    )
    covariance = np.eye(size) + factors.directions * (factors.spread - 1) @ factors.directions.T
    likelihood = stats.multivariate_normal(cov=covariance).logpdf(white).sum()
    likelihood -= n / 2 * np.log(fit.dynamics.noise * scale**2).sum()
    penalty = (50 * result.order * 4 + result.n_factors * size) / 2 * np.log(n)
    assert result.n_factors > 1 and np.nanmin(result.scores) == pytest.approx(penalty - likelihood)
    assert result.notices[0].cause == "factors_spill"


@pytest.mark.slow
@pytest.mark.parametrize(("waveform", "alignment"), [("in_band", "pooled"), ("off_band", "peak")])
def test_identical_events(waveform, alignment):
    panel = bic.panel_of(
        bic.simulate_perturbation(10, waveform=waveform), PAPER.replace(alignment=alignment)
    )
    correction = pickle.loads(pickle.dumps(bic.correct_order(panel)))
    assert bic.select_order(panel).best["ensemble"] > correction.order == 4
    assert correction.warnings == [] and correction.waveforms.shape == (
        correction.n_factors,
        200,
        2,
    )


@pytest.mark.slow
@pytest.mark.parametrize(("truth", "amplitude", "hertz"), [(2, 30, 32), (3, 10, 120), (6, 30, 64)])
def test_varied_events(truth, amplitude, hertz):
    recording = simulate_varied(
        amplitude, 4000, 5, hertz, random_system(truth, np.random.default_rng(5))
    )
    assert corrected(recording, VARIED.replace(band=(0.7 * hertz, 1.3 * hertz))).order == truth


@pytest.mark.long
def test_factors_mend_the_coupling_and_predict_held_out_events():
    recording, settings = bic.simulate("varied"), VARIED.replace(order=4, correction="factors")
    plain, mended = (
        coefficient_errors(bic.model_of(recording, s), recording.truth)
        for s in (settings.replace(correction=None), settings)
    )
    assert mended[0] < 0.03 < 0.1 < plain[0] and mended[1] < plain[1]
    checks = run_model_checks(Pipeline(recording, Cache(10**9)), settings)
    assert checks["Held-out events"].status == checks["Stability"].status == "pass"


@pytest.mark.slow
@pytest.mark.parametrize("strength", [0.3, 0.6])
def test_a_coupling_during_events_only_is_kept(strength):
    assert corrected(bic.simulate("varied", brief_coupling=strength, seed=1), VARIED).order == 9


@pytest.mark.long
def test_the_rat_simulations_delay_is_kept():
    settings = on_true_times(PRESETS["rat"].settings).replace(window=(-0.04, 0.04))
    assert corrected(bic.simulate("rat", n_events=1500), settings).order == 9


def test_an_unfinished_fit_says_so(monkeypatch):
    monkeypatch.setattr(fitting, "MAX_STEPS", 1)
    result = corrected(simulate_varied(30, 1500, 0, 32), VARIED.replace(band=(22, 45), max_order=6))
    assert "not_converged" in [notice.cause for notice in result.notices]


def test_a_long_window_needs_no_dense_matrix_and_a_limit_is_named(paper, monkeypatch):
    settings = on_true_times(PAPER).replace(window=(-3, 3), max_order=5)
    monkeypatch.setenv("BIC_EXPLORER_MAX_CORRECTION_VALUES", "4e6")  # the matrix would hold 1.4e8
    assert corrected(paper(0, 150), settings).order == 4
    with pytest.raises(bic.InputError, match=r"MAX_CORRECTION_VALUES.*shorter window"):
        corrected(paper(0, 300), settings)


def test_undoing_selection_flattens_the_coupling_of_figure_4():
    recording, settings = bic.simulate("coupling"), PRESETS["coupling"].settings
    assert bic.model_of(recording, settings.replace(order=1)).coefficients[:, 0, 1].min() < 0.35
    for polarity in ("positive", "both"):
        model = bic.model_of(recording, settings.replace(correction="selection", polarity=polarity))
        assert model.order == 1 and np.abs(model.coefficients[:, 0, 1] - 0.8).max() < 0.03
    with pytest.raises(bic.InputError, match="only for the pooled"):
        bic.model_of(recording, settings.replace(correction="selection", alignment="peak"))


@pytest.mark.long
def test_the_commands(cli, paper, tmp_path):
    np.savez(tmp_path / "a.npz", data=paper(20, 1500).data, fs=1000)
    words = (
        tmp_path / "a.npz",
        "--band 50 70 --window -0.1 0.1 --alignment pooled --max-order 10 --corrected",
    )
    report = json.loads(cli("select --json", *words)[1])
    assert (
        report["best"]["ensemble"] > report["corrected"]["order"] == 4
        and report["corrected"]["n_factors"]
    )
    assert "Corrected (our extension): order 4 with" in cli("select", *words)[1]
    cli("sweep", *words, "--group-a 0 --group-b 1 --out", tmp_path / "o.csv")
    assert [line.rpartition(",")[2] for line in (tmp_path / "o.csv").read_text().splitlines()] == [
        "corrected",
        "4",
        "4",
    ]
