"""Draw a direction beside its controls, and its net Granger causality by frequency.

All figures have the sign of the direction's sentence: a named direction is positive.
"""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bic_core import Direction, Links
from bic_core.connectivity.direction_wording import format_nats, p_in_words, span_in_words
from bic_core.connectivity.links.result import is_linked
from bic_core.connectivity.net_influence import SPAN_NAMES, Net
from bic_core.export.direction import shown_sign

from .theme import (
    CRITERION_COLOURS,
    GRID,
    HIGHLIGHT,
    INK,
    MUTED,
    NO_HOVER,
    Figure,
    annotation,
    axis,
    empty,
    figure,
    frequency_axis,
    in_frequency_unit,
    interval_band,
    line,
    plain,
    rule,
    shade,
    short_way,
    tint,
    with_unit,
)

CONTROLS_TITLE, SPECTRUM_TITLE = "Does it hold?", "By frequency"
DIRECTION_HEIGHT = 360  # pixels, in which every row and reason has room
ABOUT_CONTROLS = (
    "Each dot is a net influence with its 95% interval, and a filled dot is significant. The thin line "
    "is the interval of half the difference from the same data played backwards. A direction needs both "
    "clear of zero, on one side. The intervals of the three spans are widened for their number."
)
ABOUT_SPECTRUM = (
    "The spectrum comes from the two ends alone, at the maximum order. Its 95% interval holds for each "
    "frequency by itself, and is no test; a band has one."
)
NO_SPECTRUM = "The two ends cannot be fitted at the maximum order; lower it."

COLOUR, OPPOSED = CRITERION_COLOURS["ensemble"], "#b3541e"
REASON_WIDTH = 50  # characters
# In the height of a line of text:
TITLE_ROOM, INTERVAL_ROOM, REVERSAL_OFFSET, ROW_GAP = 1.0, 1.1, 0.3, 0.5
# The spectrum is smooth below the frequency whose period is so many times the lags' reach.
SLOWEST_PERIOD = 32


def _net_title(source: str, target: str) -> str:
    return with_unit(f"Net {short_way(source, target)}", "nats")


@dataclass(frozen=True)
class _Row:
    """One test in the figure of the controls. With neither a net nor a reason, it is still running."""

    title: str
    net: Net | None
    reason: str = ""
    is_span: bool = False
    is_linked: bool = True

    @property
    def is_named(self) -> bool:
        return self.net is not None and self.net.is_significant and self.is_linked


def _with_spans(title: str, net: Net, has_link: bool) -> list[_Row]:
    """Return the row of the whole window, and those of its three spans."""
    spans = zip(SPAN_NAMES, net.spans, strict=True)
    return [
        _Row(title, net, is_linked=has_link),
        *(_Row(name, span, is_span=True, is_linked=has_link) for name, span in spans),
    ]


def direction_figures(direction: Direction) -> dict[str, Figure]:
    """Draw the controls and the spectrum, by their titles."""
    return {CONTROLS_TITLE: controls_figure(direction), SPECTRUM_TITLE: spectrum_figure(direction)}


def controls_figure(direction: Direction) -> Figure:
    """Draw the net influence at the events, in their three spans, and in each control."""
    settings, (sign, source, target) = direction.settings, shown_sign(direction)
    if settings.is_detected:
        title = f"aligned on {settings.align_on}"
    else:
        title = "in all segments" if settings.alignment == "segments" else "at the events"
    rows = _with_spans(title, direction.net, direction.is_linked)
    rows += [_Row(each.title, each.net, each.reason) for each in direction.controls.values()]
    return _intervals_figure(rows, sign, _net_title(source, target))


def net_figure(links: Links) -> Figure:
    """Draw the net influence between the first two channels, in the whole window and in each span."""
    source, target = links.direction(0, 1) or links.channel_names[:2]
    rows = _with_spans("whole window", links.net(source, target), is_linked(links, source, target))
    return _intervals_figure(rows, 1, _net_title(source, target))


def _intervals_figure(rows: Sequence[_Row], sign: int, axis_title: str) -> Figure:
    """Draw each row's value times ``sign``. One that opposes the first row's direction has its own colour."""
    traces: list[dict[str, Any]] = []
    labels, y = [], 0.0
    for n, row in enumerate(rows):
        if not row.is_span:
            y += ROW_GAP if n else 0
            title = plain(textwrap.shorten(row.title, REASON_WIDTH, placeholder="…"))
            labels.append(_label(title if n else f"<b>{title}</b>", y, INK, 12))
            y += TITLE_ROOM
        if row.net is None:
            lines = textwrap.wrap(row.reason, REASON_WIDTH) or ["…"]
            labels.append(_label("<br>".join(map(plain, lines)), y, MUTED, 11))
            y += max(INTERVAL_ROOM, 0.8 * len(lines))
            continue
        if row.is_span:
            labels.append(
                _label(row.title, y + INTERVAL_ROOM / 3, MUTED, 11) | {"yanchor": "middle"}
            )
        is_opposed = rows[0].is_named and row.is_named and sign * row.net.value < 0
        colour = OPPOSED if is_opposed else MUTED if row.is_span else COLOUR
        traces += _estimate(row, row.net, sign, y + INTERVAL_ROOM / 3, colour, in_legend=not n)
        y += INTERVAL_ROOM
    edges = [0.0, *(x for trace in traces for x in trace["x"])]
    width = max(edges) - min(edges) or 1.0
    reach = [min(edges) - 0.24 * width, max(edges) + 0.05 * width]  # with room for the spans' names
    return figure(
        traces,
        xaxis=axis(axis_title, range=reach, nticks=5, showgrid=False),
        yaxis={"visible": False, "fixedrange": True, "range": [y + ROW_GAP / 2, 0]},
        shapes=[rule(0, MUTED, "dot")],
        annotations=labels,
        showlegend=True,
        meta={"title": CONTROLS_TITLE},
        margin={"l": 8},
    )


