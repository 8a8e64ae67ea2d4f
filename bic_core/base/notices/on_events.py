"""Warnings on the events, on their trials and on the labels that the trials carry."""

from collections.abc import Mapping

from .. import wording
from ..choices import DETECTED_ALIGNMENTS
from ..errors import Notice, Remedy
from .declaring import declared, say

LOOK = Remedy("Look at the events", look="events")
USE_SEGMENTS = Remedy("Analyse consecutive segments", {"alignment": "segments"})
SEGMENTS_ADVICE = "Consecutive segments of the recording need no events."


def for_more_trials(alignment: str) -> tuple[str, str]:
    """Return the advice for too few trials, and the setting that it concerns."""
    if alignment in DETECTED_ALIGNMENTS:
        return "lower the threshold or model fewer channels", "threshold"
    if alignment == "segments":
        return "shorten the window, use more of the recording or model fewer channels", "window"
    return "model fewer channels or add trials", "channels"


@declared(
    "long_window",
    99,
    explains=("few_events", "few_trials", "overfit", "chance", "count", "control", "dropped"),
)
def long_window(window: tuple[float, float], n_samples: int) -> Notice:
    """Warn that the window holds 10 s and 20,000 samples or more, and its trials are few or mostly overlap."""
    start, stop = (wording.duration(end) for end in window)
    return say(
        f"The window, {start} to {stop}, holds {n_samples:,} samples. Did you mean milliseconds?",
        "A window is given in seconds.",
        Remedy("Take it as milliseconds", {"window": (window[0] / 1000, window[1] / 1000)}),
        field="window",
    )


@declared("stages", 95, explains=("loud",))
def stages(shares: Mapping[str, float], usual: str) -> Notice:
    """Warn that the trials mix sleep stages or other states."""
    parts = wording.listing((f"{share:.0%} from {stage}" for stage, share in shares.items()), 3)
    return say(
        f"The trials mix stages: {parts}. One order may fit none of them.",
        "Keep one stage.",
        Remedy(f"Keep only {usual}", {"during": (usual,)}),
    )


def odd_count(n_odd: int, n_trials: int) -> str:
    verb = "is" if n_odd == 1 else "are"
    return f"{n_odd:,} of {n_trials:,} trials {verb} far noisier than the rest."


@declared("odd", 90, explains=("links", "late_link", "at_cap", "bound", "control", "count"))
def odd(n_odd: int, n_trials: int, change: str) -> Notice:
    """Warn that some trials are far noisier than the rest, and the order, a link or the direction changes
    without them.
    """
    them = "it" if n_odd == 1 else "them"
    return say(
        f"{odd_count(n_odd, n_trials)} Without {them} {change}.",
        "Artefacts do that, and so do large real events, so look before you leave any out.",
        Remedy(f"Leave {them} out", {"drop_odd": True}),
        Remedy(f"Show {them}", look="odd"),
    )


@declared("few_events", 89)
def few_events(n_events: int, alignment: str) -> Notice:
    """Warn that there are fewer than 20 events. Lower the threshold, or add trials."""
    advice, field = for_more_trials(alignment)
    sentence = (
        f"Too few {wording.noun_for(alignment)}s ({n_events}) for a reliable order; {advice}."
    )
    return say(sentence, "", LOOK if alignment in DETECTED_ALIGNMENTS else None, field=field)


@declared("repeats", 80, explains=("overlap",))
def repeats(n_repeats: int, n_times: int, within: float) -> Notice:
    """Warn that given times follow each other closely."""
    how = f"follow another within {wording.duration(within)}" if within else "repeat another"
    return say(
        f"{n_repeats:,} of the {n_times:,} times {how}, as when they are listed twice or a "
        "trigger bounces. Each then counts more than once.",
        "Merge them.",
        Remedy("Merge them", {"merge_within": within}),
    )


@declared("outside", 76)
def outside(n_before: int, n_after: int, n_times: int) -> Notice:
    """Warn that some event times lie before the recording's start or after its end.

    Check their unit, and the sampling rate at which they were counted.
    """
    n_outside = n_before + n_after
    where = "past the end of" if not n_before else "outside" if n_after else "before the start of"
    return say(
        f"{n_outside:,} of the {n_times:,} times {'lies' if n_outside == 1 else 'lie'} {where} the "
        "recording. If they are in another unit, or were counted at another sampling rate, the other "
        "trials are at wrong times too.",
        "Check whether they are in seconds, ms or samples, and whether the recording was resampled or "
        "cropped after they were taken.",
        field="event_times",
    )


@declared("polarity", 94, explains=("few_events", "chance", "loud", "few_trials", "overfit"))
def opposite_polarity(channel: str, polarity: str) -> Notice:
    """Warn that the threshold finds few events, and far more of the opposite polarity.

    Electrodes that are wired the other way round give that.
    """
    return say(
        f"{channel} has far more events of {polarity} polarity, as when its sign is reversed.",
        "Detect both polarities, or that one.",
        Remedy("Detect both polarities", {"polarity": "both"}),
        Remedy(f"Detect {polarity} events", {"polarity": polarity}),
        field="polarity",
    )


