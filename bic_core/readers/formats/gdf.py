"""Read GDF 1 and 2 through MNE, which alone would upsample slow channels."""

import struct
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ...base.wording import listing
from ...recording.recording import Recording
from ..files.neighbours import opening
from ..options import ReadOptions
from .checks import check_stated_size, loss_note
from .mne_objects import from_raw
from .quiet import quietly
from .segments import hide_markers

UNITS = {4256: "V", 4274: "mV", 4275: "µV", 4276: "nV"}  # by their codes in GDF 2
NEW_SEGMENT = 0x7FFE  # the event with which a recording goes on after a break
SPARSE_VALUE = 0x7FFF  # an event that holds a sample where others hold their duration


@quietly()
def read(path: Path, options: ReadOptions) -> Recording:
    if opening(path, 3) != b"GDF":
        raise ValueError("it does not begin as such a file does")
    raw = mne.io.read_raw_gdf(path)
    layout = raw._raw_extras[0]
    end = int(layout["data_offset"] + layout["n_records"] * layout["bytes_tot"])
    check_stated_size(path, end)
    # Told to leave channels of a GDF file out, MNE reads the wrong ones, so no other rate is offered.
    kept = np.flatnonzero(layout["n_samps"][layout["sel"]] == layout["max_samp"])
    slower = [name for c, name in enumerate(raw.ch_names) if c not in kept]
    units = _read_units(path, len(layout["n_samps"]), layout["number"])
    stored = {c: (units[in_file], 1 / layout["units"][in_file]) for c, in_file in enumerate(kept)}
    if layout["events"] is not None:
        rate = _event_rate(path, end, layout["number"]) or raw.info["sfreq"]
        raw.set_annotations(_annotations(layout["events"], rate))
    recording = hide_markers(from_raw(raw.pick(kept), options, "GDF", stored), [str(NEW_SEGMENT)])
    if not slower:
        return recording
    return recording.noting(
        loss_note(
            "The rates are mixed and nothing is resampled, so only the fastest channels are read. "
            f"For {listing(slower, 4)}, export the recording as EDF."
        )
    )


def _read_units(path: Path, n_channels: int, version: float) -> list[str]:
    """Read the units, which follow the names and sensors: text in GDF 1, and codes in GDF 2."""
    fields = opening(path, 256 + 104 * n_channels)[256 + 96 * n_channels :]
    if version >= 1.9:
        codes = struct.unpack_from(f"<{n_channels}H", fields, 6 * n_channels)
        return [UNITS.get(code, "") for code in codes]
    texts = (text.decode("latin1").strip("\0 ") for (text,) in struct.iter_unpack("8s", fields))
    return ["µV" if text.startswith("uV") else text for text in texts]


def _event_rate(path: Path, table_start: int, version: float) -> float:
    """Return the rate at which the table of events counts, which MNE ignores, or else zero."""
    with path.open("rb") as file:
        file.seek(table_start)
        head = file.read(8)
    rate = int.from_bytes(head[1:4], "little") if version < 1.94 else struct.unpack("<4xf", head)[0]
    return rate if 0 < rate < np.inf else 0


def _annotations(events: list[Any], rate: float) -> mne.Annotations:
    _, at, codes, _, lengths = events
    lengths = np.where((lengths > 1) & (codes != SPARSE_VALUE), lengths, 0)
    annotations = mne.Annotations(at / rate, lengths / rate, [str(code) for code in codes])
    resumes = at[codes == NEW_SEGMENT] / rate
    return annotations + mne.Annotations(resumes, 0, "boundary")
