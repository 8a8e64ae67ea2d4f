"""Join sessions into one recording, and cut parts such as one subject's out of it. No samples are copied."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, pairwise

import numpy as np

from ..base import wording
from ..base.arrays import Floats, Indices
from ..base.errors import Note, file_error
from ..base.notices.on_subjects import converted, taken_for
from ..base.wording import listing
from .intervals import are_inside, merge_intervals, overlapping_parts, position_within
from .labels import SUBJECT, groups_of, in_natural_order, join_labels
from .matching import convert_units, other_spellings, rename_channels, units_by_channel
from .recording import Origin, Recording, Skew, skew_of
from .samples import Samples, concatenate_intervals

RATE_TOLERANCE = 1e-4  # relative; a clock that is calibrated for each session differs by less


class _Joined(Samples):
    def __init__(self, parts: Sequence[Samples], rows: Sequence[list[int]]) -> None:
        """Lay the parts end to end. ``rows`` gives the place of each channel in each part."""
        self.firsts = np.cumsum([0, *(part.n_samples for part in parts)]).tolist()
        super().__init__(len(rows[0]), self.firsts[-1], sum(part.nbytes for part in parts))
        self._parts, self._rows = parts, rows

    def _piece(self, channels: list[int], start: int, stop: int) -> Floats:
        pieces = [
            self._parts[k].read([self._rows[k][c] for c in channels], low, high)
            for k, low, high in overlapping_parts(np.array(self.firsts), start, stop)
        ]
        return pieces[0] if len(pieces) == 1 else np.hstack(pieces)


def join_recordings(recordings: Iterable[Recording]) -> Recording:
    """Join sessions end to end, with a pause at each seam, so that no trial or filter crosses one.

    No samples are read or copied. Markers move with their session. Channels are matched by name, across
    case and a prefix such as ``EEG``, and voltages are converted to the first session's unit.

    Args:
        recordings: The sessions, in their order.

    Returns:
        One `Recording`, whose times count from the first session's first sample.

    Raises:
        InputError: If rates, channels, units or the shapes of trials differ, naming the difference.

    Example:
        >>> import bic_core as bic
        >>> days = [bic.simulate_perturbation(n_events=100, seed=seed) for seed in (1, 2)]
        >>> len(bic.join_recordings(days).markers["true times"])
        200
    """
    sessions = list(recordings) if isinstance(recordings, Iterable) else []
    if not sessions or not all(isinstance(each, Recording) for each in sessions):
        raise file_error("Give a list of recordings to join, as read_recording gives them.")
    first, names = sessions[0], _session_names(sessions)
    if len(sessions) == 1:
        return first
    sessions = [first, *(_like_first(first, each) for each in sessions[1:])]
    for name, other in zip(names[1:], sessions[1:], strict=True):
        if difference := _describe_mismatch(first, other):
            raise file_error(f"{names[0]} and {name} cannot be joined: {difference}.")
    rows = [[each.channel_names.index(name) for name in first.channel_names] for each in sessions]
    samples = _Joined([each.samples for each in sessions], rows)
    placed = list(zip(sessions, samples.firsts, strict=False))
    labels = dict.fromkeys(
        label for each in sessions for label in each.markers if label not in each.trial_markers
    )
    return first.replace(
        data=samples,
        markers={
            label: np.hstack([_markers_inside(each, label) + at for each, at in placed])
            for label in labels
        },
        spans={
            label: np.vstack([each.spans[label] + at for each, at in placed if label in each.spans])
            for label in dict.fromkeys(label for each in sessions for label in each.spans)
        },
        labels=join_labels([(each.labels, each.n_trials or 0) for each in sessions]),
        trial_onsets=np.hstack([each.trial_onsets + at for each, at in placed]),
        breaks=np.hstack([np.append(0, each.breaks) + at for each, at in placed]),
        bad_channels=[name for each in sessions for name in each.bad_channels],
        clock=((0, 0),),
        truth=None,
        origin=_join_origins(sessions, names, samples.firsts),
    ).treated(
        f"{len(sessions)} sessions ({listing(names)}) were joined end to end, with no trial across "
        "a seam."
    )


def _like_first(first: Recording, other: Recording) -> Recording:
    """Give a session the first one's spelling of the channels and its units, each with a note."""
    if spellings := other_spellings(other.channel_names, first.channel_names):
        other = rename_channels(other, spellings).noting(f"{taken_for(spellings)}.")
    other, conversions = convert_units(other, units_by_channel(first))
    return other.treated(f"{converted(conversions)}.") if conversions else other


