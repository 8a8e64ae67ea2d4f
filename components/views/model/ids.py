"""The ids of this view."""

from enum import StrEnum, auto, nonmember

from ...widgets.ids import Drawings, View


class Id(StrEnum):
    # The form again, once the search for links is over: the recommended model waits for that.
    REQUEST_FIT = auto()
    DIRECTION = auto()
    LINKS_PANEL = auto()
    LINKS_HEAD = auto()
    LINKS_FIGURE = auto()
    NET_FIGURE = auto()
    LAGS_FIGURE = auto()
    LINKS_TEXT = auto()
    MODEL_LINE = auto()
    MODEL_SWITCH = auto()
    MODEL_REMARKS = auto()
    CHECKS_TITLE = auto()
    CHECKS_NOTE = auto()
    CAUTIONS = auto()
    FIT_NOTE = auto()
    INFLUENCE_NOTES = auto()
    INFLUENCE_CAPTION = auto()


class Fold(StrEnum):
    ALIKE = "fold_alike"
    CHOICE = "fold_choice"
    CHECKS = "fold_checks"
    MEASURES = "fold_measures"
    COEFFICIENTS = "fold_coefficients"


class Slot(StrEnum):
    CHOICE = auto()
    PAIR = auto()
    INFLUENCE = auto()
    LAG = auto()


class Drawing(Drawings):
    view = nonmember(View.MODEL)
    LINKS = auto()
    CHOICE = auto()
    CHECKS = auto()
    FIT = auto()
    INFLUENCE = auto()
