"""Infer the sampling rate, gaps and pauses from a column of time stamps."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..base import wording
from ..base.arrays import Floats, Indices
from ..base.errors import InputError, Note
from ..recording.file_clock import clock_of
from .options import ReadOptions

MAX_PLAIN_STEP = 0.021  # a longer step with no unit may be seconds or milliseconds
STAMPS_AT_ONCE = 1_000_000
MAX_FILL = 3  # a grid may be this many times longer than the rows before its gaps become pauses


@dataclass(frozen=True, eq=False)
class Timing:
    """The rate of some rows. ``positions`` puts each on a regular grid that has gaps, if there are any."""

    rate: float
    positions: Indices | None = None
    breaks: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    notes: tuple[str, ...] = ()  # on all but the pauses

    @property
    def pauses(self) -> Indices:
        """The pauses of rows that stay as they are, so that a gap in the grid is a pause too."""
        if self.positions is None:
            return self.breaks
        return np.flatnonzero(np.diff(self.positions) > 1) + 1

    @property
    def pause_notes(self) -> tuple[str, ...]:
        """The notes that go with `pauses`."""
        return (self.notes if self.positions is None else ()) + pause_note(len(self.pauses))


def seconds_per_unit(
    stamps: Floats, name: str, stated: str | None, options: ReadOptions
) -> tuple[float, tuple[str, ...]]:
    """Return the unit of a time axis in seconds, and a note if it had to be inferred."""
    unit = options.time_unit or stated
    if unit is not None:
        return wording.TIME_UNITS["µs" if unit == "us" else unit], ()
    step, start = typical_step(stamps), float(stamps[0])
    if options.sampling_rate is not None:
        units = wording.TIME_UNITS.values()
        return min(units, key=lambda u: abs(np.log(u * step * options.rate(None)))), ()
    for scale, word in ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs")):
        if 9e8 < start * scale < 4e9:
            return scale, (f"{name} is read as Unix time in {word}.",)
    if step > MAX_PLAIN_STEP:
        raise InputError(
            f"{name} advances by {step:.6g} a sample but has no unit; give the time unit or the "
            "sampling rate.",
            "time_unit",
            list(wording.TIME_UNITS),
        )
    return 1.0, (f"{name} has no unit and is read as seconds.",)


def typical_step(stamps: Floats) -> float:
    """Estimate the interval between stamps, in spite of jitter, rounding and pauses."""
    steps = np.diff(stamps)
    if not np.isfinite(stamps).all():
        row = np.flatnonzero(~np.isfinite(stamps))[0] + 1
        raise InputError(
            f"Time stamp {row:,} is missing or unreadable; correct it, or give the rate.",
            "sampling_rate",
        )
    if not steps.any():
        raise InputError("The time stamps do not advance; give the sampling rate.", "sampling_rate")
    # Over many rows, jitter and rounding cancel.
    lag = max(1, min(64, len(stamps) // 8))
    spans = stamps[lag:] - stamps[:-lag]
    step = float(np.median(spans)) / lag
    if (steps > 0).mean() > 0.8 and not 0.5 < step / np.median(steps) < 2:
        step = float(np.median(steps))  # short segments, whose clock starts again or leaps
    if step <= 0:
        raise InputError("The time stamps run backwards; sort the rows by time.", "sampling_rate")
    return step


def timing_of(seconds: Floats) -> Timing:
    """Read time stamps that may be rounded, jittered, skip samples or start again."""
    steps, rough = np.diff(seconds), typical_step(seconds)
    median_step = float(np.median(steps))
    if median_step > 0:
        # Stamps on a grid: nearly every step is one sample, and the others skip whole samples.
        counts = np.round(steps / median_step)
        exact = np.abs(steps - counts * median_step) < 0.1 * median_step
        is_regular = (exact & (counts == 1)).mean() > 0.7
        if is_regular and _skips_are_real(counts, median_step, rough):
            return _on_grid(seconds, steps, counts, exact)
    return _jittered(seconds, steps, rough)


def timing_of_long(read: Callable[[int, int], Floats], n_stamps: int) -> Timing:
    """Read a long column of time stamps in pieces. Beyond one piece, gaps become pauses."""
    if n_stamps <= 2 * STAMPS_AT_ONCE:
        return timing_of(read(0, n_stamps))
    # The pieces overlap by a stamp, and the last one takes what is left over.
    firsts = range(0, n_stamps - STAMPS_AT_ONCE, STAMPS_AT_ONCE)
    ends = [*(first + 1 for first in firsts[1:]), n_stamps]
    rates, pauses = [], []
    for first, end in zip(firsts, ends, strict=True):
        timing = timing_of(read(first, end))
        rates.append(timing.rate)
        pauses.append(first + timing.pauses)
    if max(rates) > 1.02 * min(rates):
        raise InputError(
            "The rate changes along the time stamps; give it to ignore them.", "sampling_rate"
        )
    return Timing(float(np.median(rates)), breaks=np.concatenate(pauses))


def _skips_are_real(counts: Floats, median_step: float, rough: float) -> bool:
    """Tell gaps from coarse rounding, which also repeats or skips, but often and by one tick at most."""
    odd = counts != 1
    rounding = odd.mean() > 0.02 and np.isin(counts[odd], (0, 2)).mean() > 0.99
    evenly = odd.sum() > 3 and np.ptp(np.diff(np.flatnonzero(odd))) <= 1
    return (counts == 0).mean() < 0.005 and not (rounding and evenly) and rough < 1.5 * median_step


def _on_grid(seconds: Floats, steps: Floats, counts: Floats, exact: np.ndarray) -> Timing:
    """Read stamps that lie on a grid. Skipped samples become gaps, or pauses if they are many."""
    regular = counts == 1
    rate = _round_rate(regular.sum() / steps[regular].sum(), _resolution(seconds, steps[regular]))
    gaps = counts > 1
    if gaps.any() and (counts >= 1).all() and exact[gaps].all():
        total = counts.sum() + 1
        if total <= MAX_FILL * len(seconds):
            positions = np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
            absent = wording.count(int(total) - len(seconds), "sample")
            note = f"The time stamps skip {absent}, kept as missing."
            return Timing(rate, positions, notes=(note,))
    breaks = np.flatnonzero(~regular) + 1
    return Timing(rate, breaks=breaks)


def _jittered(seconds: Floats, steps: Floats, rough: float) -> Timing:
    """Read stamps that are uneven, by their mean step between pauses."""
    jitter = np.quantile(np.abs(steps - rough), 0.99)
    pauses = np.abs(steps - rough) > max(4 * jitter, 0.75 * rough)
    # A late stamp that the next ones make up for is jitter; a pause shifts all that follow.
    drift = seconds - rough * np.arange(len(seconds))
    for at in np.flatnonzero(pauses):
        shift = np.median(drift[at + 1 : at + 65]) - np.median(drift[max(0, at - 63) : at + 1])
        pauses[at] = abs(shift) > max(4 * jitter, 0.75 * rough)
    step = float(steps[~pauses].mean())
    wander = np.cumsum(steps[~pauses] - step)
    span = step * len(wander)
    if step <= 0 or np.ptp(wander) > max(0.02 * span, 3 * step):
        raise InputError(
            "The time stamps are not evenly spaced, and a VAR model needs that; resample the data, "
            "or give the sampling rate to ignore them.",
            "sampling_rate",
        )
    rate = _round_rate(1 / step, float(np.ptp(wander)) / span / 2)
    note = f"The time stamps are uneven; the samples are taken as regular at {wording.rate(rate)}."
    breaks = np.flatnonzero(pauses) + 1
    return Timing(rate, breaks=breaks, notes=(note,))


def _resolution(seconds: Floats, steps: Floats) -> float:
    """Return how precisely, as a share, these steps fix the rate."""
    rounding = max(float(np.ptp(steps)), 2 * float(np.spacing(np.abs(seconds).max())))
    return max(1e-12, rounding / float(steps.sum()))


def _round_rate(rate: float, tolerance: float) -> float:
    """Round the rate to the shortest rate or interval that the stamps cannot tell from it."""
    for digits in range(1, 12):
        for candidate in (float(f"{rate:.{digits}g}"), 1 / float(f"{1 / rate:.{digits}g}")):
            if abs(candidate / rate - 1) <= min(tolerance, 1e-3):
                return candidate
    return float(rate)


def own_clock(firsts: Indices, seconds: Floats, timing: Timing, rate: float) -> Floats:
    """Build `Recording.clock`. Stamps that disagree with the rate in use are no clock for it."""
    return clock_of(firsts, seconds) if abs(timing.rate / rate - 1) <= 0.02 else clock_of(0, 0)


def pause_note(n_pauses: int) -> tuple[str, ...]:
    if not n_pauses:
        return ()
    text = f"The recording has {wording.count(n_pauses, 'pause')}, which no trial crosses."
    return (Note(text, "pauses"),)
