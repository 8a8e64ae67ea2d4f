"""Clinical and older formats, those known only by name, and what is said when a library fails."""

import shutil
import struct
import sys
from datetime import UTC, datetime

import mne
import numpy as np
import pytest
from neo.rawio import OpenEphysRawIO, openephysrawio

import bic_core as bic
from bic_core.readers import read_sessions
from bic_core.readers.members import recordings_in
from bic_core.recording.samples import ReaderSamples, reason_of

from . import writers
from .writers import NAMES, RATE

DATA = np.random.default_rng(1).integers(-900, 900, (3, 3072)).astype(float)
ONSETS = [100, 2000]


def egi(folder, version=4, bits=0, full_range=0):
    events = np.zeros(DATA.shape[1])
    events[[100, 101, 102, 2000]] = 1
    header = struct.pack(">i6hi5h", version, 2020, 1, 2, 3, 4, 5, 0, RATE, 3, 1, bits, full_range)
    header += struct.pack(">ih4s", DATA.shape[1], 1, b"DIN1")
    stored = np.vstack([DATA, events]).T.astype(">i2" if version == 2 else ">f4")
    (folder / "a.raw").write_bytes(header + stored.tobytes())
    return folder / "a.raw"


def egi_counts(folder):
    return egi(folder, version=2, bits=12, full_range=4096)


def neuroscan(folder, dtype="<i2", n_samples=DATA.shape[1]):
    header, stored = bytearray(900 + 75 * 3), DATA.T.astype(dtype).tobytes()
    header[:11] = b"Version 3.0"
    struct.pack_into("<H4xH", header, 370, 3, RATE)
    struct.pack_into("<i", header, 864, n_samples)
    struct.pack_into("<i", header, 886, len(header) + len(stored))
    for c, name in enumerate(NAMES):
        struct.pack_into("<10s9x2f32xf8xf", header, 900 + 75 * c, name.encode(), c, c * c, 204.8, 1)
    frame = len(stored) // DATA.shape[1]
    events = b"".join(struct.pack("<H2xi", 7, len(header) + frame * (at + 1)) for at in ONSETS)
    table = struct.pack("<Bii", 1, len(events), 0) + events
    (folder / "a.cnt").write_bytes(header + stored + table)
    return folder / "a.cnt"


def neuroscan_uncounted(folder):
    return neuroscan(folder, "<i2", 0)


def neuroscan_32_uncounted(folder):
    return neuroscan(folder, "<i4", 0)


def gdf(folder, counts=(256, 256, 256)):
    """Version 1, in 12 records."""
    header = b"GDF 1.25" + b"X X".ljust(160) + b"2020010203040500"
    header += struct.pack("<q44xq2II", 1024, 12, 256, RATE, 3)
    header += b"".join(name.encode().ljust(16) for name in NAMES) + b" " * 240 + b"uV      " * 3
    limits = [-1000] * 3 + [1000] * 3
    header += struct.pack("<6d6q", *limits, *limits) + b" " * 240
    header += struct.pack("<6i96x", *counts, 3, 3, 3)
    records = [DATA[c, k * n : (k + 1) * n] for k in range(12) for c, n in enumerate(counts)]
    events = struct.pack("<4BI2I2H", 1, RATE, 0, 0, 2, *(at + 1 for at in ONSETS), 7, 7)
    (folder / "a.gdf").write_bytes(header + np.hstack(records).astype("<i2").tobytes() + events)
    return folder / "a.gdf"


