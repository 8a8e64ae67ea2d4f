"""Checks on the signal, the events and the trials. Each gives its warnings, or none."""

from contextlib import suppress

import numpy as np

from ..base import wording
from ..base.arrays import Indices
from ..base.errors import InputError, Notice
from ..base.notices import on_events, on_signal
from ..events.events import are_repeats
from ..events.ringing import MOSTLY_RINGING, transient_share
from ..events.trace_summaries import snippets
from ..model.residual_correlation import largest_lag_checked, late_coupling_notices
from ..order.cautions import FEW_EVENTS
from ..order.selection import choice, score_panel
from ..order.singularity import rank_notices
from ..panel.panel import cut_panel
from ..pipeline.causes import long_window
from ..pipeline.resolve_settings import has_default_detection
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline, ScoredPanel
from ..preprocessing import artefacts
from ..preprocessing.channel_stats import estimate_channel_stats, read_excerpts
from ..preprocessing.demean import offset_notices, session_notices
from ..preprocessing.filter_checks import filter_notices
from ..preprocessing.highpass import HighPassed
from ..recording.intervals import are_inside, merge_intervals
from ..recording.markers import pooled_conditions
from ..recording.recording import Recording
from ..recording.spans import WAKE, stages

NOTABLE_SHARE = 0.05  # of the events
MAX_EVENTS_CHECKED = 500
MIN_RATE_FOR_DRIFT = 1.0  # Hz; in slower data, seasons and tides are the signal
MUCH_DRIFT, MOSTLY_DRIFT = 0.5, 0.8  # of a channel's variance


def check_spectrum(pipeline: Pipeline, settings: Settings) -> list[Notice]:
    """Warn of line noise, and of filters that were applied before the file was saved."""
    signal, channels = pipeline.signal(settings), pipeline.recording.indices(settings.channels)
    highest_needed = settings.band[1] if settings.band and settings.is_detected else 0.0
    return pipeline.cache.get(
        ("spectrum notices", signal.key, tuple(channels), highest_needed),
        lambda: filter_notices(signal, channels, highest_needed),
    )


def check_sessions(pipeline: Pipeline, settings: Settings) -> list[Notice]:
    """Warn if joined sessions differ in their SD or their mean."""
    signal, channels = pipeline.signal(settings), pipeline.recording.indices(settings.channels)
    key = ("session notices", signal.key, tuple(channels))
    return pipeline.cache.get(key, lambda: session_notices(signal, channels))


def check_scores(pipeline: Pipeline, settings: Settings) -> list[Notice]:
    """Return the warnings that the scores and the counts of trials give by themselves."""
    return pipeline.analyse(settings).selection.notices


def check_rank(pipeline: Pipeline, settings: Settings) -> list[Notice]:
    """Warn if some channels nearly follow from the others."""
    scored = pipeline.analyse(settings)
    return rank_notices(scored.moments, scored.design)


def check_clock(pipeline: Pipeline, settings: Settings) -> list[Notice]:
    """Warn if a list of times fits both the file's clock and the elapsed time."""
    listed = pipeline.listed_times(settings)
    return [on_events.clock(listed.note)] if listed and listed.is_in_doubt else []


def check_own_trials(pipeline: Pipeline, settings: Settings) -> list[Notice]:
    """Note if peaks are detected within a file's trials, where the trials may have been meant."""
    is_unasked = pipeline.recording.n_trials and has_default_detection(settings)
    return [on_events.within_trials()] if is_unasked else []


def check_stages(pipeline: Pipeline, settings: Settings) -> list[Notice]:
    """Warn if the trials mix sleep stages or other states."""
    if settings.during:
        return []
    recording, design = pipeline.signal(settings), pipeline.analyse(settings).design
    points = design.kept_samples
    shares = {
        stage: are_inside(merge_intervals(recording.spans[stage]), points).mean()
        for stage in stages(recording)
    }
    notable = [stage for stage in shares if shares[stage] >= NOTABLE_SHARE]
    notable.sort(key=lambda stage: -shares[stage])
    if len(notable) < 2:
        return []
    suggested = next((stage for stage in notable if not WAKE.fullmatch(stage)), notable[0])
    return [on_events.stages({stage: shares[stage] for stage in notable}, suggested)]


