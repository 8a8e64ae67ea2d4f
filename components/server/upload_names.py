import os
import re
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any

from bic_core import InputError
from bic_core.base.wording import quoted

MAX_PART_BYTES, MAX_PATH_BYTES = 240, 700  # macOS takes 1,024 for a path, with the data folder
ON_WINDOWS = os.name == "nt"
_UNPRINTABLE = re.compile(r"[\\\x00-\x1f\ud800-\udfff]")
_RESERVED_ON_WINDOWS = re.compile(
    r'[<>:"|?*]|[. ]$|^(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[1-9¹²³]) *(\.|$)', re.IGNORECASE
)


def check_names(files: Sequence[Any]) -> list[str]:
    """Return the files' ``/``-separated paths, if they stay in one folder and differ by more than case."""
    names = [_check_name(file.get("name") if isinstance(file, Mapping) else None) for file in files]
    paths = {PurePosixPath(unicodedata.normalize("NFC", name).casefold()) for name in names}
    if len(paths) < len(names):
        raise InputError("Two of the files have the same name; send them as one zip.")
    if any(folder in paths for path in paths for folder in path.parents):
        raise InputError("A file has the same name as a folder; rename one of them.")
    return names


def _check_name(name: Any) -> str:
    parts = name.split("/") if isinstance(name, str) else [""]
    if any(not part.strip(". ") or _UNPRINTABLE.search(part) for part in parts):
        raise InputError(f"{quoted(name)} is not a plain file name; rename the file.")
    for part in parts:
        # A name with no folder cannot lead anywhere on other systems, and they take it as it is.
        is_reserved = (ON_WINDOWS or len(parts) > 1) and _RESERVED_ON_WINDOWS.search(part)
        if is_reserved or len(part.encode()) > MAX_PART_BYTES:
            raise InputError(
                f"The server cannot store a file or folder named {quoted(part)}; rename it."
            )
    if len(name.encode()) > MAX_PATH_BYTES:
        raise InputError(f"The path {quoted(name)} is too long; send a folder further down.")
    return name
