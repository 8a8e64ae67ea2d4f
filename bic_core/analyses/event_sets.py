"""Find the sets of events that can be compared, by their names, and cut their trials."""

from collections.abc import Container, Iterable, Sequence
from decimal import ROUND_DOWN, Context
from typing import Literal, cast

import numpy as np

from ..base import wording
from ..base.errors import InputError, Notice, Remedy
from ..base.notices import on_direction
from ..connectivity.net_influence import require_events
from ..events.events import distance_to_nearest
from ..panel.design import subsample_trials
from ..panel.panel import Panel, part_of
from ..pipeline.directions import segments_panel
from ..pipeline.resolve_settings import complete_settings
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from ..recording.intervals import are_inside, merge_intervals
from ..recording.joining import session_bounds
from ..recording.markers import has_marker, labels_trials, marked_samples, require_one_column
from ..recording.recording import Recording
from ..recording.spans import stages

HALVES = ("early", "late")
EVENTS, QUIET = "events", "quiet"  # the settings' own, and as many trials at quiet times
THROUGHOUT = "throughout"  # consecutive segments, which hold the events too
TITLES = {
    "early": "the early half",
    "late": "the late half",
    EVENTS: "the events",
    QUIET: "quiet times",
    THROUGHOUT: "the whole recording",
}
MAX_SET_LABELS = 300
MAX_SEGMENTS = 2000  # since every shuffle sums them all; beyond, some are taken, evenly spread

Condition = str | int | Sequence[str | int]  # a label, or several whose events are taken together


def set_name(condition: Condition, recording: Recording | None = None) -> str:
    """Write a label or a list of labels as one text, such as "21+22".

    If the recording has a label of that very spelling, the list is written "21 + 22".
    """
    is_list = isinstance(condition, Iterable) and not isinstance(condition, str)
    labels = [
        str(label) for label in cast("Iterable[object]", condition if is_list else [condition])
    ]
    if not labels:
        raise InputError("A set of events needs at least one label.", "conditions")
    return _join_labels(labels, available_sets(recording) if recording else ())


def labels_of_set(recording: Recording, name: str) -> tuple[str, ...]:
    """Split a set's name at each "+" that is no part of one of the recording's labels."""
    if "+" not in name or _is_set(recording, name):
        return (name,)
    pieces = name.split("+", MAX_SET_LABELS)
    # By piece: the labels from there on, with the fewest that are unknown, and then the fewest in all.
    rest: dict[int, tuple[int, tuple[str, ...]]] = {len(pieces): (0, ())}
    most = 1 + max(label.count("+") for label in available_sets(recording))
    for start in reversed(range(len(pieces))):
        splits = []
        for stop in range(start + 1, min(start + most, len(pieces)) + 1):
            label, (n_unknown, others) = "+".join(pieces[start:stop]).strip(), rest[stop]
            n_unknown += (stop - start) * (not _is_set(recording, label))
            splits.append((n_unknown, (label, *others)))
        rest[start] = min(splits, key=lambda split: (split[0], len(split[1])))
    return tuple(dict.fromkeys(rest[0][1]))


def wider_sets(recording: Recording, name: str, other: str) -> dict[str, tuple[str, ...]]:
    """Return a set's labels by its name, and likewise with each further label that the other set lacks."""
    try:
        kind, labels = kind_of_set(recording, name), labels_of_set(recording, name)
    except InputError:  # the comparison gives this reason
        return {}
    alike: dict[str, Iterable[str]] = {
        "sessions": session_bounds(recording),
        "spans": span_sets(recording),
        "markers": recording.markers,
    }
    used = (*labels, *labels_of_set(recording, other))
    further = [label for label in alike.get(kind, ()) if label not in used][:MAX_SET_LABELS]
    known = set(available_sets(recording))
    wider = {_join_labels((*labels, label), known): (*labels, label) for label in further}
    return {name: labels, **wider}


def _join_labels(labels: Sequence[str], known: Container[str]) -> str:
    return (" + " if "+".join(labels) in known else "+").join(labels)


