"""Draw the figures of an analysis's report, each with a caption that gives its counts and settings.

A figure that does not apply is ``None``.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import chain

from bic_core import InputError, Sweep
from bic_core.analyses import bias, event_sets, two_sets
from bic_core.analyses.model_description import model_name, remarks_on_model
from bic_core.analyses.sweep.result import directions_in_words, net_method
from bic_core.base import wording
from bic_core.base.choices import WITHOUT_EVENTS
from bic_core.connectivity.influence import MEASURES, N_RESAMPLES
from bic_core.connectivity.links.result import remarks_on
from bic_core.order.selection import choice
from bic_core.pipeline import bootstrap
from bic_core.pipeline.estimators import fit_model, run_model_checks
from bic_core.pipeline.truth import compared_settings, true_links

from ..figures.bias import (
    MAX_FACTORS_SHOWN,
    alignment_bars,
    alignment_curves,
    counts_figure,
    factors_figure,
    scan_figure,
    time_map,
)
from ..figures.direction import DIRECTION_HEIGHT, direction_figures
from ..figures.events import trial_figures
from ..figures.influence import (
    direction_title,
    influence_figures,
    pair_influence,
    prepare_influence,
    single_curve,
)
from ..figures.links import ABOUT_LINKS, MARK_MEANS, links_figure, links_height, net_matrix
from ..figures.model import DRAWN_CHECKS, check_figure, describe_true_error, model_figures
from ..figures.panel import (
    MAX_CHANNELS_DRAWN,
    N_COLUMNS,
    alignment_phrase,
    column_figures,
    column_title,
)
from ..figures.sweep import direction_map, order_map, paper_figure, repeats_figure
from ..figures.theme import CRITERION_COLOURS, CRITERION_NAMES, Figure, channel_colour
from ..figures.view_options import modelled_channels, shown_criteria
from .contents import ReportContents
from .page import CaptionedFigure, single_figure


def captioned_figures(report: ReportContents) -> dict[str, CaptionedFigure]:
    """Return the figures that apply, by name and in the order of their numbers."""
    figures = {
        "direction": _direction(report),
        "links": _links(report),
        "influence": _influence(report),
        "events": _events(report),
        "panel": _panel(report),
        "sets": _two_sets(report),
        "counts": _order_by_count(report),
        "stability": _stability(report),
        "alignments": _alignments(report),
        "scan": _scan(report),
        "factors": _event_factors(report),
        "by_time": _order_by_time(report),
        **(_sweep_figures(report, report.sweep) if report.sweep else {}),
        "checks": _model_checks(report),
        "model": _model(report),
    }
    names = chain(*report.parts.values(), figures)
    return {name: figure for name in names if (figure := figures.get(name))}


def _criteria_key(criteria: Sequence[str]) -> list[tuple[str, str]]:
    return [(CRITERION_NAMES[name], CRITERION_COLOURS[name]) for name in criteria]


def _model_origin(report: ReportContents) -> str:
    return f"From {model_name(report.pipeline, report.settings)}."


def _direction(report: ReportContents) -> CaptionedFigure | None:
    if (direction := report.direction) is None:
        return None
    panels = list(direction_figures(direction).items())
    caption = (
        f"The net influence (Granger causality) between {direction.source} and {direction.target}, "
        "beside its controls, where a filled dot passes the time-reversal test, and by frequency with "
        "its 95% interval. The spectrum is that of the two "
        f"alone, at the maximum order. {wording.count(direction.n_events, report.scored.design.noun)}; "
        f"{alignment_phrase(direction.settings)}; window {report.window}."
    )
    title = "The direction and its controls (an extension by BIC Explorer)"
    return CaptionedFigure(title, caption, panels, DIRECTION_HEIGHT)


def _links(report: ReportContents) -> CaptionedFigure | None:
    if (links := report.extensions.links) is None:
        return None
    drawn = links_figure(links, true_links(report.pipeline.recording, report.settings))
    title = "Links (an extension by BIC Explorer)"
    sentences = [links.summary(), *remarks_on(links), ABOUT_LINKS]
    if len(links.channel_names) <= 2:
        return single_figure(title, " ".join([*sentences, report.basis]), drawn, 190)
    panels = [("Links", drawn), ("Net influence", net_matrix(links))]
    caption = " ".join([*sentences, MARK_MEANS, report.basis])
    return CaptionedFigure(title, caption, panels, links_height(links))


def _influence(report: ReportContents) -> CaptionedFigure | None:
    pipeline, state = report.pipeline, report.state
    try:
        ways = pair_influence(pipeline, state, report.settings)
    except InputError:  # the part on the direction says why
        return None
    curves = [single_curve(way, report.settings) for way in ways]
    shown, notes, about = prepare_influence(pipeline, state, curves, MEASURES, report.bands)
    sentences = [_model_origin(report), "Both directions are on the same scales.", *notes, about]
    if report.bands is not None:
        sentences.append(
            f"Bands hold 95% of {N_RESAMPLES} resamples of whole {report.scored.design.noun}s, "
            "at each time point alone."
        )
    panels = list(zip(map(direction_title, ways), influence_figures(shown), strict=True))
    caption = " ".join([*sentences, report.basis])
    return CaptionedFigure("Directed influence", caption, panels, 70 + 125 * shown.n_rows)


def _events(report: ReportContents) -> CaptionedFigure:
    stack, power, note = trial_figures(report.pipeline, report.state)
    title = f"The {report.scored.design.noun}s"
    return CaptionedFigure(title, f"{note} {report.basis}", [("", stack), ("", power)], 220)


def _panel(report: ReportContents) -> CaptionedFigure:
    pipeline, shown = report.pipeline, shown_criteria(report.state.view)
    compared = compared_settings(pipeline, report.settings)
    columns = [(column_title(each), pipeline.analyse, each) for each in compared]
    if len(compared) < N_COLUMNS:
        columns.insert(0, ("At quiet times", pipeline.score_quiet_times, report.settings))
    scored = {}
    for title, score, settings in columns:
        with suppress(InputError):  # a column without trials is left out
            panel = score(settings)
            order = f"order {choice(panel.selection)}, N = {panel.selection.n_trials:,}"
            scored[f"{title}\n{order}"] = panel
    drawn = column_figures(list(scored.values()), shown, report.true_order)
    key, names = _criteria_key(shown), modelled_channels(report.state)
    if len(names) > 4:  # their legend would crowd out the curves
        key += [(name, channel_colour(name, names)) for name in names[:MAX_CHANNELS_DRAWN]]
        for each in drawn:
            each["layout"]["showlegend"] = False
    caption = (
        "Mean and variance across trials, and each criterion above its own minimum, on a "
        f"logarithmic scale. {report.basis}"
    )
    panels = list(zip(scored, drawn, strict=True))
    return CaptionedFigure("The panel and its order", caption, panels, 440, key)


def _two_sets(report: ReportContents) -> CaptionedFigure | None:
    """Draw the two sets of a settings file that was saved while Explore compared them."""
    view = report.state.view
    if view.get("columns") != "sets":
        return None
    names = str(view.get("set_a", "early")), str(view.get("set_b", "late"))
    sides = two_sets.score_two_sets(report.pipeline, report.settings, names)
    drawn = column_figures([side.analysis for side in sides], ["ensemble"], report.true_order)
    panels = list(zip(event_sets.set_titles(names), drawn, strict=True))
    caption = f"{two_sets.summary(sides)} Window {report.window}."
    return CaptionedFigure("Two sets of events", caption, panels, 440)


def _order_by_count(report: ReportContents) -> CaptionedFigure:
    selection, quiet = report.scored.selection, {}
    events = bootstrap.order_by_events(report.pipeline, report.settings)
    with suppress(InputError):  # the verdict says why there is no control
        quiet = bootstrap.quiet_order_by_events(report.pipeline, report.settings)
    drawn = counts_figure(events, quiet, selection, report.true_order)
    is_subsampled = selection.n_trials > selection.n_events
    how = "scored on events drawn at random" if is_subsampled else "projected from its fit"
    caption = f"The dotted line marks the count in hand; the others are {how}. {report.basis}"
    return single_figure(
        f"The order against the number of {selection.design.noun}s", caption, drawn, 230
    )


def _stability(report: ReportContents) -> CaptionedFigure | None:
    if not report.checks:
        return None
    pipeline, settings = report.pipeline, report.settings
    best = bootstrap.resampled_orders(pipeline, settings)
    if not best["ensemble"]:
        return None
    drawn = repeats_figure(bootstrap.order_arrays(best), settings.max_order, report.true_order)
    spread = bootstrap.describe_spread(best["ensemble"], "resample")
    caption = (
        f"Whole {report.scored.design.noun}s were drawn with replacement. {spread} {report.basis}"
    )
    key = _criteria_key(bootstrap.KEYS)
    return CaptionedFigure("Stability of the order", caption, [("", drawn)], 180, key)


def _alignments(report: ReportContents) -> CaptionedFigure | None:
    settings = report.settings
    if settings.alignment in WITHOUT_EVENTS:
        return None
    scored = bias.compare_alignments(report.pipeline, settings)
    if correction := report.extensions.correction:
        scored["corrected"] = bias.AlignmentScores(correction.scores, report.scored.design.n_events)
    bars = alignment_bars(scored, settings.max_order, report.true_order)
    curves = alignment_curves(scored, report.true_order)
    curves["layout"]["showlegend"] = False
    caption = (
        "The ensemble BIC's order with the N that it used, and its curves in the same colours. "
        f"Detected on {settings.align_on} at {settings.threshold:g} SD; {report.window}."
    )
    return CaptionedFigure("The alignments side by side", caption, [("", bars), ("", curves)], 290)


def _scan(report: ReportContents) -> CaptionedFigure | None:
    if report.scan is None:
        return None
    drawn = scan_figure(*report.scan, report.settings.max_order, report.true_order)
    caption = f"The dotted line marks the value in use: {report.basis}"
    return single_figure("How the order moves", caption, drawn, 270)


def _event_factors(report: ReportContents) -> CaptionedFigure | None:
    correction = report.extensions.correction
    if correction is None or not correction.n_factors:
        return None
    n_drawn = min(MAX_FACTORS_SHOWN, correction.n_factors)
    caption = f"{correction.summary()}. Drawn is 1 SD of the largest {n_drawn}. {report.basis}"
    return single_figure("How the events vary", caption, factors_figure(correction), 260)


def _order_by_time(report: ReportContents) -> CaptionedFigure:
    span = bias.detection_span(report.pipeline, report.settings)
    drawn = time_map(report.scored.selection, span, report.true_order)
    caption = f"Each time point is scored alone. {report.basis}"
    return single_figure("The best order at each time point", caption, drawn, 240)


def _sweep_figures(report: ReportContents, sweep: Sweep) -> dict[str, CaptionedFigure]:
    def maps(title: str, caption: str, draw: Callable[[Sweep, int], Figure]) -> CaptionedFigure:
        panels = [(sweep.heading(side), draw(sweep, side)) for side in range(sweep.n_sides)]
        height = min(340, 160 + 30 * len(sweep.group_a))
        return CaptionedFigure(title, caption, panels, height)

    basis = f"{len(sweep.group_a)} × {len(sweep.group_b)} channels, window {report.window}."
    caption = (
        "From the top: each group's mean over the pairs, in a band of one SD across trials; one "
        "pair's criteria above their own minimum, on a logarithmic scale; and the best orders of all "
        f"pairs. {basis}"
    )
    drawn = paper_figure(sweep, modelled_channels(report.state))
    figures = {"pairs": single_figure("Channel pairs", caption, drawn, drawn["layout"]["height"])}
    if sweep.orders(0).size < 2:
        return figures
    caption = f"By the ensemble BIC, for {basis}"
    figures["pair_maps"] = maps("The order of each pair", caption, order_map)
    if sweep.directed:
        caption = f"{directions_in_words(sweep)} {net_method(sweep)} {MARK_MEANS}"
        figures["pair_directions"] = maps("The net influence in each pair", caption, direction_map)
    return figures


def _model_checks(report: ReportContents) -> CaptionedFigure | None:
    if not report.checks:
        return None
    pipeline, settings = report.pipeline, report.settings
    checks, order = run_model_checks(pipeline, settings), fit_model(pipeline, settings).order
    panels = [
        (title, check_figure(title, checks[title], order, report.scored.design.noun))
        for title in DRAWN_CHECKS
        if len(checks[title].x)
    ]
    remarks = [_model_origin(report), *remarks_on_model(pipeline, settings)]
    caption = " ".join([*remarks, "Dashed lines are the limits.", report.basis])
    return CaptionedFigure("Checks on the model", caption, panels, 200)


def _model(report: ReportContents) -> CaptionedFigure:
    panels = list(model_figures(report.pipeline, report.state, lag_shown=False).items())
    caption = (
        f"{_model_origin(report)} Its coefficients, and the mean and variance of what they leave."
        f"{describe_true_error(report.pipeline, report.settings)} {report.basis}"
    )
    return CaptionedFigure("The model over time", caption, panels, 290)
