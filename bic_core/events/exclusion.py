"""Events that the user rejects, as spans of time: those outlast a new threshold or band."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..base import validation
from ..base.arrays import Floats, Mask
from ..base.errors import InputError
from ..base.wording import quoted
from .events import Events

Spans = tuple[tuple[float, float], ...]  # seconds from the first sample


def checked_spans(values: Any, field: str = "excluded") -> Spans:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        message = f"The excluded spans must be a list of (start, stop), not {quoted(values)}."
        raise InputError(message, field)
    try:
        return tuple(validation.interval(span, "excluded_span") for span in values)
    except InputError as error:
        raise InputError(str(error), field) from None


def is_excluded(events: Events, spans: Spans, sampling_rate: float) -> Mask:
    """For each reference point. An event goes as a whole if any of its points lies in a span."""
    starts, stops = np.sort(np.reshape(spans, (-1, 2)), axis=0).T
    times = events.samples / sampling_rate
    inside = np.searchsorted(starts, times, "right") > np.searchsorted(stops, times, "left")
    return np.isin(events.event_ids, events.event_ids[inside])


def extents(events: Events) -> Floats:
    """(event, 2): the first and the last reference point of each event, in the order of time."""
    order = np.lexsort((events.samples, events.event_ids))
    heads = np.unique(events.event_ids[order], return_index=True)[1]
    ends = events.samples[order][np.column_stack([heads, np.append(heads[1:], len(order)) - 1])]
    return ends[np.argsort(ends[:, 0], kind="stable")].astype(float)


def spans_around(ends: Floats, reach: float) -> Floats:
    """The `extents` widened by ``reach`` samples, but by less than half the way to a neighbour."""
    room = np.minimum(0.45 * (ends[1:, 0] - ends[:-1, 1]), reach).clip(0.25)
    return ends + np.column_stack([-np.append(reach, room), np.append(room, reach)])
