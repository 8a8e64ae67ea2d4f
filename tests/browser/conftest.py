import os

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.browser import CHROMIUM_FLAGS, find_chromium
from components.application import create_app
from components.server.workspace import Workspace

from ..serving import serving
from .explorer import Explorer

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def browser():
    if find_chromium() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)


@pytest.fixture(scope="session")
def workspace(tmp_path_factory):
    return Workspace(data_dir=tmp_path_factory.mktemp("server"))


@pytest.fixture(scope="session")
def address(workspace):
    with serving(create_app(workspace).server) as address:
        yield address


@pytest.fixture
def visit(browser):
    """Opens an address in a browser profile of its own. Any console error fails the test."""
    opened = []

    def open_page(url, width=1440, context=None):
        context = context or browser.new_context(viewport={"width": width, "height": 1000})
        opened.append(Explorer(context.new_page(), url))
        return opened[-1]

    yield open_page
    for explorer in opened:
        explorer.page.context.close()
    assert [error for explorer in opened for error in explorer.errors] == []


@pytest.fixture
def app(visit, address):
    return visit(address).settled()
