"""Stretches that are far louder than the rest, as from movement or chewing. They swell the SD."""

from functools import partial

import numpy as np

from ...base.arrays import Floats, Mask
from ...recording.recording import Recording
from ...recording.samples import settled
from ..channel_stats import Blanked, character_of

BLOCK_SECONDS, SHORTEST_BLOCK = 0.25, 32  # the latter in samples
FEWEST_BLOCKS = 40
# Times the median block, and times one that is louder than 80% of them. The second spares events
# that are large but frequent.
OVER_USUAL, OVER_LOUD = 5.0, 3.0


def block_length(sampling_rate: float) -> int:
    return max(SHORTEST_BLOCK, min(round(BLOCK_SECONDS * sampling_rate), 10_000))


def block_sizes(values: Floats, block: int) -> Floats:
    """(scale, block): the root mean square of the change over 1, 4, 16… samples within each block.

    A change over few samples shows what is loud at high frequencies only, as muscle is.
    """
    padded = np.full(-(-len(values) // block) * block, np.nan, np.float32)
    with np.errstate(over="ignore", invalid="ignore"):
        padded[: len(values)] = values
        rows, sizes = padded.reshape(-1, block), []
        for lag in (lag for lag in (1, 4, 16, 64, 256, 1024) if 2 * lag <= block):
            changes = rows[:, lag:] - rows[:, :-lag]
            changes[np.isnan(changes)] = 0
            sizes.append(np.einsum("bi,bi->b", changes, changes) / (block - lag))
    return np.sqrt(sizes, dtype=float)


def limits_of(sizes: Floats) -> Floats | None:
    """(scale,): from `block_sizes`, the size beyond which a block is loud."""
    known = sizes[:, (sizes > 0).all(axis=0)]
    if known.shape[1] < FEWEST_BLOCKS:
        return None
    usual, loud = np.quantile(known, [0.5, 0.8], axis=1)
    return np.maximum(OVER_USUAL * usual, OVER_LOUD * loud)


def loud_blocks(sizes: Floats, limits: Floats) -> Mask:
    """With the blocks beside them into which they spill."""
    excess = (sizes / limits[:, None]).max(axis=0)
    is_loud = np.pad(excess > 1, 1)
    return is_loud[1:-1] | ((is_loud[:-2] | is_loud[2:]) & (excess > 0.5))


def loud_limits(values: Floats, block: int) -> Floats | None:
    """``None`` for what rests by nature, since all its events would be loud."""
    return limits_of(block_sizes(values, block)) if character_of(values) else None


def are_loud(values: Floats, limits: Floats, block: int) -> Mask:
    return np.repeat(loud_blocks(block_sizes(values, block), limits), block)[: len(values)]


def without_loud_stretches(recording: Recording) -> Recording:
    block = block_length(recording.sampling_rate)
    judge, finds = partial(loud_limits, block=block), partial(are_loud, block=block)
    return recording.replace(data=settled(Blanked(recording, judge, finds, block))).treated(
        f"Stretches over {OVER_USUAL:g} times as loud as usual for their channel counted as missing."
    )
