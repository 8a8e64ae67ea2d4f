"""Fits that cannot win are not scored, and no score changes by it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bic_core as bic
from bic_core.connectivity.links import scores
from bic_core.model.binned_var import BINS, LaggedMoments
from bic_core.order.lattice import inverse_of_lower


def changing_coupling(n_channels, strength):
    """Trials in which the first channel drives the second, with a sign that turns halfway."""
    data = np.random.default_rng(0).standard_normal((150, n_channels, 76))
    data[:, 1, 2:] += strength * np.sign(np.arange(74) - 42) * data[:, 0, :-2]
    return bic.extract_panel(bic.Recording(data, 1000), max_order=12)


@pytest.mark.parametrize("n_channels", [2, 7])
@pytest.mark.parametrize("strength", [0, 0.3, 3])
def test_the_scores_are_the_best_over_all_numbers_of_bins(n_channels, strength):
    lagged = LaggedMoments.of(changing_coupling(n_channels, strength).moments, 12)
    given, bins = (lagged, 1, lagged.weights()[:, 1], 150), BINS[:4]
    each_alone = [scores.scores_into(*given, [n_bins]) for n_bins in bins]
    assert_allclose(scores.scores_into(*given, bins), np.min(each_alone, axis=0), atol=1e-7)
    if strength == 3:
        assert np.argmin(each_alone, axis=0).any()


def test_the_bound_holds_and_the_misfit_is_the_plain_one():
    lagged = LaggedMoments.of(changing_coupling(7, 1).moments, 12)
    taps = np.random.default_rng(1).standard_normal((91, 30))
    plain = np.log(np.einsum("vk,tvw,wk->tk", taps, lagged.covariance, taps)).sum(axis=0)
    assert_allclose(scores._misfit(lagged.covariance, taps), plain)
    assert (scores._least_misfit(lagged.covariance, taps) <= plain + 1e-9).all()


def test_the_triangular_inverse_is_the_inverse():
    factors = np.tril(np.random.default_rng(2).standard_normal((2, 141, 141))) + 20 * np.eye(141)
    assert_allclose(inverse_of_lower(factors), np.linalg.inv(factors), atol=1e-14)
