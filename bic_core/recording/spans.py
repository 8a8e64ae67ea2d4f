"""Labelled spans, such as sleep stages, and a recording that is restricted to some of them.

Spans that a file marks as bad become missing samples, which no trial or statistic uses.
"""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..base import wording
from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from .intervals import gaps_between, merge_intervals
from .recording import TRIGGER, Recording
from .samples import Derived, Samples

STAGE = re.compile(
    r"(.*[ _/-])?(stage.*|W|N[1-4]|n?rem\d?|wake|awake|sleep|sws|movement time)", re.IGNORECASE
)
WAKE = re.compile(r"(.*[ _/-])?(W|a?wake|\?|movement time|0)", re.IGNORECASE)
NO_END = 1e12  # seconds, for a range that runs to the recording's end
MIN_EPOCH = 4  # seconds


class Masked(Derived):
    """The source with some spans as missing, on all but the ``spared`` channels."""

    def __init__(self, source: Samples, spans: Indices, spared: list[int]) -> None:
        super().__init__(source)
        self._spans, self._spared = spans, spared

    def _piece(self, channels: list[int], start: int, stop: int) -> Floats:
        values, spans = self._source.read(channels, start, stop), self._spans
        blanked = np.isin(channels, self._spared, invert=True)
        for first, last, channel in spans[(spans[:, 0] < stop) & (spans[:, 1] > start)].tolist():
            rows = blanked if channel < 0 else np.equal(channels, channel)
            values[rows, max(0, first - start) : last - start] = np.nan
        return values


def mask_bad_spans(recording: Recording, spans: ArrayLike) -> Recording:
    """Count spans as missing. They are rows of (start, stop, channel); channel −1 stands for all."""
    n_samples, rows = recording.samples.n_samples, np.array(spans, float).reshape(-1, 3)
    rows[:, :2] = rows[:, :2].clip(0, n_samples)
    kept = np.round(rows[rows[:, 1] > rows[:, 0]]).astype(np.int64)
    if not len(kept):
        return recording
    triggers = [c for c, unit in enumerate(recording.units) if unit == TRIGGER]
    covered = np.diff(merge_intervals(kept[:, :2])).sum()
    return recording.replace(data=Masked(recording.samples, kept, triggers)).treated(
        f"{wording.count(len(kept), 'span')} that the file marks as bad "
        f"({wording.duration(covered / recording.sampling_rate)} in all) counted as missing."
    )


def stages(recording: Recording) -> list[str]:
    """Return the labels that name a state, not an event: by name, or as abutting epochs of one length."""
    seams = {first for _, first in recording.origin.sessions}

    def is_stage(label: str, rows: Indices) -> bool:
        lengths = np.diff(rows)[:, 0]
        is_scored = (
            np.ptp(lengths[:-1] if len(rows) > 1 else lengths) <= 1
            and lengths[0] >= MIN_EPOCH * recording.sampling_rate
            and not set(rows[:, 0].tolist()) <= seams  # as the runs of a task are
            and len(merge_intervals(rows + np.array([0, 1]))) < len(rows) / 2
        )
        return bool(STAGE.fullmatch(label) or (is_scored and "trial" not in label.lower()))

    return [label for label, rows in recording.spans.items() if len(rows) and is_stage(label, rows)]


def kept_intervals(
    recording: Recording, during: Sequence[str] | None, between: tuple[float, float] | None
) -> Indices:
    """Return the intervals in any of these spans, and within this range of seconds from the start."""
    field, n_samples = "during" if during is not None else "between", recording.samples.n_samples
    if recording.n_trials and (during is not None or between):
        raise InputError("The data is cut into trials, so it has no stretch to choose.", field)
    kept = np.array([[0, n_samples]]) if during is None else _labelled_intervals(recording, during)
    if between is not None:
        ends = np.round(np.multiply(between, recording.sampling_rate)).clip(0, n_samples)
        if ends[1] - ends[0] < 2:
            whole = wording.without_exponent(round(recording.duration, 3))
            message = f"The time range holds no signal; the recording runs from 0 to {whole} s."
            raise InputError(message, "between")
        kept = merge_intervals(kept.clip(*ends.astype(np.int64)))
    if not len(kept):
        where = "the time range" if between else "the recording"
        raise InputError(
            f"No span labelled {wording.listing(during or (), last='or')} lies in {where}.", field
        )
    return kept


def _labelled_intervals(recording: Recording, labels: Sequence[str]) -> Indices:
    """Return the intervals that bear any of these labels."""
    if not recording.spans:
        raise InputError(
            "The recording has no labelled spans. Give a time range, or put a hypnogram or a table "
            "of start, stop and label beside it.",
            "during",
        )
    choices = f"choose {wording.listing(recording.spans, 20, 'or')}."
    if not labels:
        raise InputError(f"No label is given; {choices}", "during", list(recording.spans))
    for label in labels:
        if label not in recording.spans:
            message = f"No span is labelled {wording.quoted(label)}; {choices}"
            raise InputError(message, "during", list(recording.spans))
    rows = merge_intervals(np.vstack([recording.spans[label] for label in labels]))
    # Rounding may leave one sample between two epochs.
    return merge_intervals(rows + np.array([0, 1])) - np.array([0, 1])


def restricted(
    recording: Recording, during: Sequence[str] | None, between: tuple[float, float] | None
) -> Recording:
    """Count all else as missing, so that no filter or trial crosses the ends of a kept interval."""
    kept = kept_intervals(recording, during, between)
    outside = gaps_between(kept, recording.samples.n_samples)
    samples = Masked(recording.samples, np.column_stack([outside, np.full(len(outside), -1)]), [])
    within = recording.replace(data=samples, breaks=np.append(recording.breaks, kept))
    within.kept, within.key = kept, (recording.key, during, between)
    return within


def describe_restriction(during: Sequence[str] | None, between: tuple[float, float] | None) -> str:
    """Describe a restriction, as in “during N2 or N3, from 10 s to 20 min”; empty if there is none."""
    parts = [f"during {wording.listing(during, last='or')}"] if during else []
    if between:
        stop = "the end" if between[1] >= NO_END else wording.duration(between[1])
        parts.append(f"from {wording.duration(between[0])} to {stop}")
    return ", ".join(parts)
