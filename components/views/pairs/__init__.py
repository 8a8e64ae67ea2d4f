"""The Channel pairs view: the order of every pair, and how stable one pair's is."""

from ...widgets.view import Contents
from . import stability, sweep
from .ids import Drawing, Slot

CONTENTS = Contents(
    "Channel pairs",
    Drawing,
    [sweep, stability],
    {Slot.GROUP: sweep.controls, Slot.SWITCHES: sweep.switches, Slot.STABILITY: stability.controls},
)
