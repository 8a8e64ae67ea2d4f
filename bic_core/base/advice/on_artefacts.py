"""Warnings on samples that are no signal. The remedy of each counts them as missing."""

from collections.abc import Iterable

from .. import wording
from ..errors import Notice, Remedy
from .declaring import declared, say


@declared("coded", 93, explains=("odd", "glitches", "loud"))
def coded(codes: Iterable[float], share: float, channels: Iterable[str]) -> Notice:
    listed = wording.listing((f"{code:g}".replace("-", "−") for code in codes), 3, "or")
    return say(
        f"Up to {100 * share:.2g}% of {wording.listing(channels, 3)} is exactly {listed}, which looks "
        "like a code for missing values.",
        "Count those samples as missing when reading the file.",
        Remedy("Count them as missing", {"held_samples": "drop"}),
    )


@declared("held", 92, explains=("odd", "loud"))
def held(share: float, channels: Iterable[str]) -> Notice:
    return say(
        f"Up to {100 * share:.2g}% of {wording.listing(channels, 3)} is held at a limit or at zero "
        "(saturation or a dropout), which can distort the order.",
        "Count those samples as missing when reading the file.",
        Remedy("Count them as missing", {"held_samples": "drop"}),
    )


@declared("loud", 91, explains=("odd", "few_events", "at_cap", "bound", "control", "count"))
def loud(n_stretches: int, seconds: float, channel: str, swelling: float) -> Notice:
    stretches = "1 loud stretch" if n_stretches == 1 else f"{n_stretches:,} loud stretches"
    verb, them = ("makes", "it") if n_stretches == 1 else ("make", "them")
    return say(
        f"{stretches} ({wording.duration(seconds)}) {verb} the SD of {channel} {swelling:.2g} "
        "times as large, and the threshold is set in that SD.",
        "Artefacts do that, and so do a few very large real events. Look at the events, and "
        "count loud stretches as missing when reading the file.",
        Remedy(f"Leave {them} out", {"loud_stretches": "drop"}),
        Remedy("Look at the events", look="events"),
    )


@declared("glitches", 83, explains=("odd", "loud"))
def glitches(share: float) -> Notice:
    return say(
        f"{share:.0%} of the events lie on a jump of one or two samples, which rings in the filter. "
        "They may be glitches, or very brief spikes.",
        "Count glitches as missing when reading the file.",
        Remedy("Count glitches as missing", {"glitches": "drop"}),
    )
