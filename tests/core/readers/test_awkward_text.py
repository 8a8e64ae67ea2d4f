"""Dates, names and last lines that are easily misread."""

import numpy as np
import pandas as pd
import pytest

import bic_core as bic
from bic_core.pipeline import saved
from bic_core.readers import time_stamps
from bic_core.readers.tables.text import body

from .test_text import FRAME, VALUES, read, table

LONG = FRAME.rename(columns={"Fz": "North Bridge"}).melt("time", var_name="station")
HOURS = pd.date_range("2023-03-01", periods=300, freq="h")


@pytest.mark.parametrize("layout", ["%m/%d/%Y", "%d/%m/%Y", "%Y-%m-%d"])
def test_monthly_dates(layout, tmp_path):
    months = pd.date_range("1950", periods=300, freq="MS").strftime(layout)
    recording = read(table(FRAME.assign(time=months)), tmp_path)
    assert 1 / recording.sampling_rate / 86400 == pytest.approx(30.4, abs=0.1)
    assert not len(recording.breaks)


@pytest.mark.parametrize("layout", ["%m/%d/%Y %H:%M:%S", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p"])
def test_midnight_without_a_time(layout, tmp_path):
    stamps = [t.strftime(layout if t.hour else layout.split()[0]) for t in HOURS]
    recording = read(table(FRAME.assign(time=stamps)), tmp_path)
    assert recording.sampling_rate == pytest.approx(1 / 3600)
    assert np.array_equal(recording.data, VALUES.T) and not len(recording.breaks)


def test_negatives_in_brackets(tmp_path):
    text = table(float_format=lambda value: f"({-value})" if value < 0 else f"{value}")
    assert "(" in text and np.array_equal(read(text, tmp_path).data, VALUES.T)


@pytest.mark.parametrize("piece", [1, 10**6])
@pytest.mark.parametrize("name", ["North\xa0 Bridge", "North Bridge\u200b", '"North Bridge\nwet"'])
def test_a_name_typed_oddly_once(name, piece, tmp_path, monkeypatch):
    monkeypatch.setattr(body, "PIECE_CHARACTERS", piece)
    rows = table(LONG[LONG.time < 0.2]).replace("0.05,North Bridge", f"0.05,{name}")
    recording = read(rows, tmp_path)
    assert recording.channel_names == ("North Bridge", "Öz")
    assert np.array_equal(recording.data, VALUES[:20].T)


def test_a_line_break_in_a_heading_keeps_names_and_line_numbers(tmp_path):
    text = table(FRAME.rename(columns={"Fz": "Fz\n(mV)"}))
    recording = read(text, tmp_path)
    assert (recording.channel_names, recording.units) == (("Fz", "Öz"), ("mV", ""))
    with pytest.raises(bic.InputError, match="Line 103 "):
        read(text.replace("\n1.0,", "\n1.0,x"), tmp_path)


@pytest.mark.parametrize(
    ("last", "lost"), [("time", 1), ("time", 3), ("time", 10), ("time", 11), ("station", 2)]
)
def test_a_last_line_cut_in_a_date_or_name(last, lost, tmp_path):
    rows = LONG.assign(time=np.tile(HOURS, 2))
    text = table(rows[[*rows.columns.drop(last), last]])
    recording = read(text[:-lost], tmp_path)
    assert recording.data.shape == (2, 300)
    assert np.isnan(recording.data).sum() == (lost > 1)  # the first loses only the line's end


@pytest.mark.parametrize(("rows", "line"), [(LONG.index >= 0, 4), (LONG.index == 7, 11)])
def test_an_empty_channel_name_gets_its_line(rows, line, tmp_path):
    text = "Title\n\n" + table(LONG.assign(station=LONG.station.mask(rows)))
    with pytest.raises(bic.InputError, match=f"Line {line} has an empty cell for station"):
        read(text, tmp_path)


@pytest.mark.parametrize("frame", [FRAME, LONG], ids=["wide", "long"])
def test_a_time_column_is_the_files_clock(frame, tmp_path):
    late = frame.assign(time=frame.time + 12 + 100 * (frame.time >= 2))
    assert read(table(late), tmp_path).clock == pytest.approx(np.array([[0, 12], [200, 114]]))
    dated = late.assign(time=pd.to_datetime(late.time.round(2), unit="s", origin="2020-01-01"))
    assert read(table(dated), tmp_path).clock.tolist() == [[0, 0]]


def test_trials_without_times_and_their_markers(tmp_path):
    rows = FRAME.iloc[:, 1:].assign(trial=np.arange(300) // 50, marker=0)
    rows.loc[[60, 120], "marker"] = 1
    recording = read(table(rows.drop(range(70, 100))), tmp_path, sampling_rate=100)
    assert np.array_equal(recording.data[:, 0], VALUES[:, 0].reshape(6, 50)[[0, 2, 3, 4, 5]])
    assert recording.markers["marker 1"].tolist() == [70]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": 1,\n"b": {"c": 3,\n}}', "Line 2 has a comma before the closing }"),
        ('{"a": 1\n"b": 2}', "Line 2, column 1: expecting ','"),
        ('{"a":\n', "ends too soon, at line 2"),
    ],
)
def test_a_damaged_settings_file_gets_its_line_and_cause(text, message):
    with pytest.raises(bic.InputError, match=message):
        saved.from_file(text.encode())


def test_trailing_minus_and_full_width_digits(tmp_path):
    text = table(float_format=lambda value: f"{-value}-" if value < 0 else f"{value}")
    assert np.array_equal(read(text.replace("7", "\uff17"), tmp_path).data, VALUES.T)


def test_one_bad_byte_does_not_change_the_encoding(tmp_path):
    recording = read(table(LONG).encode().replace(b"North", b"No\xffrth", 1), tmp_path)
    assert "Öz" in recording.channel_names
    assert any("check the spelling" in note for note in recording.origin.notes)


def test_serial_dates_and_a_total(tmp_path):
    days = LONG.assign(time=45_000 + LONG.index % 300).rename(columns={"time": "date"})
    assert read(table(days), tmp_path).sampling_rate == pytest.approx(1 / 86400)
    assert np.array_equal(read(table(LONG) + ",,12.5\n", tmp_path).data, VALUES.T)


def test_unusable_times_get_their_line(tmp_path):
    with pytest.raises(bic.InputError, match="Line 9 has no readable time"):
        read(table(FRAME.assign(time=FRAME.time.mask(FRAME.index == 7))), tmp_path)
    with pytest.raises(bic.InputError, match="Line 3 repeats the time"):
        read(table(FRAME.assign(time=HOURS[np.arange(300) // 10])[:60]), tmp_path)


@pytest.mark.parametrize("frame", [FRAME[["time", "Fz"]], FRAME.melt("time", var_name="channel")])
@pytest.mark.parametrize("column", [0, -1])
def test_a_word_in_the_first_row_of_a_narrow_table_gets_its_line(frame, column, tmp_path):
    spoilt = frame.astype(object)
    spoilt.iloc[0, column] = "start"
    with pytest.raises(bic.InputError, match=r"Line 2 of .* has 'start'"):
        read(table(spoilt), tmp_path)


def test_a_gap_in_a_very_long_table_of_long_format_keeps_its_samples(monkeypatch, tmp_path):
    monkeypatch.setattr(time_stamps, "STAMPS_AT_ONCE", 100)
    recording = read(table(LONG[~LONG.time.between(1, 1.045)]), tmp_path)
    assert (recording.n_samples, np.isnan(recording.data).sum(), len(recording.breaks)) == (
        300,
        10,
        0,
    )
