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
        if full := _full_label(recording, label):
            samples.append(markers[full])
        elif len(trials := find_tagged_trials(recording.labels, label)):
            samples.append(recording.zero_of(trials))
        else:
            raise InputError(
                f"There is no marker {wording.quoted(label)}. {choose}", "marker", list(markers)
            )
    if not samples:
        raise InputError(choose, "marker", list(markers))
    return samples[0] if len(samples) == 1 else np.unique(np.concatenate(samples))


def _full_label(recording: Recording, label: str) -> str | None:
    """Return a marker's whole label. A trigger's code needs no channel name if only one has it."""
    if label in recording.markers:
        return label
    ending = [
        each for each in recording.markers if label.isdecimal() and each.endswith(f" {label}")
    ]
    return ending[0] if len(ending) == 1 else None


def has_marker(recording: Recording, label: str) -> bool:
    return (
        bool(_full_label(recording, label)) or len(find_tagged_trials(recording.labels, label)) > 0
    )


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
