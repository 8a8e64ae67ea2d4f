"""The ids of this view."""

from enum import StrEnum, auto, nonmember

from ...shared.ids import Drawings, View


class Id(StrEnum):
    LINKS_FIGURE = auto()
    LINKS_TEXT = auto()
    CHECKS_TITLE = auto()
    CHECKS_NOTE = auto()
    FIT_NOTE = auto()
    DIRECTION = auto()
    INFLUENCE_NOTES = auto()
    INFLUENCE_CAPTION = auto()


class Slot(StrEnum):
    ORDER = auto()
    PAIR = auto()
    INFLUENCE = auto()


class Drawing(Drawings):
    view = nonmember(View.MODEL)
    LINKS = auto()
    CHECKS = auto()
    FIT = auto()
    INFLUENCE = auto()