@declared("ringing", 82)
def ringing(share: float, channel: str) -> Notice:
    """Warn that most events are the band-pass filter's ringing on sharp transients.

    They may be spikes, sharp waves or artefacts, but they are not bursts of a rhythm in that band.
    """
    return say(
        f"In {share:.0%} of the events, {channel} holds a sharp transient and no oscillation. The "
        "filter rings on those, so they only look like bursts in this band.",
        "Look at the events unfiltered. To study the transients, detect them without a band.",
        LOOK,
        field="band",
    )


@declared("within_trials", 48)
def within_trials() -> Notice:
    """Note that peaks were detected within the file's trials, though no setting of the detection was changed.

    In Python, a window with no marker asks for that.
    """
    return say(
        "The data is already cut into trials, but these events are peaks that were detected within them.",
        "",
        Remedy("Use the file's own trials", {"alignment": "trials"}),
        field="alignment",
    )


@declared("clock", 75)
def clock(how_placed: str) -> Notice:
    """Warn that it is unclear which clock a list of times is on. Set `event_clock`."""
    return say(how_placed, field="event_clock")


@declared("chance", 66)
def chance(n_events: int, expected: int) -> Notice:
    """Warn that noise alone would give about as many events. A steady rhythm may still be fair to align on."""
    counts = f"{n_events:,} {'was' if n_events == 1 else 'were'} found"
    if not expected:
        sentence = f"There are too few events to rule out chance: {counts}, and noise alone would give almost none."
        return say(sentence, "", LOOK, field="threshold")
    return say(
        f"Noise alone would give about {expected:,} events, and {counts}. "
        "They may be noise, or the cycles of a steady rhythm.",
        "The events do not clearly beat chance, though a rhythm can be fair to align on. For "
        "distinct events, raise the threshold or change the band.",
        LOOK,
        field="threshold",
    )


@declared("shared_samples", 64, explains=("links", "at_cap", "bound", "control", "count"))
def shared_samples(n_trials: int, n_events: int, seconds: float) -> Notice:
    """Warn that the file's trials overlap, so that there are twice as many as separate windows."""
    return say(
        f"The {n_trials:,} trials overlap, and hold only {n_events:,} separate windows. That can "
        "inflate the order.",
        "Each sample then counts many times; keep only trials that do not overlap.",
        Remedy("Keep only separate trials", {"merge_within": seconds}),
    )


@declared("overlap", 63)
def overlap(n_trials: int, n_events: int, is_pooled: bool) -> Notice:
    """Warn that trials far outnumber events. Pooling counts each event many times."""
    how = "Pooling counts each event" if is_pooled else "Each time is listed"
    advice = "align on peaks to count each event once" if is_pooled else "list each event once"
    return say(
        f"{how} {n_trials / n_events:.0f} times, which can inflate the order.",
        f"Trials far outnumber events ({n_trials:,} from {n_events:,}), and so overstate the "
        f"evidence; {advice}.",
        Remedy("Align on peaks", {"alignment": "peak"}) if is_pooled else None,
    )


@declared("false_alarms", 6)
def false_alarms(n_peaks: int) -> Notice:
    """Note that realignment left out peaks that look like noise."""
    peaks = wording.count(n_peaks, "peak")
    return say(f"Realignment left out {peaks} closer to noise than to the mean event.")


@declared("dropped", 3)
def dropped(n_trials: int, reasons: str, field: str) -> Notice:
    """Note that trials were dropped. The events export gives the reason for each."""
    return say(f"Dropped {wording.count(n_trials, 'trial')}{reasons}.", field=field)


def counted(counts: Mapping[str, int], most: int = 4) -> str:
    return wording.listing((f"{label} ({n:,})" for label, n in counts.items()), most)


@declared("levels", 88, explains=("links", "at_cap", "bound", "control", "count"))
def levels(share: float, column: str, channel: str) -> Notice:
    """Warn that subjects or other groups of trials differ in level. Pooling them makes false links."""
    return say(
        f"Each {column} has a level of its own, which makes {share:.0%} of the variance of "
        f"{channel}. Pooling them makes false links.",
        f"Remove the mean of each {column} when reading the file.",
        Remedy("Remove each one's mean", {"centre_by": column}),
    )


@declared("pooled", 49)
def pooled(counts: Mapping[str, int]) -> Notice:
    """Note that trials of several conditions are analysed together."""
    commonest = sorted(counts, key=lambda label: -counts[label])[:2]
    return say(
        f"The trials of {counted(counts, 3)} are pooled, though each may have a model of its own.",
        "Choose a marker to keep some of them.",
        *(Remedy(f"Keep only {label}", {"marker": (label,)}) for label in commonest),
        field="marker",
    )


@declared("unused", 7)
def unused(reasons: Mapping[str, str]) -> Notice:
    """Note that a setting that you gave has no effect.

    Only in Python and on the command line, since the page hides such controls.
    """
    # `reasons` has a clause for each setting.
    sentences = []
    for why in dict.fromkeys(reasons.values()):
        names = [name for name in reasons if reasons[name] == why]
        verb = "has" if len(names) == 1 else "have"
        noun = "setting" if len(names) == 1 else "settings"
        sentences.append(f"The {noun} {wording.listing(names)} {verb} no effect, since {why}.")
    return say(" ".join(sentences), field=next(iter(reasons)))
