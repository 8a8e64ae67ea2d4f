"""The read options that take away a lead which is no influence."""

import numpy as np
import pandas as pd
import pytest

import bic_core as bic
from bic_core.preprocessing.confounds.repeated_values import repeats_in
from bic_core.preprocessing.confounds.skew import skew_between
from bic_core.readers.formats.acquisition.streams import Stream, recording_of
from bic_core.readers.options import ReadOptions
from bic_core.recording import samples

from ... import leading

AP = {"snsApLfSy": "3,0,0", "snsSaveChanSubset": "0,3,30", "imChan0apGain": 500}


def lateness(recording):
    return [skew.late for skew in recording.origin.skews]


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ({}, [0, 1 / 12, 3 / 12]),
        (AP, [0, 1 / 13, 3 / 13]),
        ({**AP, "imDatPrb_type": 24}, [0, 1 / 16, 15 / 16]),
        ({"~muxTbl": "(2,4)(30 1)(2 4)(0 5)(3 6)"}, [2 / 4, 3 / 4, 0]),
        ({"imDatPrb_type": 1200}, []),
    ],
)
def test_the_skew_comes_from_the_table_or_the_probe_type(tmp_path, header, expected):
    path = leading.write_probe(tmp_path / "a.meta", np.zeros((3, 100)), (0, 3, 30), **header)
    assert lateness(bic.read_recording(path)) == pytest.approx(expected)


def test_a_real_header_without_a_table_has_its_probe_types_skews(public, tmp_path):
    header = tmp_path / "probe.imec1.lf.meta"
    header.write_bytes(public("sample3B_g0_t0.imec1.lf.meta").read_bytes())
    np.zeros((100, 385), "<i2").tofile(header.with_suffix(".bin"))
    recording = bic.read_recording(header)
    gaps = [skew_between(recording, "LF0", f"LF{site}") for site in (1, 2, 22, 24, 383)]
    assert gaps == pytest.approx([0, 1 / 12, 11 / 12, 0, 11 / 12])


def test_channels_that_start_part_of_a_sample_apart_are_skewed():
    def stream(name, start):
        signal, firsts = samples.ArraySamples(np.zeros((1, 100))), np.zeros(1, int)
        fields = {"channel_names": [name], "units": ["mV"], "starts": np.array([start])}
        return Stream(name=name, samples=signal, rate=1000, firsts=firsts, **fields)

    recording = recording_of("Spike2", [stream("a", 0.0004), stream("b", 0.0001)], ReadOptions())
    assert lateness(recording) == [0.3, 0]


def test_deskewing_is_exact_lazy_and_comes_before_the_other_steps(tmp_path, monkeypatch):
    waves = 10_000 * np.sin(0.9 * (np.arange(5000) + np.array([[0], [0], [11 / 12]])))
    path = leading.write_probe(tmp_path / "a.meta", waves, (0, 1, 22))
    whole = bic.read_recording(path, deskew=True).data
    assert np.abs(whole[2] - whole[0])[32:-32].max() < 0.002 * whole.max()
    bipolar = bic.read_recording(path, deskew=True, reference="bipolar", downsample=2)
    assert np.abs(bipolar.data[:, 32:-32]).max() < 0.002 * whole.max()
    monkeypatch.setattr(samples, "IN_MEMORY_VALUES", 0)
    lazy = bic.read_recording(path, deskew=True)
    assert lazy.nbytes == 0
    assert lazy.samples.read([2], 1000, 1010) == pytest.approx(whole[2:, 1000:1010])
    assert bic.read_recording(lazy, deskew=True).samples is lazy.samples


def test_the_skew_follows_downsampling_references_and_joining(tmp_path):
    recording = bic.read_recording(leading.probe(tmp_path, n=2000)[0])
    slower = bic.read_recording(recording, downsample=2)
    assert skew_between(slower, "LF0", "LF22") == pytest.approx(11 / 24)
    mixed = bic.read_recording(recording, reference="LF22")
    assert skew_between(mixed, "LF0", "LF1") == pytest.approx(11 / 12)
    mended = bic.read_recording(recording, deskew=True)
    joined = bic.read_recording(bic.join_recordings([recording] * 2), deskew=True)
    assert joined.data == pytest.approx(np.tile(mended.data, 2))
    for beyond_help in (mixed, bic.join_recordings([recording, mended])):
        with pytest.raises(bic.InputError, match="already mix"):
            bic.read_recording(beyond_help, deskew=True)


def test_a_cycle_keeps_its_phase_through_a_pause_and_missing_samples():
    hours = np.r_[0:500, 507:1000]
    signal = 3 + np.sin(2 * np.pi * hours / 24) + 0.5 * np.cos(2 * np.pi * hours / 8)
    signal[40:60] = np.nan
    recording = bic.Recording(signal, 1 / 3600, breaks=[500], clock=[(0, 0), (500, 507 * 3600)])
    left = bic.read_recording(recording, remove_cycles=[leading.DAY]).data[0]
    assert left == pytest.approx(0 * signal + 3, nan_ok=True)


def test_each_joined_session_has_its_own_phase():
    days = [bic.Recording(np.sin(2 * np.pi * np.arange(n) / 24), 1 / 3600) for n in (100, 200)]
    left = bic.read_recording(bic.join_recordings(days), remove_cycles="86400").data
    assert np.abs(left).max() < 1e-9


def test_a_cycle_is_removed_from_each_part_of_a_subject_who_comes_back():
    signal = np.sin(2 * np.pi * np.arange(360) / 24)
    table = pd.DataFrame({"subject": np.repeat([1, 2, 1], 120), "a": signal})
    left = bic.read_recording(table, sampling_rate=1 / 3600, remove_cycles="86400").data
    assert np.abs(left).max() < 1e-9


def test_rates_that_do_not_divide_are_found_but_rain_and_a_stimulus_are_not():
    rng, time = np.random.default_rng(0), np.arange(6000)
    rain = rng.gamma(1, 1, 6000).round(1) * (rng.random(6000) < 0.2)
    recording = bic.Recording([rng.normal(size=6000)[time * 3 // 10], rain, time // 50 % 2], 1000)
    assert repeats_in(recording) == {"ch0": 3.33}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"remove_cycles": [1e6]}, "longer than the recording"),
        ({"remove_cycles": [0.01]}, "too short"),
        ({"remove_cycles": "daily"}, "periods in seconds"),
        ({"remove_cycles": [-1]}, "periods in seconds"),
        ({"own_rate": "ch0"}, "does not repeat"),
        ({"remove_gain": True}, "cut into trials"),
        ({"deskew": "perhaps"}, "true or false"),
    ],
)
def test_bad_options_are_refused_by_name(options, words):
    recording = bic.Recording(np.random.default_rng(0).normal(size=1000), 100)
    with pytest.raises(bic.InputError, match=words) as refusal:
        bic.read_recording(recording, **options)
    assert refusal.value.field in options
