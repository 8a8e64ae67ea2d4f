"""Run a study as a job, with a task for each subject. Its samples are let go when its task ends."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from typing import Any, cast

from ...base import limits, wording
from ...base.cache import Cache
from ...base.errors import InputError, Notice, without_frames
from ...base.jobs import Job, Task
from ...base.notices import on_direction
from ...base.notices.declaring import merge_notices
from ...base.parallel import n_cores
from ...connectivity.comparison.comparing import modelled_with, pair_names
from ...connectivity.controls import Control
from ...connectivity.ends import End, Ends, Terms, resolve_ends
from ...connectivity.net_spectrum import checked_band
from ...diagnostics.checks import WARNING_CHECKS
from ...panel.panel import Panel
from ...pipeline.causes import add_likely_cause
from ...pipeline.directions import direction_test
from ...pipeline.resolve_settings import segment_window
from ...pipeline.settings import Settings
from ...pipeline.stages import ONE_ANALYSIS, Pipeline
from ...recording.channels import join_terms
from ...recording.recording import Channel
from ..cluster import connected
from ..two_sets import data_notices, distinct_panels, settings_for_both_sets, settings_for_ends
from .measuring import Batch, Subject, incompatible_subjects, measure_subject
from .members import Member, first_recording, first_study_settings, make_members
from .methods import with_provenance
from .result import Study

MAX_AT_ONCE = 4  # subjects, each of whom holds its samples in memory
ASKED_FOR_CHANNELS = 3  # subjects
# The controls are judged over the subjects, and not in each.
SUBJECT_CHECKS = tuple(name for name in WARNING_CHECKS if name != "controls")

Measure = Callable[[Batch], Subject | InputError]


def analyse_study(
    subjects: Any,
    settings: Settings | None = None,
    conditions: Sequence[str] | None = None,
    *,
    pair: Sequence[Terms] | None = None,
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
        settings: For all subjects, whose channels are matched by name. By default, those on which
            the page opens the first subject. With ``influence_band``, the tests are of that band.
        conditions: Two sets of events to compare, named as in `compare_events`, or ``"events"``, ``"quiet"``
            or ``"throughout"``.
        pair: The source and the target; by default the first two channels. Each may be a region, as in
            `direction_of`, whose channels are those that it has in the first subject.
        options: Read options for all subjects.
        own: By subject, its own read options, ``event_times``, ``event_clock``, ``between``,
            ``excluded`` and ``kept_odd``.
        scheduler: The address of a Dask scheduler. By default the local cores are used.
        progress: Called with the number of subjects done and their total.

    Returns:
        A `Study`, with ``order``, ``net``, ``controls``, ``comparison``, ``left_out`` and ``to_dataframe()``.

    Raises:
        InputError: If no subject can be used.

    Example:
        >>> import bic_core as bic
        >>> subjects = {f"s{n}": bic.simulate("study", subject=n) for n in range(1, 7)}
        >>> settings = bic.Settings(window=(-0.1, 0.1), max_order=4)
        >>> bic.analyse_study(subjects, settings, ("coupled", "plain")).comparison.p_value
        0.03125
    """
    members = make_members(subjects, options or {}, own)
    if settings is None:
        settings, needed = first_study_settings(members)
        members = {
            name: Member(each.reader, {**needed, **each.own}) for name, each in members.items()
        }
    return run_study(members, settings, conditions, pair, scheduler, progress)


