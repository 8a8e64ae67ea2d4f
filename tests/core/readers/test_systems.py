"""What acquisition systems write: gain, sign, clock, events, choices, and no file left open."""

import json
import shutil

import numpy as np
import psutil
import pytest

import bic_core as bic

from . import system_writers as systems
from .system_writers import COUNTS, EVENT_SAMPLES, PAUSED_AT, RATE, RESUMED, START, SYSTEMS
from .test_untrusted import read_or_refuse


def notes_of(recording):
    return " ".join(recording.origin.notes)


@pytest.fixture
def few_open_files():
    """As many as macOS allows."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, before[1]))
    yield
    resource.setrlimit(resource.RLIMIT_NOFILE, before)


@pytest.mark.parametrize("write", SYSTEMS)
def test_signal_clock_and_events(write, tmp_path):
    recording, (gain, label) = bic.read_recording(write(tmp_path)), SYSTEMS[write]
    assert recording.sampling_rate == pytest.approx(RATE)
    assert recording.data[:2] == pytest.approx(COUNTS * gain, abs=1e-4)
    piece = recording.samples.read([1, 0], 290, 1110)
    assert piece == pytest.approx(COUNTS[::-1, 290:1110] * gain, abs=1e-4)
    offered = recording.markers.keys() - set(recording.origin.no_events)
    assert {name: recording.markers[name].tolist() for name in offered} == {label: EVENT_SAMPLES}
    clock = [[0, START]] + [[PAUSED_AT, RESUMED]] * (write is not systems.tdt)
    assert recording.clock == pytest.approx(np.array(clock))
    assert recording.breaks.tolist() == [first for first, _ in clock[1:]]


@pytest.mark.parametrize("write", SYSTEMS)
def test_the_folder_its_zip_and_its_files_all_open(write, tmp_path):
    (folder := tmp_path / "day 1").mkdir()
    expected = bic.read_recording(write(folder)).data
    endings = (".dat", ".nev", ".tev", ".Tbk", ".sev")
    parts = [file for file in folder.rglob("*") if file.suffix in endings]
    for source in (folder, shutil.make_archive(tmp_path / "a", "zip", folder), *parts):
        assert np.array_equal(bic.read_recording(source).data, expected), source


@pytest.mark.parametrize("write", SYSTEMS)
def test_no_file_stays_open_or_mapped(write, tmp_path):
    recording, process = bic.read_recording(write(tmp_path)), psutil.Process()
    assert recording.data.any()
    held = [*process.open_files(), *getattr(process, "memory_maps", list)()]
    assert [each.path for each in held if str(tmp_path) in each.path] == []


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("write", SYSTEMS)
def test_a_file_that_is_cut_anywhere_is_read_or_clearly_refused(write, tmp_path):
    path = write(tmp_path)
    whole, outcomes = path.read_bytes(), []
    for length in np.linspace(1, len(whole), 12, dtype=int):
        path.write_bytes(whole[:length])
        outcomes.append(read_or_refuse(path))
    assert outcomes[-1] and not outcomes[0]


def test_units_and_triggers(tmp_path):
    assert bic.read_recording(systems.spike2(tmp_path)).units == ("mV", "%")
    assert bic.read_recording(systems.intan(tmp_path)).units == ("µV", "µV", "trigger")


@pytest.mark.slow
def test_other_rates_are_choices_and_a_fast_one_gets_an_offer(tmp_path):
    fast = np.tile(COUNTS[:1], 30)
    header = systems.open_ephys(tmp_path, more=[("Probe-AP", 30000, fast)])
    slow = bic.read_recording(tmp_path)
    assert slow.origin.variables == ("1000 Hz", "30000 Hz") and "downsample" not in notes_of(slow)
    for recording in (
        bic.read_recording(tmp_path, variable="30000"),
        bic.read_recording(tmp_path, variable="Probe-AP"),
        bic.read_recording(header.parent / "continuous/Probe-AP/continuous.dat"),
    ):
        assert recording.data == pytest.approx(fast * 0.195)
        assert "downsample by 24, which gives 1250 Hz" in notes_of(recording)
    taken = bic.read_recording(tmp_path, variable="30000", downsample=24)
    assert "downsample by" not in notes_of(taken)


def test_blackrock_rates_are_choices_and_a_damaged_nev_costs_only_the_events(tmp_path):
    systems.blackrock(tmp_path)
    fast = systems.nsx(
        tmp_path / "a.ns5", 1, [(0, COUNTS[:, :700]), (700 / 30000, COUNTS[:, 700:])]
    )
    (tmp_path / "a.nev").write_bytes(b"NEURALEV")
    recording = bic.read_recording(tmp_path)
    assert recording.origin.variables == ("1000 Hz", "30000 Hz")
    assert "a.nev" in recording.origin.losses[0]
    recording = bic.read_recording(fast)
    assert (recording.sampling_rate, recording.breaks.tolist()) == (30000, [])


def test_a_tdt_store_in_sev_files(tmp_path):
    recording = bic.read_recording(systems.tdt(tmp_path), variable="Wav1")
    assert np.array_equal(recording.data, -COUNTS[:1])


def test_open_ephys_recordings_and_nodes_are_members(tmp_path):
    names = [f"Node {node}/experiment1/recording{n}" for node in (1, 2) for n in (1, 2)]
    for name in names:
        systems.open_ephys(tmp_path, recording=name)
    with pytest.raises(bic.InputError) as raised:
        bic.read_recording(tmp_path)
    assert list(raised.value.choices) == [f"{name}/structure.oebin" for name in names]


def test_open_ephys_events_of_another_device_go_by_synchronised_time(tmp_path):
    header = systems.open_ephys(tmp_path, more=[("Probe", 500, COUNTS[:1])])
    np.save(header.parent / "continuous/Probe/timestamps.npy", 70 + np.arange(1536) / 500)
    np.save(header.parent / "events/Board/TTL/timestamps.npy", [70.1, 70.2, 71, 71.1, 99, 99.1])
    assert bic.read_recording(header, variable="Probe").markers["TTL 3"].tolist() == [50, 500]


def test_open_ephys_after_a_crash(tmp_path):
    stream = systems.open_ephys(tmp_path).parent / "continuous/Board"
    (stream / "continuous.dat").write_bytes(COUNTS.T.tobytes()[:-3])
    np.save(stream / "sample_numbers.npy", systems.NUMBERS[:0])
    with (stream / "sample_numbers.npy").open("ab") as file:
        file.write(systems.NUMBERS.tobytes())
    recording = bic.read_recording(tmp_path)
    assert (recording.n_samples, recording.breaks.tolist()) == (1535, [PAUSED_AT])
    assert len(recording.origin.losses) == 1


@pytest.mark.parametrize("absolute", [False, True])
def test_an_open_ephys_header_cannot_name_a_folder_elsewhere(absolute, tmp_path):
    header = systems.open_ephys(tmp_path)
    shutil.move(header.parent / "continuous/Board", header.parents[1])
    structure = json.loads(header.read_text())
    name = str(header.parents[1] / "Board") if absolute else "../../Board"
    structure["continuous"][0]["folder_name"] = name
    header.write_text(json.dumps(structure))
    with pytest.raises(bic.InputError, match="below it"):
        bic.read_recording(header)


def test_spikeglx_board(tmp_path):
    counts = np.vstack([COUNTS, np.arange(1536) >= 100]).astype("<i2")
    meta = {"niSampRate": RATE, "niAiRangeMax": 5, "snsMnMaXaDw": "1,0,1,1", "niMNGain": 200}
    header = systems.spikeglx(tmp_path, "run.nidq", counts, firstSample=2500, **meta)
    for source in (tmp_path, header, header.with_suffix(".bin")):
        recording = bic.read_recording(source)
        assert recording.data == pytest.approx(counts * [[5 / 32768 / 200], [5 / 32768], [1]])
    assert recording.units == ("V", "V", "trigger")
    assert (recording.markers["XD0 1"].tolist(), recording.clock.tolist()) == ([100], [[0, 2.5]])


def test_spikeglx_bands_have_the_gains_of_the_saved_sites(tmp_path):
    meta = {"imAiRangeMax": 0.6, "acqApLfSy": "3,3,1"}
    meta["~imroTbl"] = "(0,3)(0 0 0 500 250 1)(1 0 0 50 50 1)(2 0 0 1000 125 1)"
    meta["~snsShankMap"] = "(1,2,480)(0:0:0:1)(0:0:1:0)"
    bands = {"ap": (30000, "2,0,0", "0,2", [500, 1000]), "lf": (2500, "0,2,0", "4:5", [50, 125])}
    for band, (rate, counts, saved, _) in bands.items():
        own = {"imSampRate": rate, "snsApLfSy": counts, "snsSaveChanSubset": saved}
        systems.spikeglx(tmp_path, f"run.imec0.{band}", COUNTS, **meta, **own)
    assert bic.read_recording(tmp_path).sampling_rate == 2500
    for band, (*_, gains) in bands.items():
        recording = bic.read_recording(tmp_path, variable=band)
        assert recording.data == pytest.approx(COUNTS * 0.6e6 / 512 / np.c_[gains])
        assert recording.bad_channels == (f"{band.upper()}2",)


@pytest.mark.parametrize(("probe", "volts", "gain"), [(24, 0.5, 8192 * 80), (2013, 0.62, 204800)])
def test_neuropixels_2_has_a_fixed_gain(probe, volts, gain, tmp_path):
    meta = {"imSampRate": 30000, "imAiRangeMax": volts, "snsApLfSy": "2,0,0"}
    meta |= {"imDatPrb_type": probe, "~imroTbl": f"({probe},2)(0 0 0 1 0)(1 0 0 1 1)"}
    recording = bic.read_recording(systems.spikeglx(tmp_path, "a.imec0.ap", COUNTS, **meta))
    assert recording.data == pytest.approx(COUNTS * volts * 1e6 / gain)


def test_hundreds_of_sweeps(few_open_files, tmp_path):
    sweeps = np.tile(COUNTS, 10)[:, :8000].reshape(2, 400, 20).transpose(1, 0, 2)
    recording = bic.read_recording(systems.axon(tmp_path, list(enumerate(sweeps))))
    assert recording.n_trials == 400 and recording.data == pytest.approx(sweeps / 4)


@pytest.mark.slow
@pytest.mark.long
def test_hundreds_of_ncs_files(few_open_files, tmp_path):
    for n in range(320):
        systems.ncs(tmp_path / f"CSC{n + 1}.ncs", COUNTS[0] + n)
    assert bic.read_recording(tmp_path).data == pytest.approx((COUNTS[0] + np.c_[:320]) / 2)


@pytest.mark.parametrize("size", [0, 16384, 16500])
def test_a_first_ncs_without_samples_is_left_out(size, tmp_path):
    first = systems.neuralynx(tmp_path)
    first.write_bytes(first.read_bytes()[:size])
    recording = bic.read_recording(tmp_path)
    assert recording.channel_names == ("CSC2",) and "CSC1.ncs" in notes_of(recording)


@pytest.mark.parametrize("name", ["CSC1.ncs", "CSC2.ncs"])
def test_a_cut_off_last_record_is_left_out(name, tmp_path):
    systems.neuralynx(tmp_path)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-100])
    recording = bic.read_recording(tmp_path)
    assert recording.data == pytest.approx(COUNTS[:, :1024] / 2)
    assert name in recording.origin.losses[0]


def test_ncs_files_of_another_rate_are_a_choice(tmp_path):
    systems.neuralynx(tmp_path)
    systems.ncs(tmp_path / "EMG.ncs", COUNTS[0], rate=2000)
    assert bic.read_recording(tmp_path).channel_names == ("CSC1", "CSC2")
    assert bic.read_recording(tmp_path, variable="2000").channel_names == ("EMG",)


def test_a_tdt_block_that_was_not_stopped_prints_nothing(tmp_path, capsys):
    index = systems.tdt(tmp_path)
    index.write_bytes(index.read_bytes()[:-40])
    assert np.array_equal(bic.read_recording(index).data, COUNTS)
    assert capsys.readouterr().out == ""
