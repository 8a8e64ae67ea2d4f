"""A band-stop filter's notch is named, and our own removal of hum is not."""

import numpy as np
import pytest
from scipy import signal

import bic_core as bic
from bic_core.preprocessing.filter_checks import filter_notices
from bic_core.preprocessing.line_noise import find_notches, remove_hum


def brown(rate):
    noise = np.random.default_rng(0).normal(size=(2, 200 * rate))
    return signal.lfilter([1], [1, -0.9], noise)


@pytest.mark.parametrize("rate, band", [(1000, (45, 55)), (250, (58, 62)), (2000, (90, 110))])
def test_a_notch_is_found_where_it_is(rate, band):
    data = brown(rate)
    data[1] = signal.sosfiltfilt(signal.butter(4, band, "bandstop", fs=rate, output="sos"), data[1])
    assert find_notches(bic.Recording(data, rate), [0, 1]) == {"ch1": pytest.approx(band, rel=0.03)}


def test_the_notch_speaks_for_the_long_link(paper):
    clean = paper(5, 300)
    taps = signal.firwin(1651, (45, 55), fs=1000)
    recording = clean.replace(data=signal.fftconvolve(clean.data, taps[None], "same", axes=1))
    settings = bic.Settings(alignment="given", marker="true times", window=(-0.1, 0.1))
    (notice,) = bic.analyse(recording, settings).notices
    assert "hole at 45–55 Hz" in notice.brief and "unfiltered" in notice.brief
    assert "links" in notice.explains


@pytest.mark.parametrize("rate", [128, 250, 1000])
def test_our_removal_of_hum_leaves_no_notch_to_warn_of(rate):
    hum = 5 * np.sin(2 * np.pi * 50 * np.arange(200 * rate) / rate)
    assert filter_notices(remove_hum(bic.Recording(brown(rate) + hum, rate), 50), [0, 1], 0) == []


@pytest.mark.parametrize("stem", ["rat", "human"])
def test_a_notch_is_named_whatever_the_files_are_called(tmp_path, stem):
    band_stop = signal.butter(6, (48.8, 51.2), "bandstop", fs=250, output="sos")
    notched = signal.sosfiltfilt(band_stop, np.random.default_rng(0).normal(size=(2, 60_000)))
    days = []
    for day, data in enumerate(np.split(notched, 2, axis=1)):
        np.savez(path := tmp_path / f"{stem}{day}.npz", data=data, sf=250)
        days.append(bic.read_recording(path))
    notices = filter_notices(bic.join_recordings(days), [0, 1], 0)
    assert [notice.cause for notice in notices] == ["notched"]
