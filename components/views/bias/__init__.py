"""The Bias view: how the order depends on the alignment, the time point and the threshold."""

from ...shared.view import Contents
from . import alignments, scan, time_map
from .ids import Drawing, Slot

CONTENTS = Contents("Bias", Drawing, [alignments, time_map, scan], {Slot.SCAN: scan.controls})
