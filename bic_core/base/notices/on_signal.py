"""Warnings on the recorded signal: filters, line noise, drift and artefacts."""

from collections.abc import Iterable, Sequence

from .. import wording
from ..errors import Notice, Remedy
from .declaring import declared, say


def _high_pass(edge: float) -> Remedy:
    return Remedy(f"High-pass at {edge:g} Hz", {"highpass": edge})


@declared("blanked", 98, explains=("singular", "at_cap", "bound", "control", "count"))
def blanked(span: str, clear: str, window: tuple[float, ...]) -> Notice:
    """Warn that in one span of the window, samples follow exactly from each other.

    Blanking a stimulus artefact does that.
    """
    return say(
        f"From about {span}, the samples follow exactly from each other, as when an artefact was "
        "blanked or a baseline subtracted. No order can be trusted there.",
        f"Use a window without that span, such as {clear}.",
        Remedy("Use a window without it", {"window": window}),
        field="window",
    )


@declared("baselined", 97, explains=("singular", "at_cap", "bound", "control", "count"))
def baselined(span: str, clear: str, edge: float) -> Notice:
    """Warn that in epochs from which a short baseline was subtracted, samples follow exactly from each other.

    A longer baseline also helps.
    """
    return say(
        f"From about {span}, the samples follow exactly from each other, as if that span was the "
        "baseline. So short a baseline shifts each trial, which can raise the order at all times.",
        f"A window without it, such as {clear}, avoids only the singular times. Use a longer "
        "baseline, or take the shift out with a high-pass.",
        _high_pass(edge),
        field="window",
    )


def independent_count(n_independent: int, n_channels: int) -> str:
    verb = "is" if n_independent == 1 else "are"
    return f"Only {n_independent} of the {n_channels} channels {verb} independent"


def keep_independent(kept: Sequence[str]) -> Remedy:
    return Remedy(
        f"Keep {wording.count(len(kept), 'independent channel')}", {"channels": tuple(kept)}
    )


@declared("rank", 86)
def rank(share: float, kept: Sequence[str], n_channels: int) -> Notice:
    """Warn that some channels nearly follow from the others, as after interpolation or ICA.

    It says how many are independent.
    """
    return say(
        f"{independent_count(len(kept), n_channels)}. The others nearly follow from those, as after "
        "interpolation, ICA or an average reference, or with a large common drift.",
        f"One mix of the channels is all but zero ({share:.0e} of their variance), so the "
        "coefficients are unreliable. Model only independent channels.",
        keep_independent(kept),
        field="channels",
    )


@declared("drift", 72)
def drift(edge: float, share: float, order_without: object) -> Notice:
    """Warn that slow waves hold most of the variance, and raise the order."""
    return say(
        f"Drift or waves below {edge:g} Hz make up {share:.0%} of a channel's variance. "
        f"Without them the order is {order_without}.",
        "Apply a high-pass when reading the file.",
        _high_pass(edge),
    )


@declared("hum", 69)
def hum(channels: Iterable[str], mains: int, lines: str) -> Notice:
    """Warn that the spectrum has lines of the mains."""
    return say(
        f"Mains hum shows on {wording.listing(channels, 3)}, and can inflate the order.",
        f"Its lines are at {lines}; remove the hum when reading the file.",
        Remedy(f"Remove the {mains} Hz hum", {"remove_hum": mains}),
    )


def _was_filtered(edges: str, is_stated: bool) -> str:
    opening = "The file's header says that it was" if is_stated else "The signal seems to have been"
    return f"{opening} filtered before it was saved, {edges}, which can inflate the order."


@declared("filtered", 60)
def filtered(edges: str, is_stated: bool, factor: int | None) -> Notice:
    """Warn that the top of the spectrum was filtered away before saving.

    The unfiltered file is best. The remedy is offered only if the band leaves room for it.
    """
    # `factor` is the downsampling that leaves no empty top of the spectrum, if one may be used.
    advice = "Further lags undo a filter; use the unfiltered recording"
    if factor is None:
        return say(_was_filtered(edges, is_stated), f"{advice} if you have it.")
    return say(
        _was_filtered(edges, is_stated),
        f"{advice}, or downsample by {factor} to drop the empty top of the spectrum.",
        Remedy(f"Downsample by {factor}", {"downsample": factor}),
    )


