"""Find out what leaving out the outlier trials would change in the answer.

Where two answers are nearly tied, leaving out any few trials can swap them. That is no change.
"""

from dataclasses import replace
from itertools import combinations, permutations

from ..connectivity.links.result import (
    Links,
    direction_in_words,
    is_linked,
    link_change_in_words,
    pair_of,
)
from ..connectivity.net_influence import estimate_net_influence
from ..order.selection import choice, order_counting_events
from ..pipeline.searches import links
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from .model_checks import can_search_links

NOTABLE = 2  # lags
CLEARLY_WORSE = 5.0  # in a link's score, which is a Bayes factor of 150
CLEARLY_APART = 5.0  # the ratio of two q-values


def change_without_odd(pipeline: Pipeline, settings: Settings) -> str | None:
    """Say in a clause how the order, or else a direction, or else a link changes; ``None`` if none does."""
    clean = settings.replace(drop_odd=True)
    selections = [pipeline.analyse(each).selection for each in (settings, clean)]
    before, after = map(choice, selections)
    # Overlapping trials overstate every difference, so it must hold with each event counted once.
    once_before, once_after = (order_counting_events(each).order for each in selections)
    if min(abs(before.order - after.order), abs(once_before - once_after)) >= NOTABLE:
        return f"the order is {after}, not {before}"
    if not can_search_links(pipeline, settings):
        return None
    change = _other_direction(pipeline, settings, clean)
    return change or _other_link(links(pipeline, settings), links(pipeline, clean))


def _other_direction(pipeline: Pipeline, settings: Settings, clean: Settings) -> str | None:
    before, after = links(pipeline, settings), links(pipeline, clean)
    pairs = combinations(before.channel_names, 2)
    changed = [pair for pair in pairs if _is_other_direction(before, after, *pair)]
    if changed and after.net_order != before.net_order and not _other_link(before, after):
        # A tie between links has changed the test's lags, and that alone may be the reason.
        alike = replace(
            after,
            _net_influences=estimate_net_influence(pipeline.cached_panel(clean), before.net_order),
        )
        changed = [pair for pair in changed if _is_other_direction(before, alike, *pair)]
    return direction_in_words(after, *changed[0]) if changed else None


def _is_other_direction(before: Links, after: Links, a: str, b: str) -> bool:
    old, new = before.direction(a, b), after.direction(a, b)
    if old == new:
        return False
    if old and new:
        return True
    if is_linked(before, a, b) != is_linked(after, a, b):
        ways = ((a, b), (b, a))
        return any(
            _is_refuted(before, after, *way) or _is_refuted(after, before, *way) for way in ways
        )
    low, high = sorted(each.net(a, b).q_value for each in (before, after))
    return high >= CLEARLY_APART * low


def _is_refuted(claimed: Links, judge: Links, source: str, target: str) -> bool:
    """Return whether the link's length in ``claimed`` scores clearly worse in ``judge`` than its own does."""
    scores = judge.scores[pair_of(judge, source, target)]
    lags = min(claimed.order(source, target), judge.max_order)
    return bool(abs(scores[lags] - scores[judge.order(source, target)]) >= CLEARLY_WORSE)


def _other_link(before: Links, after: Links) -> str | None:
    pairs = [
        way for way in permutations(before.channel_names, 2) if _is_refuted(before, after, *way)
    ]
    orders = [(before.order(*pair), after.order(*pair), *pair) for pair in pairs]
    for old, new, source, target in sorted(orders, key=lambda each: -abs(each[0] - each[1]))[:1]:
        if abs(old - new) >= NOTABLE:
            return link_change_in_words(source, target, old, new)
    return None
