"""The ids of this view. assets/learn.js uses them by their text."""

from enum import StrEnum, auto, nonmember

from ...widgets.ids import Drawings, View


class Id(StrEnum):
    LESSON = auto()  # the key of the one chosen
    LESSON_FRAMES = auto()
    LESSON_SHEET = auto()
    LESSON_HEADING = auto()
    LESSON_INTRODUCTION = auto()
    LESSON_QUESTION = auto()
    LESSON_OPTIONS = auto()
    LESSON_CONTROL_NAME = auto()
    LESSON_CONTROL = auto()
    LESSON_SENTENCE = auto()
    LESSON_FIRST = auto()
    LESSON_SECOND = auto()
    LESSON_MATHS = auto()
    LESSON_MATHS_TITLE = auto()
    LESSON_LINK = auto()
    LESSON_TURN = auto()  # changes when the student predicts, or presenting begins or ends
    PRESENT = auto()


class Drawing(Drawings):
    view = nonmember(View.LEARN)
