"""Links and directions as plain values: what `select --links --json` adds."""

from itertools import combinations
from typing import Any

from ..model.links.result import Links, all_links, direction_in_words, remarks_on


def links_report(found: Links) -> dict[str, Any]:
    rows = [
        {
            "source": each.source,
            "target": each.target,
            "order": each.order,
            "capped": each.is_capped,
        }
        for each in all_links(found)
    ]
    directions = (found.direction(*pair) for pair in combinations(found.channel_names, 2))
    return {
        "links": rows,
        "links_summary": found.summary(),
        "links_notes": remarks_on(found),
        "direction": found.direction(0, 1),
        "direction_summary": " ".join(direction_in_words(found, 0, 1)),
        "directions": [way for way in directions if way],
    }
