"""Some stretches of a recording as one of their own, such as one subject's part of a table."""

import re
from dataclasses import replace

import numpy as np

from ..base.arrays import Indices
from .intervals import are_inside, united
from .labels import SUBJECT, groups_of, in_natural_order
from .recording import Recording
from .samples import end_to_end


def subjects_in(recording: Recording) -> dict[str, Indices]:
    """Each subject's stretches, if the recording has a column that names several."""
    column = next((each for each in recording.labels if SUBJECT.fullmatch(each)), None)
    found: dict[str, list[tuple[int, int]]] = {}
    if column is not None:
        for name, trials in groups_of(recording.labels, column).items():
            found[name] = [(k * recording.n_samples, (k + 1) * recording.n_samples) for k in trials]
    else:
        sessions = recording.origin.sessions
        stops = [*(first for _, first in sessions[1:]), recording.samples.n_samples]
        for (name, first), stop in zip(sessions, stops, strict=False):
            if re.match(f"(?:{SUBJECT.pattern}) ", name, re.IGNORECASE):
                found.setdefault(name.split(", ")[0], []).append((first, stop))
    names = sorted(found, key=in_natural_order) if len(found) > 1 else []
    return {name: united(np.array(found[name])) for name in names}


def part_of_recording(recording: Recording, stretches: Indices, name: str) -> Recording:
    """The stretches end to end, with a pause between them. Of trials, they must hold whole ones."""
    firsts = np.append(0, np.cumsum(np.diff(stretches)))

    def moved(points: Indices) -> Indices:
        """A point outside goes to the end of the stretch before it."""
        home = (np.searchsorted(stretches[:, 0], points, "right") - 1).clip(0)
        return (
            firsts[home] + points.clip(stretches[home, 0], stretches[home, 1]) - stretches[home, 0]
        )

    def own(points: Indices) -> Indices:
        return moved(points[are_inside(stretches, points)])

    trials = np.flatnonzero(
        are_inside(stretches, np.arange(recording.n_trials or 0) * recording.n_samples)
    )
    sessions = tuple(
        (title.partition(", ")[2], int(own(np.array([first]))[0]))
        for title, first in recording.origin.sessions
        if ", " in title and len(own(np.array([first])))
    )
    return recording.replace(
        data=end_to_end(recording.samples, stretches[:, 0], np.diff(stretches)[:, 0]),
        markers={
            label: points for label, at in recording.markers.items() if len(points := own(at))
        },
        spans={
            label: rows for label, at in recording.spans.items() if len(rows := united(moved(at)))
        },
        breaks=np.append(own(recording.breaks), firsts),
        labels={column: np.array(texts)[trials] for column, texts in recording.labels.items()},
        trial_onsets=recording.trial_onsets[trials],
        clock=((0, 0),),
        origin=replace(recording.origin, name=name, sessions=sessions if len(sessions) > 1 else ()),
    )
