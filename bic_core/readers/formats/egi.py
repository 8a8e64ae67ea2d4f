"""Read EGI's simple binary files and its .mff folders through MNE."""

import importlib
import os
import shutil
import struct
import zipfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
from defusedxml import DefusedXmlException, ElementTree
from mne.io.egi.egimff import RawMff

from ...base.arrays import Indices
from ...base.errors import file_error
from ...recording.labels import EVENT
from ...recording.recording import Recording
from ..files import folders
from ..files.companions import check_stated_size, companion, opening, require_package
from ..files.signatures import EGI_HEADER, MFF_SIGNAL, is_mff
from ..options import ReadOptions
from ..segments import AVERAGES_NOTE, as_trials, hide_markers
from .mne_objects import from_raw
from .quiet import muted

COUNTS = struct.Struct(">IH")  # samples and event codes, after the header
SAMPLE_BYTES = {2: 2, 4: 4, 6: 8}  # by version; the odd versions are cut into segments
CLOCK_CODES = ("sync",)  # events that only keep two clocks together


def read_simple(path: Path, options: ReadOptions) -> Recording:
    header = opening(path, EGI_HEADER.size + COUNTS.size)
    version, *_, n_channels, _, bits, full_range = EGI_HEADER.unpack_from(header)
    if version not in SAMPLE_BYTES:
        raise file_error(
            f"{path.name} is an EGI file in segments, which is not read; export the continuous "
            "recording from Net Station."
        )
    n_samples, n_codes = COUNTS.unpack_from(header, EGI_HEADER.size)
    n_bytes = 4 * n_codes + n_samples * (n_channels + n_codes) * SAMPLE_BYTES[version]
    check_stated_size(path, len(header) + n_bytes)
    raw = _without_event_channels(mne.io.read_raw_egi(path, exclude=[]))
    # MNE scales a converter's counts to microvolts, and calls them volts.
    stored = dict.fromkeys(range(len(raw.ch_names)), ("µV", 1.0)) if bits and full_range else None
    recording = from_raw(raw, options, "EGI", stored)
    # MNE marks every sample for which an event lasts.
    onsets = {label: at[np.diff(at, prepend=-2) > 1] for label, at in recording.markers.items()}
    return hide_markers(recording.replace(markers=onsets), CLOCK_CODES)


def read_mff(path: Path, options: ReadOptions) -> Recording:
    """Read an MFF folder, given a file in it or a zip of it that is named .mff."""
    if path.suffix.lower() != ".mff":
        return _read_folder(path.absolute().parent, path, options)
    scratch = folders.ScratchFolder()
    if zipfile.is_zipfile(path):
        folders.unpack(path, scratch.path)
    unpacked = [file.parent for file in scratch.path.rglob(MFF_SIGNAL) if is_mff(file.parent)]
    if len(unpacked) != 1:
        raise file_error(
            f"{path.name} should be a folder that holds {MFF_SIGNAL} and its XML files; supply "
            "the whole folder, or a zip of it."
        )
    recording = _read_folder(unpacked[0], path, options)
    recording.samples.keeps.append(scratch)
    return recording


def _read_folder(folder: Path, named: Path, options: ReadOptions) -> Recording:
    companion(folder / named.name, MFF_SIGNAL)
    for file in folder.iterdir():
        if file.is_file() and not file.name.startswith("."):
            _refuse_entities(file)
    require_package("mffpy", folder if folder.suffix.lower() == ".mff" else named, "EGI's MFF")
    for name in ("mffpy.reader", "mffpy.xml_files"):  # they print a remark for each piece read
        vars(importlib.import_module(name))["print"] = muted(print)
    scratch = folders.ScratchFolder()
    if folder.suffix != ".mff":  # mffpy takes no other ending
        folder = _link_copy(folder, scratch.path / "a.mff")
    # Left to annotate the events, MNE omits TREV and sync, and fails if a PNS signal ends early.
    raw = RawMff(folder, include=[], events_as_annotations=True)
    layout = raw._raw_extras[0]
    for code, is_on in zip(layout["event_codes"], layout["egi_events"], strict=True):
        raw.annotations.append(np.flatnonzero(is_on) / raw.info["sfreq"], 0, code)
    bounds = np.column_stack([layout["first_samps"], layout["last_samps"]])
    # MNE begins a skipped interval half a sample early, which would round either way.
    skips = raw.annotations.description == "BAD_ACQ_SKIP"
    raw.annotations.onset[skips] += 0.5 / raw.info["sfreq"]
    recording = from_raw(_without_event_channels(raw), options, "EGI MFF")
    recording = hide_markers(_with_categories(recording, folder, bounds), CLOCK_CODES)
    recording.samples.keeps.append(scratch)
    return recording


