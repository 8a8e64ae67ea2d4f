"""The two long searches on a panel, for event factors and for links, cached by their inputs."""

from ..model.correction import Correction, Corrector, correction_size
from ..model.links.result import Links
from ..model.links.search import LinkSearch
from .settings import Settings
from .stages import Pipeline


def key_of(pipeline: Pipeline, settings: Settings) -> tuple[object, ...]:
    return pipeline.panel_key(pipeline.named(settings))


def papers_order(pipeline: Pipeline, settings: Settings) -> int:
    return pipeline.analyse(settings).selection.best["ensemble"]


def corrector(pipeline: Pipeline, settings: Settings) -> Corrector:
    def begin() -> Corrector:
        selection = pipeline.analyse(settings).selection
        correction_size(selection)
        return Corrector(pipeline.kept_panel(settings), selection)

    return pipeline.cache.get(("corrector", key_of(pipeline, settings)), begin)


def correction(pipeline: Pipeline, settings: Settings, work: Corrector | None = None) -> Correction:
    """Return the cached correction, or finish ``work`` to compute it."""
    key = ("correction", key_of(pipeline, settings))
    return pipeline.cache.get(key, lambda: (work or corrector(pipeline, settings)).result())


def cached_correction(pipeline: Pipeline, settings: Settings) -> Correction | None:
    return pipeline.cache.peek(("correction", key_of(pipeline, settings)))


def link_search(pipeline: Pipeline, settings: Settings) -> LinkSearch:
    return LinkSearch(pipeline.kept_panel(settings), settings.full_covariance)


def links(pipeline: Pipeline, settings: Settings, work: LinkSearch | None = None) -> Links:
    """Return the cached links, or finish ``work`` to compute them."""

    def finish() -> Links:
        search = work or link_search(pipeline, settings)
        return search.result(lambda: papers_order(pipeline, settings))

    return pipeline.cache.get(_links_key(pipeline, settings), finish)


def cached_links(pipeline: Pipeline, settings: Settings) -> Links | None:
    return pipeline.cache.peek(_links_key(pipeline, settings))


def _links_key(pipeline: Pipeline, settings: Settings) -> tuple[object, ...]:
    return "links", key_of(pipeline, settings), settings.full_covariance
