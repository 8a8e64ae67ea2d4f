"""Read Neuroscan's continuous files through MNE. Their header states no size of a sample."""

import struct
from pathlib import Path

import mne
import numpy as np

from ...recording.recording import Recording
from ..files.neighbours import opening
from ..options import ReadOptions
from .checks import check_stated_size
from .mne_objects import from_raw
from .quiet import quietly

HEADER_BYTES, CHANNEL_BYTES = 900, 75
LAYOUT = struct.Struct("<370xH492xi18xI")  # channels, samples, and the byte where the events begin


@quietly()
def read(path: Path, options: ReadOptions) -> Recording:
    header = opening(path, HEADER_BYTES)
    if not header.startswith(b"Version") or len(header) < HEADER_BYTES:
        raise ValueError("it does not begin with a Neuroscan header")
    n_channels, n_samples, end = LAYOUT.unpack_from(header)
    check_stated_size(path, end)
    start = HEADER_BYTES + CHANNEL_BYTES * n_channels
    sizes = [size for size in (2, 4) if size * n_channels * n_samples == end - start]
    surely_samples = min(end - start, 2 * n_channels * n_samples) if n_samples > 0 else end - start
    size = sizes[0] if sizes else _guess_sample_bytes(path, start, surely_samples)
    # Some files hold more after their samples, so a count that fits in is believed.
    is_counted = 0 < size * n_channels * n_samples <= end - start
    raw = mne.io.read_raw_cnt(
        path, data_format="int16" if size == 2 else "int32", recompute_n_samples=not is_counted
    )
    recording = from_raw(raw, options, "Neuroscan")
    if sizes:
        return recording
    return recording.noting(
        f"The header does not tell the size of a sample; by their values, they have {8 * size} bits."
    )


def _guess_sample_bytes(path: Path, start: int, n_bytes: int) -> int:
    """Return 4 if every second 16-bit word is far smaller, as an upper half is, or else 2."""
    n_pairs = min(max(0, n_bytes) // 4, 1 << 18)
    halves = np.fromfile(path, "<i2", 2 * n_pairs, offset=start).reshape(-1, 2)
    lower, upper = np.abs(halves.astype(float)).sum(axis=0)
    return 4 if lower > 20 * upper else 2
