"""The page's frame, and the wiring from controls to form to views.

Every component on the page slows down every update. So a view waits in a store until it is first
shown, and so do its controls; assets/views.js puts both in place.
"""

from typing import Any

from dash import ALL, MATCH, ClientsideFunction, Dash, Input, Output, State, dcc, html

from ..controls import detection, importing, source
from ..exports import menu
from ..shared import headline, ids
from ..shared.ids import DRAWINGS, Id, Slot, View
from ..shared.widgets import card, slot, tabs
from ..views.bias import alignments, scan, time_map
from ..views.explore import comparison, signal
from ..views.learn import card as learn
from ..views.model import checks, fit, influence
from ..views.pairs import stability, sweep
from . import load_source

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
    View.PAIRS: (sweep, stability),
    View.MODEL: (checks, fit, influence),
    View.LEARN: (learn,),
}
STORES = (Id.WANTED, Id.CONTROLS, Id.FORM, Id.LINK, Id.TROUBLES, Id.SETTINGS_FILE, Id.EVENT_FILE)


def page() -> html.Div:
    header = html.Header(
        [html.H1("BIC Explorer"), tabs(Id.TAB, TITLES, "Views"), menu.layout()],
        className="masthead",
    )
    top = html.Div(
        [html.Div(id=Id.FAULT, role="alert"), importing.layout(), headline.layout()],
        className="top",
    )
    controls = html.Aside(
        [source.layout(), card("Events", slot(Slot.DETECTION)), card("Panel", slot(Slot.PANEL))],
        className="controls",
    )
    views = [html.Div(id=f"view_{view}", className=f"view view-{view}") for view in View]
    results = html.Div([learn.chooser(), *views], className="results")
    stores = [dcc.Store(id=store) for store in (*STORES, *map(ids.request, View))]
    stores.append(dcc.Store(id=Id.VIEWS, data={view.value: _contents(view) for view in View}))
    body = html.Main([top, controls, results], className="body")
    return html.Div([header, body, *stores], id=Id.SHELL)


def _contents(view: View) -> list[Any]:
    stores = [dcc.Store(id=ids.drawn(drawing)) for drawing in DRAWINGS[view]]
    return [*(module.layout() for module in CARDS[view]), *stores]


def register(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("views", "show"),
        [Output(f"view_{view}", "children") for view in View],
        Input(Id.TAB, "value"),
        State(Id.VIEWS, "data"),
    )
    app.clientside_callback(
        ClientsideFunction("views", "fillSlots"),
        Output(ids.slot(ALL), "children"),
        Input(Id.CONTROLS, "data"),
        Input(ids.slot(ALL), "id"),
    )
    _register_form(app)
    _register_address(app)
    for modules in ((load_source, source, importing, detection, headline, menu), *CARDS.values()):
        for module in modules:
            module.register(app)


def _register_form(app: Dash) -> None:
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
        Output(Id.SHELL, "className"),
        [Output(ids.request(view), "data") for view in View],
        Input(ids.setting(ALL, ALL, ALL), "value"),
        Input(Id.CONTEXT, "data", allow_optional=True),
        Input(Id.TAB, "value"),
    )


def _register_address(app: Dash) -> None:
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
