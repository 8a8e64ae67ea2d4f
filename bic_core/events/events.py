"""Reference points, and the events that they belong to."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base import tables
from ..base.arrays import Indices
from ..base.errors import InputError
from ..base.wording import count

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class Events:
    """The samples that trials are aligned on, one for each trial. It can stand in for an array of them.

    Attributes:
        samples: Zero-based sample of each reference point.
        event_ids: The event each belongs to. Only ``pooled`` gives an event several.
        alignment: How they were chosen.
        channel: The channel they were detected on.
        n_false_alarms: Peaks that ``realigned`` found to be noise, and left out.
        sampling_rate: The recording's, in Hz, if they were detected in one.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> events = bic.detect_events(recording, "cause", band=(50, 70), alignment="pooled")
        >>> events.n_trials > events.n_events == 200
        True
    """

    samples: Indices
    event_ids: Indices
    alignment: str = "given"
    channel: str | None = None
    n_false_alarms: int = 0
    sampling_rate: float | None = None

    @property
    def n_trials(self) -> int:
        return len(self.samples)

    @property
    def n_events(self) -> int:
        return count_distinct(self.event_ids)

    @property
    def onsets(self) -> Indices:
        """The first reference point of each event."""
        return self.samples[np.unique(self.event_ids, return_index=True)[1]]

    @cached_property
    def key(self) -> tuple[object, ...]:
        """The same for equal events, as neighbouring thresholds often give."""
        digest = hashlib.sha256(self.samples.tobytes() + self.event_ids.tobytes()).digest()
        return digest, self.alignment, self.channel, self.n_false_alarms

    def to_dataframe(self) -> "pandas.DataFrame":
        return tables.as_frame({"sample": self.samples, "event": self.event_ids})

    def __len__(self) -> int:
        return len(self.samples)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.samples, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        on = f" on {self.channel}" if self.channel else ""
        counts = f"{count(self.n_trials, 'trial')} of {count(self.n_events, 'event')}"
        return f"<Events: {counts}, {self.alignment}{on}>"


def count_distinct(event_ids: Indices) -> int:
    return int(np.count_nonzero(np.bincount(event_ids)))


def as_events(events: Events | ArrayLike) -> Events:
    """Given sample indices as events. Repeats of one index count as one event."""
    if isinstance(events, Events):
        return events
    points = np.asarray(events)
    if points.ndim != 1 or points.dtype.kind not in "iuf":
        raise InputError("The events must be a flat list of sample indices.", "event_times")
    if not (np.abs(points) < 2**53).all() or (points != np.round(points)).any():
        raise InputError(
            "The events must be whole sample indices; multiply times in seconds by the "
            "sampling rate and round them.",
            "event_times",
        )
    samples = points.astype(np.int64)
    return Events(samples, np.unique(samples, return_inverse=True)[1].astype(np.int64))
