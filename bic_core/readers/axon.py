"""Axon's .abf, through Neo. Sweeps of one length are trials."""

from pathlib import Path

import numpy as np
from neo.rawio import AxonRawIO

from ..recording.recording import Origin, Recording
from ..recording.samples import ReaderSamples
from .options import ReadOptions
from .timing import pause_note


def read(path: Path, options: ReadOptions) -> Recording:
    reader = AxonRawIO(str(path))
    reader.parse_header()
    lengths = [reader.get_signal_size(0, sweep, 0) for sweep in range(reader.segment_count(0))]
    edges, header = np.cumsum([0, *lengths]), reader.header["signal_channels"]

    def piece(channels: list[int], start: int, stop: int) -> np.ndarray:
        sweeps = range(np.searchsorted(edges, start, "right") - 1, np.searchsorted(edges, stop))
        stored = [
            reader.get_analogsignal_chunk(
                0, k, max(start - edges[k], 0), min(stop - edges[k], lengths[k]), 0
            )
            for k in sweeps
        ]
        return reader.rescale_signal_raw_to_float(np.vstack(stored), "float64", 0).T[channels]

    are_trials = len(lengths) > 1 and len(set(lengths)) == 1
    return Recording(
        ReaderSamples(piece, (len(header), edges[-1])),
        options.rate(float(header["sampling_rate"][0])),
        header["name"].tolist(),
        header["units"].tolist(),
        breaks=edges,
        trial_length=int(lengths[0]) if are_trials else None,
        origin=Origin(format="Axon", notes=() if are_trials else pause_note(len(lengths) - 1)),
    )
