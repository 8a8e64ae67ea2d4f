"""The Bias view: how the order depends on the alignment, the count, the time point and the threshold."""

from ...widgets.view import Contents
from . import alignments, counts, factors, scan, time_map
from .ids import Drawing, Slot

CONTENTS = Contents(
    "Bias", Drawing, [alignments, factors, counts, time_map, scan], {Slot.SCAN: scan.controls}
)
