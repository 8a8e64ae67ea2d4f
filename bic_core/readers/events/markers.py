"""Build markers and spans from labelled times."""

import re
from collections.abc import Iterable

import numpy as np

from ...base.arrays import Floats, Indices

BAD = re.compile(r"bad.*", re.IGNORECASE | re.DOTALL)  # labels a span to leave out, as in MNE
MAX_LABELS = 300  # a channel with more codes than this is no trigger


def by_label(labels: Iterable[object], samples: Iterable[float]) -> dict[str, Indices]:
    """Group the finite times by their labels, rounded to samples."""
    grouped: dict[str, list[int]] = {}
    for label, sample in zip(labels, samples, strict=True):
        if np.isfinite(sample):
            grouped.setdefault(_label_text(label), []).append(round(sample))
    return {label: np.array(grouped[label], np.int64) for label in sorted(grouped)}


def bad_spans(
    labels: Iterable[object], starts: Iterable[float], stops: Iterable[float]
) -> tuple[tuple[float, float, int], ...]:
    """Build `Origin.bad_spans` from the annotations that are labelled bad and last a while."""
    rows = zip(labels, starts, stops, strict=True)
    return tuple((a, b, -1) for label, a, b in rows if BAD.fullmatch(str(label)) and b - a >= 0.5)


def spans_by_label(
    labels: Iterable[object], starts: Iterable[float], stops: Iterable[float]
) -> dict[str, Floats]:
    """Build `Recording.spans` from the annotations that outlast a sample and are not labelled bad."""
    grouped: dict[str, list[tuple[float, float]]] = {}
    for label, start, stop in zip(labels, starts, stops, strict=True):
        if stop - start > 1.5 and not BAD.fullmatch(text := _label_text(label)):
            grouped.setdefault(text, []).append((start, stop))
    return {label: np.array(sorted(grouped[label])) for label in sorted(grouped)[:MAX_LABELS]}


def _label_text(label: object) -> str:
    return (f"{label:.15g}" if isinstance(label, float) else str(label).strip()) or "unlabelled"
