"""What structs, exports and sidecars say about their signal."""

import json
import os
import subprocess
import sys

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import bic_core as bic
from bic_core.readers.arrays import mat_variables

from .writers import cells

COUNTS = np.random.default_rng(0).integers(-900, 900, (3, 400)).astype("i2")


def mat(folder, variables, **options):
    savemat(folder / "a.mat", variables)
    return bic.read_recording(folder / "a.mat", **options)


def mat73(folder, variables):
    with h5py.File(folder / "a.mat", "w", userblock_size=512) as file:
        for name, value in variables.items():
            file[name] = np.atleast_2d(value).T.astype(float)
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with (folder / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return folder / "a.mat"


def noted(recording, words):
    return any(words in note for note in recording.origin.notes)


@pytest.mark.slow
def test_labchart_blocks_rates_scales_and_comments(tmp_path):
    a, b, slow = COUNTS
    export = {
        "data": np.concatenate([a[:100], b[:100], slow[:10], a[100:], b[100:], slow[10:40]]),
        "datastart": [[1, 211], [-1, -1], [101, 511], [201, 811]],
        "dataend": [[100, 510], [-1, -1], [200, 810], [210, 840]],
        "samplerate": [[500, 500], [0, 0], [500, 500], [50, 50]],
        "titles": ["EEG ", "off ", "EMG ", "temp"],
        "unittext": ["V ", "mV"],
        "unittextmap": [[1, 1], [-1, -1], [2, 1], [1, 1]],
        "scaleunits": [[0.5, 0.5], [0, 0], [2, 2], [1, 1]],
        "scaleoffset": [[4, 4], [0, 0], [0, 0], [0, 0]],
        "tickrate": [1000, 1000],
        "com": [[-1, 1, 40, 1, 2], [-1, 2, 60, 1, 1]],
        "comtext": ["go  ", "stop"],
    }
    recording = mat(tmp_path, export)
    assert (recording.channel_names, recording.units) == (("EEG", "EMG"), ("V", "mV"))
    assert (recording.sampling_rate, recording.breaks.tolist()) == (500, [100])
    assert recording.data == pytest.approx(
        np.array([(a + 4) / 2, b * np.repeat([2, 2000], [100, 300])])
    )
    assert {k: at.tolist() for k, at in recording.markers.items()} == {"go": [130], "stop": [20]}
    assert recording.origin.variables == ("500 Hz", "50 Hz") and noted(recording, "left out: off")
    assert np.array_equal(mat(tmp_path, export, variable="50 Hz").data, [slow[:40]])


def test_labchart_with_one_channel_and_block(tmp_path):
    export = {"datastart": 1, "dataend": 400, "samplerate": 200, "titles": "EEG"}
    assert np.array_equal(mat(tmp_path, export | {"data": COUNTS[0]}).data, COUNTS[:1])


def wave(title, values, **fields):
    usual = {"interval": 0.002, "scale": 0.5, "offset": 1.0, "units": "mV", "start": 10.0}
    return {"title": title, "values": values[:, None], **usual, **fields}


@pytest.mark.slow
def test_spike2_scales_rates_and_events(tmp_path):
    export = {
        "r_Ch1": wave("CA3", COUNTS[0]),
        "r_Ch2": wave("CA1", COUNTS[1, :-1] / 7, units="uV", start=10.0012),
        "r_Ch3": wave("temp", COUNTS[2, :40], interval=0.02),
        "r_Ch4": {"title": "stim", "times": [10.1, 10.2, 99.0]},
        "r_Ch31": {"title": "Keyboard", "times": 10.3, "codes": np.uint8([[97, 0, 0, 0]])},
        "r_Ch32": {"title": "unused", "times": np.empty(0)},
    }
    recording = mat(tmp_path, export)
    assert (recording.channel_names, recording.units) == (("CA3", "CA1"), ("mV", "uV"))
    assert (recording.sampling_rate, recording.clock.tolist()) == (500, [[0, 10]])
    assert np.array_equal(recording.data, [COUNTS[0, :-1] / 2 + 1, COUNTS[1, :-1] / 7])
    markers = {label: at.tolist() for label, at in recording.markers.items()}
    assert markers == {"stim": [50, 100], "Keyboard a": [150]}
    assert mat(tmp_path, export, variable="50 Hz").markers["stim"].tolist() == [5, 10]
    assert np.array_equal(
        mat(tmp_path, export, variable="r_Ch2.values").data[0], COUNTS[1, :-1] / 7
    )


def test_spike2_pause_and_late_channel(tmp_path):
    times = 10 + np.arange(400) / 500 + np.repeat([0, 5], 200)
    late = wave("b", COUNTS[1, :100] / 1, start=15.6)
    recording = mat(tmp_path, {"a": wave("a", COUNTS[0], times=times), "b": late})
    assert recording.clock == pytest.approx(np.array([[0, 10], [200, 15.4]]))
    assert np.isnan(recording.data[1, :300]).all()
    assert np.array_equal(recording.data[1, 300:], COUNTS[1, :100])


WHOLE = [(-20, 20)] * 9
SPANS = {
    "one short": ([(-20, -15), *WHOLE], 9, 40),
    "one a sample short": ([(-20, 19), *WHOLE], 9, 40),
    "one split": ([(-20, -5), (5, 20), *WHOLE], 9, 40),
    "one long": ([(-30, 50), *WHOLE], 10, 40),
    "all differ": ([(-20, -15), *((-20, 20 + n) for n in range(9))], 9, 40),
}


@pytest.mark.parametrize("name", SPANS)
@pytest.mark.parametrize("kind", ["FieldTrip", "text"])
def test_an_odd_trial_does_not_crop_the_others(kind, name, tmp_path):
    spans, n_trials, length = SPANS[name]
    offsets = [np.arange(*span) for span in spans]
    if kind == "text":
        rows = [f"{n},{t / 100},{t**2}.5" for n, each in enumerate(offsets) for t in each]
        (tmp_path / "a.csv").write_text("\n".join(["trial,time,Fz", *rows, ""]))
        recording = bic.read_recording(tmp_path / "a.csv")
    else:
        trials, times = [each[None] ** 2 + 0.5 for each in offsets], [t / 100 for t in offsets]
        struct = {"trial": cells(trials), "time": cells(times), "label": cells(["Fz"])}
        recording = mat(tmp_path, {"data": struct | {"fsample": 100.0}})
    assert recording.data.shape == (n_trials, 1, length)
    assert (recording.data == np.arange(-20, 20) ** 2 + 0.5).all()
    assert recording.trial_start == pytest.approx(-0.2)
    assert noted(recording, "Left out") == (n_trials < len(spans))


def test_fieldtrip_stretches_keep_their_clock(tmp_path):
    times = [start + np.arange(400) / 100 for start in (3, 7, 20)]
    struct = {"trial": cells([COUNTS] * 3), "time": cells(times), "label": cells("abc")}
    assert mat(tmp_path, {"data": struct}).clock.tolist() == [[0, 3], [800, 20]]


@pytest.mark.slow
def test_version_7_3_has_one_order(tmp_path):
    path = mat73(tmp_path, {"fs": 100, **{f"ch{n}": COUNTS[0] + n for n in (1, 2, 3, 10)}})
    script = "import sys, bic_core; print(*bic_core.read_recording(sys.argv[1]).channel_names)"
    for seed in "12":
        environment = os.environ | {"PYTHONHASHSEED": seed}
        printed = subprocess.check_output([sys.executable, "-c", script, path], env=environment)
        assert printed.split() == [b"ch1", b"ch2", b"ch3", b"ch10"]


@pytest.mark.parametrize("outer", ["", "s/"])
def test_a_small_array_is_not_hidden_by_its_large_namesake(outer, tmp_path, monkeypatch):
    monkeypatch.setattr(mat_variables, "LAZY_VALUES", 1000)
    structs = {"raw/data": COUNTS, "raw/fs": 1000, "lfp/data": COUNTS[:, :15], "lfp/fs": 40}
    path = mat73(tmp_path, {outer + name: value for name, value in structs.items()})
    small = f"{outer}lfp.data".replace("/", ".")
    assert small in bic.read_recording(path).origin.variables
    recording = bic.read_recording(path, variable=small)
    assert recording.sampling_rate == 40 and np.array_equal(recording.data, COUNTS[:, :15])


@pytest.mark.parametrize("kind", ["mat", "npz", "h5"])
@pytest.mark.slow
def test_a_struct_is_believed(kind, tmp_path):
    lfp = {
        "data": COUNTS.T,
        "timestamps": 12 + np.arange(400) / 1250 + np.repeat([0, 2], 200),
        "samplingRate": 1250.0,
        "channels": [7, 3, 12],
        "bit_volts": 0.25,
        "badChannels": [3],
    }
    path = tmp_path / f"a.{kind}"
    flat = {f"lfp/{name}": value for name, value in lfp.items()} | {"lfp/session/sr": 2e4}
    if kind == "mat":
        savemat(path, {"session": {"sr": 2e4, "scale": 9}, "lfp": lfp})
    elif kind == "npz":
        np.savez(path, **lfp)
    else:
        with h5py.File(path, "w") as file:
            file.update(flat)
    recording = bic.read_recording(path)
    assert (recording.sampling_rate, recording.channel_names) == (1250, ("ch7", "ch3", "ch12"))
    assert np.array_equal(recording.data, COUNTS / 4) and noted(recording, "bit_volts (0.25)")
    assert recording.bad_channels == ("ch3",)
    assert recording.clock == pytest.approx(np.array([[0, 12], [200, 14.16]]))
    assert np.array_equal(bic.read_recording(path, gain=1).data, COUNTS)


def test_own_times_beat_the_rate_of_another_array(tmp_path):
    lfp = {"data": COUNTS, "t": np.arange(400) / 500, "bad_channels": 1}
    raw = {"data": COUNTS[:2], "fs": 3e4, "gain": 5, "units": "V"}
    recording = mat(tmp_path, {"raw": raw, "lfp": lfp}, variable="lfp.data")
    assert (recording.sampling_rate, recording.units[0]) == (500, "")
    assert np.array_equal(recording.data, COUNTS) and recording.bad_channels == ("ch0",)


@pytest.mark.parametrize("name", ["a.bin", "a.npy"])
@pytest.mark.parametrize(
    "channels",
    [
        {"n_channels": 3, "channel_names": ["a", "b", "c"], "gain": 0.5},
        {"channels": [{"name": name, "gain": 0.5} for name in "abc"]},
    ],
)
def test_a_sidecar_is_believed_unless_options_differ(name, channels, tmp_path):
    stored = COUNTS.T.astype(">i2")
    np.save(tmp_path / name, stored) if name == "a.npy" else stored.tofile(tmp_path / name)
    described = {"SamplingFrequency": 250, "dtype": ">i2", "bad_channels": ["b"], **channels}
    (tmp_path / "a.json").write_text(json.dumps(described), "utf-8-sig")
    recording = bic.read_recording(tmp_path / name)
    assert (recording.sampling_rate, recording.channel_names) == (250, ("a", "b", "c"))
    assert np.array_equal(recording.data, COUNTS / 2) and noted(recording, "a.json states")
    assert recording.bad_channels == ("b",)
    told = bic.read_recording(tmp_path / name, sampling_rate=10, gain=2)
    assert told.sampling_rate == 10 and np.array_equal(told.data, COUNTS * 2)


def test_a_damaged_sidecar_is_named(tmp_path):
    COUNTS.tofile(tmp_path / "a.bin")
    (tmp_path / "a.json").write_text('{\n"fs": }')
    with pytest.raises(bic.InputError, match="not valid JSON at line 2"):
        bic.read_recording(tmp_path / "a.bin")
