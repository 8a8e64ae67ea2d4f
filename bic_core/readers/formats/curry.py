"""Curry 7, 8 and 9, through MNE. The parts are found by the file's own name, never by one inside."""

from pathlib import Path

import mne

from ...base.errors import InputError
from ...recording.recording import Recording
from ..arrays.finding import enforce_loaded
from ..files.neighbours import companion
from ..files.signatures import CURRY_PARTS, signal_file
from ..options import ReadOptions
from .extra_packages import require
from .mne_objects import from_epochs, from_raw


def read(path: Path, options: ReadOptions) -> Recording:
    data = signal_file(path) if path.suffix.lower() in CURRY_PARTS else path
    if data is None:
        raise InputError(
            f"{path.name} needs its .cdt or .dat beside it; supply the files together, or as one zip.",
            "file",
        )
    if data.suffix.lower() == ".cdt":
        companion(data, f"{data.name}.dpa", f"{data.name}.dpo")
    else:
        companion(data, f"{data.stem}.dap")
        companion(data, f"{data.stem}.rs3")
    require("curryreader", path, "Curry's")
    enforce_loaded(data.stat().st_size)  # the package loads every sample to give the header
    source = mne.io.read_raw_curry(data, on_bad_hpi_match="ignore", verbose="error")
    if isinstance(source, mne.BaseEpochs):
        return from_epochs(source.load_data(), options, "Curry")
    return from_raw(source, options, "Curry")
