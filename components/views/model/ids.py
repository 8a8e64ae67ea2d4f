"""The ids of this view."""

from enum import StrEnum, auto


class Id(StrEnum):
    # The form again, for the direction and the model, which may have to wait for the links.
    REQUEST_DIRECTION = auto()
    REQUEST_FIT = auto()
    DIRECTION = auto()
    DIRECTION_REMARKS = auto()
    DIRECTION_TEXT = auto()
    CLEAR_BAND = auto()
    CONTROLS_FIGURE = auto()
    SPECTRUM_FIGURE = auto()
    OVER_TIME = auto()
    LINKS_COLUMNS = auto()
    LINKS_FIGURE = auto()
    NET_FIGURE = auto()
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
    LINKS = "fold_links"
    CHOICE = "fold_choice"
    CHECKS = "fold_checks"
    MEASURES = "fold_measures"
    COEFFICIENTS = "fold_coefficients"
