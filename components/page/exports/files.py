"""Make the files and the scripts that the Export menu offers, from the page's state."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from dash import set_props

from bic_core import Comparison, InputError, Study, Sweep
from bic_core.analyses import two_sets
from bic_core.analyses.direction import run_direction
from bic_core.analyses.study.result import study_table
from bic_core.connectivity.comparison.result import comparison_table
from bic_core.connectivity.influence import bands_table, chance_table, influence_table
from bic_core.connectivity.links.result import links_table
from bic_core.connectivity.links.search import largest_lag
from bic_core.export import files
from bic_core.export.direction import direction_table
from bic_core.export.files import as_csv
from bic_core.export.script import as_script, recording_lines, study_script, two_sets_script
from bic_core.order.selection import curves_table
from bic_core.panel.design import statistics_table, trials_table
from bic_core.pipeline.estimators import estimator_for, fit_model
from bic_core.pipeline.resolve_settings import without_unused
from bic_core.pipeline.searches import correction, links
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State

from ...figures.influence import pair_influence
from ...figures.joining import lettered_columns
from ...figures.panel import with_criteria_legend
from ...figures.sweep import paper_figure
from ...figures.theme import Figure
from ...figures.view_options import (
    chosen_groups,
    model_pair,
    modelled_channels,
    shown_ends,
    shown_test,
    shown_way,
)
from ...reports.analysis import analysis_html
from ...reports.comparison import study_html, two_sets_html
from ...reports.contents import ReportContents
from ...reports.page import file_hashes
from ...server.workspace import LOCAL, workspace
from ...views import bias, explore, pairs
from ...views.compare import work
from ...views.model import influence
from ...widgets.elements import message
from ...widgets.form import DIRECTION_SETTINGS, FIT_SETTINGS, MODEL_SETTINGS
from ...widgets.ids import JobId, PageId, View
from ...widgets.progress import await_work, completed_work

REPORT = "report.html"
# What the report opens with, by the view that it is taken from. Elsewhere it is the order.
LEAD_OF_VIEW = {
    View.EVENTS: "events",
    View.BIAS: "bias",
    View.PAIRS: "sweep",
    View.MODEL: "direction",
}


@dataclass(frozen=True)
class Export:
    label: str
    make: Callable[[Pipeline, State], str | bytes]
    needing: Collection[str] = ()  # of the Model view's settings


def _curves(pipeline: Pipeline, state: State) -> str:
    table = dict(curves_table(pipeline.analyse(state.settings).selection))
    if estimator_for(state.settings).needs_factors:
        table["corrected"] = correction(pipeline, state.settings).scores
    return as_csv(table)


def _statistics(pipeline: Pipeline, state: State) -> str:
    analysis = pipeline.analyse(state.settings)
    return as_csv(statistics_table(analysis.design, analysis.mean, analysis.variance))


def _events(pipeline: Pipeline, state: State) -> str:
    return as_csv(trials_table(pipeline.analyse(state.settings).design))


def _influence(pipeline: Pipeline, state: State) -> str:
    ways = pair_influence(pipeline, state, state.settings)
    bands = await_work(JobId.INFLUENCE, influence.work_for(pipeline, state, "band"))
    if bands is None:
        text = "The bands' columns are blank, as the resamples are unfinished; let the Model view finish them."
        set_props(PageId.FAULT, {"children": message(text, "warning")})
    limits = bands and bands.limits()
    return as_csv({**influence_table(ways), **bands_table(ways, limits), **chance_table(ways)})


def _report(pipeline: Pipeline, state: State, lead: str = "order") -> str:
    bands = None
    with suppress(InputError):  # the report says why there is no influence
        bands = completed_work(JobId.INFLUENCE, influence.work_for(pipeline, state, "band"))
    plan = completed_work(JobId.PAIRS, pairs.sweep_work(pipeline, state))
    sweep = _sweep(pipeline, state) if plan or lead == "sweep" else None
    scanned = completed_work(JobId.SCAN, bias.scan_work(pipeline, state))
    contents = ReportContents(
        pipeline,
        state,
        bands=bands.limits() if bands else None,
        sweep=sweep,
        scan=scanned and (scanned, bias.scan_title(state)),
        lead=lead,
    )
    return analysis_html(contents, workspace().inputs(state.source))


def _sweep(pipeline: Pipeline, state: State) -> Sweep:
    plan = await_work(JobId.PAIRS, pairs.sweep_work(pipeline, state))
    if plan is None:
        raise InputError(
            "The pairs are not all scored yet; let the Channel pairs view finish first."
        )
    return plan.sweep(pipeline.recording, state.settings)


def _columns_figure(pipeline: Pipeline, state: State) -> Figure:
    """Join the columns of Explore that have trials."""
    columns = explore.columns_of(pipeline, state, pipeline.analyse)
    drawn = {
        "{title}\n{order}, {trials}".format(**each): with_criteria_legend(each["figure"])
        for each in explore.describe_columns(pipeline, state, columns)
        if each["figure"]
    }
    if not drawn:
        raise InputError(columns[-1].trouble)
    return lettered_columns(drawn)


def _direction(pipeline: Pipeline, state: State) -> str:
    return as_csv(direction_table(run_direction(shown_test(pipeline, state))))


def _can_test_direction(pipeline: Pipeline, state: State) -> bool:
    try:
        test = shown_test(pipeline, state)
        if test.ends.is_spectral:
            test.net()
        else:  # which says so without the long search for links
            largest_lag(test.panel)
    except InputError:
        return False
    return True


def _opening(source: Source) -> str:
    data, sessions = workspace().in_memory(source), workspace().session_names(source)
    return recording_lines(source, sessions, data is not None, bool(data and data.subjects))


def analysis_script(pipeline: Pipeline, state: State) -> str:
    recording = pipeline.recording
    ends = shown_ends(recording, state) if _can_test_direction(pipeline, state) else None
    settings = without_unused(recording, state.settings)
    return as_script(settings, _opening(state.source), model_pair(state), ends)


def _comparison_report(pipeline: Pipeline, state: State) -> str:
    inputs = workspace().inputs(state.source)
    if work.is_study(state):
        study, subjects = _study(pipeline, state), workspace().subjects(state.source)
        gone = {k: v for k, v in subjects.files.items() if not v.exists()} if subjects else {}
        return study_html(study, state, file_hashes(inputs | gone))
    return two_sets_html(pipeline, state, *_two_sets(pipeline, state), inputs)


def _comparison_table(pipeline: Pipeline, state: State) -> str:
    """Tabulate a study, or two sets in the direction on show and then in the other."""
    if work.is_study(state):
        return as_csv(study_table(_study(pipeline, state)))
    names, comparison = _two_sets(pipeline, state)
    source, target = work.shown_pair(pipeline, state)
    back = two_sets.compare_sets(pipeline, state.settings, names, (target, source))
    first, second = (comparison_table(replace(each, names=names)) for each in (comparison, back))
    return as_csv({column: np.concatenate([first[column], second[column]]) for column in first})


def comparison_script(pipeline: Pipeline, state: State) -> str:
    source = state.source
    if work.is_study(state):
        study, subjects = _study(pipeline, state), workspace().subjects(source)
        given = workspace().paths(source) if source.upload == LOCAL else workspace().inputs(source)
        is_one_path = len(given) == 1 or not (subjects and subjects.files)
        way, is_in_memory = shown_way(study, state), workspace().in_memory(source) is not None
        return study_script(study, way, state, subjects, is_one_path, is_in_memory)
    settings = without_unused(pipeline.recording, state.settings.for_panel())
    return two_sets_script(settings, _opening(source), *_two_sets(pipeline, state))


def left_out_subjects(pipeline: Pipeline, state: State) -> list[str]:
    """Say which subjects the figures lack, as they may be those of a cancelled study."""
    plan = completed_work(JobId.STUDY, work.study_work(pipeline, state))
    if plan is None:
        return ["The study is unfinished, so the figures lack some of its subjects."]
    return [
        f"{name} is left out. {why}"
        for name, why in plan.study(chosen_groups(state)).left_out.items()
    ]


def _study(pipeline: Pipeline, state: State) -> Study:
    plan = await_work(JobId.STUDY, work.study_work(pipeline, state))
    if plan is None:
        raise InputError("The subjects are not all done yet; let the Compare view finish first.")
    return plan.study(chosen_groups(state))


def _two_sets(pipeline: Pipeline, state: State) -> tuple[tuple[str, str], Comparison]:
    names = work.chosen_sets(pipeline.recording, state)
    if names is None:
        raise InputError("Choose two sets of events to compare.")
    return names, work.comparison_of(pipeline, state)


COMPARISON_EXPORTS = {
    "comparison.html": Export("Report on the comparison (HTML)", _comparison_report),
    "comparison.csv": Export("Table of the comparison (CSV)", _comparison_table),
}

# By the end of the file's name.
EXPORTS = {
    REPORT: Export("Report (HTML)", _report, (*MODEL_SETTINGS, *DIRECTION_SETTINGS)),
    "curves.csv": Export("BIC curves (CSV)", _curves),
    "panel.csv": Export("Panel mean and variance (CSV)", _statistics),
    "events.csv": Export("Events (CSV)", _events),
    "pair-orders.csv": Export("Pair orders (CSV)", lambda p, s: as_csv(_sweep(p, s).table)),
    "direction.csv": Export(
        "Direction, controls and spectrum (CSV)", _direction, DIRECTION_SETTINGS
    ),
    "links.csv": Export("Links (CSV)", lambda p, s: as_csv(links_table(links(p, s.settings)))),
    "influence.csv": Export("Directed influence (CSV)", _influence, MODEL_SETTINGS),
    "model.npz": Export(
        "Model (NumPy)", lambda p, s: files.as_npz(fit_model(p, s.settings), s), FIT_SETTINGS
    ),
    "model.mat": Export(
        "Model (MATLAB)", lambda p, s: files.as_mat(fit_model(p, s.settings), s), FIT_SETTINGS
    ),
}


def export_from(view: View, name: str) -> Export:
    """Return the export of this name, as that view gives it."""
    if name == REPORT and view in LEAD_OF_VIEW:
        return replace(EXPORTS[name], make=partial(_report, lead=LEAD_OF_VIEW[view]))
    return (EXPORTS | COMPARISON_EXPORTS)[name]


# The views whose figures make one figure of the paper, with what draws it.
PAPER_FIGURES: dict[View, Callable[[Pipeline, State], Figure]] = {
    View.EXPLORE: _columns_figure,
    View.PAIRS: lambda p, s: paper_figure(_sweep(p, s), modelled_channels(s)),
}
