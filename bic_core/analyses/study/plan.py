"""Run a study as a job, with a task for each subject. Its samples are let go when its task ends."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from typing import Any, cast

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError, Notice, without_frames
from ...base.jobs import Job, Task
from ...base.notices import on_direction, on_study_table, on_subjects
from ...base.notices.declaring import merge_notices
from ...base.parallel import n_cores
from ...connectivity.comparison.comparing import modelled_with
from ...connectivity.comparison.permutation_test import enforce_compared_lags
from ...connectivity.controls import Control
from ...connectivity.ends import Ends, Terms
from ...connectivity.influence import pair_indices
from ...connectivity.net_spectrum import checked_band
from ...diagnostics.checks import WITHOUT_CONTROLS
from ...panel.panel import Panel
from ...pipeline.causes import add_likely_cause
from ...pipeline.directions import direction_test, named_ends
from ...pipeline.resolve_settings import complete_settings, resolve_inputs, segment_window
from ...pipeline.settings import Settings
from ...pipeline.stages import Pipeline
from ...readers.study_table.user_table import with_user_table
from ...recording.channels import join_terms
from ...recording.copies import excerpt_of, find_copies
from ...recording.intervals import are_inside
from ...recording.joining import session_bounds, session_intervals
from ...recording.matching import units_by_channel
from ...recording.recording import Channel, Recording
from ..cluster import connected
from ..event_sets import (
    Condition,
    available_sets,
    distinct_panels,
    set_name,
    settings_for_both_sets,
)
from ..two_sets import data_notices, settings_for_ends
from .alike import Matched, match_subject, shared_span
from .groups import Groups, groups_called, pooling_notices, require_sizes, resolve_groups
from .measuring import Batch, Subject, incompatible_subjects, measure_subject
from .members import (
    Member,
    attributes_of,
    first_recording,
    first_study_settings,
    make_members,
    trial_spans,
)
from .methods import with_provenance
from .result import Study

MAX_AT_ONCE = 4  # subjects, each of whom holds its samples in memory
ASKED_FOR_CHANNELS = 3  # subjects
TASK = re.compile(r"task-[^\W_]+")  # the label of a BIDS task

Measure = Callable[[Batch], Subject | InputError]


def analyse_study(
    subjects: Any,
    settings: Settings | None = None,
    conditions: Sequence[Condition] | None = None,
    *,
    groups: Sequence[str] | Mapping[str, str] | None = None,
    pair: Sequence[Terms] | None = None,
    keep_bad: bool | None = None,
    table: Any = None,
    options: Mapping[str, Any] | None = None,
    own: Mapping[str, Mapping[str, Any]] | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Study:
    """Choose one order for all subjects, and test the net influence and a difference over them.

    The subject is the unit of each test. One who cannot be used is left out, and named with the reason.
    The direction has the controls of `direction_of`, and a difference is tested without the waveform too.

    Args:
        subjects: Recordings by subject's name. Each may be what `read_recording` takes, a list of
            sessions, or a function that gives either. Or a folder, a zip or a list of paths, with a
            file or a folder for each subject; or a table with a column for the subject.
        settings: For all subjects, whose channels are matched by name, across case and a prefix such as
            ``EEG``. By default, those on which the page opens the first subject.
            With ``influence_band``, the tests are of that band.
        conditions: Two sets of events to compare, named as in `compare_events`, or ``"events"``, ``"quiet"``
            or ``"throughout"``. Two that name groups of subjects stand for ``groups``.
        groups: Two groups of subjects to compare: two values of an attribute, such as a column of
            participants.tsv or the folder; ``"smoker=yes"`` names the attribute too. Or a group for each
            subject's name, and then the group that is named first is the first. Other subjects are left out.
        pair: The source and the target; by default the first two channels. Each may be a region, as in
            `direction_of`, whose channels are those that it has in the first subject.
        keep_bad: Whether to use channels that a subject's files mark as bad. By default they are used only
            if ``settings`` or ``pair`` name channels. Otherwise a subject that loses an end is left out.
        table: Your own table of the study, as a path or a DataFrame, which outranks what the files say. It
            has a column ``file`` or ``subject`` or both; any other is a session, a condition or an attribute.
            A blank subject leaves a file out. Give `Study.files` back to confirm a guess.
        options: Read options for all subjects.
        own: By subject, its own read options, ``event_times``, ``event_clock``, ``between``,
            ``excluded`` and ``kept_odd``.
        scheduler: The address of a Dask scheduler. By default the local cores are used.
        progress: Called with the number of subjects done and their total.

    Returns:
        A `Study`, with ``order``, ``net``, ``controls``, ``comparison``, ``between_groups``, ``left_out``
        and ``to_dataframe()``.

    Raises:
        InputError: If no subject can be used, or a group has fewer than two.

    Example:
        >>> import bic_core as bic
        >>> subjects = {f"s{n}": bic.simulate("study", subject=n) for n in range(1, 7)}
        >>> settings = bic.Settings(window=(-0.1, 0.1), max_order=4)
        >>> bic.analyse_study(subjects, settings, ("coupled", "plain")).comparison.p_value
        0.03125
    """
    if table is not None:
        options = dict(options or {})
        options["grouping"] = with_user_table(options.get("grouping"), table)
    members = make_members(subjects, options or {}, own)
    conditions, groups = conditions_and_groups(members, conditions, groups)
    if keep_bad is None:
        keep_bad = names_channels(members, settings.channels if settings else None, pair)
    if settings is None:
        settings, needed = first_study_settings(members)
        members = {
            name: replace(each, own={**needed, **each.own}) for name, each in members.items()
        }
    first = settings.replace(**next(iter(members.values())).settings)
    if first.alignment != "given" and (first.marker or first.event_times):
        recording = first_recording(members)
        # It warns if the marker or the times have no effect.
        resolve_inputs(recording, settings_for_both_sets(recording, first, conditions))
    return run_study(members, settings, conditions, pair, scheduler, progress, groups, keep_bad)


def conditions_and_groups(
    members: Mapping[str, Member], conditions: Sequence[Condition] | None, groups: Any
) -> tuple[tuple[str, str] | None, Any]:
    """Take conditions for groups if they name two, unless the first subject has both as sets of events."""
    has_lists = any(not isinstance(each, str) for each in conditions or ())
    names = _condition_names(conditions, first_recording(members) if has_lists else None)
    if not names or groups is not None or not groups_called(names, attributes_of(members)):
        return names, groups
    are_sets = {*names} <= {*available_sets(first_recording(members))}
    return (names, None) if are_sets else (None, names)


def names_channels(
    members: Mapping[str, Member], channels: Sequence[Channel] | None, pair: Sequence[Terms] | None
) -> bool:
    """Return whether a user asks for channels by name, and not by position, pattern or default."""
    if any(isinstance(name, str) and not name.isdecimal() for name in channels or ()):
        return True
    ends = [end for end in pair or () if isinstance(end, str)]
    return bool(ends) and {*ends} <= {*first_recording(members).channel_names}


def run_study(
    members: Mapping[str, Member],
    settings: Settings,
    conditions: Sequence[str] | None,
    pair: Sequence[Terms] | None,
    scheduler: str | None,
    progress: Callable[[int, int], object] | None,
    groups: Any,
    keep_bad: bool,
) -> Study:
    """Run a study to its end, on the local cores or on a Dask cluster."""
    resolve_groups(groups, attributes_of(members))  # to refuse them before the long work
    if scheduler is None:
        plan = StudyPlan(members, settings, conditions, pair, keep_bad)
        plan.job.run_here(min(n_cores(), MAX_AT_ONCE), progress)
    else:
        with connected(scheduler) as cluster:
            measure = partial(cluster.run, measure_subject)
            plan = StudyPlan(members, settings, conditions, pair, keep_bad, measure)
            plan.job.run_here(cluster.n_senders, progress)
    return plan.study(groups)


@dataclass(frozen=True)
class _Outcome:
    """One subject's numbers and warnings, or the reason why it is left out and the likely cause."""

    name: str
    result: Subject | str
    notices: Sequence[Notice] = ()
    excerpts: Sequence[Floats] = ()  # of each session, by which a copy is known


