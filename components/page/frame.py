"""The page's frame, and the wiring from controls to form to views.

Every component on the page slows down every update. So a view waits in a store while it is not
shown, and so do its controls; assets/views.js puts both in place.
"""

from typing import Any

from dash import ALL, MATCH, ClientsideFunction, Dash, Input, Output, State, dcc, html

from ..controls import event_file, importing, offers, source
from ..controls.ids import Id, Slot
from ..exports import menu
from ..shared import headline, ids, verdict
from ..shared.ids import PageId, View
from ..shared.widgets import card, slot, tabs
from ..views.learn import card as learn
from ..views.learn.ids import Id as LearnId
from . import load_source
from .views import VIEWS

TITLES = {view: contents.title for view, contents in VIEWS.items()}
STORES = (
    PageId.WANTED,
    PageId.CONTROLS,
    PageId.FORM,
    PageId.LINK,
    PageId.ANSWERED,
    PageId.LATER,
    PageId.REREAD,
    PageId.TROUBLES,
    PageId.SETTINGS_FILE,
    Id.EVENT_FILE,
    Id.EVENT_ANSWERS,
)


def page() -> html.Div:
    header = html.Header(
        [html.H1("BIC Explorer"), tabs(PageId.TAB, TITLES, "Views"), menu.layout()],
        className="masthead",
    )
    top = html.Div(
        [
            html.Div(id=PageId.FAULT, role="alert"),
            importing.layout(),
            headline.layout(),
            offers.layout(),
        ],
        className="top",
    )
    controls = html.Aside(
        [source.layout(), card("Events", slot(Slot.DETECTION)), card("Panel", slot(Slot.PANEL))],
        className="controls",
    )
    views = [html.Div(id=f"view_{view}", className=f"view view-{view}") for view in View]
    results = html.Div([learn.chooser(), *views], className="results")
    stores = [
        dcc.Store(id=store) for store in (*STORES, *map(ids.request, View), *map(ids.later, View))
    ]
    stores.append(dcc.Store(id=PageId.VIEWS, data={view.value: _contents(view) for view in View}))
    body = html.Main([top, controls, results], className="body")
    return html.Div([header, body, *stores], id=PageId.SHELL)


def _contents(view: View) -> list[Any]:
    stores = [dcc.Store(id=ids.drawn(drawing), data=[]) for drawing in VIEWS[view].drawings]
    return [*(each.layout() for each in VIEWS[view].cards), *stores]


def register(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("views", "show"),
        Output(ids.slot(ALL), "children"),
        [Output(f"view_{view}", "children") for view in View],
        Input(PageId.TAB, "value"),
        Input(PageId.CONTROLS, "data"),
        State(PageId.VIEWS, "data"),
    )
    _register_form(app)
    _register_address(app)
    for module in (load_source, source, importing, event_file, offers, headline, verdict, menu):
        module.register(app)
    for contents in VIEWS.values():
        for each in contents.cards:
            each.register(app)


def _register_form(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("form", "followSlider"),
        Output(ids.setting(MATCH, ALL, "slid"), "value"),
        Output(ids.slider(MATCH, ALL), "value"),
        Input(ids.setting(MATCH, ALL, "slid"), "value"),
        Input(ids.slider(MATCH, ALL), "value"),
        prevent_initial_call=True,
    )
    # These two set their stores themselves. Were those outputs, Dash would trace every callback of every
    # view that might follow, several times for each move.
    app.clientside_callback(
        ClientsideFunction("form", "collect"),
        Output(PageId.SHELL, "className"),
        Input(ids.setting(ALL, ALL, ALL), "value"),
        Input(PageId.CONTEXT, "data", allow_optional=True),
        Input(PageId.TAB, "value"),
    )
    app.clientside_callback(
        ClientsideFunction("form", "later"),
        Input(PageId.ANSWERED, "data"),
        Input(PageId.TAB, "value"),
        prevent_initial_call=True,
    )


def _register_address(app: Dash) -> None:
    place = [(PageId.TAB, "value"), (LearnId.LESSON, "value")]
    app.clientside_callback(
        ClientsideFunction("address", "read"),
        [Output(*each) for each in [(PageId.WANTED, "data"), *place]],
        Input(PageId.SHELL, "id"),
    )
    app.clientside_callback(
        ClientsideFunction("address", "write"),
        [Input(*each) for each in [(PageId.LINK, "data"), *place, (Id.SOURCE_TROUBLE, "children")]],
    )
