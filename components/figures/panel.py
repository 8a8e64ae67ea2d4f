"""Draw the columns of the paper's Figure 1: panel mean and variance, criteria, and resampled orders."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bic_core import Settings
from bic_core.base import wording
from bic_core.base.arrays import Floats
from bic_core.order.criteria import Choice
from bic_core.order.selection import choice
from bic_core.panel.design import Design
from bic_core.pipeline.stages import ScoredPanel
from bic_core.recording.markers import describe_marker
from bic_core.recording.spans import describe_restriction

from .orders import SHORT_EXCESS_TITLE, criterion_curves, excess_axis, order_histogram, order_marks
from .theme import (
    CRITERION_COLOURS,
    LEGEND,
    MUTED,
    TRANSLUCENT_GREY,
    Figure,
    annotation,
    axis,
    channel_colour,
    event_time,
    figure,
    line,
    order_axis,
    rule,
    shade,
    with_label,
    with_unit,
)

POINTS = {
    "pooled": "every sample over the threshold",
    "thinned": "one sample of each event",
    "peak": "peaks",
    "realigned": "realigned peaks",
}
N_COLUMNS = 3  # on the page
MAX_CHANNELS_DRAWN = 7  # more lines than colours would only hide each other
HEADROOM = 0.12  # of a row's range, for a drag that holds the axes still
# From the top down: mean, variance, criteria, histogram.
ROWS = ([0.78, 1], [0.57, 0.755], [0.195, 0.465], [0, 0.165])
LEGEND_AT_TOP = {
    "orientation": "h",
    "x": 0,
    "y": 1,
    "yref": "container",
    "yanchor": "top",
    "bgcolor": "rgba(0,0,0,0)",
}
ROWS_WITHOUT_HISTOGRAM = ([0.77, 1], [0.53, 0.73], [0, 0.38])


@dataclass(frozen=True)
class Histogram:
    """The order of each resample, and the highest that one could give; or else a ``note``."""

    choices: Sequence[Choice] = ()
    reach: int = 0
    note: str = "There are too few trials to resample."


@dataclass(frozen=True, eq=False)
class Scale:
    """How channels are brought onto one axis."""

    level: Floats | float
    spread: Floats | float
    unit: str

    @classmethod
    def of(cls, mean: Floats, variance: Floats, units: Sequence[str]) -> "Scale":
        # On a shared axis, a channel in another unit or far from zero would flatten the others.
        level, spread = mean.mean(axis=0), np.sqrt(variance.mean(axis=0))
        is_unlike = len(set(units)) > 1 or spread.max() > 30 * spread.min()
        if is_unlike or np.ptp(level) > 10 * spread.max():
            return cls(level, spread, "SD")
        return cls(0.0, 1.0, units[0])

    def applied(self, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
        return (mean - self.level) / self.spread, variance / self.spread**2


def _mean_and_variance(
    design: Design, mean: Floats, variance: Floats, unit: str
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    (x, title, _), names, traces = event_time(design.times, design.noun), design.channel_names, []
    for c, name in enumerate(names[:MAX_CHANNELS_DRAWN]):
        colour = channel_colour(name, names)
        traces.append(line(x, mean[:, c], name, colour))
        traces.append(line(x, variance[:, c], name, colour, yaxis="y2", showlegend=False))
    axes = {
        "xaxis": axis(title, anchor="y2", uirevision=f"{x[0]} {x[-1]}"),
        "yaxis": axis(with_unit("Mean", unit), nticks=5),
        "yaxis2": axis(with_unit("Variance", unit and f"{unit}²"), rangemode="tozero", nticks=4),
    }
    return traces, axes


def column_figures(
    analyses: Sequence[ScoredPanel],
    shown: Sequence[str],
    true_order: int | None,
    histograms: Sequence[Histogram] = (),
) -> list[Figure]:
    """Draw a column for each panel, all on the same scales. The panels must model the same channels."""
    if not analyses:
        return []
    last = analyses[-1]
    scale, names = Scale.of(last.mean, last.variance, last.design.units), last.design.channel_names
    scaled = [scale.applied(each.mean, each.variance) for each in analyses]
    means, variances = (
        np.concatenate(rows)[:, :MAX_CHANNELS_DRAWN] for rows in zip(*scaled, strict=True)
    )
    room = HEADROOM * float(np.ptp(means))
    largest = max(len(each.selection.orders) for each in analyses)
    curves = [each.selection.criteria[key] for each in analyses for key in shown]
    rows = ROWS if histograms else ROWS_WITHOUT_HISTOGRAM
    figures = []
    for n, (analysis, (mean, variance)) in enumerate(zip(analyses, scaled, strict=True)):
        traces, axes = _mean_and_variance(analysis.design, mean, variance, scale.unit)
        axes["yaxis"] |= {"domain": rows[0], "range": [means.min() - room, means.max() + room]}
        axes["yaxis2"] |= {"domain": rows[1], "range": [0, (1 + 2 * HEADROOM) * variances.max()]}
        axes["xaxis3"] = order_axis(largest, anchor=f"y{len(rows)}", uirevision=largest)
        axes["yaxis3"] = excess_axis(curves, SHORT_EXCESS_TITLE, 4, domain=rows[2], anchor="x3")
        criteria = analysis.selection.criteria
        traces += criterion_curves(criteria, shown, xaxis="x3", yaxis="y3", showlegend=False)
        if not shown:  # Plotly leaves out axes that have no trace
            blank = np.ones(1), np.full(1, np.nan)
            traces.append(line(*blank, "", MUTED, xaxis="x3", yaxis="y3", showlegend=False))
        marks = _marks(choice(analysis.selection), true_order)
        if histograms:
            traces += _add_histogram(histograms[n], len(analysis.selection.orders), axes, marks)
        for each in axes.values():
            each["title"]["font"]["size"] = 11.5
        figures.append(
            figure(
                traces,
                **axes,
                **marks,
                margin={"l": 56, "r": 10, "t": 22, "b": 36, "autoexpand": len(names) > 2},
                legend=LEGEND_AT_TOP,
                meta={"secondsPerUnit": event_time(analysis.times)[2]},  # for assets/sketch.js
                bargap=0.2,
                showlegend=True,
                uirevision=str(names),
            )
        )
    return figures


def with_criteria_legend(column: Figure) -> Figure:
    """Name the criteria in a column's legend. On the page, theirs stands outside the figure."""
    data = [
        trace | {"showlegend": True} if trace.get("yaxis") == "y3" and trace["name"] else trace
        for trace in column["data"]
    ]
    return {"data": data, "layout": column["layout"] | {"legend": LEGEND}}


