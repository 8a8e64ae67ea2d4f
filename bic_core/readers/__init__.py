"""Read a recording from a file. A format family is one module and one row of `FORMATS`."""

import dataclasses
import importlib
import os
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..recording import Recording
from ..settings import known_fields
from ..wording import listing
from .options import ReadOptions

# Extension: (what it is, module, function). Modules are imported when first needed.
FORMATS = {
    ".mat": ("a MATLAB file", "matlab", "read"),
    ".npy": ("a NumPy array", "numpy_files", "read_npy"),
    ".npz": ("a NumPy archive", "numpy_files", "read_npz"),
    **dict.fromkeys((".h5", ".hdf5"), ("an HDF5 file", "hdf5", "read")),
    **dict.fromkeys((".csv", ".tsv", ".txt"), ("a text table", "text", "read")),
}


def read_recording(source: str | os.PathLike[str], **options: Any) -> Recording:
    """Read a recording. docs/formats.md lists the formats and the options.

    Raises:
        InputError: If the file cannot be read, or is ambiguous; ``field`` names the option to give.
    """
    checked = ReadOptions(**known_fields(ReadOptions, options, "read option"))
    path = Path(source)
    if not path.is_file():
        raise InputError(f"There is no file {path}.", "file")
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path.name} is not one of {listing(FORMATS, 40, 'or')}.", "file")
    kind, module, function = FORMATS[path.suffix.lower()]
    try:
        recording = getattr(importlib.import_module(f".{module}", __name__), function)(
            path, checked
        )
    except InputError:
        raise
    except Exception as error:
        message = f"{path.name} cannot be read as {kind}: it is cut short, damaged or mislabelled."
        raise InputError(message, "file") from error
    origin = dataclasses.replace(recording.origin, name=path.name)
    return recording.replace(origin=origin, units=checked.unit or recording.units)
