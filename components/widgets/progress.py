"""A card that fills in while its job runs, with progress, time left and Cancel."""

import hashlib
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update

from bic_core import InputError
from bic_core.base import wording
from bic_core.base.jobs import Job

from ..server.scheduler import Tab
from ..server.workspace import workspace
from . import elements
from .form import Form
from .ids import JobId
from .requests import tab_of
from .view import draws

POLL_MS = 300  # from one answer to the next question
POLLS_PER_DRAWING = 6  # drawing takes the cores that the job needs
EXPORT_TIMEOUT = 20  # seconds that an export waits for a job
QUICK_JOB_SECONDS = 1.5  # for a job this short, the old figures stay until the new ones are whole
THE_FORM: Any = object()  # among what ``failed`` gives, it stands for the form that was sent


@dataclass(frozen=True)
class Work:
    """A card's long work: ``key`` identifies it, ``plan`` gives an object with a ``job``, and ``draw`` shows it.

    Work that ``is_early`` has something to show before its job has done anything. Work that
    ``shows_each_step`` is cheap to draw, and is drawn whenever the page asks.
    """

    key: Hashable
    noun: str
    plan: Callable[[], Any]
    draw: Callable[[Any], Sequence[Any]]
    is_early: bool = False
    shows_each_step: bool = False


def layout(name: JobId) -> html.Div:
    row = [
        html.Progress(id=f"{name}_bar", max="1", value="0", title="Progress"),
        html.Span(id=f"{name}_progress", className="hint"),
        elements.button("Cancel", f"{name}_pause"),
    ]
    return html.Div(
        [
            html.Div(row, id=f"{name}_job", className="job idle"),
            dcc.Interval(f"{name}_poll", interval=POLL_MS, max_intervals=0),
            dcc.Store(f"{name}_key"),
            dcc.Store(f"{name}_paused"),  # the key of the job that the user cancelled
        ]
    )


def register(
    app: Dash,
    name: JobId,
    request: str,
    outputs: Sequence[tuple[str, str]],
    work_of: Callable[[Form], Work],
    failed: Callable[[InputError], Sequence[Any]],
) -> None:
    """Register the callback that starts a card's work, polls it, and draws it into ``outputs``."""
    of_job = {
        "job": "className",
        "bar": "value",
        "progress": "children",
        "pause": "children",
        "key": "data",
        "poll": "max_intervals",
    }

    @draws(
        app,
        request,
        [*outputs, *((f"{name}_{part}", prop) for part, prop in of_job.items())],
        Input(f"{name}_poll", "n_intervals"),
        Input(f"{name}_paused", "data"),
        State(f"{name}_key", "data"),
    )
    def follow(
        form: Form, n_polls: int | None, paused_key: str | None, shown_key: str | None
    ) -> list[Any]:
        scheduler, tab = workspace().scheduler, tab_of(form)
        try:
            work = work_of(form)
            key = hashlib.sha256(repr(work.key).encode()).hexdigest()
            paused = key == paused_key
            computation = scheduler.follow(tab, name, (name, work.key), work.plan, paused)
        except InputError as error:
            scheduler.leave(tab, name)
            values = [form if value is THE_FORM else value for value in failed(error)]
            return [*values, "job idle", "0", "", "Cancel", None, 0]
        job = computation.job
        complete = job.is_complete  # read before drawing, or the last results could be missed
        is_slow = job.done and job.seconds_in_all >= QUICK_JOB_SECONDS
        is_due = work.shows_each_step or (is_slow and not (n_polls or 0) % POLLS_PER_DRAWING)
        is_new = key != shown_key or ctx.triggered_id != f"{name}_poll"
        waiting = not (complete or paused or is_due or (work.is_early and is_new))
        return [
            *([no_update] * len(outputs) if waiting else work.draw(computation)),
            _classes(complete, job.total),
            str(job.share_done),
            _status(job, work.noun, complete, paused),
            "Resume" if paused else "Cancel",
            no_update if key == shown_key else key,
            0 if complete or paused else (n_polls or 0) + 1,
        ]

    app.clientside_callback(
        ClientsideFunction("form", "togglePause"),
        Output(f"{name}_paused", "data"),
        Input(f"{name}_pause", "n_clicks"),
        State(f"{name}_key", "data"),
        State(f"{name}_paused", "data"),
        prevent_initial_call=True,
    )


def after(name: JobId) -> Input:
    """Return an input that makes a callback wait for this card's first answer, but not for its job."""
    return Input(f"{name}_key", "data")


def completed_work(name: JobId, work: Work) -> Any:
    """Return the computation that a card has completed, or ``None``. It starts nothing."""
    return workspace().scheduler.completed((name, work.key))


def await_work(name: JobId, work: Work) -> Any:
    """Wait briefly for a card's computation, and return it if it is complete, or else ``None``."""
    scheduler, tab, key = workspace().scheduler, Tab(), (name, work.key)
    computation = scheduler.follow(tab, name, key, work.plan)
    scheduler.wait_for(key, EXPORT_TIMEOUT)
    scheduler.leave(tab)
    return computation if computation.job.is_complete else None


def _status(job: Job[Any], noun: str, complete: bool, paused: bool) -> str:
    if complete:
        return f"All {wording.count(job.total, noun)} done"
    counted = f"{job.done:,} of {wording.count(job.total, noun)}"
    if paused or not job.done:
        return f"Cancelled after {counted}" if paused else counted
    left = job.seconds_in_all * (1 - job.done / job.total)
    return f"{counted}, about {wording.duration(max(2, round(left)))} left"


def _classes(is_complete: bool, n_steps: int) -> str:
    if not is_complete:
        return "job"
    return "job idle unseen" if n_steps <= 1 else "job idle"