@declared("high_passed", 59)
def high_passed(edge: str, is_stated: bool) -> Notice:
    """Warn that only the bottom of the spectrum was filtered away. Use the unfiltered file."""
    advice = "Further lags undo a filter; use the unfiltered recording if you have it."
    return say(_was_filtered(edge, is_stated), advice)


@declared("notched", 58, explains=("links",))
def notched(channels: Iterable[str], band: str) -> Notice:
    """Warn that the spectrum has a hole, as a band-stop filter leaves.

    That can lengthen the links. Use the unfiltered file, and remove any hum when reading it.
    """
    return say(
        f"The spectrum of {wording.listing(channels, 3)} has a hole at {band}, as a band-stop filter "
        "leaves. That can lengthen the links and the order, so use the unfiltered file.",
        "If the filter was against mains hum, remove the hum when reading that file instead.",
    )


@declared("sessions", 57)
def sessions(channel: str, measure: str, lowest: float, highest: float) -> Notice:
    """Warn that joined sessions differ in SD or in mean. Compare them as two sets of events."""
    # `measure` is "SD" or "mean".
    fact = f"The {measure} of {channel} runs from {lowest:.3g} to {highest:.3g} across the sessions"
    if measure == "SD":
        advice = "Compare the sessions with each other."
        return say(f"{fact}, so one threshold favours some.", advice)
    return say(
        f"{fact}, which can raise the order and make false links.",
        "Remove each one's mean.",
        Remedy("Remove each one's mean", {"centre_by": "session"}),
    )


@declared("coded", 93, explains=("odd", "glitches", "loud"))
def coded(codes: Iterable[float], share: float, channels: Iterable[str]) -> Notice:
    """Warn that a channel jumps to one value again and again, such as −99, as a code for missing readings does."""
    listed = wording.listing((f"{code:g}".replace("-", "−") for code in codes), 3, "or")
    return say(
        f"Up to {100 * share:.2g}% of {wording.listing(channels, 3)} is exactly {listed}, which looks "
        "like a code for missing values.",
        "Count those samples as missing when reading the file.",
        Remedy("Count them as missing", {"held_samples": "drop"}),
    )


@declared("held", 92, explains=("odd", "loud"))
def held(share: float, channels: Iterable[str]) -> Notice:
    """Warn that samples are held at a limit or at zero."""
    return say(
        f"Up to {100 * share:.2g}% of {wording.listing(channels, 3)} is held at a limit or at zero "
        "(saturation or a dropout), which can distort the order.",
        "Count those samples as missing when reading the file.",
        Remedy("Count them as missing", {"held_samples": "drop"}),
    )


@declared("loud", 91, explains=("odd", "few_events", "at_cap", "bound", "control", "count"))
def loud(n_stretches: int, seconds: float, channel: str, inflation: float) -> Notice:
    """Warn that a few loud stretches swell the SD in which the threshold is set.

    They may be very large real events.
    """
    stretches = "1 loud stretch" if n_stretches == 1 else f"{n_stretches:,} loud stretches"
    verb, them = ("makes", "it") if n_stretches == 1 else ("make", "them")
    return say(
        f"{stretches} ({wording.duration(seconds)}) {verb} the SD of {channel} {inflation:.2g} "
        "times as large, and the threshold is set in that SD.",
        "Artefacts do that, and so do a few very large real events. Look at the events, and "
        "count loud stretches as missing when reading the file.",
        Remedy(f"Leave {them} out", {"loud_stretches": "drop"}),
        Remedy("Look at the events", look="events"),
    )


@declared("glitches", 83, explains=("odd", "loud"))
def glitches(share: float) -> Notice:
    """Warn that events lie on jumps of one or two samples."""
    return say(
        f"{share:.0%} of the events lie on a jump of one or two samples, which rings in the filter. "
        "They may be glitches, or very brief spikes.",
        "Count glitches as missing when reading the file.",
        Remedy("Count glitches as missing", {"glitches": "drop"}),
    )
