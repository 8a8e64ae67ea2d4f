"""A list of times as reference points, on whichever clock they were taken."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base import wording
from ..base.arrays import Floats, Indices, Mask
from ..base.choices import (
    CLOCKS,
)
from ..recording.file_clock import has_own_clock, samples_at
from ..recording.recording import Recording


@dataclass(frozen=True, eq=False)
class PlacedTimes:
    samples: Floats
    note: str = ""  # says which clock, if the file has one of its own
    is_in_doubt: bool = False


def place_times(recording: Recording, times: Sequence[float], clock: str | None) -> PlacedTimes:
    """With no ``clock``, the file's is taken only if more of the times fall on samples with it."""
    elapsed = np.round(np.array(times) * recording.sampling_rate)
    if not has_own_clock(recording):
        return PlacedTimes(elapsed)
    own = samples_at(recording, times)
    on_own = int(np.isfinite(own).sum())
    on_elapsed = int(((elapsed >= 0) & (elapsed < recording.samples.n_samples)).sum())
    chosen = clock or ("file" if on_own > on_elapsed else "elapsed")
    note = f"The list was read {CLOCKS[chosen]}."
    if chosen == "file":
        if on_own < len(own):
            note += (
                f" It has {wording.count(len(own) - on_own, 'time')} at which nothing was recorded."
            )
        return PlacedTimes(own[np.isfinite(own)], note)
    # A time or two in a pause do not rule out the file's clock.
    if clock is None and on_own >= 0.9 * on_elapsed and (own != elapsed).any():
        note += (
            f" It also fits {CLOCKS['file']}; if it was taken there, set the event clock to “file”."
        )
        return PlacedTimes(elapsed, note, is_in_doubt=True)
    return PlacedTimes(elapsed, note)


def from_mne_events(recording: Recording, events: Indices) -> Floats:
    """The samples of MNE's (event, 3) array, which counts from the start of the acquisition."""
    stored_rate = recording.sampling_rate * recording.origin.downsampled_by
    return np.round((events[:, 0] / stored_rate - recording.clock[0, 1]) * recording.sampling_rate)


def are_repeats(points: Indices, within: float) -> Mask:
    """For ascending samples: whether each follows the one before within so many samples."""
    return np.append(False, np.diff(points) <= round(within))[: len(points)]


def merged(points: Indices, within: float) -> Indices:
    """Only the first of each run of repeats, as a bouncing trigger's first edge is the true one."""
    ascending = np.sort(points)
    return ascending[~are_repeats(ascending, within)]
