"""The sentences and the table that lead the report's part on the model."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from bic_core import InputError, Links
from bic_core.analyses.model_description import describe_contradiction, describe_model
from bic_core.base import wording
from bic_core.base.errors import Notice
from bic_core.connectivity.direction_wording import format_nats, p_in_words, span_in_words
from bic_core.connectivity.links.result import is_linked
from bic_core.connectivity.net_influence import LEVEL, SPAN_NAMES, Net
from bic_core.diagnostics.confounds import direction_notices
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State

from ..views.model.fit import chosen_pair
from ..views.model.influence import influence_of
from .captioned import CaptionedTable
from .contents import Studies

STRICTER = (
    "The test also asks that the influence turn round when time is reversed, so a value can lie many "
    "errors from zero and still not pass."
)


@dataclass(frozen=True)
class Answer:
    origin: str  # which model the figures come from
    direction: str = ""
    remark: str = ""  # what else would look the same, or why no direction is named
    warning: str | None = None  # if the figures contradict the direction, or cannot be drawn
    table: CaptionedTable | None = None
    notices: Sequence[Notice] = ()  # what the data shows that gives a lead with no influence


def answer_of(pipeline: Pipeline, state: State, studies: Studies) -> Answer:
    origin, pair, links = (
        describe_model(pipeline, state.settings),
        chosen_pair(state),
        studies.links,
    )
    if len(pair) < 2:
        return Answer(origin)
    a, b = pair
    try:
        influence_of(pipeline, state, state.settings)
        warning = describe_contradiction(pipeline, state.settings, (a, b))
    except InputError as error:
        warning = f"The influence over time is not drawn. {error}"
    if links is None:
        return Answer(origin, "The direction was not tested.", warning=warning)
    direction, remark = links.direction_in_words(a, b)
    table = _by_pair(links) if len(links.channel_names) > 2 else _by_span(links, a, b)
    beside_direction = direction_notices(pipeline, state.settings)
    return Answer(origin, direction, remark, warning, table, beside_direction)


def _leading_first(links: Links, a: str, b: str) -> tuple[str, str]:
    """The order in which the net influence is positive."""
    return (a, b) if links.net(a, b).value >= 0 else (b, a)


def _figures(net: Net) -> list[str]:
    return [format_nats(net.value, net.error), p_in_words(net.p_value)]


def _by_span(links: Links, a: str, b: str) -> CaptionedTable:
    source, target = _leading_first(links, a, b)
    net = links.net(source, target)
    parts = zip(("whole window", *SPAN_NAMES), (net, *net.spans), strict=True)
    return CaptionedTable(
        f"The net influence from {source} to {target}, with its standard error. The spans overlap and "
        f"take in the lags before the window, and their p-values allow for there being three. {STRICTER}",
        ["Span", "Time", "Net influence", "Time-reversal test"],
        [[name.capitalize(), span_in_words(part), *_figures(part)] for name, part in parts],
    )


def _by_pair(links: Links) -> CaptionedTable:
    pairs = [_leading_first(links, *pair) for pair in combinations(links.channel_names, 2)]
    pairs.sort(key=lambda pair: (not links.direction(*pair), -links.net(*pair).value))

    def row(source: str, target: str) -> list[str]:
        net, named = links.net(source, target), "no"
        if links.direction(source, target):
            named = "yes"
        elif not is_linked(links, source, target):
            named = "no: not linked"
        return [source, target, *_figures(net), p_in_words(net.q_value, "q"), named]

    n_named = sum(bool(links.direction(*pair)) for pair in pairs)
    return CaptionedTable(
        f"A direction is named for {n_named} of {wording.count(len(pairs), 'pair')}, each given all "
        f"other channels, at a false discovery rate of {LEVEL:.0%}. Errors are standard errors. "
        + STRICTER,
        ["From", "To", "Net influence", "Time-reversal test", "Over the pairs", "Direction named"],
        [row(*pair) for pair in pairs],
    )
