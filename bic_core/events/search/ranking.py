"""Try the best leads as rules, and keep those that find events of their own."""

from dataclasses import replace
from functools import cache, lru_cache
from itertools import combinations, pairwise

import numpy as np

from ...preprocessing.artefacts.masking import cleaned_channel, without_artefacts
from ...preprocessing.line_noise import find_hum, remove_hum
from ...recording.recording import Recording
from .candidates import RankedCandidate, are_bursts_of_hum, try_lead
from .screening import Lead

MOST_OFFERED = 4
WEAKEST = 0.01  # of the best lead's score


def gathered(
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
    leads: list[Lead],
    n_kept: int,
    most: int = MOST_OFFERED,
) -> list[RankedCandidate]:
    """``leads`` come the best first, and ``n_kept`` is the length that the stretches stand for."""

    @lru_cache(maxsize=2)
    def seen(channel: int) -> tuple[Recording, Recording, tuple[str, ...]]:
        some = gathered(recording, stretches, [channel])
        return some, *cleaned_channel(some)

    @cache
    def tried(lead: Lead) -> RankedCandidate | None:
        some, cleaned, options = seen(lead.channel)
        return _in_spite_of_artefacts(
            some, cleaned, options, replace(lead, channel=0), n_kept / some.n_samples
        )

    found: list[RankedCandidate] = []
    taken: list[Lead] = []
    for lead in leads:
        if len(found) == most or tried.cache_info().currsize >= 2 * most:
            break
        alike = [other for other in taken if _overlap(lead, other)]
        is_spent = len(alike) > 1 or any(other.channel == lead.channel for other in alike)
        if (
            is_spent
            or (found and lead.score < WEAKEST * leads[0].score)
            or not (rule := tried(lead))
        ):
            continue
        taken.append(lead)
        # A transient shows in many bands. If the plain signal finds it as well, that is the truer rule.
        plain = next(
            (each for each in leads if each.channel == lead.channel and not each.band), None
        )
        if (
            lead.band
            and plain
            and (unfiltered := tried(plain))
            and _finds_as_well(unfiltered, rule)
        ):
            rule = unfiltered
            taken.append(plain)
        if not any(
            t.candidate.channel == rule.candidate.channel and _finds_most(t, rule) for t in found
        ):
            found.append(rule)
    return found


def _in_spite_of_artefacts(
    seen: Recording, cleaned: Recording, options: tuple[str, ...], lead: Lead, scale: float
) -> RankedCandidate | None:
    """The events of the ``cleaned`` signal, found with as few of its read ``options`` as will do."""
    rule = _in_spite_of_hum(cleaned, lead, scale)
    if rule is None:
        return None
    for n_options in range(min(2, len(options))):
        for fewer in combinations(options, n_options):
            other = _in_spite_of_hum(without_artefacts(seen, fewer), lead, scale)
            if other and _finds_most(rule, other) and _finds_most(other, rule):
                return replace(other, candidate=replace(other.candidate, left_out=fewer))
    return replace(rule, candidate=replace(rule.candidate, left_out=options))


def _in_spite_of_hum(seen: Recording, lead: Lead, scale: float) -> RankedCandidate | None:
    """On the signal as it is, unless its hum hides most of the events."""
    rule, hum = try_lead(seen, lead, scale), find_hum(seen, [0])
    if not hum.harmonics:
        return rule
    cleaned = try_lead(remove_hum(seen, hum.mains), lead, scale)
    if cleaned and (rule is None or 2 * len(rule.peaks) < len(cleaned.peaks)):
        rule = replace(cleaned, candidate=replace(cleaned.candidate, remove_hum=hum.mains))
    lines = [float(k * hum.mains) for k in hum.harmonics]
    return None if rule is None or are_bursts_of_hum(seen, rule, lines) else rule


def _overlap(one: Lead, other: Lead) -> bool:
    if one.band is None or other.band is None:
        return (one.band, one.polarity) == (other.band, other.polarity)
    return one.band[0] < 1.1 * other.band[1] and other.band[0] < 1.1 * one.band[1]


def _shared(rule: RankedCandidate, wanted: RankedCandidate) -> float:
    """The share of ``wanted``'s events that have one of ``rule``'s near them."""
    peaks = rule.peaks
    after = np.searchsorted(peaks, wanted.peaks)
    nearest = np.abs(peaks[np.clip([after - 1, after], 0, len(peaks) - 1)] - wanted.peaks).min(
        axis=0
    )
    return float(np.mean(nearest <= max(len(rule.mean), len(wanted.mean)) / 4))


def _finds_most(rule: RankedCandidate, wanted: RankedCandidate) -> bool:
    return _shared(rule, wanted) >= 0.9


def _finds_as_well(unfiltered: RankedCandidate, filtered: RankedCandidate) -> bool:
    is_same = _finds_most(unfiltered, filtered) and _shared(filtered, unfiltered) >= 0.7
    return filtered.is_ringing and is_same
