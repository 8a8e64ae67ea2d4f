"""The ids of this view. assets/screen.js uses them by their text."""

from enum import StrEnum, auto, nonmember

from ...widgets.ids import Drawings, View


class Id(StrEnum):
    STRIP = auto()
    THRESHOLD_GRIP = auto()
    COLUMN_QUIET = auto()
    CRITERIA_NOTES = auto()


class Slot(StrEnum):
    CRITERIA = auto()


class Drawing(Drawings):
    view = nonmember(View.EXPLORE)
