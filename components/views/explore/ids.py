"""The ids of this view. assets/screen.js uses them by their text."""

from enum import StrEnum, auto, nonmember

from ...shared.ids import Drawings, View


class Id(StrEnum):
    STRIP = auto()
    THRESHOLD_GRIP = auto()
    SETS_NOTE = auto()
    COLUMN_QUIET = auto()
    CRITERIA_NOTES = auto()


class Slot(StrEnum):
    COLUMNS = auto()
    CRITERIA = auto()


class Drawing(Drawings):
    view = nonmember(View.EXPLORE)