def nihon_kohden(folder):
    """In two blocks, of 1,000 and 2,000 samples. A count is 6400 / 65535 µV."""
    stored = bytearray(6142)
    stored[:16] = stored[129:145] = b"EEG-1100A V01.00"
    struct.pack_into("<BI", stored, 145, 1, 1024)
    stored[1024 + 17] = 2
    for k, part in enumerate((DATA[:, :1000], DATA[:, 1000:3000])):
        struct.pack_into("<I", stored, 1024 + 18 + 20 * k, len(stored))
        stored += struct.pack("<B25xHI6xB", 1, RATE, part.shape[1] * 10 // RATE, 3)
        stored += struct.pack("<B9xB9xB9x", 0, 17, 18)
        stored += (np.vstack([part, part[0]]).T + 32768).astype("<u2").tobytes()
    (folder / "a.EEG").write_bytes(stored)
    (folder / "a.21E").write_text("[ELECTRODE]\n0000=Fp1\n")
    return folder / "a.EEG"


def persyst(folder, named="C:\\Exports\\samples.dat", more=""):
    (folder / "samples.dat").write_bytes((2 * DATA.T).astype("<i2").tobytes())
    (folder / "a.lay").write_text(
        f"[FileInfo]\nFile={named}\nFileType=Interleaved\nSamplingRate={RATE}\nHeaderLength=0\n"
        "Calibration=0.5\nWaveformCount=3\nDataType=0\n[ChannelMap]\nFz-Ref=1\nCz-Ref=2\nPz-Ref=3\n"
        f"[Comments]\n0.4,0,0,100,go, now\n8,0,0,100,go, now\n{more}"
    )
    return folder / "a.lay"


def continuous(folder, run="", stamps=(5000, 6024, 7048)):
    def header(name):
        fields = f"format = 'Open Ephys Data Format';version = 0.4;channel = '{name}';"
        fields += f"date_created = '';sampleRate = {RATE};bitVolts = 0.5;"
        return fields.encode().ljust(1024)

    for c, row in enumerate(DATA, 1):
        records = np.zeros(3, openephysrawio.continuous_dtype)
        records["timestamp"], records["nb_sample"] = stamps, 1024
        records["samples"] = 2 * row.reshape(3, -1)
        (folder / f"100_CH{c}{run}.continuous").write_bytes(header(f"CH{c}") + records.tobytes())
    events = np.zeros(4, openephysrawio.events_dtype)
    events["timestamp"] = np.add(stamps[0], [100, 110, 2000, 2010])
    events["event_type"], events["event_id"] = 3, [1, 0, 1, 0]
    (folder / f"all_channels{run}.events").write_bytes(header("Events") + events.tobytes())
    (folder / "settings.xml").write_text("<SETTINGS/>")
    return folder / f"100_CH1{run}.continuous"


def mff(folder):
    mffpy = pytest.importorskip("mffpy")
    from mffpy.bin_writer import BinWriter

    writer, signal = mffpy.Writer(str(folder / "a.mff")), BinWriter(RATE)
    signal.add_block(np.tile(DATA, (11, 1)).astype(np.float32))
    writer.addxml("fileInfo", recordTime=datetime(2020, 1, 2, tzinfo=UTC))
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(signal)
    writer.write()
    return folder / "a.mff"


WRITERS = [
    egi, egi_counts, neuroscan, neuroscan_uncounted, neuroscan_32_uncounted, gdf, persyst,
    continuous,
]  # fmt: skip


@pytest.mark.parametrize("write", WRITERS)
def test_a_file_a_folder_a_zip_and_the_files_one_by_one_give_the_signal(write, tmp_path):
    (folder := tmp_path / "session").mkdir()
    path = write(folder)
    parts = [file for file in sorted(folder.iterdir()) if file.name != "settings.xml"]
    (folder / "notes.txt").write_text("The subject slept.")
    packed = shutil.make_archive(tmp_path / "a", "zip", tmp_path, "session")
    for recording in (*map(bic.read_recording, (path, folder, packed)), read_sessions(parts)):
        assert recording.sampling_rate == pytest.approx(RATE)
        np.testing.assert_allclose(recording.data, DATA, atol=1e-3)
        piece = recording.samples.read([2, 0], 1000, 2048)
        np.testing.assert_allclose(piece, DATA[[2, 0], 1000:2048], atol=1e-3)
        assert set(recording.units) == {"µV"}
        assert [at.tolist() for at in recording.markers.values()] == [ONSETS]


@pytest.mark.parametrize("write", [egi, neuroscan, gdf, nihon_kohden])
def test_a_file_shorter_than_it_states_is_called_cut_short(write, tmp_path):
    path = write(tmp_path)
    path.write_bytes(path.read_bytes()[:-2000])
    with pytest.raises(bic.InputError, match=r"cut short|could not be read as GDF"):
        bic.read_recording(path)


def test_neuroscan_with_more_bytes_after_its_samples(tmp_path):
    path = neuroscan(tmp_path, "<i4", 2500)
    stored = bytearray(path.read_bytes())
    stored[-6000:-2000] = np.random.default_rng(0).bytes(4000)
    path.write_bytes(stored)
    np.testing.assert_allclose(bic.read_recording(path).data, DATA[:, :2500], atol=1e-3)


def test_egi_in_segments_is_named(tmp_path):
    with pytest.raises(bic.InputError, match="EGI file in segments"):
        bic.read_recording(egi(tmp_path, version=5))


def test_gdf_resamples_nothing(tmp_path):
    recording = bic.read_recording(gdf(tmp_path, (128, 256, 256)))
    np.testing.assert_allclose(recording.data, DATA[1:], atol=1e-3)
    assert "Fz" in recording.origin.losses[0]


def test_gdf_events_count_at_their_own_rate(tmp_path):
    stored = gdf(tmp_path).read_bytes()[:-20].replace(b"uV      ", b"mV      ")
    table = b"\1" + (4 * RATE).to_bytes(3, "little")
    table += struct.pack("<4I3H", 3, 401, 4001, 8001, 7, 0x7FFE, 7)
    (tmp_path / "a.gdf").write_bytes(stored + table)
    recording = bic.read_recording(tmp_path / "a.gdf")
    assert (list(recording.markers["7"]), list(recording.breaks)) == (ONSETS, [1000])
    assert set(recording.units) == {"mV"}
    np.testing.assert_allclose(recording.data, DATA, atol=1e-3)


@pytest.mark.parametrize(("n_channels", "n_samples"), [(4, 3000), (3, 9000)])
def test_the_stub_of_an_eeg_1200_is_not_taken_for_its_signal(n_channels, n_samples, tmp_path):
    path = nihon_kohden(tmp_path)
    stored = bytearray(path.read_bytes().replace(b"EEG-1100A", b"EEG-1200A"))
    path.write_bytes(stored)
    assert bic.read_recording(path).n_samples == 3000
    end = len(stored)
    struct.pack_into("<I", stored, 0x3EE, end)
    stored += struct.pack("<18xI20xI68xH2x", end + 22, end + 46, n_channels)
    path.write_bytes(stored + bytes(10 * n_channels + 2 * (n_channels + 1) * n_samples))
    with pytest.raises(bic.InputError, match="EEG-1200"):
        bic.read_recording(path)


def test_nihon_kohden_is_read_across_its_blocks(tmp_path):
    path, expected = nihon_kohden(tmp_path), DATA[:, :3000] * 6400 / 65535
    recording = read_sessions([tmp_path / "a.21E", path])
    assert list(recording.channel_names) == ["Fp1", "CZ", "PZ"]
    assert set(recording.units) == {"µV"} and not recording.groups
    assert list(recording.breaks) == [1000]
    piece = recording.samples.read([0, 1, 2], 900, 1200)
    np.testing.assert_allclose(piece, expected[:, 900:1200], atol=0.01)
    shutil.copy(path, tmp_path / "b.EEG")
    del recording  # Windows deletes no open file
    path.unlink()
    writers.brainvision(tmp_path)  # whose a.eeg is a.EEG where names ignore case
    assert recordings_in(tmp_path) == ["a.vhdr", "b.EEG"]


def test_persyst_has_names_and_pauses(tmp_path):
    recording = bic.read_recording(persyst(tmp_path, more="[SampleTimes]\n0=9\n250=10\n500=99\n"))
    assert (list(recording.channel_names), list(recording.breaks)) == (NAMES, [500])


@pytest.mark.parametrize("absolute", [False, True])
def test_a_layout_cannot_name_a_file_elsewhere(absolute, tmp_path):
    (folder := tmp_path / "upload").mkdir()
    path = persyst(folder, tmp_path / "samples.dat" if absolute else "../samples.dat")
    shutil.move(folder / "samples.dat", tmp_path)
    with pytest.raises(bic.InputError, match="beside it"):
        bic.read_recording(path)


def test_open_ephys_agrees_with_neo_and_keeps_runs_and_pauses_apart(tmp_path):
    path, reader = continuous(tmp_path), OpenEphysRawIO(str(tmp_path))
    reader.parse_header()
    expected = reader.rescale_signal_raw_to_float(reader.get_analogsignal_chunk(), "float64").T
    paused = continuous(tmp_path, "_2", (0, 1024, 9000))
    np.testing.assert_allclose(bic.read_recording(path).data, expected)
    assert list(bic.read_recording(paused).breaks) == [2048]
    assert recordings_in(tmp_path) == [path.name, paused.name]


def test_mff_as_a_folder_and_packed(tmp_path, capsys):
    folder = mff(tmp_path)
    bare = shutil.make_archive(tmp_path / "bare", "zip", folder)
    capsys.readouterr()
    for source in (folder, folder / "info.xml", bare, shutil.copy(bare, tmp_path / "packed.mff")):
        np.testing.assert_allclose(bic.read_recording(source).data[:3], DATA, atol=1e-3)
    assert not capsys.readouterr().out


def touch(folder, names):
    for name in names.split():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(b"<a/>" if name.endswith(".xml") else bytes(600))


@pytest.mark.parametrize(
    ("files", "package"),
    [
        ("a.mff/signal1.bin a.mff/signal2.bin a.mff/info.xml a.mff/log.txt", "mffpy"),
        ("signal1.bin signal2.bin info1.xml log.txt", "mffpy"),
        ("a.dat a.dap a.rs3 a.cef", "curryreader"),
        ("a.cdt a.cdt.dpa a.cdt.cef", "curryreader"),
    ],
)
def test_a_missing_package_is_named(files, package, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    touch(tmp_path, files)
    assert recordings_in(tmp_path) == files.split()[:1]
    for source in (tmp_path, tmp_path / files.split()[0]):
        with pytest.raises(bic.InputError, match=f"pip install {package}"):
            bic.read_recording(source)


def test_mff_cannot_name_a_file_by_an_entity(tmp_path):
    touch(tmp_path, "a.mff/signal1.bin")
    text = '<!DOCTYPE a [<!ENTITY e SYSTEM "../other.txt">]><a>&e;</a>'
    (tmp_path / "a.mff" / "Events_a.xml").write_text(text, "utf-16")
    with pytest.raises(bic.InputError, match="entities"):
        bic.read_recording(tmp_path)


@pytest.mark.parametrize(
    ("files", "start", "said"),
    [
        ("a.xdf", b"XDF:", "pyxdf"),
        ("a.hea", b"a 2 360", "WFDB"),
        ("a.dat a.hea", b"\0", "WFDB"),
        ("a.parquet", b"PAR1", "read_parquet"),
        ("a.mcd", b"MCS", "DataManager"),
        ("a.msrd", b"MCS", "DataManager"),
        ("a.smrx", b"S64", "Spike2"),
        ("a.pl2", b"\0", "PL2"),
        ("a.cnt", b"RIFF", "ANT Neuro"),
        ("a.nc", b"CDF\1", "nccopy"),
    ],
)
def test_a_format_known_by_name_says_how_to_bring_it_in(files, start, said, tmp_path):
    (folder := tmp_path / "session").mkdir()
    touch(folder, files)
    (path := folder / files.split()[0]).write_bytes(start + bytes(600))
    for source in (path, folder, shutil.make_archive(tmp_path / "a", "zip", folder)):
        with pytest.raises(bic.InputError, match=said) as caught:
            bic.read_recording(source)
        assert caught.value.field == "file"


def test_a_stated_sample_type_reads_any_file_as_raw_binary(tmp_path):
    persyst(tmp_path)
    layout = {"dtype": "int16", "n_channels": 3, "sampling_rate": RATE, "gain": 0.5}
    recording = bic.read_recording(tmp_path, **layout)
    assert recording.origin.format == "raw binary" and (recording.data == DATA).all()
    with pytest.raises(bic.InputError, match="is raw binary"):
        bic.read_recording(shutil.copy(tmp_path / "samples.dat", tmp_path / "plain.raw"))


@pytest.mark.parametrize(
    ("error", "reason"),
    [
        (ValueError("Version 9 is unknown.\nSee the manual."), "Version 9 is unknown"),
        (ValueError("No tag in /srv/my uploads/7/a.fif"), "No tag in a.fif"),
        (ValueError("No tag in 'C:\\My uploads\\a.fif'"), "No tag in 'a.fif'"),
        (ValueError("No tag in uploads/7/a.fif"), "No tag in a.fif"),
        (ValueError("The unit m/s is unknown"), "The unit m/s is unknown"),
        (AssertionError(), "AssertionError"),
        (ValueError("x" * 999), "x" * 160 + "…"),
    ],
)
def test_a_reason_is_one_short_line_without_folders(error, reason):
    assert reason_of(error) == reason


def test_a_library_that_fails_does_not_make_a_file_damaged(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise NotImplementedError(f"Version 9 of {tmp_path}/a.gdf is unknown")

    monkeypatch.setattr(mne.io, "read_raw_gdf", fail)
    for read in (
        lambda: bic.read_recording(gdf(tmp_path)),
        lambda: ReaderSamples(fail, (1, 9)).read([0], 0, 9),
    ):
        with pytest.raises(bic.InputError, match="could not be read") as caught:
            read()
        assert "(Version 9 of a.gdf is unknown)" in str(caught.value)
        assert "damaged" not in str(caught.value)


@pytest.mark.parametrize(
    ("write", "spoilt", "reason"),
    [
        (gdf, b"GDF", "does not begin as such a file does"),
        (neuroscan, b"Version", "does not begin with a Neuroscan header"),
        (writers.brainvision, b"Vision", "does not begin with “Brain Vision”"),
        (persyst, b"Calibration", "states no calibration"),
    ],
)
def test_what_a_reader_finds_wrong_is_told(write, spoilt, reason, tmp_path):
    path = write(tmp_path)
    path.write_bytes(path.read_bytes().replace(spoilt, b"x" * len(spoilt), 1))
    with pytest.raises(bic.InputError, match=reason):
        bic.read_recording(path)
