"""Gather the results for the report of an analysis. Long work is done only if it is asked for."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from bic_core import Direction, InputError, Settings, Sweep
from bic_core.analyses.bias import ParameterScan
from bic_core.analyses.direction import run_direction
from bic_core.analyses.methods import Extensions, run_extensions, window_ends
from bic_core.analyses.sweep.result import sweep_inputs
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
from ..figures.view_options import shown_ends

# The parts of analysis.html in their usual order, each with the figures that stand in it.
PARTS = {
    "order": (),
    "direction": ("direction", "links", "influence"),
    "sweep": ("pairs", "pair_maps", "pair_directions"),
}
# What a report can open with: a part, and further figures that then stand in it.
LEADS = {
    "order": ("order", ("panel",)),
    "events": ("order", ("events",)),
    "bias": ("order", ("alignments", "factors", "counts", "by_time", "scan")),
    "direction": ("direction", ()),
    "sweep": ("sweep", ()),
}


@dataclass(eq=False)
class ReportContents:
    """An analysis, with the results of long work that its report includes.

    Attributes:
        checks, corrected: Whether to check the model, and to correct the order, even if it takes long.
        bands: The limits of the influence's bootstrap bands.
        scan: The order against a parameter, with the parameter's title.
        lead: The result that the report opens with, as a key of `LEADS`.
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
        if self.lead == "sweep" and self.sweep:
            self._choose_a_scored_pair(self.sweep)
        self.settings: Settings = self.state.settings
        self.scored: ScoredPanel = self.pipeline.analyse(self.settings)
        self.true_order = true_order(self.pipeline.recording, self.settings)
        self.checks = self.checks or is_quick_to_rescore(self.pipeline, self.settings)
        ends = shown_ends(self.pipeline.recording, self.state)
        self.extensions: Extensions = run_extensions(
            self.pipeline, self.settings, self.corrected, ends
        )

    def _choose_a_scored_pair(self, sweep: Sweep) -> None:
        """Put the sweep's first scored pair in place of modelled channels that give no order."""
        try:
            self.pipeline.analyse(self.state.settings)
        except InputError:
            _, first = sweep_inputs(sweep)
            settings = self.state.settings.replace(channels=first.channels, align_on=first.align_on)
            self.state = replace(self.state, settings=settings)

    @property
    def parts(self) -> dict[str, tuple[str, ...]]:
        """The report's parts, the leading one first, each with the names of its figures."""
        first, further = LEADS[self.lead]
        names = [name for name in (first, *PARTS) if name != "sweep" or self.sweep]
        return {name: PARTS[name] + (further if name == first else ()) for name in names}

    def compute_bands(self) -> None:
        """Run the influence's bootstrap here, where no page has done it, if the model is checked."""
        if self.checks:
            with suppress(InputError):  # the report says why there is no influence
                bootstrap = influence_bootstrap(self.pipeline, self.state)
                bootstrap.job.run_here(n_cores())
                self.bands = bootstrap.limits()

    @cached_property
    def direction(self) -> Direction | None:
        return run_direction(self.extensions.test) if self.extensions.test else None

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The values behind the verdict, which `report --json` prints too."""
        corrected, linked = bool(self.extensions.correction), bool(self.extensions.links)
        return selection_report(
            self.pipeline, self.settings, self.checks, corrected, linked, self.direction
        )

    @property
    def window(self) -> str:
        ends = window_ends(self.scored.times, self.scored.design.sampling_rate)
        return " to ".join(map(wording.duration, ends))

    @property
    def basis(self) -> str:
        """The counts and settings that end a caption."""
        design, rule = self.scored.design, alignment_phrase(self.settings)
        if self.settings.is_detected:
            rule += f", threshold {self.settings.threshold:g} SD"
        channels = wording.listing(design.channel_names)
        return f"{design.describe_counts()} on {channels}; {rule}; window {self.window}."

    def not_run(self) -> list[str]:
        """Name each part that the report lacks, with the reason if it failed."""
        has_pair = len(self.settings.channels or ()) > 1
        is_cut = self.settings.alignment == "trials"
        done, has_events = self.extensions, self.settings.alignment != "segments"
        links = "The links." if done.test or done.test_error else "The links and the direction."
        missing = {
            f"The model checks and the resampling of {self.scored.design.noun}s.": not self.checks,
            f"The correction with event factors. {done.correction_error}": has_events
            and not done.correction,
            f"{links} {done.links_error}": has_pair and not done.links,
            f"The direction. {done.test_error}": has_pair and bool(done.test_error),
            "The comparison of alignments, as the data was already cut into trials.": is_cut,
            "The order against the threshold.": self.scan is None and has_events and not is_cut,
            "The sweep over channel pairs.": self.sweep is None,
            "The bootstrap bands of the directed influence.": has_pair and self.bands is None,
            "Directed influence, which needs two channels.": not has_pair,
        }
        return [text for text, is_missing in missing.items() if is_missing]
