"""Look up the markers and the trials that some labels name."""

from collections.abc import Sequence

import numpy as np

from ..base import wording
from ..base.arrays import Indices
from ..base.errors import InputError, Note
from ..base.notices import on_events
from .labels import conditions_of, find_tagged_trials, groups_of
from .recording import Recording

Marker = str | tuple[str, ...] | None
CODE_COLUMN = "value"  # where BIDS keeps the triggers' codes


def labels_in(marker: Marker) -> tuple[str, ...]:
    return (marker,) if isinstance(marker, str) else marker or ()


def describe_marker(marker: Marker) -> str:
    return wording.listing(labels_in(marker), last="or")


def marked_samples(recording: Recording, labels: Sequence[str]) -> Indices:
    """Return the samples of the markers with any of these labels."""
    markers = recording.markers
    if not markers:
        raise InputError("The recording has no markers; give a list of event times.", "marker")
    choose = f"Choose the marker to align on: {wording.listing(markers, 20, 'or')}."
    if recording.labels:
        choose = f"Choose from {wording.listing(markers, 20, 'or')}."
    samples = []
    for label in labels:
        if (at := _find_marker(recording, label)) is None:
            require_one_column(recording, label)
            message = f"There is no marker {wording.quoted(label)}. {choose}"
            raise InputError(message, "marker", list(markers))
        samples.append(at)
    if not samples:
        raise InputError(choose, "marker", list(markers))
    return samples[0] if len(samples) == 1 else np.unique(np.concatenate(samples))


def _find_marker(recording: Recording, label: str) -> Indices | None:
    """Return the samples that a label stands for, by the surest reading of it that fits.

    A trigger's code needs no channel's name, and a value no column's, if only one has it. As in MNE,
    the tag ``left`` stands for ``go/left`` and ``stop/left``.
    """
    markers = recording.markers
    if label in markers:
        return markers[label]
    own = own_markers(recording)
    codes = [each for each in own if label.isdecimal() and each.endswith(f" {label}")]
    if len(codes) == 1:
        return markers[codes[0]]
    if len(trials := find_tagged_trials(recording.labels, label)):
        return recording.zero_of(trials)
    if values := [markers[each] for each in _markers_of_value(recording, label)]:
        return values[0] if all(np.array_equal(at, values[0]) for at in values) else None
    tagged = [each for each in own if {*label.split("/")} <= {*each.split("/")}]
    if not tagged and recording.origin.kind_column:  # stored settings may hold only a first word
        tagged = [each for each in own if each.startswith(f"{label} ")]
    return np.unique(np.concatenate([markers[each] for each in tagged])) if tagged else None


def _markers_of_value(recording: Recording, label: str) -> list[str]:
    """List the markers of a value in a table of events, given alone or as ``column=value``.

    A number alone is an event's code if there is a column of codes, and no trial's number.
    """
    origin = recording.origin
    column, _, value = (part.strip(" '\"=") for part in label.partition("="))
    if value and column in (origin.kind_column, *origin.event_columns):
        names = [value if column == origin.kind_column else f"{column} {value}"]
    elif label.isdecimal() and CODE_COLUMN in origin.event_columns:
        names = [f"{CODE_COLUMN} {label}"]
    else:
        names = [f"{each} {label}" for each in origin.event_columns]
    return [name for name in names if name in recording.markers]


def require_one_column(recording: Recording, label: str) -> None:
    """Refuse a value that several columns of a table of events hold."""
    if len(several := _markers_of_value(recording, label)) > 1:
        choices = wording.listing(map(wording.quoted, several), last="or")
        message = f"Several columns of the events hold {wording.quoted(label)}; choose {choices}."
        raise InputError(message, "marker", several)


def own_markers(recording: Recording) -> list[str]:
    """List the markers, without those from the further columns of a table of events."""
    columns = tuple(f"{column} " for column in recording.origin.event_columns)
    hidden = set(recording.origin.no_events)
    return [k for k in recording.markers if not (k in hidden and k.startswith(columns))]


def has_marker(recording: Recording, label: str) -> bool:
    return _find_marker(recording, label) is not None


def labels_trials(recording: Recording, label: str) -> bool:
    """Return whether a label names whole trials, and not moments within them."""
    return label in recording.trial_markers or (
        label not in recording.markers and bool(recording.labels)
    )


def picked_trials(recording: Recording, marker: Marker) -> Indices:
    """Return the trials with any of the labels, or all if none is given or the recording has none."""
    trials = np.arange(recording.n_trials or 0)
    if not (marker and recording.markers):
        return trials
    marked = marked_samples(recording, labels_in(marker))
    return np.intersect1d(marked // recording.n_samples, trials)


def pooled_conditions(recording: Recording, trials: Indices) -> dict[str, int]:
    """Count these trials by condition, if there are several conditions among them."""
    groups = conditions_of(recording.labels).items()
    counts = {name: n for name, members in groups if (n := int(np.isin(members, trials).sum()))}
    return counts if len(counts) > 1 else {}


def labels_note(recording: Recording) -> tuple[str, ...]:
    """Say which labels the trials have, if they fall into several groups."""
    columns = [groups_of(recording.labels, column) for column in recording.labels]
    listed = [
        on_events.counted({name: len(trials) for name, trials in groups.items()})
        for groups in columns
        if len(groups) > 1 and max(map(len, groups.values())) > 1
    ]
    if not listed:
        return ()
    text = f"The trials are labelled {'; '.join(listed[:3])}. They are pooled unless you choose a marker."
    return (Note(text, "labels"),)


def overlap_note(recording: Recording) -> tuple[str, ...]:
    """Say how many trials share samples with the one before, if any do."""
    n_shared = int(np.sum(np.diff(recording.trial_onsets) < recording.n_samples))
    if not n_shared:
        return ()
    return (
        f"{n_shared:,} of the {recording.n_trials:,} trials share samples with the one before. Trials "
        "that overlap count as one event.",
    )
