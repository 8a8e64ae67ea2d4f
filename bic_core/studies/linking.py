"""The search for links as a job, which shows its progress and can be cancelled."""

from functools import partial

from ..base.jobs import Job, Task
from ..model.links.result import Links
from ..model.links.search import LinkSearch
from ..pipeline.models import cached_links, links
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline


class LinkStudy:
    def __init__(self, pipeline: Pipeline, settings: Settings) -> None:
        is_known = cached_links(pipeline, settings) is not None
        search = None if is_known else LinkSearch(pipeline.kept_panel(settings))

        def advance(search: LinkSearch, step: tuple[int, int]) -> None:
            search.take(step)

        tasks: list[Task[Links | None]] = []
        if search:
            tasks += [Task(partial(advance, search, step)) for step in search.steps]
        tasks.append(Task(partial(links, pipeline, settings, search)))
        self.job = Job(tasks)

    @property
    def links(self) -> Links | None:
        return self.job.results[-1] if self.job.is_complete else None
