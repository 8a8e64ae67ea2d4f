"""Write the methods paragraph of a study, from what was kept of each subject."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...base import wording
from ...base.errors import is_of_kind
from ...connectivity.comparison.result import MIN_SUBJECTS, Comparison
from ...connectivity.controls import Control
from ...connectivity.ends import Ends
from ...pipeline.settings import Settings
from ...pipeline.stages import Pipeline
from ...recording.recording import Recording
from ..comparison_methods import (
    CREDIT,
    describe_difference,
    describe_dropped,
    describe_given,
    describe_sets,
)
from ..methods import (
    AUTHORS,
    CAPPED,
    describe_controls,
    describe_events,
    describe_fits,
    describe_preprocessing,
    describe_rejections,
    describe_signals,
    describe_spectral,
    describe_window,
)
from .between_groups import GroupDifference
from .measuring import Subject, common_order
from .over_subjects import MAX_EXACT, N_FLIPS, N_SPLITS


def with_provenance(
    subject: Subject, pipeline: Pipeline, conditions: Sequence[str] | None
) -> Subject:
    """Add what a report says of a subject's data, while its samples are loaded."""
    recording, settings = pipeline.recording, subject.settings
    steps = (
        *describe_preprocessing(pipeline, settings),
        describe_events(pipeline, settings),
        # A span may hold none of the study's events, so rejections are counted with the dropped trials.
        *describe_rejections(settings.replace(excluded=None), subject.n_false_alarms),
    )
    notes = [note for note in reading_notes(recording) if note not in recording.origin.treatments]
    noun = wording.noun_for(settings.alignment)
    sets = describe_sets(recording, conditions, noun) if conditions else ""
    return replace(subject, steps=steps, notes=tuple(notes), sets=sets)


def reading_notes(recording: Recording) -> list[str]:
    """Return the readers' notes without each clock's start and list's name, which would be a line for every file."""
    listed = "Markers are read from the recordings' lists of events, such as events.tsv."
    notes = (note for note in recording.origin.notes if not is_of_kind(note, "clock start"))
    return [listed if is_of_kind(note, "event list") else note for note in notes]


def by_subjects(sentences: Mapping[str, Sequence[str]]) -> list[str]:
    """Say each sentence once. One that does not hold for all begins with the subjects that it is about."""
    holders: dict[str, list[str]] = {}
    for name, own in sentences.items():
        for sentence in dict.fromkeys(own):
            holders.setdefault(sentence, []).append(name)
    shared = [sentence for sentence, names in holders.items() if len(names) == len(sentences)]
    return shared + [
        f"In {wording.listing(names, len(names))}: {sentence}"
        for sentence, names in holders.items()
        if sentence not in shared
    ]


def study_methods(
    subjects: Mapping[str, Subject],
    left_out: Mapping[str, str],
    settings: Settings,
    ends: Ends,
    controls: Mapping[str, Control],
    conditions: Sequence[str],
    comparison: Comparison | None,
    between: GroupDifference | None,
    is_simulated: bool,
) -> str:
    """Describe how the subjects were prepared, and how their order, direction and difference were tested."""
    first = next(iter(subjects.values()))
    counts = [each.events.n_events for each in subjects.values()]
    spread = f"{min(counts):,} to {max(counts):,}" if len(set(counts)) > 1 else f"{counts[0]:,}"
    n_all = len(subjects) + len(left_out)
    sentences = [
        f"The unit of analysis was the subject, and {len(subjects)} of {n_all} were used.",
        *(f"{name} was left out: {wording.uncapitalised(why)}" for name, why in left_out.items()),
        describe_signals(settings.channels or (), first.sampling_rate, is_simulated),
        *by_subjects({name: each.steps for name, each in subjects.items()}),
        "Each subject's threshold was in its own SD." if first.settings.is_detected else "",
        f"The conditions were {first.sets}." if conditions else "",
        f"Trials ran {describe_window(*first.window)}, and each subject gave "
        f"{spread} {wording.noun_for(settings.alignment)}s ({sum(counts):,} in all).",
        *_dropped_by_subject(subjects, conditions),
        _common_order(list(subjects.values()), settings),
        _net_influence(ends.names, first.given, settings.max_order),
        describe_spectral(ends, settings.max_order) if ends.is_spectral else "",
        *describe_controls(ends, controls),
        *(_differences(comparison, settings.seed) if comparison else ()),
        _sign_flips(len(subjects), settings.seed, has_bins=comparison is not None),
        _group_test(between, comparison, settings.seed) if between else "",
        "" if conditions else f"The seed of any random draw was {settings.seed}.",
        CREDIT,
    ]
    return " ".join(filter(None, sentences))


