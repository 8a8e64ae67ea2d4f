"""Read exports whose channels differ in rate or span, one rate at a time and on one grid."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base import wording
from ...base.arrays import Floats
from ...recording.recording import Origin
from ...recording.samples import ArraySamples, ReaderSamples, Samples
from ..options import ReadOptions, choice_note
from .finding import LazyArray


@dataclass(frozen=True)
class Run:
    """Values ``first`` to ``first + length`` of a stored vector, which belong at sample ``at``."""

    stored: Samples
    first: int
    length: int
    at: int
    gain: float = 1.0
    offset: float = 0.0
    row: int = 0  # if the vector is a row of a matrix


def vector(values: Any) -> Samples:
    """Wrap a MATLAB vector, or a matrix with a channel in each row."""
    if isinstance(values, LazyArray):
        return values.samples(channels_first=True)
    return ArraySamples(np.atleast_2d(np.squeeze(values)))


def choose_rate(
    channels: Sequence[tuple[str, float]], options: ReadOptions, kind: str
) -> tuple[float, Origin]:
    """Choose among (name, rate) pairs the rate asked for, also by a name, or else the commonest."""
    counts = Counter(rate for _, rate in channels)
    rates = {wording.rate(r): r for r in sorted(counts, key=lambda r: (-counts[r], -r))}
    offered = list(rates)
    chosen = options.choose_variable(offered, {name: wording.rate(r) for name, r in channels})
    notes = choice_note(chosen, offered, options)
    return rates[chosen], Origin("", kind, chosen, tuple(offered), notes=notes)


def same_rate(one: float, other: float) -> bool:
    return wording.rate(one) == wording.rate(other)


def assembled(runs: Sequence[Sequence[Run]], n_samples: int) -> Samples:
    """Assemble the samples from each channel's runs, with NaN where it has none."""

    def read(channels: list[int], start: int, stop: int) -> Floats:
        out = np.full((len(channels), stop - start), np.nan)
        for row, channel in zip(out, channels, strict=True):
            for run in runs[channel]:
                low, high = max(start, run.at), min(stop, run.at + run.length)
                if low < high:
                    shift = run.first - run.at
                    stored = run.stored.read([run.row], low + shift, high + shift)[0]
                    row[low - start : high - start] = stored * run.gain + run.offset
        return out

    sources = {run.stored for channel in runs for run in channel}
    return ReaderSamples(read, (len(runs), n_samples), sum(each.nbytes for each in sources))
