"""Decide what a state asks to compare, and plan that work for the view and its exports."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bic_core import Comparison, InputError, Recording
from bic_core.analyses import event_sets, two_sets
from bic_core.analyses.study import stored
from bic_core.analyses.study.plan import StudyPlan
from bic_core.base.errors import Notice, Remedy, without_frames
from bic_core.base.parallel import sharing_the_cores
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State
from bic_core.recording.joining import session_bounds
from bic_core.recording.labels import conditions_of, in_natural_order
from bic_core.recording.markers import labels_in, own_markers
from bic_core.recording.spans import stages

from ...figures.view_options import (
    PAIR_KEYS,
    RECORDING,
    SET_KEYS,
    SUBJECTS,
    compared_ends,
    compared_pair,
    study_pair,
    wants_bad_channels,
)
from ...server.workspace import workspace
from ...widgets import progress

Pair = tuple[str, str]

SIMULATED_STUDY, SIMULATED_SETS = "study", ("coupled", "plain")


def is_from_explore(state: State) -> bool:
    """Return whether a state was saved while Explore compared two sets, as it did up to version 1.2."""
    return state.view.get("columns") == "sets" and PAIR_KEYS[0] not in state.view


def is_study(state: State) -> bool:
    """Return whether the view shows subjects."""
    scope = state.view.get("scope", RECORDING if is_from_explore(state) else SUBJECTS)
    return scope != RECORDING and bool(workspace().subject_names(state.source))


def chosen_sets(recording: Recording, state: State) -> Pair | None:
    """Return the two sets that the view names, or else the usual two. A blank name means no comparison."""
    if not state.view.keys() & SET_KEYS:
        return _usual_sets(recording, state)
    first, second = (state.view.get(key) for key in SET_KEYS)
    return (str(first), str(second)) if first and second else None


def _usual_sets(recording: Recording, state: State) -> Pair | None:
    if state.source.simulation == SIMULATED_STUDY:
        return SIMULATED_SETS
    chosen = list(labels_in(state.settings.marker))
    by_count = _separate_markers(recording)
    is_marked = state.settings.alignment == "given" and bool({*chosen} & {*by_count[:2]})
    candidates = [
        chosen,
        list(conditions_of(recording.labels)),
        sorted(by_count[:2], key=in_natural_order) if is_marked else [],
        _shared_sessions(recording, state),
        stages(recording),
    ]
    if not is_study(state):
        candidates.append(list(_unlabelled_sets(recording, state)))
    return next(((names[0], names[1]) for names in candidates if len(names) > 1), None)


def _separate_markers(recording: Recording) -> list[str]:
    """List the markers, the most frequent first, without those that contain the next, such as "all"."""
    times = recording.markers
    labels = sorted(own_markers(recording), key=lambda label: -len(times[label]))
    while len(labels) > 1 and np.isin(times[labels[1]], times[labels[0]]).all():
        del labels[0]
    return labels


def _unlabelled_sets(recording: Recording, state: State) -> Pair:
    has_events = not recording.n_trials and state.settings.alignment != "segments"
    return (event_sets.EVENTS, event_sets.QUIET) if has_events else event_sets.HALVES


def lack_of_quiet_times(pipeline: Pipeline, state: State) -> str:
    """Say why the events have no quiet times; nothing if they have some, or if there are no events."""
    try:
        pipeline.analyse(state.settings)
    except InputError:  # the comparison gives this reason
        return ""
    try:
        pipeline.quiet_trials(state.settings)
    except InputError as error:
        return str(error)
    return ""


def _shared_sessions(recording: Recording, state: State) -> list[str]:
    """List the sessions; in a study only those that most subjects have, since the others would be left out."""
    names = list(session_bounds(recording))
    subjects = workspace().subjects(state.source) if is_study(state) else None
    if not subjects or not subjects.grouping:
        return names
    sessions = list(subjects.grouping.values())
    return [name for name in names if 2 * sum(name in own for own in sessions) > len(sessions)]


def shown_pair(pipeline: Pipeline, state: State) -> Pair:
    """Return the ends of two sets' comparison, in the view's direction or else in that of the net influence."""
    source, target = compared_pair(pipeline.recording, state)
    if any(compared_ends(pipeline.recording, state)):
        return source, target
    names = _required_sets(pipeline, state)
    runs_forward = two_sets.runs_forward(pipeline, state.settings, names, (source, target))
    return (source, target) if runs_forward else (target, source)


def comparison_of(pipeline: Pipeline, state: State) -> Comparison:
    """Compare two sets of one recording, between the ends of `shown_pair`."""
    names = _required_sets(pipeline, state)
    return two_sets.compare_sets(pipeline, state.settings, names, shown_pair(pipeline, state))


def _required_sets(pipeline: Pipeline, state: State) -> Pair:
    names = chosen_sets(pipeline.recording, state)
    if names is None:
        usual = _unlabelled_sets(pipeline.recording, state)
        changes = {f"view.{key}": name for key, name in zip(SET_KEYS, usual, strict=True)}
        remedy = Remedy("Compare {} with {}".format(*event_sets.set_titles(usual)), changes)
        raise InputError("Choose two sets of events.", remedies=(remedy,))
    return names


def _checks_of(pipeline: Pipeline, state: State) -> list[Notice]:
    """Run the checks beside the comparison, which then finds them in the cache."""
    names, pair = _required_sets(pipeline, state), compared_pair(pipeline.recording, state)
    return two_sets.diagnose_sets(pipeline, state.settings, names, pair)


def _result_or_error(step: Callable[..., Any], *arguments: Any) -> Any:
    try:
        with sharing_the_cores(False):  # the comparison outlasts the other steps
            return step(*arguments)
    except InputError as error:
        return without_frames(error)  # which would hold on to the trials


def sets_work(pipeline: Pipeline, state: State) -> progress.Work:
    """Plan the comparison, its checks and the sets' orders. Each step gives its result or why it has none."""
    names, ends = _required_sets(pipeline, state), tuple(compared_ends(pipeline.recording, state))
    key = (state.source.key, state.settings.for_panel(), state.settings.influence_band, names, ends)
    # Only a request can look up the usual sets, and the job runs outside it.
    named = replace(state, view={**state.view, **dict(zip(SET_KEYS, names, strict=True))})
    steps = [
        partial(_result_or_error, comparison_of, pipeline, named),
        partial(_result_or_error, _checks_of, pipeline, named),
        partial(_result_or_error, two_sets.score_two_sets, pipeline, state.settings, names),
    ]
    return progress.Work(key, "step", partial(progress.Steps, steps), lambda plan: {})


