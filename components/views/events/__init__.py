"""The Events view: the signal, its spectrum, and the events that were found in it."""

from ...widgets.view import Contents
from . import pictures, signal, stretch
from .ids import Drawing, Slot

CONTENTS = Contents(
    "Events",
    Drawing,
    [signal, stretch, pictures],
    {Slot.STRETCH: stretch.controls, Slot.PICTURES: pictures.controls},
)
