"""The report's figures, each with a caption that gives its counts and settings."""

from collections.abc import Callable
from typing import Any

from bic_core import InputError
from bic_core.analyses import bias, two_sets
from bic_core.analyses.sweep.result import NET_METHOD, directions_in_words
from bic_core.order.selection import choice
from bic_core.pipeline import bootstrap
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State
from bic_core.pipeline.truth import compared_settings, true_order

from ..figures.bias import (
    MOST_FACTORS,
    alignment_bars,
    alignment_curves,
    counts_figure,
    factors_figure,
    scan_figure,
    time_map,
)
from ..figures.links import MARK_MEANS
from ..figures.panel import MOST_CHANNELS, column_figures
from ..figures.sweep import direction_map, order_map, repeats_figure, side_figure
from ..figures.theme import CRITERION_COLOURS, CRITERION_NAMES, channel_colour
from ..views.events.pictures import pictures
from ..views.explore.card import shown_criteria
from ..widgets.columns import column_title
from .captioned import CaptionedFigure, basis_of, window_of
from .contents import Studies
from .model_figures import ModelFigures

# For each line of the verdict, the figure that holds its evidence.
EVIDENCE = {
    "links": "links",
    "corrected": "factors",
    "chance": "events",
    "control": "counts",
    "count": "counts",
    "stability": "stability",
    "checks": "checks",
}