def _session_names(sessions: Sequence[Recording]) -> list[str]:
    names = [each.origin.name for each in sessions]
    if len(set(names)) == len(names):
        return names
    return [
        f"session {n}" if len(set(names)) == 1 else f"{name} ({n})"
        for n, name in enumerate(names, 1)
    ]


def _markers_inside(session: Recording, label: str) -> np.ndarray:
    """Return a label's markers within the session; one beyond its end would land in the next."""
    points = session.markers.get(label, np.empty(0, np.int64))
    return points[(points >= 0) & (points < session.samples.n_samples)]


def _describe_mismatch(first: Recording, other: Recording) -> str:
    """Say what keeps two sessions from being joined, or return an empty string."""
    rates = first.sampling_rate, other.sampling_rate
    if abs(rates[0] / rates[1] - 1) > RATE_TOLERANCE:
        return f"their sampling rates are {listing(map(wording.rate, rates))}"
    lacking = [
        f"only the {which} has {listing(extra)}"
        for which, a, b in (("first", first, other), ("second", other, first))
        if (extra := [name for name in a.channel_names if name not in b.channel_names])
    ]
    if lacking:
        return f"their channels differ; {', and '.join(lacking)}"
    for name, unit in zip(first.channel_names, first.units, strict=True):
        if unit != (other_unit := other.units[other.channel_names.index(name)]):
            return f"the unit of {name} is {unit or 'not stated'} in one and {other_unit or 'not stated'} in the other"
    start_together = np.isclose(first.trial_start, other.trial_start)
    if first.trial_length != other.trial_length or not start_together:
        return f"one holds {_describe_shape(first)} and the other {_describe_shape(other)}"
    return ""


def _describe_shape(recording: Recording) -> str:
    if not recording.trial_length:
        return "a continuous signal"
    return f"trials of {recording.trial_length:,} samples from {wording.duration(recording.trial_start)}"


def _join_origins(
    sessions: Sequence[Recording], names: Sequence[str], firsts: Sequence[int]
) -> Origin:
    def gathered(field: str) -> tuple[str, ...]:
        """Say once what holds for every session, and the rest with its session's name."""
        texts = [getattr(each.origin, field) for each in sessions]
        named = (
            text if all(text in other for other in texts) else _prefixed(name, text)
            for name, session_texts in zip(names, texts, strict=True)
            for text in session_texts
        )
        return tuple(dict.fromkeys(named))

    repeats = [each.origin.repeated for each in sessions if each.origin.repeated is not None]
    return replace(
        sessions[0].origin,
        name=joined_name(names),
        format=listing(dict.fromkeys(each.origin.format for each in sessions)),
        simulated=any(each.origin.simulated for each in sessions),
        no_events=tuple(label for each in sessions for label in each.origin.no_events),
        event_columns=tuple({c: None for each in sessions for c in each.origin.event_columns}),
        sidecars=tuple(name for each in sessions for name in each.origin.sidecars),
        notes=gathered("notes"),
        treatments=gathered("treatments"),
        sessions=tuple(zip(names, firsts, strict=False)),
        dates=(),
        skews=_join_skews(sessions),
        is_deskewed=all(each.origin.is_deskewed for each in sessions),
        repeated=tuple(dict(chain(*repeats)).items()) if repeats else None,
    )


def joined_name(names: Sequence[str]) -> str:
    return " + ".join(names) if len(names) < 4 else f"{names[0]} + {len(names) - 1} more"


