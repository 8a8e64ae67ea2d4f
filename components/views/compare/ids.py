"""The ids of this view. assets/compare.js uses some by their text."""

from enum import StrEnum, auto, nonmember

from ...widgets.ids import Drawings, View


class Id(StrEnum):
    COMPARE_ANSWER = auto()
    COMPARE_BASIS = auto()
    COMPARE_ORDERS = auto()
    COMPARE_NETS = auto()
    COMPARE_BINS = auto()
    COMPARE_DIFFERENCES = auto()
    REGROUP = auto()


class Slot(StrEnum):
    COMPARED = auto()
    SUBJECTS = auto()


class Drawing(Drawings):
    view = nonmember(View.COMPARE)

    STUDY = auto()  # of subjects, or of two sets of one recording