class StudyPlan:
    """The job of a study. Whatever would fail for every subject is refused here, before any work."""

    def __init__(
        self,
        members: Mapping[str, Member],
        settings: Settings,
        conditions: Sequence[str] | None = None,
        pair: Sequence[Terms] | None = None,
        keep_bad: bool = False,
        measure: Measure = measure_subject,
    ) -> None:
        self._table = next(iter(members.values())).table
        self._settings = _with_named_channels(members, _with_common_window(members, settings))
        self._ends, self._terms = _study_ends(members, self._settings, pair)
        if self._ends.regions and settings.channels is None:  # all may be too many for an order
            self._settings = self._settings.replace(channels=self._ends.first_channels)
        self._conditions, self._is_simulated = _condition_names(conditions), False
        if self._conditions and not self._ends.is_spectral:
            channels = [str(name) for name in self._settings.channels or ()]
            order = settings.max_order
            enforce_compared_lags(order, len(modelled_with(channels, self._ends, order)))
        self._keep_bad, self._attributes = keep_bad, attributes_of(members)
        first = first_recording(members)
        self._units = units_by_channel(first)
        uses_whole_trials = self._settings.window is None and self._has_own_trials(first)
        self._span, self._on_span = shared_span(trial_spans(members) if uses_whole_trials else {})
        self.job = Job(
            [Task(partial(self._run, name, member, measure)) for name, member in members.items()]
        )

    def _has_own_trials(self, recording: Recording) -> bool:
        settings = complete_settings(recording, self._settings)
        return settings_for_both_sets(recording, settings, self._conditions).alignment == "trials"

    def _run(self, name: str, member: Member, measure: Measure) -> _Outcome:
        """Measure and diagnose one subject, while its samples are loaded."""
        try:
            matched = self._open(member)
            pipeline, ends = Pipeline(matched.recording), matched.ends
            settings = pipeline.resolve_channels(matched.settings)
        except InputError as error:
            return _Outcome(name, str(error), [_refusal(name, error)])
        try:
            batch = self._batch(pipeline, settings, ends)
        except InputError as error:
            return _unmeasured(name, without_frames(error), pipeline, settings)
        subject = measure(batch)  # a failure of the cluster is raised, and ends the study
        if isinstance(subject, InputError):
            return _unmeasured(name, subject, pipeline, settings)
        subject = with_provenance(subject, pipeline, self._conditions)
        subject = replace(subject, controls=_controls(pipeline, subject.settings, ends))
        recording = pipeline.recording
        notices = data_notices(pipeline, subject.settings, ends, WITHOUT_CONTROLS)
        if copies := dict(recording.origin.copies):
            notices.append(on_study_table.same_samples(copies))
        notices += [*matched.notices, *_pooled_tasks(recording, batch.panel, self._conditions)]
        sessions = session_intervals(recording)
        excerpts = [excerpt_of(recording, ends.first_channels, each) for each in sessions]
        return _Outcome(name, subject, notices, excerpts)

    def _open(self, member: Member) -> Matched:
        recording, settings = member.read(), self._settings.replace(**member.settings)
        self._is_simulated |= recording.origin.simulated
        matched = match_subject(recording, settings, self._ends, self._units, self._keep_bad)
        if self._span is None:
            return matched
        start = self._span[0] + settings.max_order / recording.sampling_rate
        if start >= self._span[1]:
            message = f"The trials' shared span leaves no room after {settings.max_order} lags; use fewer."
            raise InputError(message, "max_order")
        window = start, self._span[1]
        return replace(
            matched, settings=matched.settings.replace(alignment="trials", window=window)
        )

    def _batch(self, pipeline: Pipeline, settings: Settings, ends: Ends) -> Batch:
        checked_band(ends.band, pipeline.recording.sampling_rate)
        settings = settings_for_both_sets(pipeline.recording, settings, self._conditions)
        of_ends = settings_for_ends(pipeline, settings, ends)
        conditions: tuple[Panel, ...] = ()
        if self._conditions:
            conditions = distinct_panels(pipeline, of_ends, self._conditions)
        panel = pipeline.cached_panel(settings)
        tested = pipeline.cached_panel(of_ends) if ends.regions else panel
        return Batch(panel, tested, conditions, ends, settings)

    def study(self, groups: Any = None) -> Study:
        """Return the study of the subjects that are done. `InputError` says why if too few can be used.

        The ``groups`` bear on no subject's numbers, so one job serves for any.
        """
        compared = resolve_groups(groups, self._attributes)
        outcomes = {each.name: each for each in self.job.results}
        used, reasons, copies = _choose_subjects(outcomes, compared)
        left_out = {name: reasons[name] for name in outcomes if name in reasons}
        left_out |= self._table.left_out
        copied = {*copies, *{row.subject for row in self._table.rows if row.copy_of} - {*outcomes}}
        unusable = {name: why for name, why in left_out.items() if name not in copied}
        causes = {
            k: each.notices[0] for k, each in outcomes.items() if isinstance(each.result, str)
        }
        on_left_out = _left_out_notices(unusable, causes)
        on_left_out += [on_study_table.same_samples(copies)] if copies else []
        why_left_out = " ".join(notice.text for notice in on_left_out[:3])
        if not used:
            remedies = on_left_out[0].remedies if on_left_out else ()
            raise InputError(f"No subject can be used. {why_left_out}".strip(), remedies=remedies)
        compared = {group: tuple(filter(used.get, own)) for group, own in compared.items()}
        require_sizes(compared, why_left_out)
        nets = {name: each.events.net.unbiased for name, each in used.items()}
        on_pooling = [] if compared else pooling_notices(self._attributes, nets)
        on_used = merge_notices({name: outcomes[name].notices for name in used}, "subjects")
        return Study(
            used,
            left_out,
            self._ends.names,
            self._conditions,
            self._settings,
            self._is_simulated,
            (*self._table.notices, *on_left_out, *on_pooling, *self._on_span, *on_used),
            self._ends.regions,
            self._terms,
            compared,
            self._table.without(left_out),
        )


