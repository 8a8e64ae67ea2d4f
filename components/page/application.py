"""Put the Dash application together."""

import re
from contextlib import suppress
from importlib import import_module

from dash import Dash, set_props

from ..server.guard import protect
from ..server.listening import path_prefix
from ..server.routes import compress, health, routes, set_content_types
from ..server.workspace import EXTENSION, Workspace
from ..widgets.elements import message
from ..widgets.ids import PageId
from ..widgets.plot import ASSETS, PLOTLY
from ..widgets.requests import fault_text
from . import frame, live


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
    set_content_types(app.server, prefix)  # runs before `compress`, which goes by the type
    app.server.register_blueprint(routes, url_prefix=prefix)
    app.server.register_blueprint(live.routes, url_prefix=prefix)
    for path in {"/healthz", f"{prefix}healthz"}:
        app.server.add_url_rule(path, view_func=health)
    app.layout = frame.page()
    frame.register(app)
    return app


def _preload_plotly_imports() -> None:
    """Import these now: Plotly fails to encode a response while another thread is importing one."""
    import_module("pandas")
    with suppress(ImportError):
        import_module("PIL.Image")  # openpyxl imports it, if it is installed


def _report_fault(error: Exception) -> None:
    """Show a callback's unexpected error as a banner, while the page keeps its state."""
    set_props(PageId.FAULT, {"children": message(fault_text(error))})
