"""High-amplitude artefacts that inflate the SD in which the detection threshold is set."""

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Indices
from ..base.errors import InputError, Notice
from ..base.notices import on_signal
from ..preprocessing import artefacts
from ..preprocessing.channel_stats import estimate_channel_stats, read_excerpts
from ..recording.intervals import are_inside, gaps_between, runs_of
from ..recording.recording import Recording
from ..recording.samples import BLOCK_VALUES, blocks
from .detection import Detection, Surrogate, beats_chance, count_by_chance, events_on_trace
from .filtering import Trace
from .search.search import ENOUGH

MIN_INFLATION = 1.5  # times the SD without the artefacts
MAX_ARTEFACTS_PER_EVENT = 0.2  # counting the events that lie outside them


@dataclass(frozen=True, eq=False)
class ThresholdInflation:
    stretches: Indices  # (stretch, 2): the loud samples
    quiet: Indices  # (stretch, 2): the samples that the filter keeps clear of them
    factor: float  # by which they raise the trace's SD


def measure_threshold_inflation(
    recording: Recording, raw: Trace, trace: Trace
) -> ThresholdInflation | None:
    block, n_samples = artefacts.block_length(recording.sampling_rate), raw.samples.n_samples
    if estimate_channel_stats(read_excerpts(recording, [recording.index(raw.name)])[0]) is None:
        return None
    pieces = blocks(0, n_samples, BLOCK_VALUES // block * block)
    sizes = np.hstack(
        [artefacts.block_sizes(raw.samples.view(0, *piece), block) for piece in pieces]
    )
    if (limits := artefacts.amplitude_limits(sizes)) is None:
        return None
    is_artefact = artefacts.high_amplitude_blocks(sizes, limits)
    stretches = (runs_of(is_artefact) * block).clip(max=n_samples)
    if not len(stretches):
        return None
    ringing = np.array([-1, 1]) * (trace.filter_order // 2)
    quiet = gaps_between((stretches + ringing).clip(0, n_samples), n_samples)
    statistics = trace.statistics(quiet.tolist())
    is_notable = trace.sd >= MIN_INFLATION * statistics.sd > 0
    return ThresholdInflation(stretches, quiet, trace.sd / statistics.sd) if is_notable else None


def high_amplitude_notices(
    recording: Recording,
    trace: Trace,
    surrogate: Surrogate,
    inflation: ThresholdInflation,
    rule: Detection,
) -> list[Notice]:
    """Warn if the rest holds far more events, at this threshold or at the same in its own SD."""
    for threshold in (rule.threshold / inflation.factor, rule.threshold):
        peaks = replace(rule, alignment="peak", threshold=threshold)
        try:
            points = events_on_trace(recording, trace, peaks).samples
        except InputError:  # no events, or too many
            continue
        n_events = int(are_inside(inflation.quiet, points).sum())
        n_stretches = len(inflation.stretches)
        are_few = n_events >= ENOUGH and n_stretches <= MAX_ARTEFACTS_PER_EVENT * n_events
        if are_few and beats_chance(n_events, count_by_chance(recording, surrogate, peaks)):
            seconds = np.diff(inflation.stretches).sum() / recording.sampling_rate
            return [on_signal.loud(n_stretches, seconds, trace.name, inflation.factor)]
    return []
