"""Files that are damaged, mislabelled, too large, or that point elsewhere."""

import shutil
import zipfile

import h5py
import numpy as np
import pytest

import bic_core as bic
from bic_core.preprocessing.channel_stats import channel_statistics
from bic_core.readers.files.kinds import BY_EXTENSION

from . import test_further_formats as further
from . import writers


def samples_or_refusal(path, **options):
    """The samples, or None if the file was refused. Anything but a clear line fails the test."""
    try:
        recording = bic.read_recording(path, **options)
        channel_statistics(recording)
        return recording.data
    except bic.InputError as error:
        assert str(error).endswith(".") and len(str(error)) < 700 and "\n" not in str(error)
        assert str(path.parent) not in str(error)
        return None


def read_or_refuse(path, **options):
    """Whether the file was read."""
    return samples_or_refusal(path, **options) is not None


def written(write, folder):
    """The path, the read options, and the samples that were written."""
    signal = further.DATA if write in further.WRITERS else writers.DATA
    return write(folder), writers.OPTIONS.get(write, {}), signal


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("write", [*writers.WRITERS, *further.WRITERS])
@pytest.mark.long
def test_cut_and_corrupted_files_get_clear_errors(write, tmp_path):
    path, options, signal = written(write, tmp_path)
    whole, rng = path.read_bytes(), np.random.default_rng(0)
    np.testing.assert_allclose(samples_or_refusal(path, **options), signal, atol=1e-3)
    for trial in range(6 if path.suffix in (".mat", ".set", ".xlsx") else 30):
        damaged = bytearray(whole[: rng.integers(len(whole))] if trial % 2 else whole)
        reach = min(len(damaged), rng.choice([200, 2000, len(whole)]))
        for at in rng.integers(max(1, reach), size=6 if damaged else 0):
            damaged[at] = rng.integers(256)
        path.write_bytes(damaged)
        read_or_refuse(path, **options)
    path.write_bytes(whole)
    np.testing.assert_allclose(samples_or_refusal(path, **options), signal, atol=1e-3)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("write", [*writers.WRITERS, *further.WRITERS])
def test_what_is_read_from_a_cut_file_is_right(write, tmp_path):
    path, options, signal = written(write, tmp_path)
    whole = path.read_bytes()
    for share in (0.1, 0.5, 0.75) if path.suffix in (".mat", ".set") else np.arange(1, 12) / 12:
        path.write_bytes(whole[: int(share * len(whole))])
        data = samples_or_refusal(path, **options)
        if data is None:
            continue
        if path.suffix == ".csv":  # its last number may have lost digits, which nothing shows
            data = data[:, :-1]
        kept = signal[:, : data.shape[1]]
        if path.suffix in (".ncs", ".continuous") and len(data) < 3:
            # The first channel's file was cut, and it is read apart from the others.
            kept = kept[:1] if len(data) == 1 else kept[1:]
        assert np.isfinite(data).mean() > 0.6
        np.testing.assert_allclose(np.where(np.isnan(data), kept, data), kept, atol=1e-3)


@pytest.mark.parametrize(
    ("write", "part"),
    [
        (writers.npy, "a.npy"),
        (writers.wav, "a.wav"),
        (writers.raw_binary, "a.bin"),
        (writers.brainvision, "a.eeg"),
        (writers.eeglab_with_fdt, "a.fdt"),
        (writers.neuroscope, "a.lfp"),
        (writers.neuralynx, "CSC1.ncs"),
        (further.neuroscan, "a.cnt"),
        (further.gdf, "a.gdf"),
        (further.persyst, "samples.dat"),
        (further.continuous, "100_CH1.continuous"),
    ],
)
def test_a_flipped_bit_among_the_samples_changes_only_its_own(write, part, tmp_path):
    path, options, signal = written(write, tmp_path)
    stored = bytearray((tmp_path / part).read_bytes())
    stored[-401] ^= 1
    (tmp_path / part).write_bytes(stored)
    data = samples_or_refusal(path, **options)
    assert data.shape == signal.shape
    assert np.count_nonzero(np.abs(data - signal) > 1e-3) <= 1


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
@pytest.mark.slow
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
