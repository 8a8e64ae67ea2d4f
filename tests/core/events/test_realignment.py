import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bic_core as bic
from benchmarks.systems import WAVES, random_system
from bic_core.simulation.perturbation import simulate_system

from ...oracle import coloured_noise
from ..simulation.test_simulation import PAPER, order

REALIGNED = PAPER.replace(alignment="realigned")


def bare(recording):
    return bic.Recording(recording.data, 1000.0, recording.channel_names)


def points(recording, alignment="realigned"):
    return bic.detect_events(recording, 0, (50, 70), 3, alignment).samples


@pytest.mark.parametrize("amplitude", [1, 2, 3, 5, 10, 20])
@pytest.mark.parametrize("waveform", ["in_band", "off_band"])
def test_finds_the_papers_order_from_the_samples_alone(waveform, amplitude):
    recording = bare(bic.simulate_perturbation(amplitude, waveform=waveform))
    assert [order(recording, REALIGNED.replace(align_on=c)) for c in (0, 1)] == [4, 4]


@pytest.mark.parametrize(("true_order", "name"), list(zip((2, 6, 9, 12), WAVES, strict=True)))
def test_finds_other_orders_with_other_waves(true_order, name):
    wave, band = WAVES[name]
    system = random_system(true_order, np.random.default_rng(true_order))
    recording = bare(simulate_system(system, wave, 8, 3000, seed=5))
    assert order(recording, REALIGNED.replace(band=band)) == true_order


def test_recovers_the_true_times_up_to_a_constant():
    recording = bic.simulate_perturbation(10, 1000, waveform="off_band")
    found, true = points(bare(recording)), recording.markers["true times"]
    errors = found - true[np.abs(found[:, None] - true).argmin(axis=1)]
    assert len(found) == 1000 and np.mean(errors == np.median(errors)) > 0.98


def test_invents_nothing_on_noise():
    recording = bic.Recording(coloured_noise(3, 2, 1_500_000), 1000.0, ["effect", "cause"])
    assert np.isin(points(recording), points(recording, "peak")).mean() > 0.97
    realigned = bic.analyse(recording, REALIGNED)
    assert realigned.selection.best["ensemble"] == 2
    away = np.abs(realigned.times) > 0.05
    assert np.abs(realigned.mean / np.sqrt(realigned.variance))[away].max() < 0.15


def test_ignores_units_and_survives_gaps_flat_and_duplicate_channels(paper):
    data = paper(10, 300).data
    expected = points(bic.Recording(data, 1000.0))
    assert_array_equal(
        points(bic.Recording(data * [[1e-9], [1e6]] + [[0], [1e9]], 1000.0)), expected
    )
    spoilt = np.vstack([data, data[1], np.zeros(data.shape[1])])
    spoilt[:, 40_000:41_000] = np.nan
    assert np.isin(expected, points(bic.Recording(spoilt, 1000.0))).mean() > 0.97


def test_too_few_events_stay_at_their_peaks(paper):
    assert_array_equal(points(paper(10, 4)), points(paper(10, 4), "peak"))
