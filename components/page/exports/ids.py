"""The ids of the Export menu."""

from enum import StrEnum, auto


class Id(StrEnum):
    EXPORT = auto()
    DOWNLOAD = auto()
    SCRIPT = auto()
    SCRIPT_DIALOG = auto()
    COPY_SCRIPT = auto()
