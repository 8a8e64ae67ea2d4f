"""Variants that the makers' own programs write, each with the value that their source gives."""

import struct

import h5py
import numpy as np
import pytest

import bic_core as bic
from bic_core.readers.lists.sidecars import with_spans

from . import system_writers as systems

N_TIMES = 4000
STORED = np.random.default_rng(0).integers(-3000, 3000, (N_TIMES, 7)).astype("<i2")


def intan_header(folder):
    """Four amplifiers and three auxiliary inputs at 20 kHz, with time.dat."""

    def text(words):
        return struct.pack("<I", 2 * len(words)) + words.encode("utf-16-le")

    header = struct.pack("<I2hfh6fh2f", 0xC6912702, 3, 3, 2e4, 1, *[1] * 6, 0, 1000, 1000)
    header += text("") * 3 + struct.pack("<2h", 0, 13) + text("n/a") + struct.pack("<h", 1)
    header += text("Port A") + text("A") + struct.pack("<3h", 1, 7, 4)
    for c in range(7):
        header += text(f"A-00{c}" if c < 4 else f"A-AUX{c - 3}") * 2
        header += struct.pack("<10h2f", c, c, c >= 4, 1, c, 0, 1, 0, 0, 0, 0, 0)
    (folder / "info.rhd").write_bytes(header)
    np.arange(N_TIMES, dtype="<i4").tofile(folder / "time.dat")


@pytest.mark.parametrize("width", [4, 7])
def test_intan_amplifiers_with_or_without_the_auxiliary_inputs(width, tmp_path):
    intan_header(tmp_path)
    STORED[:, :width].tofile(tmp_path / "amplifier.dat")
    recording = bic.read_recording(tmp_path)
    assert recording.data == pytest.approx(0.195 * STORED[:, :4].T)
    assert not recording.origin.losses
    if width == 7:
        volts = 37.4e-6 * (STORED[::4, 4:].T + 32768.0)
        assert bic.read_recording(tmp_path, variable="5000").data == pytest.approx(volts)


def test_a_cut_intan_file_needs_its_settings_to_tell_its_columns(tmp_path):
    intan_header(tmp_path)
    STORED[:2000].tofile(tmp_path / "amplifier.dat")
    with pytest.raises(bic.InputError, match="auxiliary inputs"):
        bic.read_recording(tmp_path)
    (tmp_path / "settings.xml").write_text('<a SaveAuxInWithAmplifierWaveforms="True"/>')
    recording = bic.read_recording(tmp_path)
    assert recording.data == pytest.approx(0.195 * STORED[:2000, :4].T)
    assert "amplifier.dat is cut short" in recording.origin.losses[0]


@pytest.mark.parametrize("factor", [1, 2, 16])
@pytest.mark.parametrize("is_split", [False, True])
def test_intan_lowpass_has_its_own_rate(factor, is_split, tmp_path):
    intan_header(tmp_path)
    stored = STORED[::factor, :4]
    files = {f"low-A-00{c}": stored[:, c] for c in range(4)} if is_split else {"lowpass": stored}
    for name, values in files.items():
        values.tofile(tmp_path / f"{name}.dat")
    recording = bic.read_recording(tmp_path)
    assert recording.sampling_rate == 20000 / factor
    assert recording.data == pytest.approx(0.195 * stored.T)
    (tmp_path / "time.dat").unlink()
    with pytest.raises(bic.InputError, match="low-pass signal"):
        bic.read_recording(tmp_path)


def continuous(path, rate, records):
    """``records`` are each one's first sample number, and how many samples it holds."""
    stored = f"header.format = 'Open Ephys';\nheader.sampleRate = {rate};\nheader.bitVolts = 1;\n"
    stored = stored.encode().ljust(1024)
    for first, n in records:
        values = np.where(np.arange(1024) < n, first + np.arange(1024) + 1, 0).astype(">i2")
        stored += struct.pack("<qHH", first, 1024, 0) + values.tobytes() + bytes(10)
    path.write_bytes(stored)


