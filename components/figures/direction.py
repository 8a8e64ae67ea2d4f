"""Draw a direction beside its controls, and its net Granger causality by frequency.

Both figures have the sign of the direction's sentence: a named direction is positive.
"""

import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np

from bic_core import Direction
from bic_core.connectivity.direction_wording import format_nats, p_in_words, span_in_words
from bic_core.connectivity.net_influence import SPAN_NAMES, Net

from .theme import (
    CRITERION_COLOURS,
    GRID,
    HIGHLIGHT,
    INK,
    MUTED,
    Figure,
    annotation,
    axis,
    empty,
    figure,
    in_frequency_unit,
    interval_band,
    line,
    plain,
    rule,
    shade,
    short_way,
    tint,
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


def drawn_way(direction: Direction) -> tuple[int, str, str]:
    """Return the sign with which values are drawn, and the ends from and to which they are then positive."""
    source, target = direction.way or (direction.source, direction.target)
    return (1 if source == direction.source else -1), source, target


def _net_title(direction: Direction) -> str:
    _, source, target = drawn_way(direction)
    return f"Net {short_way(source, target)} (nats)"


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


def _rows(direction: Direction) -> list[_Row]:
    settings, net = direction.settings, direction.net
    if settings.is_detected:
        title = f"aligned on {settings.align_on}"
    else:
        title = "in all segments" if settings.alignment == "segments" else "at the events"
    spans = [
        _Row(name, span, is_span=True, is_linked=direction.is_linked)
        for name, span in zip(SPAN_NAMES, net.spans, strict=True)
    ]
    controls = [_Row(each.title, each.net, each.reason) for each in direction.controls.values()]
    return [_Row(title, net, is_linked=direction.is_linked), *spans, *controls]


def direction_figures(direction: Direction) -> dict[str, Figure]:
    """Draw the controls and the spectrum, by their titles."""
    return {CONTROLS_TITLE: controls_figure(direction), SPECTRUM_TITLE: spectrum_figure(direction)}


def controls_figure(direction: Direction) -> Figure:
    """Draw the net influence at the events, in their three spans, and in each control."""
    sign = drawn_way(direction)[0]
    traces: list[dict[str, Any]] = []
    labels, y = [], 0.0
    for n, row in enumerate(_rows(direction)):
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
        is_opposed = bool(direction.way) and row.is_named and sign * row.net.value < 0
        colour = OPPOSED if is_opposed else MUTED if row.is_span else COLOUR
        traces += _estimate(row, row.net, sign, y + INTERVAL_ROOM / 3, colour, in_legend=not n)
        y += INTERVAL_ROOM
    edges = [0.0, *(x for trace in traces for x in trace["x"])]
    width = max(edges) - min(edges) or 1.0
    reach = [min(edges) - 0.24 * width, max(edges) + 0.05 * width]  # with room for the spans' names
    return figure(
        traces,
        xaxis=axis(_net_title(direction), range=reach, nticks=5, showgrid=False),
        yaxis={"visible": False, "fixedrange": True, "range": [y + ROW_GAP / 2, 0]},
        shapes=[rule(0, MUTED, "dot")],
        annotations=labels,
        showlegend=True,
        meta={"title": CONTROLS_TITLE},
        margin={"l": 8, "r": 12, "t": 28, "b": 42},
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
    style: dict[str, Any] = {"showlegend": in_legend, "hoverinfo": "skip", "hovertemplate": None}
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
    sign, rate, table = drawn_way(direction)[0], spectrum.sampling_rate, spectrum.table()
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
    return figure(
        [interval, line(x, net, "net influence", COLOUR, hovertemplate=hover, showlegend=False)],
        xaxis=axis(
            f"Frequency ({unit})",
            type="log",
            range=np.log10([lowest, nyquist]).tolist(),
            dtick=1,
            minor={"ticks": "outside", "showgrid": True, "gridcolor": GRID, "dtick": "D1"},
        ),
        yaxis=axis(_net_title(direction), nticks=5, automargin=True),
        shapes=shapes,
        showlegend=True,
        meta={"title": SPECTRUM_TITLE},
    )
