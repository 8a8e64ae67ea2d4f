"""Compare two sets of events: their orders on equal numbers of trials, and their influence."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ..base import wording
from ..base.errors import InputError, Notice
from ..base.notices.declaring import by_weight, merge_notices
from ..connectivity.comparison.comparing import compare_ends, joint_links
from ..connectivity.comparison.result import Comparison
from ..connectivity.ends import Ends, resolve_ends
from ..connectivity.links.result import Links
from ..diagnostics.checks import WARNING_CHECKS
from ..diagnostics.diagnosis import warnings_with_signal
from ..order.criteria import Choice
from ..order.selection import Selection, choice, score_panel, with_trials
from ..panel.panel import Panel
from ..pipeline import bootstrap
from ..pipeline.resolve_settings import resolve_inputs
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline, ScoredPanel
from ..recording.recording import Recording
from .direction import short_lag_notices
from .event_sets import (
    Condition,
    distinct_panels,
    equal_panels,
    overlap_notices,
    set_name,
    set_titles,
    settings_of_set,
)

RESAMPLES = 20


@dataclass(frozen=True, eq=False)
class ScoredSet:
    """One set's scores at equal counts, and its best order in each resample of its events."""

    name: str
    analysis: ScoredPanel
    n_available: int  # trials, before the counts were made equal
    resampled: Sequence[Choice]


def compare_events(
    recording: Recording | Any,
    settings: Settings,
    first: Condition = "early",
    second: Condition = "late",
) -> tuple[Selection, Selection]:
    """Score two sets of events on equal numbers of trials, so that the count cannot explain a difference.

    The larger set is cut to the size of the smaller by drawing whole events.

    Args:
        recording: A `Recording`, or what `read_recording` takes.
        settings: How to find the events, and what to cut around them.
        first, second: ``"early"`` or ``"late"`` for half of the settings' events, the name of a joined
            session for those within it, the label of a stage or other span (as with ``during``), or
            the label of a marker. A list of labels, or ``"21+22"``, takes their events together.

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
    names = set_name(first, recording), set_name(second, recording)
    panels = equal_panels(Pipeline(recording), settings, names)
    one, other = (score_panel(p, settings.scoring) for p, _ in panels)
    return one, other


def panels_of_sets(
    recording: Recording | Any, settings: Settings, first: Condition, second: Condition
) -> tuple[Panel, Panel]:
    """Cut all trials of two sets of events, for `compare_influence`.

    Args:
        recording: A `Recording`, or what `read_recording` takes.
        settings: How to find the events, and what to cut around them.
        first, second: As in `compare_events`; or ``"events"`` for the settings' own, ``"quiet"``
            for as many trials at quiet times, and ``"throughout"`` for consecutive segments of the
            whole recording. Those overlap the other set's trials.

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
    pipeline = Pipeline(recording)
    names = set_name(first, recording), set_name(second, recording)
    return distinct_panels(pipeline, pipeline.resolve_channels(settings), names)


def score_two_sets(
    pipeline: Pipeline, settings: Settings, names: tuple[str, str]
) -> list[ScoredSet]:
    """Score both sets on equal numbers of trials, and again on resamples of their events."""

    def side(name: str, panel: Panel, n_available: int) -> ScoredSet:
        selection = score_panel(panel, settings.scoring)
        draws = [bootstrap.bootstrap_scores(panel, settings, n) for n in range(RESAMPLES)]
        resampled = bootstrap.best_order_by_draw(draws, bootstrap.score_rows(selection.criteria))
        # Without its trials, which a cache must not keep.
        scored = ScoredPanel(settings, with_trials(selection, None), panel.moments)
        return ScoredSet(name, scored, n_available, resampled["ensemble"])

    def compute() -> list[ScoredSet]:
        panels = equal_panels(pipeline, settings, names)
        return [side(name, *each) for name, each in zip(names, panels, strict=True)]

    key = ("two sets", pipeline.recording.key, settings.for_panel(), names)
    return pipeline.cache.get(key, compute)


def summary(sides: Sequence[ScoredSet]) -> str:
    """State both orders, and whether resampling tells them apart."""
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
        is_of_events = any(side.analysis.design.noun == "event" for side in sides)
        cause = " The events may differ, or the background around them." * is_of_events
        return f"{text} {ranges}, with no overlap.{cause}"
    return f"{text} {ranges}, so the difference may be chance."


