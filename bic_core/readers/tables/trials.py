"""Find the trials of a table, where a column numbers them or the time starts again."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Indices
from ...recording.samples import Samples, concatenate_intervals
from ..segments import shared_span
from ..time_stamps import Timing
from .columns import Kind, Role, Table
from .grouping import Runs, find_runs, session_starts
from .row_times import RowTimes

MAX_UNNUMBERED_SECONDS = 30  # s; longer stretches that only their times tell apart are sessions


@dataclass(frozen=True, eq=False)
class Trials:
    rows: Indices  # the first of each
    length: int
    start: float  # seconds
    notes: tuple[str, ...] = ()

    def cut(self, stored: Samples) -> Samples:
        """Return the trials end to end, without the rows between them."""
        return concatenate_intervals(stored, self.rows, self.length)

    def positions(self, rows: Indices) -> Indices:
        """Return where these rows lie after `cut`, leaving out those that are not kept."""
        trial = np.searchsorted(self.rows, rows, "right") - 1
        offset = rows - self.rows[trial]
        return (trial * self.length + offset)[(trial >= 0) & (offset < self.length)]


def find_trials(
    table: Table,
    groups: dict[int, Runs],
    clock: RowTimes | None,
    timing: Timing | None,
    rate: float,
) -> Trials | None:
    n_rows, seams = table.samples.n_samples, session_starts(table, groups)
    restarts = _find_time_restarts(clock, timing) if clock and timing else np.zeros(1, np.int64)
    for column in table.columns_with(Role.TRIAL):
        if (runs := find_runs(table, column)) is None:
            continue
        runs = runs.filled_down()
        if len(runs.firsts) < 2:
            continue
        rows = np.unique(np.concatenate([runs.firsts, seams, restarts]))
        edges = np.append(rows, n_rows)
        lengths = np.diff(edges)
        if np.median(lengths) < 2:
            continue
        if clock and timing and (trials := _align_by_time(edges, clock, timing, rate)):
            return trials
        # With no times to align them by, only a length that most have shows that they are trials.
        counts = np.unique(lengths, return_counts=True)[1]
        numbers = np.column_stack([each.at(rows) for each in (runs, *groups.values())])
        numbered_once = len(np.unique(numbers, axis=0)) == len(rows)
        has_common_length = len(counts) == 1 or (numbered_once and 2 * counts.max() > len(rows))
        if has_common_length and (span := shared_span(np.zeros_like(lengths), lengths)):
            first = float(clock.at(rows[span.kept[:1]])[0]) if clock else 0.0
            start = _trial_start(first, span.length, rate)
            return Trials(rows[span.kept], span.length, start, span.notes)
    if clock and timing and _are_trials(restarts, seams, clock, rate):
        return _align_by_time(np.append(restarts, n_rows), clock, timing, rate)
    return None


def _find_time_restarts(clock: RowTimes, timing: Timing) -> Indices:
    """Return the first row, and those at which the time goes back."""
    rows = timing.breaks
    return np.append(0, rows[clock.at(rows) < clock.at(rows - 1)] if len(rows) else rows)


def _are_trials(restarts: Indices, seams: Indices, clock: RowTimes, rate: float) -> bool:
    """Return whether unnumbered parts are trials.

    They are if they begin before time zero, or are short and no sessions or blocks.
    """
    table = clock.table
    if len(restarts) < 2 or table.columns[clock.columns[0]].kind is Kind.DATE:
        return False
    if (clock.at(restarts) < 0).all():
        return True
    lengths = np.diff(restarts, append=table.samples.n_samples)
    is_short = np.median(lengths) <= MAX_UNNUMBERED_SECONDS * rate
    # A counter that wraps round begins and ends anywhere.
    mostly_one_length = 2 * np.sum(lengths == lengths[0]) > len(lengths)
    is_even = np.ptp(clock.at(restarts)) * rate < 1 and mostly_one_length
    return bool(is_short and is_even and len(restarts) > max(2, len(seams)) and not table.breaks)


def _align_by_time(edges: Indices, clock: RowTimes, timing: Timing, rate: float) -> Trials | None:
    """Align the trials by their times, if the time starts again in each.

    One that skips samples counts as two parts.
    """
    if (np.diff(clock.at(edges[:-1])) * timing.rate > np.diff(edges)[:-1] / 2).mean() > 0.5:
        return None
    if len(np.unique(np.diff(edges))) > 1:
        edges = np.union1d(edges, timing.breaks)
    seconds = clock.at(edges[:-1])
    firsts = np.round((seconds - np.median(seconds)) * timing.rate).astype(np.int64)
    if np.ptp(firsts) <= 1 and not np.ptp(np.diff(edges)):  # rounding, or jitter
        firsts[:] = 0
    span = shared_span(firsts, np.diff(edges))
    if span is None:
        return None
    rows = (edges[:-1] + span.start - firsts)[span.kept]
    start = _trial_start(float(clock.at(rows[:1])[0]), span.length, rate)
    return Trials(rows, span.length, start, span.notes)


def _trial_start(seconds: float, length: int, rate: float) -> float:
    """Return the trials' start in seconds, or 0 if it is so far from zero as to be the session's."""
    return seconds if abs(seconds) * rate < 10 * length else 0.0
