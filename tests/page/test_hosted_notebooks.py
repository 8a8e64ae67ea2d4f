"""`show` in stand-ins for notebooks whose kernel runs on another computer."""

import os
import sys
from types import SimpleNamespace
from urllib.parse import urlsplit

import bic_explorer
import numpy as np

import bic_core as bic

RECORDING = bic.Recording(np.random.default_rng(0).normal(size=(2, 500)), 100)


def test_colab_is_asked_for_its_proxy_and_the_secret_still_holds(monkeypatch):
    calls = []
    output = SimpleNamespace(
        serve_kernel_port_as_iframe=lambda port, path, height: calls.append((port, path))
    )
    monkeypatch.setitem(sys.modules, "google.colab", SimpleNamespace(output=output))
    with bic_explorer.show(RECORDING) as page:
        address, client = urlsplit(page.url), page._app.server.test_client()
        assert calls == [(address.port, address.path)]
        assert client.get(address.path, headers={"Host": "proxy.invalid"}).status_code == 200
        assert client.get("/", headers={"Host": "proxy.invalid"}).status_code == 404


def test_another_proxy_does_no_harm_and_is_named(monkeypatch):
    shown = []
    shell = SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=1))
    display = SimpleNamespace(display=lambda bundle, raw: shown.append(bundle["text/html"]))
    monkeypatch.setitem(sys.modules, "IPython", shell)
    monkeypatch.setitem(sys.modules, "IPython.display", display)
    monkeypatch.setenv("DASH_REQUESTS_PATHNAME_PREFIX", "/user/me/proxy/8050/")
    with bic_explorer.show(RECORDING) as page:
        assert f"forward port {urlsplit(page.url).port}" in shown[0]
    assert os.environ["DASH_REQUESTS_PATHNAME_PREFIX"] == "/user/me/proxy/8050/"
