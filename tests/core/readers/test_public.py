"""Public recordings give the values that each format's usual reader gives."""

import json
import shutil

import numpy as np
import pytest

import bic_core as bic

OPENBCI = "OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"
OPEN_EPHYS = "RecordNode103/experiment1/recording{}/structure.oebin"

# file, flags, trials, channels, samples, rate, and the first channel's mean and SD
ANSWERS = [
    ("TestFile_02.mat", "", None, 3, 307201, 1024, 1.070, 52.251),
    ("r06enf0021.mat", "--rate 2000", None, 7, 60000, 2000, -9.604, 163.385),
    ("data_EOGs_REM_256Hz.npz", "", None, 2, 219904, 256, -0.080, 31.434),
    ("weather.csv", "--variable precip", None, 3, 8730, 1 / 3600, None, None),
    ("test.edf", "", None, 139, 3072, 512, -2.4043, 25.3325),
    ("test_uneven_samp.edf", "", None, 1, 11000, 100, None, None),
    ("test_uneven_samp.edf", "--variable 12.8", None, 1, 1408, 12.8, None, None),
    ("test_bdf_stim_channel.bdf", "", None, 4, 5000, 500, 9019.51, 102.487),
    ("test_egi.raw", "", None, 256, 77, 250, -14287.53, 190.254),
    ("test.vhdr", "", None, 32, 7900, 1000, 0.116392, 24.1571),
    ("test.eeg", "", None, 32, 7900, 1000, 0.116392, 24.1571),
    ("data_resting_EO_200Hz_raw.fif", "", None, 2, 72000, 200, 0.05575, 14.4533),
    ("preproc_S1-epo.fif", "", 28, 31, 501, 500, None, None),
    ("ECoG-1.mat", "", 100, 2, 500, 500, None, None),
    ("rat_cortex.nwb", "--variable acquisition/raw", None, 7, 20000, 2000, -9.2343, 139.642),
    ("rat_cortex.nwb", "--variable lfp", None, 3, 10000, 1000, None, None),
    ("ecephys_tutorial.nwb", "", None, 10, 1000, 200, None, None),
    ("rat_cortex.dat", "", None, 7, 20000, 2000, None, None),
    ("rat_cortex.lfp", "", None, 7, 10000, 1000, -9.249, 139.635),
    ("pclamp11_4ch_abf1.abf", "", 10, 4, 4000, 20000, -0.0111, 0.514054),
    (OPENBCI, "", None, None, 22490, 250, 62052.1, 1901.13),
    ("data_2017-09-13-15.35.26.csv", "", None, 5, 30732, 256, 33.5658, 21.8526),
    ("labchart_file.example.txt", "", None, None, 36000, 100, 3.19699, 0.0219582),
    ("example_2.ns2", "", None, 6, 3640, 1000, 713.970, 844.145),
    ("motor_units.smr", "", None, 3, 13114, 1000, None, None),
    ("motor_units.smr", "--variable 25000", None, 1, 327858, 25000, None, None),
    ("open_ephys", f"--member {OPEN_EPHYS.format(1)}", None, 16, 20000, 40000, 0, 0.0606311),
    ("open_ephys", f"--member {OPEN_EPHYS.format(2)}", None, 16, 20000, 40000, None, None),
]


@pytest.mark.parametrize("answer", ANSWERS, ids=[" ".join(answer[:2]) for answer in ANSWERS])
def test_info_gives_the_known_answer(cli, public, answer):
    name, flags, n_trials, n_channels, n_samples, rate, mean, sd = answer
    report = json.loads(cli("info", public(name), flags, "--json")[1])
    assert (report.get("n_trials"), report["n_samples"]) == (n_trials, n_samples)
    assert report["sampling_rate"] == pytest.approx(rate, rel=1e-3)
    assert n_channels in (None, len(report["channels"]))
    if mean is not None:
        assert report["channels"][0]["mean"] == pytest.approx(mean, rel=1e-5, abs=6e-4)
        assert report["channels"][0]["sd"] == pytest.approx(sd, rel=2e-5)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("r06enf0021.mat", "si = 500 looks like an interval"),
        ("weather.csv", "choose the variable"),
        ("20170505_396um_0um_merge.xml", "96 channels in 12 groups (20000 Hz, LFP at 1250 Hz)"),
    ],
)
def test_what_a_file_leaves_open_is_asked_for(cli, public, name, message):
    code, _, error = cli("info", public(name))
    assert code == 2 and message in error


def test_hours_without_a_row_are_missing(public):
    recording = bic.read_recording(public("weather.csv"), variable="precip")
    assert recording.channel_names == ("EWR", "JFK", "LGA")
    assert np.isnan(recording.data).sum(axis=1).tolist() == [27, 24, 24]


def test_epochs_go_straight_to_order_selection(cli, public):
    assert json.loads(cli("select", public("ECoG-1.mat"), "--json")[1])["n_trials"] == 100


def test_spike2_channels_of_one_rate_are_read_together_whatever_their_units(public):
    recording = bic.read_recording(public("motor_units.smr"))
    units = dict(zip(recording.channel_names, recording.units, strict=True))
    assert units == {"flow": "L/s", "volume": "L", "CO2": "%"}
    co2 = recording.data[recording.index("CO2")]
    assert (co2.mean(), co2.std()) == pytest.approx((2.71541, 2.24988), rel=1e-5)


def test_a_real_spikeglx_header(public, tmp_path):
    header = tmp_path / "sample3B_g0_t0.imec1.lf.meta"
    shutil.copyfile(public(header.name), header)
    counts = np.random.default_rng(0).integers(-500, 500, (300, 385), np.int16)
    counts[:, -1] = 64 * (np.arange(300) >= 100)
    counts.tofile(header.with_suffix(".bin"))
    recording = bic.read_recording(tmp_path)
    assert recording.sampling_rate == pytest.approx(2500.0326)
    assert recording.units == ("µV",) * 384 + ("trigger",)
    assert recording.data[:384] == pytest.approx(counts.T[:384] * 0.6e6 / 512 / 250)
    assert recording.markers["SY0 64"].tolist() == [100]
