"""Take a request from its form to its recording and its turn on the cores, and say why one failed."""

import logging
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from bic_core import InputError
from bic_core.base.errors import is_out_of_room, temporary_folder_is_full
from bic_core.base.jobs import StoppedError
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State

from ..server.guard import owner
from ..server.scheduler import Priority, Tab
from ..server.workspace import workspace
from .form import IDLE, SEARCHING, Form, read_form

Result = TypeVar("Result")

CANCELLED = "The analysis was cancelled. Resume it, or change the events or the panel."


def opened(form: Form, needing: Collection[str] = ()) -> tuple[Pipeline, State]:
    """Return the pipeline and the validated state that a form describes, if it names any events."""
    pipeline, state = signal_of(form, needing)
    if tab_of(form).is_cancelled:
        raise InputError(CANCELLED)
    if idle := state.view.get(IDLE):  # the settings are placeholders
        raise InputError(
            "The search is under way." if idle == SEARCHING else "No events are chosen yet."
        )
    return pipeline, state


def signal_of(form: Form, needing: Collection[str] = ()) -> tuple[Pipeline, State]:
    """Return the pipeline and the validated state of a form, for what can be shown without events."""
    state = read_form(form, needing)
    pipeline = workspace().pipeline(state.source)
    return pipeline, replace(state, settings=pipeline.resolve_channels(state.settings))


def in_turn(form: Form, priority: Priority, compute: Callable[[], Result]) -> Result | None:
    """Compute in the tab's turn on the cores. Return ``None`` if the work was dropped."""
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


def fault_text(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory; use fewer channels, a shorter window or a lower maximum order."
    if is_out_of_room(error):  # the uploads' folder, the only other, has a message of its own
        return f"The server could not go on. {temporary_folder_is_full()}"
    logging.getLogger(__name__).error("A request failed", exc_info=error)
    return (
        "Something went wrong on the server, and its log has the details. Your settings are kept."
    )


@dataclass(frozen=True)
class FollowUp:
    """Work that fills in the screen at rest. ``key`` identifies it; ``plan`` gives an object with a ``job``."""

    key: Hashable
    plan: Callable[[], Any]

    def result(self) -> Any:
        """Return the planned object once its job is complete, and ``None`` until then."""
        return workspace().scheduler.completed(self.key)
