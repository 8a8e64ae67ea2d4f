"""What there is to see of the settings' events on the aligning channel."""

from dataclasses import dataclass
from typing import NamedTuple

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
    odd: list[
        tuple[str, float] | None
    ]  # the channel in ``raw``, and the share of the window before the moment


class _Odd(NamedTuple):
    score: float
    channel: str
    sample: int


def _odd_events(pipeline: Pipeline, settings: Settings, ends: Floats) -> dict[int, _Odd]:
    """By each event's number in the order of time."""
    try:
        design, found = pipeline.oddness(settings)
    except InputError:  # no trial is left, which the page says
        return {}
    points = design.events.samples[design.status == KEPT]
    moments = points + design.first_offset - design.max_order + found.offsets
    numbers = np.searchsorted(ends[:, 0], points, "right") - 1
    return {
        int(numbers[k]): _Odd(found.scores[k], design.channel_names[found.channels[k]], moments[k])
        for k in np.flatnonzero(found.is_odd)
    }


def page_of_events(
    pipeline: Pipeline, settings: Settings, filtered: bool, sort: str, at: int, size: int
) -> EventPage:
    """The page that holds the event at this rank, by time, size or oddness. Rejected events keep their place."""
    cut = plan_cut(pipeline.signal(settings), pipeline.events(settings), settings.cutting)
    ends, window = extents(cut.events), (cut.first_offset, cut.first_offset + cut.n_times)
    middles, ranks = ends.mean(axis=1).astype(np.int64), np.arange(len(ends))
    odd = _odd_events(pipeline, settings, ends) if sort == "odd" or settings.drop_odd else {}
    if sort == "odd":
        ranks = np.argsort(
            [-odd[n].score if n in odd else 0 for n in range(len(ends))], kind="stable"
        )
    elif sort == "size":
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
    marks: list[tuple[str, float] | None] = [None] * len(shown)
    for row, n in enumerate(shown):
        if found := odd.get(n):
            own = pipeline.raw(pipeline.recording.index(found.channel))
            raw[row] = pictures.narrowed(snippets(own, middles[[n]], *window), 200)[0][0]
            share = (found.sample - middles[n] - window[0]) / cut.n_times
            marks[row] = found.channel, float(np.clip(share, 0, 1))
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
        marks,
    )