def _label(text: str, y: float, colour: str, size: int) -> dict[str, Any]:
    place = {"x": 0, "xref": "x domain", "xanchor": "left", "y": y, "yanchor": "top"}
    return annotation(text, colour, size, align="left", borderpad=0, bgcolor="white", **place)


def _estimate(
    row: _Row, net: Net, sign: int, y: float, colour: str, in_legend: bool
) -> list[dict[str, Any]]:
    """Draw a value on its interval, and beneath it the interval of the time reversal.

    A true lead changes its sign when time is reversed, so half of the contrast is on the value's scale.
    """
    of_value, of_contrast = net.tested_intervals(len(SPAN_NAMES) if row.is_span else 1)
    style: dict[str, Any] = {"showlegend": in_legend, **NO_HOVER}
    adjusted = f", {p_in_words(net.q_value, 'q')}" if net.q_value != net.p_value else ""
    hover = [
        span_in_words(net) if row.is_span else plain(row.title),
        f"{format_nats(sign * net.value, net.error)}, {p_in_words(net.p_value)}{adjusted}",
        f"less its value with time reversed: {format_nats(sign * net.contrast, net.contrast_error)}",
    ]
    dot = {
        "type": "scatter",
        "mode": "markers",
        "name": plain(row.title),
        "x": [sign * net.value],
        "y": [y],
        "marker": {
            "size": 8 if row.is_span else 11,
            "color": colour if row.is_named else "white",
            "line": {"color": colour, "width": 2},
        },
        "hovertemplate": f"{'<br>'.join(hover)}<extra></extra>".replace("%", "&#37;"),
        "showlegend": False,
    }
    value_edges = [sign * edge for edge in of_value]
    reversal_edges = [sign * edge / 2 for edge in of_contrast]
    beneath = [y + REVERSAL_OFFSET] * 2
    # Its ends have ticks, so that a narrow interval can be seen.
    ticks = {"symbol": "line-ns-open", "size": 6, "color": colour}
    reversal = line(reversal_edges, beneath, "time reversal", colour, width=1, **style)
    return [
        line(value_edges, [y, y], "95% interval", colour, width=3, **style),
        reversal | {"mode": "lines+markers", "marker": ticks},
        dot,
    ]


def spectrum_figure(direction: Direction) -> Figure:
    """Draw the net influence by frequency with its 95% interval, the tested band and the detection band."""
    if (spectrum := direction.spectrum) is None:
        return empty(NO_SPECTRUM)
    sign, source, target = shown_sign(direction)
    rate, table = spectrum.sampling_rate, spectrum.table()
    unit, x, band = in_frequency_unit(rate, spectrum.frequencies, direction.band)
    net, low, high = (sign * np.asarray(table[name]) for name in ("net", "low", "high"))
    nyquist = in_frequency_unit(rate, spectrum.bin_edges, None)[1][-1]
    lowest = 2 * nyquist / (SLOWEST_PERIOD * spectrum.order)
    if band:
        lowest = max(x[0], min(lowest, (band[0] or band[1]) / 2))
    interval = interval_band(x, low, high, "95% interval", COLOUR, showlegend=False)
    hover = f"%{{x:.3g}} {unit}: %{{y:.3g}} nats<extra></extra>"
    shapes = [rule(0, MUTED, "dot", on="y", across="x")]
    if band:
        tested = shade(max(band[0], lowest), band[1], tint(COLOUR, 0.1))
        shapes.append(tested | {"name": "tested", "showlegend": True})
    if direction.settings.is_detected and direction.settings.band:
        start, stop = in_frequency_unit(rate, x, direction.settings.band)[2] or (0, 0)
        strip = shade(max(start, lowest), stop, HIGHLIGHT)
        shapes.append(
            strip | {"y1": 0.02, "layer": "above", "name": "detection band", "showlegend": True}
        )
    minor_ticks = {"ticks": "outside", "showgrid": True, "gridcolor": GRID, "dtick": "D1"}
    return figure(
        [interval, line(x, net, "net influence", COLOUR, hovertemplate=hover, showlegend=False)],
        xaxis=frequency_axis(unit, lowest, nyquist, dtick=1, minor=minor_ticks),
        yaxis=axis(_net_title(source, target), nticks=5, automargin=True),
        shapes=shapes,
        showlegend=True,
        meta={"title": SPECTRUM_TITLE},
    )
