"""Read the variables of a MATLAB file of any version.

An export whose channels differ in rate or span is read one rate at a time, and on one grid.
"""

import struct
import subprocess
import sys
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pymatreader import read_mat
from scipy.io import matlab

from ...base import wording
from ...base.arrays import Floats
from ...recording.recording import Origin
from ...recording.samples import ArraySamples, ReaderSamples, Samples
from ..files.companions import natural_order
from ..options import ReadOptions, choice_note
from . import hdf5
from .finding import LazyArray, enforce_loaded
from .metadata import flatten

LAZY_VALUES = 4_000_000  # larger arrays of a version 7.3 file stay on disk
COMPRESSED = 15  # the type of a version 5 element
_TRIAL_LOAD = "import sys, scipy.io; scipy.io.loadmat(sys.argv[1])"


def as_list(value: Any) -> list[Any]:
    """Return a struct array's field as a list. It is stored bare if the array has one element."""
    if value is None:
        return []
    return value if isinstance(value, list) else np.ravel(value).tolist()


def read_variables(path: Path) -> dict[str, Any]:
    """Read the file's variables and struct fields, by dotted name."""
    version = matlab.matfile_version(str(path))[0]
    if version == 2:
        return _read_hdf5(path)
    enforce_loaded(_inflated_size(path) if version else path.stat().st_size)
    # SciPy's compiled parser can crash on a damaged file, so another process meets it first.
    trial = subprocess.run([sys.executable, "-P", "-c", _TRIAL_LOAD, path], capture_output=True)
    if trial.returncode:
        raise ValueError(trial.stderr.decode(errors="replace")[-300:])
    return _load_variables(path)


def _load_variables(path: Path, **selection: Any) -> dict[str, Any]:
    return dict(flatten(read_mat(path, **selection)))


def _read_hdf5(path: Path) -> dict[str, Any]:
    """Read version 7.3, in the order of the names: pymatreader's own differs from run to run."""
    file = hdf5.open_hdf5(path)
    stored = {name.replace("/", "."): dataset for name, dataset in hdf5.list_datasets(file).items()}
    lazy = [n for n, dataset in stored.items() if dataset.size > LAZY_VALUES and n[0] != "#"]
    enforce_loaded(sum(dataset.nbytes for name, dataset in stored.items() if name not in lazy))
    variables: dict[str, Any] = {name: hdf5.Dataset(stored[name], transposed=True) for name in lazy}
    tops = {name.partition(".")[0] for name in lazy}
    if small := [name for name in file if name not in tops and name[0] != "#"]:
        variables |= _load_variables(path, variable_names=small)
    for top in tops:
        # pymatreader passes over a field's name at every depth, so its namesakes are read here.
        skipped = {n.rpartition(".")[2] for n in lazy if n.partition(".")[0] == top}
        variables |= _load_variables(path, variable_names=[top], ignore_fields=list(skipped))
        for name, dataset in stored.items():
            hidden = name.startswith(f"{top}.") and skipped & set(name.split("."))
            numeric = dataset.dtype.kind in "fiu" and dataset.attrs.get("MATLAB_class") != b"char"
            if hidden and numeric and name not in variables:
                variables[name] = np.squeeze(dataset[()]).T
    names = sorted(variables, key=lambda n: (natural_order(Path(n)), n))
    return {name: variables[name] for name in names}


def _inflated_size(path: Path) -> int:
    """Sum the sizes that a version 5 file's variables state for themselves."""
    total = 0
    with path.open("rb") as file:
        tag = struct.Struct("<II" if file.read(128).endswith(b"IM") else ">II")
        while len(head := file.read(tag.size)) == tag.size:
            kind, size = tag.unpack(head)
            following = file.tell() + size
            if following > path.stat().st_size + 8:
                raise EOFError
            if kind == COMPRESSED:
                packed = file.read(min(size, 4096))
                size = tag.unpack(zlib.decompressobj().decompress(packed, tag.size))[1]
            total += size
            file.seek(following)
    return total


@dataclass(frozen=True)
class Run:
    """Values ``first`` to ``first + length`` of a stored vector, which belong at sample ``at``."""

    stored: Samples
    first: int
    length: int
    at: int
    gain: float = 1.0
    offset: float = 0.0
    row: int = 0  # if the vector is a row of a matrix


def vector(values: Any) -> Samples:
    """Wrap a MATLAB vector, or a matrix with a channel in each row."""
    if isinstance(values, LazyArray):
        return values.samples(channels_first=True)
    return ArraySamples(np.atleast_2d(np.squeeze(values)))


def choose_rate(
    channels: Sequence[tuple[str, float]], options: ReadOptions, kind: str
) -> tuple[float, Origin]:
    """Choose among (name, rate) pairs the rate asked for, also by a name, or else the commonest."""
    counts = Counter(rate for _, rate in channels)
    rates = {wording.rate(r): r for r in sorted(counts, key=lambda r: (-counts[r], -r))}
    offered = list(rates)
    chosen = options.choose_variable(offered, {name: wording.rate(r) for name, r in channels})
    notes = choice_note(chosen, offered, options)
    return rates[chosen], Origin("", kind, chosen, tuple(offered), notes=notes)


def same_rate(one: float, other: float) -> bool:
    return wording.rate(one) == wording.rate(other)


def assembled(runs: Sequence[Sequence[Run]], n_samples: int) -> Samples:
    """Assemble the samples from each channel's runs, with NaN where it has none."""

    def read(channels: list[int], start: int, stop: int) -> Floats:
        out = np.full((len(channels), stop - start), np.nan)
        for row, channel in zip(out, channels, strict=True):
            for run in runs[channel]:
                low, high = max(start, run.at), min(stop, run.at + run.length)
                if low < high:
                    shift = run.first - run.at
                    stored = run.stored.read([run.row], low + shift, high + shift)[0]
                    row[low - start : high - start] = stored * run.gain + run.offset
        return out

    sources = {run.stored for channel in runs for run in channel}
    return ReaderSamples(read, (len(runs), n_samples), sum(each.nbytes for each in sources))
