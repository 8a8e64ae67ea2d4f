"""The ids of the page's components. The scripts in assets/ use some by their text."""

from enum import StrEnum, auto
from typing import Any


class Id(StrEnum):
    # State
    WANTED = auto()  # the source, and perhaps settings, that the user asked to open
    VIEWS = auto()  # the contents of every view, shown or not
    CONTROLS = auto()  # the contents of every slot
    CONTEXT = auto()  # what the controls on the page belong to
    FORM = auto()  # the context with every control's value
    LINK = auto()  # the state as the address bar holds it
    SETTINGS_FILE = auto()
    TAB = auto()
    SHELL = auto()
    FAULT = auto()
    # Data
    SOURCE = auto()
    SOURCE_TROUBLE = auto()
    UPLOAD_BUTTON = auto()
    UPLOAD_PROGRESS = auto()
    UPLOAD_STATUS = auto()
    UPLOAD_TROUBLE = auto()
    IMPORT = auto()
    IMPORT_APPLY = auto()
    IMPORT_OF = auto()
    PREVIEW = auto()
    # Controls and answer
    EVENT_FILE = auto()
    EVENT_FILE_TROUBLE = auto()
    ANSWER = auto()
    TROUBLES = auto()
    # Explore
    CRITERIA_NOTES = auto()
    SIGNAL = auto()
    SIGNAL_SPAN = auto()
    SIGNAL_ZOOM = auto()
    SIGNAL_CAPTION = auto()
    PREVIOUS_EVENT = auto()
    NEXT_EVENT = auto()
    WHOLE_SIGNAL = auto()
    SPECTRUM = auto()
    # Channel pairs
    PAIRS_ANSWER = auto()
    PAIR_TITLE = auto()
    # Bias
    BIAS_ANSWER = auto()
    ALIGNMENT_ORDERS = auto()
    ALIGNMENT_CURVES = auto()
    TIME_MAP = auto()
    TIME_MAP_NOTE = auto()
    SCAN = auto()
    # Model
    CHECKS_TITLE = auto()
    CHECKS_NOTE = auto()
    FIT_NOTE = auto()
    # Export
    EXPORT = auto()
    DOWNLOAD = auto()
    SCRIPT = auto()
    SCRIPT_DIALOG = auto()
    COPY_SCRIPT = auto()
    # Learn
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


class Slot(StrEnum):
    """The places for controls, which are built anew for each recording."""

    SOURCE = auto()
    DETECTION = auto()
    PANEL = auto()
    CRITERIA = auto()
    SCAN = auto()
    GROUP = auto()
    STABILITY = auto()
    ORDER = auto()
    PAIR = auto()
    INFLUENCE = auto()


class View(StrEnum):
    EXPLORE = auto()
    BIAS = auto()
    PAIRS = auto()
    MODEL = auto()
    LEARN = auto()


class Drawing(StrEnum):
    """The callbacks that draw results."""

    COMPARISON = auto()
    SIGNAL = auto()
    SPECTRUM = auto()
    PAIRS = auto()
    PAIR = auto()
    STABILITY = auto()
    ALIGNMENTS = auto()
    TIME_MAP = auto()
    SCAN = auto()
    CHECKS = auto()
    FIT = auto()
    INFLUENCE = auto()
    LESSON = auto()


DRAWINGS = {
    View.EXPLORE: (Drawing.COMPARISON, Drawing.SIGNAL, Drawing.SPECTRUM),
    View.BIAS: (Drawing.ALIGNMENTS, Drawing.TIME_MAP, Drawing.SCAN),
    View.PAIRS: (Drawing.PAIRS, Drawing.PAIR, Drawing.STABILITY),
    View.MODEL: (Drawing.CHECKS, Drawing.FIT, Drawing.INFLUENCE),
    View.LEARN: (Drawing.LESSON,),
}


def drawn(drawing: Drawing) -> str:
    """The store that holds fingerprints of what this callback last drew."""
    return f"drawn_{drawing}"


def request(view: View) -> str:
    """The store that holds the form while this view is showing, so hidden views do no work."""
    return f"request_{view}"


def setting(name: Any, part: Any = 0, kind: Any = "plain") -> dict[str, Any]:
    return {"setting": name, "part": part, "kind": kind}


def slider(name: Any, scale: Any = "linear") -> dict[str, Any]:
    return {"slider": "of", "setting": name, "scale": scale}


def slot(name: Any) -> dict[str, Any]:
    return {"slot": name}


def trouble(name: Any) -> dict[str, Any]:
    return {"trouble": name}


def option(name: Any) -> dict[str, Any]:
    return {"option": name}
