"""The artefacts that the event search looks for, each under the read option that removes it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from ...base import wording
from ...base.arrays import Floats
from ...recording.intervals import runs_of
from ...recording.recording import Recording
from ..channel_stats import character_of
from .flat_segments import codes_in, held_share, without_held_samples
from .glitches import are_glitches, without_glitches
from .high_amplitude import are_loud, block_length, loud_limits, without_loud_stretches

MIN_GLITCHES = 3
# So many high-amplitude intervals, if they are this brief, may well be the events.
MANY_INTERVALS, BRIEF_BLOCKS = 20, 3


def _has_held_samples(values: Floats, rate: float) -> bool:
    return bool(codes_in(values) or held_share(values))


def _has_glitches(values: Floats, rate: float) -> bool:
    stats = character_of(values)
    return stats is not None and are_glitches(values, stats).sum() >= MIN_GLITCHES


def _has_loud_stretches(values: Floats, rate: float) -> bool:
    block = block_length(rate)
    if (limits := loud_limits(values, block)) is None:
        return False
    lengths = np.diff(runs_of(are_loud(values, limits, block)))
    return bool(
        len(lengths)
        and (len(lengths) < MANY_INTERVALS or np.median(lengths) > BRIEF_BLOCKS * block)
    )


@dataclass(frozen=True)
class Artefact:
    name: str
    is_in: Callable[[Floats, float], bool]  # of one channel's samples and their rate
    remove: Callable[[Recording], Recording]


ARTEFACTS = {  # in the order of their removal
    "held_samples": Artefact("saturated or missing samples", _has_held_samples, without_held_samples),
    "glitches": Artefact("glitches", _has_glitches, without_glitches),
    "loud_stretches": Artefact("loud stretches", _has_loud_stretches, without_loud_stretches),
}  # fmt: skip


def artefact_names(options: Collection[str]) -> str:
    return wording.listing(ARTEFACTS[option].name for option in ARTEFACTS if option in options)


def without_artefacts(recording: Recording, options: Collection[str]) -> Recording:
    for option, artefact in ARTEFACTS.items():
        if option in options:
            recording = artefact.remove(recording)
    return recording


def cleaned_channel(channel: Recording) -> tuple[Recording, tuple[str, ...]]:
    """Remove the artefacts that one channel shows, and return it with their read options."""
    options = []
    for option, artefact in ARTEFACTS.items():
        if artefact.is_in(channel.data[0], channel.sampling_rate):
            channel = artefact.remove(channel)
            options.append(option)
    return channel, tuple(options)
