"""The exports of the Compare view, for a study or for two sets of one recording."""

from dataclasses import replace

import numpy as np

from bic_core import Comparison, InputError, Study
from bic_core.analyses import two_sets
from bic_core.analyses.study.result import study_table
from bic_core.connectivity.comparison.result import comparison_table
from bic_core.export.comparison_script import study_script, two_sets_lines
from bic_core.export.files import as_csv
from bic_core.export.script import IMPORT, recording_lines, settings_lines
from bic_core.pipeline.resolve_settings import unused_settings
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State

from ...figures.view_options import shown_way
from ...reports.comparison import study_html, two_sets_html
from ...server.workspace import LOCAL, workspace
from ...views.compare import work
from ...views.compare.ids import Drawing
from ...widgets.progress import completed_work, finished


def report(pipeline: Pipeline, state: State) -> str:
    inputs = workspace().inputs(state.source)
    if work.is_study(state):
        study, subjects = _study(pipeline, state), workspace().subjects(state.source)
        return study_html(study, state, subjects, inputs)
    return two_sets_html(pipeline, state, *_two_sets(pipeline, state), inputs)


def table(pipeline: Pipeline, state: State) -> str:
    """Of two sets, it has the direction on show and then the other."""
    if work.is_study(state):
        return as_csv(study_table(_study(pipeline, state)))
    names, found = _two_sets(pipeline, state)
    back = two_sets.compare_sets(pipeline, state.settings, names, (found.target, found.source))
    first, second = (comparison_table(replace(each, names=names)) for each in (found, back))
    return as_csv({column: np.concatenate([first[column], second[column]]) for column in first})


def script(pipeline: Pipeline, state: State) -> str:
    source, recording = state.source, pipeline.recording
    is_in_memory = workspace().in_memory(source) is not None
    if work.is_study(state):
        study, subjects = _study(pipeline, state), workspace().subjects(source)
        given = workspace().paths(source) if source.upload == LOCAL else workspace().inputs(source)
        is_one_path = len(given) == 1 or not (subjects and subjects.files)
        way = shown_way(study, state)
        return study_script(study, way, state, subjects, is_one_path, is_in_memory)
    names, found = _two_sets(pipeline, state)
    settings = state.settings.for_panel()
    return "".join(
        [
            IMPORT,
            recording_lines(source, workspace().session_names(source), is_in_memory),
            settings_lines(settings, unused_settings(recording, settings)),
            two_sets_lines(names, (found.source, found.target)),
        ]
    )


def left_out(pipeline: Pipeline, state: State) -> list[str]:
    """For the figures, which may be those of a cancelled study."""
    plan = completed_work(Drawing.STUDY, work.study_work(pipeline, state))
    if plan is None:
        return ["The study is unfinished, so the figures lack some of its subjects."]
    return [f"{name} is left out. {why}" for name, why in plan.study().left_out.items()]


def _study(pipeline: Pipeline, state: State) -> Study:
    plan = finished(Drawing.STUDY, work.study_work(pipeline, state))
    if plan is None:
        raise InputError("The subjects are not all done yet; let the Compare view finish first.")
    return plan.study()


def _two_sets(pipeline: Pipeline, state: State) -> tuple[tuple[str, str], Comparison]:
    names = work.chosen_sets(pipeline, state)
    if names is None:
        raise InputError("Choose two sets of events to compare.")
    return names, work.comparison_of(pipeline, state)
