"""The links: which channel helps to predict which. The direction and the model wait for their search."""

from dash import Input, html, no_update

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
from ...widgets.callbacks import COLUMN, Drawn, in_browser
from ...widgets.form import Form
from ...widgets.ids import JobId, View, request
from ...widgets.requests import opened
from .direction import LINKS_PENDING
from .ids import Fold, Id

COLUMNS = (Id.LINKS_FIGURE, Id.NET_FIGURE)
REQUESTS = (Id.REQUEST_DIRECTION, Id.REQUEST_FIT)  # which get the form when it is their turn
PLACES = {
    Id.LINKS_TEXT: "children",
    **dict.fromkeys(COLUMNS, COLUMN),
    Id.LINKS_COLUMNS: "style",
    **dict.fromkeys(REQUESTS, "data"),
}
HEADING_HEIGHT = 50  # pixels


def fold() -> html.Details:
    columns = [elements.column(name, displayModeBar=False) for name in COLUMNS]
    return elements.fold(
        Fold.LINKS,
        "Links",
        html.Div(columns, id=Id.LINKS_COLUMNS, className="columns wide filled"),
        html.Div(id=Id.LINKS_TEXT),
    )


def _with_links(pipeline: Pipeline, state: State, links: Links) -> Drawn:
    text = [html.P(each) for each in (links.summary(), *remarks_on(links))]
    text.append(html.P(f"{ABOUT_LINKS} Links are our extension.", className="hint"))
    lags = links_figure(links, true_links(pipeline.recording, state.settings.for_panel()))
    drawn: Drawn = {
        Id.LINKS_TEXT: text,
        Id.LINKS_FIGURE: (html.H3("How far back each link reaches"), lags),
        Id.LINKS_COLUMNS: {"gridAutoRows": f"{links_height(links) + HEADING_HEIGHT}px"},
    }
    if len(links.channel_names) > 2:
        matrix, (row, column) = net_matrix(links), map(links.channel_names.index, model_pair(state))
        matrix["layout"]["shapes"] = [cell_frame(row, column, INK, 2)]
        drawn[Id.NET_FIGURE] = elements.heading("Net influence", "Click a pair"), matrix
    return drawn


def _direction_waits(pipeline: Pipeline, state: State) -> bool:
    """Return whether the direction needs the links. A band or regions do not, nor does a refusal."""
    try:
        return not shown_test(pipeline, state).ends.is_spectral
    except InputError:  # the direction says why
        return False


def _failed(error: InputError) -> Drawn:
    return {Id.LINKS_TEXT: html.P(str(error)), **dict.fromkeys(REQUESTS, progress.THE_FORM)}


@progress.follows(JobId.LINKS, request(View.MODEL), PLACES, _failed)
def _work(form: Form) -> progress.Work:
    pipeline, state = opened(form)
    settings = state.settings.for_panel()
    if is_quick_to_link(pipeline.analyse(settings).selection):
        find_links(pipeline, settings)  # at once, since a job would have to be polled

    def draw(study: LinkJob) -> Drawn:
        if study.links is not None:
            return {**_with_links(pipeline, state, study.links), **dict.fromkeys(REQUESTS, form)}
        return {
            Id.LINKS_TEXT: html.P("The search for links is not finished."),
            Id.REQUEST_DIRECTION: {**form, LINKS_PENDING: True},
            Id.REQUEST_FIT: no_update if estimator_for(state.settings).needs_links else form,
        }

    return progress.Work(
        (state.source.key, settings),
        "step",
        lambda: LinkJob(pipeline, settings),
        draw,
        is_early=not _direction_waits(pipeline, state),
    )


in_browser("model.pairFromMatrix", Input(Id.NET_FIGURE, "clickData"))
