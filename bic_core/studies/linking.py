"""The search for links as a job, which shows its progress and can be cancelled."""

from functools import partial

from ..base.jobs import Job, Task
from ..model.links.result import Links
from ..model.links.search import LinkSearch
from ..pipeline.searches import cached_links, link_search, links
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline


class LinkStudy:
    """Its job is empty, and so complete at once, if the links are known."""

    def __init__(self, pipeline: Pipeline, settings: Settings) -> None:
        def advance(search: LinkSearch, step: int) -> None:
            search.take(step)

        self._known = cached_links(pipeline, settings)
        tasks: list[Task[Links | None]] = []
        if self._known is None:
            search = link_search(pipeline, settings)
            tasks += [Task(partial(advance, search, step)) for step in search.steps]
            tasks.append(Task(partial(links, pipeline, settings, search)))
        self.job = Job(tasks)

    @property
    def links(self) -> Links | None:
        if not self.job.is_complete:
            return None
        return self._known or self.job.results[-1]
