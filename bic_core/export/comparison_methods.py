"""A methods paragraph for a comparison of two sets of events, and one for a study."""

from collections import Counter
from collections.abc import Mapping, Sequence

from ..analyses import two_sets
from ..analyses.study.measuring import MOST_EXACT, N_FLIPS, Subject, common_order
from ..analyses.study.members import Member
from ..analyses.study.result import Study
from ..base import wording
from ..base.version import __version__
from ..connectivity.comparison.permutation_test import N_RUNS, N_SHUFFLES
from ..connectivity.comparison.result import FEWEST_SUBJECTS, Comparison
from ..panel.design import DROP_PHRASES
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from ..recording.joining import session_bounds
from ..recording.markers import has_marker
from ..recording.recording import Recording
from .methods import events_in_words, rejections, treatments
from .study_summary import by_subjects, reading_notes

_SETS = {
    "early": "the first half of the events",
    "late": "the second half of the events",
    two_sets.EVENTS: "the events",
    two_sets.QUIET: "trials at quiet times, drawn at random clear of the events",
}
_EQUAL_SOURCE = (
    "A stronger source raises the influence with no change of coupling. So the difference was also "
    "taken at equal source, with both sets' coefficients acting on the source of all trials, and with "
    "the fits of odd and even events multiplied so that noise adds no bias."
)
_NO_EQUAL_SOURCE = (
    "No difference at equal source is given, as the net influence does not run this way."
)
_CREDIT = (
    f"All was computed with BIC Explorer {__version__}. The tests are its extension, and not part of "
    "the cited paper."
)


def two_sets_methods(
    pipeline: Pipeline,
    settings: Settings,
    names: tuple[str, str],
    found: Comparison,
    has_orders: bool,
) -> str:
    recording = pipeline.recording
    together = two_sets.settings_for_both_sets(recording, settings, names)
    designs = [each.design for each in two_sets.distinct_panels(pipeline, settings, names)]
    whole = pipeline.cached_panel(together).design
    held = [
        f"{wording.count(each.n_trials, 'trial')} of {wording.count(each.n_events, 'event')}"
        for each in designs
    ]
    equal = (
        f"{_EQUAL_SOURCE} It was tested by a two-sided jackknife t test over up to {N_RUNS} runs of "
        "each set's events."
    )
    sentences = [
        _signals(whole.channel_names, recording.sampling_rate, recording.origin.simulated),
        *treatments(pipeline, together),
        events_in_words(pipeline, together),
        f"The two sets were {_sets_in_words(recording, names)}. They held {held[0]} and {held[1]}, "
        f"{_window(found.edges[0, 0], found.edges[-1, 1])}.",
        *rejections(together, whole.events.n_false_alarms),
        _dropped(whole.dropped, names, [each.dropped for each in designs])
        or "No trial was dropped.",
        "The unit of analysis was the event, so the result holds for this recording only.",
        _influence(found, "the order of the recommended model for both sets together"),
        f"Whole events were shuffled between the sets {N_SHUFFLES} times (seed {settings.seed}). The "
        "shuffles' mean was subtracted from the difference, which removes the bias of unequal counts, "
        "and the two-sided p-value is the share of the shuffles and the data that lie at least as far "
        "from that mean. Each bin was tested against the largest standardised difference over the bins, "
        "which allows for their number.",
        equal if found.at_equal_source else _NO_EQUAL_SOURCE,
        "The sets' orders were chosen by the ensemble BIC (Shao, Logothetis and Besserve) on equal "
        f"numbers of trials, and again on {two_sets.RESAMPLES} resamples of the events."
        if has_orders
        else "",
        _CREDIT,
    ]
    return " ".join(filter(None, sentences))


def study_methods(study: Study, way: int, members: Mapping[str, Member]) -> tuple[str, list[str]]:
    """The paragraph, and the readers' other notes. For both, each subject is read again, one at a time.

    ``way`` is the direction of the comparison, as an index into ``study.comparisons``.
    """
    subjects, settings = study.subjects, study.settings
    first = next(iter(subjects.values()))
    steps, notes, sets, events = {}, {}, "", ""
    for name, subject in subjects.items():
        pipeline = Pipeline(members[name].read())
        if not events or not subject.settings.is_detected:  # a detection is the same for all
            events = events_in_words(pipeline, subject.settings)
        if study.conditions and not sets:
            sets = _sets_in_words(pipeline.recording, study.conditions)
        treated = pipeline.recording.origin.treatments
        notes[name] = [each for each in reading_notes(pipeline.recording) if each not in treated]
        steps[name] = [
            *treatments(pipeline, subject.settings),
            events,
            *rejections(subject.settings, subject.n_false_alarms),
        ]
    counts = [each.events.n_events for each in subjects.values()]
    n_all = len(subjects) + len(study.left_out)
    sentences = [
        f"The unit of analysis was the subject, and {len(subjects)} of {n_all} were used.",
        *(
            f"{name} was left out: {why[0].lower()}{why[1:]}"
            for name, why in study.left_out.items()
        ),
        _signals(settings.channels or (), first.sampling_rate, study.simulated),
        *by_subjects(steps),
        "Each subject's threshold was in its own SD." if first.settings.is_detected else "",
        f"The conditions were {sets}." if sets else "",
        f"Trials ran {_window(first.edges[0, 0], first.edges[-1, 1])}, and each subject gave "
        f"{_span(counts)} events ({sum(counts):,} in all).",
        *_dropped_by_subject(study),
        _order(study),
        _net(study, first),
        *_differences(study, way),
        _flips(study),
        "" if study.conditions else f"The seed of any random draw was {settings.seed}.",
        _CREDIT,
    ]
    return " ".join(filter(None, sentences)), by_subjects(notes)


