"""The ids of this view."""

from enum import StrEnum, auto, nonmember

from ...widgets.ids import Drawings, View


class Id(StrEnum):
    PAIRS_ANSWER = auto()
    EVERY_PAIR = auto()
    EVERY_NET = auto()
    PAIR_TITLE = auto()
    PAIR_NOTE = auto()


class Slot(StrEnum):
    GROUP = auto()
    SWITCHES = auto()
    STABILITY = auto()


class Drawing(Drawings):
    view = nonmember(View.PAIRS)
    PAIRS = auto()
    PAIR = auto()
    STABILITY = auto()
