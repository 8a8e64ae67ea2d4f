"""The Explore view: the panel and its order for each alignment, the signal and its spectrum."""

from ...shared.view import Contents
from . import comparison, signal
from .ids import Drawing, Slot

CONTENTS = Contents("Explore", Drawing, [comparison, signal], {Slot.CRITERIA: comparison.controls})
