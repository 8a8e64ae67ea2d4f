"""Columns for the subject, session or condition group a table's rows, in wide and in long tables."""

import mne
import numpy as np
import pandas as pd
import pytest

import bic_core as bic
from bic_core.preprocessing.demean import session_notices
from bic_core.readers.lists.event_times import Reading, parse_event_list, parse_spans
from bic_core.readers.lists.sidecars import kind_of_list

VALUES = np.random.default_rng(0).normal(size=(12, 2, 40)).round(4)
SUBJECTS = tuple(np.repeat(["1", "2", "3"], 4))
CONDITIONS = ("go", "go", "stop", "stop") * 3


def trials():
    subject, trial, sample = np.indices((3, 4, 40)).reshape(3, -1)
    return pd.DataFrame(
        {
            "subject": subject + 1,
            "condition": np.repeat(CONDITIONS, 40),
            "trial": trial + 1,
            "time": (sample - 10) / 250,
            "A": VALUES[:, 0].ravel(),
            "B": VALUES[:, 1].ravel(),
        }
    )


def melted(table):
    return table.melt([name for name in table if name not in ("A", "B")], var_name="channel")


def continuous(**columns):
    signals = {"A": VALUES[:, 0].ravel(), "B": VALUES[:, 1].ravel()}
    return pd.DataFrame({"time": np.arange(480) / 250, **signals, **columns})


@pytest.fixture(params=["frame", "csv", "xlsx"])
def read(request, tmp_path):
    def saved_and_read(table, **options):
        path = tmp_path / f"table.{request.param}"
        if request.param != "frame":
            (table.to_csv if request.param == "csv" else table.to_excel)(path, index=False)
        return bic.read_recording(table if request.param == "frame" else path, **options)

    return saved_and_read


def merged(table):
    return table.assign(
        **{
            c: table[c].where(table[c] != table[c].shift())
            for c in ("subject", "condition", "trial")
        }
    )


