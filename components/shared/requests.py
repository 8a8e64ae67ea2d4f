"""From the form that a request carries to its recording, and to its turn on the cores."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import TypeVar

from bic_core import InputError
from bic_core.base.watching import StoppedError
from bic_core.pipeline.source import State
from bic_core.pipeline.stages import Pipeline

from ..server.guard import owner
from ..server.scheduler import Priority, Tab
from ..server.workspace import workspace
from .form import IDLE, SEARCHING, Form, read_form

Result = TypeVar("Result")

CANCELLED = "The analysis was cancelled. Resume it, or change the events or the panel."


def opened(form: Form, needing: Collection[str] = ()) -> tuple[Pipeline, State]:
    """The recording and the validated state that a form describes, if it names any events."""
    pipeline, state = signal_of(form, needing)
    if tab_of(form).is_cancelled:
        raise InputError(CANCELLED)
    if idle := state.view.get(IDLE):  # the settings are placeholders
        raise InputError(
            "The search is under way." if idle == SEARCHING else "No events are chosen yet."
        )
    return pipeline, state


def signal_of(form: Form, needing: Collection[str] = ()) -> tuple[Pipeline, State]:
    """As `opened`, for what can be shown without events."""
    state = read_form(form, needing)
    pipeline = workspace().pipeline(state.source)
    return pipeline, replace(state, settings=pipeline.named(state.settings))


def in_turn(form: Form, priority: Priority, compute: Callable[[], Result]) -> Result | None:
    """``None`` if the work was dropped."""
    tab, serial = tab_of(form), int(form.get("serial", 0))
    try:
        with workspace().scheduler.request(tab, serial, _analysis_key(form), priority):
            return compute()
    except StoppedError:
        return compute() if tab.is_cancelled else None  # `opened` now says why


def tab_of(form: Form) -> Tab:
    return workspace().scheduler.tab((owner(), str(form.get("page"))))


def _analysis_key(form: Form) -> object:
    try:
        state = read_form(form)
    except InputError as error:
        return str(error)
    return state.source.key, state.settings.for_panel()
