"""Write the methods paragraph of a comparison of two sets of events. A study's shares its sentences."""

from collections import Counter
from collections.abc import Mapping, Sequence

from ..base import wording
from ..base.version import __version__
from ..connectivity.comparison.comparing import bin_edges
from ..connectivity.comparison.permutation_test import N_RUNS, N_SHUFFLES
from ..connectivity.comparison.result import Comparison
from ..connectivity.ends import MAX_COMPONENTS, VARIANCE_KEPT
from ..connectivity.net_spectrum import Band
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
    describe_window,
)

_SETS = {
    "early": "the first half of the {noun}s",
    "late": "the second half of the {noun}s",
    event_sets.EVENTS: "the {noun}s",
    event_sets.QUIET: "trials at quiet times, drawn at random clear of the events",
    event_sets.THROUGHOUT: "consecutive segments throughout the recording, which overlap the other set",
}
EQUAL_SOURCE = (
    "A stronger source raises the influence with no change of coupling. So the difference was also "
    "taken at equal source, with both sets' coefficients acting on the source of all trials, and with "
    "the fits of odd and even trials multiplied so that noise adds no bias."
)
NO_EQUAL_SOURCE = (
    "No difference at equal source is given, as the net influence does not run this way."
)
WITHOUT_WAVEFORM = (
    "The difference was tested again after each set's mean waveforms and their slopes were regressed out "
    "of its trials."
)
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
    recording = pipeline.recording
    together = event_sets.settings_for_both_sets(recording, settings, names)
    if comparison.regions:
        channels = [name for end in ends_as_channels(comparison) for name in end]
        settings = pipeline.resolve_channels(settings).replace(channels=channels)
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
        *(_net_test(comparison) if comparison.is_net else _shuffles(comparison, settings.seed)),
        WITHOUT_WAVEFORM if comparison.without_waveform else "",
        f"The sets' orders were chosen by the ensemble BIC {AUTHORS} on equal "
        f"numbers of trials, and again on {two_sets.RESAMPLES} resamples of the {comparison.noun}s."
        if has_orders
        else "",
        CREDIT,
    ]
    return " ".join(filter(None, sentences))


def _shuffles(comparison: Comparison, seed: int) -> list[str]:
    equal = (
        f"{EQUAL_SOURCE} It was tested by a two-sided jackknife t test over up to {N_RUNS} runs of "
        f"each set's {comparison.noun}s."
    )
    return [
        describe_influence(comparison, "the order of the recommended model for both sets together"),
        f"Whole {comparison.noun}s were shuffled between the sets {N_SHUFFLES} times (seed {seed}). The "
        "shuffles' mean was subtracted from the difference, which removes the bias of unequal counts, "
        "and the two-sided p-value is the share of the shuffles and the data that lie at least as far "
        "from that mean. Each bin was tested against the largest standardised difference over the bins, "
        "which allows for their number.",
        equal if comparison.at_equal_source else NO_EQUAL_SOURCE,
    ]


def _net_test(comparison: Comparison) -> list[str]:
    return [
        f"Each set gave its net influence from {comparison.source} to {comparison.target}, with "
        f"{wording.count(comparison.order, 'lag')} (the maximum order), and its change under time reversal.",
        describe_spectral(comparison.band, comparison.regions),
        f"A jackknife over up to {N_RUNS} runs of each set's {comparison.noun}s removed the bias and gave the errors. "
        "The p-value is the larger of two two-sided t tests on the differences, with the errors added in "
        "quadrature, or 1 if the differences have opposite signs.",
    ]


def describe_spectral(band: Band | None, regions: Mapping[str, Sequence[str]]) -> str:
    """Say how the net influence of a band or of regions was estimated."""
    sentences = [
        f"The region {name} was {wording.listing(channels, 64)}."
        for name, channels in regions.items()
    ]
    if regions:
        sentences.append(
            f"A region was reduced to the principal components that hold {VARIANCE_KEPT:.0%} of its "
            f"variance, {MAX_COMPONENTS} at most."
        )
    sentences.append(
        "The two ends were modelled alone, in three overlapping tapered spans. The net influence was half "
        "of Geweke's (1982) measure one way less that the other way, averaged over "
        f"{wording.band(band) if band else 'all frequencies'}."
    )
    return " ".join(sentences)


def ends_as_channels(comparison: Comparison) -> list[tuple[str, ...]]:
    """List the channels of the source, and those of the target."""
    return [comparison.regions.get(end, (end,)) for end in (comparison.source, comparison.target)]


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


def describe_influence(comparison: Comparison, why_this_order: str) -> str:
    given = describe_given(comparison.given)
    return (
        f"The transfer entropy from {comparison.source} to {comparison.target}{given} was estimated "
        f"in {wording.count(len(comparison.edges), 'bin')} of the window, each set about its own mean, with "
        f"{wording.count(comparison.order, 'lag')} ({why_this_order}), and averaged over the bins."
    )
