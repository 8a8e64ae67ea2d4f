"""Run the table of checks. The page, the commands, Python and the reports only render the result."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial

from ..base.errors import InputError, Notice
from ..base.jobs import Job, Task, stage
from ..base.notices import on_order
from ..base.notices.declaring import ranked
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from .checks import CHECKS, WARNING_CHECKS, Check, Cost, Needs, checks_needing
from .order_checks import Finding


@dataclass(frozen=True)
class Diagnosis:
    """What the checks found, by their names, and the cost of each one that was not run."""

    findings: Mapping[str, Finding] = field(default_factory=dict)
    not_run: Mapping[str, Cost] = field(default_factory=dict)

    def __or__(self, later: "Diagnosis") -> "Diagnosis":
        findings = {**self.findings, **later.findings}
        skipped = {**self.not_run, **later.not_run}
        return Diagnosis(findings, {k: cost for k, cost in skipped.items() if k not in findings})

    @property
    def notices(self) -> list[Notice]:
        """The warnings, the weightiest first. One of them names the checks that were too costly."""
        notices = self._notices_of(WARNING_CHECKS)
        if skipped := [CHECKS[name].subject for name in WARNING_CHECKS if name in self.not_run]:
            notices.append(on_order.not_run(skipped))
        # An aside on the direction means something only where a direction is stated.
        return ranked(each for each in notices if each.is_doubt or each.about != "direction")

    @property
    def notices_and_remarks(self) -> list[Notice]:
        """The `notices`, with what the checks of the model add."""
        remarks = self._notices_of(name for name in CHECKS if name not in WARNING_CHECKS)
        return ranked([*self.notices, *remarks])

    @property
    def verdict(self) -> dict[str, Finding]:
        """What the order rests on: a line for each check that has a title, or for its being too costly."""
        lines = {}
        for name, check in CHECKS.items():
            if check.title and name in self.findings:
                lines[name] = self.findings[name]
            elif check.title and self.not_run.get(name) is Cost.PROHIBITIVE:
                notice = on_order.not_run([check.subject])
                lines[name] = Finding("invalid", notice.text, notices=[notice])
        return lines

    def _notices_of(self, names: Iterable[str]) -> list[Notice]:
        findings = (self.findings[name] for name in names if name in self.findings)
        return [notice for finding in findings for notice in finding.notices]


def diagnose(
    pipeline: Pipeline,
    settings: Settings,
    budget: Cost = Cost.MODERATE,
    requested: Collection[str] = (),
    names: Iterable[str] = CHECKS,
) -> Diagnosis:
    """Run every check that costs no more than the budget.

    Args:
        requested: Checks to run whatever they cost.
        names: The checks to consider, for a result that lacks what the others need.

    Raises:
        InputError: If a check needs the panel, and that cannot be scored.
    """
    settings = pipeline.resolve_channels(settings)
    findings, not_run, names = {}, {}, list(names)
    for n, name in enumerate(names):
        check = CHECKS[name]
        if settings.alignment == "segments" and not check.suits_segments:
            continue
        if check.needs is not Needs.SIGNAL:
            pipeline.analyse(settings)  # so that its refusal is not taken for one check's
        if name in requested or (cost := check.cost(pipeline, settings)) <= budget:
            with stage(n / len(names), (n + 1) / len(names)):
                findings[name] = _run(check, pipeline, settings)
        else:
            not_run[name] = cost
    return Diagnosis(findings, not_run)


def _run(check: Check, pipeline: Pipeline, settings: Settings) -> Finding:
    try:
        outcome = check.run(pipeline, settings)
    except InputError as error:
        if not check.title:  # so no line would say why
            raise
        return Finding("invalid", str(error))
    if isinstance(outcome, Finding):
        return outcome
    return Finding("caution" if outcome else "pass", "", notices=outcome)


def warnings_with_signal(
    pipeline: Pipeline, of_signal: Settings, of_trials: Settings, names: Iterable[str]
) -> list[Notice]:
    """Check the signal on one set of channels, and the trials on another, since a region may be too wide."""
    with stage(0, 0):
        diagnosis = diagnose(pipeline, of_signal, names=checks_needing(Needs.SIGNAL))
    others = [name for name in names if name not in diagnosis.findings]
    return (diagnosis | diagnose(pipeline, of_trials, names=others)).notices


class DiagnosisJob:
    """`diagnose` as a job, which can stop at any check.

    On a busy server each task waits for a turn, so there are only two: the direction's checks, and the others.
    """

    def __init__(
        self, pipeline: Pipeline, settings: Settings, budget: Cost, names: Collection[str]
    ) -> None:
        of_direction = [name for name in names if CHECKS[name].needs is Needs.DIRECTION]
        others = [name for name in names if name not in of_direction]
        run = partial(diagnose, pipeline, settings, budget)
        self.job = Job([Task(partial(run, names=each)) for each in (others, of_direction) if each])

    @property
    def diagnosis(self) -> Diagnosis:
        diagnosis = Diagnosis()
        for step in self.job.results:
            diagnosis |= step
        return diagnosis