def _is_set(recording: Recording, label: str) -> bool:
    return label in available_sets(recording) or has_marker(recording, label)


def kind_of_set(recording: Recording, name: str) -> Literal["sessions", "spans", "markers", "own"]:
    """Return what a set's labels stand for. The program's "own" are such as "early" and "quiet"."""
    labels = labels_of_set(recording, name)
    for label in labels:
        if not _is_set(recording, label):
            require_one_column(recording, label)
            sets = available_sets(recording)
            message = f"No events are labelled {wording.quoted(label)}; the sets are {wording.listing(sets, 20)}."
            raise InputError(message, "set_of_events", sets)
    if _is_own(recording, name):
        return "own"
    if {*labels} <= {*session_bounds(recording)}:
        return "sessions"
    if {*labels} <= {*span_sets(recording)}:
        return "spans"
    if all(has_marker(recording, label) for label in labels):
        return "markers"
    raise InputError(
        f"{wording.quoted(name)} cannot be one set; take together only markers, only labelled "
        "spans or only sessions.",
        "set_of_events",
    )


def _is_own(recording: Recording, name: str) -> bool:
    """Return whether a name is one of the program's sets. Only a whole label can take its place."""
    is_label = name in (*recording.markers, *recording.spans, *session_bounds(recording))
    return name in HALVES or (name in TITLES and name in available_sets(recording) and not is_label)


def available_sets(recording: Recording) -> list[str]:
    """List the names of all sets: the recording's labels and the program's own."""
    names = [*HALVES, *session_bounds(recording), *recording.spans, *recording.markers, EVENTS]
    names += [] if recording.n_trials else [QUIET, THROUGHOUT]
    return list(dict.fromkeys(names))


def span_sets(recording: Recording) -> list[str]:
    """List the labels that stand for spans. One that is a marker too stands for its times, unless it is a stage."""
    states = stages(recording)
    return [label for label in recording.spans if label in states or label not in recording.markers]


def set_titles(names: Sequence[str]) -> tuple[str, str]:
    """Name both sets as they stand in a sentence, after “in”."""
    first, second = (
        TITLES.get(name, f"“{name}”" if name[-1:].isdigit() else name) for name in names
    )
    return first, second


def settings_for_both_sets(
    recording: Recording, settings: Settings, names: Sequence[str] | None
) -> Settings:
    """Return the settings that give the events of both sets together, if there are any sets."""
    if not names:
        return settings
    labels = tuple(dict.fromkeys(each for name in names for each in labels_of_set(recording, name)))
    if {*labels} <= {*span_sets(recording)}:
        return settings.replace(during=labels)
    if all(has_marker(recording, label) and not _is_own(recording, label) for label in labels):
        return complete_settings(
            recording, settings.replace(alignment="given", marker=labels, event_times=None)
        )
    return settings


def settings_of_set(recording: Recording, settings: Settings, name: str) -> Settings:
    """Return the settings that give this set's events, or those that it is a part or the control of."""
    kind, labels = kind_of_set(recording, name), labels_of_set(recording, name)
    if kind == "spans":
        return settings.replace(during=labels)
    if kind == "markers":
        marker = labels if labels[1:] else labels[0]
        on_marker = settings.replace(alignment="given", marker=marker, event_times=None)
        return complete_settings(recording, on_marker)
    return settings


def distinct_panels(
    pipeline: Pipeline, settings: Settings, names: Sequence[str]
) -> tuple[Panel, Panel]:
    """Cut both sets for a test, and refuse them if one has too few events or they share any."""
    panels = _two_panels(pipeline, settings, names)
    for name, panel in zip(names, panels, strict=True):
        require_events(panel.design, f"in “{name}”")
    if overlap_notices(panels):  # a segment may begin where a trial does, by chance
        return panels
    first, second = (p.design.kept_samples for p in panels)
    if n_shared := len(np.intersect1d(first, second)):
        shared = wording.count(n_shared, "trial")
        raise InputError(
            f"“{names[0]}” and “{names[1]}” share {shared}; choose two sets that share none."
        )
    return panels


