"""A direction with its controls, in a band, and between regions, on systems whose truth is known."""

import pickle

import numpy as np
import pytest
from scipy.signal import lfilter

import bic_core as bic
from benchmarks import known_directions as systems
from bic_core.connectivity.net_influence import net_difference

TRIALS = bic.Settings(alignment="trials")


def causes(result):
    return {notice.cause for notice in result.notices}


def lagged(seed, n_trials, coupling):
    """A drives B at lag 6, as (trial, channel, time) at 1 kHz."""
    noise = np.random.default_rng(seed).standard_normal((n_trials, 400, 2))
    a = lfilter([1], [1, -0.7], noise[..., 0])
    b = lfilter([1], [1, -0.5], noise[..., 1] + lfilter([0] * 6 + [coupling], [1], a))
    return np.stack([a, b], 1)[..., -206:]


def panel_from(trials):
    return bic.extract_panel(bic.Recording(trials, 1000), max_order=6)


def test_bands_regions_and_differences_equal_an_independent_computation():
    first, second = (
        bic.net_influence(panel_from(lagged(*system)), 0, 1, (20, 80))
        for system in ((0, 60, 0.2), (1, 180, 0.15))
    )
    assert (first.value, first.error, first.contrast) == pytest.approx(
        (0.114741, 0.010611, 0.234285), abs=1e-6
    )
    difference = net_difference(first, second)
    assert (difference.value, difference.p_value) == pytest.approx((0.047845, 0.000436), abs=1e-6)
    four = panel_from(np.hstack([lagged(0, 60, 0.2), lagged(2, 60, 0.1)]))
    assert bic.net_influence(four, [0, 2], "ch1, ch3").value == pytest.approx(0.045010, abs=1e-6)


def test_two_channels_overall_are_the_links_net_and_near_the_spectrums_mean():
    panel = panel_from(lagged(0, 60, 0.2))
    net = bic.net_influence(panel, 0, 1)
    assert net == bic.find_links(panel).net(0, 1)
    assert bic.net_influence(panel, 0, 1, (0, 500)).value == pytest.approx(net.value, rel=0.1)
    assert bic.net_influence(panel, 1, 0, (0, 500)).value == pytest.approx(-net.value, rel=0.1)


@pytest.mark.parametrize(
    ("source", "target", "band", "field"),
    [(0, 0, None, "pair"), ("0-1", 1, None, "pair"), ([], 1, None, "pair"), ("x", 1, None, "pair"),
     (0, 1, (100, 600), "influence_band"), (0, 1, (30, 20), "influence_band")],
)  # fmt: skip
def test_bad_ends_and_bands_are_refused(source, target, band, field):
    with pytest.raises(bic.InputError) as refusal:
        bic.net_influence(panel_from(lagged(0, 30, 0.2)), source, target, band)
    assert refusal.value.field == field


@pytest.mark.parametrize(
    ("coupling", "wave", "is_warned"),
    [
        (0, {"size_varies": True}, True),
        (0, {"jitter": 0.008}, True),
        (0.15, {"size_varies": True}, False),
    ],
)
def test_a_direction_that_goes_with_the_waveform_is_warned_of(coupling, wave, is_warned):
    rng, n_warned = np.random.default_rng(0), 0
    for _ in range(6):
        recording = systems.as_recording(systems.coupled(rng, coupling) + systems.wave(rng, **wave))
        direction = bic.direction_of(recording, TRIALS)
        assert direction.way == ("ch0", "ch1")
        assert (direction.headline() != direction.in_words()[0]) == bool(direction.objections)
        n_warned += [each.cause for each in direction.objections] == ["waveform"]
    # The test without the waveform names a direction by chance in 1 run of 20.
    assert n_warned >= 5 if is_warned else n_warned == 0
    for name in ("throughout", "other_alignment"):
        assert getattr(direction, name) is None and direction.controls[name].reason


def test_each_label_is_taken_about_its_own_mean():
    rng = np.random.default_rng(0)
    trials = systems.coupled(rng, 0)
    trials[::2] += systems.wave(rng)[::2]
    unlabelled = systems.as_recording(trials)
    assert bic.direction_of(unlabelled, TRIALS).way
    labelled = unlabelled.replace(labels={"event": ["target", "standard"] * 50})
    assert bic.direction_of(labelled, TRIALS).way is None

    starts = np.arange(100) * trials.shape[1]
    markers = {"target": starts[::2], "standard": starts[1::2]}
    continuous = bic.Recording(trials.reshape(-1, 2).T, systems.RATE, markers=markers)
    both = bic.Settings(alignment="given", marker=list(markers), window=(0.1, 0.8))
    assert bic.direction_of(continuous, both).way is None
    as_mne = np.column_stack([starts, 0 * starts, 1 + np.arange(100) % 2])
    assert not bic.net_influence(
        bic.extract_panel(continuous, as_mne, window=(0.1, 0.8)), 0, 1
    ).is_significant


