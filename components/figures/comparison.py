"""Draw two sets of events side by side, and the subjects of a study."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bic_core import Comparison, Study
from bic_core.analyses.event_sets import set_titles
from bic_core.analyses.study.measuring import common_order
from bic_core.analyses.two_sets import ScoredSet
from bic_core.connectivity.net_influence import LEVEL
from bic_core.order.criteria import Choice
from bic_core.order.selection import choice

from .orders import order_histogram, order_marks
from .theme import (
    CRITERION_COLOURS,
    HIGHLIGHT,
    INK,
    MUTED,
    NO_HOVER,
    Figure,
    axis,
    event_time,
    figure,
    line,
    order_axis,
    plain,
    rule,
    shade,
    shortened,
    tint,
)

SET_COLOURS = ("#882255", "#44aa99")  # Paul Tol's, and no channel's
GROUP_STYLES = (("#332288", "circle"), ("#999933", "square"))  # his too
SUBJECT_COLOUR = CRITERION_COLOURS["ensemble"]
LONGEST_TICK = 10  # letters of a subject's name
MAX_TICKS = 16
MARGIN = {"l": 58, "r": 8}


def influence_over_bins(comparison: Comparison) -> Figure:
    """Draw each set's influence as steps, and shade the bins that differ.

    Net influences have spans that overlap, so that steps would mislead. They get a dot in each span.
    """
    times, title, _ = event_time(comparison.edges.ravel(), comparison.noun)
    bins, x_axis = times.reshape(-1, 2), axis(title, nticks=7)
    if comparison.is_net:
        x, points_per_bin = bins.mean(axis=1), 1
        bins = x[:, None] + np.array([-0.5, 0.5]) * (x[1] - x[0])
        x_axis["range"] = [float(times[0]), float(times[-1])]
        y_axis = axis("Net influence (nats)", rangemode="tozero", zeroline=True, zerolinecolor=INK)
    else:
        x, points_per_bin = times, 2
        y_axis = axis("Transfer entropy (nats)", rangemode="tozero")
    hover = {
        "customdata": np.repeat(comparison.bin_p_values, points_per_bin),
        "hovertemplate": "%{y:.3g} nats; p = %{customdata:.3f} for the difference",
    }
    traces = []
    for values, name, colour in zip(
        comparison.influence, comparison.names, SET_COLOURS, strict=True
    ):
        traces.append(line(x, np.repeat(values, points_per_bin), name, colour, width=2.2, **hover))
        if comparison.is_net:
            traces[-1] |= {"mode": "lines+markers", "marker": {"color": colour, "size": 9}}
    differing = bins[comparison.bin_p_values < LEVEL].tolist()
    shapes = [shade(start, stop, tint(HIGHLIGHT, 0.2)) for start, stop in differing]
    return figure(traces, xaxis=x_axis, yaxis=y_axis, shapes=shapes, margin=MARGIN)


def resampled_orders(sides: Sequence[ScoredSet]) -> Figure:
    """Draw a histogram of resampled orders for each set, with a rule at the set's own order."""
    choices = [
        each for side in sides for each in (choice(side.analysis.selection), *side.resampled)
    ]
    largest = _last_shown(choices, max(len(side.analysis.selection.orders) for side in sides))
    titles = set_titles([side.name for side in sides])
    traces, shapes = [], []
    for side, title, colour, dash in zip(sides, titles, SET_COLOURS, ("dash", "dot"), strict=True):
        chosen = choice(side.analysis.selection)
        traces.append(order_histogram(side.resampled, largest, f"{title}: {chosen}", colour))
        shapes.append(rule(chosen.order, colour, dash))
    return figure(
        traces,
        xaxis=order_axis(largest),
        yaxis=axis("Resamples", rangemode="tozero"),
        shapes=shapes,
        margin=MARGIN,
        showlegend=True,
    )


def study_figures(study: Study, way: int = 0) -> dict[str, tuple[str, Figure]]:
    """Draw a study's figures, each with its heading. Only two conditions have "bins" and "differences"."""
    ends = f"{study.pair[way]} → {study.pair[1 - way]}"
    figures = {
        "orders": ("Orders", subject_orders(study)),
        "nets": (f"Net {ends}", subject_nets(study, way)),
    }
    if study.comparisons:
        comparison = study.comparisons[way]
        over = "both groups pooled" if study.groups else "mean over subjects"
        figures["bins"] = f"{ends}, {over}", influence_over_bins(comparison)
        figures["differences"] = " − ".join(comparison.names), subject_differences(study, way)
    return figures


