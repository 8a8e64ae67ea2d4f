"""Markers from labelled times and from trigger channels."""

from collections.abc import Iterable, Mapping

import numpy as np

from ..base.arrays import Indices
from ..recording.samples import Samples, blocks

MOST_LABELS = 300  # a channel with more codes than this is no trigger


def by_label(labels: Iterable[object], samples: Iterable[float]) -> dict[str, Indices]:
    grouped: dict[str, list[int]] = {}
    for label, sample in zip(labels, samples, strict=True):
        if np.isfinite(sample):
            text = f"{label:g}" if isinstance(label, float) else str(label).strip()
            grouped.setdefault(text or "unlabelled", []).append(round(sample))
    return {label: np.array(grouped[label], np.int64) for label in sorted(grouped)}


def trigger_onsets(
    samples: Samples, channel: int, name: str, labels: Mapping[int, str] | None = None
) -> dict[str, Indices]:
    """Where the channel steps to a code other than zero. A code held from the start is no event."""
    codes: list[float] = []
    onsets: list[int] = []
    for start, stop in blocks(0, samples.n_samples):
        values = np.nan_to_num(samples.read([channel], max(0, start - 1), stop)[0])
        at = np.flatnonzero((values[1:] != values[:-1]) & (values[1:] != 0)) + 1
        codes += values[at].tolist()
        onsets += (at + max(0, start - 1)).tolist()
        if len(set(codes)) > MOST_LABELS:
            return {}
    return by_label(
        (labels[int(code)] if labels else f"{name} {code:.10g}" for code in codes), onsets
    )