@pytest.mark.parametrize(
    ("steady", "during", "difference", "is_reversed"),
    [(0.15, 0, 0, False), (0, 0.15, 1, False), (0.15, -0.15, -1, True)],
)
def test_the_events_are_compared_with_the_whole_recording(steady, during, difference, is_reversed):
    direction = bic.direction_of(*systems.with_events(np.random.default_rng(0), steady, during))
    beyond = direction.beyond_throughout
    assert np.sign(beyond.value) * (beyond.p_value < 0.05) == difference
    assert ("reversed" in causes(direction)) == is_reversed


def test_two_rhythms_that_run_opposite_ways_are_told_apart():
    recording = systems.as_recording(systems.two_rhythms(np.random.default_rng(0), 0.4, 0.4))
    overall = bic.direction_of(recording, TRIALS)
    assert "both ways" in overall.summary()
    spectrum = overall.to_dataframe()
    assert (
        np.interp(18, spectrum.frequency, spectrum.high)
        < 0
        < np.interp(55, spectrum.frequency, spectrum.low)
    )
    slow, fast = (
        bic.direction_of(recording, TRIALS.replace(influence_band=b)) for b in ((13, 30), (30, 80))
    )
    assert (slow.way, fast.way) == (("ch1", "ch0"), ("ch0", "ch1"))


def test_mixing_and_short_lags_are_named_for_a_band():
    mixed = systems.two_rhythms(np.random.default_rng(0), 0, 0) @ systems.MIXING
    direction = bic.direction_of(systems.as_recording(mixed), TRIALS.replace(influence_band=(1, 3)))
    assert {"mixed", "short_lags"} <= causes(direction)


def test_regions_get_one_value_by_any_way_of_naming_them():
    recording = systems.as_recording(systems.regions(np.random.default_rng(0), between=0.3))
    direction = bic.direction_of(recording, TRIALS, ("0-7", range(8, 16)))
    assert direction.way == (direction.source, direction.target)
    assert all(0.9 < share < 1 for share in direction.variance_kept.values())
    grouped = recording.replace(groups={"CA3": recording.channel_names[:8]})
    other = bic.direction_of(grouped, TRIALS, ("CA3", "ch8..ch15"))
    assert (other.source, other.net) == ("CA3", direction.net)
    assert pickle.loads(pickle.dumps(other)).summary() == other.summary()


def test_segments_follow_one_another_and_need_no_window():
    recording, _ = systems.with_events(np.random.default_rng(0), 0.15, 0)
    settings = bic.Settings(alignment="segments", between=(100, 200))
    design = bic.analyse(recording, settings).design
    assert set(np.diff(design.events.samples)) == {design.n_times + design.max_order}
    assert design.n_trials == 100 * systems.RATE // (design.n_times + design.max_order)
    assert not design.dropped
    assert bic.direction_of(recording, settings).way == ("ch0", "ch1")


@pytest.mark.parametrize("band", [None, (5, 30)])
def test_too_few_segments_blame_the_window_since_they_have_no_threshold(band):
    recording = bic.Recording(np.random.default_rng(0).normal(size=(2, 700)), 100)
    settings = bic.Settings(alignment="segments", window=(0, 1), max_order=1, influence_band=band)
    panel = bic.panel_of(recording, settings)
    for test in (
        lambda: bic.direction_of(recording, settings),
        lambda: bic.compare_influence(panel, panel, 0, 1, band=band),
    ):
        with pytest.raises(bic.InputError, match="6 segments") as refusal:
            test()
        assert refusal.value.field == "window"


def test_aligning_on_heartbeats_does_not_pass_for_the_pressure_driving_the_heart(public):
    recording = bic.read_recording(public("ecg_pressure.npz"), highpass=0.5)
    settings = bic.Settings(polarity="negative", threshold=2, window=(-0.2, 0.2))
    direction = bic.direction_of(recording, settings, ("ECG", "ABP"))
    assert direction.net.value < 0 < direction.throughout.value
    assert (
        direction.notices[0].cause
        == bic.analyse(recording, settings).notices[0].cause
        == "reversed"
    )
    assert direction.headline() == direction.notices[0].brief
