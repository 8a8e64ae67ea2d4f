"""What `select --links` prints."""

from typing import Any

from bic_core.base import wording
from bic_core.connectivity.net_influence import LEVEL
from bic_core.order.criteria import Choice

from .columns import table


def links_text(report: dict[str, Any], beside_direction: list[str]) -> str:
    rows = [
        [
            row["source"],
            row["target"],
            str(Choice(row["order"], row["capped"])) if row["order"] else "none",
        ]
        for row in report["links"]
    ]
    return "\n".join(
        [
            f"Links (our extension): {report['links_summary']}",
            *report["links_notes"],
            table([["source", "target", "lags"], *rows]),
            report["direction_summary"],
            *(_all_pairs(report) if len(report["net"]) > 1 else []),
            *beside_direction,
        ]
    )


def _all_pairs(report: dict[str, Any]) -> list[str]:
    ways = {frozenset(way): " → ".join(way) for way in report["directions"]}
    rows = [
        [
            row["source"],
            row["target"],
            *(f"{row[key]:.4f}" for key in ("value", "error")),
            *(f"{row[key]:.2g}" for key in ("p_value", "q_value")),
            ways.get(frozenset((row["source"], row["target"])), "none"),
        ]
        for row in report["net"]
    ]
    return [
        f"Net influence among all pairs, at a false discovery rate of {LEVEL:.0%}: "
        f"{wording.listing(ways.values(), 30) or 'no direction'}.",
        table([["from", "to", "net (nats)", "error", "p", "q", "direction"], *rows]),
    ]
