"""Work out where a slider is being held, so that the result is there when it is let go."""

import time
from contextlib import suppress

from flask import Blueprint, request

from bic_core import InputError
from bic_core.base.parallel import thread_map
from bic_core.base.watching import StoppedError, watched
from bic_core.pipeline.settings import Settings
from bic_core.pipeline.truth import compared_settings
from bic_core.studies.verdict import WIDEST

from ..server.workspace import workspace
from ..shared import verdict
from ..shared.requests import analysis_key, signal_of, tab_of

routes = Blueprint("ahead", __name__)


@routes.post("/ahead")
def ahead() -> dict[str, str]:
    """Only if nobody is waiting for anything, and only for a model that is quick to score."""
    form, space = request.get_json(), workspace()
    tabs, tab, key = space.tabs, tab_of(form), analysis_key(form)
    if (shown := tabs.latest(tab)) is None:
        return {}
    shown.touched = began = time.monotonic()
    space.jobs.release(verdict.watcher(form))  # its result is about to be replaced

    def watch(_: float) -> None:
        wanted = tabs.latest(tab) or shown
        if wanted.key != key and (wanted is not shown or shown.touched > began):
            raise StoppedError

    def score(settings: Settings) -> None:
        with suppress(InputError, StoppedError), watched(watch):
            watch(0)
            pipeline.analyse(settings)

    if key != shown.key and space.queue.is_idle:
        with suppress(InputError):
            pipeline, state = signal_of(form)
            start, stop = state.settings.window or (0, pipeline.recording.duration)
            size = (stop - start) * pipeline.recording.sampling_rate * state.settings.max_order
            if size * len(state.settings.channels or ()) ** 2 <= WIDEST:
                thread_map(score, compared_settings(pipeline, state.settings))
    return {}