def _marks(chosen: Choice, true_order: int | None) -> dict[str, list[Any]]:
    """Mark the chosen and the true order. Only the true one has a label, as the heading names the other."""
    marks = order_marks(None, true_order, "x3", "y3")
    for label in marks["annotations"]:
        label |= {"yanchor": "top", "xanchor": "left", "bgcolor": "rgba(0,0,0,0)"}
    if chosen.order != true_order:
        marks["shapes"].append(rule(chosen.order, CRITERION_COLOURS["ensemble"], "dot", "x3", "y3"))
    return marks


def _add_histogram(
    histogram: Histogram, largest: int, axes: dict[str, Any], marks: dict[str, list[Any]]
) -> list[dict[str, Any]]:
    """Return the histogram's bars, and add its axis and its words to ``axes`` and ``marks``."""
    axes["yaxis4"] = axis(
        "Resamples",
        domain=ROWS[3],
        anchor="x3",
        range=[0, 108],
        tickvals=[0, 100],
        ticktext=["0", "all"],
    )
    if not histogram.choices:
        middle: Any = {"x": 0.5, "y": 0.5, "xref": "x3 domain", "yref": "y4 domain"}
        marks["annotations"].append(annotation(histogram.note, MUTED, 11, **middle))
    elif histogram.reach < largest:
        span = shade(histogram.reach + 0.5, largest + 0.6, TRANSLUCENT_GREY, "x3", "y4")
        font = {"size": 11, "color": MUTED}
        marks["shapes"].append(with_label(span, "too few<br>trials", font=font))
    bars = order_histogram(histogram.choices, largest, "resamples", CRITERION_COLOURS["ensemble"])
    percent = 100 * bars["y"] / max(1, len(histogram.choices))
    return [bars | {"y": percent, "xaxis": "x3", "yaxis": "y4", "showlegend": False}]


def column_title(settings: Settings) -> str:
    if settings.is_detected:
        return f"Aligned on {settings.align_on}"
    if settings.alignment == "segments":
        return "Consecutive segments"
    labels = describe_marker(settings.marker)
    if settings.alignment == "trials":
        return f"Trials of {labels}" if labels else "The file's trials"
    return f"On {labels or 'given times'}"


def alignment_phrase(settings: Settings) -> str:
    """Say what the trials are aligned on, and in which part of the recording."""
    stretch = describe_restriction(settings.during, settings.between)
    points = _reference_points(settings)
    return f"{points}, {stretch}" if stretch else points


def _reference_points(settings: Settings) -> str:
    if settings.is_detected:
        points = POINTS[settings.alignment]
        return f"aligned on {points} of {settings.align_on}{wording.at_band(settings.band)}"
    if settings.alignment == "segments":
        return "in consecutive segments"
    labels = describe_marker(settings.marker)
    if settings.alignment == "trials":
        return f"the trials labelled {labels}" if labels else "the file's own trials"
    return f"aligned on {labels or 'the given times'}"
