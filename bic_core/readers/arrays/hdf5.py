"""Read generic HDF5, with the safe, lazy access that MATLAB 7.3 and NWB build on.

NetCDF-4 and the CF conventions add missing values and named dimensions to it.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ...base.errors import file_error
from ...recording.recording import Recording
from ...recording.samples import ReaderSamples, Samples
from ..options import ReadOptions
from .finding import Dimensions, LazyArray, from_variables, is_time_vector
from .metadata import numbers, texts

BOOKKEEPING = re.compile(r"CLASS|NAME|DIMENSION_(LIST|LABELS)|REFERENCE_LIST|_Netcdf4.*|_NC.*")
# Attributes that list the variables which only describe their owner.
POINTERS = ("coordinates", "bounds", "climatology", "ancillary_variables")
# What NetCDF leaves in a value that was never written. Bytes have no value to spare.
UNWRITTEN = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}
SMALL_VALUES = 4096  # values; smaller datasets are read at once, as they may be rates or labels
SMALL_CHARACTERS = 1 << 20  # characters, likewise


@dataclass(frozen=True)
class MissingValues:
    """The stored values that stand for no sample: the ``codes``, and all outside a range."""

    codes: tuple[Any, ...]
    low: float
    high: float

    def as_nan(self, stored: np.ndarray) -> np.ndarray:
        absent = np.isin(stored, self.codes) | (stored < self.low) | (stored > self.high)
        return np.where(absent, np.nan, stored) if absent.any() else stored


def value_type(dataset: h5py.Dataset) -> np.dtype:
    """Return the values' type. Classic NetCDF stores unsigned integers as signed, with a mark."""
    is_marked = "".join(texts(dataset.attrs.get("_Unsigned"))).lower() == "true"
    stored: np.dtype = dataset.dtype
    return np.dtype(stored.str.replace("i", "u")) if is_marked and stored.kind == "i" else stored


def _as_unsigned(value: float, dataset: h5py.Dataset) -> float:
    """Correct a code or a limit that is stored with the same wrong sign as the values."""
    is_wrapped = value < 0 and value_type(dataset) != dataset.dtype
    return value + 256**dataset.dtype.itemsize if is_wrapped else value


def find_missing_values(dataset: h5py.Dataset) -> MissingValues | None:
    attributes, dtype = dataset.attrs, dataset.dtype
    if dtype.kind not in "fiu":
        return None
    codes = [code for name in ("_FillValue", "missing_value") for code in _codes(attributes, name)]
    unwritten = UNWRITTEN.get(dtype.str[1:])
    if "_FillValue" not in attributes and unwritten and dataset.fillvalue == unwritten:
        codes.append(unwritten)
    if dtype.kind == "f":  # a code in double precision must match its single-precision copy
        codes = [dtype.type(code) for code in codes if abs(code) <= float(np.finfo(dtype).max)]
    codes = [_as_unsigned(code, dataset) for code in codes]
    low, high = _valid_range(dataset)
    if not codes and (low, high) == (-math.inf, math.inf):
        return None
    return MissingValues(tuple(codes), low, high)


def _codes(attributes: Mapping[str, Any], name: str) -> list[float]:
    value: Any = attributes.get(name)
    try:
        return [float(each) for each in texts(value) or np.ravel(value)]
    except (TypeError, ValueError):  # absent, or a word such as "none"
        return []


def _valid_range(dataset: h5py.Dataset) -> tuple[float, float]:
    def stated(name: str) -> list[float]:
        value = dataset.attrs.get(name)
        # Limits of another type than packed values are in physical units, against the convention.
        is_packed = "scale_factor" in dataset.attrs or "add_offset" in dataset.attrs
        kinds = dataset.dtype.kind, value_type(dataset).kind
        if is_packed and np.asarray(value).dtype.kind not in kinds:
            return []
        return [_as_unsigned(each, dataset) for each in numbers(value).tolist()]

    both = stated("valid_range")
    if len(both) != 2:
        both = [min(stated("valid_min") or [-math.inf]), max(stated("valid_max") or [math.inf])]
    return (both[0], both[1]) if both[0] < both[1] else (-math.inf, math.inf)


def is_placeholder(dataset: h5py.Dataset) -> bool:
    """Return whether this is the dataset of zeros that stands for a dimension with no values."""
    return "".join(texts(dataset.attrs.get("NAME"))).startswith("This is a netCDF dimension but")


