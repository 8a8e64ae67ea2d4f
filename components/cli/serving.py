"""Run the dashboard on waitress, a production server."""

import logging
import threading
import webbrowser

import waitress

from ..page.application import create_app
from ..server.guard import LOOPBACK
from ..server.listening import bound_sockets, make_room_for_connections
from ..server.memory import return_freed_memory
from ..server.workspace import LocalFile, Workspace

THREADS = 200  # most of them wait for a turn, where a replaced request can still be dropped
MAX_REQUEST_BYTES = 32 << 20  # uploads come in pieces of 8 MB


def serve(host: str, port: int, local: LocalFile | None, open_browser: bool) -> None:
    return_freed_memory()
    workspace = Workspace(local)
    app = create_app(workspace, any_host=host not in LOOPBACK)
    sockets = bound_sockets(host, port)
    server = waitress.create_server(
        app.server,
        sockets=sockets,
        threads=THREADS,
        connection_limit=make_room_for_connections(),
        max_request_body_size=MAX_REQUEST_BYTES,
        asyncore_use_poll=True,  # where there is no poll(), waitress takes select()
        # X-Forwarded-For decides on compression and nothing else, so its sender needs no trust.
        clear_untrusted_proxy_headers=False,
    )
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    shown = "127.0.0.1" if host == "0.0.0.0" else f"[{host}]" if ":" in host else host
    bound = sockets[0].getsockname()[1]
    url = f"http://{shown}:{bound}{app.config.routes_pathname_prefix}"
    print(f"BIC Explorer is at {url} (Ctrl-C stops it)", flush=True)
    if local is None:
        threading.Thread(target=workspace.warm_up, daemon=True).start()
    if open_browser:
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    try:
        server.run()
    finally:
        workspace.jobs.stop()
