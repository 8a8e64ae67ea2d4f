"""Each EEG format that holds trials gives them with their labels and their true start."""

import os
from datetime import UTC, datetime, timedelta

import h5py
import mne
import numpy as np
import pandas as pd
import pytest
from scipy import io

import bic_core as bic
from bic_core.readers.segments import locking_events

from . import writers
from .writers import DATA, NAMES, RATE, TRIALS, cells

KINDS = ["go", "stop", "go", "go", "stop", "go"]


def trials_of(recording):
    return {k: (at // recording.n_samples).tolist() for k, at in recording.trial_markers.items()}


def mne_epochs(**more):
    values = DATA.copy()
    values[0, 300] = 1e6  # in the second epoch
    raw = mne.io.RawArray(values / 1e6, mne.create_info(NAMES, RATE, "eeg"), verbose="error")
    events = np.column_stack([np.arange(6) * 256 + 50, np.zeros(6, int), [1, 3, 2, 1, 3, 2]])
    metadata = pd.DataFrame({"hand": pd.array([*"llrr", None, "r"]), "rt": np.arange(6) / 7 + 0.2})
    ids = {"go/near": 1, "go/far": 2, "stop": 3}
    options = {"baseline": None, "metadata": metadata, "verbose": "error", **more}
    return mne.Epochs(raw, events, ids, -0.2, 0.6, **options)


@pytest.mark.parametrize("is_saved", [False, True])
def test_mne_epochs_keep_their_labels_when_some_are_dropped(is_saved, tmp_path):
    source = epochs = mne_epochs(reject={"eeg": 0.1})
    if is_saved:
        epochs.save(source := tmp_path / "a-epo.fif", verbose="error")
    assert trials_of(bic.read_recording(source)) == {
        "go/near": [0, 2], "go/far": [1, 4], "stop": [3], "go": [0, 1, 2, 4], "l": [0], "r": [1, 2, 4],
    }  # fmt: skip
    assert is_saved or len(epochs.events) == 6


def test_epochs_that_are_all_dropped_are_refused():
    with pytest.raises(bic.InputError, match="dropped every epoch"):
        bic.read_recording(mne_epochs(reject={"eeg": 1e-9}))


def test_a_projector_is_named_until_it_is_applied():
    raw = mne.io.RawArray(DATA / 1e6, mne.create_info(NAMES, RATE, "eeg"), verbose="error")
    raw.set_eeg_reference(projection=True, verbose="error")
    for source in (raw, mne.make_fixed_length_epochs(raw, proj=False, verbose="error")):
        assert "Average EEG reference" in " ".join(bic.read_recording(source).origin.notes)
    assert not bic.read_recording(raw.apply_proj(verbose="error")).origin.notes


def test_eeglab_takes_the_event_at_time_zero_with_its_fields(tmp_path):
    path = writers.eeglab_with_fdt(tmp_path, n_trials=6)
    rows = []
    for k, kind in enumerate(KINDS):
        zero = 256 * k + 51
        rows += [("cue", zero - 20, 9), ("trial", zero, 9), (kind, zero + 0.4, k // 3)]
    events = np.array(rows, [(name, object) for name in ("type", "latency", "side")])
    eeg = io.loadmat(path, simplify_cells=True)["EEG"]
    eeg["chanlocs"] = np.array(
        list(zip(NAMES, ["EEG", "EEG", "EOG"], strict=True)), [("labels", object), ("type", object)]
    )
    io.savemat(path, {"EEG": {**eeg, "event": events}})
    recording = bic.read_recording(path)
    assert trials_of(recording) == {
        "go": [0, 2, 3, 5], "stop": [1, 4], "side 0": [0, 1, 2], "side 1": [3, 4, 5],
    }  # fmt: skip
    assert recording.markers["cue"][0] == 30
    assert recording.groups["eog"] == ("Pz",)


def test_an_event_that_falls_on_time_zero_by_chance_is_no_label():
    kinds, at = ["blink", "flash"] * 3, [10, 50, 150, 150, 290, 250]
    assert locking_events(kinds, at, np.array([50, 150, 250, 350])) == [1, 3, 5, None]


@pytest.mark.parametrize(
    ("info", "expected"),
    [
        (np.array([[4, 4, 8, 8, 8, 4]]).T, {"4": [0, 4], "8": [1, 2, 3]}),
        (
            np.array([[4] * 6, [0, 0, 1, 0, 1, 1], np.arange(6) / 7 + 0.1]).T,
            {"4": [0, 1, 2, 3, 4], "trialinfo2 0": [0, 2], "trialinfo2 1": [1, 3, 4]},
        ),
        (cells(KINDS), {"go": [0, 1, 2, 4], "stop": [3]}),
        (cells([{"task": kind} for kind in KINDS]), {"go": [0, 1, 2, 4], "stop": [3]}),
        (np.ones((4, 2)), {}),
    ],
)
def test_fieldtrip_trialinfo_follows_the_trials_that_are_kept(info, expected, tmp_path):
    trials = [trial[:, :9] if k == 1 else trial for k, trial in enumerate(TRIALS)]
    times = [np.arange(trial.shape[1]) / RATE for trial in trials]
    struct = {
        "trial": cells(trials),
        "time": cells(times),
        "label": cells(NAMES),
        "trialinfo": info,
    }
    io.savemat(tmp_path / "a.mat", {"data": struct})
    recording = bic.read_recording(tmp_path / "a.mat")
    assert trials_of(recording) == expected
    assert ("table2array" in " ".join(recording.origin.notes)) == (not expected)


def test_each_value_in_nwb_trials_marks_their_start(tmp_path):
    with h5py.File(path := writers.nwb(tmp_path), "r+") as file:
        del file["intervals/trials"]
        columns = {
            "id": range(4), "start_time": [1.0, 2, 3, 4], "stop_time": [1.5, 2.5, 3.5, 4.5],
            "contrast": [0.5, 1, 0.5, 1], "correct": [True, True, True, False],
            "shown": ["left", "left", "right", "right"], "choice": ["left", "right"] * 2,
            "rt": [0.31, 0.42, 0.27, 0.33],
        }  # fmt: skip
        for name, values in columns.items():
            file[f"intervals/trials/{name}"] = list(values)
    recording = bic.read_recording(path)
    markers = {label: (at / RATE).tolist() for label, at in recording.markers.items()}
    assert markers["trials contrast 0.5"] == markers["contrast=0.5"] == [1, 3]
    assert markers["trials correct False"] == [4]
    assert (markers["trials shown left"], markers["trials choice left"]) == ([1, 2], [1, 3])
    assert "trials left" in recording.origin.no_events
    assert len(markers.keys() - set(recording.origin.no_events)) == 9


def segmented(folder, entries):
    DATA.T.astype("<f4").tofile(folder / "a.eeg")
    (folder / "a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 2.0\n[Common Infos]\nDataFile=a.eeg\n"
        "MarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=3\n"
        f"SamplingInterval=4000\n{entries}\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        "[Channel Infos]\nCh1=Fz,,1\nCh2=Cz,,1\nCh3=Pz,,1\n"
    )
    marks = [
        f"{name},{256 * k + at},1,0"
        for k in range(6)
        for name, at in [("New Segment,", 1), ("Time 0,", 51), (f"Stimulus,S1{k % 2}", 51), ("Response,R", 99)]
    ]  # fmt: skip
    lines = "".join(f"Mk{k}={mark}\n" for k, mark in enumerate(marks, 1))
    (folder / "a.vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 2.0\n[Marker Infos]\n{lines}"
    )
    return folder / "a.vhdr"


@pytest.mark.parametrize("length", ["", "SegmentDataPoints=256"])
def test_segmented_brainvision_is_trials(length, tmp_path):
    recording = bic.read_recording(segmented(tmp_path, f"SegmentationType=MARKERBASED\n{length}"))
    np.testing.assert_allclose(recording.data, TRIALS)
    assert recording.trial_start == -0.2
    assert trials_of(recording)["Stimulus/S11"] == [1, 3, 5]
    assert recording.markers["Response/R"][1] == 256 + 98
    assert "pause" not in " ".join(recording.origin.notes)
    settings = bic.Settings(alignment="given", marker="Time 0/", window=(-0.1, 0.4), max_order=2)
    assert bic.analyse(recording, settings.replace(channels=["Fz"])).selection.design.n_trials == 6


def test_a_last_segment_that_is_cut_short_is_left_out(tmp_path):
    path = segmented(tmp_path, "SegmentationType=MARKERBASED\nSegmentDataPoints=256")
    os.truncate(tmp_path / "a.eeg", 12 * 1400)
    np.testing.assert_allclose(bic.read_recording(path).data, TRIALS[:5])


def test_pauses_alone_make_no_trials(tmp_path):
    assert bic.read_recording(segmented(tmp_path, "SegmentationType=NOTSEGMENTED")).n_trials is None


@pytest.mark.parametrize("gap", [0, 400_000])
@pytest.mark.parametrize("name", ["a.mff", "renamed"])
def test_mff_segments_are_trials_by_category(gap, name, tmp_path, monkeypatch):
    mffpy = pytest.importorskip("mffpy")
    from mffpy.bin_writer import BinWriter

    start, signal = datetime(2020, 1, 2, 0, 0, 0, 1000, UTC), BinWriter(RATE)
    categories, events = {}, []
    for k, kind in enumerate(KINDS):
        signal.add_block(np.tile(TRIALS[k], (11, 1)).astype("f4"), offset_us=gap if k else None)
        begin = k * (1_024_000 + gap)
        times = {"beginTime": 0, "endTime": 1_024_000, "evtBegin": 202_981, "evtEnd": 202_981}
        segment = {key: begin + time for key, time in times.items()}
        categories.setdefault(kind, []).append({"status": "bad" if k == 2 else "good", **segment})
        at = start + timedelta(microseconds=begin + 400_000)
        events.append({"beginTime": at, "duration": 1000, "code": "TREV"})
    writer = mffpy.Writer(str(tmp_path / "a.mff"))
    writer.addxml("fileInfo", recordTime=start)
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(signal)
    writer.addxml("categories", categories=categories)
    writer.addxml("eventTrack", filename="Events_a.xml", name="a", trackType="EVNT", events=events)
    writer.write()
    folder = (tmp_path / "a.mff").rename(tmp_path / name)
    monkeypatch.setattr(os, "symlink", lambda *_, **__: pytest.fail("Windows refuses this"))
    recording = bic.read_recording(folder, bad_spans="keep")
    np.testing.assert_allclose(recording.data[:, :3], TRIALS, atol=1e-3)
    assert recording.trial_start == -0.2
    assert trials_of(recording) == {"go": [0, 2, 3, 5], "stop": [1, 4]}
    assert recording.markers["TREV"].tolist() == [256 * k + 100 for k in range(6)]
    is_missing = np.isnan(bic.read_recording(folder).data).any(axis=(1, 2))
    assert np.flatnonzero(is_missing).tolist() == [2]


def curry(folder, labels=(), events=None, order="SAMP"):
    pytest.importorskip("curryreader")

    def fields(name, **pairs):
        lines = "".join(f"   {key} = {value}\n" for key, value in pairs.items())
        return f"\n{name} START\n{lines}{name} END\n"

    def listed(name, rows):
        lines = "".join(f"{row}\n" for row in rows)
        return f"{fields(name)}\n{name} START_LIST\n{lines}{name} END_LIST\n"

    n_trials = len(labels) or 1
    parts = ("Year", "Month", "Day", "Hour", "Min", "Sec", "Millisec")
    header = fields(
        "DATA_PARAMETERS", DataByteOrder="INTEL", DataSampOrder=order, AmplifierInfo="",
        FileVersion=800, DataFormat=6, NumSamples=1536 // n_trials, NumTrials=n_trials,
        NumChannels=3, SampleTimeUsec=4000, SampleFreqHz=RATE, TriggerOffsetUsec=-200_000,
        **{f"Start{part}": 2020 if part == "Year" else 1 for part in parts},
    )  # fmt: skip
    header += fields("DEVICE_PARAMETERS", DataUnit="uV", NumChanThisGroup=2)
    header += fields("DEVICE_PARAMETERS_OTHERS", DataUnit="uV", NumChanThisGroup=1)
    header += listed("LABELS", NAMES[:2]) + listed("LABELS_OTHERS", ["VEO"])
    header += listed("SENSORS", ["70 -18 115", "-70 -18 115"])
    if labels:
        header += listed("EPOCH_LABELS", labels)
        header += listed("EPOCH_INFORMATION", [f"1 6 1 0 {k // 5} 0 0" for k in range(6)])
    (folder / "a.cdt.dpa").write_text(header)
    if events:
        numbers = [f"{at} 0 7 -1 {at} {at} 0 0 0 0 0" for at in events]
        text = listed("NUMBER_LIST", numbers) + listed("REMARK_LIST", events.values())
        (folder / "a.cdt.cef").write_text(text)
    DATA.T.astype("<f4").tofile(folder / "a.cdt")
    return folder / "a.cdt"


def test_curry_epochs_have_their_start_labels_and_units(tmp_path):
    recording = bic.read_recording(curry(tmp_path, [f"{kind} now" for kind in KINDS]))
    np.testing.assert_allclose(recording.data, TRIALS, atol=1e-3)
    assert (recording.trial_start, set(recording.units)) == (-0.2, {"µV"})
    assert (trials_of(recording)["stop now"], trials_of(recording)["correct 1"]) == ([1, 4], [5])


def test_each_curry_event_has_its_own_remark(tmp_path):
    events = {50: "eyes closed", 150: "seizure", 250: "", 350: "seizure"}
    markers = bic.read_recording(curry(tmp_path, events=events)).markers
    found = {label: at.tolist() for label, at in markers.items()}
    assert found == {"eyes closed": [50], "seizure": [150, 350], "7": [250]}


def test_curry_by_channel_is_refused(tmp_path):
    with pytest.raises(bic.InputError, match="one channel after another"):
        bic.read_recording(curry(tmp_path, order="CHAN"))


@pytest.mark.parametrize("codes", [["1", "01", "001"], ["001", "01", "1"]])
def test_labels_of_one_number_keep_the_order_of_the_trials(codes):
    data = np.random.default_rng(0).normal(size=(6, 2, 50))
    recording = bic.Recording(data, RATE, labels={"site": codes * 2})
    assert list(recording.markers) == [f"site {code}" for code in codes]
