"""The ids of this view."""

from enum import StrEnum, auto, nonmember

from ...shared.ids import Drawings, View


class Id(StrEnum):
    CRITERIA_NOTES = auto()
    SIGNAL = auto()
    SIGNAL_SPAN = auto()
    SIGNAL_ZOOM = auto()
    SIGNAL_CAPTION = auto()
    PREVIOUS_EVENT = auto()
    NEXT_EVENT = auto()
    WHOLE_SIGNAL = auto()
    SPECTRUM = auto()


class Slot(StrEnum):
    CRITERIA = auto()


class Drawing(Drawings):
    view = nonmember(View.EXPLORE)
    COMPARISON = auto()
    CONTROL = auto()
    CAPTION = auto()
    SIGNAL = auto()
    SPECTRUM = auto()
