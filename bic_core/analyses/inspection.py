"""Prepare what the page shows of events and trials: images, a gallery, their rate and a model's guesses."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Floats, Indices, Mask
from ..base.choices import WITHOUT_EVENTS
from ..base.errors import InputError
from ..events import trial_images
from ..events.events import ONE_TRIAL, Events, are_in_spans, extents, is_excluded, spans_around
from ..events.filtering import Trace
from ..events.trace_summaries import snippets
from ..panel.coverage import plan_cut
from ..pipeline.estimators import fit_model
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from ..pipeline.truth import offsets_from_truth
from ..recording.intervals import gaps_between, merge_intervals
from ..recording.recording import Recording
from ..recording.spans import stages

MAX_SPAN_ROWS, MAX_INTERVALS = 8, 300
PERIODS = {"a second": 1, "a minute": 60, "an hour": 3600, "a day": 86400, "a year": 31_557_600}


def _trace(pipeline: Pipeline, settings: Settings, filtered: bool) -> Trace:
    is_filtered = filtered and settings.is_detected
    return (
        pipeline.trace(settings)
        if is_filtered
        else pipeline.raw_trace(pipeline.align_index(settings))
    )


def _trial_positions(pipeline: Pipeline, settings: Settings) -> tuple[Indices, int, int]:
    design = pipeline.analyse(settings).design
    return design.kept_samples, design.first_offset, design.n_times


def _key(pipeline: Pipeline, settings: Settings) -> tuple[object, ...]:
    return pipeline.panel_key(settings), pipeline.trace_key(settings), settings.is_detected


def trial_image(
    pipeline: Pipeline, settings: Settings, filtered: bool, by_size: bool
) -> trial_images.Stack:
    return pipeline.cache.get(
        ("stack", _key(pipeline, settings), filtered, by_size),
        lambda: trial_images.stack(
            _trace(pipeline, settings, filtered), *_trial_positions(pipeline, settings), by_size
        ),
    )


def time_frequency_power(pipeline: Pipeline, settings: Settings) -> trial_images.PowerMap:
    edge = settings.band[0] if settings.band and settings.is_detected else 0
    lowest = (0.7 * edge or np.inf) / pipeline.recording.sampling_rate
    return pipeline.cache.get(
        ("power", _key(pipeline, settings)),
        lambda: trial_images.power_map(
            _trace(pipeline, settings, False),
            *_trial_positions(pipeline, settings),
            lowest,
            is_cut=bool(pipeline.recording.n_trials),
        ),
    )


def _as_shown(events: Events) -> Events:
    """Group reference points as the gallery does: by event, but each of a file's trials by itself."""
    is_cut = events.alignment == "trials"
    return replace(events, event_ids=np.arange(len(events))) if is_cut else events


def onsets_among(events: Events, chosen: Mask) -> Indices:
    """Return one reference point for each of the gallery's events that has any of the chosen ones."""
    firsts = np.unique(_as_shown(events).event_ids[chosen], return_index=True)[1]
    return events.samples[chosen][firsts]


def count_rejected(pipeline: Pipeline, settings: Settings, events: Events) -> int:
    rejected = is_excluded(events, settings.excluded or (), pipeline.recording.sampling_rate)
    return len(onsets_among(events, rejected))


def describe_overlap(n_trials: int, n_events: int) -> str:
    """Say how many events a file's trials count as, if that is fewer."""
    if n_trials == n_events:
        return ""
    return f"Trials that overlap count as one event, so these {n_trials:,} trials count as {n_events:,}."


def _trial_spans(recording: Recording, points: Floats) -> tuple[Indices, Floats]:
    """Return the numbers of the file's trials with these reference points, and the spans that reject them."""
    length, zero = recording.n_samples, -round(recording.trial_start * recording.sampling_rate)
    margin = (1 - ONE_TRIAL) / 2 * length
    # The span lies in the middle of its trial, unless it would then miss the reference point.
    before = np.clip(zero - margin, margin, ONE_TRIAL * length - margin)
    spans = points[:, None] - before + [0, ONE_TRIAL * length]
    return (points.astype(np.int64) - zero) // length, spans


