"""Which files of a folder are offered, and zips as Windows makes them."""

import struct
import tracemalloc
import zipfile
import zlib

import inflate64
import numpy as np
import pytest

import bic_core as bic
from bic_core.readers.files import folders
from bic_core.readers.members import recordings_in

CONTENTS = {"rat.xml": "<nChannels>", "run.meta": "nSavedChans=2"}


@pytest.mark.parametrize(
    ("files", "offered"),
    [
        ("settings.xml a.dat", "a.dat"),
        ("a.xml a.dat", "a.dat"),
        ("rat.xml a.dat", "a.dat"),
        ("rat.xml", "rat.xml"),
        ("rat.xml rat.lfp rat.rip.evt rat.evt.rip analogin.dat info.rhd", "rat.xml"),
        ("one/rat.xml one/rat.lfp two/b.dat", "one/rat.xml two/b.dat"),
        ("s_ieeg.edf s_ieeg.json s_events.tsv s_channels.tsv", "s_ieeg.edf"),
        ("s_eeg.tsv s_eeg.json s_events.tsv s_channels.tsv participants.tsv", "s_eeg.tsv"),
        ("s_events.tsv s_channels.tsv", ""),
        ("a.bin a.meta", "a.bin"),
        ("run.meta run.bin", "run.meta"),
        ("a.nev a.ns2 a.ns5 b.ns5", "a.ns2 b.ns5"),
    ],
)
def test_what_is_offered(files, offered, tmp_path):
    for path in (tmp_path / name for name in files.split()):
        path.parent.mkdir(exist_ok=True)
        path.write_text(CONTENTS.get(path.name, "x"))
    assert recordings_in(tmp_path) == offered.split()


def deflate64_zip(path, plain, size, checksum):
    deflater = inflate64.Deflater()
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("a.bin", deflater.deflate(plain) + deflater.flush())
    stored = bytearray(path.read_bytes())
    for method in (8, stored.rindex(b"PK\1\2") + 10):  # in the member's header, and the directory
        struct.pack_into("<H", stored, method, 9)
        struct.pack_into("<I", stored, method + 6, checksum)
        struct.pack_into("<I", stored, method + 14, size)
    path.write_bytes(stored)
    return path


PLAIN = np.random.default_rng(0).bytes(50_000) * 8  # repeats beyond the reach of plain Deflate


def test_deflate64_unpacks(tmp_path):
    path = deflate64_zip(tmp_path / "a.zip", PLAIN, len(PLAIN), zlib.crc32(PLAIN))
    recording = bic.read_recording(path, dtype="uint8", n_channels=1, sampling_rate=1)
    assert recording.data.astype(np.uint8).tobytes() == PLAIN


@pytest.mark.parametrize(("size", "checksum"), [(9000, zlib.crc32(PLAIN)), (len(PLAIN), 1)])
def test_deflate64_must_be_as_declared(size, checksum, tmp_path):
    with pytest.raises(bic.InputError, match="damaged"):
        folders.unpack(deflate64_zip(tmp_path / "a.zip", PLAIN, size, checksum), tmp_path)
    assert (tmp_path / "a.bin").stat().st_size <= size


def test_deflate64_unpacks_in_little_memory(tmp_path):
    plain = np.random.default_rng(0).bytes(3_000_000)
    path = deflate64_zip(tmp_path / "a.zip", plain, len(plain), zlib.crc32(plain))
    tracemalloc.start()
    try:
        folders.unpack(path, tmp_path)
        assert tracemalloc.get_traced_memory()[1] < 1_000_000
    finally:
        tracemalloc.stop()
