"""Sampling skew: put channels that a multiplexer sampled in turn on one time base."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...recording.intervals import overlapping_parts
from ...recording.recording import TRIGGER, Recording, Skew, skew_of
from ...recording.samples import Derived, settled

REACH = 32  # samples to either side that the interpolation covers


def skew_between(recording: Recording, a: str, b: str) -> float:
    """Return the largest skew in samples between two channels, or among the sites that one mixes."""
    first, second = skew_of(recording, a), skew_of(recording, b)
    return max(abs(first.late - second.late), first.mixed, second.mixed)


def with_skews(recording: Recording, lateness: Sequence[float]) -> Recording:
    """Record how late each channel was sampled, in samples, as a header states it."""
    stated = zip(recording.channel_names, recording.units, lateness, strict=True)
    skews = tuple(Skew(name, late) for name, unit, late in stated if unit != TRIGGER)
    if len({skew.late for skew in skews}) < 2:
        return recording
    return recording.with_origin(skews=skews)


def deskewed(recording: Recording) -> Recording:
    """Interpolate the channels onto one time base, with the skews that the file states."""
    origin = recording.origin
    if origin.is_deskewed:
        return recording
    if not origin.skews:
        return recording.noting(
            "The file states no skew between its channels, so none was removed."
        )
    if any(skew.mixed for skew in origin.skews):
        raise InputError(
            "These channels already mix samples with different skews. Read each file with deskew, "
            "before it is re-referenced or joined.",
            "deskew",
        )
    delayed = settled(_Delayed(recording, 1))
    return recording.replace(data=delayed, origin=replace(origin, is_deskewed=True)).treated(
        "Channels that were sampled in turn were put on one time base, by windowed-sinc "
        f"interpolation over {2 * REACH + 1} samples with the skews that the file states."
    )


def restore_skew(recording: Recording) -> Recording:
    """Put each channel of a deskewed recording back at its own site's time, to see what the skew does."""
    return recording.replace(data=_Delayed(recording, -1))


class _Delayed(Derived):
    """Fractionally delayed channels, segment by segment. A missing sample blanks all that it touches."""

    def __init__(self, recording: Recording, sign: int) -> None:
        super().__init__(recording.samples)
        self._edges = np.array([0, *recording.breaks, self.n_samples])
        late = {skew.channel: skew.late for skew in recording.origin.skews}
        self._delays = [sign * late.get(name, 0.0) for name in recording.channel_names]
        self._taps = {delay: _taps(delay) for delay in set(self._delays) if delay}

    def _piece(self, channels: list[int], start: int, stop: int) -> Floats:
        out = np.empty((len(channels), stop - start))
        for segment, low, high in overlapping_parts(self._edges, start, stop):
            first, end = self._edges[segment : segment + 2].tolist()
            left, right = min(REACH, low), min(REACH, end - first - high)
            values = self._source.read(channels, first + low - left, first + high + right)
            values = np.pad(values, [(0, 0), (REACH - left, REACH - right)], "reflect")
            inside = out[:, first + low - start : first + high - start]
            for row, channel, padded in zip(inside, channels, values, strict=True):
                taps = self._taps.get(self._delays[channel])
                row[:] = (
                    padded[REACH:-REACH] if taps is None else np.convolve(padded, taps, "valid")
                )
        return out


def _taps(delay: float) -> Floats:
    taps = np.sinc(np.arange(-REACH, REACH + 1) - delay) * np.kaiser(2 * REACH + 1, 5.0)
    return taps / taps.sum()
