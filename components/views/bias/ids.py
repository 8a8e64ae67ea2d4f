"""The ids of this view."""

from enum import StrEnum, auto, nonmember

from ...widgets.ids import Drawings, View


class Id(StrEnum):
    BIAS_ANSWER = auto()
    ALIGNMENT_ORDERS = auto()
    ALIGNMENT_CURVES = auto()
    TIME_MAP = auto()
    FACTORS = auto()
    FACTORS_NOTE = auto()
    CORRECTED = auto()  # changes when a corrected order comes in
    TIME_MAP_NOTE = auto()
    COUNTS = auto()
    COUNTS_NOTE = auto()
    SCAN = auto()


class Slot(StrEnum):
    SCAN = auto()


class Drawing(Drawings):
    view = nonmember(View.BIAS)
    ALIGNMENTS = auto()
    FACTORS = auto()
    COUNTS = auto()
    TIME_MAP = auto()
    SCAN = auto()
