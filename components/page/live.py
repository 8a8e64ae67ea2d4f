"""The routes behind the answer and Explore's figures. assets/frames.js says when to ask each.

Each takes a form and gives a frame. It gives ``{}`` if the request was dropped.
"""

import time
from collections.abc import Callable
from functools import partial, wraps
from typing import Any

import orjson
from flask import Blueprint, Response, request

from bic_core import InputError
from bic_core.pipeline import saved

from ..server.scheduler import Priority
from ..server.workspace import workspace
from ..widgets.form import Form, read_form
from ..widgets.requests import FollowUp, fault_text, in_turn, tab_of
from .screen import Frame, Screen, pipelines_for

routes = Blueprint("live", __name__)

CARD = "screen"  # under which a tab follows the screen's jobs
BATCH_SECONDS = 0.4  # seconds in which quick jobs are gathered into one frame
JOB_TIMEOUT = 4.0  # seconds for which a request stays open for a job
FORM_PARTS = {"source": dict, "settings": dict, "view": dict, "values": dict, "unit": str}


def _form_route(route: Callable[[Form], Frame | None]) -> Callable[[], Any]:
    @wraps(route)
    def answer() -> Any:
        form: Any = request.get_json(silent=True)
        if not _is_form(form):
            return {"error": "The request does not hold the page's form."}, 400
        try:
            frame = route(form) or {}
        except Exception as error:
            frame = {"fault": fault_text(error)}
        body = orjson.dumps(frame, option=orjson.OPT_SERIALIZE_NUMPY)
        return Response(body, mimetype="application/json")

    return answer


def _is_form(form: Any) -> bool:
    return (
        isinstance(form, dict)
        and all(isinstance(form.get(name), kind) for name, kind in FORM_PARTS.items())
        and isinstance(form.get("serial", 0), int)
        and isinstance(form.get("screen", {}), dict)
    )


def _compute_frame(form: Form, priority: Priority) -> Frame | None:
    def compute() -> Frame:
        with pipelines_for(form) as adapt:
            return Screen(form, adapt).frame()

    return in_turn(form, priority, compute)


@routes.post("/link")
@_form_route
def link(form: Form) -> Frame | None:
    """Encode the form's state for the address bar. It computes nothing, so it waits for nobody."""
    try:
        return {"link": saved.to_link(read_form(form))}
    except InputError:  # the frame says why
        return None


@routes.post("/frame")
@_form_route
def frame(form: Form) -> Frame | None:
    """Compute the frame that the user is waiting for."""
    workspace().scheduler.leave(tab_of(form), CARD)
    return _compute_frame(form, Priority.NOW)


@routes.post("/ahead")
@_form_route
def ahead(form: Form) -> Frame | None:
    """Compute the frame for a value that a slider may reach next."""
    workspace().scheduler.leave(tab_of(form), CARD)
    return _compute_frame(form, Priority.AHEAD)


@routes.post("/rest")
@_form_route
def rest(form: Form) -> Frame | None:
    """Fill in more of the same frame: findings, histograms, then the corrected order."""
    scheduler, began = workspace().scheduler, time.monotonic()

    def start(work: FollowUp) -> object:
        return scheduler.follow(tab_of(form), CARD, work.key, work.plan)

    unfinished = in_turn(form, Priority.LATER, lambda: Screen(form).unfinished())
    if unfinished is None:
        return None
    for n, work in enumerate(unfinished):
        if in_turn(form, Priority.LATER, partial(start, work)) is None:
            return None
        patience = BATCH_SECONDS - (time.monotonic() - began) if n else JOB_TIMEOUT
        scheduler.wait_for(work.key, patience)
        if work.result() is None:
            if not n:
                return None
            break
    return _compute_frame(form, Priority.LATER)
