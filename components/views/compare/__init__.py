"""The Compare view: two sets of events of one recording, or the subjects of a study."""

from ...widgets.view import Contents
from . import card, choices, subjects
from .ids import Drawing, Slot

CONTENTS = Contents(
    "Compare", Drawing, [card], {Slot.COMPARED: choices.controls, Slot.SUBJECTS: subjects.controls}
)
