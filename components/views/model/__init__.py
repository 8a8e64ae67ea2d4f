"""The Model view: the links, the checks, the fit over time, and directed influence."""

from ...shared.view import Contents
from . import checks, fit, influence, links
from .ids import Drawing, Slot

CONTENTS = Contents(
    "Model",
    Drawing,
    [links, checks, fit, influence],
    {Slot.ORDER: checks.controls, Slot.PAIR: fit.controls, Slot.INFLUENCE: influence.controls},
)
