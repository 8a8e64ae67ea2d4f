"""Run the dashboard on waitress, a production server."""

import errno
import logging
import threading
import webbrowser

import waitress

from bic_core import InputError

from ..page.application import create_app
from ..server.guard import LOOPBACK
from ..server.memory import return_freed_memory
from ..server.workspace import LocalFile, Workspace

THREADS = 200  # most of them wait for a turn, where a replaced request can still be dropped
MAX_REQUEST_BYTES = 32 << 20  # uploads come in pieces of 8 MB


def serve(host: str, port: int, local: LocalFile | None, open_browser: bool) -> None:
    return_freed_memory()
    workspace = Workspace(local)
    app = create_app(workspace, any_host=host not in LOOPBACK)
    try:
        server = waitress.create_server(
            app.server,
            host=host,
            port=port,
            threads=THREADS,
            connection_limit=500,
            max_request_body_size=MAX_REQUEST_BYTES,
            asyncore_use_poll=True,
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            message = (
                f"Port {port} is in use; stop the program that holds it, or pass another --port."
            )
            raise InputError(message) from error
        raise InputError(f"Cannot listen on {host}:{port}: {error.strerror}.") from error
    except ValueError as error:
        raise InputError(f"Cannot listen on {host}:{port}; check --host and --port.") from error
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    shown = "127.0.0.1" if host == "0.0.0.0" else f"[{host}]" if ":" in host else host
    bound = getattr(server, "effective_port", port)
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
