import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bic_core as bic
from benchmarks.systems import random_system
from bic_core.events.realignment import MAX_HALF, MIN_EVENTS
from bic_core.simulation.perturbation import simulate_system

from ...marks import long
from ...oracle import coloured_noise
from ..simulation.test_simulation import PAPER, order

REALIGNED = PAPER.replace(alignment="realigned")
T = np.arange(-100, 101) / 1000
# Each with a detection band that suits it.
WAVES = {
    "a ripple": (np.exp(-((T / 0.015) ** 2) / 2) * np.cos(2 * np.pi * 130 * T), (100, 160)),
    "a chirp": (
        np.exp(-((T / 0.025) ** 2) / 2) * np.sin(2 * np.pi * (50 + 250 * T) * T),
        (30, 80),
    ),
    "a spike": (-T / 0.005 * np.exp(0.5 - (T / 0.005) ** 2 / 2), (15, 70)),
    "a damped sine": ((T >= 0) * np.exp(-T / 0.02) * np.sin(2 * np.pi * 80 * T), (55, 110)),
}


def bare(recording):
    return bic.Recording(recording.data, 1000.0, recording.channel_names)


def points(recording, alignment="realigned"):
    return bic.detect_events(recording, 0, (50, 70), 3, alignment).samples


@pytest.mark.parametrize("amplitude", [1, 5, 20, *long(2, 3, 10)])
@pytest.mark.parametrize("waveform", ["in_band", "off_band"])
@pytest.mark.slow
def test_finds_the_papers_order_from_the_samples_alone(waveform, amplitude):
    recording = bare(bic.simulate_perturbation(amplitude, waveform=waveform))
    assert [order(recording, REALIGNED.replace(align_on=c)) for c in (0, 1)] == [4, 4]


@pytest.mark.parametrize(("true_order", "name"), list(zip((2, 6, 9, 12), WAVES, strict=True)))
@pytest.mark.slow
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


@pytest.mark.slow
def test_a_very_large_gap_shifts_events_only_within_the_longest_template(paper):
    found, peaks = (
        bic.detect_events(paper(5), 0, (50, 70), 3, alignment, min_gap=150).samples
        for alignment in ("realigned", "peak")
    )
    assert len(found) >= MIN_EVENTS
    shifts = found - peaks[np.abs(found[:, None] - peaks).argmin(axis=1)]
    assert 0 < np.ptp(shifts) <= 2 * 0.75 * MAX_HALF
