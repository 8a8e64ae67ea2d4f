"""Find and regress out cycles of a known period, such as a day or a year.

Their phase is tied to the clock, so one fit serves a whole session. Line noise is fitted in short
frames, since the mains drifts; a recording holds too few years for that.
"""

from collections.abc import Sequence

import numpy as np

from ...base import wording
from ...base.arrays import Floats
from ...base.errors import InputError
from ...recording.file_clock import seconds_since_start
from ...recording.joining import session_intervals
from ...recording.recording import TRIGGER, Recording
from ...recording.samples import CACHED_VALUES, Derived, blocks, settled

PERIODS = {"daily": 86400.0, "weekly": 604800.0, "yearly": 31557600.0}
HARMONICS = 6  # a cycle is seldom a sinusoid
MIN_TO_REMOVE, MIN_TO_FIND = 0.9, 1.9  # cycles in a session
MAX_RATE = 1.0  # Hz; above it, a window is too short for these cycles to matter
MAX_SAMPLES_CHECKED = 50_000
MIN_PEAK_RATIO = 15.0  # times the median power beside the line
MIN_SHARE = 0.01  # of a channel's variance


def without_cycles(recording: Recording, periods: Sequence[float]) -> Recording:
    if recording.n_trials:
        raise InputError(
            "The data is cut into trials, so a cycle's phase in each is unknown. Remove the cycles "
            "from the continuous recording.",
            "remove_cycles",
        )
    ends = seconds_since_start(recording, np.array(session_intervals(recording)))
    shortest = np.ptp(ends, axis=1).min()
    for period in periods:
        if period * recording.sampling_rate <= 2:
            problem = f"is too short for a rate of {wording.rate(recording.sampling_rate)}"
        elif MIN_TO_REMOVE * period > shortest:
            problem = f"is longer than the recording, which lasts {wording.duration(shortest)}"
        else:
            continue
        message = f"A cycle of {wording.duration(period)} {problem}; give its period in seconds."
        raise InputError(message, "remove_cycles")
    cleaned = settled(_WithoutCycles(recording, periods))
    recording = recording.with_origin(cycles=(*recording.origin.cycles, *periods))
    return recording.replace(data=cleaned).treated(
        f"Cycles of {wording.listing(map(wording.duration, periods))} were removed from each "
        f"channel, by regression on sinusoids of up to {HARMONICS} harmonics."
    )


def cycles_in(recording: Recording, channel: int) -> list[str]:
    """Name the `PERIODS` that show as a line in the spectrum of the longest session."""
    rate = recording.sampling_rate
    if recording.n_trials or rate > MAX_RATE:
        return []
    first, stop = max(session_intervals(recording), key=lambda session: session[1] - session[0])
    # Drawn at random, since even steps could fall in with a cycle.
    n_drawn = min(stop - first, MAX_SAMPLES_CHECKED)
    drawn = np.random.default_rng(0).choice(stop - first, n_drawn, False)
    index = first + np.sort(drawn)
    read = recording.samples.take([channel], index)[0]
    known = np.isfinite(read)
    values, seconds = read[known], seconds_since_start(recording, index[known])
    if len(values) < 20 or not np.ptp(values):
        return []
    values = (values - values.mean()) / values.std()
    span = np.ptp(seconds)

    def is_line(period: float) -> bool:
        beside = 1 / period + np.r_[-8:0, 1:9] / span
        beside = beside[(beside > 0.5 / span) & (beside < rate / 2)]
        waves = np.exp(2j * np.pi * np.outer([1 / period, *beside], seconds))
        shares = 2 * np.abs(waves @ values / len(values)) ** 2
        return bool(shares[0] > max(MIN_SHARE, MIN_PEAK_RATIO * np.median(shares[1:])))

    return [
        name
        for name, period in PERIODS.items()
        if period * rate > 2 and span >= MIN_TO_FIND * period and is_line(period)
    ]


class _WithoutCycles(Derived):
    """The samples less their cycles. A channel is fitted when it is first read, and keeps its mean."""

    def __init__(self, recording: Recording, periods: Sequence[float]) -> None:
        super().__init__(recording.samples)
        self._recording, self._sessions = recording, session_intervals(recording)
        lines = np.outer(1 / np.array(periods), np.arange(1, HARMONICS + 1)).ravel()
        self._lines = lines[lines <= recording.sampling_rate / 2 * (1 + 1e-9)]
        self._weights: dict[tuple[int, int], Floats] = {}  # by channel and session's first sample

    def _waves(self, start: int, stop: int) -> Floats:
        """Return the cosine and sine of each line, as (sample, wave)."""
        seconds = seconds_since_start(self._recording, np.arange(start, stop))
        angles = 2 * np.pi * np.outer(seconds, self._lines)
        return np.hstack([np.cos(angles), np.sin(angles)])

    def _fit(self, channels: list[int], first: int, stop: int) -> None:
        n = 2 * len(self._lines) + 1
        grams, sums = np.zeros((len(channels), n, n)), np.zeros((len(channels), n))
        for low, high in blocks(first, stop, min(CACHED_VALUES, self.step)):
            basis = np.column_stack([self._waves(low, high), np.ones(high - low)])
            for row, values in enumerate(self._recording.samples.read(channels, low, high)):
                known = np.isfinite(values)
                grams[row] += basis[known].T @ basis[known]
                sums[row] += values[known] @ basis[known]
        for channel, gram, total in zip(channels, grams, sums, strict=True):
            solution = np.linalg.lstsq(gram, total, rcond=1e-8)[0]
            self._weights[channel, first] = solution[:-1].astype(float)

    def _piece(self, channels: list[int], start: int, stop: int) -> Floats:
        values = self._recording.samples.read(channels, start, stop)
        rows = [row for row, c in enumerate(channels) if self._recording.units[c] != TRIGGER]
        signals = [channels[row] for row in rows]
        for first, end in self._sessions if rows else ():
            for low, high in blocks(max(start, first), min(stop, end), CACHED_VALUES):
                if new := [c for c in signals if (c, first) not in self._weights]:
                    self._fit(new, first, end)
                weights = np.array([self._weights[c, first] for c in signals])
                values[rows, low - start : high - start] -= weights @ self._waves(low, high).T
        return values
