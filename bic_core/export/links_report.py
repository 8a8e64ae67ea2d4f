"""Links and directions as plain values for `select --links --json`, and in a methods paragraph."""

from dataclasses import asdict
from itertools import combinations
from typing import Any

from ..base import wording
from ..connectivity.links.result import Links, all_links, present_links, remarks_on
from ..connectivity.net_influence import LEVEL, N_RUNS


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


def links_methods(links: Links) -> str:
    """How the links and the direction were found."""
    n_channels, n_runs = len(links.channel_names), min(N_RUNS, links.design.n_events)
    lags = wording.count(links.net_order, "lag")
    if any(each.is_capped for each in present_links(links)):
        lags += ", the most that were tried for a link"
    given = ", given the lags of all other modelled channels" if n_channels > 2 else ""
    threshold = (
        f"at a false discovery rate of {LEVEL:.0%} over the {n_channels * (n_channels - 1) // 2} pairs "
        "(Benjamini and Hochberg 1995)"
        if n_channels > 2
        else f"at p < {LEVEL:g}"
    )
    return (
        f"For each directed pair of channels, the number of the source's lags (0 to {links.max_order}) "
        "was chosen by a BIC with coefficients shared within bins of the window; one or more is a link. "
        f"The net influence is the transfer entropy one way less that the other way{given}, with {lags}. "
        "It was averaged over three half-overlapping, sine-tapered spans of the trials, after the mean "
        "over trials was removed. It and its change under time reversal (Haufe et al. 2013, Winkler et "
        f"al. 2016) were each tested by a two-sided jackknife t test over {n_runs} runs of whole events. "
        "The p-value is the larger of the two, or 1 if their signs differ, and is multiplied by 3 for a "
        f"single span. Errors are standard errors. A direction was named for a linked pair {threshold}."
    )
