"""The ids that the whole page knows; a view keeps its own. The scripts in assets/ use some by their text."""

from enum import StrEnum, auto
from typing import Any


class PageId(StrEnum):
    WANTED = auto()  # what the user asked to open; page/opening.py lists the requests
    REFUSED = auto()  # the request that could not be met
    VIEWS = auto()  # the contents of every view, shown or not
    CONTROLS = auto()  # the contents of every slot
    CONTEXT = auto()  # what the controls on the page belong to
    FORM = auto()  # the context with every control's value
    LINK = auto()  # the state as the address bar holds it
    TAB = auto()
    SHELL = auto()
    FAULT = auto()
    ANSWER = auto()
    DETAILS = auto()
    VERDICT = auto()
    TROUBLE = auto()  # the error to show beside its control


class View(StrEnum):
    EXPLORE = auto()
    EVENTS = auto()
    BIAS = auto()
    PAIRS = auto()
    MODEL = auto()
    COMPARE = auto()
    LEARN = auto()


class JobId(StrEnum):
    """The long jobs that have a progress bar. The exports look for their results under the same names."""

    FACTORS = auto()
    SCAN = auto()
    PAIRS = auto()
    STABILITY = auto()
    LINKS = auto()
    DIRECTION = auto()
    INFLUENCE = auto()
    STUDY = auto()  # of subjects, or of two sets of one recording


def request(view: View) -> str:
    """Return the id of the store that holds the form only while this view shows, so hidden views rest."""
    return f"request_{view}"


def setting(name: Any, part: Any = 0) -> dict[str, Any]:
    return {"setting": name, "part": part}


def slot(name: Any) -> dict[str, Any]:
    return {"slot": name}


def trouble(name: Any) -> dict[str, Any]:
    return {"trouble": name}


def option(name: Any) -> dict[str, Any]:
    return {"option": name}
