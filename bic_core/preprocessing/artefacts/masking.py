"""The artefacts that the event search looks for, each under the read option that removes it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from ...base import wording
from ...base.arrays import Floats
from ...recording.intervals import runs_of
from ...recording.recording import Recording
from ..channel_stats import estimate_channel_stats
from .flat_segments import find_missing_value_codes, flat_share, mask_flat_segments
from .glitches import are_glitches, mask_glitches
from .high_amplitude import block_length, channel_limits, mark_high_amplitude, mask_high_amplitude

MIN_GLITCHES = 3
# So many high-amplitude intervals, if they are this brief, may well be the events.
MANY_INTERVALS, BRIEF_BLOCKS = 20, 3


def _has_flat_segments(values: Floats, rate: float) -> bool:
    return bool(find_missing_value_codes(values) or flat_share(values))


def _has_glitches(values: Floats, rate: float) -> bool:
    stats = estimate_channel_stats(values)
    return stats is not None and are_glitches(values, stats).sum() >= MIN_GLITCHES


def _has_high_amplitude(values: Floats, rate: float) -> bool:
    block = block_length(rate)
    if (limits := channel_limits(values, block)) is None:
        return False
    lengths = np.diff(runs_of(mark_high_amplitude(values, limits, block)))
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
    "held_samples": Artefact("saturated or missing samples", _has_flat_segments, mask_flat_segments),
    "glitches": Artefact("glitches", _has_glitches, mask_glitches),
    "loud_stretches": Artefact("loud stretches", _has_high_amplitude, mask_high_amplitude),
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
