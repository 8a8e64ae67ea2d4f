"""Spike2's .smr, through Neo."""

from neo import rawio

from .neo_adapter import (
    NeoFormat,
    parsed,
)

SPIKE2 = NeoFormat(
    "Spike2",
    lambda path, _: [
        parsed(rawio.Spike2RawIO(str(path), ced_units=False, try_signal_grouping=False))
    ],
)
