"""The colours, axes and traces that all figures share, and sparklines that need no plotting library.

Figures are plain dictionaries, because Plotly's validating classes cost more than the analysis.
"""

import base64
import html
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bic_core.base import wording
from bic_core.base.arrays import Floats
from bic_core.events.trial_images import narrowed

Figure = dict[str, Any]
Band = tuple[float, float] | None

_HERE = Path(__file__).parent.parent
# Inside the package when installed, beside it in a checkout.
ASSETS = _HERE / "assets" if (_HERE / "assets").is_dir() else _HERE.parent / "assets"
PLOTLY = "plotly-cartesian-4.1.1.min.js"  # npm's plotly.js-cartesian-dist-min: a third of the whole
GRAPH_CONFIG: Any = {
    "showSendToCloud": False,
    "displaylogo": False,
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
    "showTips": False,
}

INK, MUTED, GRID = "#1d2733", "#566373", "#e8ecf1"
# Okabe and Ito's palette for channels, and Paul Tol's for criteria: both suit colour blindness.
CHANNEL_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a7a7a")
CRITERION_COLOURS = {
    "ensemble": "#332288",
    "ensemble_full": "#cc6677",
    "naive": "#44aa99",
    "aic": "#999933",
    "hq": "#aa4499",
    "stationary": "#6699cc",
    "corrected": "#009e73",
}
CRITERION_NAMES = {
    "ensemble": "Ensemble BIC",
    "ensemble_full": "Ensemble BIC (full)",
    "naive": "Naive BIC",
    "aic": "AIC",
    "hq": "Hannan–Quinn",
    "stationary": "Stationary BIC",
    "corrected": "Event factors",
}
ALIGNMENT_STYLES = {  # name and colour
    "true": ("True times", INK),
    "given": ("Given times", MUTED),
    "trials": ("The file's trials", MUTED),
    "segments": ("Segments", MUTED),
    "pooled": ("Pooled", "#882255"),
    "pooled_per_event": ("Pooled, N = events", "#cc6677"),
    "thinned": ("Thinned", "#b8960c"),
    "peak": ("Peak", "#4a9fcc"),
    "realigned": ("Realigned", "#332288"),
    "corrected": ("Event factors", "#009e73"),
}
ORDER_COLOURS = ("#440154", "#3b528b", "#21918c", "#5ec962", "#d4b800")  # Viridis, low to high
DIVERGING = [[0, "#2166ac"], [0.5, "#ffffff"], [1, "#b2182b"]]
HIGHLIGHT = "#e69f00"  # what the detection sees: its band, its reach and its reference points
FONT = "-apple-system, BlinkMacSystemFont, 'Segoe UI', Roboto, 'Liberation Sans', sans-serif"
MARGIN = {"l": 62, "r": 12, "t": 28, "b": 42}
LEGEND = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "tracegroupgap": 0}
NO_HOVER: Any = {"hoverinfo": "skip", "hovertemplate": None}  # a template would override the first
SPARKLINE_WIDTH, SPARKLINE_HEIGHT = 200, 100


def plain(text: object) -> str:
    """Escape text from a file, so that Plotly does not read it as markup."""
    return html.escape(str(text), quote=False)


def shortened(name: str, most: int = 12) -> str:
    """Leave out the middle of a name that has more than ``most`` characters."""
    start = most // 3
    return name if len(name) <= most else f"{name[:start]}…{name[start + 1 - most :]}"


def short_way(source: str, target: str) -> str:
    """Name a direction where there is little room, as on an axis or in a legend."""
    return f"{shortened(source)}→{shortened(target)}"


def channel_colour(name: object, modelled: Sequence[object]) -> str:
    return CHANNEL_COLOURS[modelled.index(name) % len(CHANNEL_COLOURS)] if name in modelled else INK


def tint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def with_unit(title: str, unit: str) -> str:
    return plain(f"{title} ({unit})" if unit else title)


def axis(title: str = "", **props: Any) -> dict[str, Any]:
    """Build an axis. Pass ``automargin`` only for long labels: it makes Plotly draw the figure twice."""
    return {
        "title": {"text": title, "standoff": 6, "font": {"size": 12.5}},
        "gridcolor": GRID,
        "linecolor": "#c3cbd6",
        "showline": True,
        "zeroline": False,
        "exponentformat": "e",
        "minexponent": 5,
        # Slanted the other way, the last label would pass the figure's edge, and Plotly would hide it.
        "autotickangles": [0, -30, -90],
        **props,
    }