def _prefixed(name: str, note: str) -> str:
    """Put a session's name before a note, and keep the note's kind."""
    text = f"{name}: {note}"
    return Note(text, note.kind) if isinstance(note, Note) else text


def _join_skews(sessions: Sequence[Recording]) -> tuple[Skew, ...]:
    """Combine the skews. A channel whose skew differs between sessions counts as a mixture."""
    if not any(each.origin.skews for each in sessions):
        return ()
    is_uneven = len({each.origin.is_deskewed for each in sessions}) > 1
    joined = []
    for name in sessions[0].channel_names:
        skews = [skew_of(each, name) for each in sessions]
        late = [skew.late for skew in skews] + [0.0] * is_uneven
        joined.append(Skew(name, late[0], max(max(late) - min(late), *(s.mixed for s in skews))))
    return tuple(joined)


def session_intervals(recording: Recording) -> list[tuple[int, int]]:
    """Return the (start, stop) of each session. A recording that was not joined is one."""
    firsts = [first for _, first in recording.origin.sessions] or [0]
    return list(pairwise([*firsts, recording.samples.n_samples]))


def session_bounds(recording: Recording) -> dict[str, list[tuple[int, int]]]:
    """Return the joined sessions' intervals by name. A table may come back to a subject's rows."""
    bounds: dict[str, list[tuple[int, int]]] = {}
    for (name, _), each in zip(
        recording.origin.sessions, session_intervals(recording), strict=False
    ):
        bounds.setdefault(name, []).append(each)
    return bounds


def subjects_in(recording: Recording) -> dict[str, Indices]:
    """Return each subject's intervals, if the recording has a column that names several."""
    column = next((each for each in recording.labels if SUBJECT.fullmatch(each)), None)
    intervals: dict[str, list[tuple[int, int]]] = {}
    if column is not None:
        for name, trials in groups_of(recording.labels, column).items():
            intervals[name] = (np.column_stack([trials, trials + 1]) * recording.n_samples).tolist()
    else:
        for name, bounds in session_bounds(recording).items():
            if re.match(f"(?:{SUBJECT.pattern}) ", name, re.IGNORECASE):
                intervals.setdefault(name.split(", ")[0], []).extend(bounds)
    names = sorted(intervals, key=in_natural_order) if len(intervals) > 1 else []
    return {name: merge_intervals(np.array(intervals[name])) for name in names}


def extract_intervals(recording: Recording, intervals: Indices, name: str) -> Recording:
    """Lay the intervals end to end, with a pause between them. They must not split a trial."""
    firsts = np.append(0, np.cumsum(np.diff(intervals)))
    moved = partial(position_within, intervals)

    def moved_inside(points: Indices) -> Indices:
        return moved(points[are_inside(intervals, points)])

    trial_firsts = np.arange(recording.n_trials or 0) * recording.n_samples
    trials = np.flatnonzero(are_inside(intervals, trial_firsts))
    sessions = tuple(
        (title.partition(", ")[2], int(moved(first)))
        for title, first in recording.origin.sessions
        if ", " in title and are_inside(intervals, np.array([first]))[0]
    )
    markers = {label: moved_inside(at) for label, at in recording.markers.items()}
    spans = {label: merge_intervals(moved(rows)) for label, rows in recording.spans.items()}
    return recording.replace(
        data=concatenate_intervals(recording.samples, intervals[:, 0], np.diff(intervals)[:, 0]),
        markers={label: at for label, at in markers.items() if len(at)},
        spans={label: rows for label, rows in spans.items() if len(rows)},
        breaks=np.append(moved_inside(recording.breaks), firsts),
        labels={column: np.array(texts)[trials] for column, texts in recording.labels.items()},
        trial_onsets=recording.trial_onsets[trials],
        clock=((0, 0),),
        origin=replace(
            recording.origin, name=name, sessions=sessions if len(sessions) > 1 else (), dates=()
        ),
    )
