"""Turn columns that group rows, such as trial, subject or condition, into trials, labels, sessions and spans."""

import re
from dataclasses import dataclass

import numpy as np

from ...base import wording
from ...base.arrays import Floats, Indices, Mask
from ...recording.labels import EVENT, SESSION, SUBJECT, groups_of
from ...recording.samples import blocks
from ..segments import shared_span
from ..time_stamps import Timing
from .columns import HEAD_ROWS, Column, Kind, Role, Table
from .row_times import RowTimes

MIN_RUN_ROWS = 8  # rows, on average; a column that changes faster is no grouping
_AMBIGUOUS = re.compile(r"sub|run|block|rat|mouse|task")  # may head a signal
MAX_SLIPS = 10  # trials with one odd cell in a column, for it still to label the trials
MAX_UNNUMBERED_SECONDS = 30  # s; longer stretches that only their times tell apart are sessions


@dataclass(frozen=True, eq=False)
class Runs:
    """The run-length encoding of a column: each run's first row and its value, NaN for a blank."""

    firsts: Indices
    values: Floats

    def at(self, rows: Indices) -> Floats:
        return self.values[np.searchsorted(self.firsts, rows, "right") - 1]

    def filled_down(self) -> "Runs":
        """Fill the blanks if each value stands once above them, as merged cells are saved."""
        is_filled = np.isfinite(self.values)
        is_alone = np.diff(self.firsts)[is_filled[:-1]] == 1
        if is_filled[0] and not is_filled[1::2].any() and not is_filled[-1] and is_alone.all():
            return Runs(self.firsts[is_filled], self.values[is_filled])
        return self


def find_runs(table: Table, position: int) -> Runs | None:
    """Return a column's runs, or ``None`` as soon as it changes on most rows, as a signal does."""
    n_rows, firsts, values = table.samples.n_samples, [], []
    head = min(HEAD_ROWS, n_rows)
    for start, stop in [(0, head), *blocks(head, n_rows)]:
        before = max(0, start - 1)
        block = table.samples.read([position], before, stop)[0]
        if table.columns[position].kind is Kind.TEXT:
            block = np.where(block == 0, np.nan, block)
        changes = np.flatnonzero(differ(block[1:], block[:-1])) + 1
        changes = changes if start else np.append(0, changes)
        firsts.append(before + changes)
        values.append(block[changes])
        if 2 * sum(map(len, firsts)) > stop:
            return None
    return Runs(np.concatenate(firsts), np.concatenate(values))


def differ(first: Floats, second: Floats) -> Mask:
    """Compare two arrays value by value, counting two blanks as alike."""
    return (first != second) & ~(np.isnan(first) & np.isnan(second))


def find_groups(table: Table) -> dict[int, Runs]:
    """Find the columns that are named as a grouping and behave as one, with the subject first.

    SUB may be the subiculum and "run" a speed, so their numbers must be whole and never come back.
    """
    groups: dict[int, Runs] = {}
    named = [c for c, column in enumerate(table.columns) if column.names_groups]
    for c in sorted(named, key=lambda c: not table.columns[c].names_subjects):
        column = table.columns[c]
        runs = find_runs(table, c) if column.kind is not Kind.DATE else None
        if runs is None:
            continue
        runs = runs.filled_down() if column.names_sessions else runs
        if MIN_RUN_ROWS * len(runs.firsts) > table.samples.n_samples:
            continue
        if column.kind is Kind.TEXT or _is_numeric_grouping(column, runs, groups):
            groups[c] = runs
    return groups


def _is_numeric_grouping(column: Column, runs: Runs, outer: dict[int, Runs]) -> bool:
    """Return whether a numeric column numbers groups, where its heading could name a signal."""
    known = runs.values[np.isfinite(runs.values)]
    if not (column.unit or _AMBIGUOUS.fullmatch(column.words)):
        return True
    if column.unit or (known != np.round(known)).any():
        return False
    if not column.names_sessions:
        return True
    # A session's number comes back only under another subject or session.
    others = [each.at(runs.firsts) for each in outer.values()]
    combined = np.column_stack([runs.values, *others])[np.isfinite(runs.values)]
    return len(np.unique(combined, axis=0)) == len(combined)


