"""The checks that several readers make of a file, and what they say when one fails."""

import importlib.util
from pathlib import Path

from ...base import limits
from ...base.errors import InputError, Note


def require_package(package: str, path: Path, title: str) -> None:
    """Refuse a file for which MNE needs a package that is not installed."""
    if importlib.util.find_spec(package) is None:
        raise InputError(
            f"{path.name} is in {title} format, which needs the package {package}; install it "
            f"with “pip install {package}”, or export the recording as EDF.",
            "file",
        )


def check_channel_count(n_channels: int) -> None:
    limits.enforce(
        "MAX_CHANNELS", n_channels, "The data has {} channels", "check the header", "file"
    )


def check_stated_size(path: Path, n_bytes: int) -> None:
    if path.stat().st_size < n_bytes:
        raise InputError(
            f"{path.name} is cut short of the length that it states; copy it again.", "file"
        )


def loss_note(text: str) -> Note:
    """Mark a note as saying that a part of what was recorded is not read."""
    return Note(text, "not read")


def cut_short_note(path: Path, n_samples: int) -> Note:
    text = f"{path.name} is cut short; the {n_samples:,} whole samples that it holds are read."
    return loss_note(text)
