"""The Bias view: how the order depends on the alignment, the count, the time point and the threshold."""

from ...widgets.view import Contents
from . import alignments, event_factors, order_by_count, order_over_time, scan
from .ids import Drawing, Slot

CONTENTS = Contents(
    "Bias",
    Drawing,
    [alignments, event_factors, order_by_count, order_over_time, scan],
    {Slot.SCAN: scan.controls},
)
