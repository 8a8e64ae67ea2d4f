"""From the form that a request carries to its recording, and to its turn on the cores."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import wraps
from typing import Any

from dash.exceptions import PreventUpdate

from bic_core import InputError
from bic_core.pipeline.source import State
from bic_core.pipeline.stages import Pipeline

from ..server.guard import owner
from ..server.workspace import workspace
from .form import IDLE, SEARCHING, Form, read_form


class IdleError(InputError):
    """The settings are placeholders, and an order from them would mean nothing."""


def opened(form: Form, needing: Collection[str] = ()) -> tuple[Pipeline, State]:
    """The recording and the validated state that a form describes, if it names any events."""
    pipeline, state = signal_of(form, needing)
    if idle := state.view.get(IDLE):
        raise IdleError(
            "The search is under way." if idle == SEARCHING else "No events are chosen yet."
        )
    return pipeline, state


def signal_of(form: Form, needing: Collection[str] = ()) -> tuple[Pipeline, State]:
    """As `opened`, for what can be shown without events."""
    state = read_form(form, needing)
    pipeline = workspace().pipeline(state.source)
    return pipeline, replace(state, settings=pipeline.named(state.settings))


def in_turn(callback: Callable[..., Any]) -> Callable[..., Any]:
    """For callbacks that compute, and whose first argument is the form."""

    @wraps(callback)
    def run(form: Form | None, *others: Any) -> Any:
        if not form:
            raise PreventUpdate
        key = (owner(), str(form.get("page")), callback.__qualname__, callback.__module__)
        with workspace().queue.take(key, int(form.get("serial", 0))):
            return callback(form, *others)

    return run
