"""Find the lines of mains hum in the spectrum."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ..recording import Recording
from ..spectra import Spectra, channel_spectra

MAINS = (50, 60)  # Hz
DRIFT = 0.12  # Hz to either side, at the fundamental
MOST_HARMONICS = 40
SECONDS = 4.0  # of each stretch of the spectrum
COARSEST = 5.0  # Hz between frequencies, beyond which a line cannot be told from a rhythm
CLEAR = 3.0  # times the highest power beside it; a train of events has lines there too
# A line's power over that of white noise as dense as its surroundings. A lag gains about the
# square of this, so a weaker line moves no order.
NOTABLE = 0.01


@dataclass(frozen=True, eq=False)
class Hum:
    mains: int
    strengths: Floats  # (channel, harmonic from 1), as `NOTABLE` is; zero where there is no line

    @property
    def harmonics(self) -> list[int]:
        return (np.flatnonzero(self.strengths.any(axis=0)) + 1).tolist()

    @property
    def is_notable_on(self) -> list[bool]:
        """One high harmonic alone may be any device's."""
        is_mains = len(self.harmonics) > 1 or self.strengths[:, :3].any()
        return (is_mains & (self.strengths.sum(axis=1) >= NOTABLE)).tolist()


def find_hum(recording: Recording, channels: Sequence[int], among: Sequence[int] = MAINS) -> Hum:
    """The lines of whichever mains frequency has the stronger ones; there may be none."""
    spectra = channel_spectra(recording, channels, round(SECONDS * recording.sampling_rate))
    found = []
    for mains in among:
        strengths = [_strength(spectra, mains, k) for k in range(1, MOST_HARMONICS + 1)]
        found.append(Hum(mains, np.column_stack(strengths)))
    return max(found, key=lambda hum: np.log1p(hum.strengths / NOTABLE).sum())


def _strength(spectra: Spectra, mains: int, harmonic: int) -> Floats:
    frequencies, nothing = spectra.frequencies, np.zeros(len(spectra.power))
    step, distance = frequencies[1], np.abs(frequencies - mains * harmonic)
    core = DRIFT * harmonic + 0.6 * step
    width = core + 2.6 * step  # the taper spreads a line this far
    beside = (distance > width) & (distance <= width + max(3.0, 4 * step))
    if step > COARSEST or mains * harmonic + core >= frequencies[-1] or beside.sum() < 4:
        return nothing
    flanks = spectra.power[:, beside]
    floor = np.median(flanks, axis=1)
    peak = spectra.power[:, distance <= core].max(axis=1)
    # Few stretches leave the spectrum rough, and its highest point may then be chance.
    rough = 1 + 12 / np.maximum(spectra.n_averaged, 1)
    clear = CLEAR * (10 if step > COARSEST / 2 else 1)  # an event's own rhythm is as narrow then
    is_line = (peak > clear * flanks.max(axis=1)) & (peak > CLEAR * rough * floor) & (floor > 0)
    excess = (spectra.power[:, distance <= width] - floor[:, None]).sum(axis=1)
    return np.divide(excess.clip(0), floor * len(frequencies), out=nothing, where=is_line)