def _unmeasured(name: str, error: InputError, pipeline: Pipeline, settings: Settings) -> _Outcome:
    """Leave out a subject whose trials cannot be cut or measured, with the likely cause."""
    causes = pipeline.likely_causes(settings, error) or _singularity(pipeline, settings)
    reason = str(add_likely_cause(error, causes))
    return _Outcome(name, reason, causes[:1] or [_refusal(name, error)])


def _refusal(name: str, error: InputError) -> Notice:
    return replace(on_direction.left_out([name], str(error)), remedies=error.remedies)


def _choose_subjects(
    outcomes: Mapping[str, _Outcome], groups: Groups
) -> tuple[dict[str, Subject], dict[str, str], dict[str, str]]:
    """Return the subjects to use, the reason for each other one, and for each copy its original."""
    subjects, reasons = {}, {}
    for name, outcome in outcomes.items():
        if isinstance(outcome.result, str):
            reasons[name] = outcome.result
        elif groups and not any(name in own for own in groups.values()):
            reasons[name] = "It is in neither “{}” nor “{}”.".format(*groups)
        else:
            subjects[name] = outcome.result
    copies = find_copies({name: outcomes[name].excerpts for name in subjects})
    reasons |= {name: f"It holds the same samples as {other}." for name, other in copies.items()}
    originals = {name: each for name, each in subjects.items() if name not in copies}
    reasons |= incompatible_subjects(originals, list(groups.values()) or [list(originals)])
    return {name: each for name, each in subjects.items() if name not in reasons}, reasons, copies


