import numpy as np
import pytest

import bic_core as bic
from bic_core.events.detection import Detection, events_on_trace
from bic_core.events.filtering import band_pass, channel_trace
from bic_core.events.ringing import MOSTLY_RINGING, transient_share
from bic_core.pipeline.presets import PRESETS

from ...oracle import pink_noise

RIPPLE_BAND = (80, 200)
T = np.arange(-400, 400) / 1000


def bump(width, at=0.0):
    return np.exp(-(((T - at) / width) ** 2))


SPIKE, RIPPLE = 40 * bump(0.004), 6 * bump(0.02) * np.cos(2 * np.pi * 150 * T)


def struck(*waves):
    """Return pink noise with these waves in turn, 60 in all and of varied sizes."""
    data, rng = pink_noise(0, 1, 62_000), np.random.default_rng(1)
    for k, at in enumerate(range(1000, 61_000, 1000)):
        data[0, at - 400 : at + 400] += rng.gamma(16, 1 / 16) * waves[k % len(waves)]
    return data


def share(recording, band, threshold=3, channel=0, order=None, alignment="peak"):
    raw = channel_trace(recording, recording.index(channel))
    trace = band_pass(recording, raw, band, order)
    points = events_on_trace(recording, trace, Detection(threshold, alignment)).samples
    return transient_share(raw, trace, points, band, recording.sampling_rate)


@pytest.mark.parametrize("alignment", ["peak", "pooled"])
@pytest.mark.parametrize(
    "wave",
    [
        pytest.param(SPIKE, id="sharp wave"),
        pytest.param(-SPIKE, id="negative"),
        pytest.param(SPIKE / 3, id="small"),
        pytest.param(20 * bump(0.001), id="narrow"),
        pytest.param(200 * bump(0.008), id="wide"),
        pytest.param(SPIKE * T / 0.002, id="biphasic"),
        pytest.param(20 * bump(0.06, 0.13) + 12 * bump(0.012, 0.02) - SPIKE, id="spike and wave"),
    ],
)
def test_sharp_transients_are_ringing(wave, alignment):
    assert (
        share(bic.Recording(struck(wave), 1000), RIPPLE_BAND, 4, alignment=alignment)
        >= MOSTLY_RINGING
    )


@pytest.mark.parametrize(
    "wave",
    [
        pytest.param(0 * T, id="noise"),
        pytest.param(RIPPLE, id="ripple"),
        pytest.param(RIPPLE + 40 * bump(0.02), id="on a sharp wave"),
        pytest.param(RIPPLE + SPIKE, id="on a spike"),
        pytest.param(20 * bump(0.06) * np.random.default_rng(2).normal(size=800), id="muscle"),
    ],
)
def test_what_oscillates_or_lasts_is_no_ringing(wave):
    assert share(bic.Recording(struck(wave), 1000), RIPPLE_BAND) < 0.15


def test_a_mixture_gives_its_share_in_spite_of_missing_samples():
    data = struck(SPIKE, 2 * RIPPLE, 2 * RIPPLE)
    data[0, 1030:1040] = np.nan
    assert share(bic.Recording(data, 1000), RIPPLE_BAND) == pytest.approx(1 / 3, abs=0.05)


@pytest.mark.parametrize("band", [(0, 200), (5, 200)])
def test_a_filter_that_keeps_the_shape_does_not_ring(band):
    assert share(bic.Recording(struck(SPIKE), 1000), band) == 0


@pytest.mark.parametrize("name", [name for name, each in PRESETS.items() if each.settings.band])
def test_no_simulation_rings(name):
    settings, amplitude = PRESETS[name].settings, PRESETS[name].parameters["amplitude"]
    for seed, scale in enumerate([0.3, 1, 5]):
        recording = bic.simulate(name, amplitude=scale * amplitude, n_events=40, seed=seed)
        for channel in settings.channels:
            rule = min(3, settings.threshold), channel, settings.filter_order
            assert share(recording, settings.band, *rule) < 0.2


@pytest.mark.parametrize(("wave", "has_band"), [(SPIKE * T / 0.002, False), (RIPPLE, True)])
def test_the_search_offers_a_band_only_for_an_oscillation(wave, has_band):
    candidates = bic.suggest_events(bic.Recording(struck(wave), 1000))
    assert bool(candidates[0].band) == has_band


@pytest.mark.parametrize(
    ("name", "band"),
    [
        ("ca1_ec3.npz", (150, 250)),
        ("ca1_ec3.npz", (30, 80)),
        ("rat_cortex.xml", (30, 80)),
        ("TestFile_02.mat", (80, 150)),
        ("data_resting_EO_200Hz_raw.fif", (8, 12)),
    ],
)
def test_real_oscillations_are_no_ringing(public, name, band):
    assert share(bic.read_recording(public(name)), band) < 0.2
