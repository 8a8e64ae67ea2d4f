"""Read BrainVision files. MNE interprets tidied copies of the header and the markers.

The samples are read here. MNE alone takes neither unsigned nor big-endian samples, nor every code
page, and would follow any name that the header gives.
"""

import re
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path

import mne
import numpy as np

from ...base.arrays import Floats
from ...base.errors import file_error
from ...recording.file_clock import clock_of
from ...recording.labels import EVENT
from ...recording.recording import Recording
from ...recording.samples import FileSamples, FormatError
from ..files.companions import (
    base_name,
    beside,
    check_channel_count,
    companion,
    header_entry,
    loss_note,
    read_text,
)
from ..files.folders import ScratchFolder
from ..markers import BAD
from ..options import ReadOptions
from ..segments import AVERAGES_NOTE, as_trials, locking_events
from .mne_objects import DISPLAY_UNITS, from_raw, stated_units, units_and_gains

SAMPLE_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
TIME_ZERO = "Time 0/"  # the marker that each segment has, as MNE labels it
_MARKER = re.compile(r"^Mk\d+=[^,\n]*,[^,\n]*, *(\d+),", re.MULTILINE)
_SEGMENT = re.compile(r"^Mk\d+=New Segment,[^,]*,(\d+),\d*,\d*,([12]\d{19})", re.MULTILINE)


def read(path: Path, options: ReadOptions) -> Recording:
    header = path if path.suffix.lower() == ".vhdr" else companion(path, f"{path.stem}.vhdr")
    text = _read_text(header)
    if not re.match(r"\W*Brain ?Vision", text):
        raise FormatError("the header does not begin with “Brain Vision”")
    entry = partial(header_entry, text)
    check_channel_count(int(entry("NumberOfChannels")))
    # Files are often renamed without their header being edited.
    names = entry("DataFile") or f"{header.stem}.eeg", f"{header.stem}.eeg", f"{header.stem}.dat"
    data = companion(header, *names)
    marker_file = beside(header, entry("MarkerFile"), f"{header.stem}.vmrk")
    markers, notes = _whole_markers(marker_file) if marker_file else ("", [])
    if marker_file is None and entry("MarkerFile"):
        name = base_name(entry("MarkerFile"))
        notes.append(loss_note(f"{name} is missing, so there are no markers."))

    folder = ScratchFolder()
    (folder.path / "a.vhdr").write_text(text.replace("UINT_16", "INT_16"), "utf-8")
    (folder.path / "a.vmrk").write_text(markers, "utf-8")
    overrides = {"data_fname": str(data.absolute()), "marker_fname": bool(markers) and "a.vmrk"}
    raw = mne.io.read_raw_brainvision(folder.path / "a.vhdr", overrides=overrides)
    channels = raw.info["chs"]
    stated = stated_units(raw, (channel["range"] for channel in channels))
    stored_units = {
        c: each for c, each in stated.items() if channels[c]["unit"] not in DISPLAY_UNITS
    }
    recording = from_raw(raw, options, "BrainVision", stored_units)
    recording = recording.replace(clock=_segment_clock(markers))
    if entry("BinaryFormat") in SAMPLE_TYPES:
        counts = np.array([channel["cal"] * channel["range"] for channel in channels])
        gains = counts * units_and_gains(raw.info, stored_units)[1][:, 0]
        samples, losses = _open_binary(data, entry, gains, markers)
        recording, notes = recording.replace(data=samples), notes + losses
    if entry("SegmentationType").upper() in ("MARKERBASED", "FIXTIME"):
        recording = _cut_into_segments(recording, int(entry("SegmentDataPoints") or 0))
    if recording.n_trials and entry("Averaged").upper() == "YES":
        notes.append(AVERAGES_NOTE)
    return recording.noting(*notes)