def stacked_axes(shared: str, titles: Sequence[str], **props: Any) -> dict[str, Any]:
    """Build the axes of rows from the top down, over one shared horizontal axis."""
    n, ends = len(titles), ["", *map(str, range(2, len(titles) + 1))]
    rows = {}
    for row, (end, title) in enumerate(zip(ends, titles, strict=True)):
        bottom = 1 - (row + 1) / n + 0.06 if row < n - 1 else 0  # with a gap above the next row
        rows[f"yaxis{end}"] = axis(title, domain=[bottom, 1 - row / n], nticks=5, **props)
    return {"xaxis": axis(shared, anchor=f"y{ends[-1]}"), **rows}


def order_axis(largest: int, title: str = "Order", **props: Any) -> dict[str, Any]:
    step = 1 if largest <= 10 else 2 if largest <= 16 else 4 if largest <= 32 else None
    return axis(title, range=[0.4, largest + 0.6], dtick=step, tick0=0, **props)


def best_order_axis(largest: int, **props: Any) -> dict[str, Any]:
    """Build an axis for selected orders, whose largest is labelled as a lower bound."""
    step = order_axis(largest)["dtick"] or 10
    ticks = [*range(step, largest - step // 2, step), largest]
    labels = [*map(str, ticks[:-1]), f"≥{largest}"]
    return order_axis(
        largest, "Best order", tickmode="array", tickvals=ticks, ticktext=labels, **props
    )


def frequency_axis(unit: str, low: float, high: float, **props: Any) -> dict[str, Any]:
    return axis(f"Frequency ({unit})", type="log", range=np.log10([low, high]).tolist(), **props)


def colour_bar(title: str, **props: Any) -> dict[str, Any]:
    return {"title": {"text": title}, "thickness": 10, "outlinewidth": 0, "xpad": 4, **props}


def row_colour_bar(domain: Sequence[float], **props: Any) -> dict[str, Any]:
    """Build a colour bar that stands beside one row of `stacked_axes`."""
    low, high = domain
    return colour_bar("", y=(low + high) / 2, len=high - low, ypad=0, **props)


def event_time(times: Floats, noun: str = "event") -> tuple[Floats, str, float]:
    """Return peri-event times in the unit that suits them, the axis title, and seconds per unit."""
    unit = wording.time_unit(float(np.abs(times).max()))
    scale = wording.TIME_UNITS[unit]
    title = "Time in segment" if noun == "segment" else "Time from event"
    return times / scale, f"{title} ({unit})", scale


def signal_time_unit(n_samples: int, sampling_rate: float) -> tuple[str, float]:
    """Return the unit of a recording's time axis, and the samples in one such unit."""
    unit = "s" if sampling_rate >= 5 else wording.time_unit(n_samples / sampling_rate)
    return unit, sampling_rate * wording.TIME_UNITS[unit]


def line(x: Any, y: Any, name: str, colour: str, **props: Any) -> dict[str, Any]:
    """Build a curve, and escape its name. ``props`` are its ``width``, its ``dash``, or any of a trace."""
    style = {"color": colour, "width": props.pop("width", 1.8), "dash": props.pop("dash", "solid")}
    return {
        "type": "scatter",
        "mode": "lines",
        **({} if x is None else {"x": x}),
        "y": y,
        "name": plain(name),
        "legendgroup": name,
        "line": style,
        "hovertemplate": "%{x:.6g}, %{y:.4g}",
        **props,
    }


def interval_band(
    x: Floats, low: Floats, high: Floats, name: str, colour: str, **props: Any
) -> dict[str, Any]:
    """Build the tinted area between a curve's lower and upper limits."""
    around, limits = np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]])
    area = {"fill": "toself", "fillcolor": tint(colour, 0.25)}
    return line(around, limits, name, colour, width=0, **area, **NO_HOVER, **props)


def annotation(
    text: str, colour: str | None = None, size: float | None = None, **place: Any
) -> dict[str, Any]:
    """Build a label without an arrow. Its colour and size are the figure's unless they are given."""
    font = {key: value for key, value in {"color": colour, "size": size}.items() if value}
    return {"text": text, "showarrow": False, **({"font": font} if font else {}), **place}


def label_above(text: str, x: float, y: float, size: float, **props: Any) -> dict[str, Any]:
    """Build a label above a point, which is given in shares of the plot's width and height."""
    place: Any = {"xref": "paper", "yref": "paper", "xanchor": "center", "yanchor": "bottom"}
    return annotation(text, size=size, x=x, y=y, **place | props)


