"""The Learn view: lessons on simulations, to project in a class."""

from ...widgets.view import Contents
from . import card
from .ids import Drawing

CONTENTS = Contents("Learn", Drawing, [card])
