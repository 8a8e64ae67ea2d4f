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
    STACK = auto()
    POWER = auto()
    PICTURES_NOTE = auto()
    GALLERY = auto()
    GALLERY_PAGE = auto()
    GALLERY_AT = auto()
    GALLERY_TITLE = auto()
    EARLIER_EVENTS = auto()
    LATER_EVENTS = auto()
    SETS_NOTE = auto()


class Slot(StrEnum):
    PICTURES = auto()
    COLUMNS = auto()
    CRITERIA = auto()


class Drawing(Drawings):
    view = nonmember(View.EXPLORE)
    COMPARISON = auto()
    CONTROL = auto()
    PICTURES = auto()
    GALLERY = auto()
    CAPTION = auto()
    SIGNAL = auto()