def test_open_ephys_streams_keep_their_own_events(tmp_path):
    for stream, name, rate, at in (("100_A", "CH1", 3000, 600), ("102_B", "AI0", 1000, 900)):
        continuous(tmp_path / f"{stream}_{name}.continuous", rate, [(0, 1024), (1024, 1024)])
        event = struct.pack("<qh4BH", at, 0, 3, 100, 1, 0, 0)
        (tmp_path / f"{stream}.events").write_bytes(bytes(1024) + event)
    for rate, at, other in (("3000", 600, "102_B"), ("1000", 900, "100_A")):
        recording = bic.read_recording(tmp_path, variable=rate)
        assert {k: v.tolist() for k, v in recording.markers.items()} == {"TTL 1": [at]}
        assert f"events of {other}" in " ".join(recording.origin.notes)


def test_open_ephys_padding_is_left_out_at_every_stop(tmp_path):
    continuous(tmp_path / "100_CH1.continuous", 1000, [(0, 1024), (1024, 76), (5000, 300)])
    recording = bic.read_recording(tmp_path)
    assert recording.data[0].tolist() == [*range(1, 1101), *range(5001, 5301)]
    assert recording.clock.tolist() == [[0, 0], [1100, 5]]


def test_tdt_marks_are_markers_and_the_end_of_the_block_is_not(tmp_path):
    index = systems.tdt(tmp_path)
    before = bic.read_recording(index)
    rows = np.fromfile(index, "<i4").reshape(-1, 10)
    rows[rows[:, 1] == 0x101, 1] = 0x8801
    rows.tofile(index)
    after = bic.read_recording(index)
    assert before.markers and not after.origin.losses
    np.testing.assert_equal(after.markers, before.markers)


@pytest.mark.parametrize("n_samples", [100, 5000])
def test_netcdf_unsigned_values_codes_and_limits(n_samples, tmp_path):
    counts = np.random.default_rng(0).integers(32000, 34000, (n_samples, 2)).astype("u2")
    counts[5, 0], counts[6, 1] = 65535, 65533
    with h5py.File(tmp_path / "a.nc", "w") as file:
        file["signal"] = counts.view("i2")
        file["signal"].attrs.update(
            _Unsigned="true", _FillValue=np.int16(-1), valid_range=np.int16([0, -6])
        )
    recording = bic.read_recording(tmp_path / "a.nc", sampling_rate=100)
    np.testing.assert_equal(recording.data, np.where(counts > 65530, np.nan, counts).T)


@pytest.mark.parametrize(
    ("zero", "text"),
    [
        (0, "start,stop,label\n0,60,W\n120,180,N2\n180,300,R"),
        (5000, "start,stop,label\n0,60,W\n120,180,N2\n180,300,R"),
        (5000, "start,stop,label\n5000,5060,W\n5120,5180,N2\n5180,5300,R"),
        (0, "W\nW\nout\nout\nN2\nN2\nR\nR\nR\nR"),
        (0, "W\nW\nN2\nN2\nR\nR\nR\nR"),
    ],
)
def test_spans_allow_for_a_pause(zero, text, tmp_path):
    clock = [(0, zero), (600, zero + 120)]
    night = bic.Recording(np.zeros((1, 2400)), 10, breaks=[600], clock=clock)
    (tmp_path / "a.csv").write_text(text)
    spans = with_spans(night, tmp_path / "a.csv").spans
    ends = {label: (rows.min(), rows.max()) for label, rows in spans.items()}
    assert ends == {"W": (0, 600), "N2": (600, 1200), "R": (1200, 2400)}


def test_events_beside_a_recording_allow_for_a_pause(tmp_path):
    continuous(tmp_path / "sub-1_ieeg.continuous", 1000, [(2000, 1024), (7000, 1024)])
    (tmp_path / "sub-1_events.tsv").write_text("onset\tduration\ttrial_type\n5.1\t0.2\tgo\n")
    recording = bic.read_recording(tmp_path / "sub-1_ieeg.continuous")
    assert recording.markers["go"].tolist() == [1124]
    assert recording.spans["go"].tolist() == [[1124, 1324]]
