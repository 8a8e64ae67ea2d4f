"""What a user is told of a file that is cut short, and of a second session in a folder."""

import shutil

import numpy as np
import pytest

import bic_core as bic
from bic_core.readers import read_sessions

from . import system_writers as systems
from . import writers

COUNTS = np.random.default_rng(0).integers(-99, 99, 5120)


def session(folder, ending="", first=0):
    for name in ("CSC1", "CSC2", "CSC3"):
        systems.ncs(folder / f"{name}{ending}.ncs", COUNTS, first + np.arange(5120), name=name)


def cut(path, size):
    path.write_bytes(path.read_bytes()[:size])


@pytest.mark.parametrize("name", ["CSC1.ncs", "CSC3.ncs"])
@pytest.mark.parametrize("n_records", [-1, 3.5, 8])
def test_a_cut_ncs_file_is_named_and_the_others_stay_whole(name, n_records, tmp_path):
    session(tmp_path)
    cut(tmp_path / name, 16384 + int(1044 * n_records))
    recording = bic.read_recording(tmp_path)
    assert recording.n_samples == 5120 and recording.n_channels >= 2
    assert name in recording.origin.losses[0] and "cut short" in recording.origin.losses[0]


def test_a_folder_of_channels_is_named_after_the_folder(tmp_path):
    (folder := tmp_path / "rat 7").mkdir()
    session(folder)
    recording = bic.read_recording(folder)
    assert recording.origin.name == "rat 7" and not recording.origin.losses
    packed = shutil.make_archive(tmp_path / "day", "zip", folder)
    assert bic.read_recording(packed).origin.name == "day.zip"


@pytest.mark.parametrize("first", [0, 90_000])
def test_a_second_session_is_named_and_can_be_joined(first, tmp_path):
    session(tmp_path)
    session(tmp_path, "_0001", first)
    recording = bic.read_recording(tmp_path)
    assert (recording.n_channels, recording.n_samples) == (3, 5120)
    assert "CSC1_0001.ncs" in recording.origin.losses[0] and "join" in recording.origin.losses[0]
    for joined in (
        bic.read_recording(tmp_path, member="*"),
        read_sessions(sorted(tmp_path.iterdir())),
    ):
        assert joined.origin.sessions == (("CSC1.ncs", 0), ("CSC1_0001.ncs", 5120))
        assert not joined.origin.losses
    stored = bic.read_recording(tmp_path, variable="1000 Hz (CSC1_0001.ncs)")
    assert stored.clock[0, 1] == first / 1000


def test_channels_with_four_digits_are_no_sessions(tmp_path):
    for n in (1, 2):
        systems.ncs(tmp_path / f"site_000{n}.ncs", COUNTS, np.arange(5120))
    assert bic.read_recording(tmp_path).n_channels == 2


def test_the_question_about_several_recordings_offers_to_join_them(tmp_path):
    writers.npz(tmp_path)
    writers.edf(tmp_path)
    with pytest.raises(bic.InputError) as question:
        bic.read_recording(tmp_path)
    assert question.value.remedy == ("member", "*") and "*" not in str(question.value)


@pytest.mark.parametrize(
    "write",
    [
        *(writers.npy, writers.npz, writers.mat5, writers.mat73, writers.nwb, writers.hdf5),
        *(writers.wav, writers.zipped, writers.edf, writers.xlsx),
        *(systems.blackrock, systems.spike2, systems.plexon, systems.intan, systems.axon),
        systems.tdt,
    ],
)
def test_half_a_file_is_called_cut_short_in_plain_words(write, tmp_path):
    path = write(tmp_path)
    assert not bic.read_recording(path, sampling_rate=1000).origin.losses
    cut(path, path.stat().st_size // 2 + 1)
    try:
        said = " ".join(bic.read_recording(path, sampling_rate=1000).origin.losses)
    except bic.InputError as error:
        said = str(error)
    assert "cut short" in said and "(" not in said


def test_open_ephys_knows_its_length_from_the_sample_numbers(tmp_path):
    systems.open_ephys(tmp_path)
    data = next(tmp_path.rglob("continuous.dat"))
    cut(data, data.stat().st_size // 2)
    assert "continuous.dat is cut short" in bic.read_recording(tmp_path).origin.losses[0]


def test_an_unknown_ending_gets_no_list_of_all_others(tmp_path):
    (tmp_path / "a.xyz").write_text("1")
    with pytest.raises(bic.InputError, match="not of a known type") as caught:
        bic.read_recording(tmp_path / "a.xyz")
    assert len(str(caught.value)) < 200
