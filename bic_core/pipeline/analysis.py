"""The result of running the stages for one `Settings`."""

from dataclasses import dataclass

from ..base.arrays import Floats
from ..order.selection import Selection
from ..panel.contents import Design
from ..panel.moments import Moments
from .settings import Settings


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """A scored panel without its samples.

    Attributes:
        settings: As used, with every channel as a name.
        selection: The scores and the chosen orders.
    """

    settings: Settings
    selection: Selection
    moments: Moments

    @property
    def design(self) -> Design:
        return self.selection.design

    @property
    def times(self) -> Floats:
        return self.design.times

    @property
    def mean(self) -> Floats:
        """Across trials, (time, channel)."""
        return self.moments.mean[self.moments.max_lag :]

    @property
    def variance(self) -> Floats:
        """Across trials, (time, channel)."""
        return self.moments.variance[self.moments.max_lag :]

    def _repr_html_(self) -> str:
        return self.selection._repr_html_()

    def __repr__(self) -> str:
        return f"<Analysis: {self.selection.summary()}>"
