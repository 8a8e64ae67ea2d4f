"""NWB's ElectricalSeries, wherever in the file they are, read with h5py whatever the schema's age."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..base.arrays import Indices
from ..base.errors import InputError
from ..recording.recording import Origin, Recording
from ..recording.samples import ReaderSamples, blocks
from .hdf5 import Dataset, open_hdf5
from .options import ReadOptions, choice_note
from .timing import Timing, timing_of_long
from .variables import enforce_loaded


def read(path: Path, options: ReadOptions) -> Recording:
    file = open_hdf5(path)
    found: dict[str, h5py.Group] = {}

    def collect(name: str, item: Any) -> None:
        if _text(item.attrs.get("neurodata_type", "")) == "ElectricalSeries" and "data" in item:
            found[name] = item

    file.visititems(collect)
    if not found:
        raise InputError(
            f"{path.name} holds no ElectricalSeries; name it .h5 to read other data.", "file"
        )
    chosen = options.choose_variable(list(found), {name.rpartition("/")[2]: name for name in found})
    series = found[chosen]
    data, electrodes = series["data"], _electrodes(file, series)
    if data.ndim > 2:
        raise InputError(
            f"{chosen} holds snippets, not a continuous signal.", "variable", list(found)
        )
    notes = choice_note(chosen, list(found), options)
    n_listed = len(electrodes.get("id", ()))
    transposed = data.ndim == 2 and data.shape[0] == n_listed != data.shape[1]
    if transposed:
        notes += ("The data is stored as channels × samples, against the NWB standard.",)
    stored = Dataset(data).samples(
        channels_first=transposed or (data.ndim == 2 and data.shape[1] == 1)
    )

    unit = _text(data.attrs.get("unit", ""))
    scale, unit = (1e6, "µV") if unit.lower() in ("v", "volt", "volts") else (1.0, unit)
    per_channel = _column(series["channel_conversion"]) if "channel_conversion" in series else 1.0
    gains = (
        np.ones(stored.n_channels) * per_channel * float(data.attrs.get("conversion", 1)) * scale
    )
    offset = float(data.attrs.get("offset", 0)) * scale

    def physical(channels: list[int], start: int, stop: int) -> np.ndarray:
        return stored.read(channels, start, stop) * gains[channels, None] + offset

    timing = _timing(series, stored.n_samples)
    names, groups = _names(electrodes if n_listed == stored.n_channels else {})
    return Recording(
        ReaderSamples(physical, (stored.n_channels, stored.n_samples)),
        options.rate(timing.rate),
        names,
        unit,
        markers=_markers(file, series, timing.rate),
        groups=groups,
        breaks=timing.pauses,
        origin=Origin("", "NWB", chosen, tuple(found), notes=notes + timing.pause_notes),
    )


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _column(dataset: h5py.Dataset) -> np.ndarray:
    enforce_loaded(10 * dataset.nbytes)
    return np.ravel(dataset[()])


def _timing(series: h5py.Group, n_samples: int) -> Timing:
    if "timestamps" not in series:
        return Timing(float(series["starting_time"].attrs["rate"]))
    if series["timestamps"].size != n_samples:
        raise ValueError("the time stamps do not match the data")
    stamps = Dataset(series["timestamps"]).samples(channels_first=True)
    return timing_of_long(lambda start, stop: stamps.read([0], start, stop)[0], n_samples)


def _electrodes(file: h5py.File, series: h5py.Group) -> dict[str, list[str]]:
    """Some columns of the electrode table, for the rows of this series."""
    wanted = ("id", "label", "channel_name", "location", "group_name")
    region = series.get("electrodes")
    if region is None:
        return {}
    if region.shape == () and isinstance(reference := region[()], h5py.RegionReference):
        table = file[reference]  # before NWB 2.0
        try:
            rows = table[reference]
        except OSError:  # some writers counted the rows from one
            rows = table[()]
        return {name: [_text(v) for v in rows[name]] for name in wanted if name in rows.dtype.names}
    table = file[region.attrs["table"]]
    return {n: [_text(v) for v in _column(table[n])[_column(region)]] for n in wanted if n in table}


def _names(electrodes: dict[str, list[str]]) -> tuple[list[str] | None, dict[str, list[str]]]:
    if not electrodes:
        return None, {}
    labels = electrodes.get("label") or electrodes.get("channel_name") or []
    names = (
        labels
        if labels and len(set(labels)) == len(labels)
        else [f"ch{n}" for n in electrodes["id"]]
    )
    groups: dict[str, list[str]] = {}
    for column in (electrodes.get(key, []) for key in ("location", "group_name")):
        for label in dict.fromkeys(column if len(set(column)) > 1 else ()):
            groups.setdefault(
                label, [n for n, own in zip(names, column, strict=True) if own == label]
            )
    return names, groups


def _markers(file: h5py.File, series: h5py.Group, rate: float) -> dict[str, Indices]:
    """The start times of each table of intervals, such as trials."""
    tables = {
        name: table for name, table in file.get("intervals", {}).items() if "start_time" in table
    }
    markers = {}
    for name, table in tables.items():
        times = _column(table["start_time"])
        times = times[np.isfinite(times)]
        if "timestamps" not in series:
            markers[name] = np.round((times - series["starting_time"][()]) * rate).astype(np.int64)
            continue
        found = [np.empty(0, np.int64)]
        for start, stop in blocks(0, len(series["timestamps"])):
            stamps = np.ravel(series["timestamps"][start:stop])
            at = np.searchsorted(stamps, times - 0.5 / rate).clip(max=len(stamps) - 1)
            found.append(start + at[np.abs(stamps[at] - times) <= 0.6 / rate])
        markers[name] = np.unique(np.concatenate(found))
    return markers
