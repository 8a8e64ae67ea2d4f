"""Read Persyst's text layout (.lay) and flat samples (.dat).

MNE's reader is not used: it fails without the patient's details or on a Windows path, and ignores
the header's length and the pauses.
"""

import re
from pathlib import Path

import numpy as np

from ...base.arrays import Indices
from ...base.errors import InputError, file_error
from ...recording.recording import Origin, Recording
from ..files.companions import companion, read_text
from ..files.signatures import persyst_layout
from ..markers import by_label, spans_by_label
from ..options import ReadOptions
from ..time_stamps import pause_note
from .binary import open_flat_file

SAMPLE_TYPES = {"0": "<i2", "7": "<i4"}
REQUIRED_FIELDS = ("samplingrate", "calibration", "waveformcount", "datatype")
MIN_PAUSE = 0.5  # s; smaller steps only correct the clock


def read(path: Path, options: ReadOptions) -> Recording:
    is_layout = path.suffix.lower() == ".lay"
    layout = path if is_layout else persyst_layout(path) or companion(path, f"{path.stem}.lay")
    sections = _read_sections(layout)
    fields = {key.lower(): value for key, value in _key_values(sections.get("fileinfo", []))}
    for key in REQUIRED_FIELDS:
        if key not in fields:
            raise ValueError(f"the layout states no {key}")
    is_interleaved = fields.get("filetype", "interleaved").lower() == "interleaved"
    if not is_interleaved or fields["datatype"] not in SAMPLE_TYPES:
        raise file_error(
            f"{layout.name} describes samples of a kind that is not read; export the recording "
            "from Persyst as EDF."
        )
    namesake = f"{layout.stem}.dat"  # files are often renamed without their layout being edited
    data = companion(layout, fields.get("file") or namesake, namesake) if is_layout else path
    n_channels, rate = int(fields["waveformcount"]), float(fields["samplingrate"])
    header_bytes, gain = int(fields.get("headerlength") or 0), float(fields["calibration"])
    try:
        dtype = SAMPLE_TYPES[fields["datatype"]]
        samples = open_flat_file(data, dtype, n_channels, header_bytes, gain)
    except InputError as error:
        raise file_error(str(error)) from error
    names = {int(number): name for name, number in _key_values(sections.get("channelmap", []))}
    # Onset and duration in seconds, two codes, and the text.
    comments = [line.split(",", 4) for line in sections.get("comments", []) if line.count(",") > 3]
    labels = [comment[4] for comment in comments]
    onsets = np.array([float(comment[0]) for comment in comments]) * rate
    stops = onsets + np.array([float(comment[1]) for comment in comments]) * rate
    breaks = _find_pauses(sections.get("sampletimes", []), rate, samples.n_samples)
    return Recording(
        samples,
        options.rate(rate),
        [re.sub(r"(?i)-ref$", "", names.get(c + 1, f"ch{c}")) for c in range(n_channels)],
        ["µV"] * n_channels,
        markers=by_label(labels, onsets),
        spans=spans_by_label(labels, onsets, stops),
        breaks=breaks,
        origin=Origin(format="Persyst", notes=pause_note(len(breaks))),
    )


def _read_sections(layout: Path) -> dict[str, list[str]]:
    sections: dict[str, list[str]] = {}
    lines: list[str] = []
    for line in map(str.strip, read_text(layout).splitlines()):
        if line.startswith("[") and line.endswith("]"):
            lines = sections.setdefault(line[1:-1].lower(), [])
        else:
            lines.append(line)
    return sections


def _key_values(lines: list[str]) -> list[tuple[str, str]]:
    parts = (line.partition("=") for line in lines)
    return [(key.strip(), value.strip()) for key, sign, value in parts if sign]


def _find_pauses(lines: list[str], rate: float, n_samples: int) -> Indices:
    """Return the samples that follow a pause, from lines that give a sample and its time."""
    at, seconds = np.array(_key_values(lines), float).reshape(-1, 2).T
    pauses = at[1:][np.abs(np.diff(seconds) - np.diff(at) / rate) > MIN_PAUSE]
    return np.unique(pauses[(pauses > 0) & (pauses < n_samples)]).astype(np.int64)
