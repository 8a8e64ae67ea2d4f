"""The Model view: the checks, the fit over time, and directed influence."""

from ...shared.view import Contents
from . import checks, fit, influence
from .ids import Drawing, Slot

CONTENTS = Contents(
    "Model",
    Drawing,
    [checks, fit, influence],
    {Slot.ORDER: checks.controls, Slot.PAIR: fit.controls, Slot.INFLUENCE: influence.controls},
)
