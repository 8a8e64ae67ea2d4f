"""Hum, earlier filtering and lost rank are named, and clean signals are left in peace."""

import edfio
import mne
import numpy as np
import pytest
from scipy import signal

import bic_core as bic
from bic_core.diagnostics.data_checks import check_spectrum
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.stages import Pipeline
from bic_core.preprocessing.line_noise import remove_hum
from bic_core.recording import samples

GIVEN = bic.Settings(alignment="given", window=(-0.1, 0.1))
DETECTED = bic.Settings(band=(50, 70), window=(-0.1, 0.1))


def humming(recording, size=0.3, mains=50, drift=0.0, harmonics=(1, 3, 5)):
    x = recording.data
    t = np.arange(x.shape[1]) / recording.sampling_rate
    phase = 2 * np.pi * np.cumsum(mains + drift * np.sin(t / 7)) / recording.sampling_rate
    hum = sum(np.sin(k * phase + k) / k for k in harmonics)
    return recording.replace(data=x + size * x.std(1, keepdims=True) * hum, truth=None)


def faults(recording, settings=GIVEN):
    return check_spectrum(Pipeline(recording), settings)


@pytest.mark.parametrize("size, mains, drift", [(0.3, 50, 0), (0.3, 60, 0.1), (10, 50, 0.1)])
@pytest.mark.slow
def test_hum_is_named_and_its_removal_gives_the_true_order(paper, size, mains, drift):
    recording = humming(paper(5, 1500), size, mains, drift)
    analysis = bic.analyse(recording, GIVEN)
    assert (
        analysis.selection.best["ensemble"] > 10 and f"{mains}, {3 * mains}" in analysis.warnings[0]
    )
    assert [notice.remedy for notice in faults(recording)] == [("remove_hum", mains)]
    cleaned = bic.analyse(remove_hum(recording, "auto"), GIVEN)
    assert (cleaned.selection.best["ensemble"], cleaned.warnings) == (4, [])


def test_hum_removal_is_the_same_read_lazily_and_spares_gaps_and_triggers(paper, monkeypatch):
    clean = paper(5, 60)
    data = np.vstack([humming(clean, 3).data, np.arange(clean.n_samples) % 20 == 0])
    data[0, 5000:5300] = np.nan
    recording = bic.Recording(data, 1000, units=["", "", "trigger"], breaks=[9000, 9700])
    whole = remove_hum(recording, 50).data
    monkeypatch.setattr(samples, "IN_MEMORY_VALUES", 0)
    lazy = remove_hum(recording, 50).samples
    assert not isinstance(lazy, samples.ArraySamples)
    np.testing.assert_allclose(lazy.read([1, 0], 4321, 9999), whole[[1, 0], 4321:9999], atol=1e-9)
    assert (np.isnan(whole) == np.isnan(data)).all() and (whole[2] == data[2]).all()
    for span in (slice(0, 500), slice(4500, 5800), slice(9000, 9700)):
        assert np.nanstd((whole[:2] - clean.data)[:, span]) < 0.3 * clean.data.std()


def test_hum_leaves_epochs_and_the_command_names_its_flag(paper, tmp_path, cli):
    trials = humming(paper(0, 600), 1, 60).data[:, :250_000].reshape(2, -1, 500).swapaxes(0, 1)
    np.savez(tmp_path / "a.npz", data=trials, fs=1000)
    words = ("select", tmp_path / "a.npz", "--axes trials,channels,samples")
    assert "(--remove-hum 60)" in cli(*words)[1]
    printed = cli(*words, "--remove-hum 60")[1]
    assert printed.startswith("Order 4 ") and "Note: Mains hum at 60" in printed


def test_nothing_is_removed_where_there_is_no_hum(paper):
    assert remove_hum(paper(5, 300), "auto").samples is paper(5, 300).samples
    with pytest.raises(bic.InputError, match="above half the sampling rate"):
        remove_hum(bic.Recording(np.arange(500.0), 100), 60)


