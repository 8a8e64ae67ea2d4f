"""Try the best screening hits as detection rules, and keep those that find events of their own."""

from dataclasses import replace
from functools import cache, lru_cache
from itertools import combinations, pairwise

import numpy as np

from ...preprocessing.artefacts import cleaned_channel, without_artefacts
from ...preprocessing.line_noise import find_line_noise, remove_hum
from ...recording.recording import Recording
from ..events import distance_to_nearest
from .candidates import Hit, RankedCandidate, is_line_noise, rule_for_hit

MAX_OFFERED = 4
MIN_SCORE_SHARE = 0.01  # of the best hit's score


def recording_of_excerpts(
    recording: Recording, stretches: list[tuple[int, int]], channels: list[int]
) -> Recording:
    firsts = np.cumsum([0, *(stop - start for start, stop in stretches)])
    data = np.empty((len(channels), firsts[-1]))
    for stretch, (first, last) in zip(stretches, pairwise(firsts), strict=True):
        data[:, first:last] = recording.samples.read(channels, *stretch)
    inner = [
        recording.breaks[(recording.breaks > start) & (recording.breaks < stop)] - start + first
        for (start, stop), first in zip(stretches, firsts, strict=False)
    ]
    names = [recording.channel_names[c] for c in channels]
    return Recording(data, recording.sampling_rate, names, breaks=np.hstack([firsts, *inner]))


def ranked_rules(
    recording: Recording,
    stretches: list[tuple[int, int]],
    hits: list[Hit],
    n_kept: int,
    max_rules: int = MAX_OFFERED,
) -> list[RankedCandidate]:
    """Return distinct rules for ``hits``, the best first. The stretches stand for ``n_kept`` samples."""

    @lru_cache(maxsize=2)
    def excerpts(channel: int) -> tuple[Recording, Recording, tuple[str, ...]]:
        signal = recording_of_excerpts(recording, stretches, [channel])
        return signal, *cleaned_channel(signal)

    @cache
    def rule_of(hit: Hit) -> RankedCandidate | None:
        signal, cleaned, options = excerpts(hit.channel)
        scale = n_kept / signal.n_samples
        return _rule_despite_artefacts(signal, cleaned, options, replace(hit, channel=0), scale)

    rules: list[RankedCandidate] = []
    used: list[Hit] = []
    for hit in hits:
        if len(rules) == max_rules or rule_of.cache_info().currsize >= 2 * max_rules:
            break
        alike = [other for other in used if _bands_overlap(hit, other)]
        is_spent = len(alike) > 1 or any(other.channel == hit.channel for other in alike)
        is_weak = bool(rules) and hit.score < MIN_SCORE_SHARE * hits[0].score
        if is_spent or is_weak or not (rule := rule_of(hit)):
            continue
        used.append(hit)
        # A transient rings in many bands. If the plain signal finds it as well, that is the truer rule.
        plain = next((h for h in hits if h.channel == hit.channel and not h.band), None)
        unfiltered = rule_of(plain) if hit.band and plain else None
        if plain and unfiltered and _finds_as_well(unfiltered, rule):
            rule = unfiltered
            used.append(plain)
        rivals = [other for other in rules if other.candidate.channel == rule.candidate.channel]
        if not any(_finds_most(rival, rule) for rival in rivals):
            rules.append(rule)
    return rules


def _rule_despite_artefacts(
    excerpts: Recording, cleaned: Recording, options: tuple[str, ...], hit: Hit, scale: float
) -> RankedCandidate | None:
    """Find the events of the ``cleaned`` signal with as few of its read ``options`` as will do."""
    rule = _rule_despite_line_noise(cleaned, hit, scale)
    if rule is None:
        return None
    for n_options in range(min(2, len(options))):
        for fewer in combinations(options, n_options):
            other = _rule_despite_line_noise(without_artefacts(excerpts, fewer), hit, scale)
            if other and _finds_most(rule, other) and _finds_most(other, rule):
                return replace(other, candidate=replace(other.candidate, left_out=fewer))
    return replace(rule, candidate=replace(rule.candidate, left_out=options))


def _rule_despite_line_noise(excerpts: Recording, hit: Hit, scale: float) -> RankedCandidate | None:
    """Find a rule on the signal as it is, unless its line noise hides most of the events."""
    rule, hum = rule_for_hit(excerpts, hit, scale), find_line_noise(excerpts, [0])
    if not hum.harmonics:
        return rule
    cleaned = rule_for_hit(remove_hum(excerpts, hum.mains), hit, scale)
    if cleaned and (rule is None or 2 * len(rule.peaks) < len(cleaned.peaks)):
        rule = replace(cleaned, candidate=replace(cleaned.candidate, remove_hum=hum.mains))
    lines = [float(k * hum.mains) for k in hum.harmonics]
    return None if rule is None or is_line_noise(excerpts, rule, lines) else rule


def _bands_overlap(one: Hit, other: Hit) -> bool:
    if one.band is None or other.band is None:
        return (one.band, one.polarity) == (other.band, other.polarity)
    return one.band[0] < 1.1 * other.band[1] and other.band[0] < 1.1 * one.band[1]


def _matched_share(rule: RankedCandidate, wanted: RankedCandidate) -> float:
    """Return the share of ``wanted``'s events that have one of ``rule``'s near them."""
    nearest = distance_to_nearest(wanted.peaks, rule.peaks)
    return float(np.mean(nearest <= max(len(rule.mean), len(wanted.mean)) / 4))


def _finds_most(rule: RankedCandidate, wanted: RankedCandidate) -> bool:
    return _matched_share(rule, wanted) >= 0.9


def _finds_as_well(unfiltered: RankedCandidate, filtered: RankedCandidate) -> bool:
    is_same = _finds_most(unfiltered, filtered) and _matched_share(filtered, unfiltered) >= 0.7
    return is_same and (filtered.is_ringing or unfiltered.is_one_sided)
