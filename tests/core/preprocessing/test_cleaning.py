import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import bic_core as bic
from bic_core.preprocessing.reference import rereference
from bic_core.recording import samples

from ... import faulty

WINDOW = (-0.1, 0.1)
DETECTED = bic.Settings(band=(50, 70), align_on="cause", window=WINDOW)
NEW_CAUSES = {"held", "drift", "glitches", "repeats", "stages", "blanked", "baselined"}


def given():
    return bic.Settings(alignment="given", event_times=faulty.clean()[1] / 1000, window=WINDOW)


def remedies(recording, settings):
    notices = bic.analyse(recording, settings).notices
    return {each.cause: each.remedy for each in notices if each.cause in NEW_CAUSES}


def outcome(recording, settings):
    selection = bic.analyse(recording, settings).selection
    return selection.best["ensemble"], selection.n_trials


@pytest.mark.parametrize(
    ("make", "is_detected", "cause", "before", "after"),
    [
        (faulty.railed, False, "held", (7, 300), (4, 256)),
        (faulty.with_dropouts, False, "held", (20, 300), (4, 235)),
        (faulty.drifting, False, "drift", (7, 300), (4, 300)),
        (faulty.with_glitches, True, "glitches", (4, 442), (4, 288)),
    ],
)
@pytest.mark.slow
def test_a_fault_is_named_and_its_remedy_mends_it(
    tmp_path, make, is_detected, cause, before, after
):
    path, settings = faulty.saved(tmp_path, make()), DETECTED if is_detected else given()
    found = remedies(bic.read_recording(path), settings)
    assert list(found) == [cause] and outcome(bic.read_recording(path), settings) == before
    mended = bic.read_recording(path, **dict([found[cause]]))
    assert remedies(mended, settings) == {} and outcome(mended, settings) == after
    assert len(mended.origin.treatments) == 1


def test_a_rail_that_hides_the_events_is_named_in_the_refusal(tmp_path):
    path = faulty.saved(tmp_path, faulty.railed(1000, 100, 50_000))
    with pytest.raises(bic.InputError, match="held at a limit") as error:
        bic.analyse(bic.read_recording(path), DETECTED)
    assert outcome(bic.read_recording(path, **dict([error.value.remedy])), DETECTED) == (4, 297)


@pytest.mark.parametrize("kind", ["clipped", "dropouts in rounded samples"])
def test_other_held_samples_are_found_exactly(tmp_path, kind):
    data = np.round(20 * faulty.clean()[0])
    if kind == "clipped":
        data = data.clip(-100, 100)
        expected = np.abs(data) == 100
    else:
        expected = np.broadcast_to(np.arange(data.shape[1]) % 5000 < 30, data.shape)
        data[expected] = 0
    found = np.isnan(bic.read_recording(faulty.saved(tmp_path, data), held_samples="drop").data)
    assert found[expected].all() and found[~expected].sum() < 5  # a true zero may touch a dropout


def test_what_rests_by_nature_is_left_alone(tmp_path):
    rng, n = np.random.default_rng(0), 50_000
    rain = rng.exponential(3, n) * (signal.lfilter([1], [1, -0.9], rng.normal(size=n)) > 0)
    data = np.array([rain, rng.poisson(0.3, n), 5.0 * (np.arange(n) % 500 < 20)])
    path = faulty.saved(tmp_path, data)
    assert_array_equal(bic.read_recording(path, held_samples="drop", glitches="drop").data, data)
    assert remedies(bic.read_recording(path), DETECTED.replace(align_on=0, channels=[0, 1])) == {}


def test_rain_files_get_no_such_warning(public):
    weather = bic.read_recording(public("weather.csv"), variable="precip")
    assert remedies(weather, bic.Settings(window=(-18000, 18000))) == {}
    fulda = bic.read_recording(public("fulda_climate.csv"))
    days = bic.Settings(
        channels=["Prec", "Q", "tmin"], threshold=1.8, window=(-864000, 864000), max_order=10
    )
    assert remedies(fulda, days) == remedies(fulda, days.replace(band=(1e-6, 4e-6))) == {}


def test_the_high_pass_is_butterworths_run_both_ways(tmp_path):
    data = faulty.drifting() + 1e4
    found = bic.read_recording(faulty.saved(tmp_path, data), highpass=1).data
    expected = signal.sosfiltfilt(signal.butter(2, 1, "high", fs=1000, output="sos"), data)
    assert_allclose(found[:, 3000:-3000], expected[:, 3000:-3000], atol=0.05)


def test_a_large_file_is_cleaned_in_pieces_to_the_same_samples(tmp_path, monkeypatch):
    data = np.vstack([faulty.with_glitches() + faulty.railed(), faulty.drifting()[:1]])
    data[:, 70_000:70_500], data[1, 90_000:90_400] = np.nan, 0
    steps = {"held_samples": "drop", "glitches": "drop", "reference": "average", "highpass": 2}
    path = faulty.saved(tmp_path, data)
    whole = bic.read_recording(path, **steps).data
    monkeypatch.setattr(samples, "IN_MEMORY_VALUES", 1000)
    lazy = bic.read_recording(path, **steps).samples
    pieces = [lazy.read([2, 0], *piece) for piece in samples.blocks(0, data.shape[1], 10_007)]
    assert not isinstance(lazy, samples.ArraySamples)
    assert_allclose(np.hstack(pieces), whole[[2, 0]], atol=1e-9)