def _controls(pipeline: Pipeline, settings: Settings, ends: Ends) -> dict[str, Control]:
    """Run the direction's controls. They need the recording, which no cluster's worker has."""
    order = settings.max_order
    channels = modelled_with([str(name) for name in settings.channels or ()], ends, order)
    pair = ends.source.channels, ends.target.channels
    test = direction_test(pipeline, settings.replace(channels=channels), pair, order)
    return test.controls()


def _pooled_tasks(
    recording: Recording, panel: Panel, conditions: Sequence[str] | None
) -> list[Notice]:
    """Warn if the trials come from several tasks, unless the conditions tell tasks apart."""
    if any(map(TASK.search, conditions or ())):
        return []
    points = panel.design.kept_samples
    holds = {k: np.isin(points, at) for k, at in recording.markers.items() if TASK.fullmatch(k)}
    for label, bounds in session_bounds(recording).items():
        if TASK.fullmatch(label):
            holds[label] = are_inside(np.array(bounds), points)
    holds |= {
        k: are_inside(rows, points) for k, rows in recording.spans.items() if TASK.fullmatch(k)
    }
    tasks = [task for task, trials in holds.items() if trials.any()]
    return [on_subjects.pooled_tasks(tasks)] if len(tasks) > 1 else []


def _study_ends(
    members: Mapping[str, Member], settings: Settings, pair: Sequence[Terms] | None
) -> tuple[Ends, tuple[str, str]]:
    """Find two of the modelled channels, or else regions. Also return a text that gives each end again."""
    channels = [str(name) for name in settings.channels or ()]
    if not pair and len(channels) < 2:
        raise InputError("A study of influence needs two channels; model another one.", "channels")
    pair = pair or channels[:2]
    if isinstance(pair, str) or len(pair) != 2:
        raise InputError("A pair is a source and a target.", "pair")
    source, target = pair
    if not all(
        isinstance(end, Integral) or str(end) in channels or str(end).isdecimal() for end in pair
    ):
        recording = first_recording(members)
        ends = named_ends(recording, settings, pair)
        if ends.regions:
            first, second = (
                given if isinstance(given, str) else join_terms(end.channels)
                for given, end in zip(pair, (ends.source, ends.target), strict=True)
            )
            return ends, (first, second)
        source, target = ends.names
    i, j = pair_indices(channels, cast(Channel, source), cast(Channel, target))
    names = channels[i], channels[j]
    return Ends.named(names, settings.influence_band), names


