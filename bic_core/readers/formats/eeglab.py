"""Read EEGLAB's .set, a MATLAB file that holds its samples or names an .fdt of them."""

from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import file_error
from ...recording.channels import TYPES
from ...recording.labels import EVENT
from ...recording.recording import Origin, Recording
from ...recording.samples import FileSamples
from ..arrays.finding import LazyArray, load
from ..arrays.mat_variables import as_list, read_variables
from ..files.companions import companion
from ..markers import bad_spans, by_label, spans_by_label
from ..options import ReadOptions
from ..segments import Columns, label_columns, locking_events
from ..time_stamps import pause_note

BOUNDARIES = ("boundary", "-99")  # the second where the events' types are numbers
# Fields of an event that place or number it, and describe no condition.
BOOKKEEPING_FIELDS = (
    "type", "latency", "duration", "epoch", "urevent", "init_index", "init_time", "bvtime",
    "bvmknum", "channel", "visible",
)  # fmt: skip


def read(path: Path, options: ReadOptions) -> Recording:
    if path.suffix.lower() == ".fdt":
        path = companion(path, f"{path.stem}.set")
    return from_struct(path, read_variables(path), options)


def from_struct(path: Path, variables: dict[str, Any], options: ReadOptions) -> Recording:
    eeg = {name.removeprefix("EEG."): value for name, value in variables.items()}
    n_channels, length, n_trials = (int(eeg.get(name, 1)) for name in ("nbchan", "pnts", "trials"))
    shape, data = (n_channels, length * n_trials), eeg["data"]
    if isinstance(data, str):
        stored = companion(path, data, f"{path.stem}.fdt")
        if stored.stat().st_size != 4 * shape[0] * shape[1]:
            raise file_error(f"{stored.name} is cut short, or does not belong to {path.name}.")
        # Unlike an .fdt, the older .dat holds one channel after another.
        data = FileSamples(stored, "<f4", shape, interleaved=stored.suffix.lower() != ".dat")
    elif isinstance(data, LazyArray) and n_trials == 1:
        data = data.samples(channels_first=True)
    else:
        data = np.reshape(load(data), shape, order="F")
    names = [name if isinstance(name, str) else "" for name in as_list(eeg.get("chanlocs.labels"))]
    labels, latencies = (as_list(eeg.get(f"event.{name}")) for name in ("type", "latency"))
    at = [_first_number(latency) - 1 for latency in latencies]
    # A boundary lies halfway between two samples, and belongs to the later one.
    markers = by_label(labels, np.add(at, 0.01)) if len(labels) == len(at) else {}
    cuts = [label for label in markers if label.lower() in BOUNDARIES]
    breaks = sorted({point for label in cuts for point in markers.pop(label) if point > 0})
    lengths = [_first_number(length) for length in as_list(eeg.get("event.duration"))]
    has_spans = n_trials == 1 and len(labels) == len(lengths) == len(at)
    spans = bad_spans(labels, at, np.add(at, lengths)) if has_spans else ()
    start = float(eeg.get("xmin", 0)) if n_trials > 1 else 0.0
    zeros = np.arange(n_trials) * length - round(start * float(eeg["srate"]))
    groups = _groups_by_type(names, as_list(eeg.get("chanlocs.type")))
    # Importers call every channel EEG, so that type counts only beside another.
    declared = groups if groups.keys() - {"eeg"} else {}
    types = tuple((name, kind) for kind, group in declared.items() for name in group)
    return Recording(
        data,
        options.rate(float(eeg["srate"])),
        names if len(names) == n_channels else None,
        "µV",
        markers=markers,
        breaks=breaks,
        trial_length=length if n_trials > 1 else None,
        trial_start=start,
        labels=_epoch_labels(eeg, at, zeros) if n_trials > 1 and markers else None,
        groups=groups if any(len(group) < len(names) for group in groups.values()) else {},
        spans=spans_by_label(labels, at, np.add(at, lengths)) if has_spans else None,
        origin=Origin(format="EEGLAB", notes=pause_note(len(breaks)), bad_spans=spans, types=types),
    )


def _epoch_labels(eeg: dict[str, Any], at: list[float], zeros: np.ndarray) -> Columns:
    """Return the type and the other fields of the event that each epoch was cut on."""
    kinds = as_list(eeg["event.type"])
    is_boundary = [str(kind).lower().removesuffix(".0") in BOUNDARIES for kind in kinds]
    locking = locking_events(kinds, np.where(is_boundary, np.nan, at), zeros)
    fields = {EVENT: kinds}
    for key, values in eeg.items():
        name = key.removeprefix("event.")
        if name not in (key, EVENT, *BOOKKEEPING_FIELDS) and len(as_list(values)) == len(kinds):
            fields[name] = as_list(values)

    def of_epochs(column: list[Any]) -> list[Any]:
        return [None if n is None else column[n] for n in locking]

    return label_columns({name: of_epochs(column) for name, column in fields.items()})


def _groups_by_type(names: list[str], types: list[Any]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name, kind in zip(names, types, strict=False):
        if isinstance(kind, str) and kind.lower() in TYPES:
            groups.setdefault(kind.lower(), []).append(name.strip())
    return groups


def _first_number(field: Any) -> float:
    return float(np.ravel(field)[0]) if np.size(field) and not isinstance(field, str) else np.nan
