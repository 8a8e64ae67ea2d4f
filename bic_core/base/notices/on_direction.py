"""Warnings on a direction, on a comparison, and on a result over many pairs or subjects.

A confound lets one channel lead another with no influence. In its warning, ``outcome`` is a clause on
what the remedy does to the answer, or empty if the remedy could not be tried.
"""

from collections.abc import Sequence

from .. import wording
from ..errors import Notice, Remedy
from .declaring import declared, say

DESKEW = Remedy("Put them on one time base", {"deskew": True})
WAVE_GIVES_DIFFERENCE = (
    "A wave that varies in size or latency gives this with no change of coupling, and so does a change "
    "that acts only through the wave."
)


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
    """Warn that the file says that the two channels were sampled in turn."""
    fact = _in_turn(early, late, seconds, is_mixed)
    sentence = f"{fact}, which gives a lead with no influence."
    return say(sentence + _tried("On one time base", outcome), "", DESKEW)


@declared("skew_left", 85, about="direction")
def skew_left(a: str, b: str, share: float) -> Notice:
    """Warn that on one time base, the net influence is no larger than the skew could leave.

    Compare sites that were sampled together.
    """
    return say(
        f"The net influence between {a} and {b} is no larger than their skew could leave: it is "
        f"under {share:.0%} of what the skew gives, and aliased signal cannot be put on one time base.",
        "Compare sites that were sampled together.",
    )


@declared("repeated", 80, explains=("bridged",), about="direction")
def repeated(channel: str, spacing: float, outcome: str) -> Notice:
    """Warn that a channel changes only at every so many samples.

    The remedy is offered only if the one rate divides the other.
    """
    fact = (
        f"{channel} changes only once every {spacing:g} samples, as when a slower channel's values are "
        "repeated. That delays it, so other channels seem to lead it."
    )
    if spacing % 1:
        return say(fact, "Export the channels at its rate.")
    remedy = Remedy(f"Read at the rate of {channel}", {"own_rate": channel})
    return say(fact + _tried("At its own rate", outcome), "", remedy)


@declared("cycles", 75, about="direction")
def cycles(a: str, b: str, names: Sequence[str], periods: Sequence[float], outcome: str) -> Notice:
    """Warn that both channels have a daily, weekly or yearly cycle.

    A true influence that acts only through the cycle goes too.
    """
    kinds = wording.listing(f"a {name}" for name in names)
    return say(
        f"{a} and {b} share {kinds} cycle, and the one that peaks first can seem to lead."
        + _tried("With the cycles removed", outcome),
        "",
        Remedy("Remove the cycles", {"remove_cycles": tuple(periods)}),
    )


@declared("bridged", 70, about="direction")
def bridged(channels: Sequence[str], share: float, outcome: str) -> Notice:
    """Warn that samples lie on straight lines."""
    return say(
        f"{100 * share:.2g}% of the samples of {wording.listing(channels)} lie on straight lines, as "
        "when gaps are bridged, which can give false links." + _tried("Without them", outcome),
        "",
        Remedy("Count them as missing", {"bridged_gaps": "drop"}),
    )


@declared("trial_gain", 65, about="direction")
def trial_gain(a: str, b: str, is_cut: bool, outcome: str) -> Notice:
    """Warn that counts rise and fall together from trial to trial.

    The remedy is offered only for data that is cut into trials.
    """
    fact = (
        f"The counts of {a} and {b} rise and fall together from trial to trial, and a gain that "
        f"varies by trial gives false links.{_tried('With the gain removed', outcome)}"
    )
    if not is_cut:
        return say(fact, "Cut the counts into trials, and remove the gain when reading them.")
    return say(fact, "", Remedy("Remove each trial's gain", {"remove_gain": True}))


@declared("harmless_skew", 5, about="direction")
def harmless_skew(early: str, late: str, seconds: float, is_mixed: bool) -> Notice:
    """Note that the channels were sampled in turn, but the answer holds on one time base.

    It stands only beside a direction.
    """
    fact = _in_turn(early, late, seconds, is_mixed)
    return say(f"{fact}. The answer holds on one time base.", "", DESKEW)


@declared("reversed", 96, about="direction")
def reversed_way(source: str, target: str, control: str) -> Notice:
    """Warn that a control names the opposite direction: throughout the recording, or aligned on the other end."""
    return say(
        f"At these events the net influence runs from {source} to {target}, but {control} it runs from "
        f"{target} to {source}. Either the events reverse the influence, or aligning on them does.",
        "Do not report the direction at the events without this control.",
    )


@declared("waveform", 94, about="direction")
def waveform(source: str, target: str, share_left: float, is_reversed: bool) -> Notice:
    """Warn that the direction is gone, with two thirds of its size, once the evoked waveform is regressed out."""
    left = f"{share_left:.0%}" if share_left >= 0.005 else "nothing"
    outcome = "it runs the other way" if is_reversed else f"{left} of it is left, and no direction"
    return say(
        f"The direction from {source} to {target} goes with the evoked waveform: without that, {outcome}. "
        "A wave that varies in size or latency gives this with no coupling, and so does a coupling that "
        "acts only through the wave."
    )


@declared("mixed", 50, about="band")
def mixed(a: str, b: str, correlation: float) -> Notice:
    """Warn that no direction is found for a band or for regions, and the innovations correlate by 0.5 or more."""
    return say(
        f"The innovations of {a} and {b} correlate by {correlation:.2f}, as under mixing or a shared "
        "reference. That can hide a direction."
    )