def _singularity(pipeline: Pipeline, settings: Settings) -> list[Notice]:
    """Warn if high orders are singular. One analysis leaves them out, but a study's tests need them."""
    try:
        notices = pipeline.analyse(settings).selection.notices
    except InputError:  # which is the subject's reason already
        return []
    return [each for each in notices if each.cause in ("blanked", "baselined", "singular")]


def _left_out_notices(left_out: Mapping[str, str], causes: Mapping[str, Notice]) -> list[Notice]:
    """Name the subjects that are left out. Those with the same reason share a sentence."""
    notices = []
    for reason in dict.fromkeys(left_out.values()):
        names = [name for name in left_out if left_out[name] == reason]
        notice = on_direction.left_out(names, reason)
        if likely := causes.get(names[0]):
            remedies = tuple(remedy for remedy in likely.remedies if remedy.changes)
            notice = replace(notice, cause=likely.cause, remedies=remedies)
        notices.append(notice)
    return notices


def _condition_names(
    conditions: Sequence[Condition] | None, recording: Recording | None = None
) -> tuple[str, str] | None:
    if conditions is None:
        return None
    names = (
        [] if isinstance(conditions, str) else [set_name(each, recording) for each in conditions]
    )
    if len(names) != 2 or names[0] == names[1]:
        raise InputError("The conditions must be two different labels.", "conditions")
    return names[0], names[1]


def _with_common_window(members: Mapping[str, Member], settings: Settings) -> Settings:
    """Give segments with no window that of the first readable subject, so that all are cut alike."""
    if settings.alignment != "segments" or settings.window is not None:
        return settings
    for member in members.values():
        with suppress(InputError):  # that subject is left out later, with the reason
            window = segment_window(member.read(), settings.replace(**member.settings))
            return settings.replace(window=window)
    return settings


def _with_named_channels(members: Mapping[str, Member], settings: Settings) -> Settings:
    """Name the channels, since subjects are matched by name.

    A default or a position, which a command gives as text, stands for what the first subjects have there.
    """
    given = [*(settings.channels or [0]), settings.align_on or ""]
    if settings.align_on != 0 and not any(str(channel).isdecimal() for channel in given):
        return settings
    votes: Counter[Settings] = Counter()
    failure = None
    for member in members.values():
        has_majority = max(votes.values(), default=0) > ASKED_FOR_CHANNELS / 2
        if has_majority or votes.total() == ASKED_FOR_CHANNELS:
            break
        try:
            recording = member.read()
            named = Pipeline(recording).resolve_channels(settings)
        except InputError as error:
            failure = failure or error.reworded(f"No subject can be used. {error}")
        else:  # one whose bad channels leave it no pair has no vote
            votes[named] += len(named.channels or ()) > 1 or not recording.bad_channels
    if failure and not votes:
        raise failure
    usual = votes.most_common(1)[0][0]
    return settings.replace(channels=usual.channels, align_on=usual.align_on)
