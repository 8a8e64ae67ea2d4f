"""Tell whether recordings hold the same samples, also in another format or unit."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from ..base.arrays import Floats
from .recording import Recording

EXCERPT_SAMPLES = 256
EXCERPT_CHANNELS = 2
MIN_CORRELATION = 0.9999  # which leaves room for rounding to 16 bits

Key = TypeVar("Key", bound=Hashable)


def excerpt_of(
    recording: Recording, names: Sequence[str] | None = None, bounds: tuple[int, int] | None = None
) -> Floats:
    """Return the steps of a short excerpt, scaled to length 1; zeros if it tells nothing.

    It lies far from the start, where a calibration signal may be, at a place that padding does not move.
    """
    first, stop = bounds or (0, recording.samples.n_samples)
    start = first + (1 << max(0, (stop - first).bit_length() - 2))
    steps = np.zeros((EXCERPT_CHANNELS, EXCERPT_SAMPLES))
    channels = recording.indices(names)[:EXCERPT_CHANNELS]
    if start + EXCERPT_SAMPLES < stop:
        values = recording.samples.read(channels, start, start + EXCERPT_SAMPLES + 1)
        steps[: len(channels)] = np.nan_to_num(np.diff(values), posinf=0, neginf=0)
    lengths = np.linalg.norm(steps, axis=1, keepdims=True)
    if (np.count_nonzero(steps[: len(channels)], axis=1) < EXCERPT_SAMPLES / 4).any():
        return np.zeros(steps.size)
    return (steps / np.where(lengths, lengths, 1)).ravel() / np.sqrt(len(channels))


def find_copies(excerpts: Mapping[Key, Sequence[Floats]]) -> dict[Key, Key]:
    """Return, for each key that has an excerpt of an earlier one, that earlier key."""
    keys = [key for key, own in excerpts.items() for _ in own]
    stacked = np.array([each for own in excerpts.values() for each in own])
    copies: dict[Key, Key] = {}
    for n, key in enumerate(keys):
        alike = (keys[m] for m in np.flatnonzero(stacked[:n] @ stacked[n] > MIN_CORRELATION))
        if originals := [each for each in alike if each != key and each not in copies]:
            copies.setdefault(key, originals[0])
    return copies
