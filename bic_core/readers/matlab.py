"""MATLAB files of every version."""

import math
import warnings
from pathlib import Path
from typing import Any

from pymatreader import read_mat
from scipy.io import matlab

from ..recording import Recording
from . import hdf5
from .options import ReadOptions
from .variables import enforce_loaded, flatten, from_variables

LAZY_VALUES = 4_000_000  # larger arrays of a version 7.3 file stay on disk


def read(path: Path, options: ReadOptions) -> Recording:
    return from_variables(read_variables(path), options, "MATLAB")


def read_variables(path: Path) -> dict[str, Any]:
    """The file's variables and struct fields, by dotted name."""
    lazy: dict[str, Any] = {}
    if matlab.matfile_version(path)[0] == 2:
        stored = hdf5.datasets(hdf5.open_hdf5(path))
        lazy = {
            name.replace("/", "."): hdf5.Dataset(dataset, transposed=True)
            for name, dataset in stored.items()
            if dataset.size > LAZY_VALUES and not name.startswith("#")
        }
        enforce_loaded(sum(d.nbytes for n, d in stored.items() if n.replace("/", ".") not in lazy))
    else:
        n_values = sum(math.prod(shape) for _, shape, _ in matlab.whosmat(path))
        enforce_loaded(max(path.stat().st_size, 2 * n_values))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about MATLAB objects, which are never signals
        loaded = read_mat(path, ignore_fields=[name.rpartition(".")[2] for name in lazy])
    return {**dict(flatten(loaded)), **lazy}
