"""Run the dashboard on waitress, a production server."""

import gc
import logging
import socket
import threading
import webbrowser
from argparse import Namespace

from bic_core import InputError
from bic_core.base import validation
from bic_core.readers.options import ReadOptions

from ..server.listening import (
    BODIES_IN_MEMORY,
    bound_sockets,
    make_room_for_connections,
    path_prefix,
    return_freed_memory,
)
from .arguments import given_for

THREADS = 200  # most of them wait for a turn, where a replaced request can still be dropped


def serve(arguments: Namespace) -> None:
    """Run the dashboard. Listen first, so that the browser starts while Dash and the engine load."""
    for file in arguments.files:
        if not file.exists():
            raise InputError(f"There is no file {file}; see `bic-explorer --help`.")
    host = arguments.host
    options = ReadOptions(**given_for(arguments, ReadOptions)).to_dict() if arguments.files else {}
    sockets = bound_sockets(host, validation.whole(arguments.port, "port", 0, 65535))
    url_host = "127.0.0.1" if host == "0.0.0.0" else f"[{host}]" if ":" in host else host
    url = f"http://{url_host}:{sockets[0].getsockname()[1]}{path_prefix()}"
    print(f"BIC Explorer is at {url} (Ctrl-C stops it)", flush=True)
    if not arguments.no_browser:
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    _run(arguments, options, sockets)


def _run(arguments: Namespace, options: dict[str, object], sockets: list[socket.socket]) -> None:
    gc.disable()  # loading makes many objects, and nearly all of them stay
    import waitress

    from bic_core.base.parallel import single_threaded_blas

    from ..page.application import create_app
    from ..server.guard import LOOPBACK
    from ..server.workspace import LocalFile, Workspace

    return_freed_memory()
    files = [file.absolute() for file in arguments.files]
    workspace = Workspace(LocalFile(files[0], options, files[1:]) if files else None)
    server = waitress.create_server(
        create_app(workspace, any_host=arguments.host not in LOOPBACK).server,
        sockets=sockets,
        threads=THREADS,
        connection_limit=make_room_for_connections(),
        asyncore_use_poll=True,  # where there is no poll(), waitress takes select()
        # X-Forwarded-For decides on compression and nothing else, so its sender needs no trust.
        clear_untrusted_proxy_headers=False,
        **BODIES_IN_MEMORY,
    )
    gc.freeze()
    gc.enable()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    try:
        # Once for all our threads, since threadpoolctl heeds only the first that sets a limit.
        with single_threaded_blas():
            if not files:
                threading.Thread(target=workspace.warm_up, daemon=True).start()
            server.run()
    finally:
        workspace.scheduler.stop()
