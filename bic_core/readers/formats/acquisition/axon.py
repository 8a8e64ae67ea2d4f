"""Axon's .abf, through Neo."""

from collections.abc import Iterator

import numpy as np
from neo import rawio

from .neo_adapter import (
    Events,
    NeoFormat,
    Reader,
    parsed,
)

AXON_TAG = np.dtype([("lTagTime", "<i4"), ("sComment", "S56"), ("kind", "<i2", 2)])


def _axon_tags(reader: Reader) -> Iterator[Events]:
    """Neo takes a tag's time for a sample, whatever its unit, and repeats it in every sweep."""
    info = reader._axon_info
    microseconds = info.get("protocol", info)["fSynchTimeUnit"]
    tick = microseconds / 1e6 or 1 / reader.get_signal_sampling_rate(0)
    tags = info["listTag"]
    if tags and "lTagSectionPtr" in info:  # ABF 1 counts it in blocks, which Neo takes for bytes
        tags = np.fromfile(
            reader.filename, AXON_TAG, len(tags), offset=512 * info["lTagSectionPtr"]
        )
    texts = [tag["sComment"].strip(b"\0 ").decode("latin-1") for tag in tags]
    yield "Tag", 0, np.array([tag["lTagTime"] * tick for tag in tags]), np.array(texts, str)


AXON = NeoFormat(
    "Axon", lambda path, _: [parsed(rawio.AxonRawIO(str(path)))], sweeps=True, events=_axon_tags
)
