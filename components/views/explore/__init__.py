"""The Explore view, in the order of the work: the signal, its events, and the panel with its order."""

from ...shared.view import Contents
from . import comparison, events, sets, signal
from .ids import Drawing, Slot

CONTENTS = Contents(
    "Explore",
    Drawing,
    [signal, events, comparison],
    {
        Slot.PICTURES: events.controls,
        Slot.COLUMNS: sets.controls,
        Slot.CRITERIA: comparison.controls,
    },
)