def _dropped_by_subject(subjects: Mapping[str, Subject], conditions: Sequence[str]) -> list[str]:
    holders: dict[str, list[str]] = {}
    for name, subject in subjects.items():
        by_set = [each.dropped for each in subject.conditions]
        if text := describe_dropped(subject.events.dropped, conditions, by_set):
            holders.setdefault(wording.uncapitalised(text), []).append(name)
    sentences = [
        f"In {'each of ' * (len(own) > 1)}{wording.listing(own, len(own))}, {text}"
        for text, own in holders.items()
    ]
    return sentences or ["No trial was dropped."]


def _common_order(subjects: Sequence[Subject], settings: Settings) -> str:
    order, n_orders = common_order(subjects), min(len(each.scores) for each in subjects)
    fits = describe_fits(n_orders, settings, "to each subject's trials")
    return (
        f"{fits} The sum of the subjects' ensemble BIC {AUTHORS} was lowest at order "
        f"{order.order}{CAPPED if order.is_capped else ''}."
    )


def _net_influence(pair: tuple[str, str], given: Sequence[str], max_order: int) -> str:
    return (
        f"The tests used the maximum order, {max_order}, so that nothing was chosen from "
        f"the data. Each subject gave its net influence, the transfer entropy from {pair[0]} to "
        f"{pair[1]} less that the other way{describe_given(given)}, and its change under time "
        "reversal (Haufe et al. 2013, Winkler et al. 2016). The p-value of the direction is the larger "
        "of these two statistics' p-values, or 1 if their means differ in sign. Its error is the "
        "standard error over subjects."
    )


def _differences(comparison: Comparison, seed: int) -> list[str]:
    return [
        "Within each subject, the two conditions were compared as sets of trials.",
        *describe_difference(comparison, seed),
        "Both statistics' differences had to pass, with one sign." if comparison.is_net else "",
    ]


def _sign_flips(n_subjects: int, seed: int, has_bins: bool) -> str:
    how = f"exactly, over all {2**n_subjects:,} ways to flip them"
    if n_subjects > MAX_EXACT:
        how = f"over {N_FLIPS:,} ways drawn at random (seed {seed})"
    text = f"Each mean over subjects was tested against zero by a two-sided test that flips the subjects' signs, {how}."
    if has_bins:
        text += " Each bin was tested against the largest statistic over the bins, which allows for their number."
    if n_subjects < MIN_SUBJECTS:
        text += f" With fewer than {MIN_SUBJECTS} subjects, no such test can reach p < 0.05."
    return text


def _group_test(between: GroupDifference, comparison: Comparison | None, seed: int) -> str:
    n_splits = math.comb(sum(between.n_subjects), between.n_subjects[0])
    how = f"exactly, over all {n_splits:,} ways to split them"
    if n_splits > N_SPLITS:
        how = f"over {N_SPLITS:,} ways drawn at random (seed {seed})"
    groups = wording.listing(
        f"“{name}” ({wording.count(n, 'subject')})"
        for name, n in zip(between.names, between.n_subjects, strict=True)
    )
    text = (
        f"The groups {groups} were compared in the {between.measure}, by a two-sided test that permutes "
        f"the subjects between them, with Welch's t, {how}."
    )
    if comparison is None or comparison.is_net:
        text += (
            " A jackknife had removed the bias of each subject's net influence and of its change under "
            "time reversal, and both had to differ, with one sign."
        )
    if any(between.controls.values()):
        text += " The test was repeated in the controls."
    return text