@pytest.mark.parametrize(
    "edges, kind, factors",
    [(300, "low", [2]), (100, "low", [5, 6]), ((30, 90), "band", [5, 6]), (200, "high", [])],
)
def test_filtering_shows_in_the_spectrum(paper, edges, kind, factors):
    sos = signal.butter(4, edges, kind, fs=1000, output="sos")
    data = signal.sosfiltfilt(sos, paper(5, 300).data).astype("f4")
    (notice,) = faults(paper(5, 300).replace(data=data))
    assert notice.cause == ("high_passed" if kind == "high" else "filtered")
    assert notice.remedy in ([("downsample", n) for n in factors] or [None])


def test_filtering_in_the_header_and_its_remedy(paper):
    raw = mne.io.RawArray(paper(5, 300).data, mne.create_info(2, 1000, "eeg"), verbose="error")
    raw.filter(1, 100, verbose="error")
    (notice,) = faults(bic.read_recording(raw))
    assert "header" in notice.text and notice.remedy == ("downsample", 5)
    assert faults(bic.read_recording(raw, downsample=5)) == []
    # That band allows a factor of only 2, which would leave the warning in place.
    assert faults(bic.read_recording(raw), DETECTED.replace(band=(90, 160)))[0].remedy is None
    assert faults(bic.read_recording(raw, downsample=2))[0].remedy[1] in (4, 6)
    assert faults(bic.read_recording(raw, downsample=5)) == []


@pytest.mark.parametrize("reach", [None, (-3000, 3000)])
def test_rank_lost_to_a_reference_shows_through_16_bits(paper, tmp_path, reach):
    x = np.vstack([paper(5, 300).data[:, :100_000], paper(0, 300, 7).data[:, :100_000]])
    for name, data in {"before": x, "after": x - x.mean(0)}.items():
        signals = [edfio.EdfSignal(row, 1000, physical_range=reach) for row in data]
        edfio.Edf(signals).write(tmp_path / f"{name}.edf")
    assert bic.analyse(bic.read_recording(tmp_path / "before.edf"), DETECTED).warnings == []
    after = bic.read_recording(tmp_path / "after.edf")
    with pytest.raises(bic.InputError, match="average reference"):
        bic.analyse(after, DETECTED)
    assert bic.analyse(after, DETECTED.replace(channels=[0, 1, 2])).selection.n_trials > 100


def test_a_notch_and_a_train_of_events_are_no_faults_and_clipping_is_no_filter(paper):
    x = paper(5, 300).data
    train = x + 30 * (np.arange(x.shape[1]) % 500 == 0)
    notched = signal.filtfilt(*signal.iirnotch(50, 30, 1000), x)
    for data in (notched, train):
        assert faults(bic.Recording(data, 1000)) == []
    clipped = bic.Recording(x.clip(*np.quantile(x, (0.005, 0.995))), 1000)
    assert faults(clipped) == []
    assert [notice.cause for notice in Pipeline(clipped).flat_segment_notices(GIVEN)] == ["held"]


# These follow from the presets' settings and from the few events, and are no fault of the signal.
OF_THE_SETTINGS = {"overlap", "dropped", "unused", "few_trials", "overfit", "at_cap"}


@pytest.mark.slow
@pytest.mark.parametrize("name", PRESETS)
@pytest.mark.long
def test_clean_simulations_get_no_new_warning_over_20_seeds(name):
    # With no amplitude, as the coupling preset has, the events really are chance.
    changes = {"amplitude": 10} if name == "coupling" else {}
    # The evoked wave is there to give a false direction. A few of the rat's ripples can be far larger
    # than the rest, which the warning of odd trials names as one explanation.
    allowed = OF_THE_SETTINGS | {"evoked": {"waveform"}, "rat": {"odd"}}.get(name, set())
    for seed in range(20):
        recording = bic.simulate(name, n_events=80 if name == "rat" else 300, seed=seed, **changes)
        causes = {each.cause for each in bic.analyse(recording, PRESETS[name].settings).notices}
        assert causes <= allowed, seed


@pytest.mark.parametrize("length", [200, 300, 500])
def test_an_evoked_rhythm_in_short_trials_is_no_hum(paper, length):
    at = paper(5, 300).markers["true times"][:, None] + np.arange(length) - length // 2
    assert faults(bic.Recording(paper(5, 300).data[:, at].swapaxes(0, 1), 1000)) == []
