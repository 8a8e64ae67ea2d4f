"""Packages that MNE needs for a few formats, and that are not installed with it."""

import importlib.util
from pathlib import Path

from ...base.errors import InputError


def require(package: str, path: Path, title: str) -> None:
    if importlib.util.find_spec(package) is None:
        raise InputError(
            f"{path.name} is in {title} format, which needs the package {package}; install it "
            f"with “pip install {package}”, or export the recording as EDF.",
            "file",
        )
