"""Write one HTML file that holds a whole result. It opens without a network, and prints as a supplement."""

import os
from pathlib import Path

from bic_core import Analysis, Direction, InputError, Settings, Study, Sweep
from bic_core.analyses.analysis import analysis_inputs
from bic_core.analyses.direction import direction_inputs
from bic_core.analyses.sweep.result import sweep_inputs
from bic_core.base import wording
from bic_core.pipeline.estimators import with_default_model
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State

from ..figures.view_options import showing_ends, showing_study
from .analysis import analysis_html
from .comparison import study_html
from .contents import ReportContents


def report(result: Analysis | Direction | Sweep | Study, path: str | os.PathLike[str]) -> None:
    """Write the report that the page exports: one HTML file with the answer, the methods and the figures.

    Args:
        result: One of these, with what its report holds:

            - `Analysis`: the order and its checks, the direction, the influence and the model.
            - `Direction`: the same, led by the direction and its controls. For regions, the order and
              the model are those of each one's first channel.
            - `Sweep`: the orders of all pairs, and then the same for its first scored pair.
            - `Study`: the order, the direction and the comparison over subjects.
        path: The file to write. One that exists is replaced.

    Returns:
        Nothing. The report is in the file.

    Raises:
        InputError: For any other result, or if the file's folder does not exist.

    Example:
        >>> import tempfile, bic_core as bic, bic_explorer
        >>> subjects = {f"s{n}": bic.simulate("study", subject=n, n_events=20) for n in (1, 2)}
        >>> settings = bic.Settings(alignment="given", marker="plain", window=(-0.1, 0.1), max_order=4)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     bic_explorer.report(bic.analyse_study(subjects, settings), f"{folder}/study.html")
    """
    file = Path(path)
    if file.is_dir() or not file.parent.is_dir():  # before the long work
        raise InputError(f"Cannot write {file}; name a file in a folder that exists.", "path")
    file.write_text(_html(result), encoding="utf-8", newline="")


def _html(result: Analysis | Direction | Sweep | Study) -> str:
    if isinstance(result, Study):
        state = State(Source(file="A study"), result.settings)
        return study_html(result, showing_study(state, result, names_pair=True), {})
    contents = _contents(result)
    contents.compute_bands()
    return analysis_html(contents, {})


def _contents(result: Analysis | Direction | Sweep) -> ReportContents:
    if isinstance(result, Analysis):
        pipeline, settings = analysis_inputs(result)
        return ReportContents(pipeline, _state(pipeline, settings))
    if isinstance(result, Sweep):
        pipeline, settings = sweep_inputs(result)
        return ReportContents(pipeline, _state(pipeline, settings), sweep=result, lead="sweep")
    if isinstance(result, Direction):
        pipeline, settings = direction_inputs(result).pipeline, result.settings
        if len(result.ends.channels) > 2:
            settings = settings.replace(channels=result.ends.first_channels)
        state = showing_ends(_state(pipeline, settings), result.ends)
        return ReportContents(pipeline, state, lead="direction")
    kind = wording.quoted(type(result).__name__)
    raise InputError(
        f"Cannot report a {kind}; give an Analysis, a Direction, a Sweep or a Study.", "result"
    )


def _state(pipeline: Pipeline, settings: Settings) -> State:
    return State(Source(file=pipeline.recording.origin.name), with_default_model(settings))
