"""The page's frame, and the wiring from controls to form to views."""

from dash import ALL, MATCH, ClientsideFunction, Dash, Input, Output, State, dcc, html

from . import ids
from .cards import (
    alignments,
    answer,
    checks,
    comparison,
    detection,
    export,
    fit,
    importing,
    influence,
    learn,
    opening,
    pairs,
    scan,
    signal,
    source,
    stability,
    time_map,
)
from .ids import Drawing, Id, View
from .widgets import card, tabs

TITLES = {
    View.EXPLORE: "Explore",
    View.BIAS: "Bias",
    View.PAIRS: "Channel pairs",
    View.MODEL: "Model",
    View.LEARN: "Learn",
}
CARDS = {
    View.EXPLORE: (comparison, signal),
    View.BIAS: (alignments, time_map, scan),
    View.PAIRS: (pairs, stability),
    View.MODEL: (checks, fit, influence),
    View.LEARN: (learn,),
}


def page() -> html.Div:
    stores = [
        Id.WANTED,
        Id.FORM,
        Id.LINK,
        Id.SETTINGS_FILE,
        Id.TROUBLES,
        Id.EVENT_FILE,
        *map(ids.request, View),
        *map(ids.drawn, Drawing),
    ]
    controls = html.Aside(
        [
            source.layout(),
            card("Events", html.Div(id=Id.DETECTION_CONTROLS)),
            card("Panel", html.Div(id=Id.PANEL_CONTROLS)),
        ],
        className="controls",
    )
    views = [
        html.Div([module.layout() for module in modules], className=f"view view-{view}")
        for view, modules in CARDS.items()
    ]
    top = html.Div(
        [html.Div(id=Id.FAULT, role="alert"), importing.layout(), answer.layout()], className="top"
    )
    body = html.Main([top, controls, html.Div(views, className="results")], className="body")
    return html.Div([_header(), body, *(dcc.Store(id=store) for store in stores)], id=Id.SHELL)


def _header() -> html.Header:
    parts = [html.H1("BIC Explorer"), tabs(Id.TAB, TITLES, "Views"), export.layout()]
    return html.Header(parts, className="masthead")


def register(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("form", "followSlider"),
        Output(ids.setting(MATCH, ALL, "slid"), "value"),
        Output(ids.slider(MATCH, ALL), "value"),
        Input(ids.setting(MATCH, ALL, "slid"), "value"),
        Input(ids.slider(MATCH, ALL), "value"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        ClientsideFunction("form", "collect"),
        Output(Id.FORM, "data"),
        Input(ids.setting(ALL, ALL, ALL), "value"),
        Input(Id.CONTEXT, "data"),
        State(Id.FORM, "data"),
    )
    app.clientside_callback(
        ClientsideFunction("form", "route"),
        Output(Id.SHELL, "className"),
        [Output(ids.request(view), "data") for view in View],
        Input(Id.FORM, "data"),
        Input(Id.TAB, "value"),
        [State(ids.request(view), "data") for view in View],
    )
    place = [(Id.TAB, "value"), (Id.LESSON, "value")]
    app.clientside_callback(
        ClientsideFunction("address", "read"),
        [Output(*each) for each in [(Id.WANTED, "data"), *place]],
        Input(Id.SHELL, "id"),
    )
    app.clientside_callback(
        ClientsideFunction("address", "write"),
        [Input(*each) for each in [(Id.LINK, "data"), *place, (Id.SOURCE_TROUBLE, "children")]],
    )
    for module in (
        opening,
        source,
        importing,
        detection,
        answer,
        export,
        *(m for ms in CARDS.values() for m in ms),
    ):
        module.register(app)
