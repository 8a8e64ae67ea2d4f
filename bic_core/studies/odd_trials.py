"""What leaving out the odd trials would change in the answer."""

from itertools import combinations, permutations

from ..base import wording
from ..model.links.result import Links
from ..order.selection import choice
from ..pipeline.searches import links
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from .model_advice import can_link

NOTABLE = 2  # lags


def change_without_odd(pipeline: Pipeline, settings: Settings) -> str | None:
    """The first of the order, a direction and a link that changes, as a clause."""
    clean = settings.replace(drop_odd=True)
    before, after = (choice(pipeline.analyse(each).selection) for each in (settings, clean))
    if abs(before.order - after.order) >= NOTABLE:
        return f"the order is {after}, not {before}"
    if not can_link(pipeline, settings):
        return None
    found = links(pipeline, settings), links(pipeline, clean)
    return _other_direction(*found) or _other_link(*found)


def _other_direction(before: Links, after: Links) -> str | None:
    for a, b in combinations(before.channel_names, 2):
        if (way := after.direction(a, b)) != before.direction(a, b):
            if way is None:
                return f"no direction is found between {a} and {b}"
            return f"the influence runs from {way[0]} to {way[1]}"
    return None


def _other_link(before: Links, after: Links) -> str | None:
    pairs = permutations(before.channel_names, 2)
    orders = [(before.order(*pair), after.order(*pair), *pair) for pair in pairs]
    for old, new, source, target in sorted(orders, key=lambda each: -abs(each[0] - each[1]))[:1]:
        if abs(old - new) >= NOTABLE:
            if not new:
                return f"there is no link from {source} to {target}"
            return f"the link from {source} to {target} has {wording.count(new, 'lag')}, not {old}"
    return None