def study_work(pipeline: Pipeline, state: State) -> progress.Work:
    """Plan a study as a `StudyPlan`, which is the same whichever subject or direction is on show."""
    source, conditions = state.source, chosen_sets(pipeline.recording, state)
    pair, keep_bad = study_pair(pipeline.recording, state), wants_bad_channels(state)
    settings = stored.shared_settings(state.settings)
    study = {
        "data": [source.simulation, source.upload, source.file, source.options.get("grouping")],
        "parameters": {**source.parameters, "subject": None},
        "own": stored.own_values(state, workspace().subject_names(source)),
    }

    def plan() -> StudyPlan:
        members = stored.stored_members(state, workspace().subjects(source))
        return StudyPlan(members, settings, conditions, pair, keep_bad)

    # A subject's dot chooses the events of both sets, which leaves the study as it is.
    used = settings
    if conditions:
        used = event_sets.settings_for_both_sets(pipeline.recording, settings, conditions)
    key = (as_text(study), used, conditions, tuple(pair), keep_bad)
    return progress.Work(key, "subject", plan, lambda plan: {})


def as_text(values: Any) -> str:
    """Return text that is equal for equal values, though the browser has turned 2.0 into 2 in some."""
    return json.dumps(json.loads(json.dumps(values), parse_int=float), sort_keys=True)
