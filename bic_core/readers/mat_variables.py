"""The variables of a MATLAB file of any version."""

import struct
import subprocess
import sys
import warnings
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from pymatreader import read_mat
from scipy.io import matlab

from . import hdf5
from .variables import enforce_loaded, flatten

LAZY_VALUES = 4_000_000  # larger arrays of a version 7.3 file stay on disk
COMPRESSED = 15  # the type of a version 5 element
_TRIAL_LOAD = "import sys, scipy.io; scipy.io.loadmat(sys.argv[1])"


def as_list(value: Any) -> list[Any]:
    """A struct array's field, which is bare when the array has one element."""
    if value is None:
        return []
    return value if isinstance(value, list) else np.ravel(value).tolist()


def read_variables(path: Path) -> dict[str, Any]:
    """The file's variables and struct fields, by dotted name."""
    lazy: dict[str, Any] = {}
    version = matlab.matfile_version(str(path))[0]
    if version == 2:
        stored = hdf5.datasets(hdf5.open_hdf5(path))
        lazy = {
            name.replace("/", "."): hdf5.Dataset(dataset, transposed=True)
            for name, dataset in stored.items()
            if dataset.size > LAZY_VALUES and not name.startswith("#")
        }
        enforce_loaded(sum(d.nbytes for n, d in stored.items() if n.replace("/", ".") not in lazy))
    else:
        enforce_loaded(_inflated_size(path) if version else path.stat().st_size)
        # SciPy's compiled parser can crash on a damaged file, so another process meets it first.
        trial = subprocess.run([sys.executable, "-P", "-c", _TRIAL_LOAD, path], capture_output=True)
        if trial.returncode:
            raise ValueError(trial.stderr.decode(errors="replace")[-300:])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about MATLAB objects, which are never signals
        loaded = read_mat(path, ignore_fields=[name.rpartition(".")[2] for name in lazy])
    return {**dict(flatten(loaded)), **lazy}


def _inflated_size(path: Path) -> int:
    """The sizes that a version 5 file's variables state for themselves."""
    total = 0
    with path.open("rb") as file:
        tag = struct.Struct("<II" if file.read(128).endswith(b"IM") else ">II")
        while len(head := file.read(tag.size)) == tag.size:
            kind, size = tag.unpack(head)
            following = file.tell() + size
            if following > path.stat().st_size + 8:
                raise ValueError("cut short")
            if kind == COMPRESSED:
                size = tag.unpack(
                    zlib.decompressobj().decompress(file.read(min(size, 4096)), tag.size)
                )[1]
            total += size
            file.seek(following)
    return total
