"""Find the warnings on a sweep. The checks cost many panels' time, so a few panels stand for all."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.errors import InputError, Notice
from ...base.notices import on_direction, on_order
from ...base.notices.declaring import merge_notices
from ...base.wording import count
from ...diagnostics.checks import DIRECTION, EVENTS, PANEL, SIGNAL, checks_needing
from ...diagnostics.confounds import suspect_pairs
from ...diagnostics.diagnosis import diagnose
from ...pipeline.settings import Settings
from ...pipeline.stages import Pipeline
from ...recording.recording import Recording
from .scoring import CORRECTED, PairOrder

MIN_PANELS_CHECKED, MAX_PANELS_CHECKED = 2, 8
SAMPLES_CHECKED = 5e6  # events × time points, in all
UNEQUAL = 1.15  # the ratio of trial counts that is worth a warning


def diagnose_sweep(
    recording: Recording, settings: Settings, panels: Sequence[PairOrder], n_times: int
) -> list[Notice]:
    """Check the signal of every channel, and the events, trials and direction of some panels."""
    pipeline = Pipeline(recording)
    channels = dict.fromkeys(name for each in panels for name in (each.channel_a, each.channel_b))
    all_channels = settings.replace(channels=list(channels), align_on=None)
    on_signal = diagnose(pipeline, all_channels, names=checks_needing(SIGNAL))
    by_panel = {}
    for each in _panels_to_check(pipeline, settings, panels, n_times):
        on_panel = diagnose(pipeline, each, names=checks_needing(EVENTS, PANEL, DIRECTION))
        a, b = each.channels or ()
        name = f"{a} with {b} on {each.align_on}" if each.is_detected else f"{a} with {b}"
        # The signal's warnings may explain the panel's, and are given once for all channels.
        unexplained = (on_signal | on_panel).notices
        by_panel[name] = [notice for notice in unexplained if notice not in on_signal.notices]
    n_scored = sum(bool(each.best) for each in panels)
    is_sample = len(by_panel) < n_scored
    notices = merge_notices(by_panel, "checked panels" if is_sample else "panels")
    notices = _with_capped_count(notices, panels) + _failures(pipeline, settings, panels)
    if is_sample:
        notices.append(on_direction.sampled(len(by_panel), n_scored))
    by_cause = {notice.cause: notice for notice in reversed([*on_signal.notices, *notices])}
    return list(by_cause.values())


def _settings_of(panel: PairOrder, settings: Settings) -> Settings:
    channels = panel.channel_a, panel.channel_b
    band = settings.influence_band if settings.directed_pairs else None
    return settings.for_panel().replace(
        channels=channels, align_on=channels[panel.side], influence_band=band
    )


def _panels_to_check(
    pipeline: Pipeline, settings: Settings, panels: Sequence[PairOrder], n_times: int
) -> list[Settings]:
    """Choose the panels with unusual orders, and a few that have a direction and show a confound."""
    unusual = [_settings_of(each, settings) for each in _unusual_panels(panels, n_times)]
    directed = (
        _settings_of(each, settings) for each in panels if each.direction not in ("", "none")
    )
    return list(dict.fromkeys([*unusual, *suspect_pairs(pipeline, directed)]))


def _unusual_panels(panels: Sequence[PairOrder], n_times: int) -> list[PairOrder]:
    """Choose the panels furthest from the median order, since faults move it. New channels come first."""
    scored = [pair for pair in panels if pair.best]
    if not scored:
        return []
    median = np.median([pair.best["ensemble"] for pair in scored])
    scored.sort(key=lambda pair: (-abs(pair.best["ensemble"] - median), -pair.best["ensemble"]))
    size = n_times * np.median([pair.n_events or 1 for pair in scored])
    chosen: list[PairOrder] = []
    seen: set[str] = set()
    n_affordable = int(np.clip(SAMPLES_CHECKED / size, MIN_PANELS_CHECKED, MAX_PANELS_CHECKED))
    for _ in range(min(len(scored), n_affordable)):
        pair = next((p for p in scored if {p.channel_a, p.channel_b} - seen), scored[0])
        scored.remove(pair)
        chosen.append(pair)
        seen |= {pair.channel_a, pair.channel_b}
    return chosen


def _with_capped_count(notices: list[Notice], panels: Sequence[PairOrder]) -> list[Notice]:
    """Give the count of orders at the cap over all panels, since it is known for each."""
    capped = [each for each in panels if each.best.get("ensemble") == each.largest_order]
    if not capped:
        return notices
    on_cap = [notice for notice in notices if notice.cause in ("at_cap", "bound")]
    text = (
        f"In {len(capped):,} of {count(len(panels), 'panel')} the order is the largest tried. The best "
        "one may be higher, or, with few trials, this may be overfitting."
    )
    model = on_cap[0] if on_cap else on_order.bound(capped[0].largest_order, can_rise=False)
    others = [notice for notice in notices if notice not in on_cap]
    return [*others, replace(model, text=text, brief=text)]


def _failures(pipeline: Pipeline, settings: Settings, panels: Sequence[PairOrder]) -> list[Notice]:
    """Name the panels that lack an order, a corrected order or a direction."""
    notices, scored = [], [each for each in panels if each.best]
    if failed := [each for each in panels if not each.best]:
        first = failed[0]
        notices.append(
            on_direction.unscored(len(failed), first.channel_a, first.channel_b, first.note)
        )
        notices += _causes_of_refusal(pipeline, _settings_of(first, settings))
    uncorrected = [each for each in scored if CORRECTED not in each.best]
    if settings.corrected_pairs and uncorrected:
        notices.append(on_direction.uncorrected(len(uncorrected), uncorrected[0].note))
    untested = [each for each in scored if each.net is None]
    if settings.directed_pairs and untested:
        notices.append(on_direction.untested(len(untested), untested[0].note))
    return notices


def _causes_of_refusal(pipeline: Pipeline, settings: Settings) -> list[Notice]:
    try:
        pipeline.analyse(settings)
    except InputError as error:
        return pipeline.likely_causes(settings, error)[:1]
    return []


def unequal_counts(sides: Sequence[Sequence[PairOrder]], groups: Sequence[str]) -> list[Notice]:
    """Warn if the two alignments of a pair typically have unequal numbers of trials."""
    if len(sides) < 2 or not sides[0]:
        return []
    n_trials = np.array([[each.n_trials or 1 for each in side] for side in sides])
    if np.median(np.abs(np.log(n_trials[0] / n_trials[1]))) <= np.log(UNEQUAL):
        return []
    return [on_direction.unequal_counts([round(np.median(side)) for side in n_trials], groups)]
