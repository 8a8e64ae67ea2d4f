"""The Model view: the direction, the model behind the figures, and directed influence."""

from ...widgets.view import Contents
from . import card, choice, fit, influence, links
from .ids import Drawing, Slot

CONTENTS = Contents(
    "Model",
    Drawing,
    [card],
    {
        Slot.CHOICE: choice.controls,
        Slot.PAIR: links.controls,
        Slot.INFLUENCE: influence.controls,
        Slot.LAG: fit.controls,
    },
)
