"""Draw Granger causality in both directions, on the same scales: over time, and by frequency."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from bic_core import Influence, InputError, Settings
from bic_core.analyses.model_description import model_name
from bic_core.base import wording
from bic_core.base.arrays import Floats
from bic_core.connectivity.influence import (
    MEASURES,
    N_RESAMPLES,
    InfluenceBootstrap,
    InfluenceMap,
    influence_both_ways,
    influence_map,
    rises_above_baseline,
)
from bic_core.pipeline.estimators import fit_model, refit_model
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State
from bic_core.recording.intervals import runs_of

from .theme import (
    HIGHLIGHT,
    INK,
    TRANSLUCENT_GREY,
    Figure,
    channel_colour,
    event_time,
    figure,
    interval_band,
    line,
    row_colour_bar,
    rule,
    shade,
    short_way,
    stacked_axes,
    with_label,
)
from .view_options import model_pair

TITLES = {
    "transfer_entropy": "Transfer entropy",
    "causal_strength": "Causal strength",
    "relative_causal_strength": "Relative causal strength",
}
ABOUT = {
    "transfer_entropy": "Transfer entropy is what the source's past adds to that of the other channels.",
    "causal_strength": "Causal strength is what is lost if the source's past comes from another trial.",
    "relative_causal_strength": "Relative causal strength is what is lost if the source's past comes "
    "from the baseline. It sees the mean event too, so it peaks there even by chance.",
}
RISE = (
    "At some times the influence rises above its baseline. A stronger source does that as well as a "
    "stronger coupling; neither has been tested."
)
MAP_COLOURS = [[0, "#f4f2fb"], [0.5, "#8a7cc8"], [1, "#1f1458"]]
UNSTABLE = "#c3cbd6"

Style = tuple[str, str]  # a curve's name and colour
Curves = Mapping[Style, Influence]
Trace = dict[str, Any]


@dataclass(frozen=True, eq=False)
class InfluencePlot:
    """What to draw of the influence, with the curves of each direction.

    ``bands`` belongs to each direction's first curve: (direction, lower or upper, measure, time).
    """

    ways: Sequence[Curves]
    measures: Sequence[str]
    bands: Floats | None = None
    map: InfluenceMap | None = None

    @property
    def n_rows(self) -> int:
        return len(self.measures) + (self.map is not None)

    def bands_of(self, directions: Iterable[int], measure: str) -> list[Floats]:
        """Return these directions' lower and upper limits over time, if there are bands."""
        if self.bands is None:
            return []
        return [self.bands[n, :, MEASURES.index(measure)] for n in directions]

    def top(self, measure: str) -> float:
        all_ways = [way for curves in self.ways for way in curves.values()]
        values = [getattr(way, measure) for way in all_ways]
        values += [way.chance[measure] for way in all_ways if way.chance]
        values += [high for _, high in self.bands_of(range(len(self.ways)), measure)]
        return max(float(each.max()) for each in values)


def pair_influence(pipeline: Pipeline, state: State, settings: Settings) -> list[Influence]:
    """Compute the influence both ways between the two channels on show, in the model of ``settings``."""
    pair = model_pair(state)
    if len(pair) < 2:
        raise InputError("Influence needs two channels; model another one.", "channels")
    return influence_both_ways(fit_model(pipeline, settings), (pair[0], pair[1]), settings.baseline)


def direction_title(way: Influence) -> str:
    return f"{way.source} → {way.target}"


def single_curve(way: Influence, settings: Settings) -> dict[Style, Influence]:
    return {("estimate", channel_colour(way.source, settings.channels or ())): way}


def _map_with_caption(pipeline: Pipeline, state: State) -> tuple[InfluenceMap | None, str]:
    """Return the spectral Granger causality and its caption, or the reason why there is none."""
    settings, (a, b) = state.settings, model_pair(state)
    band = settings.band if settings.is_detected else None
    try:
        model = fit_model(pipeline, settings)
        key = ("influence map", state.source.key, settings, a, b)
        by_frequency = pipeline.cache.get(key, lambda: influence_map(model, (a, b), band))
    except InputError as error:
        return None, f"There is no map by frequency. {error}"
    caption = (
        f"The map divides the transfer entropy of {model_name(pipeline, settings)}, among the "
        "frequencies, in the proportions of Geweke's measure."
    )
    if by_frequency.band:
        caption += " Dashed lines mark the detection band."
    if by_frequency.unstable_share:
        caption += (
            f" It is blank for {max(0.01, by_frequency.unstable_share):.0%} of the window, where that model is "
            "unstable and so has no spectrum."
        )
    return by_frequency, caption


def prepare_influence(
    pipeline: Pipeline,
    state: State,
    curves: Sequence[Curves],
    measures: Sequence[str],
    bands: Floats | None,
) -> tuple[InfluencePlot, list[str], str]:
    """Return what to draw, the notes that belong above it, and its caption."""
    settings, drawn = state.settings, [way for each in curves for way in each.values()]
    notes = list(dict.fromkeys(notice.text for way in drawn for notice in way.notices))
    own = pair_influence(pipeline, state, settings)
    has_baseline = settings.alignment != "segments"  # which begin at arbitrary times
    is_rising = has_baseline and any(
        rises_above_baseline(way, measure) for way in own for measure in measures
    )
    by_frequency, about_map = _map_with_caption(pipeline, state)
    caption = [ABOUT[measure] for measure in measures]
    if any(way.chance for way in drawn):
        caption.append("The dotted line is its mean with no coupling, not a limit of significance.")
    shown = InfluencePlot(curves, measures, bands, by_frequency)
    return shown, [*notes, RISE] if is_rising else notes, " ".join([*caption, about_map])


