"""Warnings on what a study pools, and on what was done to make its subjects comparable."""

from collections.abc import Mapping, Sequence

from .. import wording
from ..errors import Notice, Remedy
from .declaring import declared, say

KEEP_BAD = Remedy("Use the bad channels too", {"keep_bad": True})


@declared("pooled_groups", 62, about="study")
def pooled_groups(attribute: str, sizes: Mapping[str, int], groups: Sequence[str]) -> Notice:
    """Warn that the subjects fall into groups, which are not compared.

    That is given for an attribute such as a group, a diagnosis, a genotype or a folder, for one that has
    a value such as "control", and for any other by which the net influence clearly differs.
    """
    counted = wording.listing(f"{n:,} “{value}”" for value, n in sizes.items())
    return say(
        f"The subjects differ in their {attribute} ({counted}), and are pooled here. Effects that "
        "differ between the groups can cancel.",
        "",
        Remedy("Compare {} with {}".format(*groups), {"groups": tuple(groups)}),
    )


@declared("pooled_tasks", 61, about="study")
def pooled_tasks(tasks: Sequence[str]) -> Notice:
    """Warn that a subject's trials come from several BIDS tasks, which are not compared."""
    return say(
        f"The trials of {wording.listing(tasks)} are pooled here. Effects that differ between the "
        "tasks can cancel.",
        "",
        Remedy("Compare {} with {}".format(*tasks), {"conditions": tuple(tasks[:2])}),
    )


@declared("bad_used", 58, about="study")
def bad_used(channels: Sequence[str]) -> Notice:
    """Warn that a channel is used though a subject's files mark it as bad, since it was asked for."""
    return say(
        f"Channels that are marked as bad are used, as you asked: {wording.listing(channels)}.",
        "",
        Remedy("Leave the bad channels out", {"keep_bad": False}),
    )


@declared("bad_dropped", 35, about="study")
def bad_dropped(channels: Sequence[str]) -> Notice:
    """Note that a subject's bad channels are left out of its model or of its regions."""
    return say(
        f"Channels that are marked as bad are left out: {wording.listing(channels)}.", "", KEEP_BAD
    )


@declared("common_span", 34, about="study")
def common_span(start: float, stop: float, longer: Sequence[str]) -> Notice:
    """Note that the subjects' trials were cut to different spans, so only the span that all share is used."""
    return say(
        f"The subjects' trials differ in their span. Only {wording.duration(start)} to "
        f"{wording.duration(stop)} is used, which all share; those of {wording.listing(longer)} are longer."
    )


@declared("matched_channels", 33, about="study")
def matched_channels(names: Mapping[str, str]) -> Notice:
    """Note that channels were matched across case, a prefix such as `EEG ` or the suffix `-REF`."""
    return say(f"{taken_for(names)}.")


@declared("converted_units", 32, about="study")
def converted_units(units: Mapping[str, str]) -> Notice:
    """Note that voltages were converted to the unit of the first subject or session."""
    return say(f"{converted(units)}.")


def taken_for(names: Mapping[str, str]) -> str:
    """Say which channel names were taken for which others."""
    return wording.listing(f"“{own}” was taken for “{usual}”" for own, usual in names.items())


def converted(units: Mapping[str, str]) -> str:
    """Say which units were converted to which others."""
    ways = wording.listing(f"from {own} to {usual}" for own, usual in units.items())
    return f"Voltages were converted {ways}"