def test_a_shared_reference_is_taken_out_and_an_average_leaves_full_rank(tmp_path):
    data, _ = faulty.clean()
    common = signal.lfilter([3], [1, -0.95], np.random.default_rng(0).normal(size=data.shape[1]))
    path = faulty.saved(tmp_path, np.vstack([data + common, common]))
    assert outcome(bic.read_recording(path), given().replace(channels=[0, 1]))[0] == 5
    assert_allclose(bic.read_recording(path, reference="ref").data, data, atol=1e-9)
    for reference in ("ref", "average", "bipolar"):
        assert outcome(bic.read_recording(path, reference=reference), given()) == (4, 300)
    assert_allclose(bic.read_recording(path, reference="average").data.sum(axis=0), 0, atol=1e-9)
    with pytest.raises(bic.InputError, match="average, bipolar or a channel") as error:
        bic.read_recording(path, reference="Cz")
    assert error.value.field == "reference"


def test_neighbours_stay_within_an_electrode_and_pass_over_bad_channels_and_triggers():
    data = np.random.default_rng(0).normal(size=(7, 500))
    names, units = ["A1", "A2", "A3", "A4", "B1", "B2", "STI"], [*["µV"] * 6, "trigger"]
    found = rereference(bic.Recording(data, 100, names, units, bad_channels=["A2"]), "bipolar")
    assert found.channel_names == ("A1-A3", "A3-A4", "B1-B2", "STI")
    assert_array_equal(
        found.data, [data[0] - data[2], data[2] - data[3], data[4] - data[5], data[6]]
    )
    grouped = bic.Recording(data[:4], 100, groups={"x": ["ch3", "ch0"], "y": ["ch1", "ch2"]})
    assert rereference(grouped, "bipolar").groups == {"x": ("ch3-ch0",), "y": ("ch1-ch2",)}


@pytest.mark.parametrize("mode", ["linear", "window", "constant"])
def test_a_blanked_span_is_named_and_the_offered_window_gives_the_true_order(mode):
    options = {"baseline": (-0.05, -0.01)} if mode == "constant" else {}
    recording = bic.Recording(faulty.blanked(mode, **options), 1000)
    try:
        (notice,) = bic.analyse(recording, given()).selection.notices
    except bic.InputError as error:
        notice = error
    assert "blanked" in str(notice) and "channel" not in str(notice)
    assert outcome(recording, given().replace(**dict([notice.remedy]))) == (4, 300)


def test_a_short_baseline_is_named():
    data, events = faulty.clean()
    raw = mne.io.RawArray(data, mne.create_info(2, 1000, "seeg"), verbose="error")
    table = np.column_stack([events, 0 * events, 0 * events + 1])
    cut = mne.Epochs(raw, table, tmin=-0.12, tmax=0.1, baseline=(-0.01, 0), verbose="error")
    epochs, settings = bic.read_recording(cut), bic.Settings(alignment="trials")
    assert "From about -10 ms to 0 s" in bic.analyse(epochs, settings).warnings[0]
    assert outcome(epochs, settings.replace(window=(0.03, 0.1)))[0] == 7
    mended = bic.read_recording(cut, **dict([remedies(epochs, settings)["baselined"]]))
    assert outcome(mended, settings)[0] == 4 and remedies(mended, settings) == {}


@pytest.mark.parametrize("delays", [(0, 0), (0, 0.001, 0.002)])
def test_repeated_times_are_named_and_merged(delays):
    data, events = faulty.clean()
    recording = bic.Recording(data, 1000)
    settings = given().replace(event_times=np.add.outer(delays, events[:60] / 1000).ravel())
    merged = settings.replace(**dict([remedies(recording, settings)["repeats"]]))
    assert_array_equal(bic.analyse(recording, merged).design.events.samples, events[:60])
    assert remedies(recording, merged) == {}


@pytest.mark.parametrize("alignment", ["pooled", "thinned", "peak"])
def test_events_must_last_the_least_duration(alignment):
    data = np.zeros(3000)
    for start, length in ((500, 1), (1000, 9), (1500, 10), (2000, 30)):
        data[start : start + length] = 1
    recording = bic.Recording(data, 1000)
    found = bic.detect_events(recording, 0, alignment=alignment, min_duration=0.01)
    assert found.n_events == 2 and found.samples.min() >= 1500
    with pytest.raises(bic.InputError, match="No event lasts 31 ms"):
        bic.detect_events(recording, 0, alignment=alignment, min_duration=0.031)


def test_chance_counts_only_events_that_last():
    noise = bic.Recording(np.random.default_rng(0).normal(size=(2, 400_000)), 1000, faulty.NAMES)
    analysis = bic.analyse(noise, DETECTED.replace(threshold=2.5, min_duration=0.02))
    assert analysis.expected_by_chance == pytest.approx(analysis.design.n_events, rel=0.25)
