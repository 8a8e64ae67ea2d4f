"""The flat files of 16-bit samples that Open Ephys and SpikeGLX write."""

from collections.abc import Sequence
from pathlib import Path

from ....base import limits
from ....base.errors import Note
from ....recording.samples import FileSamples


def interleaved(
    path: Path, gains: Sequence[float], stated_bytes: int = 0
) -> tuple[FileSamples, tuple[str, ...]]:
    """The samples, and a note if the file is cut off, as it is when acquisition crashes."""
    check_channel_count(len(gains))
    size = path.stat().st_size
    n_samples, rest = divmod(size, 2 * len(gains))
    samples = FileSamples(path, "<i2", (len(gains), n_samples), gain=gains)
    return samples, (cut_note(path, n_samples),) if rest or size < stated_bytes else ()


def cut_note(path: Path, n_samples: int) -> str:
    return Note(
        f"{path.name} is cut short; the {n_samples:,} whole samples that it holds are read.",
        "not read",
    )


def check_channel_count(n_channels: int) -> None:
    limits.enforce(
        "MAX_CHANNELS", n_channels, "The data has {} channels", "check the header", "file"
    )