def _signals(channels: Sequence[object], sampling_rate: float, is_simulated: bool) -> str:
    return (
        f"{'Simulated signals' if is_simulated else 'Signals'} from {wording.listing(channels, 64)} "
        f"were analysed at {wording.rate(sampling_rate)}."
    )


def _window(start: float, stop: float) -> str:
    return f"from {wording.duration(start)} to {wording.duration(stop)}"


def _span(counts: Sequence[int]) -> str:
    return f"{min(counts):,} to {max(counts):,}" if min(counts) < max(counts) else f"{counts[0]:,}"


def _sets_in_words(recording: Recording, names: Sequence[str]) -> str:
    def one(name: str) -> str:
        if name in two_sets.HALVES:
            return _SETS[name]
        if name in session_bounds(recording):
            return f"the events of the session “{name}”"
        if name in two_sets.span_sets(recording):
            return f"the events during “{name}”"
        return f"the trials labelled “{name}”" if has_marker(recording, name) else _SETS[name]

    return " and ".join(map(one, names))


def _dropped(
    whole: Mapping[str, int], names: Sequence[str], by_set: Sequence[Mapping[str, int]]
) -> str:
    """By set, and of all events together unless the sets' counts add up to that."""
    parts = {f"“{name}”": counts for name, counts in zip(names, by_set, strict=True)}
    if sum(map(Counter, by_set), Counter[str]()) != Counter(whole):
        parts["all events taken together"] = whole
    reasons = {
        where: wording.listing(f"{n:,} {DROP_PHRASES[why]}" for why, n in counts.items())
        for where, counts in parts.items()
        if counts
    }
    if not any(by_set):
        return "".join(f"Trials were dropped: {text}." for text in reasons.values())
    return f"Trials were dropped {wording.listing(f'from {k} ({text})' for k, text in reasons.items())}."


def _dropped_by_subject(study: Study) -> list[str]:
    sentences = []
    for name, subject in study.subjects.items():
        by_set = [each.dropped for each in subject.conditions]
        if text := _dropped(subject.events.dropped, study.conditions or (), by_set):
            sentences.append(f"In {name}, {text[0].lower()}{text[1:]}")
    return sentences or ["No trial was dropped."]


def _order(study: Study) -> str:
    order = common_order(study.subjects.values())
    n_orders = min(len(each.scores) for each in study.subjects.values())
    bound = ", the largest tried, so the best order is that or more" if order.is_capped else ""
    return (
        f"Time-varying VAR models of orders 1 to {n_orders} were fitted to each subject's trials by "
        f"least squares, with {'full' if study.settings.full_covariance else 'diagonal'} innovation "
        "covariance in the criterion. The sum of the subjects' ensemble BIC (Shao, Logothetis and "
        f"Besserve) was lowest at order {order.order}{bound}."
    )


def _net(study: Study, first: Subject) -> str:
    return (
        f"The tests used the maximum order, {study.settings.max_order}, so that nothing was chosen from "
        f"the data. Each subject gave its net influence, the transfer entropy from {study.pair[0]} to "
        f"{study.pair[1]} less that the other way{_given(first.given)}, and its change under time "
        "reversal (Haufe et al. 2013, Winkler et al. 2016). The p-value of the direction is the larger "
        "of these two statistics' p-values, or 1 if their means differ in sign. Its error is the "
        "standard error over subjects."
    )


def _given(channels: Sequence[str]) -> str:
    return f", given {wording.listing(channels, 64)}" if channels else ""


def _influence(found: Comparison, why_this_order: str) -> str:
    return (
        f"The transfer entropy from {found.source} to {found.target}{_given(found.given)} was estimated "
        f"in {wording.count(len(found.edges), 'bin')} of the window, each set about its own mean, with "
        f"{wording.count(found.order, 'lag')} ({why_this_order}), and averaged over the bins."
    )


def _differences(study: Study, way: int) -> list[str]:
    if study.comparison is None:
        return []
    return [
        _influence(study.comparisons[way], "the maximum order"),
        f"Within each subject, whole events were shuffled between the conditions {N_SHUFFLES} times "
        f"(seed {study.settings.seed}), and the shuffles' mean was subtracted from the difference, which "
        "removes the bias of unequal counts.",
        _EQUAL_SOURCE if study.comparisons[way].at_equal_source else _NO_EQUAL_SOURCE,
    ]


def _flips(study: Study) -> str:
    n_subjects = len(study.subjects)
    how = f"exactly, over all {2**n_subjects:,} ways to flip them"
    if n_subjects > MOST_EXACT:
        how = f"over {N_FLIPS:,} ways drawn at random (seed {study.settings.seed})"
    text = f"Each mean over subjects was tested against zero by a two-sided test that flips the subjects' signs, {how}."
    if study.comparison:
        text += " Each bin was tested against the largest statistic over the bins, which allows for their number."
    if n_subjects < FEWEST_SUBJECTS:
        text += f" With fewer than {FEWEST_SUBJECTS} subjects, no such test can reach p < 0.05."
    return text
