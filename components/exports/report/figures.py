"""The report's figures, each with a caption that gives its counts and settings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from bic_core import InputError
from bic_core.base import wording
from bic_core.model.influence.bands import N_RESAMPLES
from bic_core.model.influence.measures import MEASURES
from bic_core.model.links.result import COMMON_INPUT, direction_in_words, remarks_on
from bic_core.order.selection import choice
from bic_core.pipeline.models import fit_model, run_model_checks
from bic_core.pipeline.source import State
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.truth import compared_settings, true_links, true_order
from bic_core.studies import bias, counts, stability, two_sets

from ...shared.columns import column_title
from ...shared.figures.alignments import alignment_curves, time_map
from ...shared.figures.factors import MOST_FACTORS, factors_figure
from ...shared.figures.links import height_of, links_figure
from ...shared.figures.panel import column_figures
from ...shared.figures.theme import CRITERION_COLOURS, CRITERION_NAMES, Figure
from ...shared.headline import alignment_phrase
from ...views.bias.figures import alignment_bars, counts_figure, scan_figure
from ...views.events.pictures import pictures
from ...views.explore import sets
from ...views.explore.card import shown_criteria
from ...views.model import checks, fit, influence, links
from ...views.model.figures import check_figure
from ...views.model.influence_figures import influence_figures
from ...views.pairs.figures import direction_map, order_map, repeats_figure, side_figure
from .contents import Studies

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


@dataclass(frozen=True)
class CaptionedFigure:
    title: str
    caption: str
    panels: Sequence[tuple[str, Figure]]  # each with a heading, which may be empty
    height: int  # pixels
    columns: int = 2
    key: Sequence[tuple[str, str]] = ()  # names and colours that the panels have no legend for


class _Figures:
    """A method for each figure. One that does not apply gives ``None``."""

    def __init__(self, pipeline: Pipeline, state: State, studies: Studies) -> None:
        self._pipeline, self._state, self._studies, self._settings = (
            pipeline,
            state,
            studies,
            state.settings,
        )
        self._analysis = pipeline.analyse(state.settings)
        self._truth, design = true_order(pipeline.recording, state.settings), self._analysis.design
        self._rule = alignment_phrase(state.settings)
        if state.settings.is_detected:
            self._rule += f", threshold {state.settings.threshold:g} SD"
        self._window = " to ".join(wording.duration(time) for time in design.times[[0, -1]])
        self._basis = (
            f"{wording.count(design.n_trials, 'trial')} of {wording.count(design.n_events, 'event')} on "
            f"{wording.listing(design.channel_names)}; {self._rule}; window {self._window}."
        )

    def _model(self) -> str:
        return f"The {checks.name_of(fit_model(self._pipeline, self._settings), self._settings)}"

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
            columns.insert(0, ("At quiet times", self._pipeline.quiet, self._settings))
        for title, score, settings in columns:
            if analysis := _or_none(lambda score=score, settings=settings: score(settings)):
                found = f"order {choice(analysis.selection)}, N = {analysis.selection.n_trials:,}"
                scored[f"{title}\n{found}"] = analysis
        drawn = column_figures(list(scored.values()), shown, self._truth)
        panels = list(zip(scored, drawn, strict=True))
        caption = "Mean and variance across trials, and each criterion above its own minimum, on a logarithmic scale."
        key = [(CRITERION_NAMES[name], CRITERION_COLOURS[name]) for name in shown]
        return CaptionedFigure(
            "The panel and its order", f"{caption} {self._basis}", panels, 440, len(panels), key
        )

    def sets(self) -> CaptionedFigure | None:
        if not sets.is_chosen(self._state):
            return None
        sides = sets.sides(self._pipeline, self._state)
        drawn = column_figures([side.analysis for side in sides], ["ensemble"], self._truth)
        panels = list(zip(map(sets.title_of, sides), drawn, strict=True))
        sentence = two_sets.summary(sides)
        return CaptionedFigure(
            "Two sets of events", f"{sentence} Window {self._window}.", panels, 440
        )

    def counts(self) -> CaptionedFigure:
        selection, own = (
            self._analysis.selection,
            counts.order_by_events(self._pipeline, self._settings),
        )
        quiet = _or_none(lambda: counts.quiet_order_by_events(self._pipeline, self._settings)) or {}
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
            stability.resample(self._pipeline, self._settings, n) for n in range(stability.REPEATS)
        ]
        found = stability.choices_of(draws, stability.score_rows(self._analysis.selection.criteria))
        if not found["ensemble"]:
            return None
        drawn = repeats_figure(stability.orders_of(found), self._settings.max_order, self._truth)
        caption = f"Whole events were drawn with replacement. {stability.spread_of(found['ensemble'], 'resample')}"
        key = [(CRITERION_NAMES[name], CRITERION_COLOURS[name]) for name in stability.KEYS]
        return CaptionedFigure(
            "Stability of the order", f"{caption} {self._basis}", [("", drawn)], 180, 1, key
        )

    def alignments(self) -> CaptionedFigure | None:
        if self._settings.alignment == "trials":
            return None
        scored = bias.side_by_side(self._pipeline, self._settings)
        if found := self._studies.correction:
            scored["corrected"] = bias.Scored(found.scores, self._analysis.design.n_events)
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
            self._analysis.selection, bias.reach(self._pipeline, self._settings), self._truth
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
            "Channel pairs", " ".join([caption, *sweep.warnings]), panels, 420, sweep.n_sides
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
        caption = f"By the time-reversal test, with the counts in brackets. {COMMON_INPUT}"
        return CaptionedFigure("The direction in each pair", caption, panels, 260, sweep.n_sides)

    def links(self) -> CaptionedFigure | None:
        if (found := self._studies.links) is None:
            return None
        drawn = links_figure(found, true_links(self._pipeline.recording, self._settings))
        caption = " ".join([found.summary(), *remarks_on(found), links.ABOUT, self._basis])
        return CaptionedFigure(
            "Links (an extension by BIC Explorer)", caption, [("", drawn)], height_of(found), 1
        )

    def checks(self) -> CaptionedFigure | None:
        if not self._studies.checks:
            return None
        found, order = (
            run_model_checks(self._pipeline, self._settings),
            fit_model(self._pipeline, self._settings).order,
        )
        panels = [
            (title, check_figure(title, found[title], order))
            for title in checks.DRAWN
            if len(found[title].x)
        ]
        gain = checks.gain_of_sharing(self._pipeline, self._settings) if self._settings.bins else ""
        return CaptionedFigure(
            "Checks on the model",
            f"{self._model()}. Dashed lines are the limits. {gain} {self._basis}",
            panels,
            200,
        )

    def model(self) -> CaptionedFigure:
        panels = list(fit.figures(self._pipeline, self._state, lag_shown=False).items())
        caption = (
            f"{self._model()}: its coefficients, and the mean and variance of what they leave."
        )
        return CaptionedFigure(
            "The model over time",
            f"{caption}{fit.against_truth(self._pipeline, self._settings)} {self._basis}",
            panels,
            290,
        )

    def influence(self) -> CaptionedFigure | None:
        if len(fit.chosen_pair(self._state)) < 2:
            return None
        ways = _or_none(lambda: influence.influence_of(self._pipeline, self._state, self._settings))
        if ways is None:
            return None
        curves, bands = (
            [influence.own_curve(way, self._settings) for way in ways],
            self._studies.bands,
        )
        shown, notes, about = influence.presented(
            self._pipeline, self._state, curves, MEASURES, bands
        )
        sentences = [f"{self._model()}.", *notes, about]
        if found := self._studies.links:
            sentences[:0] = direction_in_words(found, ways[0].source, ways[0].target)
        if bands is not None:
            sentences.append(
                f"Bands hold 95% of {N_RESAMPLES} resamples of whole events, at each time point alone."
            )
        panels = list(zip(map(influence.title_of, ways), influence_figures(shown), strict=True))
        return CaptionedFigure(
            "Directed influence",
            " ".join([*sentences, self._basis]),
            panels,
            70 + 125 * shown.n_rows,
        )


def _or_none(compute: Callable[..., Any]) -> Any:
    try:
        return compute()
    except InputError:
        return None


ORDER = (
    "events", "panel", "sets", "counts", "stability", "alignments", "scan", "factors", "by_time", "pairs",
    "pair_maps", "pair_directions", "links", "checks", "model", "influence",
)  # fmt: skip


def numbered_figures(
    pipeline: Pipeline, state: State, studies: Studies
) -> dict[str, CaptionedFigure]:
    figures = _Figures(pipeline, state, studies)
    return {name: plate for name in ORDER if (plate := getattr(figures, name)())}
