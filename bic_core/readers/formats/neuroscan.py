"""Read Neuroscan's continuous files, and those of its successors Curry 7, 8 and 9, through MNE.

A continuous file's header states no size of a sample. Curry's parts are found by the file's name, never
by one inside it.
"""

import importlib
import logging
import re
import struct
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.curry.curry import RawCurry

from ...base.errors import file_error
from ...recording.labels import EVENT
from ...recording.recording import Recording
from ...recording.samples import FormatError
from ..arrays.finding import enforce_loaded
from ..files.companions import (
    check_stated_size,
    companion,
    header_entry,
    opening,
    read_text,
    require_package,
)
from ..files.signatures import CURRY_PARTS, signal_file
from ..options import ReadOptions
from ..segments import AVERAGES_NOTE
from .mne_objects import from_raw, stated_units
from .quiet import MutedModule

HEADER_BYTES, CHANNEL_BYTES = 900, 75
LAYOUT = struct.Struct("<370xH492xi18xI")  # channels, samples, and the byte where the events begin
EPOCH_COLUMNS = {"accept": 3, "correct": 4, "response": 5}  # of EPOCH_INFORMATION
EVENT_ENDINGS = {".cdt": (".cdt.cef", ".cdt.ceo"), ".dat": (".cef", ".ceo")}


def read(path: Path, options: ReadOptions) -> Recording:
    header = opening(path, HEADER_BYTES)
    if not header.startswith(b"Version") or len(header) < HEADER_BYTES:
        raise FormatError("it does not begin with a Neuroscan header")
    n_channels, n_samples, end = LAYOUT.unpack_from(header)
    check_stated_size(path, end)
    start = HEADER_BYTES + CHANNEL_BYTES * n_channels
    sizes = [size for size in (2, 4) if size * n_channels * n_samples == end - start]
    surely_samples = min(end - start, 2 * n_channels * n_samples) if n_samples > 0 else end - start
    size = sizes[0] if sizes else _guess_sample_bytes(path, start, surely_samples)
    # Some files hold more after their samples, so a count that fits in is believed.
    is_counted = 0 < size * n_channels * n_samples <= end - start
    raw = mne.io.read_raw_cnt(
        path, data_format="int16" if size == 2 else "int32", recompute_n_samples=not is_counted
    )
    recording = from_raw(raw, options, "Neuroscan")
    if sizes:
        return recording
    return recording.noting(
        f"The header does not tell the size of a sample; by their values, they have {8 * size} bits."
    )


def _guess_sample_bytes(path: Path, start: int, n_bytes: int) -> int:
    """Return 4 if every second 16-bit word is far smaller, as an upper half is, or else 2."""
    n_pairs = min(max(0, n_bytes) // 4, 1 << 18)
    halves = np.fromfile(path, "<i2", 2 * n_pairs, offset=start).reshape(-1, 2)
    lower, upper = np.abs(halves.astype(float)).sum(axis=0)
    return 4 if lower > 20 * upper else 2


def read_curry(path: Path, options: ReadOptions) -> Recording:
    data = signal_file(path) if path.suffix.lower() in CURRY_PARTS else path
    if data is None:
        raise file_error(
            f"{path.name} needs its .cdt or .dat beside it; supply the files together, or as one zip."
        )
    if data.suffix.lower() == ".cdt":
        header = read_text(companion(data, f"{data.name}.dpa", f"{data.name}.dpo"))
    else:
        header = read_text(companion(data, f"{data.stem}.dap"))
        companion(data, f"{data.stem}.rs3")
    require_package("curryreader", path, "Curry's")
    # The package configures the root logger, which is the caller's, and logs to it.
    vars(importlib.import_module("curryreader"))["log"] = MutedModule(logging)
    if header_entry(header, "DataSampOrder") == "CHAN":
        raise file_error(
            f"{data.name} holds one channel after another, a layout of Curry's that is not read; "
            "export the recording as EDF."
        )
    enforce_loaded(data.stat().st_size)  # the package loads every sample to give the header
    raw = RawCurry(data, on_bad_hpi_match="ignore")
    epochs = np.array([row.split() for row in _list_section(header, "EPOCH_INFORMATION")], float)
    raw.set_annotations(None if len(epochs) else _read_events(data, raw.info["sfreq"]))
    # MNE scales by the stated unit, but names it by the channel's type.
    recording = from_raw(raw, options, "Curry", stated_units(raw, raw._cals))
    if not len(epochs):
        return recording
    labels: dict[str, Any] = {EVENT: _list_section(header, "EPOCH_LABELS") or epochs[:, 2]}
    labels |= {name: epochs[:, k] for name, k in EPOCH_COLUMNS.items() if np.ptp(epochs[:, k])}
    n_before = -float(header_entry(header, "TriggerOffsetUsec") or 0) * 1e-6 * raw.info["sfreq"]
    trials = recording.replace(
        trial_length=raw.n_times // len(epochs),
        trial_start=-round(n_before) / recording.sampling_rate,
        labels=labels,
    )
    return trials.noting(AVERAGES_NOTE) if (epochs[:, 0] > 1).any() else trials


def _read_events(data: Path, rate: float) -> mne.Annotations | None:
    """Label each event by its remark, or else its code. MNE gives a code its first remark."""
    files = (data.with_suffix(ending) for ending in EVENT_ENDINGS[data.suffix.lower()])
    text = next((read_text(file) for file in files if file.is_file()), "")
    if not (rows := [row.split() for row in _list_section(text, "NUMBER_LIST")]):
        return None
    remarks = _list_section(text, "REMARK_LIST")
    labels = [remark or row[2] for row, remark in zip(rows, remarks, strict=True)]
    return mne.Annotations([int(row[0]) / rate for row in rows], 0, labels)


def _list_section(text: str, name: str) -> list[str]:
    match = re.search(rf"(?ms)^{name} START_LIST[^\n]*\n(.*?)^{name} END_LIST", text)
    return [line.strip() for line in match[1].splitlines()] if match else []