def _open_binary(
    data: Path, entry: Callable[[str], str], gains: Floats, markers: str
) -> tuple[FileSamples, list[str]]:
    """Open the samples, with a note if the header or the markers show that they are cut short."""
    order = ">" if entry("UseBigEndianOrder").upper() == "YES" else "<"
    dtype = np.dtype(order + SAMPLE_TYPES[entry("BinaryFormat")])
    interleaved = entry("DataOrientation").upper() != "VECTORIZED"
    n_samples, rest = divmod(data.stat().st_size, len(gains) * dtype.itemsize)
    samples = FileSamples(data, dtype, (len(gains), n_samples), interleaved=interleaved, gain=gains)
    n_lost = sum(int(at) > n_samples + 1 for at in _MARKER.findall(markers))
    if not rest and not n_lost and n_samples >= int(entry("DataPoints") or 1):
        return samples, []
    if not interleaved and (rest or not n_lost):  # where each channel begins is then unknown
        raise file_error(f"{data.name} is cut short; copy it again.")
    beyond = f" Markers beyond them, which are left out: {n_lost:,}." if n_lost else ""
    note = f"{data.name} seems cut short; its first {n_samples:,} samples are read.{beyond}"
    return samples, [loss_note(note)]


def _cut_into_segments(recording: Recording, length: int) -> Recording:
    """Make trials of the segments. Without a ``length``, each “New Segment” begins one."""
    n_samples = recording.samples.n_samples
    starts = np.arange(0, n_samples, length) if length > 0 else np.append(0, recording.breaks)
    if len(starts) < 2:
        return recording
    zeros, offsets = starts.copy(), np.zeros(0, np.int64)
    for at in (at for label, at in recording.markers.items() if label.startswith(TIME_ZERO)):
        segments = np.searchsorted(starts, at, "right") - 1
        offsets = at - starts[segments]
        zeros = starts + int(np.median(offsets))  # for a segment that lacks its own
        zeros[segments] = at
    events = [
        (label, sample)
        for label, at in recording.markers.items()
        if len(offsets) and not label.startswith(TIME_ZERO) and not BAD.fullmatch(label)
        for sample in at
    ]
    kinds = [label for label, _ in events]
    locking = locking_events(kinds, [sample for _, sample in events], zeros)
    labels = {EVENT: [None if n is None else kinds[n] for n in locking]}
    bounds = np.column_stack([starts, np.append(starts[1:], n_samples)])
    return as_trials(recording, bounds, zeros, labels)


def _read_text(path: Path) -> str:
    """Decode a header or a marker file, and make it state the code page of its UTF-8 copy."""
    text = re.sub(r"(?im)^Codepage=.*\n", "", re.sub(r"\r\n?", "\n", read_text(path)))
    return re.sub(r"(?im)^\[Common Infos\]\n", r"\g<0>Codepage=UTF-8\n", text)


def _whole_markers(path: Path) -> tuple[str, list[str]]:
    """Return the marker file without broken lines, and a note if there were any."""
    text = _read_text(path)
    if "[marker infos]" not in text.lower():
        return "", [loss_note(f"{path.name} is cut short or damaged, so there are no markers.")]
    lines = text.split("\n")
    whole = [line for line in lines if _MARKER.match(line) or not re.match("Mk|M$", line)]
    note = loss_note(f"{path.name} is cut short or damaged; only its whole markers are read.")
    return "\n".join(whole), [note] if len(whole) < len(lines) else []


def _segment_clock(markers: str) -> Floats:
    """Return the clock that the dates and times of the “New Segment” markers give."""
    segments = _SEGMENT.findall(markers)
    try:
        times = [datetime.strptime(stamp, "%Y%m%d%H%M%S%f") for _, stamp in segments]
    except ValueError:
        times = []
    if not times or segments[0][0] != "1":
        return clock_of(0, 0)
    seconds = [(time - times[0]).total_seconds() for time in times]
    return clock_of([int(at) - 1 for at, _ in segments], seconds)
