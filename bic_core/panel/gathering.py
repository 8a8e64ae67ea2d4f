"""Copy the trials' samples out of a recording, centred and with the channels interleaved.

It goes a block at a time, so that the samples stay in cache through all the steps.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Floats
from ..base.parallel import thread_map
from ..recording.recording import Recording
from ..recording.samples import CACHED_VALUES, ArraySamples, blocks
from ..recording.stretches import stretch_samples
from .contents import KEPT
from .coverage import Cut, level_of
from .gram_band import margin

# The trials' samples over those covered, up to which each trial gets its own copy.
LITTLE_OVERLAP = 1.1


def gather(recording: Recording, cut: Cut, channels: list[int]) -> tuple[Cut, Floats, Floats, bool]:
    """The cut as it is laid out, the samples (sample, channel), their centre, and whether all are finite."""
    firsts = cut.events.samples[cut.status == KEPT] + cut.first_offset - cut.max_order
    pad = margin(cut.max_order)
    probed = np.sort(firsts[:: len(firsts) // 256 + 1])
    probe = np.empty((len(channels), len(probed)))
    recording.samples.take(channels, probed, probe)
    centre = np.array([level_of(row) for row in probe])
    held = [recording.samples.in_memory(c) for c in channels]
    windows = [sliding_window_view(row, cut.length) for row in held if row is not None]
    by_trial = (
        len(windows) == len(channels) and len(firsts) * cut.length <= LITTLE_OVERLAP * cut.n_covered
    )
    if by_trial:
        starts = pad + cut.length * np.arange(len(firsts))
        cut = replace(cut, stretches=np.column_stack([firsts, firsts + cut.length]), starts=starts)
    signal = np.empty((cut.padded_length(len(channels)), len(channels)))
    signal[:pad] = signal[-pad:] = 0
    places = pad + np.append(0, np.cumsum(np.diff(cut.stretches)))

    def copy(span: tuple[int, int]) -> bool:
        stretches, out = cut.stretches[slice(*span)], signal[places[span[0]] : places[span[1]]]
        if by_trial:
            for c, each in enumerate(windows):
                np.subtract(each[stretches[:, 0]].ravel(), centre[c], out=out[:, c])
        else:
            rows = np.empty(out.shape[::-1])
            recording.samples.take(channels, stretch_samples(stretches), rows)
            rows -= centre[:, None]
            np.stack(list(rows), axis=1, out=out)
        with np.errstate(all="ignore"):
            return bool(np.isfinite(np.vdot(out, out)))

    size = max(4096, 2 * CACHED_VALUES // len(channels))
    spans = list(
        blocks(0, len(cut.stretches), max(1, size * len(cut.stretches) // max(1, cut.n_covered)))
    )
    # A library's reader may not expect two threads.
    are_finite = (
        thread_map(copy, spans)
        if isinstance(recording.samples, ArraySamples)
        else list(map(copy, spans))
    )
    return cut, signal, centre, all(are_finite)