def session_starts(table: Table, groups: dict[int, Runs]) -> Indices:
    """Return the first row of each subject's or session's part."""
    firsts = [runs.firsts for c, runs in groups.items() if table.columns[c].names_sessions]
    return np.unique(np.concatenate([[0], *firsts]))


def describe_changing_labels(table: Table, columns: list[int]) -> tuple[str, ...]:
    names = [table.columns[c].name for c in columns]
    note = f"Not read as labels, since the value changes within a trial: {wording.listing(names)}."
    return (note,) if names else ()


def _label_texts(column: Column, values: Floats) -> tuple[str, ...]:
    words = column.labels_by_code
    return tuple(
        "" if not np.isfinite(value) else words[int(value)] if words else f"{value:.15g}"
        for value in values
    )


def _label_heading(table: Table, position: int) -> str:
    """Return a column's heading as `labels.SUBJECT` and `labels.SESSION` know it, unpunctuated."""
    column = table.columns[position]
    is_known = SUBJECT.fullmatch(column.name) or SESSION.fullmatch(column.name)
    if column.names_sessions and not is_known:
        return column.words
    return table.heading(position)


def constant_in_trials(table: Table, rows: Indices, length: int) -> dict[int, Floats]:
    """Return each trial's value, for the columns that are constant in ``length`` from ``rows``."""
    constant = {}
    for c, column in enumerate(table.columns):
        is_worded = column.kind is Kind.TEXT and not re.search(r"\d", "".join(column.codes))
        if column.role in (Role.TIME, Role.EMPTY) or (column.role is Role.TRIAL and not is_worded):
            continue
        if (runs := find_runs(table, c)) is None:
            continue
        filled = runs.filled_down()
        if column.names_groups or np.isin(rows, filled.firsts).all():
            runs = filled
        if column.names_groups:
            runs = _without_slips(table, c, runs, rows, length)
        first, last = (
            np.searchsorted(runs.firsts, at, "right") for at in (rows, rows + length - 1)
        )
        values = runs.at(rows)
        n_values = len(np.unique(values[np.isfinite(values)]))
        # A number that never changes is a flat channel, unless its heading says otherwise.
        min_values = 1 if column.kind is Kind.TEXT else 0 if column.role is Role.GROUP else 2
        if (first == last).all() and n_values >= min_values:
            constant[c] = values
    return constant


def _without_slips(table: Table, position: int, runs: Runs, rows: Indices, length: int) -> Runs:
    """Return a grouping with one value for each trial, if only a few cells keep it from that."""
    first, last = (np.searchsorted(runs.firsts, at, "right") for at in (rows, rows + length - 1))
    changing = np.flatnonzero(first != last)
    trials = [rows[trial] + np.arange(length) for trial in changing[: MAX_SLIPS + 1]]
    if not (usual := usual_values(table, position, [(each, runs.at(each)) for each in trials])):
        return runs
    values = runs.at(rows)
    values[changing] = usual
    return Runs(rows, values)


def usual_values(table: Table, position: int, trials: list[tuple[Indices, Floats]]) -> list[float]:
    """Return the value of each of a few trials in which one cell is blank or misspelt, and note that cell.

    ``trials`` have their rows and their cells. Return nothing if the column changes more than that.
    """
    usual, notes = [], []
    for rows, cells in trials:
        distinct, counts = np.unique(cells, return_counts=True)
        if len(trials) > MAX_SLIPS or len(cells) < MIN_RUN_ROWS or len(cells) - counts.max() > 1:
            return []
        usual.append(distinct[counts.argmax()])
        odd = differ(cells, np.array(usual[-1:])).argmax()
        typed, meant = _label_texts(table.columns[position], np.array([cells[odd], usual[-1]]))
        notes.append(
            f"{table.place(int(rows[odd]))} has {wording.quoted(typed) if typed else 'a blank'} for "
            f"{table.heading(position)}. It is read as {wording.quoted(meant)}, as in the rest of its trial."
        )
    table.notes += tuple(notes)
    return usual