LAYOUTS = {
    "wide": lambda table: table,
    "no trial column": lambda table: table.drop(columns="trial"),
    "numbered by condition": lambda table: table.assign(trial=(table.trial - 1) % 2),
    "merged cells": merged,
    "wide, shuffled": lambda table: table.sample(frac=1, random_state=0).reset_index(drop=True),
    "one slip": lambda table: table.assign(condition=["Go.", *table.condition[1:]]),
    "long": melted,
    "long by time": lambda table: melted(table).sort_values(["time", "channel"]),
    "long, shuffled": lambda table: melted(table).sample(frac=1, random_state=0),
    "long by condition": lambda table: melted(table.assign(trial=(table.trial - 1) % 2)),
    "long with no trial column": lambda table: melted(table.drop(columns="trial")),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_trials_keep_their_labels(read, layout):
    recording = read(LAYOUTS[layout](trials()))
    assert sorted(recording.channel_names) == ["A", "B"]
    assert recording.labels == {"subject": SUBJECTS, "condition": CONDITIONS}
    assert (recording.sampling_rate, recording.trial_start) == (250, -0.04)
    np.testing.assert_allclose(recording.data[:, recording.indices(["A", "B"])], VALUES)
    assert len(recording.markers["go"]) == 6


def test_any_column_that_is_constant_in_each_trial_is_no_channel(read):
    table = trials().assign(dose=np.repeat([0.5, 2] * 6, 40), flat=0.0, SUB=np.arange(480) % 7 % 3)
    recording = read(table)
    assert recording.channel_names == ("A", "B", "flat", "SUB")
    assert recording.labels["dose"] == ("0.5", "2") * 6
    assert read(table, variable="dose,A").channel_names == ("dose", "A")


def test_trials_without_times(read):
    recording = read(trials().drop(columns="time"), sampling_rate=250)
    assert (recording.n_trials, recording.labels["subject"]) == (12, SUBJECTS)


@pytest.mark.parametrize("is_long", [False, True])
def test_the_tables_that_mne_writes(is_long):
    events = np.column_stack([100 * np.arange(12), np.zeros(12, int), np.arange(12) % 2 + 1])
    info, names = mne.create_info(["A", "B"], 250, ["eeg", "eog"]), {"go/left": 1, "go/right": 2}
    epochs = mne.EpochsArray(VALUES * 1e-6, info, events, -0.04, names, verbose="error")
    recording = bic.read_recording(epochs.to_data_frame(long_format=is_long, verbose="error"))
    np.testing.assert_allclose(recording.data, VALUES)
    assert recording.labels == {"event": ("go/left", "go/right") * 6}
    assert (recording.sampling_rate, len(recording.markers["go"])) == (250, 12)


@pytest.mark.parametrize("shape", [lambda table: table, melted])
@pytest.mark.parametrize("restarts", [False, True])
def test_subjects_of_a_continuous_table_are_sessions(read, shape, restarts):
    table = continuous(subject=np.repeat([1, 2, 3], 160))
    table["A"] += 10 * table.subject
    table["time"] = np.arange(480) % (160 if restarts else 480) / 250
    recording = read(shape(table))
    assert (recording.channel_names, recording.n_trials) == (("A", "B"), None)
    assert recording.origin.sessions == (("subject 1", 0), ("subject 2", 160), ("subject 3", 320))
    assert recording.breaks.tolist() == [160, 320]
    assert recording.spans["subject 2"].tolist() == [[160, 320]]
    assert session_notices(recording, [0, 1])
    assert not session_notices(read(shape(table), centre_by="session"), [0, 1])


def test_conditions_of_a_continuous_table_are_spans(read):
    recording = read(continuous(condition=np.repeat(["rest", "task", "rest"], 160)))
    assert recording.spans["rest"].tolist() == [[0, 160], [320, 480]]
    assert recording.markers["task"].tolist() == [160]
    assert not len(recording.breaks)


@pytest.mark.parametrize("shape", [lambda table: table, melted])
def test_a_continuous_table_keeps_its_markers(read, shape):
    recording = read(shape(continuous(marker=3 * (np.arange(480) % 200 == 5))))
    assert recording.markers["marker 3"].tolist() == [5, 205, 405]


@pytest.mark.parametrize("shape", [lambda table: table, melted])
def test_uneven_times_are_ignored_once_the_rate_is_given(read, shape):
    table = shape(continuous(time=np.linspace(0.1, 1, 480) ** 4))
    with pytest.raises(bic.InputError) as refusal:
        read(table)
    assert refusal.value.field == "sampling_rate"
    np.testing.assert_allclose(read(table, sampling_rate=250).data, np.hstack(VALUES))


@pytest.mark.parametrize("heading", ["channel", "condition", "where"])
def test_any_column_of_words_may_name_the_channels_of_a_continuous_table(read, heading):
    table = melted(continuous()).sort_values(["time", "channel"], ignore_index=True)
    np.testing.assert_allclose(
        read(table.rename(columns={"channel": heading})).data, np.hstack(VALUES)
    )


def test_a_long_table_whose_rows_come_twice_is_refused_and_not_cut_into_trials():
    table = pd.concat([melted(continuous())] * 2, ignore_index=True)
    with pytest.raises(bic.InputError, match="row 961 repeats"):
        bic.read_recording(table)


def test_a_signal_is_not_lost_for_its_name(read):
    table = continuous(SUB=VALUES[::-1, 0].ravel(), run=np.repeat([0, 1, 0, 1], 120))
    assert read(table).channel_names == ("A", "B", "SUB", "run")


@pytest.mark.parametrize(("step", "seconds"), [("D", 86400), ("h", 3600)])
def test_columns_for_year_month_and_day(read, step, seconds):
    dates = pd.date_range("2020-02-20", periods=480, freq=step)
    parts = ("year", "month", "day", "hour")[: 3 + (step == "h")]
    table = continuous(**{part: getattr(dates, part) for part in parts}).drop(columns="time")
    recording = read(table.drop(index=100))
    assert recording.sampling_rate == pytest.approx(1 / seconds)
    assert (recording.channel_names, recording.n_samples) == (("A", "B"), 480)


@pytest.mark.parametrize("n_comments", [44, 700])
def test_a_table_under_long_comments(tmp_path, n_comments):
    comments = "# a remark\n" * (n_comments - 1) + "# " + "1, 2, word, " * 3250 + "\n"
    (tmp_path / "a.csv").write_text(comments + continuous().to_csv(index=False))
    assert bic.read_recording(tmp_path / "a.csv").describe() == "2 channels, 1.9 s, 250 Hz"


def test_a_trigger_with_too_many_codes_gets_a_note():
    codes = np.zeros(40_000)
    codes[50::100] = np.arange(1, 401)
    info = mne.create_info(["A", "trigger"], 250, ["eeg", "stim"])
    raw = mne.io.RawArray([np.sin(np.arange(40_000)), codes], info, verbose="error")
    for source in (raw, raw.to_data_frame()):
        notes = " ".join(bic.read_recording(source).origin.notes)
        assert "trigger has more than 300 different codes" in notes


@pytest.mark.parametrize(
    "text",
    [
        "onset,duration,type\nms,s,\n1500,0.5,a\n2500,0.5,a\n",
        "onset\tduration\ttype\n(s)\t(ms)\t-\n1.5\t500\ta\n2.5\t500\ta\n",
        "time,duration\nseconds,seconds\n1.5,0.5\n2.5,0.5\n",
        "onset,duration\n-----,-----\n1.5,0.5\n2.5,0.5\n",
    ],
)
def test_an_event_list_with_a_row_of_units(tmp_path, text):
    events = parse_event_list(text, Reading())
    assert (events.times, events.durations) == ([1.5, 2.5], [0.5, 0.5])
    (tmp_path / "a.csv").write_text(text)
    assert kind_of_list(tmp_path / "a.csv") == "events"


@pytest.mark.parametrize("text", ["onset\n", "onset\tduration\ttrial_type\n", "onset\ns\n"])
def test_an_event_list_with_only_headings_is_empty(text):
    with pytest.raises(bic.InputError, match="is empty"):
        parse_event_list(text, Reading())


@pytest.mark.parametrize("row", ["-,-,-", "-----,--------,-----", "s,s,-"])
def test_stages_under_a_row_of_dashes(tmp_path, row):
    text = f"start,duration,stage\n{row}\n0,30,W\n30,30,N2\n60,60,N3\n"
    (tmp_path / "a.csv").write_text(text)
    assert kind_of_list(tmp_path / "a.csv") == "spans"
    assert parse_spans(text)[2] == ("N3", 60, 60)


@pytest.mark.parametrize("shape", [lambda table: table, melted])
def test_a_condition_that_changes_within_a_trial_is_named(read, shape):
    table = shape(trials())
    table.loc[5:7, "condition"] = "other"
    recording = read(table)
    assert list(recording.labels) == ["subject"]
    assert "changes within a trial: condition." in " ".join(recording.origin.notes)


def test_a_long_table_with_only_times_for_its_trials(read):
    np.testing.assert_allclose(read(melted(trials()[["time", "A", "B"]])).data, VALUES)


@pytest.mark.parametrize(("end", "line"), [("\n", 2), ("\r\n", 2), ("\r\r\n", 3)])
def test_a_long_table_with_totals_or_a_spoilt_first_row(tmp_path, end, line):
    table, path = (
        melted(trials().assign(subject="s1", trial=np.arange(480) // 40)),
        tmp_path / "a.csv",
    )
    text = table.to_csv(index=False, lineterminator="\n").replace("\n", end)
    totals = f"Total,,{table.trial.sum()},{table.time.sum()},,{table.value.sum()}"
    path.write_text(text + totals + end, newline="")
    np.testing.assert_allclose(bic.read_recording(path).data, VALUES)
    path.write_text(text.replace("-0.04", "about -0.04", 1), newline="")
    with pytest.raises(bic.InputError, match=rf"Line {line} .* 'about -0\.04' for time"):
        bic.read_recording(path)
