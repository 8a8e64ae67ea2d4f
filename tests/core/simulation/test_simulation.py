import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bic_core as bic
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.truth import on_true_times

PAPER = PRESETS["perturbation"].settings


def order(recording, settings):
    return bic.analyse(recording, settings).selection.best["ensemble"]


def test_is_seeded_and_spaced_as_in_the_paper():
    first, again, other = (bic.simulate_perturbation(5, 300, seed) for seed in (1, 1, 2))
    assert_array_equal(first.data, again.data)
    assert not np.array_equal(first.data[:, :100], other.data[:, :100])
    gaps = np.diff(first.markers["true times"])
    assert len(gaps) == 299 and gaps.min() >= 200 and gaps.max() <= 800


def test_obeys_its_own_recursion():
    quiet, struck = (bic.simulate_perturbation(amplitude, 200) for amplitude in (0, 10))

    def innovations(recording):
        x = recording.data
        lags = np.vstack([np.roll(x, lag, axis=1) for lag in range(1, 5)])
        return x - recording.truth.coefficients @ lags

    assert_allclose(np.cov(innovations(quiet)[:, 4:]), np.eye(2), atol=0.02)
    at, u = struck.markers["true times"][7], np.linspace(-8, 8, 201)
    added = (innovations(struck) - innovations(quiet))[:, at - 100 : at + 101]
    assert_allclose(added, [0 * u, 10 * np.exp(-(u**2) / 2) * np.cos(5 * u)], atol=1e-9)


@pytest.mark.parametrize("channel", ["effect", "cause"])
@pytest.mark.parametrize(
    ("amplitude", "pooled", "thinned"),
    [(0, (4, 4), (4, 4)), (5, (11, 20), (5, 6)), (10, (18, 20), (8, 12))],
)
@pytest.mark.slow
def test_detection_inflates_the_order_unless_on_peaks(paper, channel, amplitude, pooled, thinned):
    recording, settings = paper(amplitude), PAPER.replace(align_on=channel)
    assert order(recording, on_true_times(settings)) == 4
    assert order(recording, settings.replace(alignment="peak")) == 4
    assert pooled[0] <= order(recording, settings) <= pooled[1]
    assert thinned[0] <= order(recording, settings.replace(alignment="thinned")) <= thinned[1]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("changes", "way", "objections"),
    [
        ({"size_spread": 0}, None, []),
        ({}, ("A", "B"), ["waveform"]),
        ({"late_coupling": 0.3}, ("A", "B"), []),
    ],
)
def test_an_evoked_wave_gives_a_false_direction_only_if_it_varies(seed, changes, way, objections):
    recording = bic.simulate("evoked", seed=seed, **changes)
    direction = bic.direction_of(recording, PRESETS["evoked"].settings)
    assert (direction.way, [each.cause for each in direction.objections]) == (way, objections)
