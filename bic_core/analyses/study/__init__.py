"""One order, one direction and one comparison over the subjects of a study."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from ...base.parallel import n_cores
from ...pipeline.settings import Settings
from ...recording.recording import Channel
from ..cluster import connected
from .measuring import measure_subject
from .members import Member, first_study_settings, make_members
from .plan import StudyPlan
from .result import Study

MOST_AT_ONCE = 4  # subjects, each of whom holds its samples in memory


def analyse_study(
    subjects: Any,
    settings: Settings | None = None,
    conditions: Sequence[str] | None = None,
    *,
    pair: Sequence[Channel] | None = None,
    options: Mapping[str, Any] | None = None,
    own: Mapping[str, Mapping[str, Any]] | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Study:
    """Choose one order for all subjects, and test the net influence and a difference over them.

    The subject is the unit of each test. One who cannot be used is left out, and named with the reason.

    Args:
        subjects: Recordings by subject's name. Each may be what `read_recording` takes, a list of
            sessions, or a function that gives either. Or a folder, a zip or a list of paths, with a
            file or a folder for each subject; or a table with a column for the subject.
        settings: For all subjects, whose channels are matched by name. By default, those on which
            the page opens the first subject.
        conditions: Two sets of events to compare, named as in `compare_events`, or ``"events"`` and ``"quiet"``.
        pair: The source and the target; by default the first two channels.
        options: Read options for all subjects.
        own: By subject, its own read options, ``event_times``, ``event_clock``, ``between``,
            ``excluded`` and ``kept_odd``.
        scheduler: The address of a Dask scheduler. By default the local cores are used.
        progress: Called with the number of subjects done and their total.

    Returns:
        A `Study`, with ``order``, ``net``, ``comparison``, ``left_out`` and ``to_dataframe()``.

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
    pair: Sequence[Channel] | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Study:
    if scheduler is None:
        plan = StudyPlan(members, settings, conditions, pair)
        plan.job.run_here(min(n_cores(), MOST_AT_ONCE), progress)
    else:
        with connected(scheduler) as cluster:
            plan = StudyPlan(
                members, settings, conditions, pair, partial(cluster.run, measure_subject)
            )
            plan.job.run_here(cluster.n_senders, progress)
    return plan.study()