def _between(low: int, high: int) -> str:
    return f"{low} to {high}" if low < high else f"always {low}"


def compare_sets(
    pipeline: Pipeline, settings: Settings, names: tuple[str, str], pair: tuple[str, str]
) -> Comparison:
    """Run `compare_influence` for two sets by name, in the settings' band. Each of the pair may be a region."""
    ends = resolve_ends(pipeline.recording, pair, settings.influence_band)

    def compute() -> Comparison:
        panels = distinct_panels(pipeline, settings_for_ends(pipeline, settings, ends), names)
        find_links = partial(_joint_links, pipeline, settings, names, ends)
        comparison = compare_ends(panels, ends, None, settings.seed, find_links)
        notices = [
            *comparison.notices,
            *overlap_notices(panels),
            *diagnose_sets(pipeline, settings, names, pair),
        ]
        return replace(comparison, names=set_titles(names), notices=tuple(by_weight(notices)))

    key = ("comparison", pipeline.recording.key, settings.for_panel(), names, ends)
    return pipeline.cache.get(key, compute)


def runs_forward(
    pipeline: Pipeline, settings: Settings, names: tuple[str, str], pair: tuple[str, str]
) -> bool:
    """Return whether the net influence of both sets together runs from the pair's first end to its second."""
    ends = resolve_ends(pipeline.recording, pair, settings.influence_band)
    if ends.is_spectral:
        return bool(compare_sets(pipeline, settings, names, pair).influence.mean() > 0)
    return _joint_links(pipeline, settings, names, ends).net(*ends.channels).value > 0


def _joint_links(pipeline: Pipeline, settings: Settings, names: Sequence[str], ends: Ends) -> Links:
    """Return the cached links of both sets together, which serve both directions."""
    key = (
        "joint links",
        pipeline.recording.key,
        settings.for_panel(),
        names,
        *sorted(ends.channels),
    )
    return pipeline.cache.get(
        key, lambda: joint_links(distinct_panels(pipeline, settings, names), ends)
    )


def settings_for_ends(pipeline: Pipeline, settings: Settings, ends: Ends) -> Settings:
    """Return the settings of the trials that are tested. Regions bring their own channels."""
    if not ends.regions:
        return settings
    return pipeline.resolve_channels(settings).replace(channels=ends.channels)


def data_notices(
    pipeline: Pipeline, settings: Settings, ends: Ends, checks: Sequence[str] = WARNING_CHECKS
) -> list[Notice]:
    """Run these checks on the modelled channels. Those of the signal take in the regions' channels too."""
    modelled = pipeline.resolve_channels(settings)
    with_ends = modelled.replace(
        channels=list(dict.fromkeys((*(modelled.channels or ()), *ends.channels)))
    )
    notices = warnings_with_signal(pipeline, with_ends, settings, checks)
    if ends.band:
        recording = pipeline.recording
        notices += short_lag_notices(
            ends.band, settings.max_order, recording.sampling_rate, recording.origin.downsampled_by
        )
    return notices


def diagnose_sets(
    pipeline: Pipeline, settings: Settings, names: tuple[str, str], pair: tuple[str, str]
) -> list[Notice]:
    """Run the checks on both sets, and say each cause once. Parts of the same events are checked together."""
    ends = resolve_ends(pipeline.recording, pair, settings.influence_band)
    key = ("checked sets", pipeline.recording.key, settings, names, *sorted(ends.channels))
    return pipeline.cache.get(key, partial(_notices_of_sets, pipeline, settings, names, ends))


def _notices_of_sets(
    pipeline: Pipeline, settings: Settings, names: Sequence[str], ends: Ends
) -> list[Notice]:
    titles = {
        settings_of_set(pipeline.recording, settings, name): title
        for name, title in zip(names, set_titles(names), strict=True)
    }
    by_set = {}
    for own_settings, title in titles.items():
        try:
            by_set[title] = data_notices(pipeline, own_settings, ends)
        except InputError:  # too few trials for an order, which `score_two_sets` says
            by_set[title] = data_notices(pipeline, own_settings, ends, checks=())
    return merge_notices(by_set, "sets")