@dataclass(frozen=True, eq=False)
class EventPage:
    """Some events, each shown around the middle of its reference points."""

    first: int
    total: int
    n_rejected: int
    n_events: int  # fewer than ``total`` if a file's trials overlap
    numbers: Indices  # of each event in the order of time, or of each trial in its file, from 0
    ends: Floats  # (event, 2): its first and last reference point, or a segment's start
    spans: Floats  # (event, 2): the samples to exclude in order to reject it
    raw: Floats
    filtered: Floats | None
    reasons: list[str]  # why it was dropped, if it was; "overlap" if with a rejected trial
    # Of an outlier: the channel in ``raw``, and the share of the window before the moment.
    odd: list[tuple[str, float] | None]


class _Outlier(NamedTuple):
    score: float
    channel: str
    sample: int


def _outlier_events(pipeline: Pipeline, settings: Settings, ends: Floats) -> dict[int, _Outlier]:
    """Find the outliers, by each event's number in the order of time."""
    try:
        design, outliers = pipeline.outlier_scores(settings)
    except InputError:  # no trial is left, which the page says
        return {}
    points = design.kept_samples
    moments = points + design.first_offset - design.max_order + outliers.offsets
    numbers = np.searchsorted(ends[:, 0], points, "right") - 1
    return {
        int(numbers[k]): _Outlier(
            outliers.scores[k], design.channel_names[outliers.channels[k]], moments[k]
        )
        for k in np.flatnonzero(outliers.is_odd)
    }


def page_of_events(
    pipeline: Pipeline, settings: Settings, filtered: bool, sort: str, at: int, size: int
) -> EventPage:
    """Return the page with the event at this rank, by time, size or outlier score. Rejected events stay."""
    cut = plan_cut(pipeline.signal(settings), pipeline.events(settings), settings.cutting)
    ends = extents(_as_shown(cut.events))
    window = cut.first_offset, cut.first_offset + cut.n_times
    middles, ranks = ends.mean(axis=1).astype(np.int64), np.arange(len(ends))
    odd = _outlier_events(pipeline, settings, ends) if sort == "odd" or settings.drop_odd else {}
    if sort == "odd":
        scores = np.array([odd[n].score if n in odd else 0 for n in range(len(ends))])
        ranks = np.argsort(-scores, kind="stable")
    elif sort == "size":
        sizes = trial_images.sizes(
            _trace(pipeline, settings, filtered), middles, window[0], cut.n_times
        )
        ranks = np.argsort(-sizes, kind="stable")
    first = int(np.clip(at, 0, len(ranks) - 1)) // size * size
    shown = ranks[first : first + size]
    try:
        design = pipeline.analyse(settings).design
        reasons = dict(zip(design.events.samples.tolist(), design.drop_reasons, strict=True))
    except InputError:  # the gallery is the way back from having rejected too many
        reasons = {}
    numbers, spans = shown, spans_around(ends, cut.n_times / 4)[shown]
    anchors = ends[shown]
    if cut.events.alignment == "trials":
        numbers, spans = _trial_spans(pipeline.recording, ends[shown, 0])
    elif cut.events.alignment == "segments":  # each is rejected as a whole, with its lags
        spans = ends[shown] + [window[0] - cut.max_order - 0.25, window[1] - 0.75]
        anchors = ends[shown] + window[0]
    if cut.events.alignment in WITHOUT_EVENTS:
        is_marked = are_in_spans(anchors[:, 0] / cut.sampling_rate, settings.excluded or ())
        unmarked = middles[shown][~is_marked].tolist()
        reasons |= {point: "overlap" for point in unmarked if reasons.get(point) == "excluded"}
    raw, detected = (
        trial_images.narrowed(
            snippets(_trace(pipeline, settings, is_filtered), middles[shown], *window), 200
        )[0]
        for is_filtered in (False, True)
    )
    marks: list[tuple[str, float] | None] = [None] * len(shown)
    for row, n in enumerate(shown):
        if outlier := odd.get(n):
            own = pipeline.raw_trace(pipeline.recording.index(outlier.channel))
            raw[row] = trial_images.narrowed(snippets(own, middles[[n]], *window), 200)[0][0]
            share = (outlier.sample - middles[n] - window[0]) / cut.n_times
            marks[row] = outlier.channel, float(np.clip(share, 0, 1))
    return EventPage(
        first,
        len(ranks),
        count_rejected(pipeline, settings, cut.events),
        cut.events.n_events,
        numbers,
        anchors,
        spans,
        raw,
        detected if settings.band and settings.is_detected else None,
        [reasons.get(int(point), "") for point in ends[shown, 0]],
        marks,
    )


