"""One analysis of one recording, as a user holds it: the scores, and the checks on them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..base import results
from ..base.cache import Cache, cached_property
from ..base.errors import InputError, Notice
from ..base.notices import on_events
from ..base.notices.declaring import ranked
from ..base.results import Result
from ..diagnostics.checks import WARNING_CHECKS, Cost
from ..diagnostics.diagnosis import diagnose
from ..diagnostics.order_checks import Finding
from ..order.selection import Selection, curves_table
from ..pipeline.estimators import with_default_model
from ..pipeline.first_settings import first_settings_by
from ..pipeline.resolve_settings import complete_settings, unused_settings
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline, ScoredPanel
from ..readers import as_recording
from ..recording.recording import Recording
from .methods import ONE_REPORT, analysis_sentences, run_extensions


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(ScoredPanel, Result):
    """What `analyse` gives: the scores of the orders, and the mean and variance around the events.

    `control`, `expected_by_chance`, `findings`, `notices` and `warnings` are computed when they are first read.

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

    _stages: Pipeline | None = None
    _unused: Mapping[str, str] | None = None  # settings without effect, each with the reason

    @cached_property
    def control(self) -> Selection | None:
        """The same scores at quiet times, of as many trials or as fit; ``None`` if there are none."""
        pipeline = self._pipeline()
        try:
            return pipeline.control(self.settings)
        except InputError:
            return None

    @cached_property
    def expected_by_chance(self) -> int | None:
        """The events that the background alone would give; ``None`` if they were not detected."""
        return self._pipeline().expected_by_chance(self.settings)

    @cached_property
    def notices(self) -> list[Notice]:
        """The warnings, the weightiest first. Each has a ``cause``, a ``text`` and ``remedies``."""
        notices = diagnose(self._pipeline(), self.settings, names=WARNING_CHECKS).notices
        return ranked([*notices, on_events.unused(self._unused)]) if self._unused else notices

    @cached_property
    def findings(self) -> dict[str, Finding]:
        """The checks on the order, as in the page's Details. Each has a ``status``, a ``text`` and ``notices``."""
        return diagnose(self._pipeline(), self.settings, Cost.SLOW).verdict

    def summary(self) -> str:
        """Return the order, and the counts that it rests on, in a sentence."""
        return self.selection.summary()

    def methods(self) -> str:
        """Return the methods paragraph of this analysis's report.

        Like the report, it finds the links, the model and, where that is quick, the corrected order.
        """
        pipeline, settings = analysis_inputs(self)
        return " ".join(analysis_sentences(pipeline, settings, run_extensions(pipeline, settings)))

    def to_dataframe(self) -> "results.DataFrame":
        """Return the scores, with a row for each order and a column for each criterion."""
        return self.selection.to_dataframe()

    def _pipeline(self) -> Pipeline:
        if self._stages is None:
            raise InputError("This needs the recording; read it before the analysis is stored.")
        return self._stages

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_stages": None}  # a stored result holds no samples

    def _repr_html_(self) -> str:
        return results.as_html(self.summary(), self.warnings, curves_table(self.selection))


def analysis_inputs(analysis: Analysis) -> tuple[Pipeline, Settings]:
    """Return a new pipeline on an analysis's recording, and its settings with the page's default model."""
    pipeline = Pipeline(analysis._pipeline().recording, Cache(ONE_REPORT))
    return pipeline, with_default_model(analysis.settings)


def analyse(recording: Recording | Any, settings: Settings | None = None) -> Analysis:
    """Find the events, cut the trials and score the orders, as the page and the command line do.

    Args:
        recording: A `Recording`, or what `read_recording` takes.
        settings: How to find the events, and what to cut around them. Without them, data that is
            cut into trials keeps those, and other data gets the events that the page would open on.

    Returns:
        An `Analysis`, whose ``selection`` holds the scores and the best orders.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> settings = bic.Settings(band=(50, 70), window=(-0.1, 0.1))
        >>> bic.analyse(recording, settings).selection.best["ensemble"]
        4
    """
    recording = as_recording(recording)
    if settings is None:
        recording, settings = _first_inputs(recording)
    settings = complete_settings(recording, settings)
    pipeline = Pipeline(recording)
    scored = pipeline.analyse(settings)
    pipeline.cache.clear()  # the result keeps the pipeline, and a loop may keep many results
    unused = unused_settings(recording, settings)
    return Analysis(scored.settings, scored.selection, scored.moments, pipeline, unused)


def _first_inputs(recording: Recording) -> tuple[Recording, Settings]:
    """Choose settings for a recording that has none, and clean it as those settings need."""
    if recording.n_trials:
        return recording, Settings()
    read = partial(as_recording, recording)
    first = first_settings_by(read)
    if not first.has_events:
        message = "Neither the markers nor a search gave enough events; give the settings."
        advice, remedies = on_events.SEGMENTS_ADVICE, [on_events.USE_SEGMENTS]
        raise InputError(f"{message} {advice}", "settings", remedies=remedies)
    return read(**first.options), first.settings
