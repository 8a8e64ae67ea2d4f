"""BrainVision and FIF, through MNE, which is never handed a name that leads out of the folder."""

import re
from pathlib import Path

import mne
import numpy as np
from mne._fiff.open import _get_next_fname, fiff_open
from mne.io.constants import FIFF

from ..base import limits
from ..base.errors import InputError
from ..recording.recording import Recording
from .companions import base_name, beside, companion
from .mne_objects import READABLE, from_epochs, from_raw
from .options import ReadOptions

SAMPLE_BYTES = {"INT_16": 2, "UINT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}


def read_brainvision(path: Path, options: ReadOptions) -> Recording:
    header = path if path.suffix == ".vhdr" else companion(path, f"{path.stem}.vhdr")
    with header.open("rb") as file:
        stored = file.read(1 << 22)
    text = stored.decode("utf-8" if b"Codepage=UTF-8" in stored else "latin-1", "replace")
    if not re.match(r"\W*Brain ?Vision", text):
        raise ValueError("not a BrainVision header")

    def entry(key: str) -> str:
        found = re.search(rf"^{key}\s*[=:](.*)$", text, re.MULTILINE | re.IGNORECASE)
        return found[1].strip() if found else ""

    n_channels = int(entry("NumberOfChannels"))
    limits.enforce(
        "MAX_CHANNELS", n_channels, "The data has {} channels", "check the header", "file"
    )
    # Files are often renamed without their header being edited.
    data = companion(
        header,
        entry("DataFile") or f"{header.stem}.eeg",
        f"{header.stem}.eeg",
        f"{header.stem}.dat",
    )
    marks = beside(header, entry("MarkerFile"), f"{header.stem}.vmrk")
    if entry("BinaryFormat") in SAMPLE_BYTES:
        n_samples, rest = divmod(
            data.stat().st_size, n_channels * SAMPLE_BYTES[entry("BinaryFormat")]
        )
        if rest or n_samples < int(entry("DataPoints") or 1):
            raise InputError(f"{data.name} is cut short; copy it again.", "file")
    names = {"data_fname": data.name, "marker_fname": str(marks.absolute()) if marks else False}
    raw = mne.io.read_raw_brainvision(header, overrides=names, verbose="error")
    others = {
        c: (raw._orig_units.get(channel["ch_name"], "").replace("n/a", ""), 1 / channel["range"])
        for c, channel in enumerate(raw.info["chs"])
        if channel["unit"] not in READABLE
    }
    recording = from_raw(raw, options, "BrainVision", others)
    if marks is None and entry("MarkerFile"):
        return recording.noting(
            f"{base_name(entry('MarkerFile'))} is missing, so there are no markers."
        )
    return recording


def read_fif(path: Path, options: ReadOptions) -> Recording:
    _check_parts(path)
    try:
        raw = mne.io.read_raw_fif(path, allow_maxshield="yes", verbose="error")
    except ValueError:
        return from_epochs(
            mne.read_epochs(path, preload=False, verbose="error"), options, "FIF epochs"
        )
    return from_raw(raw, options, "FIF")


def _check_parts(path: Path) -> None:
    """A long recording names the file that it goes on in. Each must be whole, and lie beside it."""
    seen = []
    while path not in seen:
        seen.append(path)
        file, tree, tags = fiff_open(path, verbose="error")
        with file:
            following = _get_next_fname(file, path, tree)
        kinds = np.array([tag.kind for tag in tags])
        if np.sum(kinds == FIFF.FIFF_BLOCK_START) > np.sum(kinds == FIFF.FIFF_BLOCK_END):
            raise InputError(f"{path.name} is cut short; copy it again.", "file")
        if following is None:
            return
        if following.parent != path.parent:
            raise InputError(
                f"{path.name} goes on in another folder, which is not followed.", "file"
            )
        path = companion(path, following.name)
    raise ValueError("the parts form a loop")
