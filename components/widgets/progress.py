"""A card that fills in while its job runs, with progress, time left and Cancel."""

import hashlib
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

from dash import Input, Output, State, ctx, dcc, html, no_update

from bic_core import InputError
from bic_core.base import wording
from bic_core.base.jobs import Job, Task

from ..server.scheduler import Tab
from ..server.workspace import workspace
from . import elements
from .callbacks import Drawn, Failed, Places, draws, in_browser, why_in_first_figure
from .form import Form
from .ids import JobId
from .requests import tab_of

POLL_MS = 300  # from one answer to the next question
POLLS_PER_DRAWING = 6  # drawing takes the cores that the job needs
EXPORT_TIMEOUT = 20  # seconds that an export waits for a job
QUICK_JOB_SECONDS = 1.5  # for a job this short, the old figures stay until the new ones are whole
THE_FORM = object()  # among what ``failed`` gives, it stands for the form that was sent


@dataclass(frozen=True)
class Work:
    """A card's long work: ``key`` identifies it, ``plan`` gives an object with a ``job``, and ``draw`` shows it.

    Work that ``is_early`` has something to show before its job has done anything. Work that
    ``shows_each_step`` is cheap to draw, and is drawn whenever the page asks.
    """

    key: Hashable
    noun: str
    plan: Callable[[], Any]
    draw: Callable[[Any], Drawn]
    is_early: bool = False
    shows_each_step: bool = False


class Steps:
    """A plan that is only a few steps. What they return is in ``job.results``."""

    def __init__(self, steps: Iterable[Callable[[], Any]]) -> None:
        self.job = Job([Task(step) for step in steps])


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


def follows(
    name: JobId, request: str, places: Places, failed: Failed | None = None
) -> Callable[[Callable[[Form], Work]], None]:
    """Declare the callback that starts a form's `Work`, polls it, and fills ``places`` as `draws` does."""
    row, bar, status, pause, last_key, paused_key, poll = (
        f"{name}_{part}" for part in ("job", "bar", "progress", "pause", "key", "paused", "poll")
    )
    of_job = {row: "className", bar: "value", status: "children", pause: "children"}
    of_job |= {last_key: "data", poll: "max_intervals"}
    inputs = Input(poll, "n_intervals"), Input(paused_key, "data"), State(last_key, "data")

    def declare(work_of: Callable[[Form], Work]) -> None:
        @draws(request, {**places, **of_job}, *inputs)
        def follow(form: Form, n_polls: int | None, cancelled: str, shown_key: str) -> Drawn:
            scheduler, tab = workspace().scheduler, tab_of(form)
            try:
                work = work_of(form)
                key = hashlib.sha256(repr(work.key).encode()).hexdigest()
                paused = key == cancelled
                computation = scheduler.follow(tab, name, (name, work.key), work.plan, paused)
            except InputError as error:
                scheduler.leave(tab, name)
                why = failed(error) if failed else why_in_first_figure(places, error)
                why |= {place: form for place, value in why.items() if value is THE_FORM}
                return {**why, row: "job idle", bar: "0", pause: "Cancel", poll: 0}
            job = computation.job
            complete = job.is_complete  # read before drawing, or the last results could be missed
            is_slow = job.done and job.seconds_in_all >= QUICK_JOB_SECONDS
            is_due = work.shows_each_step or (is_slow and not (n_polls or 0) % POLLS_PER_DRAWING)
            is_new = key != shown_key or ctx.triggered_id != poll
            waiting = not (complete or paused or is_due or (work.is_early and is_new))
            return {
                **(dict.fromkeys(places, no_update) if waiting else work.draw(computation)),
                row: _classes(complete, job.total),
                bar: str(job.share_done),
                status: _status(job, work.noun, complete, paused),
                pause: "Resume" if paused else "Cancel",
                last_key: no_update if key == shown_key else key,
                poll: 0 if complete or paused else (n_polls or 0) + 1,
            }

    in_browser(
        "form.togglePause",
        Output(paused_key, "data"),
        Input(pause, "n_clicks"),
        State(last_key, "data"),
        State(paused_key, "data"),
        prevent_initial_call=True,
    )
    return declare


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
