"""Read Curry 7, 8 and 9 through MNE. Parts are found by the file's name, never by one inside it."""

import importlib
import logging
import re
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.curry.curry import RawCurry

from ...base.errors import InputError
from ...recording.labels import EVENT
from ...recording.recording import Recording
from ..arrays.finding import enforce_loaded
from ..files.neighbours import companion, opening
from ..files.signatures import CURRY_PARTS, signal_file
from ..options import ReadOptions
from .checks import require_package
from .mne_objects import from_raw
from .quiet import MutedModule, quietly
from .segments import AVERAGES_NOTE

MAX_TEXT_BYTES = 1 << 26  # of a header or a list of events
EPOCH_COLUMNS = {"accept": 3, "correct": 4, "response": 5}  # of EPOCH_INFORMATION
EVENT_ENDINGS = {".cdt": (".cdt.cef", ".cdt.ceo"), ".dat": (".cef", ".ceo")}


@quietly()
def read(path: Path, options: ReadOptions) -> Recording:
    data = signal_file(path) if path.suffix.lower() in CURRY_PARTS else path
    if data is None:
        raise InputError(
            f"{path.name} needs its .cdt or .dat beside it; supply the files together, or as one zip.",
            "file",
        )
    if data.suffix.lower() == ".cdt":
        header = _read_text(companion(data, f"{data.name}.dpa", f"{data.name}.dpo"))
    else:
        header = _read_text(companion(data, f"{data.stem}.dap"))
        companion(data, f"{data.stem}.rs3")
    require_package("curryreader", path, "Curry's")
    # The package configures the root logger, which is the caller's, and logs to it.
    vars(importlib.import_module("curryreader"))["log"] = MutedModule(logging)
    if _header_entry(header, "DataSampOrder") == "CHAN":
        raise InputError(
            f"{data.name} holds one channel after another, a layout of Curry's that is not read; "
            "export the recording as EDF.",
            "file",
        )
    enforce_loaded(data.stat().st_size)  # the package loads every sample to give the header
    raw = RawCurry(data, on_bad_hpi_match="ignore")
    epochs = np.array([row.split() for row in _list_section(header, "EPOCH_INFORMATION")], float)
    raw.set_annotations(None if len(epochs) else _read_events(data, raw.info["sfreq"]))
    # MNE scales by the stated unit, but names it by the channel's type.
    stored = {
        c: (raw._orig_units[name].replace("n/a", ""), 1 / raw._cals[c])
        for c, name in enumerate(raw.ch_names)
    }
    recording = from_raw(raw, options, "Curry", stored)
    if not len(epochs):
        return recording
    labels: dict[str, Any] = {EVENT: _list_section(header, "EPOCH_LABELS") or epochs[:, 2]}
    labels |= {name: epochs[:, k] for name, k in EPOCH_COLUMNS.items() if np.ptp(epochs[:, k])}
    n_before = -float(_header_entry(header, "TriggerOffsetUsec") or 0) * 1e-6 * raw.info["sfreq"]
    trials = recording.replace(
        trial_length=raw.n_times // len(epochs),
        trial_start=-round(n_before) / recording.sampling_rate,
        labels=labels,
    )
    return trials.noting(AVERAGES_NOTE) if (epochs[:, 0] > 1).any() else trials


def _read_events(data: Path, rate: float) -> mne.Annotations | None:
    """Label each event by its remark, or else its code. MNE gives a code its first remark."""
    files = (data.with_suffix(ending) for ending in EVENT_ENDINGS[data.suffix.lower()])
    text = next((_read_text(file) for file in files if file.is_file()), "")
    if not (rows := [row.split() for row in _list_section(text, "NUMBER_LIST")]):
        return None
    remarks = _list_section(text, "REMARK_LIST")
    labels = [remark or row[2] for row, remark in zip(rows, remarks, strict=True)]
    return mne.Annotations([int(row[0]) / rate for row in rows], 0, labels)


def _read_text(path: Path) -> str:
    return opening(path, MAX_TEXT_BYTES).decode(errors="replace")


def _header_entry(text: str, key: str) -> str:
    match = re.search(rf"^\s*{key}\s*=(.*)$", text, re.MULTILINE)
    return match[1].strip() if match else ""


def _list_section(text: str, name: str) -> list[str]:
    match = re.search(rf"(?ms)^{name} START_LIST[^\n]*\n(.*?)^{name} END_LIST", text)
    return [line.strip() for line in match[1].splitlines()] if match else []
