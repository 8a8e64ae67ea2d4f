"""What goes into the report of an analysis. Quick work is always done, and long work only if asked."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from bic_core import InputError, Settings, Sweep
from bic_core.analyses.bias import ParameterScan
from bic_core.analyses.methods import Extensions, describe_counts, run_extensions
from bic_core.base import wording
from bic_core.base.arrays import Floats
from bic_core.base.cache import cached_property
from bic_core.base.parallel import n_cores
from bic_core.diagnostics.checks import is_quick_to_rescore
from bic_core.export.summary import selection_report
from bic_core.pipeline.stages import Pipeline, ScoredPanel
from bic_core.pipeline.state import State
from bic_core.pipeline.truth import true_order

from ..figures.influence import influence_bootstrap
from ..figures.panel import alignment_phrase


@dataclass(eq=False)
class ReportContents:
    """An analysis, with the results of long work that its report includes.

    Attributes:
        checks, corrected: Whether to check the model, and to correct the order, even if it takes long.
        bands: The limits of the influence's bootstrap bands.
        scan: The order against a parameter, with the parameter's title.
        lead: The result that the report opens with: ``"order"`` or ``"sweep"``.
    """

    pipeline: Pipeline
    state: State
    checks: bool = False
    corrected: bool = False
    bands: Floats | None = None
    sweep: Sweep | None = None
    scan: tuple[ParameterScan, str] | None = None
    lead: str = "order"

    def __post_init__(self) -> None:
        self.settings: Settings = self.state.settings
        self.scored: ScoredPanel = self.pipeline.analyse(self.settings)
        self.true_order = true_order(self.pipeline.recording, self.settings)
        self.checks = self.checks or is_quick_to_rescore(self.pipeline, self.settings)
        self.extensions: Extensions = run_extensions(self.pipeline, self.settings, self.corrected)

    def compute_bands(self) -> None:
        """Run the influence's bootstrap here, where no page has done it, if the model is checked."""
        if self.checks:
            with suppress(InputError):  # the report says why there is no influence
                bootstrap = influence_bootstrap(self.pipeline, self.state)
                bootstrap.job.run_here(n_cores())
                self.bands = bootstrap.limits()

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The values behind the verdict, which `report --json` prints too."""
        corrected, linked = bool(self.extensions.correction), bool(self.extensions.links)
        return selection_report(self.pipeline, self.settings, self.checks, corrected, linked)

    @property
    def window(self) -> str:
        return " to ".join(wording.duration(time) for time in self.scored.times[[0, -1]])

    @property
    def basis(self) -> str:
        """The counts and settings that end a caption."""
        design, rule = self.scored.design, alignment_phrase(self.settings)
        if self.settings.is_detected:
            rule += f", threshold {self.settings.threshold:g} SD"
        channels = wording.listing(design.channel_names)
        return f"{describe_counts(design)} on {channels}; {rule}; window {self.window}."

    def not_run(self) -> list[str]:
        """Name each part that the report lacks, with the reason if it failed."""
        has_pair = len(self.settings.channels or ()) > 1
        is_cut = self.settings.alignment == "trials"
        done = self.extensions
        missing = {
            "The model checks and the resampling of events.": not self.checks,
            f"The correction with event factors. {done.correction_error}": not done.correction,
            f"The links and the direction. {done.links_error}": has_pair and not done.links,
            "The comparison of alignments, as the data was already cut into trials.": is_cut,
            "The order against the threshold.": self.scan is None and not is_cut,
            "The sweep over channel pairs.": self.sweep is None,
            "The bootstrap bands of the directed influence.": has_pair and self.bands is None,
            "Directed influence, which needs two channels.": not has_pair,
        }
        return [text for text, is_missing in missing.items() if is_missing]