def overlap_notices(panels: Sequence[Panel]) -> list[Notice]:
    """Note if only one of two sets is consecutive segments, since they hold the other's trials."""
    n_segmented = sum(panel.design.events.alignment == "segments" for panel in panels)
    return [on_direction.holds_events()] if n_segmented == 1 else []


def equal_panels(
    pipeline: Pipeline, settings: Settings, names: Sequence[str]
) -> list[tuple[Panel, int]]:
    """Cut both sets to the size of the smaller. Each comes with the number of trials that it had."""
    panels = _two_panels(pipeline, settings, names)
    fewest = min(panel.n_trials for panel in panels)
    return [
        (part_of(p, subsample_trials(p.design.event_ids, fewest, settings.seed)), p.n_trials)
        for p in panels
    ]


def _two_panels(
    pipeline: Pipeline, settings: Settings, names: Sequence[str]
) -> tuple[Panel, Panel]:
    if names[0] == names[1]:
        raise InputError("Choose two different sets of events to compare.")
    if pipeline.recording.n_trials and settings.window is None:
        _require_whole_trials(pipeline.recording, settings, names)
    return _panel_of_set(pipeline, settings, names[0]), _panel_of_set(pipeline, settings, names[1])


def _require_whole_trials(recording: Recording, settings: Settings, names: Sequence[str]) -> None:
    """Refuse a marker of moments within trials, and offer a window that reaches half way to the other set."""
    for name, other in (names, names[::-1]):
        are_trials = (labels_trials(recording, label) for label in labels_of_set(recording, name))
        if kind_of_set(recording, name) != "markers" or all(are_trials):
            continue
        moments, neighbours = (
            marked_samples(recording, labels_of_set(recording, each))
            if kind_of_set(recording, each) == "markers"
            else recording.zero_of(np.arange(recording.n_trials or 0))
            for each in (name, other)
        )
        reach = np.median(distance_to_nearest(moments, np.sort(neighbours))) / 2
        for points in (moments, neighbours):  # and no further than a typical trial has room
            place = np.median(points % recording.n_samples)
            reach = min(reach, place - settings.max_order, recording.n_samples - place)
        seconds = int(reach) / recording.sampling_rate
        half = float(Context(prec=2, rounding=ROUND_DOWN).create_decimal(str(seconds)))
        remedy = Remedy(f"Use a window of ±{wording.duration(half)}", {"window": (-half, half)})
        raise InputError(
            f"“{name}” marks moments within the trials, so the whole trials cannot be used. Give a "
            "window to cut around the events of both sets.",
            "window",
            remedies=(remedy,) if half > 0 else (),
        )


def _panel_of_set(pipeline: Pipeline, settings: Settings, name: str) -> Panel:
    recording, kind = pipeline.recording, kind_of_set(pipeline.recording, name)
    if kind == "own" and name not in HALVES:
        cut = {EVENTS: Pipeline.cached_panel, QUIET: Pipeline.quiet_trials, THROUGHOUT: _segments}
        return cut[name](pipeline, settings)
    panel = pipeline.cached_panel(settings_of_set(recording, settings, name))
    if kind in ("spans", "markers"):
        return panel
    points, ids = panel.design.kept_samples, panel.design.event_ids
    if name in HALVES:
        in_time = np.array(list(dict.fromkeys(ids[np.argsort(points, kind="stable")].tolist())))
        belongs = np.isin(ids, np.array_split(in_time, 2)[HALVES.index(name)])
    else:
        bounds = [session_bounds(recording)[label] for label in labels_of_set(recording, name)]
        belongs = are_inside(merge_intervals(np.vstack(bounds)), points)
    if not belongs.any():
        raise InputError(f"There are no events in “{name}”; lower the threshold.", "threshold")
    return part_of(panel, np.flatnonzero(belongs))


def _segments(pipeline: Pipeline, settings: Settings) -> Panel:
    panel = segments_panel(pipeline, settings)
    n_kept = min(panel.n_trials, MAX_SEGMENTS)
    return part_of(panel, np.linspace(0, panel.n_trials - 1, n_kept).astype(np.int64))