@dataclass(frozen=True, eq=False)
class Overview:
    """The rate of events and the labelled spans of a whole recording. Positions are in samples."""

    edges: Floats
    rate: Floats  # of the events between two edges
    per: str  # the period that the rate counts them in
    spans: dict[str, Indices]
    left_out: Indices


def overview(pipeline: Pipeline, settings: Settings, with_events: bool) -> Overview:
    recording, onsets = pipeline.recording, np.empty(0, np.int64)
    n_samples, kept = recording.samples.n_samples, pipeline.signal(settings).kept
    with suppress(InputError):  # the spans are worth seeing without any events
        if events := with_events and pipeline.events(settings):
            onsets = events.onsets
    labels = list(dict.fromkeys([*(settings.during or ()), *stages(recording), *recording.spans]))
    return Overview(
        *event_rate(onsets, n_samples, recording.sampling_rate),
        {label: _coarse(recording.spans[label], n_samples) for label in labels[:MAX_SPAN_ROWS]},
        np.empty((0, 2), np.int64)
        if kept is None
        else gaps_between(_coarse(kept, n_samples), n_samples),
    )


def event_rate(onsets: Indices, n_samples: int, sampling_rate: float) -> tuple[Floats, Floats, str]:
    """Estimate the rate of events over the recording, as the first three fields of an `Overview`."""
    counts, edges = np.histogram(onsets, int(np.clip(len(onsets) // 8, 10, 80)), (0, n_samples))
    per_second = counts / np.diff(edges) * sampling_rate
    per = next((name for name, size in PERIODS.items() if per_second.max() * size >= 5), "a minute")
    return edges, per_second * PERIODS[per], per


def _coarse(rows: Indices, n_samples: int) -> Indices:
    """Join the intervals whose gaps are too narrow to see, if there are many."""
    rows = merge_intervals(rows)
    slack = np.array([0, n_samples // MAX_INTERVALS if len(rows) > MAX_INTERVALS else 1])
    return merge_intervals(rows + slack) - slack


@dataclass(frozen=True, eq=False)
class Prediction:
    """The end of one trial, and the model's guess at each sample of its first channel."""

    values: Floats  # (channel, sample)
    guesses: Floats


def prediction(pipeline: Pipeline, settings: Settings, length: int) -> Prediction:
    model = fit_model(pipeline, settings)
    design, order = model.design, model.order
    stop = int(design.kept_samples[0]) + design.first_offset + design.n_times
    channels = pipeline.recording.indices(settings.channels)
    values = pipeline.recording.samples.read(channels, stop - length - order, stop)
    lags = sliding_window_view(values.T[:-1], (order, len(channels)))[:, 0, ::-1]
    guesses = np.einsum("tk,tk->t", model.coefficients[-length:, 0], lags.reshape(length, -1))
    return Prediction(values[:, order:], guesses + model.innovation_mean[-length:, 0])


def residual_sd(pipeline: Pipeline, settings: Settings) -> float:
    return float(np.sqrt(fit_model(pipeline, settings).innovation_covariance[:, 0, 0].mean()))


def misfit_and_penalty(pipeline: Pipeline, settings: Settings) -> tuple[Floats, Floats]:
    """Split the ensemble BIC into its misfit, above the lowest, and its penalty."""
    selection = pipeline.analyse(settings).selection
    misfit = -selection.log_likelihood
    return misfit - misfit.min(), selection.criteria["ensemble"] - misfit


def first_trials(pipeline: Pipeline, settings: Settings, n_trials: int) -> Floats:
    """Return the first trials of the aligning channel as recorded, as (trial, time)."""
    points, first, n_times = _trial_positions(pipeline, settings)
    return snippets(_trace(pipeline, settings, False), points[:n_trials], first, first + n_times)


def jitter(pipeline: Pipeline, settings: Settings) -> float:
    """Return the reference points' mean distance from their typical place in the event, in seconds."""
    offsets = offsets_from_truth(pipeline.recording, pipeline.analyse(settings).design)
    return float(np.abs(offsets - np.median(offsets)).mean() / pipeline.recording.sampling_rate)
