"""The ids of this view."""

from enum import StrEnum, auto, nonmember

from ...widgets.ids import Drawings, View


class Id(StrEnum):
    SIGNAL = auto()
    SIGNAL_SPAN = auto()
    SIGNAL_ZOOM = auto()
    SIGNAL_CAPTION = auto()
    PREVIOUS_EVENT = auto()
    NEXT_EVENT = auto()
    WHOLE_SIGNAL = auto()
    SPECTRUM = auto()
    OVERVIEW = auto()
    WHOLE_STRETCH = auto()
    STACK = auto()
    POWER = auto()
    PICTURES_NOTE = auto()
    GALLERY = auto()
    GALLERY_PAGE = auto()
    GALLERY_AT = auto()
    GALLERY_TITLE = auto()
    EARLIER_EVENTS = auto()
    LATER_EVENTS = auto()


class Slot(StrEnum):
    STRETCH = auto()
    PICTURES = auto()


class Drawing(Drawings):
    view = nonmember(View.EVENTS)
    PICTURES = auto()
    GALLERY = auto()
    CAPTION = auto()
    OVERVIEW = auto()
    SIGNAL = auto()
