import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bic_core as bic
from bic_core.model.fit import spectral_radius
from bic_core.model.held_out import folds_by_event, held_out_likelihood
from bic_core.model.whiteness import whiteness
from bic_core.pipeline.models import checked
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.truth import on_true_times

from ... import oracle
from ..simulation.test_simulation import PAPER


@pytest.mark.parametrize(("n_trials", "max_order"), [(30, 10), (100, 4)])
def test_whiteness_rejects_at_its_nominal_rate_at_the_true_order_and_always_below(
    n_trials, max_order
):
    settings = on_true_times(PAPER).replace(window=(-0.03, 0.03), max_order=max_order)
    panels = [bic.panel_of(bic.simulate_perturbation(5, n_trials, s), settings) for s in range(400)]
    p_values = {order: np.array([whiteness(p, order).p_value for p in panels]) for order in (3, 4)}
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
    return {title: c.status for title, c in checked(Pipeline(recording), settings).items()}


def test_verdicts_follow_the_data(paper):
    true = on_true_times(PAPER)
    assert set(statuses(paper(5), true).values()) == {"pass"}
    low = statuses(paper(5), true.replace(order=2))
    assert low["White residuals"] == low["Held-out events"] == "caution"
    assert statuses(paper(5, 500), PAPER)["White residuals"] == "invalid"
    few = statuses(paper(5, 30), true)
    assert (few["Trials per parameter"], few["Independent innovations"]) == ("caution", "pass")
    shared = paper(5, 500).replace(data=np.array([[1, 0.8], [0, 1]]) @ paper(5, 500).data)
    assert statuses(shared, true)["Independent innovations"] == "caution"


def test_checks_that_cannot_run_say_so(paper):
    found = checked(Pipeline(paper(5, 7)), on_true_times(PAPER))
    assert found["White residuals"].status == "invalid"
    assert "too few" in found["White residuals"].verdict


def test_a_correlation_at_one_time_point_is_found(paper):
    recording = paper(5, 500)
    data, at = recording.data, recording.markers["true times"]
    data[:, at] += np.random.default_rng(0).standard_normal(len(at))
    check = checked(Pipeline(recording.replace(data=data)), on_true_times(PAPER))
    assert check["Independent innovations"].status == "caution"
