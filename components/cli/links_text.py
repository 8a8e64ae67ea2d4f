"""What `select --links` prints."""

from typing import Any

from bic_core.base import wording
from bic_core.order.criteria import Choice

from .columns import table


def links_text(report: dict[str, Any]) -> str:
    rows = [
        [
            row["source"],
            row["target"],
            str(Choice(row["order"], row["capped"])) if row["order"] else "none",
        ]
        for row in report["links"]
    ]
    found = f"Links (our extension): {report['links_summary']}"
    ways = [f"{source} → {target}" for source, target in report["directions"]]
    net = (
        [f"Net influence among all pairs: {wording.listing(ways, 30)}."]
        if len(rows) > 2 and ways
        else []
    )
    return "\n".join(
        [
            found,
            *report["links_notes"],
            table([["source", "target", "lags"], *rows]),
            report["direction_summary"],
            *net,
        ]
    )
