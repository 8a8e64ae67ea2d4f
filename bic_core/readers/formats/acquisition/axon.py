"""Axon's .abf, through Neo."""

from collections.abc import Iterator

import numpy as np
from neo import rawio

from ....base.arrays import Floats, Indices
from .neo_adapter import Events, NeoFormat, Reader, parsed, segment_stretches

AXON_TAG = np.dtype([("lTagTime", "<i4"), ("sComment", "S56"), ("kind", "<i2", 2)])


def _stated_tick(reader: Reader) -> float:
    """The unit of times in seconds; zero if they count the samples of all channels together."""
    info = reader._axon_info
    return float(info.get("protocol", info)["fSynchTimeUnit"]) / 1e6


def _axon_stretches(reader: Reader, stream: int) -> tuple[Indices, Floats]:
    """Where times count samples, Neo takes them for those of one channel."""
    firsts, starts = segment_stretches(reader, stream)
    return firsts, starts if _stated_tick(reader) else starts / reader.signal_channels_count(0)


def _axon_tags(reader: Reader) -> Iterator[Events]:
    """Neo takes a tag's time for a sample, whatever its unit, and repeats it in every sweep."""
    info = reader._axon_info
    conversions = reader.get_signal_sampling_rate(0) * reader.signal_channels_count(0)  # per second
    tick = _stated_tick(reader) or 1 / conversions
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
    stretches=_axon_stretches,
    events=_axon_tags,
)
