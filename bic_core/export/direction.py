"""Give a direction and its controls as plain values, as a table and as rows of text."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from ..analyses.direction import Direction
from ..base.results import Table, from_rows
from ..connectivity.controls import Control
from ..connectivity.direction_wording import format_nats, p_in_words
from ..connectivity.net_influence import Net

NET_COLUMNS = ("net", "error", "low", "high", "p_value", "q_value")


def net_report(net: Net) -> dict[str, Any]:
    """Return a net influence and its spans, without what only serves to compare two of them."""
    names = ("value", "error", "p_value", "q_value", "interval", "start", "stop")
    report = {name: getattr(net, name) for name in (*names, "contrast", "contrast_error")}
    return report | ({"spans": [net_report(span) for span in net.spans]} if net.spans else {})


def controls_report(
    controls: Mapping[str, Control], report: Callable[[Net], dict[str, Any]]
) -> dict[str, Any]:
    """Return each control's title, and its net influence or the reason why it has none."""
    return {
        name: {"title": each.title, "net": each.net and report(each.net), "reason": each.reason}
        for name, each in controls.items()
    }


def direction_report(direction: Direction) -> dict[str, Any]:
    """Return the JSON's keys on one direction. ``direction`` names no way that a control objects to."""
    ends, difference = direction.ends, direction.beyond_throughout
    caveat = [] if direction.objections else [direction.in_words()[1]]
    return {
        "direction": None if direction.objections else direction.way,
        "direction_summary": " ".join([direction.summary(), *caveat]),
        "direction_at_events": direction.way,
        "direction_objections": [notice.cause for notice in direction.objections],
        "direction_net": {
            "source": direction.source,
            "target": direction.target,
            "source_channels": ends.source.channels,
            "target_channels": ends.target.channels,
            "band": direction.band,
            "order": direction.order,
            "n_events": direction.n_events,
            "variance_kept": dict(direction.variance_kept),
            **net_report(direction.net),
        },
        "direction_controls": controls_report(direction.controls, net_report),
        "direction_beyond_throughout": asdict(difference) if difference else None,
    }


def direction_table(direction: Direction) -> Table:
    """Tabulate the value at the events, each control, and then the spectrum at the events."""
    low, high = direction.band or (None, None)
    rows = [
        {"part": name, "trials": test.title, "band_low": low, "band_high": high, "frequency": None}
        | _net_cells(test.net)
        | {"reason": test.reason}
        for name, test in _tests(direction).items()
    ]
    if spectrum := direction.spectrum:
        at_events = rows[0] | {"part": "spectrum", "band_low": None, "band_high": None}
        rows += [
            at_events | {"frequency": frequency} | _net_cells(net) | {"q_value": None}
            for frequency, net in zip(spectrum.frequencies.tolist(), spectrum.nets, strict=True)
        ]
    return from_rows(
        [{"source": direction.source, "target": direction.target} | row for row in rows]
    )


def shown_sign(direction: Direction) -> tuple[int, str, str]:
    """Return the sign that makes a named direction positive, and the ends from and to which it then runs."""
    source, target = direction.way or (direction.source, direction.target)
    return (1 if source == direction.source else -1), source, target


def control_rows(direction: Direction) -> tuple[list[str], list[list[str]]]:
    """Return headings, and a row of text for the events and for each control, with the `shown_sign`."""
    (sign, source, target), rows = shown_sign(direction), []
    for test in _tests(direction).values():
        if (net := test.net) is None:
            rows.append([test.title, "", "", f"Not run. {test.reason}"])
            continue
        is_named = bool(direction.way) if net is direction.net else net.is_significant
        way = " → ".join(direction.ends.way(net)) if is_named else "none"
        value = format_nats(sign * net.value, net.error)
        rows.append([test.title, value, p_in_words(net.p_value), way])
    return ["trials", f"from {source} to {target}", "time-reversal test", "direction"], rows


def describe_variance_kept(direction: Direction) -> list[str]:
    """Say for each region how much of its variance the test has seen."""
    return [
        f"The principal components of {name} hold {share:.0%} of its variance."
        for name, share in direction.variance_kept.items()
    ]


def _tests(direction: Direction) -> dict[str, Control]:
    is_whole = direction.settings.alignment == "segments"
    title = "consecutive segments" if is_whole else "at the events"
    return {"events": Control(title, direction.net), **direction.controls}


def _net_cells(net: Net | None) -> dict[str, Any]:
    if net is None:
        return dict.fromkeys(NET_COLUMNS)
    values = (net.value, net.error, *net.interval, net.p_value, net.q_value)
    return dict(zip(NET_COLUMNS, values, strict=True))
