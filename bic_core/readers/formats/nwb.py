"""Read an NWB file's ElectricalSeries with h5py, wherever they lie and whatever the schema's age."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ...base.arrays import Floats, Indices, Mask
from ...base.errors import InputError, file_error
from ...recording.file_clock import Clock, Stamps, clock_of
from ...recording.labels import Labels, checked_labels, groups_of
from ...recording.recording import Origin, Recording
from ...recording.samples import FormatError, Scaled
from ..arrays.finding import enforce_loaded
from ..arrays.hdf5 import Dataset, open_hdf5
from ..options import ReadOptions, choice_note
from ..segments import hide_markers, label_columns
from ..time_stamps import Timing, timing_of_long

MAX_CLOCK_PAUSES = 100_000  # that the clock is followed through
MAX_CATEGORIES = 20  # in a text column of a table of intervals, for each to be a marker
# Columns of the electrode table that labs add, and their values for a bad channel.
BAD_WHEN = {
    "bad": ("true", "1"),
    "is_bad": ("true", "1"),
    "bad_electrode": ("true", "1"),
    "good": ("false", "0"),
    "status": ("bad",),
}


def read(path: Path, options: ReadOptions) -> Recording:
    file = open_hdf5(path)
    all_series: dict[str, h5py.Group] = {}
    tables: dict[str, h5py.Group] = {}

    def collect(name: str, item: Any) -> None:
        if _text(item.attrs.get("neurodata_type", "")) == "ElectricalSeries" and "data" in item:
            all_series[name] = item
        elif isinstance(item, h5py.Group) and _onsets(item) is not None:
            tables[name] = item

    file.visititems(collect)
    if not all_series:
        raise file_error(f"{path.name} holds no ElectricalSeries; name it .h5 to read other data.")
    short_names = {name.rpartition("/")[2]: name for name in all_series}
    chosen = options.choose_variable(list(all_series), short_names)
    series = all_series[chosen]
    data, electrodes = series["data"], _read_electrodes(file, series)
    if data.ndim > 2:
        raise InputError(
            f"{chosen} holds snippets, not a continuous signal.", "variable", list(all_series)
        )
    notes = choice_note(chosen, list(all_series), options)
    n_listed = len(electrodes.get("id", ()))
    transposed = data.ndim == 2 and data.shape[0] == n_listed != data.shape[1]
    if transposed:
        notes += ("The data is stored as channels × samples, against the NWB standard.",)
    is_column = data.ndim == 2 and data.shape[1] == 1
    stored = Dataset(data).samples(channels_first=transposed or is_column)

    unit = _text(data.attrs.get("unit", ""))
    scale, unit = (1e6, "µV") if unit.lower() in ("v", "volt", "volts") else (1.0, unit)
    gains = np.full(stored.n_channels, 1.0)
    if "channel_conversion" in series:
        gains *= _load_column(series["channel_conversion"])
    gains = gains * float(data.attrs.get("conversion", 1)) * scale
    offsets = np.full(stored.n_channels, float(data.attrs.get("offset", 0)) * scale)

    names, groups = _names_and_groups(electrodes if n_listed == stored.n_channels else {})
    timing, starts, stamps = _read_timing(series, stored.n_samples)
    firsts = np.append(0, timing.pauses)
    clock = Clock(firsts[:1], starts[:1], np.array([stored.n_samples]), timing.rate, stamps)
    tables = _by_short_name(tables)
    spans, invalid = _interval_spans(tables, clock)
    markers, unclear = _interval_markers(tables, clock)
    notes += timing.pause_notes
    recording = Recording(
        Scaled(stored, gains, offsets),
        options.rate(timing.rate),
        names,
        unit,
        markers=markers,
        bad_channels=[
            name for name, bad in zip(names or (), _are_bad(electrodes), strict=False) if bad
        ],
        clock=clock_of(firsts[: len(starts)], starts),
        groups=groups,
        spans=spans,
        breaks=timing.pauses,
        origin=Origin("", "NWB", chosen, tuple(all_series), notes=notes, bad_spans=invalid),
    )
    recording, trials = hide_markers(recording, unclear), tables.get("trials")
    return recording if trials is None else _with_trial_columns(recording, trials, clock)


def _onsets(table: h5py.Group) -> Any:
    """Return the column of times of a table of intervals or of events, or ``None`` for another group."""
    column = table.get("start_time", table.get("timestamp"))
    return column if isinstance(column, h5py.Dataset) else None


def _interval_spans(
    tables: dict[str, h5py.Group], clock: Clock
) -> tuple[dict[str, Any], tuple[tuple[float, float, int], ...]]:
    """Return the labelled spans of the interval tables, and the spans that are marked invalid."""
    spans, bad = {}, []
    for name, table in tables.items():
        starts, columns = _load_column(_onsets(table)), dict(_plain_columns(table))
        if "stop_time" in columns:
            times = np.column_stack([starts, _load_column(columns["stop_time"])])
        elif "timestamp" in columns and "duration" in columns:
            times = np.column_stack([starts, starts + _load_column(columns["duration"])])
        else:
            continue
        rows = clock.samples_at(times, nearest=True)
        is_known = np.isfinite(times).all(axis=1)
        if table.name == "/intervals/invalid_times":
            bad = [(start, stop, -1) for start, stop in rows[is_known]]
            continue
        spans[name] = rows[is_known]
        for kind, is_member in _categories(_category_columns(table)).items():
            spans[f"{name} {kind}"] = rows[is_known & is_member]
    return spans, tuple(bad)


def _with_trial_columns(recording: Recording, table: h5py.Group, clock: Clock) -> Recording:
    """Mark the starts of each value's trials, as ``trials go`` or ``trials contrast 0.5``.

    It can also be named as the label of an epoch is: ``go``, ``contrast 0.5`` or ``contrast=0.5``.
    """
    starts, labels = _load_column(_onsets(table)), _trial_labels(table)
    offered: dict[str, Indices] = {}
    aliases: dict[str, Indices] = {}
    for column, texts in labels.items():
        for name, rows in groups_of(labels, column).items():
            if len(at := clock.place(starts[rows])):
                offered[f"trials {name}"] = at
                aliases |= {name: at, f"{column}={texts[rows[0]]}": at}
    hidden = [name for name in aliases if name not in recording.markers]
    markers = recording.markers | offered
    markers |= {name: at for name, at in aliases.items() if name not in markers}
    return hide_markers(recording.replace(markers=markers), hidden)


def _trial_labels(table: h5py.Group) -> Labels:
    """Return the columns of text, numbers or truth values that sort the trials into kinds."""
    columns = {
        heading: _load_column(column).tolist()
        for heading, column in _plain_columns(table)
        if (column.dtype.kind in "biuf" or h5py.check_string_dtype(column.dtype))
        and not (heading == "id" or heading.endswith("_time") or "target" in column.attrs)
    }
    labels = checked_labels(label_columns(columns), len(_onsets(table)))
    return {name: texts for name, texts in labels.items() if 1 < len(set(texts)) < len(texts)}


def _by_short_name(tables: dict[str, h5py.Group]) -> dict[str, h5py.Group]:
    named: dict[str, h5py.Group] = {}
    for path in sorted(tables, key=lambda path: not path.startswith("intervals/")):
        short = path.rpartition("/")[2]
        named[path if short in named else short] = tables[path]
    return named


def _plain_columns(table: h5py.Group) -> Iterator[tuple[str, h5py.Dataset]]:
    """Yield the columns with one value for each row. Tags count if each row has one."""
    shape = _onsets(table).shape
    for heading, column in table.items():
        if not isinstance(column, h5py.Dataset) or column.shape != shape:
            continue
        index = table.get(f"{heading}_index")
        if index is None or (np.diff(_load_column(index), prepend=0) == 1).all():
            yield heading, column


def _category_columns(table: h5py.Group) -> dict[str, np.ndarray]:
    """Return each text column that sorts the rows into a few categories."""
    texts = {
        heading: np.array([_text(kind) for kind in _load_column(column)])
        for heading, column in _plain_columns(table)
        if h5py.check_string_dtype(column.dtype)
    }
    return {name: kinds for name, kinds in texts.items() if len(set(kinds)) <= MAX_CATEGORIES}


def _categories(columns: dict[str, np.ndarray]) -> dict[str, Mask]:
    """Return the rows of each category. One that several columns have also goes by each one's heading.

    Without a heading it stands for the last of them, since stored settings may name it so.
    """
    shared, categories = _shared_categories(columns), {}
    for heading, kinds in columns.items():
        for kind in np.unique(kinds):
            categories[str(kind)] = kinds == kind
            if kind in shared:
                categories[f"{heading} {kind}"] = kinds == kind
    return categories


def _shared_categories(columns: dict[str, np.ndarray]) -> list[str]:
    n_columns = Counter(str(kind) for kinds in columns.values() for kind in np.unique(kinds))
    return [kind for kind, n in n_columns.items() if n > 1]


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _load_column(dataset: h5py.Dataset) -> np.ndarray:
    enforce_loaded(10 * dataset.nbytes)
    return np.ravel(dataset[()])


def _read_timing(series: h5py.Group, n_samples: int) -> tuple[Timing, Floats, Stamps | None]:
    """Return the rate and the pauses, the time at which each interval starts, and any stamps."""
    if "timestamps" not in series:
        start = series["starting_time"]
        return Timing(float(start.attrs["rate"])), np.ravel(start[()])[:1].astype(float), None
    if series["timestamps"].size != n_samples:
        raise FormatError("the time stamps do not match the data")
    stored = Dataset(series["timestamps"]).samples(channels_first=True)

    def read_stamps(start: int, stop: int) -> Floats:
        return stored.read([0], start, stop)[0]

    timing = timing_of_long(read_stamps, n_samples)
    firsts = np.append(0, timing.pauses)[:MAX_CLOCK_PAUSES]
    starts = [np.ravel(series["timestamps"][first])[0] for first in firsts]
    return timing, np.array(starts, float), read_stamps


def _read_electrodes(file: h5py.File, series: h5py.Group) -> dict[str, list[str]]:
    """Read some columns of the electrode table, for the rows of this series."""
    wanted = ("id", "label", "channel_name", "location", "group_name", *BAD_WHEN)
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
    rows = _load_column(region)
    return {n: [_text(v) for v in _load_column(table[n])[rows]] for n in wanted if n in table}


def _names_and_groups(
    electrodes: dict[str, list[str]],
) -> tuple[list[str] | None, dict[str, list[str]]]:
    if not electrodes:
        return None, {}
    labels = electrodes.get("label") or electrodes.get("channel_name") or []
    are_unique = labels and len(set(labels)) == len(labels)
    names = labels if are_unique else [f"ch{n}" for n in electrodes["id"]]
    groups: dict[str, list[str]] = {}
    for column in (electrodes.get(key, []) for key in ("location", "group_name")):
        for label in dict.fromkeys(column if len(set(column)) > 1 else ()):
            members = [n for n, group in zip(names, column, strict=True) if group == label]
            groups.setdefault(label, members)
    return names, groups


def _are_bad(electrodes: dict[str, list[str]]) -> list[bool]:
    columns = [
        [v.lower() in bad for v in electrodes[n]] for n, bad in BAD_WHEN.items() if n in electrodes
    ]
    return [any(row) for row in zip(*columns, strict=True)]


def _interval_markers(
    tables: dict[str, h5py.Group], clock: Clock
) -> tuple[dict[str, Indices], tuple[str, ...]]:
    """Mark each table's start times, those of each category, and its peak times.

    Also returns the labels that are not to be offered, since several columns have their category.
    """
    markers: dict[str, Indices] = {}
    unclear: list[str] = []
    for name, table in tables.items():
        starts = _load_column(_onsets(table))
        markers[name] = clock.place(starts)
        for column in filter(None, map(table.get, ("peak_time", "peaks"))):
            fits = isinstance(column, h5py.Dataset) and column.shape == starts.shape
            if fits and column.dtype.kind == "f":
                markers[f"{name} peak"] = clock.place(_load_column(column))
        columns = {
            heading: kinds
            for heading, kinds in _category_columns(table).items()
            if 1 < len(set(kinds)) <= len(kinds) / 2
        }
        for kind, is_member in _categories(columns).items():
            markers[f"{name} {kind}"] = clock.place(starts[is_member])
        unclear += [f"{name} {kind}" for kind in _shared_categories(columns)]
    return markers, tuple(unclear)