def influence_bootstrap(pipeline: Pipeline, state: State) -> InfluenceBootstrap:
    """Plan the resamples that give the bands around the influence of the pair on show."""
    settings = state.settings
    event_ids = pipeline.analyse(settings).design.event_ids
    refit = partial(refit_model, pipeline, settings)
    ways = pair_influence(pipeline, state, settings)
    return InfluenceBootstrap(event_ids, refit, ways, N_RESAMPLES, settings.seed)


def influence_figures(shown: InfluencePlot) -> list[Figure]:
    """Draw a figure for each direction."""
    return [_over_time(shown, curves, [n]) for n, curves in enumerate(shown.ways)]


def both_ways_figure(shown: InfluencePlot) -> Figure:
    """Draw both directions in one figure, each against its own chance. It has room for no map."""
    curves = {
        (short_way(way.source, way.target), colour): way
        for each in shown.ways
        for (_, colour), way in each.items()
    }
    return _over_time(replace(shown, map=None), curves, [0, 1])


def _over_time(shown: InfluencePlot, curves: Curves, directions: list[int]) -> Figure:
    """Draw a row for each measure, and the map. The first curves are those of these ``directions``."""
    first = next(iter(curves.values()))
    noun = first.model.design.noun if first.model else "event"
    x, time_title, scale = event_time(first.times, noun)
    titles = [f"{TITLES[measure].replace(' s', '<br>s')} (nats)" for measure in shown.measures]
    if shown.map:
        titles.append(f"Frequency ({shown.map.unit})")
    axes = stacked_axes(time_title, titles, automargin=True)
    axes["xaxis"]["range"] = [x[0], x[-1]]
    rows = ((name.replace("axis", ""), axes[name]) for name in list(axes)[1:])
    traces, shapes = [], []
    for measure, (y, row) in zip(shown.measures, rows, strict=False):
        row["range"] = [-0.04 * shown.top(measure), 1.08 * shown.top(measure)]
        traces += _curves(curves, shown.bands_of(directions, measure), measure, x, y)
        if measure == "relative_causal_strength":
            start, stop = (end / scale for end in first.baseline)
            span = shade(start, stop, TRANSLUCENT_GREY, across=y)
            shapes.append(
                with_label(span, "baseline", textposition="middle left", font={"size": 11})
            )
    if shown.map:
        (n,), (y, row) = directions, next(rows)
        ticks = sorted({wording.round_number(each) for each in shown.map.frequencies[6::20]})
        row.update(type="log", showgrid=False, tickvals=ticks, ticktext=[f"{t:g}" for t in ticks])
        traces.append(_map(shown.map, n, x, y, row["domain"]))
        unstable = runs_of(np.isnan(shown.map.values[n][:, 0]))
        shapes += [shade(x[start], x[stop - 1], UNSTABLE, across=y) for start, stop in unstable]
        shapes += [rule(edge, HIGHLIGHT, "dash", y, "x") for edge in shown.map.band]
    return figure(
        traces,
        **axes,
        shapes=shapes,
        showlegend=True,
        uirevision=f"{x[0]} {x[-1]} {first.source} {first.target} {titles}",
    )


def _curves(
    curves: Curves, bands: Iterable[Floats], measure: str, x: Floats, y: str
) -> list[Trace]:
    """Draw one measure's curves and their chance levels, over the ``bands`` of the first of them."""
    style: dict[str, Any] = {"yaxis": y, "showlegend": y == "y"}
    band_style = style | {"showlegend": y == "y" and len(curves) == 1}
    traces = [
        interval_band(x, low, high, "95% band", colour, **band_style)
        for (_, colour), (low, high) in zip(curves, bands, strict=False)
    ]
    traces += [
        line(x, getattr(way, measure), *key, width=1.5, **style) for key, way in curves.items()
    ]
    with_chance = [
        (colour, way.chance[measure]) for (_, colour), way in curves.items() if way.chance
    ]
    for k, (colour, chance) in enumerate(with_chance):
        own = {**style, "showlegend": y == "y" and not k, "dash": "dot", "width": 1.4}
        traces.append(line(x, chance, "chance", colour if len(curves) > 1 else INK, **own))
    return traces


def _map(by_frequency: InfluenceMap, n: int, x: Floats, y: str, domain: Sequence[float]) -> Trace:
    """Draw one direction's map by frequency on the axis ``y``, with a colour bar as high as its row."""
    ticks = {value: f"{value:.2g}" for value in (by_frequency.top, by_frequency.top / 2)}
    ticks |= {0: "0"} if by_frequency.chance is None else {by_frequency.chance: "chance"}
    bar = row_colour_bar(domain, nticks=4, tickvals=list(ticks), ticktext=list(ticks.values()))
    return {
        "type": "heatmap", "yaxis": y, "colorbar": bar, "name": "by frequency",
        "x": x, "y": by_frequency.frequencies, "z": by_frequency.values[n].T,
        "zmin": 0, "zmax": by_frequency.top, "colorscale": MAP_COLOURS, "hoverongaps": False,
        "hovertemplate": f"%{{x:.4g}}, %{{y:.3g}} {by_frequency.unit}: %{{z:.3g}}<extra></extra>",
    }  # fmt: skip
