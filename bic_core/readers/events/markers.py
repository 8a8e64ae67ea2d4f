"""Markers from labelled times and from trigger channels."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from ...base.arrays import Floats, Indices
from ...recording.samples import Samples, blocks

BAD = re.compile(r"bad.*", re.IGNORECASE | re.DOTALL)  # labels a span to leave out, as in MNE
MOST_LABELS = 300  # a channel with more codes than this is no trigger


def by_label(labels: Iterable[object], samples: Iterable[float]) -> dict[str, Indices]:
    grouped: dict[str, list[int]] = {}
    for label, sample in zip(labels, samples, strict=True):
        if np.isfinite(sample):
            grouped.setdefault(_label_text(label), []).append(round(sample))
    return {label: np.array(grouped[label], np.int64) for label in sorted(grouped)}


def bad_spans(
    labels: Iterable[object], starts: Iterable[float], stops: Iterable[float]
) -> tuple[tuple[float, float, int], ...]:
    """For `Origin.bad_spans`: those of the annotations that are labelled bad and last a while."""
    rows = zip(labels, starts, stops, strict=True)
    return tuple((a, b, -1) for label, a, b in rows if BAD.fullmatch(str(label)) and b - a >= 0.5)


def spans_by_label(
    labels: Iterable[object], starts: Iterable[float], stops: Iterable[float]
) -> dict[str, Floats]:
    """For `Recording.spans`: the annotations that last longer than a sample and are not labelled bad."""
    grouped: dict[str, list[tuple[float, float]]] = {}
    for label, start, stop in zip(labels, starts, stops, strict=True):
        if stop - start > 1.5 and not BAD.fullmatch(text := _label_text(label)):
            grouped.setdefault(text, []).append((start, stop))
    return {label: np.array(sorted(grouped[label])) for label in sorted(grouped)[:MOST_LABELS]}


def _label_text(label: object) -> str:
    return (f"{label:.15g}" if isinstance(label, float) else str(label).strip()) or "unlabelled"


def trigger_onsets(
    samples: Samples,
    channel: int,
    name: str,
    labels: Mapping[int, str] | None = None,
    mask: int | None = None,
) -> dict[str, Indices]:
    """Where the channel steps to a code other than zero. A code held from the start is no event.

    On a channel of pulses, a step down is the end of one that overlapped another, and as in
    ``mne.find_events`` no event. A channel with a ``mask`` of its code's bits always counts as one.
    """
    steps, n_resting = [np.empty((3, 0))], 0
    for start, stop in blocks(0, samples.n_samples):
        values = np.nan_to_num(samples.read([channel], max(0, start - 1), stop)[0])
        values = values if mask is None else np.abs(values).astype(np.int64) & mask
        at = np.flatnonzero((values[1:] != values[:-1]) & (values[1:] != 0)) + 1
        steps.append(np.array([at + max(0, start - 1), values[at - 1], values[at]], float))
        n_resting += int(np.count_nonzero(values == 0))
        if len(np.unique(steps[-1][2])) > MOST_LABELS:
            return {}
    onsets, before, codes = np.hstack(steps)
    if len(np.unique(codes)) > MOST_LABELS:
        return {}
    if mask is not None or (not labels and 2 * n_resting > samples.n_samples):
        rising = np.abs(codes) > np.abs(before)
        onsets, codes = onsets[rising], codes[rising]
    return by_label((labels[int(c)] if labels else f"{name} {c:.10g}" for c in codes), onsets)
