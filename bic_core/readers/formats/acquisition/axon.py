"""Read Axon's .abf files through Neo."""

from collections.abc import Iterator

import numpy as np
from neo import rawio

from ....base.arrays import Floats, Indices
from .neo_adapter import Events, NeoFormat, Reader, parsed, segment_intervals

AXON_TAG = np.dtype([("lTagTime", "<i4"), ("sComment", "S56"), ("kind", "<i2", 2)])


def _seconds_per_tick(reader: Reader) -> float:
    """Return the file's unit of time, or zero if times count the samples of all channels."""
    info = reader._axon_info
    return float(info.get("protocol", info)["fSynchTimeUnit"]) / 1e6


def _axon_intervals(reader: Reader, stream: int) -> tuple[Indices, Floats]:
    """Return each sweep's first sample and time. Neo takes counted samples for one channel's."""
    firsts, starts = segment_intervals(reader, stream)
    return firsts, starts if _seconds_per_tick(reader) else starts / reader.signal_channels_count(0)


def _axon_tags(reader: Reader) -> Iterator[Events]:
    """Yield the tags. Neo takes a tag's time for a sample, and repeats it in every sweep."""
    info = reader._axon_info
    conversions = reader.get_signal_sampling_rate(0) * reader.signal_channels_count(0)  # per second
    tick = _seconds_per_tick(reader) or 1 / conversions
    tags = info["listTag"]
    if tags and "lTagSectionPtr" in info:  # ABF 1 counts it in blocks, which Neo takes for bytes
        tags = np.fromfile(
            reader.filename, AXON_TAG, len(tags), offset=512 * info["lTagSectionPtr"]
        )
    texts = [tag["sComment"].strip(b"\0 ").decode("latin-1") for tag in tags]
    yield "Tag", 0, np.array([tag["lTagTime"] * tick for tag in tags]), np.array(texts, str)


AXON = NeoFormat(
    "Axon",
    lambda path, _: [parsed(rawio.AxonRawIO(str(path)))],
    sweeps=True,
    intervals=_axon_intervals,
    events=_axon_tags,
)
