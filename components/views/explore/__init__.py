"""The Explore view: the signal with its threshold, and the panel with its order, on one screen."""

from ...widgets.view import Contents
from . import card
from .ids import Drawing, Slot

CONTENTS = Contents("Explore", Drawing, [card], {Slot.CRITERIA: card.controls})
