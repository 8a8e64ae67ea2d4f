"""The result of running the stages for one `Settings`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from ..base.arrays import Floats
from ..base.cache import cached_property
from ..base.errors import InputError, Notice
from ..base.notices import on_events
from ..base.notices.declaring import ranked
from ..order.selection import Selection
from ..panel.design import Design
from ..panel.moments import Moments
from .settings import Settings


class RecordingQueries(Protocol):
    """What can say more about an analysis, because it has the recording."""

    def control(self, settings: Settings) -> Selection: ...

    def expected_by_chance(self, settings: Settings) -> int | None: ...

    def notices(self, settings: Settings) -> list[Notice]: ...


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """What `analyse` gives: the scores of the orders, and the mean and variance around the events.

    `control`, `expected_by_chance`, `notices` and `warnings` are computed when they are first read.

    Attributes:
        settings: As used, with every channel as a name.
        selection: The scores and the chosen orders.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> settings = bic.Settings(band=(50, 70), window=(-0.1, 0.1))
        >>> analysis = bic.analyse(recording, settings)
        >>> analysis.mean.shape  # time, channel
        (200, 2)
        >>> analysis.warnings
        []
    """

    settings: Settings
    selection: Selection
    moments: Moments
    _grounds: RecordingQueries | None = None
    _unused: Mapping[str, str] | None = None  # settings without effect, each with the reason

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

    @cached_property
    def control(self) -> Selection | None:
        """The same scores at quiet times, of as many trials or as fit; ``None`` if there are none."""
        queries = self._with_recording()
        try:
            return queries.control(self.settings)
        except InputError:
            return None

    @cached_property
    def expected_by_chance(self) -> int | None:
        """The events that the background alone would give; ``None`` if they were not detected."""
        return self._with_recording().expected_by_chance(self.settings)

    @cached_property
    def notices(self) -> list[Notice]:
        """The warnings, the weightiest first. Each has a ``cause``, a ``text`` and ``remedies``."""
        found = [*self.selection.notices, *self._with_recording().notices(self.settings)]
        return ranked([*found, on_events.unused(self._unused)] if self._unused else found)

    @cached_property
    def warnings(self) -> list[str]:
        """The text of each of `notices`."""
        return [notice.text for notice in self.notices]

    def _with_recording(self) -> RecordingQueries:
        if self._grounds is None:
            raise InputError("This needs the recording; read it before the analysis is stored.")
        return self._grounds

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_grounds": None}  # a stored result holds no samples

    def _repr_html_(self) -> str:
        return self.selection._repr_html_()

    def __repr__(self) -> str:
        return f"<Analysis: {self.selection.summary()}>"
