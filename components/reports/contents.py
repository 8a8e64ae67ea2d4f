"""What goes into a report. Quick work is always done; long work only if the user has run it."""

from dataclasses import dataclass
from typing import Any

from bic_core import Correction, InputError, Links, Settings, Sweep
from bic_core.analyses.bias import ParameterScan
from bic_core.base.arrays import Floats
from bic_core.diagnostics.checks import is_quick_to_correct, is_quick_to_rescore
from bic_core.diagnostics.model_checks import is_quick_to_link
from bic_core.export.summary import selection_report
from bic_core.pipeline import searches
from bic_core.pipeline.estimators import estimator_for
from bic_core.pipeline.stages import Pipeline


@dataclass(frozen=True, eq=False)
class Studies:
    checks: bool  # with the resamples
    correction: Correction | None
    no_correction: str = ""  # why not
    links: Links | None = None
    no_links: str = ""
    bands: Floats | None = None
    sweep: Sweep | None = None
    scan: tuple[ParameterScan, str] | None = None  # with the parameter's title


def studies_of(
    pipeline: Pipeline,
    settings: Settings,
    checks: bool = False,
    corrected: bool = False,
    **finished: Any,
) -> Studies:
    """``checks`` and ``corrected`` ask for those even where they take long."""
    checks = checks or is_quick_to_rescore(pipeline, settings)
    kind, selection = estimator_for(settings), pipeline.analyse(settings).selection
    try:
        is_wanted = kind.needs_links or is_quick_to_link(selection)
        find = searches.links if is_wanted else searches.cached_links
        finished["links"] = find(pipeline, settings)
    except InputError as error:
        finished["no_links"] = str(error)
    try:
        is_wanted = corrected or kind.needs_factors or is_quick_to_correct(selection)
        correct = searches.correction if is_wanted else searches.cached_correction
        found = correct(pipeline, settings)
    except InputError as error:
        return Studies(checks, None, str(error), **finished)
    return Studies(checks, found, **finished)


def summary_of(pipeline: Pipeline, settings: Settings, studies: Studies) -> dict[str, Any]:
    """The verdict is printed from this, and `report --json` prints it too."""
    has_correction, has_links = studies.correction is not None, studies.links is not None
    return selection_report(pipeline, settings, studies.checks, has_correction, has_links)


def not_run(pipeline: Pipeline, settings: Settings, studies: Studies) -> list[str]:
    has_pair, is_cut = len(settings.channels or ()) > 1, settings.alignment == "trials"
    missing = {
        "The model checks and the resampling of events.": not studies.checks,
        f"The correction with event factors. {studies.no_correction}": studies.correction is None,
        f"The links and the direction. {studies.no_links}": studies.links is None and has_pair,
        "The comparison of alignments, as the data was already cut into trials.": is_cut,
        "The order against the threshold.": studies.scan is None and not is_cut,
        "The sweep over channel pairs.": studies.sweep is None,
        "The bootstrap bands of the directed influence.": has_pair and studies.bands is None,
        "Directed influence, which needs two channels.": not has_pair,
    }
    return [text for text, is_missing in missing.items() if is_missing]