def run_study(
    members: Mapping[str, Member],
    settings: Settings,
    conditions: Sequence[str] | None,
    pair: Sequence[Terms] | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Study:
    if scheduler is None:
        plan = StudyPlan(members, settings, conditions, pair)
        plan.job.run_here(min(n_cores(), MAX_AT_ONCE), progress)
    else:
        with connected(scheduler) as cluster:
            measure = partial(cluster.run, measure_subject)
            plan = StudyPlan(members, settings, conditions, pair, measure)
            plan.job.run_here(cluster.n_senders, progress)
    return plan.study()


@dataclass(frozen=True)
class _Outcome:
    """One subject's numbers and warnings, or the reason why it is left out and the likely cause."""

    name: str
    result: Subject | str
    notices: Sequence[Notice] = ()


class StudyPlan:
    """The job of a study. Whatever would fail for every subject is refused here, before any work."""

    def __init__(
        self,
        members: Mapping[str, Member],
        settings: Settings,
        conditions: Sequence[str] | None = None,
        pair: Sequence[Terms] | None = None,
        measure: Measure = measure_subject,
    ) -> None:
        limits.enforce("MAX_SUBJECTS", len(members), "There are {} subjects", "use fewer", "file")
        self._settings = _with_named_channels(members, _with_common_window(members, settings))
        self._ends, self._terms = _study_ends(members, self._settings, pair)
        if self._ends.regions and settings.channels is None:  # all may be too many for an order
            self._settings = self._settings.replace(channels=self._ends.first_channels)
        self._conditions, self._is_simulated = _checked(conditions), False
        self.names = list(members)
        self.job = Job(
            [Task(partial(self._run, name, member, measure)) for name, member in members.items()]
        )

    def _run(self, name: str, member: Member, measure: Measure) -> _Outcome:
        """Measure and diagnose one subject, while its samples are loaded."""
        try:
            pipeline, settings = self._open(member)
        except InputError as error:
            return _Outcome(name, str(error))
        measured: Subject | InputError
        try:
            batch = self._batch(pipeline, settings)
        except InputError as error:
            measured = without_frames(error)
        else:
            measured = measure(batch)
        if isinstance(measured, Subject):
            measured = with_provenance(measured, pipeline, self._conditions)
            measured = replace(measured, controls=self._controls(pipeline, measured.settings))
            notices = data_notices(pipeline, measured.settings, self._ends, SUBJECT_CHECKS)
            return _Outcome(name, measured, notices)
        causes = (pipeline.likely_causes(settings, measured) or _singularity(pipeline, settings))[
            :1
        ]
        own = replace(on_direction.left_out([name], str(measured)), remedies=measured.remedies)
        return _Outcome(name, str(add_likely_cause(measured, causes)), causes or [own])

    def _open(self, member: Member) -> tuple[Pipeline, Settings]:
        pipeline = Pipeline(member.read(), Cache(ONE_ANALYSIS))
        self._is_simulated |= pipeline.recording.origin.simulated
        names = pipeline.recording.channel_names
        needed = dict.fromkeys((*(self._settings.channels or ()), *self._ends.channels))
        if missing := [c for c in needed if c not in names]:
            raise InputError(f"It has no channel {wording.listing(missing, last='or')}.")
        return pipeline, pipeline.resolve_channels(self._settings.replace(**member.settings))

    def _batch(self, pipeline: Pipeline, settings: Settings) -> Batch:
        checked_band(self._ends.band, pipeline.recording.sampling_rate)
        if self._conditions:
            settings = settings_for_both_sets(pipeline.recording, settings, self._conditions)
        of_ends = settings_for_ends(pipeline, settings, self._ends)
        conditions: tuple[Panel, ...] = ()
        if self._conditions:
            conditions = distinct_panels(pipeline, of_ends, self._conditions)
        panel = pipeline.cached_panel(settings)
        tested = pipeline.cached_panel(of_ends) if self._ends.regions else panel
        return Batch(panel, tested, conditions, self._ends, settings)

    def _controls(self, pipeline: Pipeline, settings: Settings) -> dict[str, Control]:
        """Run the direction's controls. They need the recording, which no cluster's worker has."""
        ends, order = self._ends, settings.max_order
        channels = modelled_with([str(name) for name in settings.channels or ()], ends, order)
        pair = ends.source.channels, ends.target.channels
        test = direction_test(pipeline, settings.replace(channels=channels), pair, order)
        return {name: test.control(name) for name in test.control_names}

    def study(self) -> Study:
        """Return the study of the subjects that are done. `InputError` says why if none can be used."""
        results = {each.name: each.result for each in self.job.results}
        notices = {each.name: each.notices for each in self.job.results}
        measured = {name: each for name, each in results.items() if isinstance(each, Subject)}
        reasons = {name: each for name, each in results.items() if isinstance(each, str)}
        likely_causes = {name: notices[name][0] for name in reasons if notices[name]}
        reasons |= incompatible_subjects(measured)
        left_out = {name: reasons[name] for name in results if name in reasons}
        on_left_out = _left_out_notices(left_out, likely_causes)
        used = {name: each for name, each in measured.items() if name not in reasons}
        if not used:
            sentences = ["No subject can be used.", *(notice.text for notice in on_left_out[:3])]
            remedies = on_left_out[0].remedies if on_left_out else ()
            raise InputError(" ".join(sentences), remedies=remedies)
        on_used = merge_notices({name: notices[name] for name in used}, "subjects")
        return Study(
            used,
            left_out,
            self._ends.names,
            self._conditions,
            self._settings,
            self._is_simulated,
            (*on_left_out, *on_used),
            self._ends.regions,
            self._terms,
        )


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
        ends = resolve_ends(recording, pair, settings.influence_band, settings.group_names)
        if ends.regions:
            first, second = (
                given if isinstance(given, str) else join_terms(end.channels)
                for given, end in zip(pair, (ends.source, ends.target), strict=True)
            )
            return ends, (first, second)
        source, target = ends.names
    a, b = pair_names(channels, cast(Channel, source), cast(Channel, target))
    return Ends(End(a, (a,)), End(b, (b,)), settings.influence_band), (a, b)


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


def _checked(conditions: Sequence[str] | None) -> tuple[str, str] | None:
    if conditions is None:
        return None
    if isinstance(conditions, str) or len(conditions) != 2 or conditions[0] == conditions[1]:
        raise InputError("The conditions must be two different labels.", "conditions")
    return str(conditions[0]), str(conditions[1])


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
            votes[Pipeline(member.read()).resolve_channels(settings)] += 1
        except InputError as error:
            failure = failure or error.reworded(f"No subject can be used. {error}")
    if failure and not votes:
        raise failure
    usual = votes.most_common(1)[0][0]
    return settings.replace(channels=usual.channels, align_on=usual.align_on)
