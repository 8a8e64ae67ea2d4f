"""The ids of this view."""

from enum import StrEnum, auto, nonmember

from ...shared.ids import Drawings, View


class Id(StrEnum):
    CHECKS_TITLE = auto()
    CHECKS_NOTE = auto()
    FIT_NOTE = auto()


class Slot(StrEnum):
    ORDER = auto()
    PAIR = auto()
    INFLUENCE = auto()


class Drawing(Drawings):
    view = nonmember(View.MODEL)
    CHECKS = auto()
    FIT = auto()
    INFLUENCE = auto()
