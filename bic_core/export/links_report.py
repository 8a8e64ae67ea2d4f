"""Links and directions as plain values for `select --links --json`, and in a methods paragraph."""

from dataclasses import asdict
from itertools import combinations
from typing import Any

from ..connectivity.links.result import Links, all_links, remarks_on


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
    pairs = list(combinations(found.channel_names, 2))
    directions = (found.direction(*pair) for pair in pairs)
    return {
        "links": rows,
        "links_summary": found.summary(),
        "links_notes": remarks_on(found),
        "direction": found.direction(0, 1),
        "direction_summary": " ".join(found.direction_in_words(0, 1)),
        "directions": [way for way in directions if way],
        "net": [{"source": a, "target": b, **_net_row(found, a, b)} for a, b in pairs],
        "net_order": found.net_order,
    }


def _net_row(found: Links, a: str, b: str) -> dict[str, Any]:
    row = asdict(found.net(a, b))
    for span in row["spans"]:
        del span["spans"]
    return row
