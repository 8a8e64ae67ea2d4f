"""The links: which channel helps to predict which. The direction and the model wait for their search."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, html, no_update

from bic_core import InputError, Links
from bic_core.connectivity.links.result import remarks_on
from bic_core.diagnostics.model_checks import is_quick_to_link
from bic_core.pipeline.estimators import estimator_for
from bic_core.pipeline.searches import LinkJob
from bic_core.pipeline.searches import links as find_links
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State
from bic_core.pipeline.truth import true_links

from ...figures.links import ABOUT_LINKS, links_figure, links_height, net_matrix
from ...figures.theme import INK, cell_frame
from ...figures.view_options import model_pair, shown_test
from ...widgets import elements, progress
from ...widgets.form import Form
from ...widgets.ids import JobId, View, request
from ...widgets.requests import opened
from .direction import LINKS_PENDING
from .ids import Fold, Id

COLUMNS = (Id.LINKS_FIGURE, Id.NET_FIGURE)
OUTPUTS = [
    (Id.LINKS_TEXT, "children"),
    *elements.column_outputs(*COLUMNS),
    (Id.LINKS_COLUMNS, "style"),
    (Id.REQUEST_DIRECTION, "data"),
    (Id.REQUEST_FIT, "data"),
]
HEADING_HEIGHT = 50  # pixels


def fold() -> html.Details:
    columns = [elements.column(name, displayModeBar=False) for name in COLUMNS]
    return elements.fold(
        Fold.LINKS,
        "Links",
        html.Div(columns, id=Id.LINKS_COLUMNS, className="columns wide filled"),
        html.Div(id=Id.LINKS_TEXT),
    )


def _with_links(pipeline: Pipeline, state: State, links: Links) -> list[Any]:
    text = [html.P(each) for each in (links.summary(), *remarks_on(links))]
    text.append(html.P(f"{ABOUT_LINKS} Links are our extension.", className="hint"))
    lags = links_figure(links, true_links(pipeline.recording, state.settings.for_panel()))
    columns: list[Any] = [(html.H3("How far back each link reaches"), lags)]
    if len(links.channel_names) > 2:
        head = [html.H3("Net influence"), html.Span("Click a pair", className="hint")]
        matrix, (row, column) = net_matrix(links), map(links.channel_names.index, model_pair(state))
        matrix["layout"]["shapes"] = [cell_frame(row, column, INK, 2)]
        columns.append((head, matrix))
    rows = {"gridAutoRows": f"{links_height(links) + HEADING_HEIGHT}px"}
    return [text, *elements.column_values(columns, len(COLUMNS)), rows]


def _without_links(reason: str) -> list[Any]:
    return [html.P(reason), *elements.column_values([], len(COLUMNS)), {}]


def _direction_waits(pipeline: Pipeline, state: State) -> bool:
    """Return whether the direction needs the links. A band or regions do not, nor does a refusal."""
    try:
        return not shown_test(pipeline, state).ends.is_spectral
    except InputError:  # the direction says why
        return False


def _work(form: Form) -> progress.Work:
    pipeline, state = opened(form)
    settings = state.settings.for_panel()
    if is_quick_to_link(pipeline.analyse(settings).selection):
        find_links(pipeline, settings)  # at once, since a job would have to be polled

    def draw(study: LinkJob) -> list[Any]:
        if study.links is not None:
            return [*_with_links(pipeline, state, study.links), form, form]
        fit_request = no_update if estimator_for(state.settings).needs_links else form
        unfinished = _without_links("The search for links is not finished.")
        return [*unfinished, {**form, LINKS_PENDING: True}, fit_request]

    return progress.Work(
        (state.source.key, settings),
        "step",
        lambda: LinkJob(pipeline, settings),
        draw,
        is_early=not _direction_waits(pipeline, state),
    )


def _failed(error: InputError) -> list[Any]:
    return [*_without_links(str(error)), progress.THE_FORM, progress.THE_FORM]


def register(app: Dash) -> None:
    progress.register(app, JobId.LINKS, request(View.MODEL), OUTPUTS, _work, _failed)
    app.clientside_callback(
        ClientsideFunction("model", "pairFromMatrix"),
        Input(Id.NET_FIGURE, "clickData"),
        prevent_initial_call=True,
    )
