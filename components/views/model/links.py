"""The answer: which way the net influence runs, and which channel helps to predict which."""

from collections.abc import Sequence
from typing import Any

from dash import ClientsideFunction, Dash, Input, html, no_update, set_props

from bic_core import InputError, Links
from bic_core.connectivity.links.result import direction_sentences, remarks_on
from bic_core.diagnostics.confounds import direction_notices
from bic_core.diagnostics.model_checks import is_quick_to_link
from bic_core.pipeline.estimators import estimator_for
from bic_core.pipeline.searches import LinkJob
from bic_core.pipeline.searches import links as find_links
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State
from bic_core.pipeline.truth import true_links

from ...figures.links import ABOUT_LINKS, height_of, links_figure, net_figure, net_matrix
from ...figures.theme import INK, Figure, empty
from ...figures.view_options import MODEL_PAIR_KEYS, is_pair_outdated, model_pair, modelled_channels
from ...widgets import elements, ids, progress
from ...widgets.findings import warning
from ...widgets.form import Context, Form
from ...widgets.requests import opened
from .ids import Drawing, Fold, Id, Slot

PAIR_CONTROLS = (("Channel", "first"), ("Paired with", "next"))  # label, and what a blank means
OUTPUTS = [
    (Id.DIRECTION, "children"),
    (Id.LINKS_TEXT, "children"),
    (Id.LINKS_PANEL, "className"),
    (Id.LINKS_HEAD, "children"),
    (Id.LINKS_FIGURE, "figure"),
    (Id.NET_FIGURE, "figure"),
    (Id.LAGS_FIGURE, "figure"),
    (Id.LAGS_FIGURE, "style"),
    (Id.REQUEST_FIT, "data"),
]


def answer() -> list[Any]:
    return [
        html.Div("Looking for links…", id=Id.DIRECTION, className="direction", role="status"),
        elements.fold(
            Fold.ALIKE,
            "What else would look the same",
            html.Div(id=Id.LINKS_TEXT),
            elements.graph(Id.LAGS_FIGURE, None),
        ),
    ]


def panel() -> html.Div:
    return html.Div(
        [
            html.Div(id=Id.LINKS_HEAD, className="column-head"),
            elements.graph(Id.LINKS_FIGURE, None, displayModeBar=False),
            elements.slot(Slot.PAIR, "pair"),
            elements.graph(Id.NET_FIGURE, None, displayModeBar=False),
        ],
        id=Id.LINKS_PANEL,
        className="column links",
    )


def controls(context: Context) -> list[Any]:
    """Build the menus by which a keyboard chooses a cell of the matrix."""
    modelled = modelled_channels(context.state)
    return [
        elements.select(f"view.{key}", label, _choices(blank, modelled), context.shown(key, ""))
        for key, (label, blank) in zip(MODEL_PAIR_KEYS, PAIR_CONTROLS, strict=True)
    ]


def _choices(blank: str, modelled: Sequence[str]) -> dict[str, str]:
    return {"": blank} | {name: name for name in modelled}


def _offer_the_modelled_channels(state: State) -> None:
    modelled = modelled_channels(state)
    cleared = {"value": ""} if is_pair_outdated(state) else {}
    for key, (_, blank) in zip(MODEL_PAIR_KEYS, PAIR_CONTROLS, strict=True):
        options = elements.options_of(_choices(blank, modelled))
        set_props(ids.setting(f"view.{key}"), {"options": options, **cleared})


def _framed(matrix: Figure, links: Links, a: str, b: str) -> Figure:
    """Frame the cell of the pair that is on show."""
    row, column = map(links.channel_names.index, (a, b))
    frame = {"x0": column - 0.5, "x1": column + 0.5, "y0": row - 0.5, "y1": row + 0.5}
    matrix["layout"]["shapes"] = [{"type": "rect", "line": {"color": INK, "width": 2}, **frame}]
    return matrix


def _with_links(pipeline: Pipeline, state: State, links: Links) -> list[Any]:
    a, b = model_pair(state)
    (first, *further), caveat = direction_sentences(links, a, b)
    badge = elements.simulated_badge(pipeline.recording.origin.simulated)
    text = [html.P(each) for each in (caveat, links.summary(), *remarks_on(links))]
    text.append(html.P(f"{ABOUT_LINKS} Links are our extension.", className="hint"))
    lags = links_figure(links, true_links(pipeline.recording, state.settings.for_panel()))
    spans = net_figure(links, (a, b))
    if len(links.channel_names) == 2:
        figures = ["column links", html.H3("Links"), lags, spans, empty(""), elements.height(0)]
    else:
        head = [html.H3("Net influence"), html.Span("Click a pair", className="hint")]
        figures = ["column links many", head, _framed(net_matrix(links), links, a, b), spans]
        figures += [lags, elements.height(height_of(links))]
    why = html.Span("".join(f" {sentence}" for sentence in further), className="why")
    direction: list[Any] = [first, why, " ", badge]
    for notice in direction_notices(pipeline, state.settings, (a, b)):
        if notice.is_doubt:
            direction.append(warning(notice, not state.source.simulation))
        else:
            text.insert(0, html.P(notice.text))
    return [direction, text, *figures]


def _without_links(sentence: Any) -> list[Any]:
    nothing = [None, empty(""), empty(""), empty(""), elements.height(0)]
    return [sentence, None, "column links none", *nothing]


def _work(form: Form) -> progress.Work:
    pipeline, state = opened(form)
    settings = state.settings.for_panel()
    _offer_the_modelled_channels(state)
    if is_quick_to_link(pipeline.analyse(settings).selection):
        find_links(pipeline, settings)  # at once, since a job would have to be polled

    def draw(study: LinkJob) -> list[Any]:
        if study.links is not None:
            return [*_with_links(pipeline, state, study.links), form]
        fit_request = no_update if estimator_for(state.settings).needs_links else form
        return [*_without_links("The search for links is not finished."), fit_request]

    return progress.Work(
        (state.source.key, settings), "step", lambda: LinkJob(pipeline, settings), draw
    )


def _failed(error: InputError) -> list[Any]:
    why = html.Span(str(error), className="why")
    return [*_without_links(["There is no test of direction. ", why]), progress.THE_FORM]


def register(app: Dash) -> None:
    progress.register(app, Drawing.LINKS, OUTPUTS, _work, _failed)
    app.clientside_callback(
        ClientsideFunction("form", "pairFromMatrix"),
        Input(Id.LINKS_FIGURE, "clickData"),
        prevent_initial_call=True,
    )
