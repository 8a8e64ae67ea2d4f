"""What there is to see of the settings' events on the aligning channel."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..events import pictures
from ..events.events import Events, count_distinct
from ..events.exclusion import extents, is_excluded, spans_around
from ..events.filtering import Trace
from ..events.trace_summaries import snippets
from ..panel.contents import KEPT
from ..panel.coverage import plan_cut
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline


def _trace(pipeline: Pipeline, settings: Settings, filtered: bool) -> Trace:
    is_filtered = filtered and settings.is_detected
    return pipeline.trace(settings) if is_filtered else pipeline.raw(pipeline.align_index(settings))


def _kept(pipeline: Pipeline, settings: Settings) -> tuple[Indices, int, int]:
    design = pipeline.analyse(settings).design
    return design.events.samples[design.status == KEPT], design.first_offset, design.n_times


def _key(pipeline: Pipeline, settings: Settings) -> tuple[object, ...]:
    return pipeline.panel_key(settings), pipeline.trace_key(settings), settings.is_detected


def stack(pipeline: Pipeline, settings: Settings, filtered: bool, by_size: bool) -> pictures.Stack:
    return pipeline.cache.get(
        ("stack", _key(pipeline, settings), filtered, by_size),
        lambda: pictures.stack(
            _trace(pipeline, settings, filtered), *_kept(pipeline, settings), by_size
        ),
    )


def power(pipeline: Pipeline, settings: Settings) -> pictures.PowerMap:
    edge = settings.band[0] if settings.band and settings.is_detected else 0
    lowest = (0.7 * edge or np.inf) / pipeline.recording.sampling_rate
    return pipeline.cache.get(
        ("power", _key(pipeline, settings)),
        lambda: pictures.power_map(
            _trace(pipeline, settings, False),
            *_kept(pipeline, settings),
            lowest,
            is_cut=bool(pipeline.recording.n_trials),
        ),
    )


def count_rejected(pipeline: Pipeline, settings: Settings, events: Events) -> int:
    rejected = is_excluded(events, settings.excluded or (), pipeline.recording.sampling_rate)
    return count_distinct(events.event_ids[rejected])


@dataclass(frozen=True, eq=False)
class EventPage:
    """Some events, each shown around the middle of its reference points."""

    first: int
    total: int
    n_rejected: int
    numbers: Indices  # of each event in the order of time, from 0
    ends: Floats  # (event, 2): its first and last reference point
    spans: Floats  # (event, 2): the samples to exclude in order to reject it
    raw: Floats
    filtered: Floats | None
    reasons: list[str]  # why it was dropped, if it was


def page_of_events(
    pipeline: Pipeline, settings: Settings, filtered: bool, by_size: bool, at: int, size: int
) -> EventPage:
    """The page that holds the event at this rank. Rejected events keep their place."""
    cut = plan_cut(pipeline.signal(settings), pipeline.events(settings), settings.cutting)
    ends, window = extents(cut.events), (cut.first_offset, cut.first_offset + cut.n_times)
    middles, ranks = ends.mean(axis=1).astype(np.int64), np.arange(len(ends))
    if by_size:
        trace = _trace(pipeline, settings, filtered)
        ranks = np.argsort(-pictures.sizes(trace, middles, window[0], cut.n_times), kind="stable")
    first = int(np.clip(at, 0, len(ranks) - 1)) // size * size
    shown = ranks[first : first + size]
    try:
        design = pipeline.analyse(settings).design
        reasons = dict(zip(design.events.samples.tolist(), design.drop_reasons, strict=True))
    except InputError:  # the gallery is the way back from having rejected too many
        reasons = {}
    raw, detected = (
        pictures.narrowed(
            snippets(_trace(pipeline, settings, is_filtered), middles[shown], *window), 200
        )[0]
        for is_filtered in (False, True)
    )
    return EventPage(
        first,
        len(ranks),
        count_rejected(pipeline, settings, cut.events),
        shown,
        ends[shown],
        spans_around(ends, cut.n_times / 4)[shown],
        raw,
        detected if settings.band and settings.is_detected else None,
        [reasons.get(int(point), "") for point in ends[shown, 0]],
    )
