"""Compare two sets of events: their orders on equal numbers of trials, and their influence."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_DOWN, Context
from typing import Any

import numpy as np

from ..base import validation, wording
from ..base.cache import Cache
from ..base.errors import InputError, Notice, Remedy
from ..base.notices.declaring import merge_notices
from ..connectivity.comparison.comparing import compare_influence, require_events
from ..connectivity.comparison.result import Comparison
from ..diagnostics.checks import SIGNAL, checks_needing
from ..diagnostics.diagnosis import diagnose, warnings_of
from ..events.events import distance_to_nearest
from ..order.criteria import Choice
from ..order.selection import Selection, choice, score_panel, with_trials
from ..panel.design import subsample_trials
from ..panel.panel import Panel, part_of
from ..pipeline import bootstrap
from ..pipeline.resolve_settings import complete_settings, resolve_inputs
from ..pipeline.settings import Settings
from ..pipeline.stages import ONE_ANALYSIS, Pipeline, ScoredPanel
from ..recording.joining import session_bounds
from ..recording.markers import has_marker, labels_trials, marked_samples
from ..recording.recording import Recording
from ..recording.spans import stages

HALVES = ("early", "late")
EVENTS, QUIET = "events", "quiet"  # the settings' own, and as many trials at quiet times
TITLES = {
    "early": "the early half",
    "late": "the late half",
    EVENTS: "the events",
    QUIET: "quiet times",
}
RESAMPLES = 20


@dataclass(frozen=True, eq=False)
class ScoredSet:
    name: str
    analysis: ScoredPanel
    n_available: int  # trials, before the counts were made equal
    resampled: Sequence[Choice]


def compare_events(
    recording: Recording | Any, settings: Settings, first: str = "early", second: str = "late"
) -> tuple[Selection, Selection]:
    """Score two sets of events on equal numbers of trials, so that the count cannot explain a difference.

    The larger set is cut to the size of the smaller by drawing whole events.

    Args:
        recording: A `Recording`, or what `read_recording` takes.
        settings: How to find the events, and what to cut around them.
        first, second: ``"early"`` or ``"late"`` for half of the settings' events, the name of a joined
            session for those within it, the label of a stage or other span (as with ``during``), or
            the label of a marker.

    Returns:
        A `Selection` for each set.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> settings = bic.Settings(band=(50, 70), window=(-0.1, 0.1))
        >>> early, late = bic.compare_events(recording, settings, "early", "late")
        >>> early.n_trials, late.n_trials
        (100, 100)
    """
    recording, settings = resolve_inputs(recording, settings)
    panels = _equal_panels(Pipeline(recording, Cache(ONE_ANALYSIS)), settings, (first, second))
    one, other = (score_panel(p, settings.scoring) for p, _ in panels)
    return one, other


def panels_of_sets(
    recording: Recording | Any, settings: Settings, first: str, second: str
) -> tuple[Panel, Panel]:
    """Cut all trials of two sets of events, for `compare_influence`.

    Args:
        recording: A `Recording`, or what `read_recording` takes.
        settings: How to find the events, and what to cut around them.
        first, second: As in `compare_events`; or ``"events"`` for the settings' own, and ``"quiet"``
            for as many trials at quiet times.

    Returns:
        A `Panel` for each set.

    Raises:
        InputError: If the sets share trials, or one has too few events.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> settings = bic.Settings(band=(50, 70), window=(-0.1, 0.1))
        >>> early, late = bic.panels_of_sets(recording, settings, "early", "late")
        >>> early.n_events, late.n_events
        (100, 100)
    """
    recording, settings = resolve_inputs(recording, settings)
    pipeline = Pipeline(recording, Cache(ONE_ANALYSIS))
    return distinct_panels(pipeline, pipeline.resolve_channels(settings), (first, second))


def available_sets(recording: Recording) -> list[str]:
    names = [*HALVES, *session_bounds(recording), *recording.spans, *recording.markers, EVENTS]
    names += [] if recording.n_trials else [QUIET]
    return list(dict.fromkeys(names))


def span_sets(recording: Recording) -> list[str]:
    """List the labels that stand for spans. One that is a marker too stands for its times, unless it is a stage."""
    states = stages(recording)
    return [label for label in recording.spans if label in states or label not in recording.markers]


def score_two_sets(
    pipeline: Pipeline, settings: Settings, names: tuple[str, str]
) -> list[ScoredSet]:
    def side(name: str, panel: Panel, n_available: int) -> ScoredSet:
        selection = score_panel(panel, settings.scoring)
        draws = [bootstrap.bootstrap_scores(panel, settings, n) for n in range(RESAMPLES)]
        resampled = bootstrap.best_order_by_draw(draws, bootstrap.score_rows(selection.criteria))
        # Without its trials, which a cache must not keep.
        scored = ScoredPanel(settings, with_trials(selection, None), panel.moments)
        return ScoredSet(name, scored, n_available, resampled["ensemble"])

    def compute() -> list[ScoredSet]:
        panels = _equal_panels(pipeline, settings, names)
        return [side(name, *each) for name, each in zip(names, panels, strict=True)]

    key = ("two sets", pipeline.recording.key, settings.for_panel(), names)
    return pipeline.cache.get(key, compute)


def summary(sides: Sequence[ScoredSet]) -> str:
    a, b = (choice(side.analysis.selection) for side in sides)
    trials = f"{wording.count(sides[0].analysis.selection.n_trials, 'trial')} each"
    if sides[0].n_available != sides[1].n_available:
        trials += f" (of {sides[0].n_available:,} and {sides[1].n_available:,})"
    first, second = set_titles([side.name for side in sides])
    text = f"At {trials}, the order is {a} in {first} and {b} in {second}."
    orders = [[each.order for each in side.resampled] for side in sides]
    if a == b or not all(orders):
        return text
    (low, high), (other_low, other_high) = ((min(each), max(each)) for each in orders)
    ranges = (
        f"Resampling gives {_between(low, high)} for the first and "
        f"{_between(other_low, other_high)} for the second"
    )
    if high < other_low or other_high < low:
        return f"{text} {ranges}, with no overlap. The events may differ, or the background around them."
    return f"{text} {ranges}, so the difference may be chance."


def _between(low: int, high: int) -> str:
    return f"{low} to {high}" if low < high else f"always {low}"


def _two_panels(
    pipeline: Pipeline, settings: Settings, names: Sequence[str]
) -> tuple[Panel, Panel]:
    if names[0] == names[1]:
        raise InputError("Choose two different sets of events to compare.")
    if pipeline.recording.n_trials and settings.window is None:
        _require_whole_trials(pipeline.recording, settings, names)
    return _panel_of_set(pipeline, settings, names[0]), _panel_of_set(pipeline, settings, names[1])


def _require_whole_trials(recording: Recording, settings: Settings, names: Sequence[str]) -> None:
    """Refuse a marker of moments within trials, and offer a window that reaches half way to the other set."""
    for name, other in (names, names[::-1]):
        is_marker = has_marker(recording, name) and name not in span_sets(recording)
        if not is_marker or labels_trials(recording, name):
            continue
        moments, neighbours = (
            marked_samples(recording, [each])
            if has_marker(recording, each)
            else recording.zero_of(np.arange(recording.n_trials or 0))
            for each in (name, other)
        )
        reach = np.median(distance_to_nearest(moments, np.sort(neighbours))) / 2
        for points in (moments, neighbours):  # and no further than a typical trial has room
            place = np.median(points % recording.n_samples)
            reach = min(reach, place - settings.max_order, recording.n_samples - place)
        seconds = int(reach) / recording.sampling_rate
        half = float(Context(prec=2, rounding=ROUND_DOWN).create_decimal(str(seconds)))
        remedy = Remedy(f"Use a window of ±{wording.duration(half)}", {"window": (-half, half)})
        raise InputError(
            f"“{name}” marks moments within the trials, so the whole trials cannot be used. Give a "
            "window to cut around the events of both sets.",
            "window",
            remedies=(remedy,) if half > 0 else (),
        )


def compare_sets(
    pipeline: Pipeline, settings: Settings, names: tuple[str, str], pair: tuple[str, str]
) -> Comparison:
    """Run `compare_influence` from the first of the pair to the second, for two sets by name."""

    def compute() -> Comparison:
        panels = distinct_panels(pipeline, settings, names)
        comparison = compare_influence(*panels, *pair, seed=settings.seed)
        notices = [*comparison.notices, *_diagnose_sets(pipeline, settings, names)]
        notices.sort(key=lambda notice: -notice.weight)
        return replace(comparison, names=set_titles(names), notices=tuple(notices))

    key = ("comparison", pipeline.recording.key, settings.for_panel(), names, pair)
    return pipeline.cache.get(key, compute)


def _diagnose_sets(pipeline: Pipeline, settings: Settings, names: Sequence[str]) -> list[Notice]:
    """Run the checks on both sets, and say each cause once. Parts of the same events are checked together."""
    titles = {
        _settings_of_set(pipeline.recording, settings, name): title
        for name, title in zip(names, set_titles(names), strict=True)
    }
    by_set = {}
    for own_settings, title in titles.items():
        try:
            by_set[title] = warnings_of(pipeline, own_settings)
        except InputError:  # too few trials for an order, which `score_two_sets` says
            by_set[title] = diagnose(pipeline, own_settings, names=checks_needing(SIGNAL)).notices
    return merge_notices(by_set, "sets")


def distinct_panels(
    pipeline: Pipeline, settings: Settings, names: Sequence[str]
) -> tuple[Panel, Panel]:
    """Cut both sets for a test, and refuse them if one has too few events or they share any."""
    panels = _two_panels(pipeline, settings, names)
    for name, panel in zip(names, panels, strict=True):
        require_events(panel, f"“{name}”")
    first, second = (p.design.kept_samples for p in panels)
    if n_shared := len(np.intersect1d(first, second)):
        shared = wording.count(n_shared, "trial")
        raise InputError(
            f"“{names[0]}” and “{names[1]}” share {shared}; choose two sets that share none."
        )
    return panels


def set_titles(names: Sequence[str]) -> tuple[str, str]:
    """Name both sets as they stand in a sentence, after “in”."""
    first, second = (
        TITLES.get(name, f"“{name}”" if name[-1:].isdigit() else name) for name in names
    )
    return first, second


def settings_for_both_sets(
    recording: Recording, settings: Settings, names: Sequence[str]
) -> Settings:
    """Return the settings that give the events of both sets together."""
    if all(name in span_sets(recording) for name in names):
        return settings.replace(during=names)
    if all(has_marker(recording, name) for name in names):
        return complete_settings(
            recording, settings.replace(alignment="given", marker=names, event_times=None)
        )
    return settings


def _equal_panels(
    pipeline: Pipeline, settings: Settings, names: Sequence[str]
) -> list[tuple[Panel, int]]:
    panels = _two_panels(pipeline, settings, names)
    fewest = min(panel.n_trials for panel in panels)
    return [
        (part_of(p, subsample_trials(p.design.event_ids, fewest, settings.seed)), p.n_trials)
        for p in panels
    ]


def _settings_of_set(recording: Recording, settings: Settings, name: str) -> Settings:
    """Return the settings that give this set's events, or those that it is a part or the control of."""
    if name in (*HALVES, *session_bounds(recording)):
        return settings
    if name in span_sets(recording):
        return settings.replace(during=(name,))
    if has_marker(recording, name):
        on_marker = settings.replace(alignment="given", marker=name, event_times=None)
        return complete_settings(recording, on_marker)
    return settings


def _panel_of_set(pipeline: Pipeline, settings: Settings, name: str) -> Panel:
    recording, sessions = pipeline.recording, session_bounds(pipeline.recording)
    is_marker = has_marker(recording, name)
    if not is_marker:
        validation.choice(name, "set_of_events", available_sets(recording))
    if name in (EVENTS, QUIET) and not is_marker and name not in (*sessions, *recording.spans):
        return (
            pipeline.cached_panel(settings) if name == EVENTS else pipeline.quiet_trials(settings)
        )
    panel = pipeline.cached_panel(_settings_of_set(recording, settings, name))
    if name not in (*HALVES, *sessions):
        return panel
    points, ids = panel.design.kept_samples, panel.design.event_ids
    if name in HALVES:
        in_time = np.array(list(dict.fromkeys(ids[np.argsort(points, kind="stable")].tolist())))
        belongs = np.isin(ids, np.array_split(in_time, 2)[HALVES.index(name)])
    else:
        belongs = (points >= sessions[name][0]) & (points < sessions[name][1])
    if not belongs.any():
        raise InputError(f"There are no events in “{name}”; lower the threshold.", "threshold")
    return part_of(panel, np.flatnonzero(belongs))
