"""Draw the page's figures for results that were computed in Python."""

import base64
import textwrap
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from plotly import graph_objects

from bic_core import (
    Analysis,
    Comparison,
    Correction,
    Direction,
    Events,
    Influence,
    InputError,
    Links,
    Selection,
    Study,
    Sweep,
    VarModel,
)
from bic_core.analyses.inspection import Overview, event_rate
from bic_core.analyses.study.result import study_cautions
from bic_core.base import wording
from bic_core.connectivity.comparison.result import cautions
from bic_core.connectivity.influence import MEASURES, influence_map, rises_above_baseline
from bic_core.order.criteria import Choice

from ..figures import orders
from ..figures.bias import factors_figure
from ..figures.comparison import influence_over_bins, study_figures
from ..figures.direction import DIRECTION_HEIGHT, direction_figures, net_figure
from ..figures.events import overview_figure
from ..figures.influence import RISE, InfluencePlot, influence_figures
from ..figures.joining import PAPER_SIZE, side_by_side
from ..figures.links import MARK_MEANS, links_figure, links_height, net_matrix
from ..figures.model import coefficient_figures
from ..figures.panel import column_figures, with_criteria_legend
from ..figures.sweep import paper_figure
from ..figures.theme import (
    CRITERION_COLOURS,
    CRITERION_NAMES,
    GRAPH_CONFIG,
    LEGEND,
    Figure,
    channel_colour,
    plain,
)
from ..figures.view_options import DEFAULT_CRITERIA

TITLE_WIDTH, TITLE_LINE = 100, 20  # characters, and pixels
NARROW_TITLE_WIDTH = 90  # over a figure of a journal's width
LEGEND_AT_RIGHT = LEGEND | {"x": 1, "xanchor": "right"}


def plot(result: Any) -> graph_objects.Figure:
    """Draw a result as the dashboard does.

    Args:
        result: One of these, with what is drawn of it:

            - `Analysis`: the mean and the variance around the events, and the BIC curves.
            - `Selection`: the BIC curves.
            - `Events`: how often they come, along the recording.
            - `Correction`: the corrected curve, and the waveforms of the largest event factors.
            - `Links`: an arrow for each link, or a matrix for more than three channels. Beside it
              is the net influence: early, middle and late for two channels, and a matrix for more.
            - `Direction`: the net influence beside its controls, and by frequency.
            - `VarModel`: the coefficients over time, among its first two channels.
            - `Influence`: the three measures against chance, and the map by frequency.
            - `Sweep`: the paper's figure. Each side has the mean ± SD over pairs, the BIC curves of
              a typical pair, and a histogram of the pairs' orders.
            - `Comparison`: the influence over time in both sets, with the bins that differ shaded.
            - `Study`: the subjects' orders and net influence. With two conditions, the influence
              over time in both, and each subject's difference, stand in place of the net influence.

    Returns:
        A Plotly figure. A notebook shows it; elsewhere, call its ``show`` or ``write_html``.

    Raises:
        InputError: For anything else.

    Example:
        >>> import bic_core as bic, bic_explorer
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> analysis = bic.analyse(recording, bic.Settings(band=(50, 70), window=(-0.1, 0.1)))
        >>> figure = bic_explorer.plot(analysis)
        >>> figure.layout.title.text
        'Order 4 (4 ms of history), from 200 trials of 200 events'
    """
    for kind, draw in DRAWERS.items():
        if isinstance(result, kind):
            return _as_plotly_figure(draw(result))
    *others, last = (kind.__name__ for kind in DRAWERS)
    raise InputError(
        f"Cannot plot a {wording.quoted(type(result).__name__)}; give an {', '.join(others)} or {last}.",
        "result",
    )


@dataclass(frozen=True)
class _Drawing:
    title: str
    figure: Figure
    height: int  # pixels, without the title


def _analysis(analysis: Analysis) -> _Drawing:
    (drawn,) = column_figures([analysis], DEFAULT_CRITERIA, None)
    return _Drawing(analysis.selection.summary(), with_criteria_legend(drawn), 480)


def _selection(selection: Selection) -> _Drawing:
    return _Drawing(
        selection.summary(), orders.selection_figure(selection, DEFAULT_CRITERIA, None), 340
    )


def _events(events: Events) -> _Drawing:
    if events.sampling_rate is None:
        raise InputError(
            "These events have no sampling rate; plot those of detect_events.", "result"
        )
    n_samples, rate = int(events.samples.max()) + 1, events.sampling_rate
    overview = Overview(*event_rate(events.onsets, n_samples, rate), {}, np.empty((0, 2), np.int64))
    drawn = overview_figure(overview, n_samples, rate)
    drawn["layout"]["dragmode"] = "zoom"
    return _Drawing(f"{wording.count(events.n_events, 'event')} on {events.channel}", drawn, 200)


def _correction(correction: Correction) -> _Drawing:
    scores, name = correction.scores, CRITERION_NAMES["corrected"]
    curve = orders.excess_curve(scores, name, CRITERION_COLOURS["corrected"], showlegend=False)
    drawn = orders.curves_figure([curve], [scores], Choice.of(scores), None)
    if not correction.n_factors:
        return _Drawing(correction.summary(), drawn, 340)
    columns = {"How the events vary": factors_figure(correction), "The corrected score": drawn}
    return _Drawing(correction.summary(), side_by_side(columns), 380)


