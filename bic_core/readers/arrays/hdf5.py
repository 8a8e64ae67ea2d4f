"""Read generic HDF5 and NetCDF-4, with the safe, lazy access that MATLAB 7.3 and NWB build on."""

import math
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ...base.errors import file_error
from ...recording.recording import Recording
from ...recording.samples import ReaderSamples, Samples
from ..options import ReadOptions
from . import netcdf
from .finding import LazyArray, from_variables

SMALL_VALUES = 4096  # values; smaller datasets are read at once, as they may be rates or labels
SMALL_CHARACTERS = 1 << 20  # characters, likewise


class Dataset(LazyArray):
    """An HDF5 dataset. MATLAB stores its arrays ``transposed``."""

    def __init__(
        self,
        dataset: h5py.Dataset,
        transposed: bool = False,
        missing: netcdf.MissingValues | None = None,
    ) -> None:
        self._dataset, self._transposed, self._missing = dataset, transposed, missing
        self.shape = dataset.shape[::-1] if transposed else dataset.shape
        self.dtype = netcdf.value_type(dataset)

    def load(self) -> np.ndarray:
        return self._values(()).T if self._transposed else self._values(())

    def _values(self, index: tuple[Any, ...]) -> np.ndarray:
        stored = np.asarray(self._dataset[index])
        if self.dtype != self._dataset.dtype:
            stored = stored.astype(self.dtype)
        return self._missing.as_nan(stored) if self._missing else stored

    def samples(self, channels_first: bool) -> Samples:
        dataset = self._dataset
        long_axes = [axis for axis, n in enumerate(dataset.shape) if n > 1]
        time_axis = long_axes[-1 if channels_first != self._transposed else 0]
        n_samples = dataset.shape[time_axis]
        channel_axis = next((axis for axis in long_axes if axis != time_axis), None)

        def read(channels: list[int], start: int, stop: int) -> np.ndarray:
            index: list[Any] = [0] * dataset.ndim
            index[time_axis] = slice(start, stop)
            if channel_axis is None:
                return self._values(tuple(index))[None]
            # Whole rows are read far faster than a column of them.
            low, high = (
                (0, None) if channel_axis > time_axis else (min(channels), max(channels) + 1)
            )
            index[channel_axis] = slice(low, high)
            piece = self._values(tuple(index))
            return (piece.T if channel_axis > time_axis else piece)[np.subtract(channels, low)]

        return ReaderSamples(read, (math.prod(dataset.shape) // n_samples, n_samples))


def open_hdf5(path: Path) -> h5py.File:
    """Open a file, unless a link or a dataset in it would read from another file."""
    file = h5py.File(path, "r")

    def outside(name: str, link: Any) -> str | None:
        if isinstance(link, h5py.ExternalLink):
            return name
        item = file[name] if isinstance(link, h5py.HardLink) else None
        is_outside = isinstance(item, h5py.Dataset) and (item.external or item.is_virtual)
        return name if is_outside else None

    offender = file.visititems_links(outside)
    if offender is not None:
        file.close()
        raise file_error(
            f"{offender} in {path.name} points to another file, and such links are not followed; "
            "save a copy that holds its data."
        )
    return file


def list_datasets(file: h5py.File) -> dict[str, h5py.Dataset]:
    by_name: dict[str, h5py.Dataset] = {}

    def collect(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.shape is not None:
            by_name[name] = item

    file.visititems(collect)
    return by_name


def read(path: Path, options: ReadOptions) -> Recording:
    file = open_hdf5(path)
    variables = _attributes(file, "")
    stored = {n: each for n, each in list_datasets(file).items() if not netcdf.is_placeholder(each)}
    for name, dataset in stored.items():
        array = Dataset(dataset, missing=netcdf.find_missing_values(dataset))
        is_small = dataset.size < (SMALL_CHARACTERS if dataset.dtype == "S1" else SMALL_VALUES)
        variables[name] = netcdf.join_characters(array.load()) if is_small else array
        variables |= _attributes(dataset, f"{name}.")
        variables |= _attributes(dataset.parent, f"{dataset.parent.name[1:]}/".lstrip("/"))
    return from_variables(variables, options, "HDF5", netcdf.describe_dimensions(stored, variables))


def _attributes(item: h5py.Dataset | h5py.Group, prefix: str) -> dict[str, Any]:
    names = (name for name in item.attrs if not netcdf.BOOKKEEPING.fullmatch(name))
    return {f"{prefix}{name}": item.attrs[name] for name in names}
