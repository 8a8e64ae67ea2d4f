"""MNE and pandas objects are read as those libraries mean them."""

import mne
import numpy as np
import pandas as pd
import pytest

import bic_core as bic
from bic_core.readers.lists.event_times import read_event_list, reading_for
from bic_core.readers.lists.sidecars import kind_of_list
from bic_core.recording.channels import channel_types
from bic_core.recording.labels import conditions_of
from bic_core.recording.markers import marked_samples


@pytest.fixture(autouse=True)
def _quiet_mne():
    with mne.use_log_level("ERROR"):
        yield


def raw_of(names=("C3", "Cz", "C4"), kinds="eeg"):
    data = np.random.default_rng(0).normal(size=(len(names), 10_000)) * 1e-5
    return mne.io.RawArray(data, mne.create_info(list(names), 200, kinds))


@pytest.mark.parametrize("is_loaded", [True, False])
@pytest.mark.parametrize(
    "edit",
    [
        lambda raw: raw.pick(["C4", "C3"]),
        lambda raw: raw.crop(10.5),
        lambda raw: raw.load_data().apply_function(np.negative),
    ],
)
def test_a_recording_stays_as_it_was_when_the_raw_is_edited(tmp_path, edit, is_loaded):
    raw_of().save(tmp_path / "a_raw.fif")
    raw = mne.io.read_raw_fif(tmp_path / "a_raw.fif", preload=is_loaded)
    recording = bic.read_recording(raw)
    before = recording.data
    edit(raw)
    np.testing.assert_array_equal(recording.data, before)


@pytest.mark.parametrize("tag", ["go", "left", "go/left", "left/go", "stop", "go/left/fast"])
def test_tags_select_what_mne_selects(tag):
    ids = {"go": 1, "go/left": 2, "stop/left": 3, "go/left/fast": 4}
    events = np.c_[np.arange(40) * 200 + 300, np.zeros(40, int), [1, 2, 3, 4] * 10]
    metadata = pd.DataFrame({"response": ["left"] * 15 + ["stop"] * 25})
    epochs = mne.Epochs(raw_of(), events, ids, -0.2, 0.5, metadata=metadata, preload=True)
    recording = bic.read_recording(epochs)
    trials = marked_samples(recording, [tag]) // recording.n_samples
    assert trials.tolist() == epochs[tag].selection.tolist()
    assert len(recording.markers["response left"]) == 15
    for name in conditions_of(recording.labels):  # which share no trial
        assert len(marked_samples(recording, [name])) == 10


def test_tags_select_among_annotations():
    raw = raw_of().set_annotations(mne.Annotations([1, 2, 3], 0, ["a/left", "b/left", "a/right"]))
    assert marked_samples(bic.read_recording(raw), ["left"]).tolist() == [200, 400]


def test_a_bad_annotation_with_no_duration_drops_its_trial():
    raw = raw_of().set_annotations(mne.Annotations([5], [0], ["BAD_blink"]))
    times = list(range(1, 41))
    given = bic.Settings(alignment="given", event_times=times, window=(-0.2, 0.5), max_order=2)
    assert bic.panel_of(raw, given).n_trials == 39


@pytest.mark.parametrize(
    ("kinds", "types"),
    [
        ("seeg", ["seeg"] * 3),
        (["eeg", "eeg", "eog"], ["eeg", "eeg", "eog"]),
        ("eeg", ["misc", "ecg", "signal"]),  # as MNE reads any EDF file, so the names decide
    ],
)
def test_a_declared_type_outranks_the_name(kinds, types):
    assert channel_types(bic.read_recording(raw_of(("LOC1", "ECG1", "X"), kinds))) == types


def test_active_shielding_gets_a_note():
    raw = raw_of()
    assert not bic.read_recording(raw).origin.notes
    with raw.info._unlock():
        raw.info["maxshield"] = True
    assert "MaxFilter" in bic.read_recording(raw).origin.notes[0]


FRAME = pd.DataFrame(np.random.default_rng(0).normal(size=(500, 2)), columns=["a", "b"])
TIMES = pd.date_range("2024-03-31 00:59:59", periods=500, freq="4ms", tz="UTC")


@pytest.mark.parametrize(
    "frame",
    [
        FRAME.set_index(TIMES.tz_convert("Europe/Berlin")),
        FRAME.set_index(TIMES.tz_localize(None).to_period("ms")),
        FRAME.set_index(pd.RangeIndex(-200, 1800, 4, name="time_ms")),
        FRAME.assign(time=TIMES.astype(str)),
        FRAME.assign(time=TIMES.time),
        FRAME.assign(time=TIMES - TIMES[100]),
        FRAME.assign(time=TIMES, condition=pd.Categorical(["x"] * 250 + [None] * 250)),
        FRAME.astype(object).assign(time=TIMES),
    ],
)
def test_any_kind_of_time_gives_the_rate_also_in_a_file(tmp_path, frame):
    frame.to_csv(tmp_path / "a.csv", index="time" not in frame, index_label=frame.index.name)
    for source in (frame, tmp_path / "a.csv"):
        recording = bic.read_recording(source)
        assert recording.sampling_rate == pytest.approx(250, rel=1e-4)
        np.testing.assert_allclose(recording.data, FRAME.T)


def test_elapsed_times_keep_the_trials_time_zero():
    events = np.c_[np.arange(10) * 400 + 300, np.zeros(10, int), np.ones(10, int)]
    frame = mne.Epochs(raw_of(), events, None, -0.2, 0.5).to_data_frame(time_format="timedelta")
    assert bic.read_recording(frame).trial_start == pytest.approx(-0.2)


def days_of(tmp_path, text, frame=None):
    daily = FRAME.set_index(pd.date_range("1984-01-01", periods=500))
    (tmp_path / "list.csv").write_text(text)
    reading = reading_for(bic.read_recording(daily if frame is None else frame), None, None)
    return [time / 86400 for time in read_event_list(tmp_path / "list.csv", reading).times]


@pytest.mark.parametrize(
    "text",
    [
        "1984-01-03\n1984-02-14\n",
        "date\n03.01.1984\n14.02.1984\n",
        "01/03/1984\n02/14/1984\n",
        "1984-01-03, 1984-02-14",
        "Floods\nlabel;day\nhigh;1984-01-03 00:00\nlow;1984-02-14 00:00\n",
        "3 Jan 1984\n14 Feb 1984\n",
    ],
)
def test_dates_are_event_times_of_a_dated_recording(tmp_path, text):
    assert days_of(tmp_path, text) == pytest.approx([2, 44])
    assert kind_of_list(tmp_path / "list.csv") == "events"


@pytest.mark.parametrize(
    ("text", "frame", "cause"),
    [
        ("01/03/1984\n02/04/1984\n", None, "year-month-day"),
        ("1984-01-03\nsoon\n1984-02-14\n", None, "Line 2"),
        ("1994-01-03\n1994-02-14\n", None, "within the recording"),
        ("1984-01-03\n1984-02-14\n", FRAME.set_index(TIMES), "in seconds"),
    ],
)
def test_dates_that_cannot_be_placed_are_refused(tmp_path, text, frame, cause):
    with pytest.raises(bic.InputError, match=cause):
        days_of(tmp_path, text, frame)
