"""The files that the server makes from a state."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass

from dash import set_props

from bic_core import InputError
from bic_core.connectivity.influence import bands_table, chance_table, influence_table
from bic_core.connectivity.links.result import links_table
from bic_core.connectivity.links.search import largest_lag
from bic_core.export import files
from bic_core.export.files import as_csv
from bic_core.export.script import as_script
from bic_core.order.selection import curves_table
from bic_core.panel.design import statistics_table, trials_table
from bic_core.pipeline.estimators import estimator_for, fit_model
from bic_core.pipeline.resolve_settings import unused_settings
from bic_core.pipeline.searches import correction, links
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State

from ...figures.influence import pair_influence
from ...figures.view_options import model_pair
from ...reports.analysis import analysis_html
from ...reports.contents import Contents
from ...server.workspace import workspace
from ...views.bias import scan
from ...views.model import influence
from ...views.pairs import sweep
from ...views.pairs.ids import Drawing
from ...widgets.elements import message
from ...widgets.form import FIT_SETTINGS, MODEL_SETTINGS
from ...widgets.ids import PageId
from ...widgets.progress import completed_work, finished
from . import compared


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
    bands = finished(influence.Drawing.INFLUENCE, influence.work_for(pipeline, state, "band"))
    if bands is None:
        text = "The bands' columns are blank, as the resamples are unfinished; let the Model view finish them."
        set_props(PageId.FAULT, {"children": message(text, "warning")})
    limits = bands and bands.limits()
    return as_csv({**influence_table(ways), **bands_table(ways, limits), **chance_table(ways)})


def _report(pipeline: Pipeline, state: State) -> str:
    bands = None
    with suppress(InputError):  # the report says why there is no influence
        bands = completed_work(
            influence.Drawing.INFLUENCE, influence.work_for(pipeline, state, "band")
        )
    plan = completed_work(Drawing.PAIRS, sweep.work_for(pipeline, state))
    scanned = completed_work(scan.Drawing.SCAN, scan.work_for(pipeline, state))
    contents = Contents(
        pipeline,
        state,
        bands=bands.limits() if bands else None,
        sweep=plan and plan.sweep(pipeline.recording),
        scan=scanned and (scanned, scan.PARAMETERS[scan.parameter_of(state)]),
    )
    return analysis_html(contents, workspace().inputs(state.source))


def _pair_orders(pipeline: Pipeline, state: State) -> str:
    plan = finished(Drawing.PAIRS, sweep.work_for(pipeline, state))
    if plan is None:
        raise InputError(
            "The pairs are not all scored yet; let the Channel pairs view finish first."
        )
    return as_csv(plan.sweep(pipeline.recording).table)


def _can_link(pipeline: Pipeline, state: State) -> bool:
    try:
        largest_lag(pipeline.cached_panel(state.settings))
    except InputError:
        return False
    return True


def script(pipeline: Pipeline, state: State) -> str:
    pair = model_pair(state)
    return as_script(
        state,
        (pair[0], pair[1]) if len(pair) == 2 else None,
        workspace().session_names(state.source),
        is_in_memory=workspace().in_memory(state.source) is not None,
        with_links=_can_link(pipeline, state),
        unused=unused_settings(pipeline.recording, state.settings),
    )


# Those of the Compare view.
COMPARISON_EXPORTS = {
    "comparison.html": Export("Report on the comparison (HTML)", compared.report),
    "comparison.csv": Export("Table of the comparison (CSV)", compared.table),
}

# By the end of the file's name.
EXPORTS = {
    "report.html": Export("Report (HTML)", _report, MODEL_SETTINGS),
    "curves.csv": Export("BIC curves (CSV)", _curves),
    "panel.csv": Export("Panel mean and variance (CSV)", _statistics),
    "events.csv": Export("Events (CSV)", _events),
    "pair-orders.csv": Export("Pair orders (CSV)", _pair_orders),
    "links.csv": Export("Links (CSV)", lambda p, s: as_csv(links_table(links(p, s.settings)))),
    "influence.csv": Export("Directed influence (CSV)", _influence, MODEL_SETTINGS),
    "model.npz": Export(
        "Model (NumPy)", lambda p, s: files.as_npz(fit_model(p, s.settings), s), FIT_SETTINGS
    ),
    "model.mat": Export(
        "Model (MATLAB)", lambda p, s: files.as_mat(fit_model(p, s.settings), s), FIT_SETTINGS
    ),
}
