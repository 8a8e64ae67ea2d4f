"""The Events view: the signal, its spectrum, and the events that were found in it."""

from ...shared.view import Contents
from . import pictures, signal
from .ids import Drawing, Slot

CONTENTS = Contents("Events", Drawing, [signal, pictures], {Slot.PICTURES: pictures.controls})
