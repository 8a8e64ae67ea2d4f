"""The two long searches on a panel, for event factors and for links: cached, and as jobs that can stop."""

from functools import partial
from typing import Any

from ..base.errors import InputError
from ..base.jobs import AGAIN, Job, Task
from ..connectivity.links.result import Links
from ..connectivity.links.search import LinkSearch
from ..model.correction import Correction, Corrector, correction_size
from .settings import Settings
from .stages import Pipeline

TURN = 0.03  # seconds of work, after which the task asks whether it is still wanted


def papers_order(pipeline: Pipeline, settings: Settings) -> int:
    """Return the order that the ensemble BIC chooses."""
    return pipeline.analyse(settings).selection.best["ensemble"]


def corrector(pipeline: Pipeline, settings: Settings) -> Corrector:
    def begin() -> Corrector:
        selection = pipeline.analyse(settings).selection
        correction_size(selection)
        return Corrector(pipeline.cached_panel(settings), selection)

    return pipeline.cache.get(("corrector", pipeline.panel_key(settings)), begin)


def correction(pipeline: Pipeline, settings: Settings, work: Corrector | None = None) -> Correction:
    """Return the cached correction, or finish ``work`` to compute it."""
    key = ("correction", pipeline.panel_key(settings))
    return pipeline.cache.get(key, lambda: (work or corrector(pipeline, settings)).result())


def cached_correction(pipeline: Pipeline, settings: Settings) -> Correction | None:
    return pipeline.cache.peek(("correction", pipeline.panel_key(settings)))


def links(pipeline: Pipeline, settings: Settings, work: LinkSearch | None = None) -> Links:
    """Return the cached links, or finish ``work`` to compute them."""

    def finish() -> Links:
        search = work or LinkSearch(pipeline.cached_panel(settings), settings.full_covariance)
        return search.result(lambda: papers_order(pipeline, settings))

    return pipeline.cache.get(("links", pipeline.scores_key(settings)), finish)


def cached_links(pipeline: Pipeline, settings: Settings) -> Links | None:
    return pipeline.cache.peek(("links", pipeline.scores_key(settings)))


class CorrectionJob:
    """A job whose task gives the correction, or the error that says why there is none."""

    def __init__(self, pipeline: Pipeline, settings: Settings) -> None:
        work: Corrector | None = None

        def turn() -> Correction | InputError:
            nonlocal work
            try:
                if cached := cached_correction(pipeline, settings):
                    return cached
                work = work or corrector(pipeline, settings)
                return AGAIN if work.work(TURN) else correction(pipeline, settings, work)
            except InputError as error:
                return error.reworded(str(error))  # without the frames, which hold trials

        self.job = Job([Task(turn)])


class LinkJob:
    """The search for links as a job, which is complete at once if they are known."""

    def __init__(self, pipeline: Pipeline, settings: Settings) -> None:
        self._known = cached_links(pipeline, settings)
        tasks: list[Task[Any]] = []
        if self._known is None:
            search = LinkSearch(pipeline.cached_panel(settings), settings.full_covariance)
            tasks += [Task(partial(search.take, step)) for step in search.steps]
            tasks.append(Task(partial(links, pipeline, settings, search)))
        self.job = Job(tasks)

    @property
    def links(self) -> Links | None:
        if not self.job.is_complete:
            return None
        return self._known or self.job.results[-1]