@declared("short_lags", 60, about="band")
def short_lags(band: tuple[float, float], reach: float, factor: int | None) -> Notice:
    """Warn that the lags reach less than a quarter of the period in the middle of the influence's band."""
    return say(
        f"The lags reach back {wording.duration(reach)}, which is too little to tell "
        f"{wording.band(band)} from its neighbours.",
        "Downsample when reading the file, or raise the maximum order.",
        Remedy(f"Downsample by {factor}", {"downsample": factor}) if factor else None,
        field="influence_band",
    )


@declared("waveform_difference", 95, about="comparison")
def waveform_difference(finding: str, share_left: float, is_reversed: bool) -> Notice:
    """Warn that a difference is gone, with two thirds of its size, once each set's evoked waveform is regressed out."""
    left = f"{share_left:.0%}" if share_left >= 0.005 else "nothing"
    outcome = "it turns round" if is_reversed else f"{left} of it is left"
    return say(
        f"The difference in {finding} goes with the evoked waveform: without that, {outcome}.",
        WAVE_GIVES_DIFFERENCE,
    )


@declared("holds_events", 45, about="comparison")
def holds_events() -> Notice:
    """Note that one set is the segments throughout the recording, which overlap the other set's trials."""
    return say(
        "The segments hold the other set's trials too. That makes a difference harder to find, and "
        "nothing is shown of the times between those trials."
    )


@declared("few_subjects", 85, about="comparison")
def few_subjects(n_subjects: int, fewest: int) -> Notice:
    """Warn that there are fewer than 6 subjects. No test can reach p < 0.05."""
    return say(
        f"With fewer than {fewest} subjects, no test can reach p < 0.05; there are {n_subjects}."
    )


@declared("heavy_tails", 70, about="comparison")
def heavy_tails(fewest: int) -> Notice:
    """Warn that one set has under 30 events, and in either set the largest tenth of the events holds over 35%
    of the source's power.

    Add events, or reject those that are artefacts. A study gives it if most subjects have it.
    """
    return say(
        f"One set has under {fewest} events, and a few events hold much of the signal. The p-values "
        "can then be too small, at equal source above all."
    )


@declared("aligned_on_effect", 65, about="comparison")
def aligned_on_effect(source: str, target: str) -> Notice:
    """Warn that the events were detected on the target. That changes the coefficients by itself."""
    return say(
        f"The events were detected on {target}, the target. That changes the coefficients by itself, "
        "which can read as a change of coupling.",
        "",
        Remedy(f"Align on {source}", {"align_on": source}),
    )


@declared("blocks_of_time", 55, about="comparison")
def blocks_of_time() -> Notice:
    """Warn that the sets seldom take turns: about once for every 10 events of the smaller set, or less.

    Anything that drifts counts as a difference. It is not given over subjects.
    """
    return say(
        "The sets are blocks of time, so anything that drifts counts as a difference, and the "
        "p-value is somewhat too small."
    )


@declared("pair_alone", 40, about="comparison")
def pair_alone(source: str, target: str) -> Notice:
    """Note that the pair is compared alone, as all channels have over 120 lags or are too many for links.

    Model fewer channels, or lower the maximum order.
    """
    return say(
        f"The model is too wide, so {source} and {target} are taken alone, without the other channels."
    )


@declared("left_out", 88, about="study")
def left_out(names: Sequence[str], reason: str) -> Notice:
    """Warn that some subjects cannot be used. If a check names the likely cause, the warning has that cause."""
    how = "is left out." if len(names) == 1 else "are left out, each for the same reason."
    return say(f"{wording.listing(names, len(names))} {how} {reason}")


@declared("settings_unused", 60, about="study")
def settings_unused(sentence: str) -> Notice:
    """Warn that a settings file holds times, rejections or files that belong to none of the study's subjects."""
    return say(sentence)


@declared("unscored", 87, about="sweep")
def unscored(n_panels: int, a: str, b: str, reason: str) -> Notice:
    """Warn that some panels could not be scored. The column `note` has the reason for each."""
    return say(
        f"{wording.count(n_panels, 'panel')} could not be scored. For {a} with {b}: {reason}"
    )


@declared("uncorrected", 56, about="sweep")
def uncorrected(n_panels: int, reason: str) -> Notice:
    """Warn that some panels have no corrected order."""
    return say(f"{wording.count(n_panels, 'panel')} could not be corrected: {reason}")


@declared("untested", 55, about="sweep")
def untested(n_panels: int, reason: str) -> Notice:
    """Warn that no direction could be tested in some panels."""
    return say(f"In {wording.count(n_panels, 'panel')} no direction could be tested: {reason}")


@declared("unequal_counts", 53, about="sweep")
def unequal_counts(n_trials: Sequence[int], groups: Sequence[str]) -> Notice:
    """Warn that the two sides of a pair typically differ by over 15% in their numbers of trials."""
    return say(
        f"The sides of a pair have unequal numbers of trials (a median of {n_trials[0]:,} on "
        f"{groups[0]} and {n_trials[1]:,} on {groups[1]}). More trials alone can raise the order.",
        "Compare the sides at equal counts.",
        Remedy("Use equal counts", {"equal_counts": True}),
    )


@declared("sampled", 4, about="sweep")
def sampled(n_checked: int, n_panels: int) -> Notice:
    """Note that only some panels were checked for faults of their events and trials."""
    return say(
        f"The events and trials of {n_checked} of the {n_panels:,} panels were checked, above all "
        "those with unusual orders."
    )
