"""Read Nihon Kohden's .EEG through MNE, with names from its .21E and markers from its .LOG."""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from mne.io.nihon.nihon import RawNihon

from ...base.errors import file_error
from ...recording.recording import Recording
from ...recording.samples import FormatError
from ..files.companions import check_stated_size, opening
from ..options import ReadOptions
from .mne_objects import from_raw

CHANNEL_BYTES, BLOCK_HEADER_BYTES = 10, 39
EXTENDED_AT = 0x3EE  # where an EEG-1200 states the address of its extended blocks
MIDLINE = re.compile(r"[A-Z]{1,2}Z")
LOST_WITHOUT = {".21E": "the channels have standard names", ".LOG": "there are no markers"}


class _RawByBlock(RawNihon):
    """A reader that goes block by block, since MNE misplaces a piece that spans two blocks."""

    def _read_segment_file(
        self, data: Any, idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any
    ) -> None:
        edges = np.cumsum([0, *(block["n_samples"] for block in _blocks(self))]).clip(start, stop)
        for first, last in pairwise(edges):
            if first < last:
                piece = data[:, first - start : last - start]
                # MNE passes a stand-in as self, which super() would refuse.
                RawNihon._read_segment_file(self, piece, idx, fi, first, last, cals, mult)


def _blocks(raw: Any) -> list[dict[str, Any]]:
    return list(raw._raw_extras[0]["header"]["controlblocks"][0]["datablocks"])


def _has_more_in_extension(path: Path, blocks: list[dict[str, Any]]) -> bool:
    """Return whether the older blocks, which alone MNE reads, are a stub before the signal."""
    if not opening(path, 8).startswith(b"EEG-12"):
        return False
    with path.open("rb") as file:

        def number(at: int, n_bytes: int = 4) -> int:
            file.seek(at)
            return int.from_bytes(file.read(n_bytes), "little")

        if not (first := number(EXTENDED_AT)):
            return False
        third = number(number(first + 18) + 20)
        n_channels = number(third + 68, 2)
    n_bytes = path.stat().st_size - (third + 72 + CHANNEL_BYTES * n_channels)
    n_samples = sum(block["n_samples"] for block in blocks)
    is_longer = n_bytes // (2 * n_channels + 2) > n_samples + blocks[0]["sfreq"]
    return bool(n_channels != blocks[0]["n_channels"] or is_longer)


def read(path: Path, options: ReadOptions) -> Recording:
    names = path.with_suffix(".21E")
    # MNE makes a list as long as the largest number.
    if names.is_file() and re.search(rb"(?m)^\s*[1-9]\d{6,}\s*=", opening(names, 1 << 24)):
        raise FormatError(f"{names.name} numbers an electrode in the millions")
    raw = _RawByBlock(path, encoding="latin1")
    if _has_more_in_extension(path, _blocks(raw)):
        raise file_error(
            f"{path.name} keeps its signal in the extended layout of Nihon Kohden's EEG-1200, which "
            "is not read; export the recording as EDF."
        )
    for block in _blocks(raw):
        start = int(block["address"]) + BLOCK_HEADER_BYTES + CHANNEL_BYTES * block["n_channels"]
        check_stated_size(path, start + 2 * (block["n_channels"] + 1) * block["n_samples"])
    # MNE takes any name with a Z for no electrode, and then gives volts without a unit.
    midline = dict.fromkeys(filter(MIDLINE.fullmatch, raw.ch_names), "eeg")
    raw.set_channel_types(midline, on_unit_change="ignore")
    stored = dict.fromkeys(range(len(raw.ch_names)), ("µV", 1e6))
    notes = [
        f"There is no {path.stem}{ending}, so {loss}."
        for ending, loss in LOST_WITHOUT.items()
        if not path.with_suffix(ending).is_file()
    ]
    return from_raw(raw, options, "Nihon Kohden", stored).noting(*notes)
