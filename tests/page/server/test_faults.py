from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect
from werkzeug.exceptions import NotFound
from werkzeug.middleware.http_proxy import ProxyMiddleware

import bic_core as bic
from benchmarks.browser import running_server

from ...serving import serving
from ..states import link_to, small


@pytest.fixture
def recording(tmp_path):
    np.savez(tmp_path / "mine.npz", data=bic.simulate_perturbation(3, 300).data, sf=1000.0)
    return tmp_path / "mine.npz"


def forgive_lost_requests(app):
    app.errors[:] = [error for error in app.errors if "net::ERR_" not in error]


@pytest.mark.long
def test_a_restart_loses_neither_upload_nor_settings(visit, recording, tmp_path):
    with running_server(tmp_path / "data") as (address, _):
        app = visit(address + link_to(small())).settled().upload(recording)
        expected = app.set({"Threshold (SD)": 2}).headline.inner_text()
        expect(app.set({"Threshold (SD)": 3}).headline).not_to_have_text(expected)
    app.control("Threshold (SD)").fill("2")
    expect(app.page.locator("#offline")).to_be_visible()
    with running_server(tmp_path / "data", port=urlsplit(address).port):
        expect(app.headline).to_have_text(expected)
        expect(app.settled().page.locator("#offline")).to_be_hidden()
        app.page.reload()
        expect(app.settled().headline).to_have_text(expected)
        app.leave()
    forgive_lost_requests(app)


@pytest.mark.long
def test_an_interrupted_upload_keeps_the_page_and_can_be_repeated(app, recording, workspace):
    before, kept = app.headline.inner_text(), set(workspace.uploads.root.glob("*"))
    app.page.route("**/uploads/*/0/0", lambda route: route.abort())
    app.page.set_input_files("#upload_input", recording)
    expect(app.page.locator("#upload_trouble")).to_contain_text("mine.npz was interrupted")
    expect(app.headline).to_have_text(before)
    app.until(lambda: set(workspace.uploads.root.glob("*")) == kept)
    app.page.unroute("**/uploads/*/0/0")
    expect(app.upload(recording).answer).to_contain_text("in mine.npz")
    forgive_lost_requests(app)


@pytest.mark.long
def test_two_tabs_keep_their_own_states(app, visit, recording):
    other = visit(app.upload(recording).page.url, context=app.page.context).settled()
    before = app.headline.inner_text()
    expect(other.headline).to_have_text(before)
    expect(other.set({"Threshold (SD)": 1.7}).headline).not_to_have_text(before)
    other.control("Source").select_option(label="Simulated: VAR(4) with events")
    expect(other.answer).to_contain_text("Simulated data")
    expect(app.set({"Maximum order": 9}).headline).to_have_text(before)


@pytest.mark.long
def test_works_behind_a_proxy_under_a_prefix(visit, recording, tmp_path, monkeypatch):
    monkeypatch.setenv("BIC_EXPLORER_PATH_PREFIX", "/lab/bic")
    with running_server(tmp_path / "data") as (address, _):
        target = {"target": f"http://{urlsplit(address).netloc}/", "host": None}
        # The server listens before it has loaded, so its first answer can take a while.
        with serving(ProxyMiddleware(NotFound(), {"/lab/bic/": target}, timeout=120)) as proxy:
            app = visit(f"{proxy}lab/bic/{link_to(small())}").settled().upload(recording)
            expect(app.answer).to_contain_text("in mine.npz")
            assert app.export("BIC curves", tmp_path).read_text("utf-8").startswith("order,")
            expect(app.view("Learn").page.locator("#lesson_first .bars").first).to_be_attached()
            app.settled().leave()
    assert all(url.startswith((f"{proxy}lab/bic/", "blob:", "data:")) for url in app.requests)
