"""Serving as on Windows and macOS, each imitated by its cause, and through waitress itself."""

import errno
import gzip
import http.client
import json
import mimetypes
import re
import socket
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager

import pytest

from benchmarks.browser import COMMAND, ROOT
from bic_core import InputError
from components.figures.theme import PLOTLY
from components.page.application import create_app
from components.server.listening import bound_sockets

limits_open_files = pytest.mark.skipif(
    sys.platform == "win32", reason="Windows does not count sockets as open files"
)


def test_the_registry_does_not_decide_the_types(monkeypatch):
    mimetypes.guess_type("a.js")  # loads the system's table
    for ending in (".js", ".css"):
        monkeypatch.setitem(mimetypes.types_map, ending, "text/plain")
    monkeypatch.setenv("BIC_EXPLORER_PATH_PREFIX", "/lab")
    client = create_app().server.test_client()
    found = re.findall(r'"(/lab/[^"]+\.(js|css)[^"]*)"', client.get("/lab/").text)
    assert {url.split("/")[2] for url, _ in found} == {"assets", "_dash-component-suites"}
    far = {"Accept-Encoding": "gzip", "X-Forwarded-For": "192.0.2.1"}
    for url, ending in found:
        response = client.get(url, headers=far)
        assert response.mimetype == {"js": "text/javascript", "css": "text/css"}[ending]
        assert response.content_encoding == "gzip"
    assert client.get("/lab/assets/missing.js").mimetype == "text/html"


@pytest.mark.skipif(
    sys.platform == "win32", reason="test_a_port_in_use_is_named needs no imitation"
)
def test_a_port_in_use_is_noticed_where_reuse_would_take_it(monkeypatch):
    exclusive = -5

    class WindowsSocket(socket.socket):
        def setsockopt(self, level, option, value):
            if option != exclusive:  # Linux's SO_REUSEPORT is what SO_REUSEADDR is there
                is_reuse = (level, option) == (socket.SOL_SOCKET, socket.SO_REUSEADDR)
                super().setsockopt(level, socket.SO_REUSEPORT if is_reuse else option, value)

    monkeypatch.setattr(socket, "socket", WindowsSocket)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        bound_sockets("127.0.0.1", port)[0].close()  # the imitation does hand the port over
        monkeypatch.setattr(socket, "SO_EXCLUSIVEADDRUSE", exclusive, raising=False)
        with pytest.raises(InputError, match=f"Port {port} is in use"):
            bound_sockets("127.0.0.1", port)


def test_a_reserved_or_impossible_port_is_explained(monkeypatch):
    def refuse(self, address):
        raise OSError(errno.EACCES, "Access is denied")

    with pytest.raises(InputError, match="check --host and --port"):
        bound_sockets("127.0.0.1", 70_000)
    monkeypatch.setattr(socket.socket, "bind", refuse)
    with pytest.raises(InputError, match="Access is denied; pass another"):
        bound_sockets("127.0.0.1", 0)


@contextmanager
def waitress_after(setup):
    """Gives a way to connect to a server whose process has run ``setup`` first."""
    command = [sys.executable, "-c", f"{setup}; {COMMAND[-1]}", "serve", "--no-browser", "--port=0"]
    with ExitStack() as stack:
        server = stack.enter_context(subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE))
        stack.callback(server.kill)
        port = int(re.search(rb":(\d+)/", server.stdout.readline())[1])
        yield lambda: stack.enter_context(
            closing(http.client.HTTPConnection("127.0.0.1", port, timeout=90))
        )


def get(connection, path, headers=()):
    connection.request("GET", path, headers=dict(headers))
    response = connection.getresponse()
    assert response.status == 200
    return response.read()


@pytest.mark.slow
def test_waitress_serves_without_poll_and_compresses_for_a_proxy():
    with waitress_after("import select; vars(select).pop('poll', None)") as connect:
        accept = {"Accept-Encoding": "gzip"}
        near = get(connect(), f"/assets/{PLOTLY}", accept)
        far = get(connect(), f"/assets/{PLOTLY}", {**accept, "X-Forwarded-For": "192.0.2.1"})
    assert gzip.decompress(far) == near == (ROOT / "assets" / PLOTLY).read_bytes()


def with_open_files(soft, hard):
    return f"import resource; resource.setrlimit(resource.RLIMIT_NOFILE, ({soft}, {hard}))"


@pytest.mark.long
@limits_open_files
def test_a_limit_of_256_files_is_raised():
    with waitress_after(with_open_files(256, 4096)) as connect:
        for _ in range(300):  # each stays open
            assert get(connect(), f"/assets/{PLOTLY}")


@pytest.mark.long
@limits_open_files
def test_connections_leave_room_for_files_where_256_is_final():
    with waitress_after(with_open_files(256, 256)) as connect:
        first, *others = [connect() for _ in range(300)]
        assert get(first, "/assets/form.js")
        for connection in others:
            connection.connect()
        for _ in range(300):  # the server accepts one more connection on each turn of its loop
            assert get(first, "/assets/form.js")


@pytest.mark.slow
def test_blas_has_one_thread_whichever_thread_answers(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    tell = (
        "import components.server.routes as routes, threadpoolctl as pools; "
        "routes.health = lambda: __import__('scipy.linalg') and "
        "[pool['num_threads'] for pool in pools.threadpool_info()]"
    )
    with waitress_after(tell) as connect:
        assert set(json.loads(get(connect(), "/healthz"))) == {1}
