"""EGI's simple binary files and its .mff folders, through MNE."""

import importlib
import os
import shutil
import struct
import zipfile
from pathlib import Path
from typing import Any

import mne
import numpy as np
from defusedxml import DefusedXmlException, ElementTree
from mne.io.egi.egimff import RawMff

from ...base.errors import InputError
from ...recording.recording import Recording
from ..files import folders
from ..files.neighbours import companion, opening
from ..files.signatures import EGI_HEADER, MFF_SIGNAL, is_mff
from ..options import ReadOptions
from .extra_packages import require
from .mff_categories import with_categories
from .mne_objects import from_raw
from .quiet import muted, quietly
from .segments import not_offering

COUNTS = struct.Struct(">IH")  # samples and event codes, after the header
SAMPLE_BYTES = {2: 2, 4: 4, 6: 8}  # by version; the odd versions are cut into segments
CLOCK_CODES = ("sync",)  # events that only keep two clocks together


@quietly()
def read_simple(path: Path, options: ReadOptions) -> Recording:
    header = opening(path, EGI_HEADER.size + COUNTS.size)
    version, *_, n_channels, _, bits, full_range = EGI_HEADER.unpack_from(header)
    if version not in SAMPLE_BYTES:
        raise InputError(
            f"{path.name} is an EGI file in segments, which is not read; export the continuous "
            "recording from Net Station.",
            "file",
        )
    n_samples, n_codes = COUNTS.unpack_from(header, EGI_HEADER.size)
    n_bytes = 4 * n_codes + n_samples * (n_channels + n_codes) * SAMPLE_BYTES[version]
    if path.stat().st_size < len(header) + n_bytes:
        raise InputError(
            f"{path.name} is cut short of the length that it states; copy it again.", "file"
        )
    raw = _without_event_channels(mne.io.read_raw_egi(path, exclude=[]))
    # MNE scales a converter's counts to microvolts, and calls them volts.
    stored = dict.fromkeys(range(len(raw.ch_names)), ("µV", 1.0)) if bits and full_range else None
    recording = from_raw(raw, options, "EGI", stored)
    # MNE marks every sample for which an event lasts.
    onsets = {label: at[np.diff(at, prepend=-2) > 1] for label, at in recording.markers.items()}
    return not_offering(recording.replace(markers=onsets), CLOCK_CODES)


@quietly()
def read_mff(path: Path, options: ReadOptions) -> Recording:
    """``path`` is a file in the folder, or the folder packed as a zip that is named .mff."""
    if path.suffix.lower() != ".mff":
        return _read_folder(path.absolute().parent, path, options)
    scratch = folders.ScratchFolder()
    if zipfile.is_zipfile(path):
        folders.unpack(path, scratch.path)
    found = [file.parent for file in scratch.path.rglob(MFF_SIGNAL) if is_mff(file.parent)]
    if len(found) != 1:
        raise InputError(
            f"{path.name} should be a folder that holds {MFF_SIGNAL} and its XML files; supply "
            "the whole folder, or a zip of it.",
            "file",
        )
    recording = _read_folder(found[0], path, options)
    recording.samples.keeps.append(scratch)
    return recording


def _read_folder(folder: Path, named: Path, options: ReadOptions) -> Recording:
    companion(folder / named.name, MFF_SIGNAL)
    for file in folder.iterdir():
        if file.is_file() and not file.name.startswith("."):
            _refuse_entities(file)
    require("mffpy", folder if folder.suffix.lower() == ".mff" else named, "EGI's MFF")
    for name in ("mffpy.reader", "mffpy.xml_files"):  # they print a remark for each piece read
        vars(importlib.import_module(name))["print"] = muted(print)
    scratch = folders.ScratchFolder()
    if folder.suffix != ".mff":  # mffpy takes no other ending
        folder = _duplicate(folder, scratch.path / "a.mff")
    # Left to annotate the events, MNE omits TREV and sync, and fails if a PNS signal ends early.
    raw = RawMff(folder, include=[], events_as_annotations=True)
    layout = raw._raw_extras[0]
    for code, is_on in zip(layout["event_codes"], layout["egi_events"], strict=True):
        raw.annotations.append(np.flatnonzero(is_on) / raw.info["sfreq"], 0, code)
    bounds = np.column_stack([layout["first_samps"], layout["last_samps"]])
    # MNE begins a skipped stretch half a sample early, which would round either way.
    skips = raw.annotations.description == "BAD_ACQ_SKIP"
    raw.annotations.onset[skips] += 0.5 / raw.info["sfreq"]
    recording = from_raw(_without_event_channels(raw), options, "EGI MFF")
    recording = not_offering(with_categories(recording, folder, bounds), CLOCK_CODES)
    recording.samples.keeps.append(scratch)
    return recording


def _duplicate(folder: Path, target: Path) -> Path:
    """By hard links, which take no room and, unlike symbolic ones, no privilege on Windows."""
    target.mkdir()
    for file in folder.iterdir():
        if file.suffix.lower() in (".xml", ".bin") and not file.name.startswith("."):
            try:
                os.link(file, target / file.name)
            except OSError:  # as across two disks
                shutil.copyfile(file, target / file.name)
    return target


def _refuse_entities(path: Path) -> None:
    """An entity can name any file. All are declared before the first element."""
    try:
        with path.open("rb") as file:
            next(ElementTree.iterparse(file, ("start",)))
    except DefusedXmlException as error:
        message = f"{path.name} declares XML entities, which are not read; export it again."
        raise InputError(message, "file") from error
    except ElementTree.ParseError:
        if path.suffix.lower() == ".xml" and path.stat().st_size:
            raise


def _without_event_channels(raw: Any) -> Any:
    """MNE gives each event twice: as an annotation, and on a channel for its code."""
    return raw.pick([c for c, kind in enumerate(raw.get_channel_types()) if kind != "stim"])
