"""Give the model checks advice that ends: another model is offered only once it has been tried."""

from dataclasses import replace

from ..base.errors import InputError, Notice, Remedy
from ..base.notices import on_order
from ..connectivity.links.result import longest_link_beyond
from ..model.checks import Check
from ..order.selection import Selection
from ..pipeline.estimators import fit_model, run_model_checks
from ..pipeline.searches import cached_links, links
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline

# Channels × times × (orders × channels)², up to which links are always looked for.
QUICK_LINKS = 2e7


def is_quick_to_link(selection: Selection) -> bool:
    design, d = selection.design, len(selection.design.channel_names)
    return d * design.n_times * (design.max_order * d) ** 2 <= QUICK_LINKS


def can_search_links(
    pipeline: Pipeline, settings: Settings, selection: Selection | None = None
) -> bool:
    """Return whether the links are quick to find, or have been found. A ``selection`` saves scoring anew."""
    selection = selection or pipeline.analyse(settings).selection
    return is_quick_to_link(selection) or cached_links(pipeline, settings) is not None


def advised_checks(pipeline: Pipeline, settings: Settings) -> dict[str, Check]:
    """Run the model checks. Each caution keeps only the first other model that settles it."""

    def advised(check: Check) -> Check:
        if check.notice is None or not _offers_models(check.notice):
            return check
        settling = (each for each in check.notice.remedies if _settles(pipeline, settings, each))
        if (best := next(settling, None)) is None:
            return replace(check, notice=replace(check.notice, remedies=()))
        order = fit_model(pipeline, settings.replace(**best.changes)).order
        notice = on_order.settled_by(check.notice, best, order)
        return replace(check, verdict=notice.text, notice=notice)

    return {title: advised(check) for title, check in run_model_checks(pipeline, settings).items()}


def _offers_models(notice: Notice) -> bool:
    return any("model" in remedy.changes for remedy in notice.remedies)


def _settles(pipeline: Pipeline, settings: Settings, remedy: Remedy) -> bool:
    """Return whether that model reaches every link, and no check on it asks for yet another."""
    if not can_search_links(pipeline, settings):  # too large to try unasked
        return False
    other = settings.replace(**remedy.changes)
    try:
        if _misses_a_link(pipeline, other):
            return False
        checks = run_model_checks(pipeline, other).values()
    except InputError:  # it cannot be fitted
        return False
    return not any(check.notice and _offers_models(check.notice) for check in checks)


def _misses_a_link(pipeline: Pipeline, settings: Settings) -> bool:
    order = fit_model(pipeline, settings).order
    try:
        return longest_link_beyond(links(pipeline, settings), order) is not None
    except InputError:  # there are none to be had
        return False