def _links(links: Links) -> _Drawing:
    a, b, *others = links.channel_names
    if others:
        title, net = f"{links.summary()} {MARK_MEANS}", net_matrix(links)
    else:
        title = f"{links.direction_in_words(a, b)[0]} {links.summary()}"
        net = net_figure(links)
    drawn = side_by_side({"Links": links_figure(links, None), "Net influence": net}, gap=0.22)
    drawn["layout"]["legend"] = LEGEND_AT_RIGHT
    return _Drawing(title, drawn, max(300, links_height(links) + 60))


def _direction(direction: Direction) -> _Drawing:
    drawn = side_by_side(direction_figures(direction))
    return _Drawing(direction.summary(), drawn, DIRECTION_HEIGHT + 60)


def _model(model: VarModel) -> _Drawing:
    columns = coefficient_figures(model, list(range(len(model.channel_names)))[:2])
    title = (
        f"The model of order {model.order}, from {wording.count(model.design.n_trials, 'trial')}"
    )
    return _Drawing(title, side_by_side(columns), 420)


def _influence(influence: Influence) -> _Drawing:
    model, by_frequency = influence.model, None
    if model is not None:
        with suppress(InputError):
            by_frequency = influence_map(model, (influence.source, influence.target), None)
    colour = channel_colour(influence.source, model.channel_names if model else ())
    shown = InfluencePlot([{("estimate", colour): influence}], MEASURES, map=by_frequency)
    sentences = [f"Influence of {influence.source} on {influence.target}.", *influence.warnings]
    if any(rises_above_baseline(influence, measure) for measure in MEASURES):
        sentences.append(RISE)
    if by_frequency and by_frequency.unstable_share:
        sentences.append("The map is blank where the model is unstable.")
    title = " ".join(sentences)
    return _Drawing(title, influence_figures(shown)[0], 70 + 140 * shown.n_rows)


def _sweep(sweep: Sweep) -> _Drawing:
    if all(sweep.statistics(side) is None for side in range(sweep.n_sides)):
        raise InputError("No pair of this sweep could be scored; its rows say why.", "result")
    return _Drawing(sweep.summary(), paper_figure(sweep), PAPER_SIZE["height"])


def _comparison(comparison: Comparison) -> _Drawing:
    title = " ".join([comparison.summary(), *map(str, cautions(comparison))])
    return _Drawing(title, influence_over_bins(comparison), 340)


def _study(study: Study) -> _Drawing:
    figures = study_figures(study)
    shown = ("orders", "bins", "differences") if study.comparison else ("orders", "nets")
    drawn = side_by_side(dict(figures[name] for name in shown))
    drawn["layout"]["legend"] = LEGEND_AT_RIGHT
    sentences = ["Simulated data."] if study.simulated else []
    title = " ".join([*sentences, study.summary(), *map(str, study_cautions(study, 0))])
    return _Drawing(title, drawn, 380)


DRAWERS: dict[type, Callable[[Any], _Drawing]] = {
    Analysis: _analysis,
    Selection: _selection,
    Events: _events,
    Correction: _correction,
    Links: _links,
    Direction: _direction,
    VarModel: _model,
    Influence: _influence,
    Sweep: _sweep,
    Comparison: _comparison,
    Study: _study,
}


class _PrivateFigure(graph_objects.Figure):
    """A figure with the page's toolbar, as Plotly's own has a button that sends the data to its cloud."""

    def show(self, *args: Any, **kwargs: Any) -> Any:
        return super().show(*args, **_with_config(kwargs))

    def to_html(self, *args: Any, **kwargs: Any) -> Any:
        return super().to_html(*args, **_with_config(kwargs))

    def write_html(self, *args: Any, **kwargs: Any) -> Any:
        return super().write_html(*args, **_with_config(kwargs))

    def _repr_mimebundle_(self, *args: Any, **kwargs: Any) -> Any:
        return super()._repr_mimebundle_(*args, **_with_config(kwargs))

    def _ipython_display_(self) -> None:
        from plotly.io import renderers

        if renderers.render_on_display and renderers.default:
            self.show()
        else:
            super()._ipython_display_()


def _with_config(keywords: dict[str, Any]) -> dict[str, Any]:
    return {**keywords, "config": {**GRAPH_CONFIG, **(keywords.get("config") or {})}}


def _as_plotly_figure(drawing: _Drawing) -> graph_objects.Figure:
    layout = dict(drawing.figure["layout"])
    lines = textwrap.wrap(drawing.title, NARROW_TITLE_WIDTH if "width" in layout else TITLE_WIDTH)
    room = 16 + TITLE_LINE * len(lines)
    title = {"text": "<br>".join(map(plain, lines)), "font": {"size": 14}, "x": 0.01, "y": 1}
    layout |= {
        "title": title | {"yref": "container", "yanchor": "top", "pad": {"t": 18}},
        "margin": layout["margin"]
        | {"t": room + max(layout["margin"]["t"], 44), "autoexpand": True},
        "height": drawing.height + room,
        "template": {},
    }
    data = [
        {key: _decode_array(value) for key, value in each.items()}
        for each in drawing.figure["data"]
    ]
    return _PrivateFigure(data, layout)


def _decode_array(value: Any) -> Any:
    """Decode an array that was packed as text for the page."""
    if not isinstance(value, dict) or "bdata" not in value:
        return value
    values = np.frombuffer(base64.b64decode(value["bdata"]), f"<{value['dtype']}")
    return values.reshape([int(n) for n in value.get("shape", "-1").split(",")])
