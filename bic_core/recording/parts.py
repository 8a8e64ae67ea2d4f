"""Cut some intervals out of a recording, such as one subject's part of a table."""

import re
from dataclasses import replace

import numpy as np

from ..base.arrays import Indices
from .intervals import are_inside, merge_intervals
from .labels import SUBJECT, groups_of, in_natural_order
from .recording import Recording
from .samples import concatenate_intervals


def subjects_in(recording: Recording) -> dict[str, Indices]:
    """Return each subject's intervals, if the recording has a column that names several."""
    column = next((each for each in recording.labels if SUBJECT.fullmatch(each)), None)
    intervals: dict[str, list[tuple[int, int]]] = {}
    if column is not None:
        for name, trials in groups_of(recording.labels, column).items():
            intervals[name] = [
                (k * recording.n_samples, (k + 1) * recording.n_samples) for k in trials
            ]
    else:
        sessions = recording.origin.sessions
        stops = [*(first for _, first in sessions[1:]), recording.samples.n_samples]
        for (name, first), stop in zip(sessions, stops, strict=False):
            if re.match(f"(?:{SUBJECT.pattern}) ", name, re.IGNORECASE):
                intervals.setdefault(name.split(", ")[0], []).append((first, stop))
    names = sorted(intervals, key=in_natural_order) if len(intervals) > 1 else []
    return {name: merge_intervals(np.array(intervals[name])) for name in names}


def extract_intervals(recording: Recording, intervals: Indices, name: str) -> Recording:
    """Lay the intervals end to end, with a pause between them. They must not split a trial."""
    firsts = np.append(0, np.cumsum(np.diff(intervals)))

    def moved(points: Indices) -> Indices:
        """Move samples into the part. One outside goes to the end of the interval before it."""
        interval = (np.searchsorted(intervals[:, 0], points, "right") - 1).clip(0)
        return (
            firsts[interval]
            + points.clip(intervals[interval, 0], intervals[interval, 1])
            - intervals[interval, 0]
        )

    def moved_inside(points: Indices) -> Indices:
        return moved(points[are_inside(intervals, points)])

    trials = np.flatnonzero(
        are_inside(intervals, np.arange(recording.n_trials or 0) * recording.n_samples)
    )
    sessions = tuple(
        (title.partition(", ")[2], int(moved_inside(np.array([first]))[0]))
        for title, first in recording.origin.sessions
        if ", " in title and len(moved_inside(np.array([first])))
    )
    return recording.replace(
        data=concatenate_intervals(recording.samples, intervals[:, 0], np.diff(intervals)[:, 0]),
        markers={
            label: points
            for label, at in recording.markers.items()
            if len(points := moved_inside(at))
        },
        spans={
            label: rows
            for label, at in recording.spans.items()
            if len(rows := merge_intervals(moved(at)))
        },
        breaks=np.append(moved_inside(recording.breaks), firsts),
        labels={column: np.array(texts)[trials] for column, texts in recording.labels.items()},
        trial_onsets=recording.trial_onsets[trials],
        clock=((0, 0),),
        origin=replace(recording.origin, name=name, sessions=sessions if len(sessions) > 1 else ()),
    )
