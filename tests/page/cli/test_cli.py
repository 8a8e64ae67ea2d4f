import csv
import json

import numpy as np
import pytest

import bic_core as bic

RIPPLES = (
    "--channels S1 S3 --align-on S3 --band 70 150 --filter-order 49 --threshold 4 --window -0.1 0.1"
)


@pytest.fixture
def simulated(tmp_path):
    np.save(tmp_path / "simulated.npy", bic.simulate_perturbation(5, 300).data)
    return tmp_path / "simulated.npy"


@pytest.mark.slow
def test_select_on_a_real_recording(cli, public):
    path = public("TestFile_02.mat")
    peak, pooled = (
        json.loads(cli("select", path, RIPPLES, "--json --alignment", name)[1])
        for name in ("peak", "pooled")
    )
    assert (peak["best"]["ensemble"], peak["best"]["ensemble_full"], peak["n_trials"]) == (
        8,
        6,
        256,
    )
    assert (pooled["best"]["ensemble"], pooled["n_trials"], pooled["n_events"]) == (20, 2210, 216)
    assert "at_cap" in pooled["causes"]
    assert peak["causes"] == ["hum"]


def test_select_equals_python(cli, simulated):
    flags = "--rate 1000 --channels 0 1 --align-on 1 --band 50 70 --window -1e-1 0.1"
    report = json.loads(cli("select", simulated, flags, "--json")[1])
    recording = bic.read_recording(simulated, sampling_rate=1000)
    selection = bic.analyse(recording, bic.Settings(**report["settings"])).selection
    assert report["criteria"]["ensemble"] == selection.criteria["ensemble"].tolist()
    assert cli("select", simulated, flags)[1].startswith(selection.summary())
    assert selection.best["ensemble"] == 4


def test_info(cli, simulated):
    report = json.loads(cli("info", simulated, "--rate 250 --json")[1])
    data = np.load(simulated)
    assert (report["sampling_rate"], report["n_samples"]) == (250, data.shape[1])
    assert [channel["sd"] for channel in report["channels"]] == pytest.approx(data.std(axis=1))
    assert "2 channels" in cli("info", simulated, "--rate 250")[1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--window -1 1", "give the rate in Hz (--rate)"),
        ("--rate 100 --band 10 60 --window -1 1", "must be below 50 Hz"),
        ("--rate 100 --window -1 1 --threshold 99", "No events"),
        ("--rate 100", "(--window)"),
        ("--rate fast", "invalid float value"),
        ("--rate 100 --window -1 1 --channels A", "no channel 'A'"),
    ],
)
def test_bad_input_gets_one_line(cli, simulated, flags, message):
    code, out, err = cli("select", simulated, flags)
    assert code == 2 and not out and err.count("\n") == 1 and message in err


@pytest.mark.slow
def test_sweep_rows_equal_select(cli, simulated, tmp_path):
    flags, out = (
        "--rate 1000 --band 50 70 --window -0.1 0.1 --alignment pooled",
        tmp_path / "orders.csv",
    )
    code, printed, _ = cli("sweep", simulated, flags, "--group-a ch0 --group-b 1 --out", out)
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert code == 0 and "Wrote 2 rows" in printed
    assert [row["aligned_on"] for row in rows] == ["ch0", "ch1"]
    for row in rows:
        report = json.loads(
            cli("select", simulated, flags, "--json --align-on", row["aligned_on"])[1]
        )
        assert {key: int(row[key]) for key in report["best"]} == report["best"]
        assert (int(row["n_trials"]), row["note"]) == (report["n_trials"], "")


def test_a_failed_sweep_leaves_files_alone(cli, simulated, tmp_path):
    flags, out = "--rate 1000 --window -0.1 0.1 --group-a 0 --group-b", tmp_path / "orders.csv"
    out.write_text("earlier")
    assert "matches no channel" in cli("sweep", simulated, flags, "X --out", out)[2]
    assert "one of the inputs" in cli("sweep", simulated, flags, "1 --out", simulated)[2]
    assert "Cannot write" in cli("sweep", simulated, flags, "1 --out", tmp_path / "no" / "o.csv")[2]
    assert out.read_text() == "earlier" and len(list(tmp_path.iterdir())) == 2