class _Figures:
    """A method for each figure. One that does not apply gives ``None``."""

    def __init__(self, pipeline: Pipeline, state: State, studies: Studies) -> None:
        self._pipeline, self._state, self._studies = pipeline, state, studies
        self._settings = state.settings
        self._analysis = pipeline.analyse(state.settings)
        self._truth = true_order(pipeline.recording, state.settings)
        self._window, self._basis = window_of(self._analysis), basis_of(self._analysis)

    def events(self) -> CaptionedFigure:
        stack, power, note = pictures(self._pipeline, self._state)
        return CaptionedFigure(
            "The events", f"{note} {self._basis}", [("", stack), ("", power)], 220
        )

    def panel(self) -> CaptionedFigure:
        shown, scored = shown_criteria(self._state.view), {}
        compared = compared_settings(self._pipeline, self._settings)
        columns = [(column_title(each), self._pipeline.analyse, each) for each in compared]
        if len(compared) < 3:
            columns.insert(0, ("At quiet times", self._pipeline.score_quiet_times, self._settings))
        for title, score, settings in columns:
            if analysis := _or_none(lambda score=score, settings=settings: score(settings)):
                found = f"order {choice(analysis.selection)}, N = {analysis.selection.n_trials:,}"
                scored[f"{title}\n{found}"] = analysis
        drawn = column_figures(list(scored.values()), shown, self._truth)
        panels = list(zip(scored, drawn, strict=True))
        caption = "Mean and variance across trials, and each criterion above its own minimum, on a logarithmic scale."
        key = [(CRITERION_NAMES[name], CRITERION_COLOURS[name]) for name in shown]
        names = self._settings.channels or ()
        if len(names) > 4:  # their legend would crowd out the curves
            key += [(str(name), channel_colour(name, names)) for name in names[:MOST_CHANNELS]]
            for each in drawn:
                each["layout"]["showlegend"] = False
        return CaptionedFigure(
            "The panel and its order", f"{caption} {self._basis}", panels, 440, len(panels), key
        )

    def sets(self) -> CaptionedFigure | None:
        """For a settings file from when Explore showed two sets."""
        view = self._state.view
        if view.get("columns") != "sets":
            return None
        names = str(view.get("set_a", "early")), str(view.get("set_b", "late"))
        sides = two_sets.score_two_sets(self._pipeline, self._settings, names)
        drawn = column_figures([side.analysis for side in sides], ["ensemble"], self._truth)
        panels = list(zip(two_sets.set_titles(names), drawn, strict=True))
        sentence = two_sets.summary(sides)
        return CaptionedFigure(
            "Two sets of events", f"{sentence} Window {self._window}.", panels, 440
        )

    def counts(self) -> CaptionedFigure:
        selection, own = (
            self._analysis.selection,
            bootstrap.order_by_events(self._pipeline, self._settings),
        )
        quiet = (
            _or_none(lambda: bootstrap.quiet_order_by_events(self._pipeline, self._settings)) or {}
        )
        drawn = counts_figure(own, quiet, selection.n_events, len(selection.orders), self._truth)
        how = (
            "scored on events drawn at random"
            if selection.n_trials > selection.n_events
            else "projected from its fit"
        )
        caption = f"The dotted line marks the count in hand; the others are {how}. {self._basis}"
        return CaptionedFigure(
            "The order against the number of events", caption, [("", drawn)], 230, 1
        )

    def stability(self) -> CaptionedFigure | None:
        if not self._studies.checks:
            return None
        draws = [
            bootstrap.cached_bootstrap_scores(self._pipeline, self._settings, n)
            for n in range(bootstrap.REPEATS)
        ]
        found = bootstrap.best_order_by_draw(
            draws, bootstrap.score_rows(self._analysis.selection.criteria)
        )
        if not found["ensemble"]:
            return None
        drawn = repeats_figure(bootstrap.order_arrays(found), self._settings.max_order, self._truth)
        spread = bootstrap.describe_spread(found["ensemble"], "resample")
        caption = f"Whole events were drawn with replacement. {spread}"
        key = [(CRITERION_NAMES[name], CRITERION_COLOURS[name]) for name in bootstrap.KEYS]
        return CaptionedFigure(
            "Stability of the order", f"{caption} {self._basis}", [("", drawn)], 180, 1, key
        )

    def alignments(self) -> CaptionedFigure | None:
        if self._settings.alignment == "trials":
            return None
        scored = bias.compare_alignments(self._pipeline, self._settings)
        if found := self._studies.correction:
            scored["corrected"] = bias.AlignmentScores(found.scores, self._analysis.design.n_events)
        panels = [
            ("", alignment_bars(scored, self._settings.max_order, self._truth)),
            ("", alignment_curves(scored, self._truth)),
        ]
        panels[1][1]["layout"]["showlegend"] = False
        detection = f"Detected on {self._settings.align_on} at {self._settings.threshold:g} SD; {self._window}."
        caption = f"The ensemble BIC's order with the N that it used, and its curves in the same colours. {detection}"
        return CaptionedFigure("The alignments side by side", caption, panels, 290)

    def scan(self) -> CaptionedFigure | None:
        if self._studies.scan is None:
            return None
        drawn = scan_figure(*self._studies.scan, self._settings.max_order, self._truth)
        return CaptionedFigure(
            "How the order moves",
            f"The dotted line marks the value in use: {self._basis}",
            [("", drawn)],
            270,
            1,
        )

    def factors(self) -> CaptionedFigure | None:
        found = self._studies.correction
        if found is None or not found.n_factors:
            return None
        caption = (
            f"{found.summary()}. Drawn is 1 SD of the largest {min(MOST_FACTORS, found.n_factors)}."
        )
        return CaptionedFigure(
            "How the events vary", f"{caption} {self._basis}", [("", factors_figure(found))], 260, 1
        )

    def by_time(self) -> CaptionedFigure:
        drawn = time_map(
            self._analysis.selection,
            bias.detection_span(self._pipeline, self._settings),
            self._truth,
        )
        return CaptionedFigure(
            "The best order at each time point",
            f"Each time point is scored alone. {self._basis}",
            [("", drawn)],
            240,
            1,
        )

    def pairs(self) -> CaptionedFigure | None:
        sweep, largest = self._studies.sweep, self._settings.max_order
        if sweep is None:
            return None
        sides = range(sweep.n_sides)
        panels = [(sweep.heading(side), side_figure(sweep, side, largest, "")) for side in sides]
        sizes = f"{len(sweep.group_a)} × {len(sweep.group_b)} channels, window {self._window}"
        caption = f"Mean and variance averaged over pairs, and histograms of the best order; {sizes}. {sweep.summary()}"
        return CaptionedFigure(
            "Channel pairs",
            " ".join([caption, *(notice.text for notice in sweep.notices)]),
            panels,
            420,
            sweep.n_sides,
        )

    def pair_maps(self) -> CaptionedFigure | None:
        sweep = self._studies.sweep
        if sweep is None or sweep.orders(0).size < 2:
            return None
        panels = [
            (
                sweep.heading(side),
                order_map(sweep, side, self._settings.max_order, self._settings.channels or ()),
            )
            for side in range(sweep.n_sides)
        ]
        caption = f"By the ensemble BIC, for {len(sweep.group_a)} × {len(sweep.group_b)} channels; {self._window}."
        return CaptionedFigure("The order of each pair", caption, panels, 300, sweep.n_sides)

    def pair_directions(self) -> CaptionedFigure | None:
        sweep = self._studies.sweep
        if sweep is None or not sweep.directed or sweep.orders(0).size < 2:
            return None
        panels = [
            (sweep.heading(side), direction_map(sweep, side)) for side in range(sweep.n_sides)
        ]
        caption = f"{directions_in_words(sweep)} {NET_METHOD} {MARK_MEANS}"
        return CaptionedFigure(
            "The net influence in each pair", caption, panels, 300, sweep.n_sides
        )


def _or_none(compute: Callable[..., Any]) -> Any:
    try:
        return compute()
    except InputError:
        return None


LEADING = ("links", "influence")  # these stand with the direction, and the others at the end
ON_THE_ORDER = (
    "events", "panel", "sets", "counts", "stability", "alignments", "scan", "factors", "by_time", "pairs",
    "pair_maps", "pair_directions",
)  # fmt: skip


def numbered_figures(
    pipeline: Pipeline, state: State, studies: Studies
) -> dict[str, CaptionedFigure]:
    of_model, of_order = ModelFigures(pipeline, state, studies), _Figures(pipeline, state, studies)
    parts = [(of_model, LEADING), (of_order, ON_THE_ORDER), (of_model, ("checks", "model"))]
    return {
        name: plate
        for figures, names in parts
        for name in names
        if (plate := getattr(figures, name)())
    }
