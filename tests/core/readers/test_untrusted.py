"""Files that are damaged, mislabelled, too large, or that point elsewhere."""

import shutil
import zipfile

import h5py
import numpy as np
import pytest

import bic_core as bic
from bic_core.readers.files.kinds import BY_EXTENSION
from bic_core.recording.quality import channel_statistics

from . import writers


def read_or_refuse(path, **options):
    """Whether the file was read. Anything but one clear sentence fails the test."""
    try:
        channel_statistics(bic.read_recording(path, **options))
    except bic.InputError as error:
        assert str(error).endswith(".") and len(str(error)) < 600 and "\n" not in str(error)
        return False
    return True


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("write", writers.WRITERS)
def test_cut_and_corrupted_files_get_clear_errors(write, tmp_path):
    path, options = write(tmp_path), writers.OPTIONS.get(write, {})
    whole, rng = path.read_bytes(), np.random.default_rng(0)
    outcomes = []
    for trial in range(8 if path.suffix in (".mat", ".set", ".xlsx") else 40):
        damaged = bytearray(whole[: rng.integers(len(whole))] if trial % 2 else whole)
        reach = min(len(damaged), rng.choice([200, 2000, len(whole)]))
        for at in rng.integers(max(1, reach), size=0 if trial % 4 == 1 or not damaged else 6):
            damaged[at] = rng.integers(256)
        path.write_bytes(damaged)
        outcomes.append(read_or_refuse(path, **options))
    assert not all(outcomes)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("extension", BY_EXTENSION)
def test_empty_and_mislabelled_files_are_refused(extension, tmp_path):
    path = tmp_path / f"a{extension}"
    for content in (b"", b"<html>Not found</html>", np.random.default_rng(0).bytes(5000)):
        path.write_bytes(content)
        assert not read_or_refuse(path)


@pytest.mark.parametrize(
    ("write", "part"), [(writers.brainvision, "a.eeg"), (writers.eeglab_with_fdt, "a.fdt")]
)
@pytest.mark.parametrize("absolute", [False, True])
def test_a_header_cannot_name_a_file_elsewhere(write, part, absolute, tmp_path):
    (tmp_path / "upload").mkdir()
    outside = tmp_path / f"other{part[1:]}"
    path = write(tmp_path / "upload", named=str(outside) if absolute else f"../{outside.name}")
    shutil.move(tmp_path / "upload" / part, outside)
    with pytest.raises(bic.InputError, match="beside it"):
        bic.read_recording(path)


@pytest.mark.parametrize("kind", ["link", "storage", "virtual"])
def test_hdf5_does_not_read_other_files(kind, tmp_path):
    other = str(writers.hdf5(tmp_path))
    with h5py.File(tmp_path / "b.h5", "w") as file:
        if kind == "link":
            file["x"] = h5py.ExternalLink(other, "run/signal")
        elif kind == "storage":
            file.create_dataset("x", (500,), "u1", external=[(other, 0, 500)])
        else:
            layout = h5py.VirtualLayout((1536, 3), float)
            layout[:] = h5py.VirtualSource(other, "run/signal", (1536, 3))
            file.create_virtual_dataset("x", layout)
    with pytest.raises(bic.InputError, match="points to another file"):
        bic.read_recording(tmp_path / "b.h5", sampling_rate=1)


def test_xml_entities_and_pickles_are_refused(tmp_path):
    with pytest.raises(bic.InputError, match="entities"):
        bic.read_recording(
            writers.neuroscope(tmp_path, '<!DOCTYPE p [<!ENTITY e SYSTEM "a.lfp">]>')
        )
    np.save(tmp_path / "a.npy", np.array([{}] * 9))
    np.savez(tmp_path / "a.npz", data=np.array([{}] * 9))
    for name in ("a.npy", "a.npz"):
        with pytest.raises(bic.InputError, match="pickled"):
            bic.read_recording(tmp_path / name)


def test_a_zip_cannot_write_outside_its_folder(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("../a.csv", "1\n2\n")
    with pytest.raises(bic.InputError, match="unsafe name"):
        bic.read_recording(tmp_path / "a.zip")


@pytest.mark.parametrize(
    ("write", "limit"),
    [
        (writers.zipped, "MAX_UNPACKED_BYTES"),
        (writers.npz, "MAX_LOADED_BYTES"),
        (writers.mat5, "MAX_LOADED_BYTES"),
        (writers.neuroscope, "MAX_CHANNELS"),
    ],
)
def test_limits_are_configurable(write, limit, tmp_path, monkeypatch):
    monkeypatch.setenv(f"BIC_EXPLORER_{limit}", "2")
    with pytest.raises(bic.InputError, match=limit):
        bic.read_recording(write(tmp_path))
