"""Faults of a recording or of its events that need preparing, each with the option that mends it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np

from ..base import wording
from ..base.errors import InputError, Notice
from ..base.notices import on_direction, on_events, on_signal
from ..events.events import are_repeats
from ..events.filtering import Trace
from ..events.trace_summaries import snippets
from ..order.cautions import FEW_EVENTS
from ..order.selection import choice, score_panel
from ..panel.design import KEPT
from ..panel.panel import cut_panel
from ..preprocessing.artefacts import glitches
from ..preprocessing.channel_stats import character_of, probed
from ..preprocessing.confounds.repeated_values import repeats_in
from ..preprocessing.demean import level_notices
from ..preprocessing.highpass import WithoutDrift
from ..recording.intervals import are_inside, united
from ..recording.markers import pooled_conditions
from ..recording.recording import Channel, Recording
from ..recording.spans import WAKE, stages
from .analysis import Analysis
from .settings import Settings

LONG_SAMPLES, LONG_SECONDS = 20_000, 10  # of a window
NOTABLE = 0.05  # of the events
MOST_LOOKED_AT = 500  # events
SLOWEST_RATE = 1.0  # Hz; in slower data, seasons and tides are the signal
MUCH_DRIFT, MOSTLY_DRIFT = 0.5, 0.8  # of a channel's variance
WIDEST = 2e6  # covariances, beyond which the order is not scored again to find drift


def notices(
    recording: Recording, analysis: Analysis, raw: Callable[[int], Trace], is_held: bool
) -> list[Notice]:
    found = (
        _stages(recording, analysis),
        _glitches(recording, analysis, raw),
        _window(recording, analysis) or _repeats(analysis),
        *_labels(recording, analysis),
        None if is_held else _drift(recording, analysis),  # a rail passes for drift
    )
    return [notice for notice in found if notice]


@contextmanager
def blaming(cause_of: Callable[[str], list[Notice]]) -> Iterator[None]:
    """Add to a refusal what may have caused it, since its own advice would then not help.

    ``cause_of`` is given the setting that the refusal blames.
    """
    try:
        yield
    except InputError as error:
        if not (found := cause_of(error.field)):
            raise
        raise InputError(f"{error} {found[0]}", error.field, remedies=found[0].remedies) from None


def repeated_channels(recording: Recording, channels: Sequence[Channel]) -> list[Notice]:
    repeats = repeats_in(recording).items()
    return [on_direction.repeated(name, each, "") for name, each in repeats if name in channels]


def _stages(recording: Recording, analysis: Analysis) -> Notice | None:
    if analysis.settings.during:
        return None
    points = analysis.design.events.samples[analysis.design.status == KEPT]
    shares = {k: are_inside(united(recording.spans[k]), points).mean() for k in stages(recording)}
    notable = sorted((k for k in shares if shares[k] >= NOTABLE), key=lambda k: -shares[k])
    if len(notable) < 2:
        return None
    usual = next((k for k in notable if not WAKE.fullmatch(k)), notable[0])
    return on_events.stages({k: shares[k] for k in notable}, usual)


def _labels(recording: Recording, analysis: Analysis) -> list[Notice]:
    if not recording.labels:
        return []
    design = analysis.design
    points = design.events.samples[design.status == KEPT]
    if design.events.alignment == "trials":
        points = points + round(recording.trial_start * recording.sampling_rate)
    trials = np.unique(points // recording.n_samples)
    found = level_notices(recording, recording.indices(design.channel_names), trials)
    if not analysis.settings.marker and (counts := pooled_conditions(recording, trials)):
        found.append(on_events.pooled(counts))
    return found


def _glitches(
    recording: Recording, analysis: Analysis, raw: Callable[[int], Trace]
) -> Notice | None:
    settings, events = analysis.settings, analysis.design.events
    if not settings.is_detected or not settings.band:
        return None
    channel = recording.index(events.channel or "")
    if (usual := character_of(probed(recording, [channel])[0])) is None:
        return None
    points = events.samples[np.unique(events.event_ids, return_index=True)[1]]
    points = points[:: len(points) // MOST_LOOKED_AT + 1]
    # The filter's ringing peaks within a cycle or two of the glitch.
    cycle = recording.sampling_rate / np.mean(settings.band)
    reach = glitches.REACH + min(2000, round(2 * cycle))
    around = snippets(raw(channel), points, -reach, reach + 1)
    n_found = sum(glitches.are_glitches(row, usual).any() for row in around)
    if n_found < max(3, NOTABLE * len(points)):
        return None
    return on_signal.glitches(n_found / len(points))


def long_window(recording: Recording, settings: Settings) -> list[Notice]:
    """One that would make sense in milliseconds."""
    start, stop = settings.window or (0, 0)
    n_samples = round((stop - start) * recording.sampling_rate)
    is_long = n_samples >= LONG_SAMPLES and LONG_SECONDS <= stop - start <= 1000 * LONG_SECONDS
    return [on_events.long_window((start, stop), n_samples)] if is_long else []


def _window(recording: Recording, analysis: Analysis) -> Notice | None:
    design = analysis.design
    is_crowded = design.n_overlapping > design.n_trials / 2 or design.n_events < FEW_EVENTS
    return next(iter(long_window(recording, analysis.settings)), None) if is_crowded else None


def _repeats(analysis: Analysis) -> Notice | None:
    design = analysis.design
    if design.events.alignment != "given":
        return None
    within = max(design.n_times // 40, 2 if design.sampling_rate >= 100 else 0)
    n_repeats = int(are_repeats(np.sort(design.events.samples), within).sum())
    if not n_repeats or n_repeats < NOTABLE * len(design.events):
        return None
    seconds = float(f"{within / design.sampling_rate:.3g}")
    return on_events.repeats(n_repeats, len(design.events), seconds)


def _drift(recording: Recording, analysis: Analysis) -> Notice | None:
    """Real signals are always strongest at low frequencies, so it counts only if it raises the order."""
    settings, design, rate = analysis.settings, analysis.design, recording.sampling_rate
    order, lowest = (
        choice(analysis.selection),
        settings.band[0] if settings.is_detected and settings.band else 0,
    )
    edge = wording.round_number(min(rate / design.n_times, lowest or np.inf) / 5)
    if recording.n_trials or rate < SLOWEST_RATE or recording.duration < 10 / edge:
        return None
    if order.order == 1 or analysis.moments.band.size > WIDEST or not _may_drift(analysis):
        return None
    steady = recording.replace(data=WithoutDrift(recording, edge))
    with suppress(InputError):
        panel = cut_panel(steady, design.events, design.channel_names, settings.cutting)
        lower = choice(score_panel(panel, settings.scoring))
        share = float((1 - panel.variance.mean(axis=0) / analysis.variance.mean(axis=0)).max())
        if share > MUCH_DRIFT and order.order - lower.order >= (1 if share > MOSTLY_DRIFT else 2):
            return on_signal.drift(edge, share, lower)
    return None


def _may_drift(analysis: Analysis) -> bool:
    """What is slower than the window is shared by a sample and all its lags."""
    band = analysis.moments.band[analysis.moments.max_lag :]
    by_lag = np.einsum("tkii->ki", band)
    return bool((by_lag[1:].mean(axis=0) > 0.8 * MUCH_DRIFT * by_lag[0]).any())
