"""The pulses in a record of stimulation currents."""

import numpy as np

from ....base.arrays import Indices
from ....recording.samples import Samples, blocks

LONGEST_INTERPHASE = 0.005  # s without current between the two phases of one pulse


def pulse_onsets(currents: Samples, rate: float) -> list[Indices]:
    """For each channel, the first sample of every pulse, however many phases it has."""
    channels = range(currents.n_channels)
    before = np.zeros((len(channels), 1), np.int8)
    changes = [np.empty((3, 0), np.int64)]  # channel, sample, and the sign from there on
    for start, stop in blocks(0, currents.n_samples, currents.step):
        signs = np.sign(currents.read(channels, start, stop)).astype(np.int8)
        channel, at = np.nonzero(np.diff(signs, prepend=before))
        changes.append(np.array([channel, start + at, signs[channel, at]]))
        before = signs[:, -1:]
    found = np.hstack(changes)
    longest_gap = round(LONGEST_INTERPHASE * rate)
    return [_onsets(found[1:, found[0] == c].T.tolist(), longest_gap) for c in channels]


def _onsets(changes: list[list[int]], longest_gap: int) -> Indices:
    onsets, n_phases, last_sign = [], 0, 0
    resting_since: int | None = 0
    for at, sign in changes:
        if sign == 0:
            resting_since = at
            continue
        if resting_since is None:
            continues = True
        else:
            continues = n_phases == 1 and sign != last_sign and at - resting_since <= longest_gap
        if not continues:
            onsets.append(at)
            n_phases = 0
        n_phases, last_sign, resting_since = n_phases + 1, sign, None
    # A current that flows from the first sample began before the recording.
    return np.array([at for at in onsets if at > 0], np.int64)