def values_by_session(
    table: Table, groups: dict[int, Runs]
) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """Return each session's value of the groupings and the columns of text that are constant in all."""
    seams, columns = session_starts(table, groups), []
    for c, column in enumerate(table.columns if len(seams) > 1 else ()):
        runs = groups.get(c) or (find_runs(table, c) if column.kind is Kind.TEXT else None)
        if runs is not None and np.isin(runs.firsts, seams).all():
            columns.append((_label_heading(table, c), _label_texts(column, runs.at(seams))))
    return tuple(columns)


def trial_labels(table: Table, constant: dict[int, Floats]) -> dict[str, tuple[str, ...]]:
    """Build `Recording.labels`, with the columns that are named as a grouping first."""
    labels: dict[str, tuple[str, ...]] = {}
    for c in sorted(constant, key=lambda c: not table.columns[c].names_groups):
        column, heading, values = table.columns[c], _label_heading(table, c), constant[c]
        texts = _label_texts(column, values)
        if column.kind is Kind.NUMBER and not column.names_groups:
            n_values = len(np.unique(values))
            if n_values > 4 and (n_values == len(values) or np.mean(np.diff(values) == 1) > 0.75):
                continue  # it measures or counts the trials
            if heading == EVENT:  # the name that its codes have as markers
                texts = tuple(text and f"{EVENT} {text}" for text in texts)
        has_tags = heading == "condition" and any("/" in text for text in texts)
        if has_tags and all(each.name != EVENT for each in table.columns):
            heading = EVENT  # MNE writes its event names under that heading
        labels[f"{heading} ({c + 1})" if heading in labels else heading] = texts
    return labels


def find_sessions_and_spans(
    table: Table, groups: dict[int, Runs], positions: Indices | None
) -> tuple[tuple[tuple[str, int], ...], dict[str, Indices]]:
    """Return the sessions and the labelled spans of a continuous table, as `Recording` holds them.

    ``positions`` holds each row's sample, if the times skip some.
    """

    def samples_of(rows: Indices) -> Indices:
        return rows if positions is None else positions[rows]

    texts = {
        _label_heading(table, c): _label_texts(table.columns[c], r.values)
        for c, r in groups.items()
    }
    spans = {}
    for c, runs in groups.items():
        lasts = np.append(runs.firsts[1:], table.samples.n_samples) - 1
        bounds = np.column_stack([samples_of(runs.firsts), samples_of(lasts) + 1])
        is_long = lasts > runs.firsts  # a word on one row is only a marker
        for name, members in groups_of(texts, _label_heading(table, c)).items():
            if len(runs.firsts) > 1 and is_long[members].any():
                spans[name] = bounds[members[is_long[members]]]
    seams = session_starts(table, groups)
    if len(seams) < 2:
        return (), spans
    words = [
        [
            f"{_label_heading(table, c)} {text or '?'}"
            for text in _label_texts(table.columns[c], runs.at(seams))
        ]
        for c, runs in groups.items()
        if table.columns[c].names_sessions and len(runs.firsts) > 1
    ]
    # A comma and a space part the columns, so a subject's own name must not hold them.
    names = [
        ", ".join(word.replace(", ", ",") for word in each) for each in zip(*words, strict=True)
    ]
    return tuple(zip(names, samples_of(seams).tolist(), strict=True)), spans


@dataclass(frozen=True, eq=False)
class Trials:
    rows: Indices  # the first of each
    length: int
    start: float  # seconds
    notes: tuple[str, ...] = ()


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
