"""The ids that the whole page knows; a view keeps its own. The scripts in assets/ use some by their text."""

from enum import StrEnum, auto
from typing import Any


class PageId(StrEnum):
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
    ANSWER = auto()
    ANSWERED = auto()  # names the analysis whose order is on show
    LATER = auto()  # the form, once its order is on show
    VERDICT = auto()
    REREAD = auto()  # read options to change, from a warning's button
    TROUBLES = auto()


class View(StrEnum):
    EXPLORE = auto()
    BIAS = auto()
    PAIRS = auto()
    MODEL = auto()
    LEARN = auto()


class Drawings(StrEnum):
    """Each view lists the callbacks that draw its results in a subclass of this."""

    @property
    def view(self) -> View:
        """The subclass sets it, as a `nonmember`."""
        raise NotImplementedError


def drawn(drawing: Drawings) -> str:
    """The store that holds fingerprints of what this callback last drew."""
    return f"drawn_{drawing}"


def request(view: View) -> str:
    """The store that holds the form while this view is showing, so hidden views do no work."""
    return f"request_{view}"


def later(view: View) -> str:
    """As `request`, but only once the order is on show, for work that must not delay it."""
    return f"later_{view}"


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
