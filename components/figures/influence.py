"""Influence in both directions, on the same scales: its measures, the coefficients and the map."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bic_core import Influence, VarModel
from bic_core.base import wording
from bic_core.base.arrays import Floats
from bic_core.connectivity.influence import MEASURES
from bic_core.connectivity.influence_map import InfluenceMap

from .theme import (
    DIVERGING,
    GRID,
    HIGHLIGHT,
    INK,
    Figure,
    colour_bar,
    event_time,
    figure,
    line,
    rule,
    shade,
    stacked_axes,
    tint,
)

TITLES = {
    "transfer_entropy": "Transfer entropy",
    "causal_strength": "Causal strength",
    "relative_causal_strength": "Relative causal strength",
}
MAP_COLOURS = [[0, "#f4f2fb"], [0.5, "#8a7cc8"], [1, "#1f1458"]]
UNSTABLE = "#c3cbd6"

Curves = Mapping[tuple[str, str], Influence]  # by name and colour
Trace = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Shown:
    """``bands`` belongs to each direction's first curve: (direction, lower or upper, measure, time)."""

    ways: Sequence[Curves]
    measures: Sequence[str]
    bands: Floats | None = None
    model: VarModel | None = None  # whose coefficients get a row
    map: InfluenceMap | None = None

    @property
    def n_rows(self) -> int:
        return len([*self.measures, *filter(None, (self.model, self.map))])

    def top(self, measure: str) -> float:
        all_ways = [way for curves in self.ways for way in curves.values()]
        values = [getattr(way, measure) for way in all_ways]
        values += [way.chance[measure] for way in all_ways if way.chance]
        if self.bands is not None:
            values += list(self.bands[:, 1, MEASURES.index(measure)])
        return max(float(each.max()) for each in values)


def influence_figures(shown: Shown) -> list[Figure]:
    return [_one_way(shown, n) for n in range(len(shown.ways))]


def _one_way(shown: Shown, n: int) -> Figure:
    first = next(iter(shown.ways[n].values()))
    x, time_title, scale = event_time(first.times)
    titles = [f"{TITLES[measure].replace(' s', '<br>s')} (nats)" for measure in shown.measures]
    if shown.model:
        titles.append("Coefficient<br>at lag")
    if shown.map:
        titles.append(f"Frequency ({shown.map.unit})")
    axes = stacked_axes(time_title, titles, automargin=True)
    axes["xaxis"]["range"] = [x[0], x[-1]]
    rows = ((name.replace("axis", ""), axes[name]) for name in list(axes)[1:])
    traces, shapes = [], []
    for measure, (y, axis) in zip(shown.measures, rows, strict=False):
        axis["range"] = [-0.04 * shown.top(measure), 1.08 * shown.top(measure)]
        traces += _curves(shown, n, measure, x, y)
        if measure == "relative_causal_strength":
            label = {"text": "baseline", "textposition": "middle left", "font": {"size": 11}}
            start, stop = (end / scale for end in first.baseline)
            shapes.append(shade(start, stop, GRID, across=y) | {"label": label})
    if shown.model:
        y, axis = next(rows)
        axis["dtick"] = -(-shown.model.order // 5)
        traces.append(_coefficients(shown.model, first, x) | _placed(y, axis))
    if shown.map:
        y, axis = next(rows)
        ticks = sorted({wording.round_number(each) for each in shown.map.frequencies[6::20]})
        axis.update(type="log", showgrid=False, tickvals=ticks, ticktext=[f"{t:g}" for t in ticks])
        traces.append(_map(shown.map, n, x, _placed(y, axis)))
        shapes += [
            shade(x[k.start], x[k.stop - 1], UNSTABLE, across=y)
            for k in _blanks(shown.map.values[n])
        ]
        shapes += [rule(edge, HIGHLIGHT, "dash", y, "x") for edge in shown.map.band]
    return figure(
        traces,
        **axes,
        shapes=shapes,
        showlegend=True,
        uirevision=f"{x[0]} {x[-1]} {first.source} {first.target} {titles}",
    )


def _curves(shown: Shown, n: int, measure: str, x: Floats, y: str) -> list[Trace]:
    curves = shown.ways[n]
    style: dict[str, Any] = {"yaxis": y, "showlegend": y == "y"}
    traces = [
        line(x, getattr(way, measure), *key, width=1.5, **style) for key, way in curves.items()
    ]
    with_chance = [
        (colour, way.chance[measure]) for (_, colour), way in curves.items() if way.chance
    ]
    for k, (colour, chance) in enumerate(with_chance):
        own = {**style, "showlegend": y == "y" and not k, "dash": "dot", "width": 1.4}
        traces.append(line(x, chance, "chance", colour if len(curves) > 1 else INK, **own))
    if shown.bands is None:
        return traces
    (_, colour), (low, high) = next(iter(curves)), shown.bands[n, :, MEASURES.index(measure)]
    band = line(
        np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]]), "95% band", colour, width=0,
        fill="toself", fillcolor=tint(colour, 0.25), hoverinfo="skip", hovertemplate=None, **style,
    )  # fmt: skip
    return [band, *traces]


def _placed(y: str, axis: dict[str, Any]) -> Trace:
    low, high = axis["domain"]
    bar = colour_bar("", y=(low + high) / 2, len=high - low, ypad=0, nticks=4)
    return {"type": "heatmap", "yaxis": y, "colorbar": bar}


def _coefficients(model: VarModel, way: Influence, x: Floats) -> Trace:
    names = model.channel_names
    values = model.coefficients[:, names.index(way.target), names.index(way.source) :: len(names)].T
    reach = float(np.abs(values).max()) or 1
    return {
        "name": "coefficients", "x": x, "y0": 1, "z": values, "zmin": -reach, "zmax": reach,
        "colorscale": DIVERGING, "hovertemplate": "%{x:.4g}, lag %{y}: %{z:.3g}<extra></extra>",
    }  # fmt: skip


def _map(found: InfluenceMap, n: int, x: Floats, place: Trace) -> Trace:
    ticks = {found.top: f"{found.top:.2g}", found.top / 2: f"{found.top / 2:.2g}"}
    ticks |= {0: "0"} if found.chance is None else {found.chance: "chance"}
    place["colorbar"] |= {"tickvals": list(ticks), "ticktext": list(ticks.values())}
    return {
        **place, "name": "by frequency", "x": x, "y": found.frequencies, "z": found.values[n].T,
        "zmin": 0, "zmax": found.top, "colorscale": MAP_COLOURS, "hoverongaps": False,
        "hovertemplate": f"%{{x:.4g}}, %{{y:.3g}} {found.unit}: %{{z:.3g}}<extra></extra>",
    }  # fmt: skip


def _blanks(values: Floats) -> list[slice]:
    found, start = [], 0
    for is_blank, run in itertools.groupby(np.isnan(values[:, 0])):
        stop = start + len(list(run))
        if is_blank:
            found.append(slice(start, stop))
        start = stop
    return found