def check_labels(pipeline: Pipeline, settings: Settings) -> list[Notice]:
    """Warn if the trials pool several conditions, or groups with levels of their own."""
    recording, design = pipeline.signal(settings), pipeline.analyse(settings).design
    if not recording.labels:
        return []
    points = design.kept_samples
    if design.events.alignment == "trials":
        points = points + round(recording.trial_start * recording.sampling_rate)
    trials = np.unique(points // recording.n_samples)
    notices = offset_notices(recording, recording.indices(design.channel_names), trials)
    if not settings.marker and (counts := pooled_conditions(recording, trials)):
        notices.append(on_events.pooled(counts))
    return notices


def check_glitches(pipeline: Pipeline, settings: Settings) -> list[Notice]:
    """Warn if many events lie on a jump of one or two samples."""
    if not settings.is_detected or not settings.band:
        return []
    recording, channel = pipeline.signal(settings), pipeline.align_index(settings)
    if (stats := estimate_channel_stats(read_excerpts(recording, [channel])[0])) is None:
        return []
    points = _some_events(pipeline, settings)
    # The filter's ringing peaks within a cycle or two of the glitch.
    cycle = recording.sampling_rate / np.mean(settings.band)
    reach = artefacts.GLITCH_REACH + min(2000, round(2 * cycle))
    around = snippets(pipeline.raw_trace(channel), points, -reach, reach + 1)
    n_glitches = sum(artefacts.are_glitches(row, stats).any() for row in around)
    if n_glitches < max(3, NOTABLE_SHARE * len(points)):
        return []
    return [on_signal.glitches(n_glitches / len(points))]


def check_ringing(pipeline: Pipeline, settings: Settings) -> list[Notice]:
    """Warn if most events are only the band-pass filter's ringing on sharp transients."""
    if not settings.is_detected or not settings.band:
        return []
    raw, trace = pipeline.raw_trace(pipeline.align_index(settings)), pipeline.trace(settings)
    points, rate = _some_events(pipeline, settings), pipeline.recording.sampling_rate
    share = transient_share(raw, trace, points, settings.band, rate)
    return [on_events.ringing(share, trace.name)] if share >= MOSTLY_RINGING else []


def _some_events(pipeline: Pipeline, settings: Settings) -> Indices:
    """Return one reference point each of some events, spread over the recording."""
    points = pipeline.analyse(settings).design.events.onsets
    return points[:: len(points) // MAX_EVENTS_CHECKED + 1]


def check_window(pipeline: Pipeline, settings: Settings) -> list[Notice]:
    """Warn if the window was probably given in milliseconds, or else if given times repeat."""
    design = pipeline.analyse(settings).design
    is_crowded = design.n_overlapping > design.n_trials / 2 or design.n_events < FEW_EVENTS
    if is_crowded and (notices := long_window(pipeline.recording, settings)):
        return notices
    if design.events.alignment != "given":
        return []
    within = max(design.n_times // 40, 2 if design.sampling_rate >= 100 else 0)
    n_repeats = int(are_repeats(np.sort(design.events.samples), within).sum())
    if not n_repeats or n_repeats < NOTABLE_SHARE * len(design.events):
        return []
    seconds = float(f"{within / design.sampling_rate:.3g}")
    return [on_events.repeats(n_repeats, len(design.events), seconds)]


def check_late_coupling(pipeline: Pipeline, settings: Settings) -> list[Notice]:
    """Warn if one channel predicts another from further back than the maximum order."""
    if not largest_lag_checked(pipeline.analyse(settings).design):
        return []
    key = ("late coupling", pipeline.panel_key(settings))
    return pipeline.cache.get(key, lambda: late_coupling_notices(pipeline.cached_panel(settings)))


def check_drift(pipeline: Pipeline, settings: Settings) -> list[Notice]:
    """Warn if slow drift raises the order. It is no fault by itself, as all real signals have some."""
    if pipeline.flat_segment_notices(settings):  # a rail passes for drift
        return []
    recording, scored = pipeline.signal(settings), pipeline.analyse(settings)
    key = ("drift", recording.key, settings.for_panel())
    return pipeline.cache.get(key, lambda: _drift_notices(recording, scored))


def _drift_notices(recording: Recording, scored: ScoredPanel) -> list[Notice]:
    settings, design, rate = scored.settings, scored.design, recording.sampling_rate
    order = choice(scored.selection)
    band_start = settings.band[0] if settings.is_detected and settings.band else 0
    edge = wording.round_number(min(rate / design.n_times, band_start or np.inf) / 5)
    if recording.n_trials or rate < MIN_RATE_FOR_DRIFT or recording.duration < 10 / edge:
        return []
    if order.order == 1 or not _may_drift(scored):
        return []
    steady = recording.replace(data=HighPassed(recording, edge))
    with suppress(InputError):
        panel = cut_panel(steady, design.events, design.channel_names, settings.cutting)
        lower = choice(score_panel(panel, settings.scoring))
        share = float((1 - panel.variance.mean(axis=0) / scored.variance.mean(axis=0)).max())
        if share > MUCH_DRIFT and order.order - lower.order >= (1 if share > MOSTLY_DRIFT else 2):
            return [on_signal.drift(edge, share, lower)]
    return []


def _may_drift(scored: ScoredPanel) -> bool:
    """Return whether a sample shares much of its variance with all its lags, as under drift."""
    band = scored.moments.band[scored.moments.max_lag :]
    by_lag = np.einsum("tkii->ki", band)
    return bool((by_lag[1:].mean(axis=0) > 0.8 * MUCH_DRIFT * by_lag[0]).any())
