import numpy as np
import pytest
from scipy.signal import lfilter

import bic_core as bic
from bic_core.model.residual_correlation import (
    find_late_coupling,
    largest_lag_checked,
    late_coupling_notices,
)
from bic_core.pipeline.presets import PRESETS

N_SAMPLES = 120_000
NOISE = np.random.default_rng(1).standard_normal((2, N_SAMPLES))


def delayed(gain, lag, noise=NOISE, dynamics=(1, -0.5, 0.3)):
    source = lfilter([1], dynamics, noise[0])
    target = lfilter([1], [1, -0.4], noise[1]) + gain * np.roll(source, lag)
    return bic.Recording(np.array([source, target]), 1000, ["A", "B"])


def panel_of(recording, max_order=20, every=0.4, half_window=0.1):
    points = np.round(np.arange(1, 119, every) * recording.sampling_rate).astype(int)
    return bic.extract_panel(recording, points, None, (-half_window, half_window), max_order)


@pytest.mark.parametrize(("gain", "lag"), [(0.6, 30), (-0.6, 21), (0.1, 45), (-0.3, 100)])
def test_a_late_coupling_is_found_and_the_offered_order_makes_it_a_link(gain, lag):
    recording = delayed(gain, lag)
    coupling = find_late_coupling(panel_of(recording))
    assert (coupling.source, coupling.target, coupling.lag) == ("A", "B", lag)
    (notice,) = late_coupling_notices(panel_of(recording))
    longer = panel_of(recording, **notice.remedies[0].changes)
    assert find_late_coupling(longer) is None
    assert lag <= bic.find_links(longer).order("A", "B") < longer.design.max_order


def test_the_links_say_how_far_they_were_searched_and_what_lies_beyond():
    links = bic.find_links(panel_of(delayed(0.6, 30)))
    assert links.summary().endswith("in a search up to 20 ms (20 lags).")
    assert [(each.cause, each.remedy) for each in links.notices] == [
        ("late_link", ("max_order", 40))
    ]
    assert "up to 20 ms only, but A helps to predict B from 30 ms earlier" in links.warnings[0]


def test_the_lag_is_exact_for_a_source_that_rings():
    assert find_late_coupling(panel_of(delayed(0.3, 30, dynamics=(1, -1.8, 0.9)))).lag == 30


@pytest.mark.parametrize(("gain", "lag"), [(0, 30), (0.6, 12), (0.04, 30)])
def test_no_coupling_an_early_one_and_one_too_weak_for_a_link_are_passed_over(gain, lag):
    assert find_late_coupling(panel_of(delayed(gain, lag))) is None


def test_heavy_tails_and_bursts_of_variance_neither_fake_nor_hide_a_coupling():
    noise = np.random.default_rng(2).standard_t(2, (2, N_SAMPLES))
    phase = np.arange(N_SAMPLES) % 400
    noise *= 1 + 9 * (np.abs(phase - [[180], [220]]) < 5)  # B's burst follows A's by 40 ms
    assert find_late_coupling(panel_of(delayed(0, 30, noise))) is None
    assert find_late_coupling(panel_of(delayed(0.3, 30, noise))).lag == 30


def test_overlapping_trials_count_once():
    apart, overlapping = (panel_of(delayed(0.3, 30), every=every) for every in (0.2, 0.02))
    size = find_late_coupling(apart).size
    assert find_late_coupling(overlapping).size == pytest.approx(size, rel=0.05)


def test_a_shared_rhythm_is_no_late_coupling():
    hum = 0.5 * np.sin(2 * np.pi * 0.05 * np.arange(N_SAMPLES) * 1.013 + [[0], [1]])
    assert find_late_coupling(panel_of(bic.Recording(NOISE + hum, 1000), max_order=5)) is None


def test_beyond_the_limit_of_the_order_downsampling_reaches_the_lag():
    recording, slow = delayed(0.6, 300), {"every": 1, "half_window": 0.5}
    halved = bic.read_recording(recording, downsample=2)
    (notice,) = late_coupling_notices(panel_of(halved, **slow, max_order=20))
    assert notice.remedy == ("max_order", 160)
    (notice,) = late_coupling_notices(panel_of(recording, **slow))
    assert notice.remedy == ("downsample", 16)
    lower = panel_of(bic.read_recording(recording, downsample=16), **slow)
    assert bic.find_links(lower).order(0, 1) >= 19


def test_the_offered_factor_includes_the_present_one(monkeypatch):
    monkeypatch.setenv("BIC_EXPLORER_MAX_ORDER", "25")
    halved = bic.read_recording(delayed(0.6, 60), downsample=2)
    assert late_coupling_notices(panel_of(halved))[0].remedy == ("downsample", 4)


def test_nothing_is_checked_in_a_short_window_or_with_one_channel_or_few_events():
    recording = delayed(0.6, 30)
    assert largest_lag_checked(panel_of(recording).design) == 133
    for panel in (
        panel_of(recording, half_window=0.01),
        panel_of(recording, every=20),
        panel_of(bic.Recording(NOISE[:1], 1000)),
    ):
        assert largest_lag_checked(panel.design) == 0 and find_late_coupling(panel) is None


def test_a_flat_channel_is_left_to_the_selection_of_the_order():
    assert find_late_coupling(panel_of(bic.Recording(NOISE * [[1], [0]], 1000))) is None


@pytest.mark.long
@pytest.mark.parametrize("name", PRESETS)
def test_no_simulation_has_a_late_coupling(name):
    recording = bic.simulate(name)
    for alignment in ("pooled", "peak"):
        settings = PRESETS[name].settings.replace(alignment=alignment, marker=None)
        assert find_late_coupling(bic.panel_of(recording, settings)) is None