def _link_copy(folder: Path, target: Path) -> Path:
    """Copy by hard links, which take no room and, unlike symbolic ones, no privilege on Windows."""
    target.mkdir()
    for file in folder.iterdir():
        if file.suffix.lower() in (".xml", ".bin") and not file.name.startswith("."):
            try:
                os.link(file, target / file.name)
            except OSError:  # as across two disks
                shutil.copyfile(file, target / file.name)
    return target


def _refuse_entities(path: Path) -> None:
    """Refuse XML that declares an entity, which can name any file. All precede the root."""
    try:
        with path.open("rb") as file:
            next(ElementTree.iterparse(file, ("start",)))
    except DefusedXmlException as error:
        message = f"{path.name} declares XML entities, which are not read; export it again."
        raise file_error(message) from error
    except ElementTree.ParseError:
        if path.suffix.lower() == ".xml" and path.stat().st_size:
            raise


def _without_event_channels(raw: Any) -> Any:
    """Drop the channels on which MNE repeats the events that it gives as annotations."""
    return raw.pick([c for c, kind in enumerate(raw.get_channel_types()) if kind != "stim"])


@dataclass
class _Segment:
    zero: float  # the event's place, as a fraction of the segment's length
    is_bad: bool
    is_average: bool
    bad_channels: set[int]  # counted from one
    categories: list[str] = field(default_factory=list)


def _with_categories(recording: Recording, folder: Path, bounds: Indices) -> Recording:
    """Make trials of the stored epochs, rows of (start, stop), if each is a listed segment."""
    if len(bounds) < 2 or not (segments := _read_segments(folder)):
        return recording
    lengths = bounds[:, 1] - bounds[:, 0]
    # Time zero is the sample during which the event happened.
    within = np.floor(np.array([each.zero for each in segments]) * lengths + 1e-6)
    are_bad = np.array([each.is_bad for each in segments])
    notes = [AVERAGES_NOTE] if any(each.is_average for each in segments) else []
    if are_bad.all():
        notes.append("The file marks every segment as bad. All were kept.")
        are_bad[:] = False
    # MNE calls a channel bad even if it is so only in segments that are left out.
    numbers = [each.bad_channels for each, bad in zip(segments, are_bad, strict=True) if not bad]
    names = dict(enumerate(recording.channel_names, 1))
    cleared = set().union(*(each.bad_channels for each in segments)).difference(*numbers)
    bad_spans = (*recording.origin.bad_spans, *((a, b, -1) for a, b in bounds[are_bad].tolist()))
    marked = recording.replace(
        bad_channels=set(recording.bad_channels) - {names.get(number) for number in cleared},
        origin=replace(recording.origin, bad_spans=bad_spans),
    )
    labels = {EVENT: ["/".join(each.categories) for each in segments]}
    return as_trials(marked, bounds, bounds[:, 0] + within.astype(np.int64), labels).noting(*notes)


def _read_segments(folder: Path) -> list[_Segment]:
    """Return the segment of each stored epoch from categories.xml, or none if one has none."""
    listed = folder / "categories.xml"
    if not listed.is_file() or not listed.stat().st_size:
        return []
    by_times: dict[tuple[int, int], _Segment] = {}
    for category in ElementTree.parse(listed).iterfind("{*}cat"):
        for element in category.iterfind("{*}segments/{*}seg"):
            begin, end = (int(element.findtext(f"{{*}}{key}Time")) for key in ("begin", "end"))
            bad = element.iterfind("{*}channelStatus/{*}channels[@exclusion='badChannels']")
            segment = _Segment(
                (int(element.findtext("{*}evtBegin", begin)) - begin) / max(1, end - begin),
                element.get("status") == "bad",
                element.findtext("{*}name") == "Average",
                {int(n) for e in bad if e.get("signalBin") == "1" for n in (e.text or "").split()},
            )
            name = category.findtext("{*}name", "")
            by_times.setdefault((begin, end), segment).categories.append(name)
    epochs = [
        (int(epoch.findtext("{*}beginTime")), int(epoch.findtext("{*}endTime")))
        for epoch in ElementTree.parse(folder / "epochs.xml").iterfind("{*}epoch")
    ]
    return [by_times[epoch] for epoch in epochs] if by_times.keys() >= set(epochs) else []
