"""Put the Dash application together: the page's frame, and the wiring from controls to form to views.

Every component on the page slows down every update. So a view waits in a store while it is not
shown, and so do its controls; assets/views.js puts both in place.
"""

import re
from contextlib import suppress
from importlib import import_module

from dash import ALL, Dash, Input, Output, State, dcc, html, set_props

from ..controls import data_card, events_card, importing, offers
from ..controls.ids import Id
from ..figures.theme import ASSETS, PLOTLY
from ..server.guard import protect
from ..server.listening import path_prefix
from ..server.routes import compress, health, routes, set_content_types
from ..server.workspace import EXTENSION, Workspace
from ..views import bias, compare, events, explore, learn, model, pairs
from ..widgets import headline, ids
from ..widgets.callbacks import in_browser, register_all
from ..widgets.elements import PLAIN_BUTTON, card, message, slot, tabs
from ..widgets.ids import PageId, View
from ..widgets.requests import fault_text
from . import live, load_source
from .exports import menu

VIEWS = {  # each one's title and layout, in the order of their tabs
    View.EXPLORE: ("Explore", explore.layout),
    View.EVENTS: ("Events", events.layout),
    View.BIAS: ("Bias", bias.layout),
    View.PAIRS: ("Channel pairs", pairs.layout),
    View.MODEL: ("Model", model.layout),
    View.COMPARE: ("Compare", compare.layout),
    View.LEARN: ("Learn", learn.layout),
}
TITLES = {view: title for view, (title, _) in VIEWS.items()}


def create_app(
    workspace: Workspace | None = None, any_host: bool = False, secret: str | None = None
) -> Dash:
    """Create the dashboard. With a ``secret``, it is served under that path alone; see `protect`."""
    _preload_plotly_imports()
    prefix = f"/{secret}/" if secret else path_prefix()
    index = (ASSETS / "index.html").read_text("utf-8")
    app = Dash(
        __name__,
        title="BIC Explorer",
        update_title="",
        assets_folder=str(ASSETS),
        url_base_pathname=prefix,
        assets_ignore=re.escape(PLOTLY),  # the page loads it beside Dash's scripts, not before them
        index_string=index.replace("{plotly}", f"{prefix}assets/{PLOTLY}"),
        suppress_callback_exceptions=True,  # the controls are built for each recording
        add_log_handler=False,
        on_error=_report_fault,
    )
    workspace = app.server.extensions[EXTENSION] = workspace or Workspace()
    workspace.uploads.expire()
    protect(app.server, any_host, secret)
    app.server.after_request(compress)
    set_content_types()
    app.server.register_blueprint(routes, url_prefix=prefix)
    app.server.register_blueprint(live.routes, url_prefix=prefix)
    for path in {"/healthz", f"{prefix}healthz"}:
        app.server.add_url_rule(path, view_func=health)
    app.layout = page()
    register_all(app)
    return app


def _preload_plotly_imports() -> None:
    """Import these now: Plotly fails to encode a response while another thread is importing one."""
    import_module("pandas")
    with suppress(ImportError):
        import_module("PIL.Image")  # openpyxl imports it, if it is installed


def _report_fault(error: Exception) -> None:
    """Show a callback's unexpected error as a banner, while the page keeps its state."""
    set_props(PageId.FAULT, {"children": message(fault_text(error))})


def page() -> html.Div:
    undo = html.Button(id="undo", className=PLAIN_BUTTON, hidden=True)
    alerts = [html.Div(id=name, role="alert") for name in (PageId.FAULT, Id.SOURCE_TROUBLE)]
    header = html.Header(
        [html.H1("BIC Explorer"), tabs(PageId.TAB, TITLES, "Views"), undo, menu.layout()],
        className="masthead",
    )
    top = html.Div([*alerts, headline.layout(), offers.layout()], className="top")
    detection = card("Events", slot(events_card.controls))
    panel = card("Panel", slot(events_card.panel_controls))
    controls = html.Aside([data_card.layout(), detection, panel], className="controls")
    views = [html.Div(id=f"view_{view}", className=f"view view-{view}") for view in View]
    results = html.Div([explore.screen(), learn.lasting_parts(), *views], className="results")
    names = *load_source.STORES, PageId.FORM, PageId.LINK, PageId.TROUBLE, *map(ids.request, View)
    stores = [dcc.Store(id=name) for name in names]
    cards = {view.value: layout() for view, (_, layout) in VIEWS.items()}
    stores.append(dcc.Store(id=PageId.VIEWS, data=cards))
    body = html.Main(
        [html.Div([top, importing.layout(), results], className="main"), controls],
        className="body",
    )
    return html.Div([header, body, *stores], id=PageId.SHELL)


in_browser(
    "views.show",
    Output(ids.slot(ALL), "children"),
    [Output(f"view_{view}", "children") for view in View],
    Input(PageId.TAB, "value"),
    Input(PageId.CONTROLS, "data"),
    State(PageId.VIEWS, "data"),
)
# It sets the form's stores itself. Were those outputs, Dash would trace every callback of every
# view that might follow, several times for each move.
in_browser(
    "form.collect",
    Output(PageId.SHELL, "className"),
    Input(ids.setting(ALL, ALL), "value"),
    Input(PageId.CONTEXT, "data", allow_optional=True),
    Input(PageId.TAB, "value"),
)
in_browser(
    "history.start",
    Output(PageId.WANTED, "data"),
    Output(PageId.TAB, "value"),
    Output(learn.Id.LESSON, "value"),
    Input(PageId.SHELL, "id"),
)
in_browser("history.notePlace", Input(PageId.TAB, "value"), Input(learn.Id.LESSON, "value"))
