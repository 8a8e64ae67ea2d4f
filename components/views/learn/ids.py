"""The ids of this view."""

from enum import StrEnum, auto, nonmember

from ...shared.ids import Drawings, View


class Id(StrEnum):
    LESSON = auto()  # the number chosen
    LESSON_HEAD = auto()
    LESSON_SHOWN = auto()  # the number that the heading and the control belong to
    LESSON_CONTROL = auto()
    LESSON_FIGURES = auto()
    LESSON_FIGURE = auto()
    LESSON_DIAGRAM = auto()
    LESSON_SENTENCE = auto()
    LESSON_MATHS = auto()
    LESSON_LINK = auto()


class Drawing(Drawings):
    view = nonmember(View.LEARN)
    LESSON = auto()
