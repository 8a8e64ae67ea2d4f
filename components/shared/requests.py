"""From the form that a request carries to its recording, and to its turn on the cores."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import wraps
from typing import Any

from dash.exceptions import PreventUpdate

from bic_core import InputError
from bic_core.base.parallel import sharing_the_cores
from bic_core.base.watching import StoppedError, watched
from bic_core.pipeline.source import State
from bic_core.pipeline.stages import Pipeline

from ..server.guard import owner
from ..server.tabs import Wish
from ..server.workspace import workspace
from .form import IDLE, SEARCHING, Form, read_form

CANCELLED = "The analysis was cancelled. Resume it, or change the events or the panel."


class IdleError(InputError):
    """The settings are placeholders, and an order from them would mean nothing."""


def opened(form: Form, needing: Collection[str] = ()) -> tuple[Pipeline, State]:
    """The recording and the validated state that a form describes, if it names any events."""
    pipeline, state = signal_of(form, needing)
    if (wish := workspace().tabs.latest(tab_of(form))) and wish.is_cancelled:
        raise InputError(CANCELLED)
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


def in_turn(
    callback: Callable[..., Any], later: bool = False, polls: bool = False
) -> Callable[..., Any]:
    """For callbacks that compute, and whose first argument is the form.

    What is drawn ``later`` gives way to everyone's orders, and is dropped if its tab moves on meanwhile.
    One that only ``polls`` a job must not make that job give way.
    """

    @wraps(callback)
    def run(form: Form | None, *others: Any) -> Any:
        if not form:
            raise PreventUpdate
        space, serial = workspace(), int(form.get("serial", 0))
        wish, key = wish_of(form), (*tab_of(form), callback.__qualname__, callback.__module__)

        def watch(share: float) -> None:
            wish.shares[key] = share
            if wish.is_cancelled or wish.is_replaced:
                raise StoppedError

        with (
            (space.later_queue if later else space.poll_queue if polls else space.queue).take(
                key, serial
            ),
            watched(watch),
        ):
            if later:
                space.queue.wait_for_lull(lambda: not wish.is_replaced)
            try:
                if not wish.is_replaced:
                    with sharing_the_cores(space.queue.n_waiting > 0):
                        values = callback(form, *others)
            except StoppedError:
                values = None if wish.is_replaced else callback(form, *others)  # which now says why
            finally:
                wish.shares.pop(key, None)
        if wish.is_replaced:
            raise PreventUpdate
        return values

    return run


def tab_of(form: Form) -> tuple[str, str]:
    return owner(), str(form.get("page"))


def analysis_key(form: Form) -> object:
    try:
        state = read_form(form)
    except InputError as error:
        return str(error)
    return state.source.key, state.settings.for_panel()


def wish_of(form: Form) -> Wish:
    return workspace().tabs.wish(tab_of(form), analysis_key(form), int(form.get("serial", 0)))