def join_characters(values: np.ndarray) -> np.ndarray:
    """Join names that are stored as a matrix of single characters, (name, character)."""
    if values.dtype != "S1" or values.ndim != 2:
        return values
    return np.array([row.tobytes().partition(b"\0")[0].strip() for row in values])


def describe_dimensions(
    stored: Mapping[str, h5py.Dataset], variables: Mapping[str, Any]
) -> dict[str, Dimensions]:
    """Describe the dimensions of the datasets that have dimension scales, or are one."""
    scales = {name: _scales(name, dataset) for name, dataset in stored.items()}
    along: dict[str, list[str]] = {}  # the vectors along each dimension, its own scale first
    for name in sorted(stored, key=lambda name: name not in scales[name]):
        if len(getattr(variables.get(name), "shape", ())) == 1 and scales[name][0]:
            along.setdefault(scales[name][0], []).append(name)
    clocks = {
        scale: next((name for name in vectors if is_time_vector(name, variables)), None)
        for scale, vectors in along.items()
    }
    helpers = {name for name in stored if name in scales[name]}
    for name, dataset in stored.items():
        folder = name[: name.rfind("/") + 1]
        listed = " ".join(text for each in POINTERS for text in texts(dataset.attrs.get(each)))
        helpers |= {folder + each for each in listed.split()} - {name}

    dimensions = {}
    for name, dataset in stored.items():
        if name not in variables or not any(scales[name]):
            continue
        long = [(s, n) for s, n in zip(scales[name], dataset.shape, strict=True) if n != 1]
        timed = [at for at, (s, _) in enumerate(long) if clocks.get(s) or _is_named_time(s)]
        axis = timed[0] if len(timed) == 1 else None
        dimensions[name] = Dimensions(
            time_axis=axis,
            time=None if axis is None else clocks.get(long[axis][0]),
            labels=tuple(_labels(scale, along.get(scale, []), variables) for scale, _ in long),
            is_helper=name in helpers,
        )
    return dimensions


def _scales(name: str, dataset: h5py.Dataset) -> list[str]:
    """Return the name of each dimension's scale, which is empty where it has none."""
    if dataset.ndim and dataset.is_scale:
        return [name] + [""] * (dataset.ndim - 1)
    try:
        return [axis[0].name[1:] if len(axis) else "" for axis in dataset.dims]
    except (RuntimeError, KeyError, TypeError):  # a copied dataset points to scales left behind
        return [""] * dataset.ndim


def _is_named_time(scale: str) -> bool:
    return scale.rpartition("/")[2].lower() in ("time", "t", "sample", "samples")


def _labels(scale: str, vectors: list[str], variables: Mapping[str, Any]) -> tuple[str, ...]:
    """Label the places along a dimension by distinct texts, or else by the scale's own numbers."""
    for name in vectors:
        labels = texts(variables[name])
        if labels and len(set(labels)) == len(labels):
            return tuple(labels)
    if scale not in vectors or is_time_vector(scale, variables):
        return ()
    word = scale.rpartition("/")[2]
    values = numbers(variables[scale]).tolist()
    return tuple(f"{word} {int(v) if v.is_integer() else format(v, '.7g')}" for v in values)


class Dataset(LazyArray):
    """An HDF5 dataset. MATLAB stores its arrays ``transposed``."""

    def __init__(
        self,
        dataset: h5py.Dataset,
        transposed: bool = False,
        missing: MissingValues | None = None,
    ) -> None:
        self._dataset, self._transposed, self._missing = dataset, transposed, missing
        self.shape = dataset.shape[::-1] if transposed else dataset.shape
        self.dtype = value_type(dataset)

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
    stored = {n: each for n, each in list_datasets(file).items() if not is_placeholder(each)}
    for name, dataset in stored.items():
        array = Dataset(dataset, missing=find_missing_values(dataset))
        is_small = dataset.size < (SMALL_CHARACTERS if dataset.dtype == "S1" else SMALL_VALUES)
        variables[name] = join_characters(array.load()) if is_small else array
        variables |= _attributes(dataset, f"{name}.")
        variables |= _attributes(dataset.parent, f"{dataset.parent.name[1:]}/".lstrip("/"))
    return from_variables(variables, options, "HDF5", describe_dimensions(stored, variables))


def _attributes(item: h5py.Dataset | h5py.Group, prefix: str) -> dict[str, Any]:
    names = (name for name in item.attrs if not BOOKKEEPING.fullmatch(name))
    return {f"{prefix}{name}": item.attrs[name] for name in names}