def subject_orders(study: Study) -> Figure:
    """Draw the histogram of the subjects' own orders, with a rule at the one order for all."""
    subjects = list(study.subjects.values())
    own, common = [each.order for each in subjects], common_order(subjects)
    largest = _last_shown([*own, common], max(len(each.scores) for each in subjects))
    bars = order_histogram(own, largest, "subjects", SUBJECT_COLOUR)
    marks = order_marks(common, None)
    marks["annotations"][0]["text"] = f"for all: {common}"
    step = 1 if max(bars["y"]) <= 8 else None
    return figure(
        [bars],
        xaxis=order_axis(largest) | {"dtick": -(-largest // 5), "tickangle": 0},
        yaxis=axis("Subjects", dtick=step, range=[0, 1.1 * max(bars["y"])]),
        margin={**MARGIN, "l": 44},
        showlegend=False,
        **marks,
    )


def subject_nets(study: Study, way: int = 0) -> Figure:
    """Draw each subject's net Granger causality: along ``study.pair`` for ``way`` 0, and back for 1."""
    nets = {name: each.events.net for name, each in study.subjects.items()}
    # Groups are compared without the bias, which depends on the number of events.
    values = {
        name: (net.unbiased[0] if study.groups else net.value) * (-1 if way else 1)
        for name, net in nets.items()
    }
    traces = _dots_by_group(study, values, "subject")
    for dots in traces[::2]:
        errors = [nets[name].error for name in dots["customdata"]]
        dots["error_y"] = {"array": errors, "width": 0, "thickness": 1, "color": MUTED}
    traces[1]["showlegend"] = not study.groups
    return _over_subjects(study, traces, "Net influence (nats)")


def subject_differences(study: Study, way: int = 0) -> Figure:
    """Draw the first condition's influence less the second's, also at equal source where that is tested."""
    tested = {name: each.comparisons[way] for name, each in study.subjects.items()}
    differences = {name: each.differences[-1] for name, each in tested.items()}
    traces = _dots_by_group(study, differences, "as found")
    if study.comparisons[way].at_equal_source and not study.groups:
        at_equal = {
            k: each.at_equal_source.difference for k, each in tested.items() if each.at_equal_source
        }
        traces += _dots(study, at_equal, "at equal source", HIGHLIGHT, "diamond")
    return _over_subjects(study, traces, "Difference (nats)")


def _last_shown(choices: Sequence[Choice], max_order: int) -> int:
    """Return an order a little beyond the highest that was chosen, so that the bars have room."""
    return min(max_order, max(4, *(each.order for each in choices)) + 2)


def _in_order(study: Study) -> list[str]:
    """List the subjects as they stand on an axis: one group after the other."""
    return [name for own in study.groups.values() for name in own] or list(study.subjects)


def _dots_by_group(study: Study, values: Mapping[str, float], name: str) -> list[dict[str, Any]]:
    if not study.groups:
        return _dots(study, values, name, SUBJECT_COLOUR, "circle")
    return [
        trace
        for (group, own), style in zip(study.groups.items(), GROUP_STYLES, strict=True)
        for trace in _dots(study, {each: values[each] for each in own}, group, *style)
    ]


def _dots(
    study: Study, by_subject: Mapping[str, float], name: str, colour: str, symbol: str
) -> list[dict[str, Any]]:
    """Build a dot for each subject, which carries its name for a click, and a line at their mean."""
    values, n_subjects = np.array(list(by_subject.values())), len(study.subjects)
    places = list(map(_in_order(study).index, by_subject))
    marker = {"color": colour, "symbol": symbol, "size": 10 if n_subjects <= 16 else 7}
    dots = line(places, values, name, colour, mode="markers", marker=marker)
    dots["customdata"], dots["text"] = list(by_subject), list(map(plain, by_subject))
    dots["hovertemplate"] = "%{text}: %{y:.3g} nats<extra></extra>"
    ends, mean = [places[0] - 0.5, places[-1] + 0.5], [float(values.mean())] * 2
    return [dots, line(ends, mean, "mean", colour, showlegend=False, **NO_HOVER)]


def _over_subjects(study: Study, traces: Sequence[dict[str, Any]], title: str) -> Figure:
    ticks = _short_names(_in_order(study))
    step = -(-len(ticks) // MAX_TICKS)
    labelled = range((len(ticks) - 1) % step, len(ticks), step)  # ends on the last subject
    subjects = axis(
        "Subject",
        tickvals=list(labelled),
        ticktext=[plain(ticks[n]) for n in labelled],
        range=[-0.6, len(ticks) - 0.4],
        showgrid=False,
        automargin=True,
        fixedrange=True,
    )
    values = axis(title, rangemode="tozero", zeroline=True, zerolinecolor=INK, fixedrange=True)
    return figure(traces, xaxis=subjects, yaxis=values, margin=MARGIN, showlegend=True)


def _short_names(names: Sequence[str]) -> list[str]:
    """Shorten subjects' names for an axis. Numbered subjects go by their numbers."""
    starts = {re.split(r"\d", name)[0] for name in names}
    if len(starts) == 1 and not starts & {*names}:
        names = [name.removeprefix(*starts) for name in names]
    return [shortened(name, LONGEST_TICK) for name in names]
