import numpy as np
import pandas as pd
import pytest

import bic_core as bic
from bic_core.preprocessing.channel_stats import flag_channels

from . import writers
from .writers import DATA, NAMES, RATE, TRIALS


@pytest.mark.parametrize("write", writers.WRITERS)
def test_every_format_gives_back_the_signal(write, tmp_path):
    recording = bic.read_recording(write(tmp_path), **writers.OPTIONS.get(write, {}))
    assert recording.sampling_rate == pytest.approx(RATE)
    assert recording.data == pytest.approx(DATA, abs=1e-3)
    assert recording.samples.read([2, 0], 500, 600) == pytest.approx(
        DATA[[2, 0], 500:600], abs=1e-3
    )
    expected = ["ch0", "ch1", "ch2"] if write in writers.UNNAMED else NAMES
    assert list(recording.channel_names) == expected


@pytest.mark.slow
def test_trials_keep_their_times(tmp_path):
    import mne

    epochs = mne.EpochsArray(TRIALS / 1e6, writers.mne_raw().info, tmin=-0.2, verbose="error")
    for source in (
        writers.fieldtrip(tmp_path, TRIALS, -0.2),
        writers.eeglab_with_fdt(tmp_path, n_trials=6),
        epochs,
    ):
        recording = bic.read_recording(source)
        assert recording.data == pytest.approx(TRIALS)
        assert recording.trial_start == pytest.approx(-0.2)
        assert bic.extract_panel(recording, max_order=2).times[0] == pytest.approx(-0.192)


def test_objects_in_memory():
    frame = pd.DataFrame(DATA.T, pd.date_range("2020", periods=1536, freq="4ms"), NAMES)
    for source in (writers.mne_raw(), frame, frame.reset_index()):
        recording = bic.read_recording(source)
        assert (recording.sampling_rate, list(recording.channel_names)) == (RATE, NAMES)
        assert recording.data == pytest.approx(DATA)
    with pytest.raises(bic.InputError, match="sampling rate"):
        bic.read_recording(frame.reset_index(drop=True))


@pytest.mark.parametrize(
    ("write", "label"), [(writers.eeglab, "go"), (writers.edf, "go"), (writers.nwb, "trials")]
)
def test_markers(write, label, tmp_path):
    assert bic.read_recording(write(tmp_path)).markers[label].tolist() == [RATE]


def edf_with_a_pause(folder):
    path = writers.edf(folder)
    stored = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    path.write_bytes(
        stored.replace(b"+4.096\x14", b"+8.096\x14").replace(b"+5.12\x14", b"+9.12\x14")
    )
    return path


@pytest.mark.parametrize(
    ("write", "pause"),
    [(edf_with_a_pause, 1024), (lambda f: writers.neuralynx(f, 3), 1024), (writers.eeglab, 500)],
)
def test_no_trial_crosses_a_pause(write, pause, tmp_path):
    recording = bic.read_recording(write(tmp_path))
    assert recording.breaks.tolist() == [pause]
    panel = bic.extract_panel(recording, [200, pause + 5], window=(-0.1, 0.1), max_order=2)
    assert panel.dropped == {"gap": 1}


def test_shanks_become_groups(tmp_path):
    assert bic.read_recording(writers.neuroscope(tmp_path)).groups == {"shank 1": ("ch2", "ch0")}


@pytest.mark.parametrize(
    ("write", "missing"),
    [
        (writers.brainvision, "a.eeg"),
        (writers.eeglab_with_fdt, "a.fdt"),
        (writers.neuroscope, "a.lfp"),
    ],
)
def test_a_missing_companion_is_named(write, missing, tmp_path):
    path = write(tmp_path)
    (tmp_path / missing).unlink()
    with pytest.raises(bic.InputError, match=missing):
        bic.read_recording(path)


@pytest.mark.parametrize(
    ("arrays", "field", "answer"),
    [
        ({"x": DATA}, "sampling_rate", 100),
        ({"x": DATA, "other": DATA[:2], "fs": 1}, "variable", "x"),
        ({"x": DATA.reshape(64, 72), "fs": 1}, "axes", "channels,samples"),
        ({"x": DATA, "t": np.arange(1536.0)}, "time_unit", "ms"),
    ],
)
def test_what_is_ambiguous_is_asked_for(arrays, field, answer, tmp_path):
    np.savez(tmp_path / "a.npz", **arrays)
    with pytest.raises(bic.InputError) as raised:
        bic.read_recording(tmp_path / "a.npz")
    assert raised.value.field == field
    assert np.array_equal(
        bic.read_recording(tmp_path / "a.npz", **{field: answer}).data, arrays["x"]
    )


def test_a_folder_of_several_recordings_needs_a_member(tmp_path):
    writers.wav(tmp_path), writers.neuroscope(tmp_path)
    with pytest.raises(bic.InputError) as raised:
        bic.read_recording(tmp_path)
    assert sorted(raised.value.choices) == ["a.wav", "a.xml"]
    assert bic.read_recording(tmp_path, member="a.wav").origin.format == "WAV"


def test_downsampling_removes_what_would_alias(tmp_path):
    t = np.arange(20_000) / 2000
    slow = np.sin(2 * np.pi * 20 * t)
    np.save(tmp_path / "a.npy", slow + np.sin(2 * np.pi * 480 * t))
    recording = bic.read_recording(tmp_path / "a.npy", sampling_rate=2000, downsample=4)
    assert recording.sampling_rate == 500
    assert recording.data[0, 20:-20] == pytest.approx(slow[::4][20:-20], abs=0.01)


def test_bad_channels_are_flagged():
    wave = np.sin(np.arange(1536) / 20)
    recording = bic.Recording([DATA[0], 0 * wave, wave.clip(-0.8, 0.8), 3 - 2 * DATA[0]], RATE)
    words = [flags.words for flags in flag_channels(recording)]
    assert words == [[], ["flat"], ["clipped"], ["duplicate of ch0"]]
