"""The report with no page behind it."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from bic_core import InputError, Sweep
from bic_core.base.parallel import n_cores
from bic_core.diagnostics.checks import is_quick_to_rescore
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State

from ..server.workspace import files_at
from ..views.model import influence
from . import report
from .contents import studies_of, summary_of


def standalone_report(
    pipeline: Pipeline,
    state: State,
    paths: Sequence[Path],
    checks: bool,
    corrected: bool,
    sweep: Sweep | None,
) -> tuple[str, dict[str, Any]]:
    """The HTML, and the values behind its verdict."""
    limits = None
    if checks or is_quick_to_rescore(pipeline, state.settings):
        with suppress(InputError):  # the report says why there is no influence
            bands = influence.work_for(pipeline, state, "band").plan()
            bands.job.run_here(n_cores())
            limits = bands.limits()
    studies = studies_of(pipeline, state.settings, checks, corrected, bands=limits, sweep=sweep)
    inputs = {name: file for path in paths for name, file in files_at(path).items()}
    return report(pipeline, state, studies, inputs), summary_of(pipeline, state.settings, studies)
