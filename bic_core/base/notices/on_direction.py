"""Warnings that stand beside a direction or a link: the lead may be real, and yet no influence.

``outcome`` is a clause on what the remedy does to the answer, or empty if it could not be tried.

Cautions on a comparison of two sets of events, or over subjects.
"""

from collections.abc import Sequence

from .. import wording
from ..errors import Notice, Remedy
from .declaring import declared, say

DESKEW = Remedy("Put them on one time base", {"deskew": True})


def _tried(condition: str, outcome: str) -> str:
    return f" {condition}, {outcome}." if outcome else ""


def _in_turn(early: str, late: str, seconds: float, is_mixed: bool) -> str:
    gap = wording.duration(seconds)
    if is_mixed:
        return (
            f"The file says that {early} and {late} mix sites that were sampled up to {gap} apart"
        )
    return f"The file says that {late} was sampled {gap} after {early}"


@declared("skew", 90, about="direction")
def skew(early: str, late: str, seconds: float, is_mixed: bool, outcome: str) -> Notice:
    found = _in_turn(early, late, seconds, is_mixed)
    sentence = f"{found}, which gives a lead with no influence."
    return say(sentence + _tried("On one time base", outcome), "", DESKEW)


@declared("skew_left", 85, about="direction")
def skew_left(a: str, b: str, share: float) -> Notice:
    return say(
        f"The net influence between {a} and {b} is no larger than their skew could leave: it is "
        f"under {share:.0%} of what the skew gives, and aliased signal cannot be put on one time base.",
        "Compare sites that were sampled together.",
    )


@declared("repeated", 80, explains=("bridged",), about="direction")
def repeated(channel: str, spacing: float, outcome: str) -> Notice:
    found = (
        f"{channel} changes only once every {spacing:g} samples, as when a slower channel's values are "
        "repeated. That delays it, so other channels seem to lead it."
    )
    if spacing % 1:
        return say(found, "Export the channels at its rate.")
    remedy = Remedy(f"Read at the rate of {channel}", {"own_rate": channel})
    return say(found + _tried("At its own rate", outcome), "", remedy)


@declared("cycles", 75, about="direction")
def cycles(a: str, b: str, names: Sequence[str], periods: Sequence[float], outcome: str) -> Notice:
    kinds = wording.listing(f"a {name}" for name in names)
    return say(
        f"{a} and {b} share {kinds} cycle, and the one that peaks first can seem to lead."
        + _tried("With the cycles removed", outcome),
        "",
        Remedy("Remove the cycles", {"remove_cycles": tuple(periods)}),
    )


@declared("bridged", 70, about="direction")
def bridged(channels: Sequence[str], share: float, outcome: str) -> Notice:
    return say(
        f"{100 * share:.2g}% of the samples of {wording.listing(channels)} lie on straight lines, as "
        "when gaps are bridged, which can give false links." + _tried("Without them", outcome),
        "",
        Remedy("Count them as missing", {"bridged_gaps": "drop"}),
    )


@declared("trial_gain", 65, about="direction")
def trial_gain(a: str, b: str, is_cut: bool, outcome: str) -> Notice:
    found = (
        f"The counts of {a} and {b} rise and fall together from trial to trial, and a gain that "
        f"varies by trial gives false links.{_tried('With the gain removed', outcome)}"
    )
    if not is_cut:
        return say(found, "Cut the counts into trials, and remove the gain when reading them.")
    return say(found, "", Remedy("Remove each trial's gain", {"remove_gain": True}))


@declared("harmless_skew", 5, about="direction")
def harmless_skew(early: str, late: str, seconds: float, is_mixed: bool) -> Notice:
    found = _in_turn(early, late, seconds, is_mixed)
    return say(f"{found}. The answer holds on one time base.", "", DESKEW)


@declared("few_subjects", 85, about="comparison")
def few_subjects(n_subjects: int, fewest: int) -> Notice:
    return say(
        f"With fewer than {fewest} subjects, no test can reach p < 0.05; there are {n_subjects}."
    )


@declared("heavy_tails", 70, about="comparison")
def heavy_tails(fewest: int) -> Notice:
    return say(
        f"One set has under {fewest} events, and a few events hold much of the signal. The p-values "
        "can then be too small, at equal source above all."
    )


@declared("aligned_on_effect", 65, about="comparison")
def aligned_on_effect(source: str, target: str) -> Notice:
    return say(
        f"The events were detected on {target}, the target. That changes the coefficients by itself, "
        "which can read as a change of coupling.",
        "",
        Remedy(f"Align on {source}", {"align_on": source}),
    )


@declared("blocks_of_time", 55, about="comparison")
def blocks_of_time() -> Notice:
    return say(
        "The sets are blocks of time, so anything that drifts counts as a difference, and the "
        "p-value is somewhat too small."
    )


@declared("pair_alone", 40, about="comparison")
def pair_alone(source: str, target: str) -> Notice:
    return say(
        f"The model is too wide, so {source} and {target} are taken alone, without the other channels."
    )
