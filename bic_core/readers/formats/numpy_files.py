"""Read NumPy's .npy and .npz files. Pickled objects are never loaded."""

import math
import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from ...base.errors import file_error
from ...recording.recording import Recording
from ...recording.samples import FileSamples, Samples
from ..arrays.finding import LazyArray, enforce_loaded, from_variables
from ..arrays.metadata import read_sidecar
from ..files.folders import lacks_its_end
from ..options import ReadOptions

PICKLE_REFUSAL = "holds pickled Python objects, which are unsafe to load; save plain numeric arrays"


class _MappedArray(LazyArray):
    def __init__(self, path: Path) -> None:
        self._path, self._map = path, np.load(path, mmap_mode="r", allow_pickle=False)
        self.shape, self.dtype = self._map.shape, self._map.dtype

    def load(self) -> np.ndarray:
        return self._map

    def samples(self, channels_first: bool) -> Samples:
        stored = np.squeeze(self._map)
        view = np.atleast_2d(stored if channels_first else stored.T)
        layout = {"interleaved": not view.flags.c_contiguous, "header_bytes": self._map.offset}
        return FileSamples(self._path, self.dtype, view.shape, **layout)


def _read_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    version = min(np.lib.format.read_magic(file)[0], 2)
    shape, _, dtype = getattr(np.lib.format, f"read_array_header_{version}_0")(file)
    return shape, dtype


def read_npy(path: Path, options: ReadOptions) -> Recording:
    with path.open("rb") as file:
        if _read_header(file)[1].hasobject:
            raise file_error(f"{path.name} {PICKLE_REFUSAL}.")
    array = _MappedArray(path)
    sidecar = read_sidecar(path)
    recording = from_variables({**sidecar.fields, "array": array}, options, "NumPy")
    return recording.noting(*sidecar.notes)


def read_npz(path: Path, options: ReadOptions) -> Recording:
    if lacks_its_end(path):
        raise EOFError
    variables, pickled, total = {}, [], 0
    with zipfile.ZipFile(path) as archive:
        enforce_loaded(sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            with archive.open(name) as member:
                shape, dtype = _read_header(member)
                if dtype.hasobject:
                    pickled.append(name.removesuffix(".npy"))
                    continue
                total += math.prod(shape) * dtype.itemsize
                enforce_loaded(total)
                member.seek(0)
                variables[name.removesuffix(".npy")] = np.lib.format.read_array(member)
    if pickled and not any(array.ndim for array in variables.values()):
        raise file_error(f"{path.name} {PICKLE_REFUSAL}.")
    recording = from_variables(variables, options, "NumPy")
    return recording.noting(*(f"{name} is a pickled object and was not read." for name in pickled))
