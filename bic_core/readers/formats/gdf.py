"""GDF 1 and 2, through MNE, which alone would upsample slow channels."""

from pathlib import Path

import mne
import numpy as np

from ...base.errors import InputError
from ...base.wording import listing
from ...recording.recording import Recording
from ..files.neighbours import opening
from ..options import ReadOptions
from .mne_objects import from_raw

UNITS = {1e-6: "µV", 1e-3: "mV"}  # by MNE's gain to volts, which is 1 for any other unit


def read(path: Path, options: ReadOptions) -> Recording:
    if opening(path, 3) != b"GDF":
        raise ValueError("it does not begin as such a file does")
    raw = mne.io.read_raw_gdf(path, verbose="error")
    layout = raw._raw_extras[0]
    if path.stat().st_size < layout["data_offset"] + layout["n_records"] * layout["bytes_tot"]:
        raise InputError(
            f"{path.name} is cut short of the length that it states; copy it again.", "file"
        )
    # Told to leave channels of a GDF file out, MNE reads the wrong ones, so no other rate is offered.
    kept = np.flatnonzero(layout["n_samps"][layout["sel"]] == layout["max_samp"])
    slower = [name for c, name in enumerate(raw.ch_names) if c not in kept]
    gains = layout["units"][kept].tolist()
    stored = {c: (UNITS.get(gain, ""), 1 / gain) for c, gain in enumerate(gains)}
    recording = from_raw(raw.pick(kept), options, "GDF", stored)
    if not slower:
        return recording
    return recording.noting(
        "The rates are mixed and nothing is resampled, so only the fastest channels are read. "
        f"For {listing(slower, 4)}, export the recording as EDF."
    )
