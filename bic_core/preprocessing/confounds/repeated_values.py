"""Find a slower channel whose values were repeated (sample and hold) to fill a faster one's rate."""

import numpy as np

from ...base import wording
from ...base.arrays import Floats, Indices
from ...base.errors import InputError
from ...recording.recording import TRIGGER, Recording
from ...recording.samples import EndToEnd, blocks
from ..downsampling import at_lower_rate

SAMPLES_CHECKED = 8192
MIN_CHANGES, MIN_LEVELS = 30, 8  # a stimulus that goes on and off has fewer levels
MIN_REGULAR = 0.95  # of the changes; pauses and missing samples put the rest out of step


def repeats_in(recording: Recording) -> dict[str, float]:
    """Return, for each channel with repeated values, the samples from one value to the next."""
    if recording.origin.repeated is not None:
        return dict(recording.origin.repeated)
    n_samples = recording.samples.n_samples
    first = max(0, (n_samples - SAMPLES_CHECKED) // 2)
    stop = min(n_samples, first + SAMPLES_CHECKED)
    values = recording.samples.read(range(recording.n_channels), first, stop)
    channels = zip(recording.channel_names, recording.units, values, strict=True)
    spacings = {name: _spacing(row) for name, unit, row in channels if unit != TRIGGER}
    return {name: each for name, each in spacings.items() if each}


def remember_repeats(recording: Recording) -> Recording:
    """Store the repeats in the origin, before a filter hides their steps but keeps their delay."""
    repeats = repeats_in(recording)
    return recording.with_origin(repeated=tuple(repeats.items()))


def _changes(values: Floats) -> Indices:
    with np.errstate(invalid="ignore"):  # an infinite sample is missing
        return np.flatnonzero(np.abs(np.diff(values)) > 0) + 1


def _spacing(values: Floats) -> float:
    """Return the samples between changes, or zero if uneven. It is whole if one rate divides the other."""
    changes = _changes(values)
    gaps = np.diff(changes)
    if len(gaps) < MIN_CHANGES or (least := int(np.quantile(gaps, 1 - MIN_REGULAR))) < 2:
        return 0
    if len(np.unique(values[changes])) < MIN_LEVELS:
        return 0
    if np.mean(gaps % least == 0) >= MIN_REGULAR:
        return least
    is_near = gaps <= least + 1
    return round(float(gaps[is_near].mean()), 2) if is_near.mean() >= MIN_REGULAR else 0


def at_rate_of(recording: Recording, channel: str) -> Recording:
    """Keep only the samples at which this channel takes a new value. A filter would keep its delay."""
    position = recording.index(channel, "own_rate")
    name, repeats = recording.channel_names[position], repeats_in(recording)
    if name in dict(recording.origin.repeated or ()):
        message = (
            f"A filter has hidden the steps of {name}; give this option when reading the file."
        )
        raise InputError(message, "own_rate")
    if not (spacing := repeats.get(name)) or spacing % 1:
        raise InputError(
            f"{name} does not repeat each value a fixed number of times, so it has no rate of its "
            "own to read at.",
            "own_rate",
        )
    factor, segments = int(spacing), recording.segments()
    firsts = np.array([_first_change(recording, position, factor, *each) for each in segments])
    picked = EndToEnd(recording.samples, firsts, np.diff(segments)[:, 0] // factor, factor)
    return at_lower_rate(recording, picked, picked.edges, firsts, factor).treated(
        f"{name} repeated each value {factor} times, so of the {wording.rate(recording.sampling_rate)} "
        "signals only the samples at which it changed were kept, without a filter."
    )


def _first_change(recording: Recording, channel: int, factor: int, start: int, stop: int) -> int:
    """Return the first sample of a segment that lies at the phase at which the channel changes."""
    for low, high in blocks(start, stop, SAMPLES_CHECKED):
        if len(changes := _changes(recording.samples.read([channel], low, high)[0])):
            return start + int(np.bincount((changes + low - start) % factor).argmax())
    return start
