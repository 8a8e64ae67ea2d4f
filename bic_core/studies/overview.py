"""The whole recording at a glance: how often events come, and its labelled spans."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from ..recording.spans import stages
from ..recording.stretches import gaps_between, united

MOST_ROWS, MOST_PIECES = 8, 300
PERIODS = {"a second": 1, "a minute": 60, "an hour": 3600, "a day": 86400, "a year": 31_557_600}


@dataclass(frozen=True, eq=False)
class Overview:
    """Positions are in samples."""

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
        {label: _coarse(recording.spans[label], n_samples) for label in labels[:MOST_ROWS]},
        np.empty((0, 2), np.int64)
        if kept is None
        else gaps_between(_coarse(kept, n_samples), n_samples),
    )


def event_rate(onsets: Indices, n_samples: int, sampling_rate: float) -> tuple[Floats, Floats, str]:
    """The first three fields of an `Overview`."""
    counts, edges = np.histogram(onsets, int(np.clip(len(onsets) // 8, 10, 80)), (0, n_samples))
    per_second = counts / np.diff(edges) * sampling_rate
    per = next((name for name, size in PERIODS.items() if per_second.max() * size >= 5), "a minute")
    return edges, per_second * PERIODS[per], per


def _coarse(rows: Indices, n_samples: int) -> Indices:
    """With the gaps closed that are too narrow to see, if there are many."""
    rows = united(rows)
    slack = np.array([0, n_samples // MOST_PIECES if len(rows) > MOST_PIECES else 1])
    return united(rows + slack) - slack
