"""High-amplitude artefacts, as from movement or chewing, which inflate the SD."""

from functools import partial

import numpy as np

from ...base.arrays import Floats, Mask
from ...recording.recording import Recording
from ...recording.samples import settled
from ..channel_stats import MaskedArtefacts, estimate_channel_stats

BLOCK_SECONDS, MIN_BLOCK_SAMPLES = 0.25, 32
MIN_BLOCKS = 40
# Times the median block, and times one that is louder than 80% of them. The second spares events
# that are large but frequent.
OVER_MEDIAN, OVER_UPPER = 5.0, 3.0


def block_length(sampling_rate: float) -> int:
    return max(MIN_BLOCK_SAMPLES, min(round(BLOCK_SECONDS * sampling_rate), 10_000))


def block_sizes(values: Floats, block: int) -> Floats:
    """Return the RMS change over 1, 4, 16… samples within each block, as (scale, block).

    A change over few samples shows what is large at high frequencies only, as muscle is.
    """
    padded = np.full(-(-len(values) // block) * block, np.nan, np.float32)
    with np.errstate(over="ignore", invalid="ignore"):
        padded[: len(values)] = values
        rows, amplitudes = padded.reshape(-1, block), []
        for lag in (lag for lag in (1, 4, 16, 64, 256, 1024) if 2 * lag <= block):
            changes = rows[:, lag:] - rows[:, :-lag]
            changes[np.isnan(changes)] = 0
            amplitudes.append(np.einsum("bi,bi->b", changes, changes) / (block - lag))
    return np.sqrt(amplitudes, dtype=float)


def amplitude_limits(amplitudes: Floats) -> Floats | None:
    """Return the amplitude at each scale beyond which a block is an artefact; ``None`` for few blocks."""
    known = amplitudes[:, (amplitudes > 0).all(axis=0)]
    if known.shape[1] < MIN_BLOCKS:
        return None
    median, upper = np.quantile(known, [0.5, 0.8], axis=1)
    return np.maximum(OVER_MEDIAN * median, OVER_UPPER * upper)


def high_amplitude_blocks(amplitudes: Floats, limits: Floats) -> Mask:
    """Mark the blocks beyond the limits, and the neighbours into which they spill."""
    excess = (amplitudes / limits[:, None]).max(axis=0)
    is_beyond = np.pad(excess > 1, 1)
    return is_beyond[1:-1] | ((is_beyond[:-2] | is_beyond[2:]) & (excess > 0.5))


def channel_limits(values: Floats, block: int) -> Floats | None:
    """Return a channel's limits; ``None`` if it rests by nature, as all its events would exceed them."""
    return amplitude_limits(block_sizes(values, block)) if estimate_channel_stats(values) else None


def mark_high_amplitude(values: Floats, limits: Floats, block: int) -> Mask:
    return np.repeat(high_amplitude_blocks(block_sizes(values, block), limits), block)[
        : len(values)
    ]


def mask_high_amplitude(recording: Recording) -> Recording:
    block = block_length(recording.sampling_rate)
    learn, mark = partial(channel_limits, block=block), partial(mark_high_amplitude, block=block)
    return recording.replace(data=settled(MaskedArtefacts(recording, learn, mark, block))).treated(
        f"Stretches over {OVER_MEDIAN:g} times as loud as usual for their channel counted as missing."
    )