def cell_frame(row: int, column: int, colour: str, width: float) -> dict[str, Any]:
    """Build the frame around one cell of a matrix."""
    corners = {"x0": column - 0.5, "x1": column + 0.5, "y0": row - 0.5, "y1": row + 0.5}
    return {"type": "rect", **corners, "line": {"color": colour, "width": width}}


def rule(
    position: float, colour: str = INK, dash: str = "dash", on: str = "x", across: str = "y"
) -> dict[str, Any]:
    """Build a line at ``position`` of the axis ``on``, spanning the axis ``across``."""
    return {
        "type": "line",
        **_extent(position, position, on, across),
        "line": {"color": colour, "width": 1.3, "dash": dash},
    }


def shade(
    start: float, stop: float, colour: str, on: str = "x", across: str = "y"
) -> dict[str, Any]:
    extent = _extent(start, stop, on, across)
    return {"type": "rect", **extent, "fillcolor": colour, "line": {"width": 0}, "layer": "below"}


TRANSLUCENT_GREY = tint(MUTED, 0.12)


def with_label(span: dict[str, Any], text: str, **style: Any) -> dict[str, Any]:
    """Add a label to a shaded span.

    The span then lies above the grid, which would cross the text, so its colour must be translucent.
    """
    return span | {"label": {"text": text, **style}, "layer": "above"}


def _extent(start: float, stop: float, on: str, across: str) -> dict[str, Any]:
    a, b = on[0], across[0]
    return {f"{a}ref": on, f"{a}0": start, f"{a}1": stop} | {
        f"{b}ref": f"{across} domain", f"{b}0": 0, f"{b}1": 1,
    }  # fmt: skip


def figure(traces: Sequence[dict[str, Any]], **layout: Any) -> Figure:
    """Build a figure. Its ``margin`` needs only the sides that differ from `MARGIN`."""
    defaults = {
        "font": {"family": FONT, "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "legend": LEGEND,
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1},
    }
    data = [{key: _encode_array(key, value) for key, value in trace.items()} for trace in traces]
    margin = MARGIN | layout.get("margin", {})
    return {"data": data, "layout": {**defaults, **layout, "margin": margin}}


def empty(text: str) -> Figure:
    """Return a blank figure with a message, in place of one that cannot be drawn."""
    note = annotation("<br>".join(map(plain, textwrap.wrap(text, 42))), MUTED, 13)
    hidden = {"visible": False, "fixedrange": True}
    margin = dict.fromkeys("lrtb", 4)
    return figure([], xaxis=hidden, yaxis=hidden, annotations=[note], margin=margin)


def _encode_array(key: str, value: Any) -> Any:
    """Encode a long array as binary, which is a quarter of the size of its digits."""
    if not isinstance(value, np.ndarray):
        return value
    if value.size <= 64 or value.dtype.kind != "f":
        return value.tolist()
    # Single precision is plenty for a picture, unless the detail rides on a large offset.
    finite = value[np.isfinite(value)]
    peak = float(np.abs(finite).max(initial=0))
    coarse = finite.size and 1e-30 < peak < min(1e30, 1e3 * np.ptp(finite)) and key != "x"
    dtype = "f4" if coarse or (key == "x" and peak < 1e4 and np.ptp(finite) > peak / 10) else "f8"
    data = base64.b64encode(np.ascontiguousarray(value, f"<{dtype}").tobytes()).decode()
    shape = {"shape": ",".join(map(str, value.shape))} if value.ndim > 1 else {}
    return {"dtype": dtype, "bdata": data, **shape}


def in_frequency_unit(rate: float, hertz: Floats, band: Band) -> tuple[str, Floats, Band]:
    """Return the unit that suits this sampling rate, with the frequencies and the band in it."""
    unit = wording.frequency_unit(rate)
    scale = wording.FREQUENCY_UNITS[unit]
    return unit, hertz / scale, band and (band[0] / scale, band[1] / scale)


def sparkline_path(values: Floats, reach: float | None = None) -> str:
    """Return an SVG path on which ±``reach`` fills the height. By default the trace's own extremes do."""
    (points,), _ = narrowed(values[None], SPARKLINE_WIDTH)
    if reach is None:
        points = points - (points.max() + points.min()) / 2
        reach = float(points.max())
    y = SPARKLINE_HEIGHT / 2 * (1 - 0.92 * (points / (reach or 1)).clip(-1.05, 1.05))
    x = np.linspace(0, SPARKLINE_WIDTH, len(y))
    return "M" + " ".join(f"{a:.1f},{b:.0f}" for a, b in zip(x, y, strict=True))
