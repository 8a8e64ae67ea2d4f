"""Write the methods paragraph of a comparison of two sets of events. A study's shares its sentences."""

from collections import Counter
from collections.abc import Mapping, Sequence

from ..base import wording
from ..base.version import __version__
from ..connectivity.comparison.comparing import bin_edges
from ..connectivity.comparison.permutation_test import N_RUNS, N_SHUFFLES
from ..connectivity.comparison.result import Comparison, ends_compared
from ..panel.design import DROP_PHRASES
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from ..recording.recording import Recording
from . import event_sets, two_sets
from .methods import (
    AUTHORS,
    describe_events,
    describe_preprocessing,
    describe_rejections,
    describe_signals,
    describe_spectral,
    describe_window,
)

_SETS = {
    "early": "the first half of the {noun}s",
    "late": "the second half of the {noun}s",
    event_sets.EVENTS: "the {noun}s",
    event_sets.QUIET: "trials at quiet times, drawn at random clear of the events",
    event_sets.THROUGHOUT: "consecutive segments throughout the recording, which overlap the other set",
}
CREDIT = (
    f"All was computed with BIC Explorer {__version__}. The tests are its extension, and not part of "
    "the cited paper."
)


def two_sets_methods(
    pipeline: Pipeline,
    settings: Settings,
    names: tuple[str, str],
    comparison: Comparison,
    has_orders: bool,
) -> str:
    """Describe the test of two sets, and the comparison of their orders if it ``has_orders``."""
    recording, ends = pipeline.recording, ends_compared(comparison)
    together = event_sets.settings_for_both_sets(recording, settings, names)
    settings = two_sets.settings_for_ends(pipeline, settings, ends)
    designs = [each.design for each in event_sets.distinct_panels(pipeline, settings, names)]
    whole = pipeline.cached_panel(together).design
    held = [each.describe_counts() for each in designs]
    sentences = [
        describe_signals(whole.channel_names, recording.sampling_rate, recording.origin.simulated),
        *describe_preprocessing(pipeline, together),
        describe_events(pipeline, together),
        f"The two sets were {describe_sets(recording, names, whole.noun)}. They held {held[0]} and {held[1]}, "
        f"{describe_window(*bin_edges(whole, 1)[0])}.",
        *describe_rejections(together, whole.events.n_false_alarms, whole.n_rejected_events),
        describe_dropped(whole.dropped, names, [each.dropped for each in designs])
        or "No trial was dropped.",
        f"The unit of analysis was the {comparison.noun}, so the result holds for this recording only.",
        describe_spectral(ends, comparison.order) if comparison.is_net else "",
        *describe_difference(comparison, settings.seed),
        _describe_p_values(comparison),
        f"The sets' orders were chosen by the ensemble BIC {AUTHORS} on equal "
        f"numbers of trials, and again on {two_sets.RESAMPLES} resamples of the {comparison.noun}s."
        if has_orders
        else "",
        CREDIT,
    ]
    return " ".join(filter(None, sentences))


def describe_difference(comparison: Comparison, seed: int) -> list[str]:
    """Say how the difference between two sets was estimated in one recording, or in each subject."""
    if comparison.is_net:
        sentences = [
            f"Each set gave its net influence from {comparison.source} to {comparison.target} at the "
            f"maximum order, and its change under time reversal. A jackknife over up to {N_RUNS} runs of "
            f"each set's {comparison.noun}s removed their bias."
        ]
    else:
        sentences = _describe_transfer_entropy(comparison, seed)
    if comparison.without_waveform:
        sentences.append(
            "The comparison was repeated after each set's mean waveforms and their slopes were regressed "
            "out of its trials."
        )
    return sentences


def _describe_transfer_entropy(comparison: Comparison, seed: int) -> list[str]:
    bins, lags = wording.count(len(comparison.edges), "bin"), wording.count(comparison.order, "lag")
    why = "the order of the recommended model for both sets together"
    if comparison.n_subjects:
        why = "the maximum order"
    return [
        f"The transfer entropy from {comparison.source} to {comparison.target}"
        f"{describe_given(comparison.given)} was estimated in {bins} of the window, each set about its "
        f"own mean, with {lags} ({why}), and averaged over the bins.",
        f"Whole {comparison.noun}s were shuffled between the sets {N_SHUFFLES} times (seed {seed}). The "
        "shuffles' mean was subtracted from the difference, which removes the bias of unequal counts.",
        "A stronger source raises the influence with no change of coupling. So the difference was also "
        "taken at equal source, with both sets' coefficients acting on the source of all trials, and with "
        "the fits of odd and even trials multiplied so that noise adds no bias."
        if comparison.at_equal_source
        else "No difference at equal source is given, as the net influence does not run this way.",
    ]


def _describe_p_values(comparison: Comparison) -> str:
    """Say how the differences within one recording were tested."""
    if comparison.is_net:
        return (
            "The p-value is the larger of two two-sided t tests on the differences, with the jackknife's "
            "errors added in quadrature, or 1 if the differences have opposite signs."
        )
    text = (
        "The two-sided p-value is the share of the shuffles and the data that lie at least as far from the "
        "shuffles' mean. Each bin was tested against the largest standardised difference over the bins, "
        "which allows for their number."
    )
    if comparison.at_equal_source:
        text += (
            " The difference at equal source was tested by a two-sided jackknife t test over up to "
            f"{N_RUNS} runs of each set's {comparison.noun}s."
        )
    return text


def describe_sets(recording: Recording, names: Sequence[str], noun: str = "event") -> str:
    def one(name: str) -> str:
        kind = event_sets.kind_of_set(recording, name)
        if kind == "own":
            return _SETS[name].format(noun=noun)
        labels = (f"“{label}”" for label in event_sets.labels_of_set(recording, name))
        opening = {
            "sessions": f"the {noun}s of the session",
            "spans": f"the {noun}s during",
            "markers": "the trials labelled",
        }
        return f"{opening[kind]} {wording.listing(labels, event_sets.MAX_SET_LABELS, 'or')}"

    return " and ".join(map(one, names))


def describe_dropped(
    whole: Mapping[str, int], names: Sequence[str], by_set: Sequence[Mapping[str, int]]
) -> str:
    """Count the dropped trials by set, and for all events together unless the sets' counts add up to that."""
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


def describe_given(channels: Sequence[str]) -> str:
    return f", given {wording.listing(channels, 64)}" if channels else ""
