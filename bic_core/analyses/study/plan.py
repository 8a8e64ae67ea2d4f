"""A study as a job, with a task for each subject. A subject's samples are let go when its task ends."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from ...base import limits, wording
from ...base.cache import Cache
from ...base.errors import InputError
from ...base.jobs import Job, Task
from ...connectivity.comparison.comparing import pair_names
from ...panel.panel import Panel
from ...pipeline.settings import Settings
from ...pipeline.stages import ONE_ANALYSIS, Pipeline
from ...recording.recording import Channel
from ..two_sets import distinct_panels, with_both
from .group_tests import unfit_subjects
from .measuring import Batch, Subject, measure_subject
from .members import Member
from .result import Study, left_out_in_words

ASKED_FOR_CHANNELS = 3  # subjects

Measure = Callable[[Batch], Subject | str]


class StudyPlan:
    """Whatever would fail for every subject is refused here, before any work."""

    def __init__(
        self,
        members: Mapping[str, Member],
        settings: Settings,
        conditions: Sequence[str] | None = None,
        pair: Sequence[Channel] | None = None,
        measure: Measure = measure_subject,
    ) -> None:
        limits.enforce("MAX_SUBJECTS", len(members), "There are {} subjects", "use fewer", "file")
        self._settings = _with_named_channels(members, settings)
        channels = [str(name) for name in self._settings.channels or ()]
        if len(channels) < 2:
            raise InputError(
                "A study of influence needs two channels; model another one.", "channels"
            )
        self._pair = pair_names(channels, *(pair or channels[:2]))
        self._conditions, self._is_simulated = _checked(conditions), False
        self.names = list(members)
        self.job: Job[tuple[str, Subject | str]] = Job(
            [Task(partial(self._run, name, member, measure)) for name, member in members.items()]
        )

    def _run(self, name: str, member: Member, measure: Measure) -> tuple[str, Subject | str]:
        try:
            batch = self._batch(member)
        except InputError as error:
            return name, str(error)
        return name, measure(batch)

    def _batch(self, member: Member) -> Batch:
        pipeline = Pipeline(member.read(), Cache(ONE_ANALYSIS))
        self._is_simulated |= pipeline.recording.origin.simulated
        names = pipeline.recording.channel_names
        if missing := [c for c in self._settings.channels or () if c not in names]:
            raise InputError(f"It has no channel {wording.listing(missing, last='or')}.")
        settings = pipeline.named(self._settings.replace(**member.settings))
        conditions: tuple[Panel, ...] = ()
        if self._conditions:
            settings = with_both(pipeline.recording, settings, self._conditions)
            conditions = distinct_panels(pipeline, settings, self._conditions)
        return Batch(pipeline.kept_panel(settings), conditions, self._pair, settings)

    def study(self) -> Study:
        """Of the subjects that are done. `InputError` says why if none of them can be used."""
        results = dict(self.job.results)
        measured = {name: each for name, each in results.items() if isinstance(each, Subject)}
        reasons = {name: each for name, each in results.items() if isinstance(each, str)}
        reasons |= unfit_subjects(measured)
        left_out = {name: reasons[name] for name in results if name in reasons}
        used = {name: each for name, each in measured.items() if name not in reasons}
        if not used:
            raise InputError(
                " ".join(["No subject can be used.", *left_out_in_words(left_out)[:3]])
            )
        return Study(
            used, left_out, self._pair, self._conditions, self._settings, self._is_simulated
        )


def _checked(conditions: Sequence[str] | None) -> tuple[str, str] | None:
    if conditions is None:
        return None
    if isinstance(conditions, str) or len(conditions) != 2 or conditions[0] == conditions[1]:
        raise InputError("The conditions must be two different labels.", "conditions")
    return str(conditions[0]), str(conditions[1])


def _with_named_channels(members: Mapping[str, Member], settings: Settings) -> Settings:
    """Channels are matched by name, so a default or a position stands for what the first subjects have there."""
    if all(isinstance(each, str) for each in settings.channels or [0]) and not isinstance(
        settings.align_on, int
    ):
        return settings
    found: Counter[Settings] = Counter()
    failure = None
    for member in members.values():
        if (
            found.total() == ASKED_FOR_CHANNELS
            or max(found.values(), default=0) > ASKED_FOR_CHANNELS / 2
        ):
            break
        try:
            found[Pipeline(member.read()).named(settings)] += 1
        except InputError as error:
            failure = failure or str(error)
    if not found:
        raise InputError(f"No subject can be used. {failure}")
    usual = found.most_common(1)[0][0]
    return settings.replace(channels=usual.channels, align_on=usual.align_on)
